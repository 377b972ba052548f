"""The names of the notifications that Nadrf_DataManagement sends."""

API_TITLE = "Nadrf_DataManagement"

RETRIEVAL = "adrfDataRetrievalNotification"
RECORD_ALERT = "storageAlertNotification"
SUBSCRIPTION_ALERT = "storageSubAlertNotification"


def header_value(name: str) -> str:
    """Return the 3gpp-Sbi-Callback of a notification (TS 29.500 annex B)."""
    return f"{API_TITLE}_{name}"
