"""A back-off timer, in seconds, that an SMF gave to a UE because of congestion."""

from nfsim.analytics import Column, Kind

KIND = Kind(
    "sm-congestion",
    required=("supi", Column.number("backoff", high=1e12, unit="s")),
    optional=("dnn", "sst", "sd"),
    indexed=("supi",),
    series=("supi", "dnn", "sst", "sd"),
    reported_by=(("smf", "SMCC_EXP"),),
)
