"""The rate, delay and loss between a UE and the server of an application."""

from msgspec.structs import replace

from nfsim.analytics import Column, Kind
from nfsim.nf.nwdaf.observations.kinds.ue_location import KIND as UE_LOCATION

PLACE = {"mcc": "ueMcc", "mnc": "ueMnc", "tac": "ueTac", "cellId": "ueCellId"}
"""An AF says where a UE was, but not which it was. A row with a `supi` is where that UE is."""

KIND = Kind(
    "dn-performance",
    required=("appId",),
    optional=(
        Column.bit_rate("rate"),
        Column.number("delay", high=1e9, unit="ms"),
        Column.percentage("loss"),
        "supi",
        "dnn",
        "dnai",
        Column.text("upfId"),
        Column.text("appServerAddr"),
        "sst",
        "sd",
        *(replace(UE_LOCATION.columns[name], name=own) for name, own in PLACE.items()),
    ),
    indexed=("supi", "appId"),
    added=("nsiId",),
    series=(
        *("appId", "supi", "dnn", "dnai", "upfId", "appServerAddr", "sst", "sd", "nsiId"),
        *PLACE.values(),
    ),
    reported_by=(("af", "PERF_DATA"),),
)
