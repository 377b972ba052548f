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
        Column.one_of("pduSessType", "IPV4", "IPV6", "IPV4V6", "UNSTRUCTURED", "ETHERNET"),
        Column.one_of("sscMode", "SSC_MODE_1", "SSC_MODE_2", "SSC_MODE_3"),
        Column.one_of("accessType", "3GPP_ACCESS", "NON_3GPP_ACCESS"),
    ),
    series=(
        *("appId", "supi", "dnn", "dnai", "sst", "sd", "nsiId"),
        *("ratType", "freq", "upfId", "appServerAddr", "pduSessType", "sscMode", "accessType"),
    ),
    reported_by=(("af", "SVC_EXPERIENCE"),),
    charted=("mos",),
    chart_key=("appId",),
)
