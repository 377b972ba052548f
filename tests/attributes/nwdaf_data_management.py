"""Each honoured attribute of Nnwdaf_DataManagement changes what its consumer gets."""

from tests.support.adrf import Lab, gpsi, instance, reports_in, supi
from tests.support.attributes import ABSENT, Experiments, given
from tests.support.nrf import service
from tests.support.nwdaf import GROUP, PLMN, A, C, at, ncgi, row, tai, tais
from tests.support.nwdaf_data import period
from tests.support.nwdaf_sources import (
    Consumer,
    changed,
    data_sub,
    numbered,
    own_form,
    reports_of,
    seconds,
    with_sources,
)

experiments = Experiments("nnwdaf-datamanagement")

SUBSCRIBERS = [{"supi": supi(1), "gpsi": gpsi(1), "groups": [GROUP]}]
SUBSCRIBERS += [{"supi": supi(2), "gpsi": gpsi(2)}]
ONE, TWO = {"sst": 1}, {"sst": 2}
IP = {"ipv4Addr": "10.0.0.1"}
ON = "NnwdafDataManagementSubsc"

# Where the attributes of each type are in its source's subscription.
HOLDERS = {
    "AmfEventSubscription": ("amf", ""),
    "AmfEvent": ("amf", "eventList/0/"),
    "NsmfEventExposure": ("smf", ""),
    "SmfEventSubscription": ("smf", "eventSubs/0/"),
    "UpfEventSubscription": ("upf", ""),
    "UpfEvent": ("upf", "eventList/0/"),
    "ExposureSubscription": ("af", ""),
    "ExposureEvent": ("af", "eventsSubs/0/"),
    "ExposureFilter": ("af", "eventsSubs/0/eventFilter/"),
    "NrfSubscriptionData": ("nrf", ""),
    "NrfCondition": ("nrf", "subscrCond/"),
}


# What an NRF's condition of each form needs besides.
FORMS = {
    "afEvents externalGroupIdentifiersRanges gpsiRanges pfdData servedFqdnList": {
        "conditionType": "NEF_COND"
    },
    "analyticsIds mlAnalyticsList servingNfSetIdList servingNfTypeList taiRangeList": {
        "conditionType": "NWDAF_COND"
    },
    "smfServingArea taiList": {"conditionType": "UPF_COND"},
    "nfGroupId": {"nfType": "UDM"},
    "nfGroupIdList": {"nfType": "UDM", "conditionType": "NF_GROUP_LIST_COND"},
    "nfTypeList": {"scpDomains": ["one"]},
    "nsiList": {"snssaiList": [ONE]},
    "serviceNameList": {"conditionType": "SERVICE_NAME_LIST_COND"},
}


def where(name):
    """The source of a "Type.attribute", and its path in a subscription."""
    holder, _, attribute = name.partition(".")
    kind, path = HOLDERS[holder]
    return kind, path + attribute


def asking(name, value, event=None):
    kind, path = where(name)
    own = own_form(kind, event)
    if value is ABSENT:
        return data_sub(kind, own)
    if kind == "af" and path.endswith(("pis", "sis", "GroupIds", "ueIpAddr")):
        own["eventsSubs"][0]["eventFilter"] = {}  # it may name its UEs in one way only
    for names, form in FORMS.items():
        if path.removeprefix("subscrCond/") in names.split():
            own["subscrCond"] = form
    return data_sub(kind, changed(own, path, value))


def selects(names, value, first=None, second=None, expected=(1,), **more):
    """Of two reports, with `first` and `second` added, the filter leaves the expected ones."""
    name = names.split()[0]
    kind, _ = where(name)
    settings = with_sources(kind, subscribers=SUBSCRIBERS) | more

    @experiments.add(names, (ABSENT, [1, 2]), (value, list(expected)), **settings)
    async def delivered(sim, value):
        consumer = Consumer(sim)
        await consumer.subscribe(asking(name, value))
        await consumer.notify(kind, numbered(kind, 1, **first or {}))
        await consumer.notify(kind, numbered(kind, 2, **second or {}))
        return await consumer.numbers()


