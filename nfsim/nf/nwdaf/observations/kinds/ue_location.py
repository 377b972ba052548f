"""The cell that a UE is in from some time on, with its groups and the NF that serves it."""

from nfsim.analytics import Column, Kind

KIND = Kind(
    "ue-location",
    required=("supi", "mcc", "mnc", "tac", "cellId"),
    optional=("gpsi", "groupId", "servingNfId"),
    added=(Column.text("pei"),),
    indexed=("supi",),
    series=("supi",),
    reported_by=(("af", "UE_MOBILITY"), ("amf", "LOCATION_REPORT")),
    holds_until_next=True,
)
