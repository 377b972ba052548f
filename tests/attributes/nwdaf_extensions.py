"""The attributes that Release 17 and 18 add to the first ten analytics."""

from tests.attributes.nwdaf_filters import by_model, by_request, by_subscription
from tests.support.attributes import Experiments
from tests.support.nwdaf import (
    ANY_UE,
    SETTINGS,
    UE1,
    UE2,
    UE3,
    A,
    B,
    C,
    fix,
    heard,
    row,
    subscribe,
    tais,
)

_SETTINGS = SETTINGS | {"nwdaf": {"ladns": {"campus": [A["tac"]], "mall": ["000009"]}}}
requests = Experiments("nnwdaf-analyticsinfo", **_SETTINGS)
subscriptions = Experiments("nnwdaf-eventssubscription", **_SETTINGS)
models = Experiments("nnwdaf-mlmodelprovision", **_SETTINGS)

ONE = {"supis": [UE1]}
REQUEST, SUBSCRIPTION = (requests, by_request), (subscriptions, by_subscription)
MODEL = (models, by_model)


async def _observe(sim):
    radios = [{"ratType": "NR", "freq": 1}, {"freq": 3}, {"ratType": "WLAN"}]
    scores = [row(-100, each, supi=UE1, appId="video", mos=3) for each in radios]
    await sim.nwdaf.observe("service-experience", scores)
    places = {UE1: A, UE2: B, UE3: C}
    await sim.nwdaf.observe("ue-location", [fix(-250, *each) for each in places.items()])
    await sim.nwdaf.observe("cell", [row(-200, A, prbUsage=80), row(-100, A, prbUsage=20)])
    flows = [row(-200, appId="video", duration=9), row(-100, appId="voice", duration=1)]
    await sim.nwdaf.observe(
        "ue-traffic", [f | {"supi": UE1, "ulVol": 1, "dlVol": 1} for f in flows]
    )


def _add(services, names, event, question, read, *trials):
    """The value of a trial is the attributes to add to `question`."""

    def add(service, how):
        async def run(sim, value):
            await _observe(sim)
            return read(await how(sim, event, **question | value))

        holder = "EventSubscription" if service is subscriptions else "EventFilter"
        service.add(names.replace("*", holder), *trials)(run)

    for each in services:
        add(*each)


BOTH = REQUEST, SUBSCRIPTION
IN_A = {"tgtUe": ANY_UE, "networkArea": tais(A)}

for _way in ("Ul", "Dl"):
    _add(
        BOTH,
        f"*.maxTopApp{_way}Nbr",
        "USER_DATA_CONGESTION",
        IN_A,
        lambda a, way=_way: len(a["userDataCongInfos"][0]["congestionInfo"][f"topAppList{way}"]),
        *(({f"maxTopApp{_way}Nbr": n}, n) for n in (1, 2)),
    )

_add(
    (*BOTH, MODEL),
    "*.ladnDnns",
    "UE_MOBILITY",
    {"tgtUe": ONE},
    bool,
    ({"ladnDnns": ["campus"]}, True),
    ({"ladnDnns": ["mall"]}, False),
)
_add(
    BOTH,
    "*.visitedAreas",
    "UE_MOBILITY",
    {"tgtUe": ONE},
    bool,
    ({"visitedAreas": [tais(A)]}, True),
    ({"visitedAreas": [tais(C)]}, False),
)


def _by(criterion, direction="ASCENDING"):
    return [{"orderCriterion": criterion, "orderDirection": direction}]


_add(
    BOTH,
    "*.ueCommReqs OrderRequirement.orderCriterion OrderRequirement.orderDirection",
    "UE_COMMUNICATION",
    {"tgtUe": ONE},
    lambda answer: [each["commDur"] for each in answer["ueComms"]],
    ({"ueCommReqs": _by("START_TIME")}, [9, 1]),
    ({"ueCommReqs": _by("DURATION")}, [1, 9]),
    ({"ueCommReqs": _by("DURATION", "DESCENDING")}, [9, 1]),
)
for _service, _name, _form in (
    (REQUEST, "userDataConReqs", _by),
    (SUBSCRIPTION, "userDataConOrderCri", str),
):
    _add(
        [_service],
        f"*.{_name}",
        "USER_DATA_CONGESTION",
        IN_A | {"temporalGranSize": 150},
        lambda a: [each["congestionInfo"]["nsi"]["congLevel"] for each in a["userDataCongInfos"]],
        ({_name: _form("APPLICABLE_TIME_WINDOW")}, [80, 20]),
        ({_name: _form("NETWORK_STATUS_INDICATION")}, [20, 80]),
    )
for _service, _names, _form in (
    (REQUEST, "*.nwPerfReqs", lambda c: {"nwPerfTypes": ["NUM_OF_UE"], "nwPerfReqs": _by(c)}),
    (
        SUBSCRIPTION,
        "NetworkPerfRequirement.orderCriterion",
        lambda c: {"nwPerfRequs": [{"nwPerfType": "NUM_OF_UE", "orderCriterion": c}]},
    ),
):
    _add(
        [_service],
        _names,
        "NETWORK_PERFORMANCE",
        {"tgtUe": ANY_UE, "networkArea": tais(A, C), "spatialGranSizeTa": 1},
        lambda answer: [each["absoluteNum"] for each in answer["nwPerfs"]],
        (_form("MOBILITY_PERF"), [2, 1]),
        (_form("NUMBER_OF_UES"), [1, 2]),
    )


EXPERIENCE = {"tgtUe": ONE, "anySlice": True}
for _name, _found, _missed in (
    ("ratType", {"ratType": "NR"}, {"ratType": "EUTRA"}),
    ("freq", {"freq": 1}, {"freq": 2}),
    ("allRat", {"freq": 3, "allRat": False}, {"freq": 3, "allRat": True}),
    ("allFreq", {"ratType": "WLAN", "allFreq": False}, {"ratType": "WLAN", "allFreq": True}),
):
    _add(
        (*BOTH, MODEL),
        f"RatFreqInformation.{_name} *.ratFreqs",
        "SERVICE_EXPERIENCE",
        EXPERIENCE,
        bool,
        ({"ratFreqs": [_found]}, True),
        ({"ratFreqs": [_missed]}, False),
    )


async def _score_is_notified(sim, item):
    await _observe(sim)
    await subscribe(sim, {"event": "SERVICE_EXPERIENCE", "ratFreqs": [item]} | EXPERIENCE)
    return bool(await heard(sim))


_LEVEL = {"svcExpThreshold": {"svcExpLevel": 4}}
subscriptions.add(
    "RatFreqInformation.svcExpThreshold ExperienceThreshold.svcExpLevel",
    (_LEVEL, True),
    ({"svcExpThreshold": {"svcExpLevel": 2}}, False),
)(_score_is_notified)
subscriptions.add(
    "RatFreqInformation.matchingDir",
    (_LEVEL | {"matchingDir": "DESCENDING"}, True),
    (_LEVEL | {"matchingDir": "ASCENDING"}, False),
)(_score_is_notified)


@subscriptions.add("EventSubscription.deviations", ([1], 2), ([2], 1))
async def reports_of_a_throughput_that_returns_by_2_mbps(sim, value):
    event = {"event": "QOS_SUSTAINABILITY", "qosRequ": {"5qi": 9}, "ranUeThrouThds": ["10 Mbps"]}
    await subscribe(sim, event | IN_A | {"deviations": value})
    for rate in ("10 Mbps", "14 Mbps"):  # whose mean is 12
        await sim.nwdaf.observe("cell", [row(0, A, fiveQi=9, ueThroughput=rate)])
    return len(await heard(sim))
