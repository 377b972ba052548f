"""The attributes of Release 18 about positions, sessions, devices, resources and use cases."""

from tests.attributes.nwdaf_filters import by_model, by_request, by_subscription
from tests.support.attributes import Experiments
from tests.support.nwdaf import ANY_UE, NEXT_HOUR, SETTINGS, UE1, A, B, fix, row, tais
from tests.support.nwdaf_data import MODELS
from tests.support.positions import position
from tests.support.use_cases import USE_CASES

_SETTINGS = SETTINGS | {"nwdaf": {"use_cases": USE_CASES}}
requests = Experiments("nnwdaf-analyticsinfo", **_SETTINGS)
subscriptions = Experiments("nnwdaf-eventssubscription", **_SETTINGS)
models = Experiments("nnwdaf-mlmodelprovision", **_SETTINGS)

ANSWERS = {requests: by_request, subscriptions: by_subscription}
ALL = ANSWERS | {models: by_model}
ONE, IN_A = {"tgtUe": {"supis": [UE1]}}, {"tgtUe": ANY_UE, "networkArea": tais(A)}
SESSION = {"pduSessType": "IPV6", "sscMode": "SSC_MODE_1", "accessType": "3GPP_ACCESS"}
OBSERVATIONS = {
    "ue-location": [fix(-900, UE1, A), fix(-100, UE1, B)],
    "ue-position": [position(-200, UE1, 0, 0), position(-50, UE1, 80, 0)],
    "service-experience": [row(-100, SESSION, supi=UE1, appId="video", mos=4)],
    "slice-load": [row(-100, sst=1, load=40)],
    "cell": [
        row(-100, A, fiveQi=9, ueThroughput=1, deviceType="TABLET", deviceSpeed=50),
        row(-200, A, prbUsageUl=10, prbUsageDl=50),
        row(-100, A, prbUsageUl=30, prbUsageDl=70),
    ],
}


def _add(services, names, event, question, read, *trials):
    """`question` makes the attributes of an event from a value. `read` is given the answer."""

    def add(service, how):
        async def run(sim, value):
            for kind, rows in OBSERVATIONS.items():
                await sim.nwdaf.observe(kind, rows)
            return read(await how(sim, event, **question(value)))

        holder = "EventSubscription" if service is subscriptions else "EventFilter"
        service.add(names.replace("*", holder), *trials)(run)

    for service, how in services.items():
        add(service, how)


# UE mobility


def _mobility(names, more, *trials):
    _add(
        ANSWERS,
        names,
        "UE_MOBILITY",
        lambda asked: ONE | more | {"ueMobilityReqs": [asked]},
        lambda answer: [each["duration"] for each in answer["ueMobs"]],
        *trials,
    )


_mobility(
    "*.ueMobilityReqs UeMobilityReq.orderCriterion UeMobilityReq.orderDirection",
    {},
    ({}, [200, 100]),
    ({"orderCriterion": "TIME_SLOT", "orderDirection": "DESCENDING"}, [100, 200]),
)
_mobility(
    "UeMobilityReq.ueLocOrderInd",
    {"temporalGranSize": 100},
    ({"ueLocOrderInd": False}, [100, 100, 100]),
    ({"ueLocOrderInd": True}, [200, 100]),
)
_mobility(
    "UeMobilityReq.distThresholds",
    {},
    ({"distThresholds": [70]}, [150, 50]),
    ({"distThresholds": [90]}, [200]),
)

# Service experience

for _name, _found, _missed in (
    ("pduSessType", "IPV6", "IPV4"),
    ("sscMode", "SSC_MODE_1", "SSC_MODE_2"),
    ("accessTypes", ["3GPP_ACCESS"], ["NON_3GPP_ACCESS"]),
):
    _add(
        ALL,
        f"PduSessionInfo.{_name} *.pduSesInfos",
        "SERVICE_EXPERIENCE",
        lambda item: ONE | {"anySlice": True, "appIds": ["video"], "pduSesInfos": [item]},
        bool,
        ({_name: _found}, True),
        ({_name: _missed}, False),
    )

# QoS sustainability


def _speed(speed, **more):
    return {"deviceSpeed": {"hSpeed": speed, "bearing": 0} | more}


for _names, _found, _missed in (
    ("QosRequirement.deviceType", {"deviceType": "TABLET"}, {"deviceType": "MODEM"}),
    ("QosRequirement.deviceSpeed DeviceSpeed.hSpeed", _speed(45), _speed(5)),
    ("DeviceSpeed.hUncertainty", _speed(5, hUncertainty=45), _speed(5, hUncertainty=44)),
):
    _add(
        ALL,
        _names,
        "QOS_SUSTAINABILITY",
        lambda device: IN_A | {"qosRequ": {"5qi": 9} | device},
        bool,
        (_found, True),
        (_missed, False),
    )

# Network performance

_OVERALL = "GNB_RSC_USAGE_OVERALL_TRAFFIC"
_USAGE = "ResourceUsageRequirement.tfcDirc ResourceUsageRequirement.valExp"
_PEAK = {"nwPerfType": _OVERALL, "rscUsgReq": {"tfcDirc": "UL", "valExp": "PEAK"}}
_ADDED = f"*.addNwPerfReqs ResourceUsagePerType.nwPerfType ResourceUsagePerType.rscUsgReq {_USAGE}"


def _with_added(item):
    return IN_A | {"nwPerfTypes": [_OVERALL], "addNwPerfReqs": [item]}


async def _figures_of_model(sim, event, tgtUe, **filters):
    wanted = {"mLEvent": event, "mLEventFilter": filters, "tgtUe": tgtUe}
    body = {"mLEventSubscs": [wanted], "notifUri": sim.sink().url, "eventReq": {"immRep": True}}
    (report,) = (await sim.client.post(MODELS, json=body)).json()["mLEventNotifs"]
    model = (await sim.client.get(report["mLFileAddr"]["mLModelUrl"])).json()
    return [(each["of"]["tfcDirc"], each["of"]["valExp"]) for each in model["series"]]


def _usage(answer):
    return answer["nwPerfs"][0]["relativeRatio"]


_OTHER = {"nwPerfType": "NUM_OF_UE"}
_EVENT = "NETWORK_PERFORMANCE"
_add({requests: by_request}, _ADDED, _EVENT, _with_added, _usage, (_PEAK, 30), (_OTHER, 40))
_add(
    {models: _figures_of_model},
    _ADDED,
    _EVENT,
    _with_added,
    list,
    (_PEAK, [("UL", "PEAK")]),
    (_OTHER, [("UL_AND_DL", "AVERAGE")]),
)
_add(
    {subscriptions: by_subscription},
    f"NetworkPerfRequirement.rscUsgReq {_USAGE}",
    _EVENT,
    lambda item: IN_A | {"nwPerfRequs": [item]},
    _usage,
    (_PEAK, 30),
    ({"nwPerfType": _OVERALL}, 40),
)

# The use case

_add(
    ANSWERS,
    "*.useCaseCxt",
    "NSI_LOAD_LEVEL",
    lambda name: {"anySlice": True, "extraReportReq": NEXT_HOUR, "useCaseCxt": name},
    lambda answer: answer["nsiLoadLevelInfos"][0]["loadLevelInformation"],
    ("planning", 77),
    ("paging", 40),
)
