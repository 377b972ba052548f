"""The names and numbers of TS 29.598 that both the routes and the behaviour need."""

DATA_ROOT = "/nudsf-dr/v1"

FEATURES = {
    1: "AdvancedQuery",
    2: "Meta Schema",
    3: "CombinedSearchRetrieve",
    4: "BulkOperations",
    5: "AdvancedCounting",
    6: "PartialRecordUpdate",
}

# Values of 3gpp-Sbi-Callback
RECORD_EXPIRED = "Nudsf_DataRepository_recordExpired"
DATA_CHANGE = "Nudsf_DataRepository_onDataChange"
SUBSCRIPTION_EXPIRY = "Nudsf_DataRepository_subscriptionExpiryNotification"
TIMER_EXPIRY = "Nudsf_Timer_timerExpiry"

CREATED, UPDATED, DELETED = OPERATIONS = ("CREATED", "UPDATED", "DELETED")
