"""The optional features, which the two APIs number differently (TS 29.520 5.1.8, 5.2.8)."""

from collections.abc import Mapping

from nfsim.core.base.features import Features

SUBSCRIPTION_FEATURES = {
    1: "ServiceExperience",
    2: "UeMobility",
    3: "UeCommunication",
    4: "QoSSustainability",
    5: "AbnormalBehaviour",
    6: "UserDataCongestion",
    7: "NfLoad",
    8: "NetworkPerformance",
    9: "NsiLoad",
    10: "ES3XX",
    11: "EneNA",
    12: "UserDataCongestionExt",
}

REQUEST_FEATURES = {
    1: "UeMobility",
    2: "UeCommunication",
    3: "NetworkPerformance",
    4: "ServiceExperience",
    5: "QoSSustainability",
    6: "AbnormalBehaviour",
    7: "UserDataCongestion",
    8: "NfLoad",
    9: "NsiLoad",
    10: "EneNA",
    11: "UserDataCongestionExt",
}


def agreed(features: Mapping[int, str], mask: str, name: str) -> bool:
    """Whether a feature may be used. An empty mask says nothing, so it rules nothing out."""
    offered = Features.parse(mask)
    return not (mask and name) or any(n in offered for n in features if features[n] == name)


def common(features: Mapping[int, str], mask: str) -> str:
    return mask and str(Features.of(features) & Features.parse(mask))
