"""The release of TS 29.520 that the two analytics services follow, and what they lack of it."""

from nfsim.nf.nwdaf.analytics.features import FEATURES
from nfsim.plugin import FeatureTable

SPECIFICATION = "TS 29.520 V18.14.0"


def lacking_features(served: FeatureTable, api: str) -> dict[str, str]:
    """An entry of `Api.lacking`. `api` is "subscription" or "request"."""
    names = {getattr(feature, api): name for name, feature in FEATURES.items()}
    numbers = sorted(number for number in names if number and number not in served)
    return {"Features": ", ".join(f"{number} {names[number]}" for number in numbers)}
