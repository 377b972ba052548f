"""The mean opinion score of an application, for one UE or for the whole network."""

from nfsim.analytics import Column, Kind

KIND = Kind(
    "service-experience",
    required=("appId", Column.number("mos", high=5)),
    optional=("supi", "dnn", "dnai", "sst", "sd", "nsiId"),
    indexed=("supi", "appId"),
    added=(
        Column.text("ratType"),
        Column.integer("freq", high=3_279_165),  # an ARFCN
        Column.text("upfId"),
        Column.text("appServerAddr"),
        Column.one_of("serviceType", "VOICE", "VIDEO", "OTHER"),
    ),
    series=(
        *("appId", "supi", "dnn", "dnai", "sst", "sd", "nsiId"),
        *("ratType", "freq", "upfId", "appServerAddr"),
    ),
    reported_by=(("af", "SVC_EXPERIENCE"),),
    charted=("mos",),
    chart_key=("appId",),
)
