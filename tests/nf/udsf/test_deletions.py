"""A bulk deletion searches off the writer, and is atomic all the same."""

import asyncio
import threading

import pytest

from nfsim import Record, Simulator
from nfsim.core.client.retry import DeliverySettings
from nfsim.nf.udsf import deletions, tables
from nfsim.nf.udsf.data_repository import notifications
from nfsim.nf.udsf.settings import UdsfSettings
from nfsim.nf.udsf.tables import TagIndex
from tests.support.udsf import (
    ALL,
    CLIENT,
    RECORDS,
    SCHEMAS,
    SETTINGS,
    SUBSCRIPTIONS,
    TIMERS,
    at,
    changes,
    combine,
    compare,
    found,
    item,
    patch,
    refusal,
    store,
    subscribe,
    tagged,
)

pytestmark = pytest.mark.nf_sim(**SETTINGS)

# Wide enough never to be searched on the writer.
OLD = combine("OR", compare("age", "old"), *(compare(str(n), "x") for n in range(20)))


class HeldScan:
    """Holds the first scan of a deletion, after it has searched, until the block ends."""

    def __init__(self, monkeypatch, request):
        self._request, self.scans = request, 0
        self._searched, self._go_on = threading.Event(), threading.Event()
        test = deletions._Deletion.test

        def held(deletion, db):
            test(deletion, db)
            if threading.current_thread().name.startswith("nfsim-scan"):
                self.scans += 1
                self._searched.set()
                self._go_on.wait(20)

        monkeypatch.setattr(deletions._Deletion, "test", held)

    async def __aenter__(self):
        self._task = asyncio.create_task(self._request)
        assert await asyncio.to_thread(self._searched.wait, 20)
        return self

    async def __aexit__(self, *_):
        self._go_on.set()
        self.response = await self._task


async def start(sim, name, age, seconds=100):
    timer = {"expires": at(seconds), "metaTags": {"age": [age]}, "deleteAfter": 1_000}
    assert (await sim.client.put(f"{TIMERS}/{name}", json=timer)).ok


def rows(sim, table):
    return sim._rig.runtime.store.read.value(f"SELECT count(*) FROM {table}")


async def never(self, deadline):
    await asyncio.Event().wait()


@pytest.mark.parametrize(("tests_on_writer", "scans"), [(2_000, 1), (0, 2)])
async def test_records_are_judged_as_they_are_when_they_are_deleted(
    nf_sim, monkeypatch, tests_on_writer, scans
):
    monkeypatch.setattr(deletions, "_TESTS_ON_WRITER", tests_on_writer)
    for name in ("same", "renewed", "gone"):
        await store(nf_sim, name, tagged(age="old"))
    await store(nf_sim, "expired", tagged(age="old") | {"ttl": at(5)})
    await store(nf_sim, "aged", tagged(age="new"))

    async with HeldScan(monkeypatch, nf_sim.client.delete(RECORDS, params={"filter": OLD})) as held:
        await store(nf_sim, "renewed", tagged(age="new"))
        await store(nf_sim, "added", tagged(age="old"))
        await patch(nf_sim, f"{RECORDS}/aged/meta", item("replace", "/tags/age", ["old"]))
        await nf_sim.client.delete(f"{RECORDS}/gone")
        await nf_sim.clock.advance(5)

    assert held.response.json() == {"recordIdList": ["added", "aged", "same"]}
    assert held.scans == scans
    assert await found(nf_sim) == ["renewed"]


async def test_timers_are_judged_as_they_are_when_they_are_deleted(nf_sim, monkeypatch):
    for name, age, seconds in (("restarted", "old", 1), ("patched", "new", 1), ("due", "old", 5)):
        await start(nf_sim, name, age, seconds)
    await nf_sim.clock.advance(1)
    request = nf_sim.client.delete(TIMERS, params={"filter": OLD, "expired-filter": ""})

    async with HeldScan(monkeypatch, request) as held:
        await start(nf_sim, "restarted", "old")
        await patch(nf_sim, f"{TIMERS}/patched", item("replace", "/metaTags/age", ["old"]))
        await nf_sim.clock.advance(4)

    assert held.response.json() == {"timerIds": ["due", "patched"]}
    assert rows(nf_sim, "core_deadlines") == 1


