"""Work on many records is done in short writes, and gives the same reports as work on few."""

import asyncio
import threading

import pytest

from nfsim import Simulator
from nfsim.nf.dcaf.event_exposure import allowance
from nfsim.nf.dcaf.event_exposure.aggregation import Aggregator
from nfsim.nf.dcaf.event_exposure.backlog import Backlog
from nfsim.store import batch
from tests.support.dcaf import (
    ANN,
    BOB,
    START,
    Parties,
    at,
    entries_of,
    expect,
    per_time,
    per_users,
    profile,
    traffic,
    uplinks_of,
    with_dcaf,
)

pytestmark = with_dcaf()

STEP, MANY = 5, 100
SUM = MANY * (MANY - 1) // 2
FEW_ROWS = 2 * STEP + 20  # a step may move its records, beside the subscription's own rows


@pytest.fixture(autouse=True)
def small_steps(monkeypatch):
    monkeypatch.setattr(allowance, "RECORDS", STEP)


@pytest.fixture
def writes(monkeypatch):
    """For each write, the number of rows that it changed and of samples that it aggregated."""
    counts, state, run, add = [], threading.local(), batch._run, Aggregator.add

    def counted_run(connection, write):
        state.samples, before = 0, connection.total_changes
        run(connection, write)
        counts.append((connection.total_changes - before, state.samples))

    def counted_add(*args):
        state.samples = getattr(state, "samples", 0) + 1
        add(*args)

    monkeypatch.setattr(batch, "_run", counted_run)
    monkeypatch.setattr(Aggregator, "add", counted_add)
    return counts


@pytest.fixture
def resume(monkeypatch):
    """The job does nothing until this event is set, so a backlog stays for a request to find."""
    event, job = asyncio.Event(), Backlog._on_job

    async def waiting_job(*args):
        await event.wait()
        await job(*args)

    monkeypatch.setattr(Backlog, "_on_job", waiting_job)
    return event


def many(start=0):
    return [traffic(start, up=n) for n in range(MANY)]


async def assert_short(sim, writes):
    await sim.clock.advance(0)
    assert max(rows for rows, _ in writes) <= FEW_ROWS
    assert max(samples for _, samples in writes) <= STEP


async def test_joining_and_closing_a_large_bucket(af, writes):
    await af.provision(profile(**per_time("SUM", "COUNT")))
    await af.report(ANN, *many(0), *many(1))
    await af.report(BOB, *many(0))
    writes.clear()

    consumer = await af.subscribe()
    await af.sim.clock.advance(60)

    assert await consumer.uplinks() == [[2 * SUM, 2 * MANY, SUM, MANY]]
    await assert_short(af.sim, writes)


async def test_an_immediate_report_takes_its_records_out_of_those_that_wait(af, writes):
    await af.provision()
    consumer = await af.subscribe(notifFlag="DEACTIVATE")
    await af.report(ANN, *many())
    await af.sim.clock.advance(0)
    writes.clear()

    answer = await consumer.change(immRep=True)

    assert uplinks_of(entries_of(answer.json())) == list(range(MANY))
    assert await consumer.uplinks() == []
    await assert_short(af.sim, writes)


async def test_a_report_is_copied_for_its_subscribers_in_later_writes(af, writes):
    await af.provision()
    consumers = [await af.subscribe() for _ in range(3)]
    reporter = await af.reporter(ANN)
    writes.clear()

    await reporter.report(*many())

    assert [await each.uplinks() for each in consumers] == [[list(range(MANY))]] * 3
    assert writes.pop(0)[0] <= MANY + FEW_ROWS
    await assert_short(af.sim, writes)


async def test_many_records_of_one_ue_are_held_and_released_once(af, writes):
    await af.provision(profile(**per_users("SUM")))
    consumer = await af.subscribe()
    await af.report(ANN, *many())
    assert await consumer.uplinks() == []
    writes.clear()

    await af.report(BOB, traffic(up=1))
    await af.report(BOB, traffic(up=2))
    await af.report(ANN, traffic(up=3))

    assert await consumer.uplinks() == [[SUM + 1], [5]]
    await assert_short(af.sim, writes)


async def test_a_changed_profile_and_a_deleted_configuration(af, writes):
    path = await af.provision()
    consumer = await af.subscribe(grpRepTime=30)
    await af.report(ANN, *many())
    await af.sim.clock.advance(0)
    writes.clear()

    expect(await af.patch(path, dataAccessProfiles=[profile(**per_time("SUM"))]), 200)
    await assert_short(af.sim, writes)
    expect(await af.sim.client.delete(path), 204)

    assert await consumer.uplinks() == [[SUM]]
    assert max(samples for _, samples in writes) == 0


