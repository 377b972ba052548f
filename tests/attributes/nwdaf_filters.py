"""The filters of the NWDAF's analytics, tried through each service that computes with them.

Each experiment has one question that the observations answer, and one that differs from it in an
attribute and that they do not.
"""

from tests.support.attributes import Experiments
from tests.support.nwdaf import (
    AMF1,
    AMF2,
    ANY_UE,
    DAY,
    GROUP,
    OTHER_GROUP,
    PLMN,
    SETTINGS,
    UE1,
    UE2,
    UE3,
    A,
    C,
    ask,
    at,
    fix,
    heard,
    ncgi,
    ncgis,
    row,
    subscribe,
    tai,
    tais,
)
from tests.support.nwdaf_data import MODELS

_LOCATED = SETTINGS | {
    "nwdaf": {"cells": [{"cell_id": A["cellId"], "tac": A["tac"], "lat": 50, "lon": 8}]}
}
requests = Experiments("nnwdaf-analyticsinfo", **_LOCATED)
subscriptions = Experiments("nnwdaf-eventssubscription", **_LOCATED)
models = Experiments("nnwdaf-mlmodelprovision", **_LOCATED)

GPSI = "msisdn-491700000001"
ONE = {"supis": [UE1]}
USE = {"appId": "video", "dnn": "internet", "sst": 1, "sd": "00000a"}
SLICE = {"sst": 1, "sd": "00000a"}
LTE = PLMN | {"tac": "000009", "cellId": "eutra:0000a01"}  # of the macro eNB 0000a
ABROAD = {"mcc": "999", "mnc": "99"}
NID = "000007ed9d5"

OBSERVATIONS = {
    "ue-location": [fix(-200, UE1, A, gpsi=GPSI, groupId=GROUP)],
    "slice-load": [row(-100, SLICE, nsiId="one", load=50)],
    "nf-load": [row(-100, nfInstanceId=AMF1, nfType="AMF", nfSetId="set1", load=50)],
    "cell": [
        row(-100, A, prbUsage=50, cpu=50, fiveQi=5, ueThroughput=1000),
        row(-100, A, fiveQi=200, flowsDropped=1, flowsReleased=10),
        row(-100, LTE, prbUsage=50),
    ],
    "service-experience": [row(-100, USE, supi=UE1, dnai="edge", mos=4)],
    "ue-traffic": [  # from 11:58:00 on a Thursday
        row(-120 + n, USE, supi=UE1, duration=60, ulVol=1, remoteAddr="192.0.2.1")
        for n in range(20)
    ],
}


async def _observe(sim):
    for kind, rows in OBSERVATIONS.items():
        await sim.nwdaf.observe(kind, rows)


async def by_request(sim, event, tgtUe=None, extraReportReq=None, **filters):
    event = event.replace("SLICE_LOAD_LEVEL", "LOAD_LEVEL_INFORMATION")
    response = await ask(sim, event, tgtUe, extraReportReq, **filters)
    assert response.status in (200, 204), response
    return response.json() if response.status == 200 else {}


async def by_subscription(sim, event, nwPerfTypes=(), excepIds=(), **attributes):
    if nwPerfTypes:
        attributes["nwPerfRequs"] = [{"nwPerfType": name} for name in nwPerfTypes]
    if excepIds:
        attributes["excepRequs"] = [{"excepId": name} for name in excepIds]
    await subscribe(sim, {"event": event} | attributes, evtReq={"notifMethod": "ONE_TIME"})
    return next(iter(await heard(sim)), {})


async def by_model(sim, event, tgtUe=None, **filters):
    wanted = {"mLEvent": event, "mLEventFilter": filters} | ({"tgtUe": tgtUe} if tgtUe else {})
    body = {"mLEventSubscs": [wanted], "notifUri": sim.sink().url}
    response = await sim.client.post(MODELS, json=body)
    assert response.status in (201, 500), response
    return response.status == 201


def _names_in(service, names):
    """The names are those of a request's types. The other services have some of their own."""
    if service is subscriptions:
        for name, own in (("nwPerfTypes", "nwPerfRequs"), ("excepIds", "excepRequs")):
            names = names.replace(name, own)
        names = names.replace("query.tgt-ue", "EventFilter.tgtUe")
        names = names.replace("query.ana-req", "EventFilter.extraReportReq")
        return names.replace("query.event-filter", "").replace("EventFilter", "EventSubscription")
    if service is models:
        names = names.replace("query.tgt-ue", "MLEventSubscription.tgtUe")
        return names.replace("query.event-filter", "MLEventSubscription.mLEventFilter")
    return names


