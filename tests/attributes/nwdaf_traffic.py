"""The requirements of dispersion, transfer time and PDU session traffic."""

from tests.attributes.nwdaf_filters import by_model, by_request, by_subscription
from tests.support.attributes import Experiments
from tests.support.nwdaf import ANY_UE, SETTINGS, UE1, UE2, UE3, A, ncgis
from tests.support.nwdaf_data import MODELS
from tests.support.nwdaf_traffic import ONE, TWO, criterion, entries, observe, transfer, volumes

requests = Experiments("nnwdaf-analyticsinfo", **SETTINGS)
subscriptions = Experiments("nnwdaf-eventssubscription", **SETTINGS)
models = Experiments("nnwdaf-mlmodelprovision", **SETTINGS)

_ANSWERS = {requests: by_request, subscriptions: by_subscription}
_E2E = "E2E_DATA_VOL_TRANS_TIME"


def _add(names, event, question, read, *trials, services=_ANSWERS):
    """`question` makes the attributes of an event from a value, and `read` looks at the answer."""

    def add(service, how):
        async def run(sim, value):
            await observe(sim)
            return read(await how(sim, event, **question(value)))

        holder = "EventSubscription" if service is subscriptions else "EventFilter"
        service.add(names.replace("EventFilter", holder), *trials)(run)

    for service, how in services.items():
        add(service, how)


def _selects(names, event, question, found, not_found):
    everywhere = _ANSWERS | {models: by_model}
    _add(names, event, question, bool, (found, True), (not_found, False), services=everywhere)


def _dispersion(name):
    return lambda answer: [each[name] for each in answer["disperInfos"][0]["disperCollects"]]


def _of_one(**attributes):
    return {"tgtUe": ONE, "disperReqs": volumes(**attributes)}


_selects(
    "EventFilter.disperReqs DispersionRequirement.disperType",
    "DISPERSION",
    lambda name: {"tgtUe": {"supis": [UE2]}, "disperReqs": [{"disperType": name}]},
    "DVDA",
    "TDA",
)
_CLASS = (
    "ClassCriterion.disperClass ClassCriterion.classThreshold ClassCriterion.thresMatch"
    " DispersionRequirement.classCriters"
)
_FIXED_UES = (  # in the cell A, where UE1 has 60 % of its bytes and the others all of theirs
    (criterion("FIXED", 100), True),
    (criterion("FIXED", 1), False),
    (criterion("FIXED", 99, "DESCENDING"), False),
    (criterion("FIXED", 99), True),
    (criterion("TOP_HEAVY", 100), False),
)


def _of_class(asked):
    return {"tgtUe": ANY_UE, "networkArea": ncgis(A), "disperReqs": volumes(classCriters=[asked])}


_add(
    _CLASS,
    "DISPERSION",
    _of_class,
    lambda answer: _dispersion("supis")(answer) == [[UE2, UE3]],
    *_FIXED_UES,
)


@models.add(_CLASS, *_FIXED_UES)
async def _has_a_series_for_ue2_and_ue3(sim, asked):
    await observe(sim)
    filters = _of_class(asked)
    wanted = {"mLEvent": "DISPERSION", "tgtUe": filters.pop("tgtUe"), "mLEventFilter": filters}
    body = {"mLEventSubscs": [wanted], "notifUri": sim.sink().url, "eventReq": {"immRep": True}}
    (report,) = (await sim.client.post(MODELS, json=body)).json()["mLEventNotifs"]
    model = (await sim.client.get(report["mLFileAddr"]["mLModelUrl"])).json()
    return [UE2, UE3] in [each["of"].get("supis") for each in model["series"]]


_add(
    "RankingCriterion.highBase RankingCriterion.lowBase DispersionRequirement.rankCriters",
    "DISPERSION",
    lambda bases: _of_one(rankCriters=[{"highBase": bases[0], "lowBase": bases[1]}]),
    _dispersion("usageRank"),
    ((50, 20), [1, 2, 3]),
    ((60, 20), [2, 2, 3]),
    ((50, 31), [1, 3, 3]),
)
_add(
    "DispersionRequirement.dispOrderCriter DispersionRequirement.order",
    "DISPERSION",
    lambda order: _of_one(dispOrderCriter=order[0], order=order[1]),
    _dispersion("disperAmount"),
    (("DISPERSION", "ASCENDING"), [100, 300, 600]),
    (("DISPERSION", "DESCENDING"), [600, 300, 100]),
    (("CLASSIFICATION", "ASCENDING"), [300, 100, 600]),
    (("RANKING", "DESCENDING"), [100, 600, 300]),
    (("PERCENTILE_RANKING", "DESCENDING"), [300, 100, 600]),
)
_add(
    "EventFilter.locGranularity",
    "DISPERSION",
    lambda level: _of_one() | {"locGranularity": level},
    _dispersion("disperAmount"),
    ("CELL_LEVEL", [600, 300, 100]),
    ("TA_LEVEL", [900, 100]),
)

_selects(
    "DataVolume.uplinkVolume DataVolume.downlinkVolume E2eDataVolTransTimeReq.dataVolume"
    " EventFilter.dataVlTrnsTmRqs",
    _E2E,
    lambda name: {"tgtUe": {"supis": [UE3]}, "dataVlTrnsTmRqs": transfer(dataVolume={name: 9})},
    "downlinkVolume",
    "uplinkVolume",
)


def _of_two(attributes):
    return {"tgtUe": TWO, "networkArea": ncgis(A), "dataVlTrnsTmRqs": transfer(**attributes)}


_add(
    " ".join(f"E2eDataVolTransTimeReq.{name}" for name in ("criterion", "order", "maxNumberUes")),
    _E2E,
    _of_two,
    lambda answer: [entry["supi"] for entry in entries(answer["dataVlTrnsTmInfos"][0])],
    ({"criterion": _E2E, "order": "ASCENDING"}, [UE1, UE2]),
    ({"criterion": _E2E, "order": "DESCENDING"}, [UE2, UE1]),
    ({"maxNumberUes": 1}, [UE1]),
)
_add(
    "E2eDataVolTransTimeReq.highTransTmThr E2eDataVolTransTimeReq.lowTransTmThr",
    _E2E,
    _of_two,
    lambda answer: [
        answer["dataVlTrnsTmInfos"][0]["e2eDataVolTransTimeUeLists"][0].get(name)
        for name in ("lowLevel", "highLevel")
    ],
    ({"highTransTmThr": 8000}, [None, [UE2]]),
    ({"lowTransTmThr": 3000}, [[UE1], None]),
)

for _name, _found, _not_found in (
    ("appId", "video", "mail"),
    ("domainDescs", ["cdn.example.com"], ["example.org"]),
    ("flowDescs", ["permit out 6 from any to any"], ["permit out 17 from any to any"]),
):
    _add(
        f"PduSesTrafficReq.{_name} EventFilter.pduSesTrafReqs",
        "PDU_SESSION_TRAFFIC",
        lambda asked: {"tgtUe": ONE, "dnns": ["internet"], "pduSesTrafReqs": [asked]},
        lambda answer: "tdMatchTrafs" in answer["pduSesTrafInfos"][0],
        ({_name: _found}, True),
        ({_name: _not_found}, False),
    )
