"""One communication of a UE: its duration in seconds, and its volumes in bytes."""

from nfsim.analytics import Column, Kind

KIND = Kind(
    "ue-traffic",
    required=("supi", Column.number("duration", high=1e9)),
    optional=(
        Column.integer("ulVol"),
        Column.integer("dlVol"),
        "dnn",
        "appId",
        "sst",
        "sd",
        Column.ip_address("remoteAddr"),
    ),
    indexed=("supi",),
    series=("supi", "dnn", "appId", "sst", "sd"),
    reported_by=(("af", "UE_COMM"), ("upf", "USER_DATA_USAGE_MEASURES")),
)
