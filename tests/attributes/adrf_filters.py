"""Each filter of each source's subscription decides what the ADRF returns and removes.

A report that says nothing is stored with one value of the filter. It is found and removed by that
value, and not by another.
"""

import copy

from tests.support.adrf import (
    EVENTS,
    NOW,
    Adrf,
    asking,
    at,
    gpsi,
    instance,
    period,
    record,
    report,
    reports_in,
    subscription,
    supi,
)
from tests.support.attributes import Experiments

experiments = Experiments("nadrf-datamanagement", nf=["adrf"], clock_start=NOW)

PLMN = {"mcc": "001", "mnc": "01"}


def each(build):
    return build(1), build(2)


def listed(pair):
    return [pair[0]], [pair[1]]


def inside(name, pair, **more):
    return {name: pair[0]} | more, {name: pair[1]} | more


SUPI, GPSI, NF = each(supi), each(gpsi), each(instance)
TEXT = "one", "two"
GROUP = each(lambda n: f"0000000a-001-01-0{n}")
EXT_GROUP = each(lambda n: f"extgroupid-{n}@example.org")
SLICE = each(lambda n: {"sst": n})
IP = each(lambda n: {"ipv4Addr": f"10.0.0.{n}"})
TAI = each(lambda n: {"plmnId": PLMN, "tac": f"000{n}"})
AREA = inside("tais", listed(TAI))
POINT = each(lambda n: {"shape": "POINT", "point": {"lat": n, "lon": 0}})
PRESENCE = inside("trackingAreaList", listed(TAI))
WINDOW = each(lambda n: period(-n, 0))
EXCEPTION = listed(inside("excepId", ("UNEXPECTED_WAKEUP", "PING_PONG_ACROSS_CELLS")))
DDD_STATUS = listed(("BUFFERED", "DISCARDED"))
RANGES = listed(each(lambda n: {"start": f"{n}0000", "end": f"{n}9999"}))
TAI_RANGE = each(lambda n: {"plmnId": PLMN, "tacRangeList": [{"start": "0000", "end": f"000{n}"}]})
EVENT_AREA = listed(each(lambda n: {"areaType": "TRACKING_AREA_IDENTITY", "tai": TAI[n - 1]}))
NETWORK_EVENT = listed(("UE_MOBILITY", "UE_COMM"))
TARGETS = {
    "supis": listed(SUPI),
    "gpsis": listed(GPSI),
    "interGroupIds intGroupIds": listed(GROUP),
    "exterGroupIds": listed(EXT_GROUP),
    "ueIpAddr": IP,
}