async def test_the_records_of_a_deleted_subscription_go_in_steps(af, writes):
    await af.provision()
    consumer = await af.subscribe(notifFlag="DEACTIVATE")
    await af.report(ANN, *many())
    await af.sim.clock.advance(0)
    writes.clear()

    expect(await af.sim.client.delete(consumer.path), 204)

    await assert_short(af.sim, writes)
    assert sum(rows for rows, _ in writes) > MANY


@pytest.mark.parametrize("reports", [3, 4])
async def test_muted_reports_beyond_the_limit_are_not_sent(af, reports):
    await af.provision()
    consumer = await af.subscribe(notifFlag="DEACTIVATE")
    for up in range(1, reports + 1):
        await af.report(ANN, *[traffic(up=up)] * STEP)

    expect(await consumer.change(maxReportNbr=2), 200)

    assert await consumer.uplinks() == [[1] * STEP + [2] * STEP]
    expect(await af.sim.client.get(consumer.path), 404)


async def test_a_first_retrieval_sends_what_waits_for_the_guard_time(af):
    await af.provision()
    consumer = await af.subscribe(grpRepTime=30)
    await af.report(ANN, traffic(up=1))

    expect(await consumer.change(grpRepTime=30, notifFlag="RETRIEVAL"), 200)

    assert await consumer.uplinks() == [[1]]


async def test_a_held_record_that_a_deleted_configuration_releases_is_sent_once(af):
    summed = profile(**per_users("SUM"))
    await af.provision(summed)
    indirect = await af.provision(summed, client="INDIRECT")
    consumer = await af.subscribe(grpRepTime=30)
    await af.report(ANN, traffic(up=1))
    await af.sim.clock.advance(30)
    await (await af.reporter(BOB, prefix="/indirect")).report(traffic(up=10))

    expect(await af.sim.client.delete(indirect), 204)
    await af.report(BOB, traffic(up=100))
    await af.sim.clock.advance(30)

    assert await consumer.uplinks() == [[11]]


async def test_a_change_of_profile_waits_for_what_was_reported_before_it(resume, af):
    path = await af.provision()
    consumer = await af.subscribe()
    await af.report(ANN, *many())
    await af.report(BOB, traffic(up=7))

    expect(await af.sim.client.delete(path.partition("/configurations")[0]), 204)
    resume.set()

    assert await consumer.uplinks() == [list(range(MANY)), [7]]


@pytest.mark.parametrize("end", [{}, {"monDur": at(60)}])
@pytest.mark.parametrize(
    ("restrictions", "rules", "uplinks"),
    [
        (per_time("SUM"), {}, [SUM + 1]),
        ({}, {"grpRepTime": 30}, [*range(MANY), 1]),
        ({}, {"notifMethod": "PERIODIC", "repPeriod": 60}, [*range(MANY), 1]),
    ],
)
async def test_a_backlog_outlasts_a_restart_and_divides_no_report(
    resume, tmp_path, end, restrictions, rules, uplinks
):
    def dcaf():
        return Simulator("dcaf", db=tmp_path / "db", clock="manual", clock_start=START)

    async with dcaf() as sim:
        af = Parties(sim)
        await af.provision(profile(**restrictions))
        consumer = await af.subscribe(**rules, **end)
        await af.report(ANN, *many())
        await af.report(ANN, traffic(up=1))

    resume.set()
    async with Simulator("dcaf", db=tmp_path / "db", clock="manual", clock_start=at(61)) as sim:
        consumer.sim = sim
        assert await consumer.uplinks() == [uplinks]


async def test_the_retention_leaves_the_records_that_have_yet_to_be_queued(resume, tmp_path):
    def dcaf(start):
        settings = {"db": tmp_path / "db", "clock": "manual", "dcaf": {"retention": 10}}
        return Simulator("dcaf", clock_start=start, **settings)

    async with dcaf(START) as sim:
        af = Parties(sim)
        await af.provision(profile(**per_time("SUM")))
        consumer = await af.subscribe()
        await af.report(ANN, *many())

    resume.set()
    async with dcaf(at(30)) as sim:
        consumer.sim = sim
        await sim.clock.advance(30)
        assert await consumer.uplinks() == [[SUM]]
