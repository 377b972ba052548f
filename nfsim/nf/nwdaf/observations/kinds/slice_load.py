"""The load of a network slice, or of one of its instances."""

from nfsim.analytics import Column, Kind

KIND = Kind(
    "slice-load",
    required=("sst", Column.percentage("load")),
    optional=("sd", "nsiId"),
    added=(Column.integer("ues"), Column.integer("sessions"), "mcc", "mnc", "tac", "cellId"),
    indexed=("sst",),
    series=("sst", "sd", "nsiId"),
    charted=("load",),
    chart_key=("sst", "sd", "nsiId"),
)
