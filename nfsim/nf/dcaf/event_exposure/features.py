"""The features of Naf_EventExposure. docs/dcaf.md says where their numbers come from."""

from nfsim.plugin import FeatureTable

FEATURES = FeatureTable(
    {
        1: "ServiceExperience",
        2: "UeMobility",
        3: "UeCommunication",
        5: "ES3XX",
        6: "EneNA",
        8: "PerformanceData",
        10: "CollectiveBehaviour",
        11: "ServiceExperienceExt",
        12: "MSQoeMetrics",
        13: "MSConsumption",
        16: "MSAccessActivity",
        17: "DataAccProfileId",
    }
)