def slices(*snssais):
    return ({"snssai": each} for each in snssais)


DNNS = {"dnn": "ims"}, {"dnn": "internet"}
SDS = {"sst": 1, "sd": "000001"}, {"sst": 1, "sd": "000009"}
IN_A, IN_C = ({"location": {"nrLocation": {"tai": tai(c), "ncgi": ncgi(c)}}} for c in (A, C))

for name in ("AmfEventSubscription", "NsmfEventExposure"):
    selects(f"{name}.supi", supi(1))
    selects(f"{name}.gpsi", gpsi(1))
    selects(f"{name}.groupId", GROUP)
for name in ("NsmfEventExposure", "UpfEventSubscription"):
    selects(f"{name}.dnn", "ims", *DNNS)
selects("NsmfEventExposure.snssai Snssai.sst", ONE, *slices(ONE, TWO))
selects("UpfEventSubscription.snssai Snssai.sd", SDS[0], *slices(*SDS))
selects("AmfEventSubscription.pei", "imei-012345678901234", {"pei": "imei-012345678901234"})
selects("AmfEventSubscription.includeSupiList DataSubscription.amfDataSub", [supi(1)])
selects("AmfEventSubscription.includeGpsiList", [gpsi(1)])
selects("AmfEventSubscription.excludeSupiList", [supi(2)])
selects("AmfEventSubscription.excludeGpsiList", [gpsi(2)])
selects("AmfEvent.type AmfEventSubscription.eventList", "CONNECTIVITY_STATE_REPORT", expected=())
selects("AmfEvent.notifyForSupiList", [supi(1)])
selects("AmfEvent.notifyForGroupList", [GROUP])
selects("AmfEvent.areaList", [{"presenceInfo": {"trackingAreaList": [tai(A)]}}], IN_A, IN_C)
selects("AmfEvent.presenceInfoList", {"1": {"trackingAreaList": [tai(A)]}}, IN_A, IN_C)
selects("AmfEvent.targetArea", {"taList": [tai(A)]}, IN_A, IN_C)
selects("AmfEvent.dispersionArea", {"taiList": [tai(A)]}, IN_A, IN_C)
selects("SmfEventSubscription.event NsmfEventExposure.eventSubs", "PDU_SES_REL", expected=())
selects("SmfEventSubscription.appIds DataSubscription.smfDataSub", ["a"], {"appId": "a"})
selects("UpfEventSubscription.ueIpAddress IpAddr.ipv4Addr", IP)
PREFIX = "2001:db8::/64"
selects(
    "UpfEventSubscription.ueIpAddress IpAddr.ipv6Prefix",
    {"ipv6Prefix": PREFIX},
    {"ueIpv6Prefix": PREFIX},
)
selects(f"UpfEventSubscription.supi DataSubscription.upfDataSub {ON}.dataSub", supi(1))
selects("UpfEvent.type UpfEventSubscription.eventList", "QOS_MONITORING", expected=())
selects("UpfEvent.appIds", ["a"], {"userDataUsageMeasurements": [{"appId": "a"}]})
selects("ExposureEvent.event ExposureSubscription.eventsSubs", "SVC_EXPERIENCE", expected=())
selects("ExposureFilter.supis ExposureEvent.eventFilter DataSubscription.afDataSub", [supi(1)])
selects("ExposureFilter.gpsis", [gpsi(1)])
# The next two are spellings of the NEF, which an AF's OpenAPI file does not have.
selects("ExposureFilter.tgtUe", {"supis": [supi(1)]}, openapi=None)
selects("ExposureFilter.intGroupIds", [GROUP], openapi=None)
selects("ExposureFilter.interGroupIds", [GROUP])
selects("ExposureFilter.appIds", ["a"], {"appId": "a"})
selects(
    "NrfSubscriptionData.reqNotifEvents DataSubscription.nrfDataSub",
    ["NF_DEREGISTERED"],
    expected=(),
)
selects("NrfCondition.nfInstanceId NrfSubscriptionData.subscrCond", instance(1))
selects("NrfCondition.nfInstanceIdList", [instance(1)])
selects("NrfCondition.nfType", "SMF", {"nfType": "SMF"})
selects("NrfCondition.conditionType", "UPF_COND", {"nfType": "UPF"})
selects("NrfCondition.nfSetId", "set1", {"nfSetIdList": ["set1"]})
selects("NrfCondition.snssaiList", [ONE], {"sNssais": [ONE]}, {"sNssais": [TWO]})
PROFILES = [{"sNssais": [each]} for each in SDS]
selects("NrfCondition.snssaiList ExtSnssai.sst ExtSnssai.sd", [SDS[0]], *PROFILES)
selects(
    "NrfCondition.snssaiList ExtSnssai.wildcardSd",
    *([SDS[1] | {"wildcardSd": True}], PROFILES[0], {"sNssais": [TWO]}),
    openapi=None,  # the file has this and the next only in some other lists of slices
)
selects(
    "NrfCondition.snssaiList ExtSnssai.sdRanges",
    [{"sst": 1, "sd": "000002", "sdRanges": [{"start": "000000", "end": "000005"}]}],
    *PROFILES,
    openapi=None,
)
SERVING = {"nfServices": [service("namf-evts")]}
selects("NrfCondition.serviceName", "namf-evts", SERVING)
selects("NrfCondition.serviceNameList", ["namf-evts"], SERVING)


