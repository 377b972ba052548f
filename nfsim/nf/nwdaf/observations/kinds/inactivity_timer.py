"""After how many seconds without traffic the user plane of a PDU session is deactivated."""

from nfsim.analytics import Column, Kind

KIND = Kind(
    "inactivity-timer",
    required=(
        "supi",
        Column.integer("pduSessId", high=255),
        Column.number("timer", high=1e9, unit="s"),
    ),
    optional=("dnn", "sst", "sd"),
    indexed=("supi",),
    series=("supi", "pduSessId"),
    reported_by=(("smf", "UP_STATUS_INFO"),),
)
