"""Measurements of a cell and its gNB, in all or for one 5QI, slice or sort of device."""

from nfsim.analytics import Column, Kind

_DEVICE_TYPES = (
    *("MOBILE_PHONE", "SMART_PHONE", "TABLET", "DONGLE", "MODEM", "WLAN_ROUTER", "IOT_DEVICE"),
    *("WEARABLE", "MOBILE_TEST_PLATFORM", "UNDEFINED"),
)

KIND = Kind(
    "cell",
    required=("mcc", "mnc", "tac", "cellId"),
    optional=(
        "gnbId",
        Column.boolean("active"),
        *map(Column.percentage, ("cpu", "memory", "disk", "prbUsage")),
        "fiveQi",
        Column.bit_rate("ueThroughput"),
        Column.integer("flowsReleased"),
        Column.integer("flowsDropped"),
        Column.number("activeSeconds", high=1e9),
        "sst",
        "sd",
    ),
    indexed=("cellId",),
    added=(
        *map(Column.percentage, ("prbUsageUl", "prbUsageDl")),
        Column.one_of("deviceType", *_DEVICE_TYPES),
        Column.number("deviceSpeed", high=2_047, unit="km/h"),
    ),
    series=("mcc", "mnc", "cellId", "fiveQi", "sst", "sd", "deviceType"),
    charted=("prbUsage", "cpu", "memory", "disk", "ueThroughput"),
    chart_key=("mcc", "mnc", "cellId"),
)