def nf_type_in(condition):
    return condition.get("nfType") or condition.get("conditionType", "AMF").removesuffix("_COND")


def is_left_to_the_source(names, value):
    """The consumer gets what the source sends under this condition, in place of all else."""
    name = names.split()[0]
    kind, path = where(name)

    @experiments.add(names, (ABSENT, [1]), (value, [2]), **with_sources(kind))
    async def delivered(sim, value):
        consumer, asked = Consumer(sim), asking(name, value)
        await consumer.subscribe(asked)
        await consumer.notify(kind, numbered(kind, 1))
        if value is not ABSENT:
            passed_on = consumer.upstream(kind, own=True)
            assert changed(passed_on, path, value) == passed_on
            report = numbered(kind, 2)
            if kind == "nrf":
                report["nfProfile"]["nfType"] = nf_type_in(passed_on.get("subscrCond", {}))
            await consumer.notify(kind, report, own=True)
        return await consumer.numbers()


RANGE = [{"start": "1", "end": "2"}]
CONDITIONS = {
    "AmfEvent": {
        **dict.fromkeys(("adjustAoIOnRa", "idleStatusInd", "reportUeReachable"), True),
        **dict.fromkeys(("ranTimingSynchroStatusChange", "udmDetectInd"), True),
        **dict.fromkeys(("maxReports", "maxResponseTime", "minInterval"), 5),
        **dict.fromkeys(("nextPeriodicReportTime", "nextReport"), at(60)),
        "areaList": [{"ladnInfo": {"ladn": "campus"}}],
        "presenceInfoList": {"8388608": {"praId": "8388608"}},
        "snssaiFilter": [ONE],
        "notifyForSnssaiDnnList": [{"dnnList": ["ims"]}],
        "trafficDescriptorList": [{"dnn": "ims"}],
        "locationFilterList": ["TAI"],
        "reachabilityFilter": "UE_REACHABLE_DL_TRAFFIC",
        "ueInAreaFilter": {"ueType": "AERIAL_UE"},
    },
    "NsmfEventExposure": {
        **dict.fromkeys(("bssId", "dnai", "ssId", "upfId"), "one"),
        "pduSeId": 5,
        "defQosSupp": True,
    },
    "SmfEventSubscription": {
        "dddStati": ["BUFFERED"],
        "dddTraDescriptors": [IP],
        "dnaiChgType": "EARLY",
        "networkArea": tais(A),
        "targetPeriod": period(0, 60),
        "ueIpAddr": IP,
        "transacDispInd": True,
        "transacMetrics": ["PDU_SES_EST"],
    },
    "UpfEvent": {
        "granularityOfMeasurement": "PER_FLOW",
        "measurementTypes": ["THROUGHPUT_MEASUREMENT"],
        "reportingSuggestionInfo": {"reportingUrgency": "DELAY_TOLERANT"},
        "trafficFilters": [{"flowDescription": "permit out ip from any to any"}],
    },
    "ExposureSubscription": {"dataAccProfId": "totals"},
    "ExposureFilter": {
        "collAttrs": [{"type": "COLLECTIVE_ATTRIBUTE", "value": "route"}],
        "exceptionReqs": [{"excepId": "UNEXPECTED_WAKEUP"}],
        "exterGroupIds": ["extgroupid-a@b"],
        "ueIpAddr": IP,
        "locArea": {"nwAreaInfo": tais(A)},
    },
    "NrfSubscriptionData": {
        **dict.fromkeys(("completeProfileSubscription", "onboardingCapability"), True),
        "servingScope": ["one"],
        "sharedDataIds": [instance(1)],
        "nid": "000007ed9d5",
        "notifCondition": {"monitoredAttributes": ["/load"]},
        "plmnId": PLMN,
        "targetHni": "home.example",
    },
    "NrfCondition": {
        **dict.fromkeys(("nfGroupId", "nfServiceSetId"), "one"),
        **{name: ["one"] for name in ("nfGroupIdList", "nsiList", "scpDomains")},
        **{name: ["one"] for name in ("servedFqdnList", "servingNfSetIdList", "smfServingArea")},
        **{name: ["AMF"] for name in ("nfTypeList", "servingNfTypeList")},
        **{name: ["UE_MOBILITY"] for name in ("afEvents", "analyticsIds")},
        "externalGroupIdentifiersRanges": RANGE,
        "gpsiRanges": RANGE,
        "amfRegionId": "01",
        "amfSetId": "001",
        "guamiList": [{"plmnId": PLMN, "amfId": "010041"}],
        "mlAnalyticsList": [{"mlAnalyticsIds": ["NF_LOAD"]}],
        "pfdData": {"appIds": ["a"]},
        "taiList": [tai(A)],
        "taiRangeList": [{"plmnId": PLMN, "tacRangeList": [{"start": "0001", "end": "0002"}]}],
    },
}
for holder, values in CONDITIONS.items():
    for attribute, value in values.items():
        is_left_to_the_source(f"{holder}.{attribute}", value)


