"""Model ids, Nnwdaf_MLModelMonitor, and retraining. A model is tried each minute."""

import pytest

from nfsim import Simulator
from tests.support.nwdaf import AMF1, at, ignored, refusal, row
from tests.support.nwdaf_accuracy import (
    EACH_MINUTE,
    MONITOR,
    SLICES,
    checked,
    heard_figures,
    minutes,
    models_heard,
    monitor,
    monitor_heard,
    monitoring,
    percentages,
    provide,
    provided,
    register,
    settings,
    start,
    update,
)
from tests.support.nwdaf_data import listed_in

SETTINGS = settings(accuracy={"trial_seconds": 60}, models={"retrain_seconds": 86_400})
pytestmark = pytest.mark.nf_sim(**SETTINGS)


@pytest.fixture
async def sim(nf_sim):
    await nf_sim.nwdaf.observe("slice-load", [row(-1, sst=1, load=50)])
    return nf_sim


@pytest.mark.parametrize(("mask", "has_id"), [("8", True), ("7", False), (None, False)])
async def test_a_model_has_an_id_only_with_the_feature(sim, mask, has_id):
    body = {"mLEventSubscs": [SLICES], "notifUri": sim.sink("models").url}
    await sim.client.post(
        "/nnwdaf-mlmodelprovision/v1/subscriptions",
        json=body | ({"suppFeats": mask} if mask else {}),
    )
    (notif,) = await models_heard(sim)
    assert ("modelUniqueId" in notif) == has_id


async def test_a_model_has_the_figures_of_the_analytics_that_it_covers(sim):
    model = await provided(sim)
    await start(sim, checked() | {"anySlice": False, "snssaia": [{"sst": 1}]})
    await monitor(sim, model, eventReportReq={"notifMethod": "PERIODIC", "repPeriod": 120})
    await minutes(sim, 50, 90, 90, 90)

    assert (await heard_figures(sim))[2::2] == [(50, 2), (75, 4)]
    info = {"modelId": model, "modelMetric": "ACCURACY", "inferenceNum": 2}
    assert await monitor_heard(sim) == [
        {
            "notifCorrId": "m",
            "modelAccuInfos": [
                info
                | {"mlModelAcc": v, "deviation": d}
                | {"monitorInterval": {"startTime": at(60), "stopTime": at(t)}}
            ],
        }
        for v, d, t in ((50, 40 / 2, 180), (75, 40 / 4, 300))
    ]


async def test_a_model_that_nobody_predicts_with_is_tried(sim):
    await monitor(sim, await provided(sim))
    await minutes(sim, 50, 90, 90)

    assert percentages(await monitor_heard(sim)) == [100, 50, 67]


async def test_predictions_for_other_slices_do_not_count(sim):
    await sim.nwdaf.observe("slice-load", [row(t, sst=2, load=10) for t in (-1, 70)])
    model = await provided(sim, SLICES | {"mLEventFilter": {"snssais": [{"sst": 2}]}})
    await start(sim, checked())
    await monitor(sim, model)
    await minutes(sim, 90)

    assert percentages(await monitor_heard(sim)) == [100]
    assert (await heard_figures(sim))[-1] == (50, 2)


async def test_a_threshold_is_reported_when_it_is_crossed_in_either_direction(sim):
    await monitor(sim, await provided(sim), accuThreshold=60, mLEvent="SLICE_LOAD_LEVEL")
    await minutes(sim, 50, 90, 10, 10, 10)  # 100, 50, 33, 50 and 60 %

    bodies = await monitor_heard(sim)
    assert percentages(bodies) == [50, 60]
    assert [body["accuMeetInd"] for body in bodies] == [False, True]
    assert bodies[0]["mLEvent"] == "SLICE_LOAD_LEVEL"


async def test_a_new_threshold_is_compared_at_once(sim):
    model = await provided(sim)
    created = await monitor(sim, model, accuThreshold=50)
    await minutes(sim, 50, 90)
    await sim.client.put(created.headers["location"], json=monitoring(sim, model, accuThreshold=51))

    assert percentages(await monitor_heard(sim)) == [50]


async def test_the_immediate_report_is_in_the_answer(sim):
    model = await provided(sim)
    assert "immReport" not in (await monitor(sim, model, eventReportReq={"immRep": True})).json()
    await minutes(sim, 50, 90)
    await monitor_heard(sim)

    answer = await monitor(sim, model, eventReportReq={"immRep": True})
    assert percentages([answer.json()["immReport"]]) == [50]
    assert await monitor_heard(sim) == []


async def test_a_model_whose_accuracy_falls_is_retrained_once_and_provided_again(sim):
    first = await provided(sim)
    await start(sim, checked())
    await minutes(sim, 50, 50, 50, 50, 90)  # 80 % is not below the default
    assert await models_heard(sim) == []

    await minutes(sim, 10, 90)
    (notif,) = await models_heard(sim)
    assert notif["modelUniqueId"] != first
    assert (await sim.client.get(notif["mLFileAddr"]["mLModelUrl"])).json()["trainedAt"] == at(420)


async def test_without_the_feature_it_is_not(sim):
    await provide(sim, suppFeats="0")
    await start(sim, checked())
    await minutes(sim, 90, 10)

    assert await models_heard(sim) == []


async def test_a_monitors_higher_threshold_has_it_retrained_too(sim):
    await monitor(sim, await provided(sim), accuThreshold=90)
    await minutes(sim, 50, 50, 50, 50, 90)

    assert len(await models_heard(sim)) == 1


