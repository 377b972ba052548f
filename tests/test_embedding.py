"""Simulator and SyncSimulator."""

import asyncio
import inspect
import os
import subprocess
import sys
import threading
import urllib.request

import pytest

import nfsim
from nfsim import NfsimError, Simulator, SyncSimulator
from nfsim.nf.dcaf.plugin import Dcaf
from nfsim.nf.nwdaf.plugin import Nwdaf
from nfsim.store import database
from tests.support.notes import NOTES, Notes
from tests.support.peer import Peer

NOTE = f"{NOTES}/notes/a"


def resources():
    files = len(os.listdir("/dev/fd"))
    threads = [t for t in threading.enumerate() if not t.name.startswith("asyncio")]
    for thread in threads:
        if thread is not threading.current_thread() and "_connection_worker" in thread.name:
            thread.join(10)  # aiosqlite's has been told to end
    return files, {t for t in threads if t.is_alive()}, asyncio.all_tasks()


async def test_two_simulators_share_nothing():
    async with Simulator([Notes], clock="manual") as one, Simulator([Notes], clock="manual") as two:
        before = two.clock.now()
        await one.client.put(NOTE, json={"text": ""})
        await one.clock.advance(60)
        assert (await two.client.get(NOTE)).status == 404
        assert (two.clock.now(), len(two.journal.entries())) == (before, 1)
        assert one.instance_id("notes") != two.instance_id("notes")


async def test_nothing_is_left_behind():
    before = resources()
    async with Peer() as peer, Simulator([Notes, "udsf", "adrf", "dcaf", "nwdaf", "nrf"]) as sim:
        await sim.reset()
        await sim.snapshots.save("a")
        await sim.deliveries.list()
        await asyncio.to_thread(
            lambda: urllib.request.urlopen(f"{sim.url}/nfsim/v1/health").close()
        )
        sim.sink().stall()
        await sim.notes.notify(sim.sink().url, 1)
        await sim.notes.notify(peer.url, 1, queue="other")
        await asyncio.gather(peer.wait(), sim.sink().wait(), sim.client.get(NOTE))
        store = sim.notes.ctx.store.path
    assert resources() == before
    assert not store.parent.exists()


async def test_a_start_that_fails_leaves_nothing_behind():
    class Broken(Notes):
        async def start(self):
            raise RuntimeError("no")

    before = resources()
    with pytest.raises(NfsimError, match="notes failed to start: RuntimeError"):
        await Simulator([Broken]).start()
    assert resources() == before


async def test_misuse_is_explained():
    with pytest.raises(NfsimError, match="unknown setting clok"):
        Simulator(clok="manual")
    sim = Simulator([])
    with pytest.raises(NfsimError, match="not started"):
        await sim.reset()
    async with sim:
        with pytest.raises(AttributeError, match="running NF 'nwdaf'"):
            sim.nwdaf.observe()
        with pytest.raises(NfsimError, match="another event loop"):
            await asyncio.to_thread(asyncio.run, sim.reset())


def test_the_blocking_simulator_has_it_all_with_nothing_to_await():
    with SyncSimulator([Notes], clock="manual", clock_start="2030-01-01T00:00:00Z") as sim:
        sink = sim.sink("a")
        fault = sim.faults.add("problem", times=1)
        note = {"text": "", "due": "2030-01-02T00:00:00Z", "callback": sink.url}
        assert [sim.client.put(NOTE, json=note).status for _ in range(2)] == [503, 201]
        sim.snapshots.save("before")
        sim.clock.advance(86_400)
        sim.notes.notify(sink.url, {"name": "direct"})
        assert [request.json()["name"] for request in sink.wait(count=2)] == ["a", "direct"]
        assert (fault.hits, sim.clock.now().day, len(sim.journal.entries(direction="in"))) == (
            1,
            2,
            2,
        )
        sim.reset()
        assert sim.client.get(NOTE).status == 404
    assert not [thread for thread in threading.enumerate() if thread.name == "nfsim"]


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import nfsim.pytest_plugin", "h2 msgspec aiosqlite nfsim.core"),
        (
            "import nfsim.cli.run\nwith nfsim.SyncSimulator(): pass",
            "aiohttp jsonschema numpy jwt yaml rich prometheus_client",
        ),
    ],
)
def test_heavy_libraries_load_only_when_needed(code, unwanted):
    script = f"import sys\n{code}\nprint(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True
    ).stdout.split()
    assert "nfsim" in loaded
    assert set(unwanted.split()) & set(loaded) == set()


def test_an_attribute_set_through_the_blocking_simulator_takes_effect():
    with SyncSimulator([Notes]) as sim:
        sim.client.headers = {"x-test": "1"}
        sim.client.get(NOTE)
        assert sim.journal.entries()[-1].request.headers["x-test"] == "1"


async def test_damage_that_a_large_store_shows_only_when_read_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "CHECKED_ON_OPEN_BYTES", 0)
    path = tmp_path / "db"
    async with Simulator([Notes], db=path) as sim:
        sql = "SELECT rootpage FROM sqlite_master WHERE name = 'core_values'"
        page = sim.notes.ctx.store.read.value(sql)
    with path.open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"\xff" * 4096)
    with pytest.raises(NfsimError, match="damaged"):
        await Simulator([Notes], db=path).start()


async def test_a_handle_is_found_by_its_plugin_class():
    class Other(Notes):
        """It has the name of a running NF, but is not the class that runs."""

    async with Simulator([Notes, "dcaf"]) as sim:
        assert sim.handle(Notes) is sim.notes
        for absent in (Other, Nwdaf):
            with pytest.raises(NfsimError, match=f"{absent.__name__} is not running"):
                sim.handle(absent)
        with pytest.raises(NfsimError, match="dcaf has no Python handle"):
            sim.handle(Dcaf)
        with pytest.raises(TypeError, match="the class of a plugin, not 'notes'"):
            sim.handle("notes")


def test_the_async_methods_that_a_handle_inherits_block_too():
    class Derived(Notes):
        pass

    with SyncSimulator([Derived]) as sim:
        sim.notes.notify(sim.sink().url, 1)
        sim.handle(Derived).notify(sim.sink().url, 2)
        sim.handle(Derived).call(Derived.notify, sim.sink().url, 3, queue="queue")
        assert [request.json() for request in sim.sink().wait(count=3)] == [1, 2, 3]


def test_an_interactive_shell_can_complete_and_explain_the_blocking_simulator():
    assert "SyncSimulator" in dir(nfsim)
    with SyncSimulator([Notes]) as sim:
        assert {"url", "client", "sink"} <= set(dir(sim))
        assert "notify" in dir(sim.notes)
        assert list(inspect.signature(sim.clock.advance).parameters) == ["seconds", "timeout"]


async def test_a_second_simulator_does_not_run_the_migrations_again(monkeypatch):
    every_nf = ["udsf", "adrf", "dcaf", "nwdaf", "nrf"]
    async with Simulator(every_nf):
        pass
    applied = []
    monkeypatch.setattr("nfsim.store.migrations._run", lambda *step: applied.append(step))

    async with Simulator(every_nf) as sim:
        await sim.reset()

    assert applied == []
