"""Reset, snapshots, seed data and repeatable ids."""

import asyncio
import contextlib
import os
import sqlite3

import pytest

from nfsim import NfsimError, Problem, Simulator
from nfsim.core.http.engines import load_engine
from nfsim.store import database
from tests.support.notes import NOTES, Notes

START = "2030-01-01T00:00:00Z"
SEED = {"seed": {"seeded": {"text": "from the config"}}}
pytestmark = pytest.mark.nf_sim(
    nf=[Notes], clock_start=START, notes=SEED, delivery={"first_wait": 600}
)

CONTROL = "/nfsim/v1"


async def status(sim, name):
    return (await sim.client.get(f"{NOTES}/notes/{name}")).status


async def remind(sim, name, minute):
    note = {"text": "", "due": f"2030-01-01T00:{minute:02}:00Z", "callback": sim.sink().url}
    await sim.client.put(f"{NOTES}/notes/{name}", json=note)


def names(sink):
    return [request.json()["name"] for request in sink.received]


async def test_reset_goes_back_to_the_first_start_and_keeps_the_ids(nf_sim):
    health, plugin = (await nf_sim.client.get(f"{CONTROL}/health")).json(), nf_sim.notes
    assert health == {
        "status": "ok",
        "engine": load_engine(os.environ.get("NFSIM_ENGINE", "auto")).name,
        "nfs": {"notes": {"nfInstanceId": nf_sim.instance_id("notes")}},
        "runId": nf_sim._rig.run_id,
    }
    await nf_sim.client.put(f"{NOTES}/notes/seeded", json={"text": "changed"})
    nf_sim.sink().fail()
    await remind(nf_sim, "owed", 1)
    await remind(nf_sim, "pending", 9)
    await nf_sim.clock.advance(120)
    nf_sim.faults.add("drop")

    assert (await nf_sim.client.post(f"{CONTROL}/reset")).status == 204
    assert (nf_sim.journal.entries(), nf_sim.faults.rules(), nf_sim.sink().received) == ([], [], [])
    assert (await nf_sim.client.get(f"{CONTROL}/clock")).json()["now"] == START
    assert (await nf_sim.client.get(f"{CONTROL}/health")).json() == health
    assert (await nf_sim.client.get(f"{NOTES}/notes/seeded")).json() == {"text": "from the config"}
    assert await status(nf_sim, "pending") == 404
    assert nf_sim.notes is not plugin
    await remind(nf_sim, "new", 1)
    await nf_sim.clock.advance(3600)
    assert names(nf_sim.sink()) == ["new"]


async def test_the_journal_is_empty_after_a_reset_though_the_nfs_call_each_other():
    async with Simulator("dcaf,nwdaf,nrf") as sim:
        assert sim.journal.entries()
        await sim.reset()
        assert sim.journal.entries() == []


async def test_a_snapshot_holds_data_deadlines_outbox_and_clock(nf_sim):
    nf_sim.sink().fail()
    await remind(nf_sim, "owed", 1)
    await remind(nf_sim, "pending", 9)
    await nf_sim.clock.advance(120)
    assert (await nf_sim.client.put(f"{CONTROL}/snapshots/one")).status == 204
    for _ in range(2):
        await nf_sim.reset()
        await remind(nf_sim, "later", 30)
        assert (await nf_sim.client.post(f"{CONTROL}/snapshots/one/restore")).status == 204
        assert nf_sim.clock.now().isoformat() == "2030-01-01T00:02:00+00:00"
        assert (await status(nf_sim, "owed"), await status(nf_sim, "later")) == (200, 404)
        await nf_sim.clock.advance(3600)
        assert names(nf_sim.sink()) == ["owed", "pending"]
    assert (await nf_sim.client.get(f"{CONTROL}/snapshots")).json() == {"snapshots": ["one"]}
    assert (await nf_sim.client.delete(f"{CONTROL}/snapshots/one")).status == 204
    assert (await nf_sim.client.post(f"{CONTROL}/snapshots/one/restore")).status == 404
    assert await status(nf_sim, "owed") == 200


async def test_requests_during_resets_are_held_not_failed(nf_sim):
    async def write(worker):
        return [
            (await nf_sim.client.post(f"{NOTES}/notes", json={"text": ""})).status
            for _ in range(30)
        ]

    async def reset():
        for _ in range(5):
            await nf_sim.reset()

    *statuses, _, _ = await asyncio.gather(*map(write, range(5)), reset(), reset())
    assert statuses == [[201] * 30] * 5