@experiments.add(
    "IpAddr.ipv6Addr", ("2001:db8::1", [1]), ("2001:db9::1", []), **with_sources("upf")
)
async def reports_of_an_address(sim, address):
    consumer = Consumer(sim)
    await consumer.subscribe(asking("UpfEventSubscription.ueIpAddress", {"ipv6Addr": address}))
    await consumer.notify("upf", numbered("upf", 1, ueIpv6Prefix=PREFIX))
    return await consumer.numbers()


@experiments.add(
    f"SmfEventSubscription.upfEvents {ON}.suppFeat",
    (("10", "USER_DATA_USAGE_MEASURES"), [1]),
    (("10", "QOS_MONITORING"), []),
    (("1", "USER_DATA_USAGE_MEASURES"), []),
    **with_sources("smf"),
)
async def reports_of_the_upf_behind_an_smf(sim, value):
    consumer, (features, event) = Consumer(sim), value
    asked = asking("SmfEventSubscription.upfEvents", [{"type": event}], "UPF_EVENT")
    await consumer.subscribe(asked, suppFeat=features)
    uri = consumer.upstream("smf", own=True)["notifUri"]
    await sim.client.post(uri, json={"notificationItems": [numbered("upf", 1)]})
    return await consumer.numbers()


# When data is sent