SERVICES = {requests: by_request, subscriptions: by_subscription, models: by_model}


def selects(names, event, question, found, not_found):
    """`question` makes the attributes of an event from a value."""

    def add(service, how):
        async def run(sim, value):
            await _observe(sim)
            return bool(await how(sim, event, **question(value)))

        service.add(_names_in(service, names), (found, True), (not_found, False))(run)

    for service, how in SERVICES.items():
        add(service, how)


def _filter(name, event, found, not_found, more="", **others):
    def question(value):
        return others | {name: value}

    selects(f"EventFilter.{name} {more}", event, question, found, not_found)


_filter("snssais", "SLICE_LOAD_LEVEL", [SLICE], [SLICE | {"sst": 2}], "Snssai.sst")
_filter("snssais", "UE_COMM", [SLICE], [{"sst": 1}], "Snssai.sd query.event-filter", tgtUe=ONE)
_filter("appIds", "UE_COMM", ["video"], ["voice"], tgtUe=ONE)
_filter("dnns", "UE_COMM", ["internet"], ["ims"], tgtUe=ONE)
_filter("dnais", "SERVICE_EXPERIENCE", ["edge"], ["core"], tgtUe=ONE, anySlice=True)
_filter("nfInstanceIds", "NF_LOAD", [AMF1], [AMF2], tgtUe=ANY_UE)
_filter("nfSetIds", "NF_LOAD", ["SET1"], ["set2"], tgtUe=ANY_UE)
_filter("nfTypes", "NF_LOAD", ["AMF"], ["SMF"], tgtUe=ANY_UE)
_filter(
    "nwPerfTypes", "NETWORK_PERFORMANCE", ["GNB_COMPUTING_USAGE"], ["GNB_DISK_USAGE"], tgtUe=ONE
)
selects(
    "EventFilter.anySlice", "SLICE_LOAD_LEVEL", dict, {"anySlice": True}, {"snssais": [{"sst": 2}]}
)


def _instance(info):
    return {"nsiIdInfos": [{"snssai": SLICE, "nsiIds": ["one"]} | info]}


selects(
    "EventFilter.nsiIdInfos NsiIdInfo.nsiIds", "NSI_LOAD_LEVEL", _instance, {}, {"nsiIds": ["2"]}
)
selects("NsiIdInfo.snssai", "NSI_LOAD_LEVEL", _instance, {}, {"snssai": {"sst": 2}})


# Targets


def _target(name, event, found, not_found, **filters):
    names = f"TargetUeInformation.{name} query.tgt-ue"
    selects(names, event, lambda value: filters | {"tgtUe": value}, found, not_found)


_target("supis", "UE_MOBILITY", ONE, {"supis": [UE2]})
_target("intGroupIds", "UE_MOBILITY", {"intGroupIds": [GROUP]}, {"intGroupIds": [OTHER_GROUP]})
_target("gpsis", "USER_DATA_CONGESTION", {"gpsis": [GPSI]}, {"gpsis": [GPSI + "0"]})
_target("anyUe", "NF_LOAD", ANY_UE, ONE)  # no NF is known to serve the UE


# Areas


def _places(listed, place, **changes):
    """`changes` has, by the names of the attributes, what makes `place` another one."""

    def question(change):
        return {"tgtUe": ANY_UE, "networkArea": {listed: [place | change]}}

    for names, change in changes.items():
        names = f"{names} NetworkAreaInfo.{listed} EventFilter.networkArea"
        selects(names, "USER_DATA_CONGESTION", question, {}, change)


def _in_other_networks(kind):
    return {f"{kind}.plmnId": {"plmnId": ABROAD}, f"{kind}.nid": {"nid": NID}}


def _gnb(value, bits=24):
    return {"gNbId": {"gNBValue": value, "bitLength": bits}}