async def test_a_handler_that_never_ends_does_not_block_a_reset(nf_sim):
    plugin = nf_sim.notes
    held = asyncio.create_task(nf_sim.client.get(f"{NOTES}/hold"))
    await plugin.holding.wait()
    await nf_sim.reset()
    assert plugin.cancelled.is_set()
    await asyncio.gather(held, return_exceptions=True)


async def test_seed_data_is_loaded_once_for_a_store(tmp_path):
    async with Simulator([Notes], db=tmp_path / "db", notes=SEED) as sim:
        await sim.client.put(f"{NOTES}/notes/seeded", json={"text": "changed"})
        instance_id = sim.instance_id("notes")
    async with Simulator([Notes], db=tmp_path / "db", notes=SEED) as sim:
        assert (await sim.client.get(f"{NOTES}/notes/seeded")).json() == {"text": "changed"}
        await sim.reset()
    async with Simulator([Notes], db=tmp_path / "db") as sim:
        assert (await sim.client.get(f"{NOTES}/notes/seeded")).json() == {"text": "from the config"}
        assert sim.instance_id("notes") == instance_id


async def test_bad_seed_data_names_its_place_and_loads_nothing(tmp_path):
    seed = {"seed": {"good": {"text": ""}, "bad": {"text": 1.5}}}
    with pytest.raises(NfsimError, match=r"notes\.seed: /bad/text must be a string"):
        await Simulator([Notes], db=tmp_path / "db", notes=seed).start()
    async with Simulator([Notes], db=tmp_path / "db") as sim:
        assert await status(sim, "good") == 404


async def test_a_seed_repeats_ids_but_never_within_one_store(tmp_path):
    async def new_id(sim):
        return (await sim.client.post(f"{NOTES}/notes", json={"text": ""})).headers["location"][
            -36:
        ]

    async with Simulator([Notes], seed=7) as sim:
        instance_id, first = sim.instance_id("notes"), await new_id(sim)
        await sim.snapshots.save("a")
        await sim.snapshots.restore("a")
        assert await new_id(sim) != first
        await sim.reset()
        assert await new_id(sim) == first
    async with Simulator([Notes], seed=7, db=tmp_path / "db") as sim:
        assert (sim.instance_id("notes"), await new_id(sim)) == (instance_id, first)
    async with Simulator([Notes], seed=7, db=tmp_path / "db") as sim:
        assert await new_id(sim) != first
    async with Simulator([Notes], seed=8) as sim:
        assert await new_id(sim) != first


async def test_an_advance_during_a_reset_starts_from_the_reset_clock(nf_sim):
    await nf_sim.clock.advance(3600)
    plugin, halted = nf_sim.notes, asyncio.Event()

    async def stop():
        halted.set()

    plugin.stop = stop
    resetting = asyncio.create_task(nf_sim.reset())
    await halted.wait()
    await nf_sim.clock.advance(60)
    await resetting
    assert nf_sim.clock.now().isoformat() == "2030-01-01T00:01:00+00:00"


async def test_a_reset_that_meets_a_stop_starts_nothing_again():
    before = asyncio.all_tasks()
    async with Simulator([Notes]) as sim:
        halted = asyncio.Event()

        async def stop():
            halted.set()

        sim.notes.stop = stop
        stopping = asyncio.create_task(sim.stop())
        await halted.wait()
        with pytest.raises(Problem, match="stopped"):
            await sim.reset()
        await stopping
    assert asyncio.all_tasks() == before


@pytest.mark.logs_errors
async def test_work_resumes_after_a_reset_that_the_store_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "BUSY_SECONDS", 0.01)
    settings = {"clock": "manual", "clock_start": START, "delivery": {"first_wait": 0.01}}
    async with Simulator([Notes], db=tmp_path / "db", **settings) as sim:
        await remind(sim, "kept", 1)
        with contextlib.closing(sqlite3.connect(tmp_path / "db")) as other:
            other.execute("BEGIN IMMEDIATE")
            refusal = await asyncio.wait_for(sim.client.post(f"{CONTROL}/reset"), 10)
        assert (refusal.status, "locked" in refusal.text) == (500, True)
        await remind(sim, "due", 0)
        await sim.sink().wait()
        await sim.clock.advance(60)
        assert names(sim.sink()) == ["due", "kept"]
