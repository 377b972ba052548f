"""The analytics and the kinds of observation that an NWDAF has, and the features they bring."""

import functools
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from msgspec import UNSET

from nfsim.analytics import Analytic, Feature, Kind, Question
from nfsim.nf.nwdaf.analytics.deferred import DEFERRED, ByName, Deferred
from nfsim.nf.nwdaf.analytics.features import BASES, FEATURES, OF_NO_ANALYTIC
from nfsim.plugin import Api, FeatureTable


class Catalogue:
    """If two analytics have the same `event`, the later one replaces the earlier.

    It also has each deferred analytic whose event is in `built_in`.
    """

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
        """Those that are not deferred."""
        for analytic in self.analytics:
            self._check_kinds(analytic)
        deferred = [each for each in DEFERRED if each.event in self.built_in]
        events = {each.event: each for each in self.analytics} | {e.event: e for e in deferred}
        ids = {each.event_id or each.event: each for each in self.analytics if each.by_request}
        event_ids = ids | {each.event: each for each in deferred if each.by_request}
        self.events, self.event_ids = list(events), list(event_ids)
        self.predicted_events = [name for name, each in events.items() if each.has_predictions]
        aliases = {alias: each for each in events.values() for alias in each.aliases}
        self.by_event: Mapping[str, Analytic] = ByName(events | aliases)
        """By NwdafEvent, as in subscriptions."""
        self.by_event_id: Mapping[str, Analytic] = ByName(
            event_ids | {alias: each for alias, each in aliases.items() if each.by_request}
        )
        """By EventId, as in requests."""
        self._extensions = {"tgtUe/gpsis": FEATURES["UserDataCongestionExt"]}
        self._extensions |= {p: f for each in self.analytics for p, f in each.extensions.items()}
        families = tuple(tuple(features_of(each)) for each in self.analytics)
        self.subscription_features, self.request_features = _tables(families, tuple(deferred))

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


def not_agreed(features: FeatureTable, mask: str | None) -> frozenset[str] | None:
    """The features of an API that the consumer which gave `mask` may not use, if it gave one."""
    if not features.negotiates(mask):
        return None
    return frozenset(name for name in features.values() if not features.allows(mask, name))


def features_of(analytic: Analytic) -> Sequence[Feature | None]:
    """Its own feature, and then those that extend it."""
    tables = (analytic.extensions, analytic.question_features, analytic.result_features)
    return [analytic.feature, *(feature for table in tables for feature in table.values())]


@functools.lru_cache(maxsize=32)  # each start and each reset needs them
def _tables(
    loaded: tuple[Sequence[Feature | None], ...], deferred: tuple[Deferred, ...]
) -> tuple[FeatureTable, FeatureTable]:
    """The features of subscriptions and of requests. `loaded` has each analytic's `features_of`."""
    families = [*([FEATURES[name] for name in each.features.split()] for each in deferred), *loaded]
    features = [FEATURES[name] for name in OF_NO_ANALYTIC]
    features += (feature for family in families for feature in family if feature)
    bases = _bases(families)
    return (
        _table([(each.subscription, each.name) for each in features], bases),
        _table([(each.request, each.name) for each in features], bases),
    )


def _bases(families: Sequence[Sequence[Feature | None]]) -> dict[str, str]:
    """For each feature that requires another, that one."""
    independent = {*OF_NO_ANALYTIC, *(own.name for own, *_ in families if own)}
    extended: dict[str, set[str]] = {}
    for own, *extensions in families:
        for name in {each.name for each in extensions if each} - independent:
            extended.setdefault(name, set()).add(own.name if own else "")
    return {name: bases.pop() for name, bases in extended.items() if len(bases) == 1} | BASES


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