# For each source, type and path to an object of that type: its filters, with two values each.
FILTERS = {
    ("amf", "AmfEventSubscription", ""): {
        "supi": SUPI,
        "gpsi": GPSI,
        "pei": each(lambda n: f"imei-00000000000000{n}"),
        "groupId": GROUP,
        "includeSupiList": listed(SUPI),
        "includeGpsiList": listed(GPSI),
    },
    ("amf", "AmfEvent", "eventList/0"): {
        "areaList": listed(inside("presenceInfo", PRESENCE)),
        "presenceInfoList": inside("1", PRESENCE),
        "targetArea": inside("taList", listed(TAI)),
        "dispersionArea": inside("taiList", listed(TAI)),
        "locationFilterList": listed(("TAI", "CELL_ID")),
        "reachabilityFilter": ("UE_REACHABILITY_STATUS_CHANGE", "UE_REACHABLE_DL_TRAFFIC"),
        "ueInAreaFilter": inside("aerialSrvDnnInd", (True, False)),
        "notifyForSupiList": listed(SUPI),
        "notifyForGroupList": listed(GROUP),
        "snssaiFilter": listed(SLICE),
        "trafficDescriptorList": listed(inside("dnn", TEXT)),
        "notifyForSnssaiDnnList": listed(inside("dnnList", listed(TEXT))),
    },
    ("amf", "TrafficDescriptor", "eventList/0/trafficDescriptorList/0"): {
        "dnn": TEXT,
        "sNssai": SLICE,
        "dddTrafficDescriptorList": listed(IP),
    },
    ("amf", "SnssaiDnnItem", "eventList/0/notifyForSnssaiDnnList/0"): {
        "dnnList": listed(TEXT),
        "snssaiList": listed(SLICE),
    },
    ("smf", "NsmfEventExposure", ""): {
        "supi": SUPI,
        "gpsi": GPSI,
        "groupId": GROUP,
        "snssai": SLICE,
        "pduSeId": (1, 2),
        "dnn dnai ssId bssId upfId": TEXT,
    },
    ("smf", "SmfEventSubscription", "eventSubs/0"): {
        "appIds": listed(TEXT),
        "ueIpAddr": IP,
        "networkArea": AREA,
        "dnaiChgType": ("EARLY", "LATE"),
        "dddStati": DDD_STATUS,
        "dddTraDescriptors": listed(IP),
        "targetPeriod": WINDOW,
        "transacMetrics": listed(("PDU_SES_EST", "PDU_SES_REL")),
    },
    ("smf", "IpAddr", "eventSubs/0/ueIpAddr"): {
        "ipv4Addr": ("10.0.0.1", "10.0.0.2"),
        "ipv6Addr": ("fd00::1", "fd00::2"),
        "ipv6Prefix": ("fd00:1::/64", "fd00:2::/64"),
    },
    ("smf", "Snssai", "snssai"): {"sst": (1, 2)},
    ("udm", "EeSubscription", ""): {"gpsi": GPSI, "includeGpsiList": listed(GPSI)},
    ("udm", "MonitoringConfiguration", "monitoringConfigurations/1"): {
        "dnn appId": TEXT,
        "singleNssai": SLICE,
        "associationType": ("IMEI_CHANGE", "IMEISV_CHANGE"),
        "reachabilityForSmsCfg": ("REACHABILITY_FOR_SMS_OVER_NAS", "REACHABILITY_FOR_SMS_OVER_IP"),
        "datalinkReportCfg pduSessionStatusCfg": inside("dnn", TEXT),
    },
    ("udm", "DatalinkReportingConfiguration", "monitoringConfigurations/1/datalinkReportCfg"): {
        "dnn": TEXT,
        "slice": SLICE,
        "dddStatusList": DDD_STATUS,
        "dddTrafficDes": listed(IP),
    },
    ("udm", "OfSession", "monitoringConfigurations/1/pduSessionStatusCfg"): {
        "dnn": TEXT,
        "snssai": SLICE,
    },
    ("af", "ExposureSubscription", ""): {"dataAccProfId": TEXT},
    ("af", "ExposureEvent", "eventsSubs/0"): {"eventFilter": inside("supis", listed(SUPI))},
    ("af", "ExposureFilter", "eventsSubs/0/eventFilter"): TARGETS
    | {
        "appIds": listed(TEXT),
        "locArea": inside("nwAreaInfo", AREA),
        "collAttrs": listed(inside("value", TEXT, type="COLLECTIVE_ATTRIBUTE")),
        "exceptionReqs": EXCEPTION,
    },
    ("nef", "ExposureFilter", "eventsSubs/0/eventFilter"): {"tgtUe": inside("supis", listed(SUPI))},
    ("nef", "TargetUes", "eventsSubs/0/eventFilter/tgtUe"): TARGETS,
    ("nrf", "NrfSubscriptionData", ""): {
        "plmnId": (PLMN, PLMN | {"mnc": "02"}),
        "nid": each(lambda n: f"0000000000{n}"),
        "sharedDataIds servingScope": listed(TEXT),
        "notifCondition": inside("monitoredAttributes", listed(("/load", "/priority"))),
        "targetHni": ("one.example.org", "two.example.org"),
        "onboardingCapability": (True, False),
        "subscrCond": inside("nfInstanceId", NF),
    },
    ("nrf", "NrfCondition", "subscrCond"): {
        "nfInstanceId": NF,
        "nfInstanceIdList": listed(NF),
        "nfType": ("AMF", "SMF"),
        "nfTypeList servingNfTypeList": listed(("AMF", "SMF")),
        "conditionType": ("UPF_COND", "NEF_COND"),
        "snssaiList": listed(SLICE),
        "amfSetId": ("001", "002"),
        "amfRegionId": ("01", "02"),
        "guamiList": listed(inside("amfId", ("000001", "000002"), plmnId=PLMN)),
        "afEvents analyticsIds": NETWORK_EVENT,
        "mlAnalyticsList": listed(inside("mlAnalyticsIds", NETWORK_EVENT)),
        "gpsiRanges externalGroupIdentifiersRanges": RANGES,
        "pfdData": inside("appIds", listed(TEXT)),
        "taiList": listed(TAI),
        "taiRangeList": listed(TAI_RANGE),
        "nfSetId nfGroupId nfServiceSetId serviceName": TEXT,
        "nfGroupIdList nsiList scpDomains servedFqdnList serviceNameList": listed(TEXT),
        "servingNfSetIdList smfServingArea": listed(TEXT),
    },
    ("nsacf", "SACEvent", "event"): {"eventFilter": listed(SLICE)},
    ("upf", "UpfEventSubscription", ""): {
        "supi": SUPI,
        "ueIpAddress": IP,
        "dnn": TEXT,
        "snssai": SLICE,
    },
    ("upf", "UpfEvent", "eventList/0"): {
        "appIds": listed(TEXT),
        "trafficFilters": listed(inside("flowDescription", TEXT)),
        "measurementTypes": listed(("VOLUME_MEASUREMENT", "THROUGHPUT_MEASUREMENT")),
        "granularityOfMeasurement": ("PER_SESSION", "PER_FLOW"),
    },
    ("gmlc", "GmlcInputData", ""): {
        "supi": SUPI,
        "gpsi": GPSI,
        "intGroupId": GROUP,
        "extGroupId": EXT_GROUP,
        "areaEventInfo": inside("areaDefinition", EVENT_AREA),
        "evtRptExpectedArea": POINT,
        "locationTypeRequested": ("CURRENT_LOCATION", "INITIAL_LOCATION"),
        "relatedUEs": listed(inside("applicationlayerId", TEXT, relatedUEType="LOCATED_UE")),
        "requestedRangingSlResult": listed(("ABSOLUTE_LOCATION", "RELATIVE_LOCATION")),
        "serviceCoverage": listed(("1", "2")),
    },
    ("nwdaf", "AnalyticsEvent", "eventSubscriptions/0"): {
        "tgtUe": inside("supis", listed(SUPI)),
        "snssais snssaia": listed(SLICE),
        "appIds dnns dnais ladnDnns nfSetIds": listed(TEXT),
        "nfInstanceIds": listed(NF),
        "nfTypes": listed(("AMF", "SMF")),
        "nsiIdInfos": listed(inside("snssai", SLICE)),
        "networkArea": AREA,
        "visitedAreas": listed(AREA),
        "fineGranAreas": listed(inside("shapes", POINT)),
        "location": inside("point", POINT),
        "upfInfo": inside("upfId", TEXT),
        "appServerAddrs": listed(inside("ipAddr", IP)),
        "excepRequs": EXCEPTION,
        "exptAnaType": ("MOBILITY", "COMMUN"),
        "exptUeBehav": inside("stationaryIndication", ("STATIONARY", "MOBILE")),
        "nwPerfRequs": listed(inside("nwPerfType", ("NUM_OF_UE", "HO_SUCC_RATIO"))),
        "qosRequ": inside("5qi", (6, 9)),
        "bwRequs": listed(inside("appId", TEXT)),
        "ratFreqs": listed(inside("ratType", ("NR", "EUTRA"))),
        "disperReqs": listed(inside("disperType", ("DVDA", "TDA"))),
        "wlanReqs": listed(inside("ssIds", listed(TEXT))),
        "pduSesInfos": listed(inside("pduSessType", ("IPV4", "IPV6"))),
        "pduSesTrafReqs": listed(inside("appId", TEXT)),
        "locAccReqs": listed(inside("posMethod", ("CELLID", "ECID"))),
        "dataVlTrnsTmRqs": listed(inside("repeatDataTrans", (1, 2))),
        "movBehavReqs": listed(inside("locationGranReq", ("TA_LEVEL", "CELL_LEVEL"))),
        "relProxReqs": listed(inside("numOfUe", (1, 2))),
        "roamingInfo": inside("servingNfIds", listed(NF)),
        "listOfAnaSubsets": listed(("NUM_OF_UE_REG", "NUM_OF_PDU_SESS_ESTBL")),
        "useCaseCxt": TEXT,
        "extraReportReq": inside("offsetPeriod", (-1, -2)),
    },
    ("nwdaf", "EventReportingRequirement", "eventSubscriptions/0/extraReportReq"): {
        "startTs endTs": (at(-1), at(-2)),
        "offsetPeriod": (-1, -2),
        "histAnaTimePeriod": WINDOW,
    },
    ("nwdaf", "NsiIdInfo", "eventSubscriptions/0/nsiIdInfos/0"): {
        "snssai": SLICE,
        "nsiIds": listed(TEXT),
    },
}
# Each of these types stands for several of 3GPP's, and takes what any one of them does.
WIDER_THAN_THE_FILES = ("ExposureFilter", "TargetUes", "OfSession", "NrfCondition")
TARGET_NAMES = {name for names in TARGETS for name in names.split()}
_SUBJECT = ("supi", "gpsi", "ueIpv4Addr", "ueCommInfos", "abnorBehavrs")
_MANDATORY = {
    "nrf": {"nfInstanceUri": f"http://nrf.test/{NF[0]}"},
    "upf": {"ueMacAddr": "00-00-00-00-00-01"},
}