async def timeline(sim, kind, *parts):
    """The time and the number of reports of each message, for reports at 0, 10 and 20 seconds.

    One more has come before the subscription.
    """
    consumer = Consumer(sim)
    await consumer.notify(kind, numbered(kind, 9))
    answer = (await consumer.subscribe(*parts)).json()
    first = answer.get("dataSub", {}).get(f"{kind}DataSub", {}).get("eventNotifs")
    for number in (1, 2, 3):
        await consumer.notify(kind, numbered(kind, number))
        await sim.clock.advance(10)
    sent = [(seconds(m["notifTimestamp"]), len(reports_of(m))) for m in await consumer.messages(60)]
    return ([(0, len(first))] if first else []) + sent


AS_THEY_COME = [(0, 1), (10, 1), (20, 1)]


def times(names, kind, path, options, expected):
    """`options` are added to the object at `path` in the source's subscription."""

    @experiments.add(names, ({}, AS_THEY_COME), (options, expected), **with_sources(kind))
    async def sent(sim, value):
        own = own_form(kind) | ({"options": {"trigger": "CONTINUOUS"}} if kind == "amf" else {})
        for name, member in value.items():
            own = changed(own, path + name, member)
        return await timeline(sim, kind, data_sub(kind, own))


UNTIL_15, AT_ONCE = [(0, 1), (10, 1), (15, 0)], [(0, 1), *AS_THEY_COME]
for holder, kind, path, method, most, end in (
    ("ReportingInformation", "af", "eventsRepInfo/", "notifMethod", "maxReportNbr", "monDur"),
    ("NsmfEventExposure", "smf", "", "notifMethod", "maxReportNbr", "expiry"),
    ("EventMode", "amf", "options/", "trigger", "maxReports", "expiry"),
):
    periodic = {method: "PERIODIC", "repPeriod": 30}
    times(f"{holder}.{method} {holder}.repPeriod", kind, path, periodic, [(30, 3)])
    times(f"{holder}.{most}", kind, path, {most: 2}, [(0, 1), (10, 1)])
    times(f"{holder}.{end}", kind, path, {end: at(15)}, UNTIL_15)
    times(f"{holder}.notifFlag", kind, path, {"notifFlag": "DEACTIVATE"}, [])
    times(f"{holder}.sampRatio", kind, path, {"sampRatio": 1}, [])
    if holder != "EventMode":
        times(f"{holder}.grpRepTime", kind, path, {"grpRepTime": 15}, [(15, 2), (35, 1)])
    criteria = "partitioningCriteria" if holder == "EventMode" else "partitionCriteria"
    half = {"sampRatio": 50, criteria: ["SUBPLMN"]}
    times(f"{holder}.{criteria}", kind, path, half, [(0, 1), (20, 1)])
ONCE = {"trigger": "ONE_TIME"}
times("AmfEventSubscription.options", "amf", "options/", ONCE, [(0, 1)])
times("UpfEventSubscription.eventReportingMode", "upf", "eventReportingMode/", ONCE, [(0, 1)])
times("NrfSubscriptionData.validityTime", "nrf", "", {"validityTime": at(15)}, UNTIL_15)
times("NsmfEventExposure.ImmeRep", "smf", "", {"ImmeRep": True}, AT_ONCE)
times("AmfEvent.immediateFlag", "amf", "eventList/0/", {"immediateFlag": True}, AT_ONCE)
times("UpfEvent.immediateFlag", "upf", "eventList/0/", {"immediateFlag": True}, AT_ONCE)
times(
    "ReportingInformation.immRep ExposureSubscription.eventsRepInfo",
    *("af", "eventsRepInfo/", {"immRep": True}, AT_ONCE),
)


def instructs(names, attributes, expected):
    @experiments.add(names, ({}, AS_THEY_COME), (attributes, expected), **with_sources("smf"))
    async def sent(sim, value):
        return await timeline(sim, "smf", data_sub("smf"), value)


