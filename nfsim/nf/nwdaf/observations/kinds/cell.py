"""Measurements of a cell and its gNB, in all or for one 5QI or slice."""

from nfsim.analytics import Column, Kind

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
    series=("mcc", "mnc", "cellId", "fiveQi", "sst", "sd"),
    charted=("prbUsage", "cpu", "memory", "disk", "ueThroughput"),
    chart_key=("mcc", "mnc", "cellId"),
)