def with_filter(source, path, **attributes):
    document = node = copy.deepcopy(subscription(source))
    steps = path.split("/") if path else []
    for step, following in zip(steps, [*steps[1:], ""], strict=False):
        if isinstance(node, list):
            node = node[0]
        else:
            node = node.setdefault(step, [{}] if following == "0" else {})
    if TARGET_NAMES.intersection(attributes):
        node.pop("anyUeInd", None)
    if "nsiIds" in attributes:
        node["snssai"] = SLICE[0]
    node.update(attributes)
    return document


async def found_and_removed(sim, source, stored, wanted, own=None):
    """How many reports a retrieval subscription gets, and whether a removal takes the record."""
    adrf = Adrf(sim)
    silent = {name: value for name, value in report(source).items() if name not in _SUBJECT}
    silent |= _MANDATORY.get(source, {})
    trans_id = await adrf.store(record(source, silent | (own or {}), asked=stored))
    await adrf.subscribe(asking(source, wanted))
    found = len(reports_in(*await adrf.notified()))
    await adrf.remove(asking(source, wanted, "Spec"))
    return found, await adrf.get(store_trans_id=trans_id) is None


MATCH, NO_MATCH = (1, True), (0, False)


def add_filters(source, kind, path, table):
    filters = {name: pair for names, pair in table.items() for name in names.split()}
    trials = [
        ((name, pair[0], value), expected)
        for name, pair in filters.items()
        for value, expected in zip(pair, (MATCH, NO_MATCH), strict=True)
    ]

    settings = {"openapi": None} if kind in WIDER_THAN_THE_FILES else {}

    @experiments.add(" ".join(f"{kind}.{name}" for name in filters), *trials, **settings)
    async def run(sim, value):
        name, *values = value
        stored, wanted = (with_filter(source, path, **{name: each}) for each in values)
        return await found_and_removed(sim, source, stored, wanted)


