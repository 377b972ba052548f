"""Accuracy moves with its subscription: the feature EnAnaCtxTransfer, and between two nfsims.

The forecaster repeats the last load, so a prediction is right if the next is within 5 points.
"""

import json
from urllib.parse import parse_qs

import pytest

from nfsim import Simulator
from nfsim.core.http.messages import json_response
from nfsim.nf.nwdaf.transfer import target as target_module
from tests.support.nwdaf import (
    AMF1,
    ANY_UE,
    MINUTE,
    at,
    between,
    ignored,
    mask,
    row,
    slice_event,
    subscribe,
)
from tests.support.nwdaf_accuracy import (
    AHEAD,
    EACH_MINUTE,
    SLICES,
    checked,
    figures,
    monitor,
    provided,
    settings,
    start,
)
from tests.support.nwdaf_transfer import (
    CONTEXT,
    OLD,
    SLICE_LOAD,
    context,
    id_of,
    info,
    notified,
    offer,
)
from tests.support.peer import Peer

pytestmark = pytest.mark.nf_sim(**settings())

NEVER = "1970-01-01T00:00:00Z"
TYPES = ["ANALYTICS_ACCU_INFO"]


@pytest.fixture
async def target():
    async with Simulator(**settings()) as sim:
        await sim.nwdaf.observe("slice-load", sst=1, load=50)
        yield sim


async def minutes(sims, *loads):
    for load in loads:
        for each in sims:
            await each.clock.advance(MINUTE / 2)
            await each.nwdaf.observe("slice-load", sst=1, load=load)
            await each.clock.advance(MINUTE / 2)


async def events_heard(sim):
    return [each for body in await notified(sim) for each in body.get("eventNotifications", ())]


def named(path, event=SLICE_LOAD):
    return {"subscriptionId": path.rpartition("/")[2], "nfAnaCtxts": [event]}


async def infos_of(sim, context_id):
    return (
        (await context(sim, context_id, types=TYPES)).json()["contextElems"][0].get("anaAccuInfos")
    )


@pytest.mark.parametrize("moment", (0, 2))
async def test_an_nfsim_target_goes_on_counting(nf_sim, target, moment):
    path = await start(nf_sim, checked(accuDevThr=60))
    await target.clock.advance(MINUTE)

    for step, load in enumerate((55, 62, 68, 20)):  # right, wrong, right, wrong
        if step == moment:
            await nf_sim.nwdaf.transfer(path.rpartition("/")[2], target.url)
        await minutes([nf_sim, target], load)

    heard = await events_heard(nf_sim)
    assert list(map(figures, heard)) == [None, (100, 1), (50, 2), (67, 3), (50, 4)]
    indications = [[name for name in each if name.endswith("Ind")] for each in heard]
    assert indications == [[], [], ["pauseInd"], ["resumeInd"], ["pauseInd"]]


async def test_the_accuracy_of_a_window_that_ends_at_the_target_is_reported_there(nf_sim, target):
    event = slice_event(loadLevelThreshold=10, extraReportReq=between(10, 50), accuReq={})
    await nf_sim.nwdaf.observe("slice-load", sst=1, load=50)
    created = await subscribe(nf_sim, event)

    await nf_sim.nwdaf.transfer(id_of(created), target.url)
    await minutes([nf_sim, target], 52)

    assert [figures(each) for each in await events_heard(nf_sim) if figures(each)] == [(100, 1)]


async def test_the_context_says_when_accuracy_was_reported_and_whether_it_is_paused(nf_sim):
    context_id = named(await start(nf_sim, checked(accuDevThr=60)))
    assert await infos_of(nf_sim, context_id) == [{"reportTime": NEVER, "pauseInd": False}]

    await minutes([nf_sim], 90)
    async with Peer() as peer:
        await nf_sim.nwdaf.transfer(context_id["subscriptionId"], peer.url)

    assert await infos_of(nf_sim, context_id) == [{"reportTime": at(120), "pauseInd": True}]
    assert await infos_of(nf_sim, named(await start(nf_sim, slice_event()))) is None


async def test_the_ground_truth_is_what_was_observed_while_predictions_held(nf_sim):
    nf = {"nfInstanceId": AMF1, "nfType": "AMF"}
    loads = {0: 10, 90: 20, 130: 30}
    await nf_sim.nwdaf.observe("nf-load", [row(t, nf, load=load) for t, load in loads.items()])
    event = {"event": "NF_LOAD", "tgtUe": ANY_UE, "extraReportReq": AHEAD, "accuReq": {}}
    created = await subscribe(nf_sim, event, evtReq=EACH_MINUTE)
    await nf_sim.clock.advance(140)  # only the prediction from 60 to 120 s has ended

    (only,) = await infos_of(nf_sim, named(id_of(created), "NF_LOAD"))

    assert only["groundTruthInfo"]["analyticsId"] == "NF_LOAD"
    assert [each["timeStamp"] for each in only["groundTruthInfo"]["groundTruthDatas"]] == [at(90)]


