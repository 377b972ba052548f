import threading

import pytest

from nfsim import NfsimError, Simulator
from nfsim.analytics import Cell
from tests.support.nwdaf import (
    ANALYTICS,
    HOUR,
    MINUTE,
    NEXT_HOUR,
    NOW,
    SETTINGS,
    UE1,
    A,
    B,
    C,
    at,
    between,
    fix,
    results,
)

ONE = {"supis": [UE1]}
# A quarter of each hour in B, and the rest in A.
ROWS = [fix(t, UE1, B if t % HOUR >= 45 * MINUTE else A) for t in range(-30 * HOUR, 1, 300)]


def simulator(model, **settings):
    return Simulator(**SETTINGS, nwdaf={"mobility_model": model, **settings})


async def predicted(sim, window=NEXT_HOUR):
    found = await results(sim, "UE_MOBILITY", ONE, window)
    places = (each["locInfos"][0] for each in found)
    return [
        (each["ts"], place["loc"]["nrLocation"]["ncgi"]["nrCellId"], place["confidence"])
        for each, place in zip(found, places, strict=True)
    ]


async def refusal(sim):
    query = {"event-id": "UE_MOBILITY", "tgt-ue": ONE, "ana-req": NEXT_HOUR}
    response = await sim.client.get(ANALYTICS, params=query)
    assert response.status == 500
    return response.json()["detail"]


async def test_a_function_answers_and_its_confidence_is_its_backtested_hit_rate():
    async with simulator(lambda history, start, stop: Cell(**A)) as sim:
        await sim.nwdaf.observe("ue-location", ROWS)
        assert await predicted(sim) == [(at(0), A["cellId"], 75)]


async def test_the_ue_stays_until_the_first_move_and_moves_after_the_window_are_dropped():
    def model(history, start, stop):
        return [(start + 600, Cell(**C)), (start + 900, Cell(**C)), (stop, Cell(**B))]

    async with simulator(model) as sim:
        await sim.nwdaf.observe("ue-location", ROWS)
        found = await predicted(sim)
    assert [each[:2] for each in found] == [(at(0), A["cellId"]), (at(600), C["cellId"])]


async def test_a_class_is_kept_and_never_sees_what_it_is_to_predict():
    fits, calls = [], []

    class Spy:
        def fit(self, history):
            self.known = history.ends[-1]
            fits.append(history.supi)

        def predict(self, history, start, stop):
            calls.append(max(self.known, history.starts.max(), history.ends.max()) - start)
            assert history.starts.base is None
            cell, history.cells[:] = history.cells[-1], None  # it is a copy
            return cell

    async with simulator(Spy) as sim:
        await sim.nwdaf.observe("ue-location", ROWS)
        await predicted(sim)
        assert fits == [UE1, UE1]  # for the answer, and for the backtest
        await sim.clock.advance(MINUTE)
        await sim.nwdaf.observe("ue-location", fix(MINUTE, UE1, A))
        assert await predicted(sim, between(MINUTE, MINUTE + HOUR))
    assert len(fits) == 2
    assert len(calls) > 4
    assert max(calls) == 0


@pytest.mark.parametrize(
    ("result", "reason"),
    [
        (None, "returned None, which is neither a Cell nor its moves"),
        ("000001001", "neither a Cell nor its moves"),
        ([(float("nan"), Cell(**A))], "not a time and a Cell"),
        ([(NOW.timestamp(), 1)], "not a time and a Cell"),
        ([(2, Cell(**A)), (1, Cell(**B))], "not in order of time"),
        (Cell("1", "1", "1", "1"), "not spelt like"),
        (iter(lambda: (1, Cell(**A)), None), "more than 100,000 moves"),
    ],
)
@pytest.mark.logs_errors
async def test_nonsense_fails_the_answer_with_its_reason(result, reason):
    async with simulator(lambda history, start, stop: result) as sim:
        await sim.nwdaf.observe("ue-location", ROWS[-1])
        assert reason in await refusal(sim)


@pytest.mark.logs_errors
async def test_a_model_that_hangs_fails_the_answer():
    release = threading.Event()
    async with simulator(lambda history, start, stop: release.wait(), model_timeout=0.05) as sim:
        await sim.nwdaf.observe("ue-location", ROWS[-1])
        assert "has not returned in 0.05 s" in await refusal(sim)
    release.set()


async def test_model_provision_serves_the_file_of_a_fitted_model():
    class Offering:
        def fit(self, history):
            self.model_file = history.supi.encode()

        def predict(self, history, start, stop):
            return history.cells[-1]

    async with simulator(Offering) as sim:
        await sim.nwdaf.observe("ue-location", ROWS[-3:])
        asked = {"mLEvent": "UE_MOBILITY", "mLEventFilter": {}, "tgtUe": ONE}
        body = {"mLEventSubscs": [asked], "notifUri": sim.sink().url, "eventReq": {"immRep": True}}
        created = await sim.client.post("/nnwdaf-mlmodelprovision/v1/subscriptions", json=body)
        (report,) = created.json()["mLEventNotifs"]
        assert (await sim.client.get(report["mLFileAddr"]["mLModelUrl"])).body == UE1.encode()


def test_a_function_with_other_parameters_is_refused_at_once():
    with pytest.raises(NfsimError, match=r"must take \(history, start, stop\)"):
        simulator(lambda cells: cells[-1])