for where, table in FILTERS.items():
    add_filters(*where, table)


EVENT_NAMES = {
    "amf": "AmfEventSubscription.eventList AmfEvent.type",
    "smf": "NsmfEventExposure.eventSubs SmfEventSubscription.event",
    "udm": "EeSubscription.monitoringConfigurations MonitoringConfiguration.eventType",
    "nef": "",
    "af": "ExposureSubscription.eventsSubs ExposureEvent.event",
    "nrf": "NrfSubscriptionData.reqNotifEvents",
    "nsacf": "SACEventSubscription.event SACEvent.eventType",
    "upf": "UpfEventSubscription.eventList UpfEvent.type",
    "gmlc": "GmlcInputData.ldrType",
    "nwdaf": "AnalyticsSubscription.eventSubscriptions AnalyticsEvent.event",
}


def add_events(source, names):
    if source == "nwdaf":
        names += " NadrfStoredDataSpec.anaSpec NadrfDataRetrievalSubscription.anaSub"
    else:
        names += f" DataSubscription.{source}DataSub NadrfStoredDataSpec.dataSpec"
        names += " NadrfDataRetrievalSubscription.dataSub"

    @experiments.add(names, *zip(EVENTS[source], (MATCH, NO_MATCH), strict=True))
    async def run(sim, event):
        wanted = subscription(source, event=event)
        return await found_and_removed(sim, source, subscription(source), wanted)


