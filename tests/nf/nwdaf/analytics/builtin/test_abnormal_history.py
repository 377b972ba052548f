"""What a UE's history costs abnormal behaviour, and that keeping it changes no answer."""

import random

import pytest

from nfsim.nf.nwdaf.observations.mapping import FileMapping
from nfsim.store import Reader
from nfsim.store.scans import _Scan
from tests.support.nwdaf import (
    ANY_UE,
    DAY,
    HOUR,
    MINUTE,
    UE1,
    UE2,
    A,
    C,
    ask,
    at,
    between,
    fix,
    nwdaf_sim,
    results,
    row,
)
from tests.support.nwdaf_input import plugin

EVENT, LONG = "ABNORMAL_BEHAVIOUR", "UNEXPECTED_LONG_LIVE_FLOW"


def flow(seconds, supi=UE1, duration=10):
    return row(seconds, supi=supi, duration=duration, ulVol=100, remoteAddr="10.0.0.1", dnn="ims")


async def levels(sim, window=None, exception=LONG):
    found = await results(sim, EVENT, {"supis": [UE1]}, window, excepIds=[exception])
    return [each["excep"]["excepLevel"] for each in found]


@pytest.fixture
def cost(monkeypatch):
    """Gives the rows that SQLite has returned, and its steps, since it was last called."""
    counts = [0, 0]

    def step():
        counts[1] += 1

    def each(self, *arguments, query=Reader.each):
        self._connection.set_progress_handler(step, 1)
        for found in query(self, *arguments):
            counts[0] += 1
            yield found

    def since():
        result, counts[:] = tuple(counts), (0, 0)
        return result

    monkeypatch.setattr(_Scan, "each", each)
    monkeypatch.setattr(Reader, "all", lambda self, *arguments: list(each(self, *arguments)))
    return since


async def load(sim, supi, times):
    await sim.nwdaf.observe("ue-traffic", [flow(time, supi) for time in times])
    await sim.nwdaf.observe("ue-event", [row(t, supi=supi, event="WAKEUP") for t in times])
    await sim.nwdaf.observe("ue-location", [fix(time, supi, A) for time in times])


async def ask_all(sim, supi, **filters):
    asked = {"exptAnaType": "MOBILITY_AND_COMMUN"} | filters
    assert await results(sim, EVENT, {"supis": [supi]}, **asked) == []


@nwdaf_sim()
@pytest.mark.parametrize("filters", [{}, {"dnns": ["ims"]}])
async def test_a_history_is_read_once_and_then_only_its_new_rows(nf_sim, cost, filters):
    costs = []
    for supi, minutes in ((UE1, 200), (UE2, 2_000)):
        start = 600 * len(costs)
        await load(nf_sim, supi, range(start - minutes * MINUTE, start, MINUTE))
        cost()
        await ask_all(nf_sim, supi, **filters)
        assert cost()[0] > 2 * minutes
        await nf_sim.clock.advance(600)
        await load(nf_sim, supi, range(start, start + 600, MINUTE))
        cost()
        await ask_all(nf_sim, supi, **filters)
        costs.append(cost())
    (few_rows, few_steps), (many_rows, many_steps) = costs
    assert 0 < many_rows == few_rows < 200
    assert many_steps < 1.2 * few_steps


@nwdaf_sim()
async def test_even_the_first_answer_reads_only_the_latest_days(nf_sim, cost):
    rows = []
    for supi, hours in ((UE1, 200), (UE2, 2_000)):
        await load(nf_sim, supi, range(-hours * HOUR - MINUTE, 0, HOUR))
        cost()
        await ask_all(nf_sim, supi)
        rows.append(cost()[0])
    assert 400 < rows[1] < 2 * rows[0]


@nwdaf_sim()
async def test_late_and_deleted_rows_and_a_reset_change_what_is_usual(nf_sim):
    usual, late = range(-2 * DAY, -HOUR, 10 * MINUTE), range(-3 * DAY, -2 * DAY, 10 * MINUTE)
    await nf_sim.nwdaf.observe("ue-traffic", [*map(flow, usual), flow(-99, duration=120)])
    assert await levels(nf_sim) == [75]
    await nf_sim.nwdaf.observe("ue-traffic", [flow(time, duration=20) for time in late])
    assert await levels(nf_sim) == [50]
    await nf_sim.nwdaf.delete_observations("ue-traffic", end=at(-2 * DAY))
    assert await levels(nf_sim) == [75]
    await nf_sim.reset()
    await nf_sim.nwdaf.observe("ue-traffic", [flow(-99, duration=120)])
    assert await levels(nf_sim) == []


