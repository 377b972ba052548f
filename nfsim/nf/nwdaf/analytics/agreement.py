"""Leaving out of a question what its consumer has not agreed the features for."""

from collections.abc import Collection

from nfsim.analytics import Analytic
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics import paths

_SUBSETS = "listOfAnaSubsets"

Dropped = tuple[tuple[str, str], ...]
"""The path of each attribute that was left out, and the reason."""


def agreed_part(
    analytic: Analytic, document: Object, not_agreed: Collection[str]
) -> tuple[Object, Dropped]:
    """An EventFilter or EventSubscription without those attributes, and subsets that it lacks."""
    needs = {_SUBSETS: "EneNA", "useCaseCxt": "ENAExt"}
    needs |= {path: feature.name for path, feature in analytic.question_features.items()}
    dropped = []
    for path, feature in needs.items():
        if feature in not_agreed and (found := list(paths.find(document, path))):
            dropped += [(at, not_agreed_reason(feature)) for at, _ in found]
            document = paths.without(document, path)
    listed = document.get(_SUBSETS) or ()
    reasons = {name: _why_not(analytic, name, not_agreed) for name in listed}
    if any(reasons.values()):
        dropped += [(f"{_SUBSETS}/{n}", why) for n, s in enumerate(listed) if (why := reasons[s])]
        kept = [name for name, why in reasons.items() if not why]
        document = paths.changed(document, _SUBSETS, lambda _: kept or None)
    return document, tuple(dropped)


def _why_not(analytic: Analytic, subset: str, not_agreed: Collection[str]) -> str | None:
    if subset not in analytic.subsets:
        return "is not a subset that is served for this event"
    features = [_feature_of(analytic, path) for path in analytic.subsets[subset]]
    if features and all(feature in not_agreed for feature in features):
        return not_agreed_reason(features[0])
    return None


def _feature_of(analytic: Analytic, path: str) -> str:
    features = analytic.result_features.items()
    return next((f.name for holder, f in features if f"{path}/".startswith(f"{holder}/")), "")


def not_agreed_reason(feature: str) -> str:
    return f"belongs to the feature {feature}, which was not agreed"
