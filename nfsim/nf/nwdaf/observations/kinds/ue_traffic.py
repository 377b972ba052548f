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
    added=(
        Column.integer("remotePort", high=65_535),
        Column.integer("protocol", high=255),
        Column.text("domainName"),
        Column.text("url"),
        Column.integer("ulPackets"),
        Column.integer("dlPackets"),
        "fiveQi",
        Column.one_of("accessType", "3GPP_ACCESS", "NON_3GPP_ACCESS"),
        Column.text("ratType"),
    ),
    indexed=("supi",),
    series=("supi", "dnn", "appId", "sst", "sd"),
    reported_by=(("af", "UE_COMM"), ("upf", "USER_DATA_USAGE_MEASURES")),
)