_places(
    "tais",
    tai(A),
    **_in_other_networks("Tai"),
    **{
        "Tai.tac": {"tac": C["tac"]},
        "PlmnId.mcc": {"plmnId": PLMN | {"mcc": "002"}},
        "PlmnId.mnc": {"plmnId": PLMN | {"mnc": "001"}},
    },
)
_places("ncgis", ncgi(A), **_in_other_networks("Ncgi"), **{"Ncgi.nrCellId": ncgi(C)})
_places(
    "ecgis",
    {"plmnId": PLMN, "eutraCellId": "0000A01"},
    **_in_other_networks("Ecgi"),
    **{"Ecgi.eutraCellId": {"eutraCellId": A["cellId"][2:]}},
)
_places(
    "gRanNodeIds",
    {"plmnId": PLMN} | _gnb("000001"),
    **_in_other_networks("GlobalRanNodeId"),
    **{
        "GlobalRanNodeId.gNbId GNbId.gNBValue": _gnb("000002"),
        "GNbId.bitLength": _gnb("000001", 22),
    },
)
for _name, _form in (("eNbId", "MacroeNB"), ("ngeNbId", "MacroNGeNB")):
    _places(
        "gRanNodeIds",
        {"plmnId": PLMN, _name: f"{_form}-0000A"},
        **{f"GlobalRanNodeId.{_name}": {_name: f"{_form}-0000B"}},
    )


# QoS. 5QI 5 has 100 ms and 1E-6, and 200 is not standard.


def _qos(name, found, not_found):
    def question(value):
        return {"tgtUe": ANY_UE, "networkArea": tais(A), "qosRequ": value}

    names = f"QosRequirement.{name} EventFilter.qosRequ"
    selects(names, "QOS_SUSTAINABILITY", question, found, not_found)


NON_GBR = {"resType": "NON_GBR"}
_qos("5qi", {"5qi": 5}, {"5qi": 9})
_qos("resType", NON_GBR, {"resType": "CRITICAL_GBR"})
_qos("pdb", NON_GBR | {"pdb": 100}, NON_GBR | {"pdb": 300})
_qos("per", NON_GBR | {"per": "1E-6"}, NON_GBR | {"per": "1E-3"})
_qos("gfbrUl", {"5qi": 200, "gfbrUl": "1 Mbps"}, {"5qi": 200})
_qos("gfbrDl", {"5qi": 200, "gfbrDl": "1 Mbps"}, {"5qi": 200})


# Abnormal behaviour. There is a result where the UE does not behave as expected.

LOCATION, LONG, DDOS = (
    "UNEXPECTED_UE_LOCATION",
    "UNEXPECTED_LONG_LIVE_FLOW",
    "SUSPICION_OF_DDOS_ATTACK",
)
ELSEWHERE = {"expectedUmts": [{"nwAreaInfo": ncgis(C)}]}
_filter("excepIds", "ABNORMAL_BEHAVIOUR", [LOCATION], [DDOS], tgtUe=ONE, exptUeBehav=ELSEWHERE)
_filter("exptAnaType", "ABNORMAL_BEHAVIOUR", "MOBILITY", "COMMUN", tgtUe=ONE, exptUeBehav=ELSEWHERE)


def _expected(names, exception, broken, met):
    def question(value):
        return {"tgtUe": ONE, "excepIds": [exception], "exptUeBehav": value}

    selects(f"{names} EventFilter.exptUeBehav", "ABNORMAL_BEHAVIOUR", question, broken, met)


def _parameter(name, exception, broken, met, more="", **others):
    names = f"ExpectedUeBehaviourData.{name} {more}"
    _expected(names, exception, others | {name: broken}, others | {name: met})


def _schedule(name, broken, met):
    more = f"ScheduledCommunicationTime.{name}"
    _parameter("scheduledCommunicationTime", LONG, {name: broken}, {name: met}, more)


def _route(more, broken, met):
    _parameter("expectedUmts", LOCATION, broken, met, more)


def _circle(lat):
    shape = {"shape": "POINT_UNCERTAINTY_CIRCLE", "point": {"lat": lat, "lon": 8}}
    return [{"geographicAreas": [shape | {"uncertainty": 5000}]}]


def _leaves(day, time):
    """At A from Thursday 08:00, and at C from then."""
    return [
        {"nwAreaInfo": ncgis(A), "umtTime": {"dayOfWeek": 4, "timeOfDay": "08:00:00Z"}},
        {"nwAreaInfo": ncgis(C), "umtTime": {"dayOfWeek": day, "timeOfDay": time}},
    ]


