"""Something that happened to a UE, such as a wake-up or a failed handover."""

from nfsim.analytics import Column, Kind

_EVENTS = (
    "WAKEUP",
    "SERVICE_ACCESS",
    "RADIO_LINK_FAILURE",
    "SESSION_OK",
    "SESSION_FAIL",
    "HANDOVER_OK",
    "HANDOVER_FAIL",
)

KIND = Kind(
    "ue-event",
    required=("supi", Column.one_of("event", *_EVENTS)),
    optional=("dnn", "sst", "sd"),
    added=("appId",),
    indexed=("supi",),
    series=("supi", "dnn", "sst", "sd"),
    reported_by=(
        ("amf", "CONNECTIVITY_STATE_REPORT"),
        ("amf", "COMMUNICATION_FAILURE_REPORT"),
        ("smf", "PDU_SES_EST"),
        ("smf", "COMM_FAIL"),
    ),
)
