"""The optional features of Nnwdaf_AnalyticsInfo (TS 29.520 5.2.8).

Their numbers differ from those of the same features in Nnwdaf_EventsSubscription.
"""

from nfsim.plugin import FeatureTable

FEATURES = FeatureTable(
    {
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
    },
    empty_is_absent=True,
)
