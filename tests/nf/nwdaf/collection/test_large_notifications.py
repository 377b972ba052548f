"""A large notification is taken in parts: each in a write of its own, all of them, and once."""

import pytest

from nfsim.exposure import Backlog, dividing
from nfsim.nf.nwdaf.collection.digests import content_digest
from nfsim.nf.nwdaf.observations.service import Observations
from tests.support.collection import (
    APP,
    Producer,
    af_comms,
    af_event,
    collecting,
    nwdaf,
    observed,
)


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(dividing, "PART", 4)


def in_one_report(count):
    return af_comms(*[(-20, volume) for volume in range(count)])


def in_many_reports(count):
    reports = [af_comms((-20, volume))["eventNotifs"][0] for volume in range(count)]
    return {"notifId": "n", "eventNotifs": reports}


def scores(ues, flows):
    supis = [f"imsi-00101{n:010}" for n in range(ues)]
    info = {"appId": APP, "supis": supis, "svcExpPerFlows": [{"svcExprc": {"mos": 3}}] * flows}
    return af_event("SVC_EXPERIENCE", svcExprcInfos=[info])


async def volumes(sim):
    return [volume for _, volume in await observed(sim, "ue-traffic", "dlVol")]


@pytest.mark.parametrize(
    ("body", "rows"),
    [
        (in_one_report(4), [4]),
        (in_one_report(10), [4, 4, 2]),
        (in_many_reports(10), [4, 4, 2]),
        (scores(2, 5), [4, 4, 2]),
        (in_many_reports(4) | {"notifId": "n" * 2_000}, [2, 2]),
    ],
)
async def test_one_write_takes_one_part(monkeypatch, body, rows):
    added, add, take_next = [0], Observations.add, Backlog._take_next

    def counted_add(self, *arguments):
        added[-1] += add(self, *arguments)

    async with collecting("af") as (sim, af):
        monkeypatch.setattr(Observations, "add", counted_add)
        monkeypatch.setattr(Backlog, "_take_next", lambda *a: added.append(0) or take_next(*a))
        await af.notify(sim, body)
        assert list(filter(None, added)) == rows


async def test_equal_measurements_in_different_parts_all_count_and_a_repeat_does_not():
    async with collecting("af") as (sim, af):
        for _ in range(2):
            await af.notify(sim, af_comms(*[(-20, 7)] * 10))
        assert await volumes(sim) == [7] * 10


async def test_the_parts_outlive_a_stop_and_keep_their_place(monkeypatch, tmp_path):
    async def take_nothing(self, sender):
        pass

    async def fail(self, job):
        raise OSError

    async with Producer() as af:
        source = {"type": "af", "api_root": af.url}
        with monkeypatch.context() as patch:
            patch.setattr(Backlog, "finish", take_nothing)
            patch.setattr(Backlog, "_run", fail)
            async with nwdaf(source, db=tmp_path / "db") as sim:
                await sim.clock.advance(0)
                await af.notify(sim, in_one_report(10))
                await af.notify(sim, af_comms((-20, 10)))
                port = int(sim.url.rpartition(":")[2])
        async with nwdaf(source, db=tmp_path / "db", port=port) as sim:
            assert await volumes(sim) == list(range(11))


@pytest.mark.parametrize(
    ("body", "limit"),
    [(scores(10_001, 1), "10000 UEs"), (scores(1_000, 501), "500000 measurements")],
)
async def test_scores_times_ues_have_a_limit(body, limit):
    async with collecting("af") as (sim, af):
        assert limit in (await af.notify(sim, body, expect=413)).json()["detail"]
        assert await observed(sim, "service-experience", "mos") == []


def test_the_digest_of_a_notification_does_not_depend_on_how_it_is_taken():
    body = in_many_reports(3) | {"é": [1.5, None, {}]}
    assert content_digest(body, 10**9) == content_digest(body, 1)