_parameter("validityTime", LOCATION, at(DAY), at(-DAY), **ELSEWHERE)
_parameter("communicationDurationTime", LONG, 10, 60)
_parameter("periodicTime", LONG, 30, 600)
_parameter("scheduledCommunicationType", DDOS, "DOWNLINK_ONLY", "UPLINK_ONLY")
_parameter("trafficProfile", DDOS, "SINGLE_TRANS_DL", "SINGLE_TRANS_UL")
_schedule("daysOfWeek", [5], [4])
_schedule("timeOfDayStart", "13:00:00Z", "11:00:00Z")
_schedule("timeOfDayEnd", "11:00:00Z", "13:00:00Z")
_route("LocationArea.nwAreaInfo", [{"nwAreaInfo": tais(C)}], [{"nwAreaInfo": tais(A)}])
_route("LocationArea.geographicAreas", _circle(51), _circle(50.01))
_route("LocationArea.umtTime UmtTime.timeOfDay", _leaves(4, "10:00:00Z"), _leaves(4, "14:00:00Z"))
_route("UmtTime.dayOfWeek", _leaves(4, "10:00:00Z"), _leaves(5, "10:00:00Z"))


def _stationary(service, how):
    async def run(sim, value):
        await sim.nwdaf.observe("ue-location", [fix(-200, UE1, A), fix(-100, UE1, C)])
        question = {"excepIds": [LOCATION], "exptUeBehav": {"stationaryIndication": value}}
        return bool(await how(sim, "ABNORMAL_BEHAVIOUR", tgtUe=ONE, **question))

    trials = ("STATIONARY", True), ("MOBILE", False)
    service.add("ExpectedUeBehaviourData.stationaryIndication", *trials)(run)


for _service, _how in SERVICES.items():
    _stationary(_service, _how)


# Reporting requirements, which a model does not have


def _requirement(name, *trials):
    """The result is the list of the UEs that have a score."""

    def add(service, how):
        async def run(sim, value):
            rows = [row(-200, USE, supi=UE1, mos=1), row(-100, USE, supi=UE2, mos=1)]
            rows.append(row(-50, USE, appId="voice", supi=UE3, mos=5))
            await sim.nwdaf.observe("service-experience", rows)
            question = {"tgtUe": {"supis": [UE1, UE2, UE3]}, "extraReportReq": {name: value}}
            answer = await how(sim, "SERVICE_EXPERIENCE", anySlice=True, **question)
            return [supi for each in answer["svcExps"] for supi in each["supis"]]

        names = f"EventReportingRequirement.{name} query.ana-req"
        service.add(_names_in(service, names), *trials)(run)

    for service in (requests, subscriptions):
        add(service, SERVICES[service])


_requirement("startTs", (at(-150), [UE2, UE3]), (at(-60), [UE3]))
_requirement("endTs", (at(-150), [UE1]), (at(-60), [UE1, UE2]))
_requirement("offsetPeriod", (-150, [UE2, UE3]), (-60, [UE3]))
_requirement("maxObjectNbr", (1, [UE1, UE2]), (2, [UE1, UE2, UE3]))
_requirement("maxSupiNbr", (1, [UE1, UE3]), (2, [UE1, UE2, UE3]))


# What only a request has


@requests.add("EventReportingRequirement.sampRatio", (100, 2), (50, 1))
async def about_that_share_of_200_ues_in_hundreds(sim, value):
    await sim.nwdaf.observe("ue-location", [fix(0, f"imsi-00101{n:010}", A) for n in range(200)])
    question = {"nwPerfTypes": ["NUM_OF_UE"], "networkArea": tais(A)}
    answer = await by_request(sim, "NETWORK_PERFORMANCE", ANY_UE, {"sampRatio": value}, **question)
    return round(answer["nwPerfs"][0]["absoluteNum"] / 100)


@requests.add("EventReportingRequirement.timeAnaNeeded", (at(1), 204), (at(-1), 500))
async def an_answer_that_would_be_late(sim, value):
    return (await ask(sim, "UE_MOBILITY", ONE, {"timeAnaNeeded": value})).status


@requests.add("query.event-id", ("UE_MOBILITY", 200), ("NF_LOAD", 204))
async def the_analytic(sim, value):
    await _observe(sim)
    return (await ask(sim, value, ONE)).status


@requests.add("query.supported-features", ("1", 204), ("2", 400))
async def an_event_needs_its_feature(sim, value):
    return (await ask(sim, "UE_MOBILITY", ONE, features=value)).status
