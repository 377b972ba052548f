"""The limits on what one answer, report or model keeps of the stored observations."""

import pytest

from nfsim import Simulator
from nfsim.analytics import Analytic
from nfsim.nf.nwdaf.analytics import limits
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.plugin import Nwdaf
from tests.support.nwdaf import (
    AMF1,
    ANY_UE,
    OVERRIDES,
    SETTINGS,
    UE1,
    UE2,
    A,
    B,
    ask,
    at,
    fix,
    heard,
    nwdaf_sim,
    results,
    row,
    slice_event,
    subscribe,
    tais,
)
from tests.support.nwdaf_data import MODELS

pytestmark = nwdaf_sim(nwdaf={"max_rows": 100})

ONE_UE = {"supis": [UE1]}
FLOW = row(0, supi=UE1, duration=1)
RESULT_BYTES = len('{"loadLevelInformation":90,"snssais":[{"sst":0}]}')
FAILURE = {"event": "SLICE_LOAD_LEVEL", "failNotifyCode": "OTHER"}


def assert_refused(response, limit="100 rows (nwdaf.max_rows)"):
    assert response.status == 400
    assert limit in response.json()["detail"]


def slices(count, load=90):
    return [row(0, sst=sst, load=load) for sst in range(count)]


@pytest.mark.parametrize(
    ("kind", "one", "fitting", "event", "target", "filters"),
    [
        ("ue-traffic", FLOW, 93, "UE_COMMUNICATION", ONE_UE, {}),  # less a name and a figure
        ("ue-location", fix(0, UE1, A), 70, "UE_MOBILITY", ONE_UE, {}),
        (
            "cell",
            row(0, A, prbUsage=1),
            93,
            "USER_DATA_CONGESTION",
            ANY_UE,
            {"networkArea": tais(A)},
        ),
        ("slice-load", slices(1)[0], 93 * 8, "LOAD_LEVEL_INFORMATION", None, {"anySlice": True}),
        ("nf-load", row(0, nfInstanceId=AMF1, nfType="AMF", cpu=1), 93 * 8, "NF_LOAD", ANY_UE, {}),
    ],
)
async def test_an_answer_keeps_a_limited_number_of_rows(
    nf_sim, kind, one, fitting, event, target, filters
):
    await nf_sim.nwdaf.observe(kind, [one] * fitting)
    assert len(await results(nf_sim, event, target, **filters)) == 1
    await nf_sim.nwdaf.observe(kind, [one] * (fitting // 2))
    assert_refused(await ask(nf_sim, event, target, **filters))


async def test_the_rows_of_other_ues_and_areas_do_not_count(nf_sim):
    await nf_sim.nwdaf.observe("ue-traffic", [FLOW, *[FLOW | {"supi": UE2}] * 200])
    await nf_sim.nwdaf.observe("cell", [row(0, A, prbUsage=1), *[row(0, B, prbUsage=1)] * 200])
    assert len(await results(nf_sim, "UE_COMMUNICATION", ONE_UE)) == 1
    area = {"ncgis": [{"plmnId": {"mcc": A["mcc"], "mnc": A["mnc"]}, "nrCellId": A["cellId"]}]}
    assert len(await results(nf_sim, "USER_DATA_CONGESTION", ANY_UE, networkArea=area)) == 1


async def test_an_answer_has_a_limit_in_bytes(nf_sim, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 2 * RESULT_BYTES)
    await nf_sim.nwdaf.observe("slice-load", slices(2))
    assert len(await results(nf_sim, "LOAD_LEVEL_INFORMATION", anySlice=True)) == 2
    await nf_sim.nwdaf.observe("slice-load", slices(3))
    refused = await ask(nf_sim, "LOAD_LEVEL_INFORMATION", anySlice=True)
    assert_refused(refused, f"{2 * RESULT_BYTES} bytes")


async def test_the_scripted_answers_of_an_event_have_a_limit_together(nf_sim, monkeypatch):
    monkeypatch.setattr(limits, "MAX_OVERRIDE_BYTES", 60)
    path = f"{OVERRIDES}/SLICE_LOAD_LEVEL"
    one, other = ({"result": {}, "filter": {"snssais": [{"sst": sst}]}} for sst in (1, 2))
    for _ in range(2):  # the second replaces the first
        assert (await nf_sim.client.put(path, json=one)).status == 204
    assert_refused(await nf_sim.client.put(path, json=other), "60 bytes")
    assert (await nf_sim.client.get(path)).json() == {"overrides": [one]}


class Counting(Nwdaf):
    extra_analytics = (
        Analytic(
            event="UE_COMMUNICATION",
            attribute="ueComms",
            kinds=["ue-traffic"],
            compute=lambda dataset: [
                {
                    "commDur": sum(1 for _ in dataset.ue_rows("ue-traffic", "duration")),
                    "ts": at(0),
                    "trafChar": {"ulVol": 0},
                }
            ],
        ),
    )


async def test_an_outside_analytic_has_no_limit():
    async with Simulator(**SETTINGS | {"nf": [Counting], "nwdaf": {"max_rows": 100}}) as sim:
        await sim.nwdaf.observe("ue-traffic", [FLOW] * 200)
        assert (await results(sim, "UE_COMMUNICATION", ONE_UE))[0]["commDur"] == 200


async def test_a_subscription_is_told_once_that_it_has_passed_a_limit(nf_sim, caplog):
    await subscribe(nf_sim, slice_event(loadLevelThreshold=50))
    for _ in range(2):
        await nf_sim.nwdaf.observe("slice-load", slices(20))
    assert await heard(nf_sim) == [FAILURE]
    assert caplog.text.count("nwdaf.max_rows") == 1

    await nf_sim.clock.advance(301)
    await nf_sim.nwdaf.observe("slice-load", sst=1, load=70)
    assert [e["sliceLoadLevelInfo"]["loadLevelInformation"] for e in await heard(nf_sim)] == [70]


@pytest.mark.parametrize(
    ("limit", "most"), [("MAX_RESULTS", 3), ("MAX_COMPARISONS", 3), ("MAX_BYTES", 3 * RESULT_BYTES)]
)
async def test_the_events_of_one_report_count_together(nf_sim, monkeypatch, limit, most):
    monkeypatch.setattr(limits, limit, most)
    await subscribe(nf_sim, *[slice_event(loadLevelThreshold=50)] * 2)
    await nf_sim.nwdaf.observe("slice-load", slices(2))
    *reported, last = await heard(nf_sim)
    assert ["sliceLoadLevelInfo" in each for each in reported] == [True, True]
    assert last == FAILURE


async def test_a_group_with_many_results_is_evaluated_in_parts(nf_sim, monkeypatch):
    for _ in range(5):
        await subscribe(nf_sim, slice_event(loadLevelThreshold=50))
    computed, answer = [], Analytics.answer
    monkeypatch.setattr(limits, "MAX_RESULTS", 4)
    monkeypatch.setattr(Analytics, "answer", lambda *a: computed.append(1) or answer(*a))
    await nf_sim.nwdaf.observe("slice-load", slices(2))
    assert len(await heard(nf_sim)) == 10
    assert len(computed) == 3


async def test_models_have_limits_and_stay_when_a_retraining_passes_one(
    nf_sim, monkeypatch, caplog
):
    await nf_sim.nwdaf.observe("slice-load", slices(1))
    event = {"mLEvent": "SLICE_LOAD_LEVEL", "mLEventFilter": {"anySlice": True}}
    body = {"mLEventSubscs": [event], "notifUri": nf_sim.sink().url, "eventReq": {"immRep": True}}
    created = (await nf_sim.client.post(MODELS, json=body)).json()
    url = created["mLEventNotifs"][0]["mLFileAddr"]["mLModelUrl"]
    size = len((await nf_sim.client.get(url)).body)
    monkeypatch.setattr(limits, "MAX_MODEL_BYTES", size)
    twice = body | {"mLEventSubscs": [event] * 2}
    assert_refused(await nf_sim.client.post(MODELS, json=twice), f"{size} bytes")

    await nf_sim.nwdaf.observe("slice-load", slices(3))
    assert_refused(await nf_sim.client.post(MODELS, json=body))
    await nf_sim.clock.advance(7_200)
    assert "models are not retrained" in caplog.text
    assert (await nf_sim.client.get(url)).status == 200
