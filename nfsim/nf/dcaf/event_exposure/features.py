"""The features of Naf_EventExposure. docs/reference/dcaf.md says where their numbers come from."""

from nfsim.datatypes.base import Object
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
    },
    empty_is_absent=True,
    bases={"ServiceExperienceExt": "ServiceExperience"},
)

EVENT_FEATURES = {
    "SVC_EXPERIENCE": "ServiceExperience",
    "UE_MOBILITY": "UeMobility",
    "UE_COMM": "UeCommunication",
    "PERF_DATA": "PerformanceData",
    "COLLECTIVE_BEHAVIOUR": "CollectiveBehaviour",
    "MS_QOE_METRICS": "MSQoeMetrics",
    "MS_CONSUMPTION": "MSConsumption",
    "MS_ACCESS_ACTIVITY": "MSAccessActivity",
}


def allows_event(subscription: Object, event: str) -> bool:
    """The agreed features apply to notifications too (TS 29.500 6.6.2)."""
    return FEATURES.allows(subscription.get("suppFeat"), EVENT_FEATURES[event])