@nwdaf_sim(nwdaf={"retention_days": 1})
async def test_expired_rows_leave_the_history(nf_sim):
    await nf_sim.nwdaf.observe("ue-traffic", [flow(-hours * HOUR) for hours in range(1, 48)])
    await nf_sim.clock.advance(DAY - HOUR)
    await nf_sim.nwdaf.observe("ue-traffic", [flow(-99, duration=120)])
    assert await levels(nf_sim, between(-300, 0)) == [75]
    await nf_sim.clock.advance(2 * HOUR)
    assert await levels(nf_sim, between(-300, 0)) == []


@nwdaf_sim()
async def test_a_load_that_ends_after_a_later_one_joins_the_history(nf_sim):
    await nf_sim.nwdaf.observe("ue-traffic", [flow(-hours * HOUR) for hours in range(1, 48)])

    async def slow_file():
        yield b"time,supi,duration\n"
        for seconds in range(-2 * DAY, -DAY, 10):
            yield f"{at(seconds)},{UE1},20\n".encode() * (1 + 5_000 * (seconds == -2 * DAY))
        await nf_sim.nwdaf.observe("ue-traffic", [flow(-99, duration=120)])
        assert await levels(nf_sim) == [75]

    await plugin(nf_sim).observations.load("ue-traffic", slow_file(), FileMapping(), is_csv=True)
    assert await levels(nf_sim) == [50]


@nwdaf_sim(nwdaf={"alarms": {"history_rows": 150, "history_days": 3}})
async def test_what_is_kept_gives_the_answers_of_reading_anew(nf_sim):
    dice, detectors = random.Random(1), plugin(nf_sim).alarms._detectors
    limits = set()

    async def explained(end):
        params = {"start": at(end - 300), "end": at(end), "excepId": LONG}
        return (await nf_sim.client.get("/nfsim/v1/nwdaf/alarms", params=params)).json()["alarms"]

    for _ in range(25):
        start, step = dice.randrange(-8 * DAY, -DAY), dice.choice([1, 200, 3_000])
        end = dice.choice([start + step * 30, dice.randrange(-8 * DAY, 0)]) // 300 * 300
        rows = [flow(start + step * n, duration=dice.uniform(1, 99)) for n in range(28)] * 3
        await nf_sim.nwdaf.observe("ue-traffic", [*rows, flow(min(end, 0) - 9, duration=9e8)])
        kept, held = await explained(min(end, 0)), (detectors.histories, detectors.fitted)
        detectors.histories, detectors.fitted = (type(each)(0) for each in held)
        assert kept == await explained(min(end, 0))
        detectors.histories, detectors.fitted = held
        limits |= {alarm["limit"] for alarm in kept}
    assert len(limits) > 10


@nwdaf_sim(nwdaf={"max_rows": 500})
async def test_what_is_kept_stays_within_max_rows(nf_sim):
    supis = [f"imsi-00101{n:010}" for n in range(10)]
    times = [*range(-200 * MINUTE, -HOUR, MINUTE), -99]
    await nf_sim.nwdaf.observe("ue-traffic", [flow(t, supi) for supi in supis for t in times])
    assert (await ask(nf_sim, EVENT, ANY_UE, excepIds=[LONG])).status == 204
    kept = plugin(nf_sim).alarms._detectors.histories._entries.values()
    assert 0 < sum(len(held.columns[0]) for held, _ in kept) <= 500


@nwdaf_sim(nwdaf={"alarms": {"history_rows": 100}})
@pytest.mark.parametrize(("long_ago", "expected"), [(A, [50]), (C, [])])
async def test_a_cell_from_before_the_history_is_not_new(nf_sim, long_ago, expected):
    rest = [fix(time, UE1, A) for time in range(-5 * HOUR, -100, MINUTE)]
    await nf_sim.nwdaf.observe("ue-location", [fix(-DAY, UE1, long_ago), *rest, fix(-90, UE1, C)])
    assert await levels(nf_sim, exception="UNEXPECTED_UE_LOCATION") == expected
