"""What new rows and passing time cost, counted in computations of an answer."""

import sys

import pytest

from nfsim import Simulator
from nfsim.analytics import Analytic
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.observations.subjects import MAX_SUBJECTS
from nfsim.nf.nwdaf.plugin import Nwdaf
from tests.support.collection import plugin
from tests.support.nwdaf import (
    AMF1,
    AMF2,
    ANY_UE,
    SETTINGS,
    UE1,
    UE2,
    A,
    B,
    fix,
    heard,
    heard_loads,
    nwdaf_sim,
    row,
    subscribe,
)
from tests.support.nwdaf_data import MODELS

pytestmark = nwdaf_sim()


@pytest.fixture
def computed(monkeypatch):
    """The event of each answer that is computed and of each model that is trained."""
    events = []

    def counting(function):
        def counted(self, db, analytic, *arguments):
            events.append(analytic.event)
            return function(self, db, analytic, *arguments)

        return counted

    for name in ("answer", "train"):
        monkeypatch.setattr(Analytics, name, counting(getattr(Analytics, name)))
    return events


def of_slice(threshold=80, **snssai):
    snssais = [{"sst": 1} | snssai]
    return {"event": "SLICE_LOAD_LEVEL", "snssais": snssais, "loadLevelThreshold": threshold}


def nf_row(instance):
    return row(0, nfInstanceId=instance, nfType="AMF", load=90)


NSI = {"event": "NSI_LOAD_LEVEL", "nsiIdInfos": [{"snssai": {"sst": 1}}], "nsiLevelThrds": [80]}
NF = {"event": "NF_LOAD", "tgtUe": ANY_UE, "nfLoadLvlThds": [{"nfLoadLevel": 80}]}
MOBILITY = {"event": "UE_MOBILITY", "tgtUe": {"supis": [UE1]}}
SLICE_1, SLICE_2 = row(0, sst=1, load=90), row(0, sst=2, load=90)


@pytest.mark.parametrize(
    ("event", "kind", "other", "own"),
    [
        (of_slice(), "slice-load", SLICE_2, SLICE_1),
        (of_slice(sd="00000A"), "slice-load", SLICE_1, SLICE_1 | {"sd": "00000a"}),
        (of_slice(sd="FFFFFF"), "slice-load", SLICE_1 | {"sd": "000001"}, SLICE_1),
        (of_slice(), "slice-load", SLICE_2, SLICE_1 | {"sd": "FFFFFF"}),
        (NSI, "slice-load", SLICE_2, SLICE_1),
        (NF | {"nfInstanceIds": [AMF1.upper()]}, "nf-load", nf_row(AMF2), nf_row(AMF1)),
        (MOBILITY, "ue-location", fix(0, UE2, A), fix(0, UE1, A)),
    ],
)
async def test_a_row_costs_only_the_subscriptions_that_it_concerns(
    nf_sim, computed, event, kind, other, own
):
    await nf_sim.nwdaf.observe(kind, [other, other | row(20)])
    await subscribe(nf_sim, event)
    computed.clear()
    await nf_sim.nwdaf.observe(kind, other)
    await nf_sim.clock.advance(1_000)  # one row is reached, and all leave the window
    assert computed == []

    await nf_sim.nwdaf.observe(kind, own | row(1_000))
    assert computed == [event["event"]]
    assert len(await heard(nf_sim)) == 1


async def test_a_load_about_too_many_slices_to_list_reaches_each(nf_sim):
    await subscribe(nf_sim, of_slice(sd="000007"))
    rows = [SLICE_1 | {"sd": f"{n:06}"} for n in range(MAX_SUBJECTS + 1)]
    await nf_sim.nwdaf.observe("slice-load", rows)
    assert await heard_loads(nf_sim) == [90]


async def test_a_subscription_for_too_many_ues_to_index_hears_of_each(nf_sim):
    supis = [f"imsi-00102{n:010}" for n in range(5_000)] + [UE1]
    await subscribe(nf_sim, MOBILITY | {"tgtUe": {"supis": supis}})
    await nf_sim.nwdaf.observe("ue-location", fix(0, UE1, A))
    assert len(await heard(nf_sim)) == 1


