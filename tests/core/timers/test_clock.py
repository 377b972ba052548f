"""The clock and the scheduler."""

import asyncio
import time
from datetime import UTC, datetime, timedelta

import pytest

from nfsim import Problem, Simulator
from nfsim.core.http.messages import Response
from tests.support.notes import NOTES, Notes
from tests.support.peer import Peer

START = datetime(2030, 1, 1, tzinfo=UTC)
MANUAL = {"clock": "manual", "clock_start": "2030-01-01T00:00:00Z"}
pytestmark = pytest.mark.nf_sim(nf=[Notes], **MANUAL)

CLOCK = "/nfsim/v1/clock"


async def remind(sim, name, seconds, **more):
    due = (sim.clock.now() + timedelta(seconds=seconds)).isoformat()
    note = {"text": "", "due": due, "callback": sim.sink().url, **more}
    assert (await sim.client.put(f"{NOTES}/notes/{name}", json=note)).status == 201


def fired(sim, start=START):
    bodies = [request.json() for request in sim.sink().received]
    return [(b["name"], (datetime.fromisoformat(b["at"]) - start).total_seconds()) for b in bodies]


async def test_each_deadline_runs_at_its_own_time_and_is_delivered_on_return(nf_sim):
    await remind(nf_sim, "late", 86_401)
    await remind(nf_sim, "edge", 86_400)
    await remind(nf_sim, "periodic", 30_000.5, every=30_000)
    await remind(nf_sim, "moved", 5)
    await remind(nf_sim, "moved", 40_000)
    await nf_sim.clock.advance(86_400)
    expected = [("periodic", 30_000.5), ("moved", 40_000), ("periodic", 60_000.5), ("edge", 86_400)]
    assert fired(nf_sim) == expected
    assert nf_sim.clock.now() == START + timedelta(days=1)


async def test_more_deadlines_than_one_transaction_takes(nf_sim):
    await asyncio.gather(*(remind(nf_sim, f"n{n}", 1) for n in range(450)))
    await nf_sim.clock.advance(1)
    assert sorted(fired(nf_sim)) == sorted((f"n{n}", 1) for n in range(450))


async def test_advance_follows_a_chain_through_our_own_nfs(nf_sim):
    second = {"text": "", "due": "2030-01-01T00:00:20Z", "callback": nf_sim.sink().url}
    await nf_sim.notes.notify(f"{nf_sim.url}{NOTES}/notes", second)
    await nf_sim.clock.advance(30)
    assert [seconds for _, seconds in fired(nf_sim)] == [20]
    directions = [(entry.direction, entry.operation) for entry in nf_sim.journal.entries()]
    assert directions[:2] == [("in", "PostNote"), ("out", "Nnotes_Notes_due")]


async def test_advance_holds_no_lock_while_a_consumer_calls_back(nf_sim):
    async def writes_back(request):
        written = await nf_sim.client.put(f"{NOTES}/notes/reply", json={"text": ""})
        return Response(204 if written.ok else 400)

    async with Peer(writes_back) as peer:
        await remind(nf_sim, "a", 1, callback=peer.url)
        await nf_sim.clock.advance(2)
    assert (await nf_sim.client.get(f"{NOTES}/notes/reply")).status == 200


async def test_the_time_is_a_plain_integer_however_it_was_set(nf_sim):
    assert type(nf_sim.notes.ctx.now()) is int
    await nf_sim.clock.set("2029-01-01T00:00:00Z")
    assert type(nf_sim.notes.ctx.now()) is int


async def test_set_goes_backwards_without_firing_and_forwards_like_advance(nf_sim):
    await remind(nf_sim, "a", 10)
    back = await nf_sim.client.post(CLOCK, json={"set": "2029-12-31T01:00:00+01:00"})
    assert (back.json()["now"], fired(nf_sim)) == ("2029-12-31T00:00:00Z", [])
    await nf_sim.clock.set(START + timedelta(seconds=60))
    assert fired(nf_sim) == [("a", 10)]
    before = datetime.now(UTC)
    await nf_sim.client.post(CLOCK, json={"set": "now"})
    assert before <= nf_sim.clock.now() <= datetime.now(UTC)


async def test_a_stuck_advance_names_what_it_awaits_and_a_second_gets_409(nf_sim):
    nf_sim.sink().stall()
    await remind(nf_sim, "a", 10)
    first = asyncio.create_task(nf_sim.client.post(CLOCK, json={"advance": 60, "timeout": 1}))
    await nf_sim.sink().wait()
    assert (await nf_sim.client.post(CLOCK, json={"advance": 1})).status == 409
    stuck = await first
    assert stuck.status == 504
    assert "stands at 2030-01-01T00:00:10Z" in stuck.text
    assert "a notification from notes to /nfsim/v1/sinks/default" in stuck.text
    nf_sim.sink().recover()
    await nf_sim.clock.advance(1)


