"""The load, the resource usage and the status of an NF instance."""

from nfsim.analytics import Column, Kind

KIND = Kind(
    "nf-load",
    required=("nfInstanceId", "nfType"),
    optional=(
        *map(Column.percentage, ("load", "cpu", "memory", "storage")),
        Column.one_of("status", "REGISTERED", "UNREGISTERED", "UNDISCOVERABLE", "SUSPENDED"),
        "nfSetId",
        "sst",
        "sd",
    ),
    indexed=("nfInstanceId",),
    series=("nfInstanceId", "sst", "sd"),
    reported_by=(("nrf", None),),
    charted=("load", "cpu", "memory", "storage"),
    chart_key=("nfInstanceId",),
)