async def test_what_waits_to_be_purged_is_out_of_sight_and_goes_after_a_restart(
    tmp_path, monkeypatch
):
    settings = SETTINGS | {"clock": "manual", "db": tmp_path / "nfsim.db"}
    monkeypatch.setattr(tables, "_PURGE_STEP", 1)
    with monkeypatch.context() as patched:
        patched.setattr(deletions.Deletions, "_on_purge", never)
        async with Simulator(**settings) as sim:
            for name in "abcd":
                await store(sim, name, tagged(age="old") | {"ttl": at(5)})
                await start(sim, name, "old")
            for url in (RECORDS, TIMERS):
                assert (await sim.client.delete(url, params={"filter": ALL})).status == 200
                for where in (ALL, OLD, compare("age", "old")):
                    assert (await sim.client.get(url, params={"filter": where})).status == 204
                assert (await sim.client.get(f"{url}/d")).status == 404
            udsf = sim._rig.runtime.plugins["udsf"]
            for title in ("Records", "Timers"):
                assert udsf.listings[title](udsf, udsf.ctx.store.read, "", 10) == []
            assert (rows(sim, "udsf_records"), rows(sim, "udsf_timers")) == (3, 3)
            assert (await sim.client.delete(f"{RECORDS}/d")).status == 404
            assert (await store(sim, "d")).status == 201

    purge, steps = TagIndex.purge, []
    monkeypatch.setattr(TagIndex, "purge", lambda index, tx: steps.append(tx) or purge(index, tx))
    async with Simulator(**settings) as sim:
        await sim.clock.advance(10)
        assert await found(sim) == ["d"]
        left = ("udsf_records", "udsf_parts", "udsf_record_tags", "udsf_timers", "udsf_timer_tags")
        assert [rows(sim, table) for table in left] == [1, 1, 0, 0, 0]
    assert len(set(steps)) == 2 * (3 + 1)  # a write for each row, and one that finds no more


@pytest.mark.nf_sim(**SETTINGS, udsf={"max_deleted": 2})
@pytest.mark.parametrize("url", [RECORDS, TIMERS])
async def test_a_deletion_of_too_many_is_refused_whole(nf_sim, url):
    for name in "abc":
        await store(nf_sim, name, tagged(age=name))
        await start(nf_sim, name, name)

    refused = await nf_sim.client.delete(url, params={"filter": ALL})
    allowed = await nf_sim.client.delete(url, params={"filter": compare("age", "c", "NEQ")})

    assert refusal(refused)[::2] == (400, "query filter")
    assert "udsf.max_deleted" in refused.json()["detail"]
    assert list(allowed.json().values()) == [["a", "b"]]


@pytest.mark.nf_sim(**SETTINGS, udsf={"max_deletion_notifications": 3})
async def test_a_deletion_with_too_many_notifications_is_refused_whole(nf_sim):
    for name in "abc":
        await store(nf_sim, name, tagged(age=name))
    await subscribe(nf_sim, "all")
    await subscribe(nf_sim, "one", subFilter={"monitoredResourceUris": [f"{RECORDS}/a"]})

    refused = await nf_sim.client.delete(RECORDS, params={"filter": ALL})
    await nf_sim.client.delete(RECORDS, params={"filter": compare("age", "c", "NEQ")})

    assert "udsf.max_deletion_notifications" in refused.json()["detail"]
    assert sorted(await changes(nf_sim)) == [("DELETED", "a"), ("DELETED", "a"), ("DELETED", "b")]
    assert await found(nf_sim) == ["c"]


async def test_a_row_that_takes_the_place_of_a_match_is_judged_by_itself(nf_sim, monkeypatch):
    for name in "abc":
        await store(nf_sim, name, tagged(age="old"))
    elsewhere = RECORDS.replace("storage", "other") + "/x"

    async with HeldScan(monkeypatch, nf_sim.client.delete(RECORDS, params={"filter": OLD})) as held:
        for name in "bc":  # SQLite gives their rowids to the next two records
            await nf_sim.client.delete(f"{RECORDS}/{name}")
        await store(nf_sim, "new", tagged(age="new"))
        await nf_sim.client.put(elsewhere, record=Record(tagged(age="old")))

    assert held.response.json() == {"recordIdList": ["a"]}
    assert (await found(nf_sim), (await nf_sim.client.get(elsewhere)).status) == (["new"], 200)