def formats(names, expected, **options):
    instructs(names, {"formatInstruct": {"reportingOptions": options}}, expected)


instructs(
    f"{ON}.timePeriod TimeWindow.startTime TimeWindow.stopTime",
    {"timePeriod": period(-9, -8)},
    [(0, 1)],
)
instructs(
    f"{ON}.formatInstruct FormattingInstruction.consTrigNotif",
    {"formatInstruct": {"consTrigNotif": True}},
    [(0, 0), (10, 0), (20, 0)],
)
formats(
    "ReportingOptions.notifyPeriod FormattingInstruction.reportingOptions",
    [(30, 3)],
    notifyPeriod=30,
)
formats("ReportingOptions.notifyPeriodInc", [(0, 1), (25, 2)], notifyPeriodInc=25)
formats("ReportingOptions.notifyWindow", [(15, 2), (20, 1), (40, 0)], notifyWindow=period(15, 40))
formats("ReportingOptions.maxClubbedNotif", [(30, 2), (30, 1)], notifyPeriod=30, maxClubbedNotif=2)
formats("ReportingOptions.minClubbedNotif", [(25, 3)], notifyPeriod=5, minClubbedNotif=3)


@experiments.add("ReportingOptions.depEventSubId", (1, [2]), (3, []), **with_sources("smf"))
async def released_by_the_events_of_a_ue(sim, ue):
    other, consumer = Consumer(sim, "other"), Consumer(sim)
    asked = [asking("NsmfEventExposure.supi", supi(number)) for number in (1, 3)]
    made = [(await other.subscribe(each)).headers["location"] for each in asked]
    options = {"depEventSubId": made[ue == 3].rpartition("/")[2]}
    await consumer.subscribe(
        asking("NsmfEventExposure.supi", supi(2)), formatInstruct={"reportingOptions": options}
    )
    await consumer.notify("smf", numbered("smf", 2), numbered("smf", 1))
    return await consumer.numbers()


# Where data comes from, and where it goes


@experiments.add(
    f"{ON}.notificURI {ON}.notifCorrId {ON}.notifEndpoints NotifyEndpoint.notifUri"
    " NotifyEndpoint.notifCorrId",
    (("a", "b"), {"a": ["of a"], "b": ["of b"], "c": []}),
    (("b", "c"), {"a": [], "b": ["of b"], "c": ["of c"]}),
    **with_sources("smf"),
)
async def correlation_ids_by_endpoint(sim, names):
    consumer, further = Consumer(sim, names[0]), names[1]
    endpoints = [{"notifUri": sim.sink(further).url, "notifCorrId": f"of {further}"}]
    await consumer.subscribe(
        data_sub("smf"), notifCorrId=f"of {names[0]}", notifEndpoints=endpoints
    )
    await consumer.notify("smf", numbered("smf", 1))
    return {n: [m["notifCorrId"] for m in await Consumer(sim, n).messages()] for n in "abc"}


for attribute in ("targetNfId", "targetNfSetId", "adrfSetId"):

    @experiments.add(
        f"{ON}.{attribute}", (ABSENT, 201), (instance(7), 400), **with_sources("smf", nf=["adrf"])
    )
    async def status_for_an_unknown_nf(sim, value, attribute=attribute):
        return (await Consumer(sim).post(data_sub("smf"), given(**{attribute: value}))).status


@experiments.add(f"{ON}.adrfId", (False, 0), (True, 1), **with_sources("smf", nf=["adrf"]))
async def reports_in_the_adrf(sim, named):
    consumer = Consumer(sim)
    await consumer.subscribe(data_sub("smf"), {"adrfId": sim.instance_id("adrf")} if named else {})
    await consumer.notify("smf", numbered("smf", 1))
    await sim.clock.advance(0)
    return len(reports_in(await Lab(sim).search("smf", None, period(-60, 60)) or {}))


# Summaries