async def test_a_reset_interrupts_an_advance(nf_sim):
    nf_sim.sink().stall()
    await remind(nf_sim, "a", 10)
    advancing = asyncio.create_task(nf_sim.clock.advance(60))
    await nf_sim.sink().wait()
    await nf_sim.reset()
    with pytest.raises(Problem, match="interrupted"):
        await advancing
    assert nf_sim.clock.now() == START


@pytest.mark.parametrize(
    "body",
    [
        {},
        {"advance": -1},
        {"advance": 1e300},
        {"advance": 1, "set": "now"},
        {"set": "soon"},
        {"advanse": 1},
    ],
)
async def test_bad_changes_leave_the_clock_alone(nf_sim, body):
    assert (await nf_sim.client.post(CLOCK, json=body)).status == 400
    assert (await nf_sim.client.get(CLOCK)).json()["now"] == "2030-01-01T00:00:00Z"


@pytest.mark.logs_errors
async def test_a_failing_handler_costs_only_its_own_deadline(nf_sim, caplog):
    await remind(nf_sim, "broken", 1)
    await remind(nf_sim, "fine", 1)
    await nf_sim.clock.advance(5)
    assert fired(nf_sim) == [("fine", 1)]
    assert caplog.text.count("RuntimeError: a broken handler") == 1


@pytest.mark.nf_sim(delivery={"first_wait": 0.01})
async def test_a_job_is_awaited_and_retried_in_real_time(nf_sim):
    statuses = [503, 503, 200]

    async def flaky(request):
        return Response(statuses.pop(0), body=b"got")

    async with Peer(flaky) as peer:
        await nf_sim.notes.fetch_later(peer.url, 100)
        await nf_sim.clock.advance(99)
        assert peer.requests == []
        await nf_sim.clock.advance(1)
        assert peer.requests
        await peer.wait(3)
        await nf_sim.clock.advance(1000)
    assert nf_sim.notes.fetched == [b"got"]


async def test_the_real_clock_fires_by_itself_and_advances_by_an_offset():
    async with Simulator([Notes]) as sim:
        start = sim.clock.now()
        await remind(sim, "far", 3600)
        await remind(sim, "near", 0.05)
        await sim.sink().wait()
        await sim.clock.advance(7200)
        (near, near_at), (far, far_at) = fired(sim, start)
        assert (near, far) == ("near", "far")
        assert near_at >= 0.05
        assert 3600 <= far_at < 7200
        assert abs(sim.clock.now() - datetime.now(UTC) - timedelta(hours=2)) < timedelta(minutes=1)


async def test_the_real_clocks_offset_is_exactly_the_sum_of_its_advances():
    async with Simulator([Notes]) as sim:
        for seconds in (0, 60, 0, 0.5):
            await sim.clock.advance(seconds)
        assert sim._rig.runtime.clock.at(0) == 60_500_000
        await sim.clock.set("now")
        assert sim._rig.runtime.clock.at(0) == 0


async def test_the_manual_clock_and_deadlines_survive_a_restart(tmp_path):
    async with Simulator([Notes], db=tmp_path / "db", **MANUAL) as sim:
        await remind(sim, "a", 100)
        await sim.clock.advance(40)
    async with Simulator([], db=tmp_path / "db", clock="manual") as without_the_nf:
        assert without_the_nf.clock.now() == START + timedelta(seconds=40)
        await without_the_nf.clock.advance(100)
    async with Simulator([Notes], db=tmp_path / "db", **MANUAL) as sim:
        await sim.clock.advance(0)
        assert fired(sim) == [("a", 140)]


@pytest.mark.nf_sim(delivery={"first_wait": 0.05})
async def test_a_retry_that_falls_due_while_the_scheduler_works_is_not_slept_through(nf_sim):
    scheduler = nf_sim._rig.runtime.scheduler
    next_due = scheduler.next_due

    def slow_next_due(after):
        time.sleep(0.06)
        return next_due(after)

    async def refuse_once(request):
        return Response(503 if len(peer.requests) == 1 else 200)

    scheduler.next_due = slow_next_due
    async with Peer(refuse_once) as peer:
        await nf_sim.notes.fetch_later(peer.url)
        assert len(await peer.wait(2, timeout=5)) == 2
