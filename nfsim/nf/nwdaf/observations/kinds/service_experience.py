"""The mean opinion score of an application, for one UE or for the whole network."""

from nfsim.analytics import Column, Kind

KIND = Kind(
    "service-experience",
    required=("appId", Column.number("mos", high=5)),
    optional=("supi", "dnn", "dnai", "sst", "sd", "nsiId"),
    indexed=("supi", "appId"),
    series=("appId", "supi", "dnn", "dnai", "sst", "sd", "nsiId"),
    reported_by=(("af", "SVC_EXPERIENCE"),),
    charted=("mos",),
    chart_key=("appId",),
)