async def test_its_consumer_hears_of_its_own_threshold(sim):
    asked = {"mlEvRepCon": {"mlAccuracyThreshold": 60}, "modelProvExt": {"multModelsInd": True}}
    first = await provided(sim, SLICES | asked, {})
    await minutes(sim, 50, 90, 90)

    fell, rose = await models_heard(sim)
    new, old = fell["addModelInfo"]
    assert (old["modelUniqueId"], old["accMLModel"], old["mlDegradInd"]) == (first, 50, True)
    assert new["modelUniqueId"] == fell["modelUniqueId"] != first
    assert "validityPeriod" in new and "validityPeriod" not in fell
    (same,) = rose["addModelInfo"]
    assert (same["modelUniqueId"], same["accMLModel"]) == (new["modelUniqueId"], 67)


@pytest.mark.parametrize("is_deleted", [False, True])
async def test_a_registration_has_its_model_tried_until_it_is_deleted(sim, is_deleted):
    created = await register(sim, await provided(sim))
    assert created.status == 201
    await minutes(sim, 50)
    if is_deleted:
        assert (await sim.client.delete(created.headers["location"])).status == 204
        again = await sim.client.delete(created.headers["location"])
        assert (again.status, again.cause) == (404, "RESOURCE_NOT_FOUND")
    await minutes(sim, 50, 90)

    assert len(await models_heard(sim)) == (not is_deleted)


async def test_feedback_is_passed_on_once(sim):
    model, event = await provided(sim), checked()
    other = await provided(sim, SLICES | {"mLEventFilter": {"snssais": [{"sst": 1}]}})
    path = await start(sim, event)
    await monitor(sim, model, other)
    feedback = {"actionTimes": [at(60)], "impactInd": True, "usedAnaTypes": ["NF_LOAD"]}
    await update(sim, path, event | {"feedback": feedback})
    await update(sim, path, event | {"feedback": feedback})

    expected = {"events": ["NF_LOAD"], "groundDataImpactInd": True, "timeStamp": at(60)}
    assert await monitor_heard(sim) == [
        {"notifCorrId": "m", "anaFeedbacks": [expected | {"modelIds": [model]}]}
    ]


async def test_an_id_is_known_while_its_file_is_and_then_to_those_who_monitor_it(sim):
    model = await provided(sim, rules={"notifMethod": "ONE_TIME"})
    created = await monitor(sim, model)
    await sim.clock.advance(3600)
    await sim.client.put(created.headers["location"], json=monitoring(sim, model))
    await minutes(sim, 50)
    assert (percentages(await monitor_heard(sim)), ignored(sim)) == ([100], [])

    assert (await monitor(sim, model, 2**40)).status == 201
    assert [each.partition(" names no model")[0] for each in ignored(sim)] == [
        "/modelIds/0",
        "/modelIds/1",
    ]


async def test_monitoring_survives_a_restart(tmp_path):
    async with Simulator(db=tmp_path / "db", **SETTINGS) as sim:
        await sim.nwdaf.observe("slice-load", [row(-1, sst=1, load=50)])
        await monitor(sim, await provided(sim), eventReportReq=EACH_MINUTE)
        await minutes(sim, 50)
    async with Simulator(db=tmp_path / "db", **SETTINGS | {"clock_start": at(60)}) as sim:
        await minutes(sim, 90, 90)

        assert percentages(await monitor_heard(sim)) == [50, 67]
        assert len(await models_heard(sim)) == 1


@pytest.mark.parametrize(
    ("attributes", "pointer"),
    [
        ({"accuThreshold": 101}, "/accuThreshold"),
        ({"modelMetric": "RECALL"}, "/modelMetric"),
        ({"mLEvent": "NF_LOAD"}, "/mLEvent"),
        ({"mLEventFilter": {"anySlice": 1}}, "/mLEventFilter/anySlice"),
        ({"mLEventFilter": {}}, "/mLEventFilter/snssais"),
        ({"eventReportReq": {"notifMethod": "PERIODIC"}}, "/eventReportReq/repPeriod"),
    ],
)
async def test_a_faulty_subscription_is_refused(sim, attributes, pointer):
    status, _, param = refusal(await monitor(sim, await provided(sim), **attributes))
    assert (status, param) == (400, pointer)


async def test_a_registration_names_its_consumer_in_one_way(sim):
    assert (await register(sim, 1, consumerId=AMF1)).status == 400


async def test_the_console_lists_both(sim):
    model = await provided(sim)
    await register(sim, model)
    await monitor(sim, model)
    await minutes(sim, 50)

    (subscription,) = await listed_in(sim, "Model monitoring subscriptions")
    assert (subscription["modelIds"], subscription["accuracy"]) == ([model], [100])
    (registration,) = await listed_in(sim, "Model monitoring registrations")
    assert registration["modelId"] == model


@pytest.mark.nf_sim(**SETTINGS | {"nf": ["nwdaf", "nrf"]})
async def test_it_is_discovered_by_its_service_and_its_capabilities(sim):
    query = {"target-nf-type": "NWDAF", "requester-nf-type": "NWDAF"}
    query |= {"service-names": "nnwdaf-mlmodelmonitor", "ml-accuracy-checking-ind": "true"}
    query |= {"analytics-accuracy-checking-ind": "true"}
    found = await sim.client.get("/nnrf-disc/v1/nf-instances", params=query)
    assert len(found.json()["nfInstances"]) == 1


async def test_it_needs_a_token_with_its_own_scope():
    async with Simulator(**SETTINGS, oauth2={"enabled": True}) as sim:
        statuses = []
        for scope in (None, "nnwdaf-mlmodelprovision", "nnwdaf-mlmodelmonitor"):
            token = scope and sim.token("nwdaf", scope)
            headers = {"authorization": f"Bearer {token}"} if token else {}
            url = f"{MONITOR}/registrations/unknown"
            statuses.append((await sim.client.delete(url, headers=headers)).status)
        assert statuses == [401, 403, 404]
