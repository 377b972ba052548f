"""The optional features of Nnwdaf_EventsSubscription (TS 29.520 5.1.8)."""

from nfsim.plugin import FeatureTable

FEATURES = FeatureTable(
    {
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
    },
    empty_is_absent=True,
)
