"""The analytics and the kinds of observation that an NWDAF has, and the features they bring."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from msgspec import UNSET

from nfsim.analytics import Analytic, Feature, Kind, Question
from nfsim.plugin import Api, FeatureTable

# The features of the two APIs that belong to no analytic (TS 29.520 5.1.8 and 5.2.8).
_API_FEATURES = (Feature("ES3XX", subscription=10), Feature("EneNA", subscription=11, request=10))


class Catalogue:
    """If two analytics have the same `event`, the later one replaces the earlier."""

    def __init__(
        self, analytics: Sequence[Analytic], kinds: Sequence[Kind], built_in: Collection[str] = ()
    ) -> None:
        self.built_in = frozenset(built_in)
        """The events whose analytics are nfsim's own, of which it is known what they read."""
        self.kinds: dict[str, Kind] = {}
        for kind in kinds:
            if self.kinds.setdefault(kind.name, kind) is not kind:
                raise ValueError(f"there are two kinds of observation named {kind.name}")
        self.analytics = list({each.event: each for each in analytics}.values())
        aliases = {alias: each for each in self.analytics for alias in each.aliases}
        self.by_event = {each.event: each for each in self.analytics} | aliases
        """By NwdafEvent, as in subscriptions."""
        self.by_event_id = {each.event_id or each.event: each for each in self.analytics} | aliases
        """By EventId, as in requests."""
        self._extensions = {p: f for each in self.analytics for p, f in each.extensions.items()}
        features = [*_API_FEATURES]
        for each in self.analytics:
            self._check_kinds(each)
            features += filter(None, (each.feature, *each.extensions.values()))
        bases = _bases(self.analytics)
        self.subscription_features = _table([(f.subscription, f.name) for f in features], bases)
        self.request_features = _table([(f.request, f.name) for f in features], bases)

    def _check_kinds(self, analytic: Analytic) -> None:
        for name in () if callable(analytic.kinds) else analytic.kinds:
            if name not in self.kinds:
                raise ValueError(
                    f"{analytic.event} reads {name!r}, which is not in extra_kinds or nwdaf.kinds"
                )

    def with_features(self, api: Api) -> Api:
        """One of the NWDAF's APIs, advertising the features of these analytics."""
        features = {
            "nnwdaf-eventssubscription": self.subscription_features,
            "nnwdaf-analyticsinfo": self.request_features,
        }
        return replace(api, features=features[api.name]) if api.name in features else api

    def extensions_used(self, analytic: Analytic, question: Question) -> Iterator[tuple[str, str]]:
        """The path of each attribute of `question` that needs a further feature, and its name.

        An attribute that is an extension of one analytic needs that feature with the others too.
        """
        for path, feature in {**self._extensions, **analytic.extensions}.items():
            if _has_attribute(question, path):
                yield path, feature.name


def allows(features: FeatureTable, mask: str | None, name: str) -> bool:
    """Whether a consumer may use a feature. One that this API does not number is always allowed."""
    return name not in features.values() or features.allows(mask, name)


def _bases(analytics: Sequence[Analytic]) -> dict[str, str]:
    """For each feature that extends just one analytic, the feature of that analytic."""
    independent = {*_API_FEATURES, *(each.feature for each in analytics)}
    extended: dict[str, set[str]] = {}
    for each in analytics:
        base = each.feature.name if each.feature else ""
        for extension in set(each.extensions.values()) - independent:
            extended.setdefault(extension.name, set()).add(base)
    return {name: bases.pop() for name, bases in extended.items() if len(bases) == 1}


def _table(features: list[tuple[int | None, str]], bases: dict[str, str]) -> FeatureTable:
    names: dict[int, str] = {}
    for number, name in features:
        if number is not None and names.setdefault(number, name) != name:
            raise ValueError(f"the features {names[number]} and {name} both have number {number}")
    numbered = {name: base for name, base in bases.items() if {name, base} <= {*names.values()}}
    return FeatureTable(dict(sorted(names.items())), empty_is_absent=True, bases=numbered)


def _has_attribute(question: Question, path: str) -> bool:
    holder, _, name = path.rpartition("/")
    holders = {
        "": question.filters,
        "tgtUe": question.target,
        "extraReportReq": question.requirement,
    }
    values = (getattr(each, name, UNSET) for each in (holders[holder], question.subscription))
    return any(value is not UNSET for value in values)