for kind in ("af", "amf", "smf", "upf", "nrf"):

    @experiments.add(
        f"DccfEvent.{kind}Event ProcessingInstruction.eventId ProcessingInstruction.procInterval"
        f" {ON}.{'procInstruct' if kind == 'af' else 'multiProcInstructs'}",
        (ABSENT, [(0, None), (0, None)]),
        (30, [(30, 2)]),
        **with_sources(kind),
    )
    async def counts_by_time(sim, interval, kind=kind):
        consumer, reports = Consumer(sim), [numbered(kind, number) for number in (1, 2)]
        event = next(reports[0][n] for n in ("event", "type", "eventType") if n in reports[0])
        one = {"eventId": {f"{kind}Event": event}, "procInterval": interval}
        asked = {"procInstruct": one} if kind == "af" else {"multiProcInstructs": [one]}
        await consumer.subscribe(data_sub(kind), {} if interval is ABSENT else asked)
        await consumer.notify(kind, *reports)
        return [
            (
                seconds(m["notifTimestamp"]),
                m.get("dataReports") and m["dataReports"][0]["eventReports"][0]["count"],
            )
            for m in await consumer.messages(60)
        ]


def summarises(attributes, expected):
    names = " ".join(f"ParameterProcessingInstruction.{name}" for name in attributes)
    usual = {
        "name": "/reportList/0/supi",
        "values": [supi(1), supi(2)],
        "sumAttrs": ["OCCURRENCES"],
    }

    @experiments.add(
        f"{names} ProcessingInstruction.paramProcInstructs",
        ({}, [2]),
        (attributes, expected),
        **with_sources("amf"),
    )
    async def counts(sim, value):
        consumer = Consumer(sim)
        instruction = {"eventId": {"amfEvent": "LOCATION_REPORT"}, "procInterval": 30}
        instruction["paramProcInstructs"] = [usual | value]
        await consumer.subscribe(data_sub("amf"), procInstruct=instruction)
        await consumer.notify("amf", numbered("amf", 1, **IN_A))
        await sim.clock.advance(10)
        await consumer.notify("amf", numbered("amf", 2, **IN_C))
        summaries = [each for m in await consumer.messages(30) for each in m["dataReports"]]
        return [each.get("count") for summary in summaries for each in summary["eventReports"]]


summarises({"name": "/reportList/0/gpsi"}, [])
summarises({"values": [supi(1)]}, [1])
summarises({"sumAttrs": ["FREQ_VAL"]}, [None])
summarises({"aggrLevel": "UE"}, [1, 1])
summarises({"aggrLevel": "UE", "supis": [supi(2)]}, [1])
summarises({"aggrLevel": "AOI", "areas": [tais(C)]}, [1])
summarises({"temporalAggrLevel": 10}, [1, 1])


# The data behind an analytic

BOTH_UES = {"tgtUe": {"supis": [supi(1), supi(2)]}}
OBSERVATIONS = {
    "ue-location": [row(-11, A, supi=supi(1), groupId=GROUP), row(-12, C, supi=supi(2))],
    "ue-traffic": [
        row(-1, supi=supi(1), duration=1, appId="a", dnn="ims", sst=1),
        row(-2, supi=supi(2), duration=1, appId="b", dnn="internet", sst=2),
    ],
    "ue-event": [row(-3, supi=supi(1), event="SESSION_OK")],
    "service-experience": [
        row(-4, supi=supi(1), appId="a", mos=4, sst=1, dnai="near"),
        row(-5, supi=supi(2), appId="a", mos=4, sst=2, dnai="far"),
    ],
    "nf-load": [
        row(-6, nfInstanceId=instance(6), nfType="AMF", nfSetId="set1", load=1),
        row(-7, nfInstanceId=instance(7), nfType="SMF", load=1),
    ],
}