async def test_equal_questions_are_computed_once_for_a_row_and_for_a_moving_window(
    nf_sim, computed
):
    await nf_sim.nwdaf.observe("slice-load", row(-100, sst=1, load=0))
    for threshold in range(1, 101):  # more than the scheduler starts at once
        await subscribe(nf_sim, of_slice(threshold))
    computed.clear()
    await nf_sim.nwdaf.observe("slice-load", SLICE_1)
    assert await heard_loads(nf_sim) == [45] * 45
    assert len(computed) == 1

    await nf_sim.clock.advance(201)
    assert await heard_loads(nf_sim) == [90] * 45
    assert len(computed) == 2


async def test_the_equal_events_of_one_request_are_computed_once(nf_sim, computed):
    await nf_sim.nwdaf.observe("slice-load", SLICE_1)
    response = await subscribe(nf_sim, *[of_slice()] * 10, evtReq={"immRep": True})
    assert len(response.json()["eventNotifications"]) == 10
    assert len(computed) == 2  # for the answer, and for the first evaluation


async def test_a_write_does_not_parse_the_results_that_a_subscription_remembers(nf_sim):
    await nf_sim.nwdaf.observe("ue-location", [fix(-n, UE1, (A, B)[n % 2]) for n in range(200)])
    await subscribe(nf_sim, MOBILITY)
    service = plugin(nf_sim).events_subscription
    db = service.ctx.store.read
    (subscription,) = service.page(db)
    before = sys.getallocatedblocks()
    held = [service.get(db, subscription.id) for _ in range(10)]
    assert sys.getallocatedblocks() - before < 200 * len(held)  # not even one for each result


async def test_a_model_is_not_retrained_for_the_rows_of_another_slice(nf_sim, computed):
    await nf_sim.nwdaf.observe("slice-load", SLICE_1)
    event = {"mLEvent": "SLICE_LOAD_LEVEL", "mLEventFilter": {"snssais": [{"sst": 1}]}}
    body = {"mLEventSubscs": [event], "notifUri": nf_sim.sink().url}
    assert (await nf_sim.client.post(MODELS, json=body)).status == 201
    for loaded, trainings in ((SLICE_2, 1), (SLICE_1, 2)):
        await nf_sim.nwdaf.observe("slice-load", loaded)
        await nf_sim.clock.advance(60)
        assert len(computed) == trainings


async def test_equal_models_are_trained_once(nf_sim, computed):
    await nf_sim.nwdaf.observe("slice-load", SLICE_1)
    event = {"mLEvent": "SLICE_LOAD_LEVEL", "mLEventFilter": {"anySlice": True}}
    body = {"mLEventSubscs": [event] * 3, "notifUri": nf_sim.sink().url}
    for _ in range(5):
        assert (await nf_sim.client.post(MODELS, json=body)).status == 201
    assert len(computed) == 5
    await nf_sim.nwdaf.observe("slice-load", row(0, sst=1, load=10))
    await nf_sim.clock.advance(60)
    assert len(computed) == 6
    assert [len(each.json()[0]["eventNotifs"]) for each in nf_sim.sink().received] == [3] * 10


class EverySlice(Nwdaf):
    """Its analytic reads every slice, and its result depends on the threshold."""

    extra_analytics = (
        Analytic(
            event="SLICE_LOAD_LEVEL",
            attribute="sliceLoadLevelInfos",
            single_attribute="sliceLoadLevelInfo",
            kinds=["slice-load"],
            compute=lambda dataset: [
                {
                    "loadLevelInformation": dataset.question.subscription.loadLevelThreshold,
                    "snssais": [{"sst": sst}],
                }
                for (sst,) in dataset.rows("slice-load", "sst")
            ],
            reports_changes=lambda question: True,
        ),
    )


async def test_an_outside_analytic_gets_every_row_and_its_own_thresholds(tmp_path):
    settings = SETTINGS | {"db": tmp_path / "nfsim.db"}
    async with Simulator(**settings) as sim:
        for threshold in (10, 20):
            await subscribe(sim, of_slice(threshold))
    async with Simulator(**settings | {"nf": [EverySlice]}) as sim:
        await sim.clock.advance(0)
        await sim.nwdaf.observe("slice-load", SLICE_2)
        assert sorted(await heard_loads(sim)) == [10, 20]