for item in EVENT_NAMES.items():
    add_events(*item)


@experiments.add(
    "SmfEventSubscription.upfEvents", *zip(EVENTS["upf"], (MATCH, NO_MATCH), strict=True)
)
async def reports_of_the_upf_by_way_of_the_smf(sim, event):
    adrf = Adrf(sim)
    trans_id = await adrf.store(record("upf"))
    wanted = with_filter("smf", "eventSubs/0", event="UPF_EVENT", upfEvents=[{"type": event}])
    found = len(reports_in(await adrf.search("smf", wanted) or {}))
    await adrf.remove(asking("smf", wanted, "Spec"))
    return found, await adrf.get(store_trans_id=trans_id) is None


def add_exclusion(source, name, attribute, pair):
    @experiments.add(name, (pair[1], MATCH), (pair[0], NO_MATCH))
    async def run(sim, ue):
        wanted = with_filter(source, "", **{name.partition(".")[2]: [ue]})
        own = {attribute: pair[0]}
        return await found_and_removed(sim, source, subscription(source), wanted, own)


add_exclusion("amf", "AmfEventSubscription.excludeSupiList", "supi", SUPI)
add_exclusion("amf", "AmfEventSubscription.excludeGpsiList", "gpsi", GPSI)
add_exclusion("udm", "EeSubscription.excludeGpsiList", "gpsi", GPSI)


@experiments.add(
    "Snssai.sd ExtSnssai.sst ExtSnssai.sd ExtSnssai.sdRanges ExtSnssai.wildcardSd",
    ({"sst": 1, "sd": "00000A"}, MATCH),
    ({"sst": 2, "sd": "00000a"}, NO_MATCH),
    ({"sst": 1, "sd": "000001"}, NO_MATCH),
    ({"sst": 1, "sd": "000001", "wildcardSd": True}, MATCH),
    ({"sst": 1, "sd": "000001", "sdRanges": [{"start": "000001", "end": "00000f"}]}, MATCH),
)
async def slices_by_their_sd(sim, wanted):
    stored, asked = (
        with_filter("amf", "eventList/0", snssaiFilter=[each])
        for each in ({"sst": 1, "sd": "00000a"}, wanted)
    )
    return await found_and_removed(sim, "amf", stored, asked)