@pytest.mark.parametrize(
    ("features", "is_given"), [((22, 49), True), ((22,), False), ((49,), False)]
)
async def test_it_needs_the_feature_and_its_base(nf_sim, features, is_given):
    params = {
        "context-ids": {"contextIds": [named(await start(nf_sim, checked()))]},
        "req-context": {"contexts": TYPES},
        "supported-features": mask(*features),
    }

    (element,) = (await nf_sim.client.get(CONTEXT, params=params)).json()["contextElems"]

    assert ("anaAccuInfos" in element, not ignored(nf_sim)) == (is_given, is_given)


@pytest.mark.parametrize(
    ("asked", "given", "expected"),
    [
        ({"accuDevThr": 60}, {"pauseInd": False}, ["analytics", "analytics"]),
        ({"accuDevThr": 60}, {"pauseInd": True}, ["analytics", "resumeInd"]),
        ({}, {"pauseInd": True}, []),
        (
            {},
            {"pauseInd": True, "remainTimeWin": {"startTime": at(0), "stopTime": at(60)}},
            ["analytics", "resumeInd"],
        ),
    ],
)
async def test_a_pause_at_another_vendors_nwdaf_goes_on(asked, given, expected):
    async def answer(request):
        return json_response(200, {"contextElems": [{"contextId": OLD, "anaAccuInfos": [given]}]})

    async with Peer(answer) as source:
        peers = [{"nf_type": "NWDAF", "api_root": source.url}]
        async with Simulator(**settings(), peers=peers) as sim:
            await offer(sim, info(sim, checked(**asked), evtReq=EACH_MINUTE))
            await minutes([sim], 50, 50)
            heard = [each for each in await events_heard(sim) if "sliceLoadLevelInfo" in each]

    assert ["resumeInd" if "resumeInd" in each else "analytics" for each in heard] == expected
    query = parse_qs(source.requests[0].query)
    assert "ANALYTICS_ACCU_INFO" in json.loads(query["req-context"][0])["contexts"]
    assert int(query["supported-features"][0], 16) & int(mask(22, 49), 16) == int(mask(22, 49), 16)


@pytest.mark.parametrize(
    ("state", "predictions"),
    [
        ({"next_period": 2**63 - 1}, []),
        ({}, [[0, 0, 1, "many", 1, {}]]),
        ({}, [[0, 0, 1, 1, 1, {}]] * 2),
    ],
)
async def test_faulty_or_too_much_accuracy_is_refused(nf_sim, state, predictions, monkeypatch):
    monkeypatch.setattr(target_module, "MAX_PREDICTIONS", 1)
    handed = {"state": {"origin": "a"} | state, "predictions": predictions}
    progress = {"vendorSpecific-032473": {"started": at(0), "events": [{"accuracy": handed}]}}

    answer = await offer(nf_sim, info(nf_sim, checked(), evtReq=EACH_MINUTE) | progress)

    assert answer.status == 400


async def test_a_held_report_of_accuracy_stays_if_no_event_moves(nf_sim):
    async def takes_none(request):
        body = json.loads(request.body) | {"failTransEventReports": [SLICE_LOAD]}
        headers = {"location": f"{peer.url}/1", "nfsim-progress-taken": "true"}
        return json_response(201, body, headers)

    path = await start(nf_sim, checked(accuPeriod=130), evtReq=EACH_MINUTE | {"grpRepTime": 100})
    await minutes([nf_sim], 50)
    await nf_sim.clock.advance(15)
    async with Peer(takes_none) as peer:
        await nf_sim.nwdaf.transfer(path.rpartition("/")[2], peer.url)
    await nf_sim.clock.advance(110)

    assert (100, 1) in map(figures, await events_heard(nf_sim))


async def test_the_context_names_the_monitoring_of_the_models_that_answer_the_event(nf_sim):
    await nf_sim.nwdaf.observe("slice-load", sst=2, load=50)
    context_id = named(await start(nf_sim, checked()))
    model = await provided(nf_sim)
    of_one_slice = await provided(nf_sim, SLICES | {"mLEventFilter": {"snssais": [{"sst": 2}]}})
    monitored = await monitor(nf_sim, model, of_one_slice)
    await minutes([nf_sim], 50, 90)

    answer = await context(nf_sim, context_id, types=["ML_MODEL_ACCU_INFO"])

    (only,) = answer.json()["contextElems"][0]["modelAccuInfos"]
    assert only["subscriptionId"] == id_of(monitored)
    assert only["accuSubInfo"] == {"modelId": model, "modelMetric": "ACCURACY", "mlModelAcc": 50}
