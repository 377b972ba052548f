"""Many consumers get their reports in several writes, and still each once and in order."""

from collections import Counter

import pytest

from nfsim.exposure import Backlog, fan_out
from nfsim.nf.nwdaf.data_management.subscriptions import DataManagement
from nfsim.plugin import TryAgain
from tests.support.adrf import supi
from tests.support.nwdaf_data import session

SINKS = ["a", "b", "c", "d", "e"]


@pytest.fixture
def given_by_write(monkeypatch):
    """How many consumers each write has served, with steps that hold two and one report each."""
    counts, give = Counter(), DataManagement._give

    def counting(self, tx, *args):
        counts[tx] += 1
        give(self, tx, *args)

    monkeypatch.setattr(DataManagement, "_give", counting)
    monkeypatch.setattr(fan_out, "REPORTS_PER_STEP", 25)
    return counts


async def test_a_write_serves_only_some_consumers(desk, given_by_write):
    for sink in SINKS:
        await desk.subscribe(sink=sink)

    await desk.report(session(1, -5), session(2, -4))

    assert [await desk.ues(sink=sink) for sink in SINKS] == [[[1], [2]]] * 5
    assert list(given_by_write.values()) == [2, 2, 1] * 2


async def test_a_load_is_given_in_the_same_way(desk, given_by_write):
    for sink in SINKS:
        await desk.subscribe(sink=sink)

    await desk.sim.nwdaf.observe("ue-event", [{"supi": supi(1), "event": "SESSION_OK"}])

    assert [await desk.ues(sink=sink) for sink in SINKS] == [[[1]]] * 5
    assert set(given_by_write.values()) == {1}


async def test_waiting_reports_survive_a_restart_and_skip_an_ended_consumer(
    start, given_by_write, monkeypatch
):
    async def put_off(self, job):
        raise TryAgain("not before the restart")

    run = Backlog._run
    monkeypatch.setattr(Backlog, "_run", put_off)
    async with start() as desk:
        locations = [await desk.subscribe(sink=sink) for sink in SINKS]
        await desk.report(session(1, -5))
        for location in locations[1:]:
            await desk.client.delete(location)
        await desk.report(session(2, -4))  # for one consumer, but behind the first
        assert await desk.ues(sink="a") == []

    monkeypatch.setattr(Backlog, "_run", run)
    async with start() as desk:
        assert [await desk.ues(sink=sink) for sink in "ab"] == [[[1], [2]], []]