def narrows(names, event, usual, attributes, expected):
    @experiments.add(
        names,
        ({}, usual),
        (attributes, expected),
        **with_sources(),
    )
    async def delivered(sim, value):
        for kind, rows in OBSERVATIONS.items():
            await sim.nwdaf.observe(kind, rows)
        consumer, asked = Consumer(sim), {k: v for k, v in (event | value).items() if v is not None}
        await consumer.subscribe(anaSub={"eventSubscriptions": [asked]}, timePeriod=period(-60, 0))
        return sorted(await consumer.numbers())


TRAFFIC, E = {"event": "UE_COMMUNICATION"} | BOTH_UES, "EventSubscription"
SCORES = {"event": "SERVICE_EXPERIENCE", "anySlice": True} | BOTH_UES
LOADS = {"event": "NF_LOAD", "tgtUe": {"anyUe": True}}
ABNORMAL = {"event": "ABNORMAL_BEHAVIOUR"} | BOTH_UES
for names, attributes in (
    (f"{E}.appIds", {"appIds": ["a"]}),
    (f"{E}.dnns", {"dnns": ["ims"]}),
    (f"{E}.snssais", {"snssais": [ONE]}),
    (f"{E}.snssaia", {"snssaia": [ONE]}),
    (f"{E}.networkArea", {"networkArea": tais(A)}),
    (f"{E}.tgtUe TargetUeInformation.supis", {"tgtUe": {"supis": [supi(1)]}}),
    ("TargetUeInformation.intGroupIds", {"tgtUe": {"intGroupIds": [GROUP]}}),
):
    narrows(names, TRAFFIC, [1, 2], attributes, [1])
narrows(
    f"{E}.event NnwdafEventsSubscription.eventSubscriptions {ON}.anaSub",
    *(TRAFFIC, [1, 2], {"event": "UE_MOBILITY"}, [11, 12]),
)
narrows(f"{E}.dnais", SCORES, [4, 5], {"dnais": ["near"]}, [4])
narrows(
    f"{E}.nsiIdInfos NsiIdInfo.snssai",
    *(SCORES, [4, 5], {"anySlice": None, "nsiIdInfos": [{"snssai": ONE}]}, [4]),
)
narrows(f"{E}.nfInstanceIds", LOADS, [6, 7], {"nfInstanceIds": [instance(6)]}, [6])
narrows(f"{E}.nfSetIds", LOADS, [6, 7], {"nfSetIds": ["set1"]}, [6])
narrows(f"{E}.nfTypes", LOADS, [6, 7], {"nfTypes": ["AMF"]}, [6])
narrows(
    f"{E}.excepRequs ExceptionInfo.excepId",
    ABNORMAL | {"excepRequs": [{"excepId": "PING_PONG_ACROSS_CELLS"}]},
    [11, 12],
    {"excepRequs": [{"excepId": "UNEXPECTED_LARGE_RATE_FLOW"}]},
    [1, 2],
)
narrows(
    f"{E}.exptAnaType",
    *(ABNORMAL | {"exptAnaType": "MOBILITY"}, [3, 11, 12], {"exptAnaType": "COMMUN"}, [1, 2, 3]),
)
narrows(
    f"{E}.nwPerfRequs NetworkPerfRequirement.nwPerfType",
    {"event": "NETWORK_PERFORMANCE", "nwPerfRequs": [{"nwPerfType": "NUM_OF_UE"}]} | BOTH_UES,
    [11, 12],
    {"nwPerfRequs": [{"nwPerfType": "SESS_SUCC_RATIO"}]},
    [3],
)


@experiments.add(
    "NnwdafEventsSubscription.evtReq",
    (ABSENT, AS_THEY_COME),
    ({"notifMethod": "ONE_TIME"}, [(0, 1)]),
    **with_sources("af"),
)
async def sent_for_an_analytic(sim, rules):
    event = TRAFFIC | {"tgtUe": {"supis": [supi(number) for number in (1, 2, 3)]}}
    return await timeline(sim, "af", {"anaSub": given(eventSubscriptions=[event], evtReq=rules)})
