"""The features, callback names and URIs of Nudsf_DataRepository."""

from nfsim.nf.udsf.keys import Key
from nfsim.plugin import FeatureTable

FEATURES = FeatureTable(
    {
        1: "AdvancedQuery",
        2: "Meta Schema",
        3: "CombinedSearchRetrieve",
        4: "BulkOperations",
        5: "AdvancedCounting",
        6: "PartialRecordUpdate",
    }
)

# Values of 3gpp-Sbi-Callback
RECORD_EXPIRED = "Nudsf_DataRepository_recordExpired"
DATA_CHANGE = "Nudsf_DataRepository_onDataChange"
SUBSCRIPTION_EXPIRY = "Nudsf_DataRepository_subscriptionExpiryNotification"

CREATED, UPDATED, DELETED = OPERATIONS = ("CREATED", "UPDATED", "DELETED")


def record_uri(api_root: str, key: Key) -> str:
    return f"{api_root}/nudsf-dr/v1{key.path('records')}"