async def test_a_deleted_record_holds_no_key_and_no_schema(nf_sim, monkeypatch):
    monkeypatch.setattr(TagIndex, "purge", lambda index, tx: ([], False))
    schema = {"schemaId": "s", "metaTags": [{"tagName": "key", "keyType": "UNIQUE_KEY"}]}
    await nf_sim.client.put(f"{SCHEMAS}/s", json=schema)

    for name in "ab":
        assert (await store(nf_sim, name, {"schemaId": "s", **tagged(key="1")})).status == 201
        deleted = await nf_sim.client.delete(RECORDS, params={"filter": ALL})
        assert deleted.json() == {"recordIdList": [name]}

    assert (await nf_sim.client.delete(f"{SCHEMAS}/s")).status == 204


async def test_deadlines_go_with_the_purge_and_spare_what_took_the_id(nf_sim, monkeypatch):
    monkeypatch.setattr(tables, "_PURGE_STEP", 1)
    go_on, on_purge = asyncio.Event(), nf_sim._rig.runtime.plugins["udsf"].ctx.deadlines._handlers
    for kind in ("purge udsf_records", "purge udsf_timers"):

        async def held(deadline, purge=on_purge[kind]):
            await go_on.wait()
            await purge(deadline)

        monkeypatch.setitem(on_purge, kind, held)
    for name in "abc":
        await store(nf_sim, name, {"ttl": at(5)})
        await start(nf_sim, name, "old", 5)

    for url in (RECORDS, TIMERS):
        await nf_sim.client.delete(url, params={"filter": ALL})
    assert rows(nf_sim, "core_deadlines") == 2 * (2 + 1)  # of "b" and "c", and the purge
    assert (await nf_sim.client.delete(f"{TIMERS}/b")).status == 404
    await store(nf_sim, "b")
    await store(nf_sim, "c", {"ttl": at(6)})
    await start(nf_sim, "c", "new", 6)
    go_on.set()
    await nf_sim.clock.advance(5)

    assert (await found(nf_sim), rows(nf_sim, "core_deadlines")) == (["b", "c"], 2)


@pytest.mark.parametrize(("bound", "value"), [("_OWED_PER_STEP", 1), ("_BYTES_PER_STEP", 0)])
async def test_notifications_are_queued_in_steps(nf_sim, monkeypatch, bound, value):
    monkeypatch.setattr(notifications, bound, value)
    for name in "abcd":
        await store(nf_sim, name, block=name.encode())
    await subscribe(nf_sim)
    send, writes = notifications.Notifications._send, []
    monkeypatch.setattr(
        notifications.Notifications, "_send", lambda *args: writes.append(args[1]) or send(*args)
    )

    await nf_sim.client.delete(RECORDS, params={"filter": ALL})

    assert len(set(writes)) == 4
    assert await changes(nf_sim) == [("DELETED", name) for name in "abcd"]
    assert [n.parts()[-1].body for n in nf_sim.sink().received] == [b"a", b"b", b"c", b"d"]
    assert (rows(nf_sim, "udsf_owed"), rows(nf_sim, "udsf_records")) == (0, 0)


async def test_owed_notifications_keep_their_order_and_outlast_a_restart(tmp_path, monkeypatch):
    settings = SETTINGS | {"clock": "manual", "db": tmp_path / "nfsim.db"}
    with monkeypatch.context() as patched:
        patched.setattr(notifications.Notifications, "send_some_owed", lambda self, tx: False)
        patched.setattr(TagIndex, "purge", lambda index, tx: ([], True))
        patched.setattr(deletions.Deletions, "_on_purge", never)
        async with Simulator(**settings) as sim:
            for name in "ab":
                await store(sim, name)
            await subscribe(sim)
            await subscribe(sim, "removed", callbackReference=sim.sink("removed").url)
            await sim.client.delete(RECORDS, params={"filter": ALL})
            await sim.client.delete(f"{SUBSCRIPTIONS}/removed", params=CLIENT)
            await store(sim, "b")
            await sim.sink().wait(2)
            assert [n.parts()[0].json()["operationType"] for n in sim.sink().received] == [
                "DELETED",
                "CREATED",
            ]
            assert rows(sim, "udsf_owed") == 1

    async with Simulator(**settings) as sim:
        assert (await changes(sim))[-1] == ("DELETED", "a")
        assert (sim.sink("removed").received, rows(sim, "udsf_records")) == ([], 1)


def test_by_default_one_subscriber_can_be_owed_all_of_the_largest_deletion():
    assert DeliverySettings().backlog > UdsfSettings().max_deletion_notifications
