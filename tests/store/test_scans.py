"""Scans end when they are cancelled, take turns, and do not let the WAL grow without bound."""

import asyncio
import contextlib
import itertools
import threading

import pytest

from nfsim.plugin import checkpoint
from nfsim.store import NfStore, Store, StoreError, database, turns
from nfsim.store.scans import SCANS_PER_OWNER
from nfsim.store.wal import LARGE_BYTES

ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)"


@pytest.fixture
async def store(tmp_path):
    store = Store(tmp_path / "db", {"owner": ["CREATE TABLE t (n INTEGER PRIMARY KEY, b BLOB)"]})
    await store.open()
    yield store
    await store.close()


def in_one_query(db):
    db.value(f"{ENDLESS} SELECT count(*) FROM n")


def in_many_rows(db):
    for _ in db.each(f"{ENDLESS} SELECT i FROM n"):
        pass


def in_many_queries(db):
    while True:
        db.value("SELECT 1")


def in_python(db):
    while True:
        try:
            checkpoint()
        except Exception:  # a scan's own error handling must not keep it running
            continue


async def started(scan, work):
    """Start `work` as a scan. Returns its task, and an event that is set when its thread ends."""
    began, ended = threading.Event(), threading.Event()

    def run(db):
        began.set()
        try:
            work(db)
        finally:
            ended.set()

    task = asyncio.create_task(scan(run))
    assert await asyncio.to_thread(began.wait, 60)
    return task, ended


each_endless = pytest.mark.parametrize(
    "work", [in_one_query, in_many_rows, in_many_queries, in_python]
)


@each_endless
async def test_a_scan_ends_when_its_caller_is_cancelled(store, work):
    task, ended = await started(store.scan, work)

    task.cancel()

    assert await asyncio.to_thread(ended.wait, 60)
    assert await store.scan(lambda db: db.value("SELECT count(*) FROM t")) == 0


@each_endless
async def test_closing_the_store_ends_a_scan(store, work):
    task, ended = await started(store.scan, work)

    await store.close()

    assert ended.is_set()
    with pytest.raises(StoreError, match="closed"):
        await task


async def test_one_nf_cannot_take_the_threads_of_another(store):
    busy, other = NfStore(store, "busy"), NfStore(store, "other")
    tasks = [(await started(busy.scan, in_python))[0] for _ in range(SCANS_PER_OWNER)]
    queued = asyncio.create_task(busy.scan(lambda db: "ran"))

    assert await other.scan(lambda db: db.value("SELECT 7")) == 7

    assert not queued.done()
    tasks[0].cancel()
    assert await queued == "ran"
    for task in tasks:
        task.cancel()


async def test_a_scan_that_reaches_no_checkpoint_does_not_hold_up_others(store):
    release = threading.Event()
    task, _ = await started(store.scan, lambda db: release.wait(60))

    assert await store.scan(lambda db: 1) == 1

    release.set()
    await task


async def test_scans_run_one_at_a_time_and_in_turn(store, monkeypatch):
    monkeypatch.setattr(turns, "TURN_SECONDS", 0)
    monkeypatch.setattr(turns, "_OVERDUE_SECONDS", 60)
    steps = []

    def work(db, name):
        while len(set(steps[:-30])) < 3:  # until all three have run for 30 steps together
            steps.append(name)
            checkpoint()

    await asyncio.gather(*(store.scan(work, name) for name in "abc"))

    last = steps[-24:]
    assert all(set(last[n : n + 3]) == set("abc") for n in range(len(last) - 2)), last


async def test_the_wal_stays_small_beside_overlapping_scans_and_shrinks_afterwards(store):
    wal, sizes = store.path.with_name("db-wal"), []
    writing = True

    def hold_a_view(db):
        db.value("SELECT count(*) FROM t")
        for _ in itertools.islice(db.each(f"{ENDLESS} SELECT i FROM n"), 5_000):
            pass

    async def keep_scanning():
        while writing:
            await store.scan(hold_a_view)

    scanning = [asyncio.create_task(keep_scanning()) for _ in range(3)]
    for _ in range(12 * LARGE_BYTES // 500_000):
        await store.write(lambda tx: tx.execute("REPLACE INTO t VALUES (1, randomblob(500000))"))
        sizes.append(wal.stat().st_size)
    writing = False
    await asyncio.gather(*scanning)
    await store.write(lambda tx: tx.execute("REPLACE INTO t VALUES (1, zeroblob(20000000))"))
    await store.scan(lambda db: None)  # it waits for the log to be emptied

    assert max(sizes) < 6 * LARGE_BYTES
    assert wal.stat().st_size <= LARGE_BYTES


async def test_rows_that_a_failed_scan_left_unread_do_not_hide_later_writes(store):
    def fail(db):
        rows = db.each("SELECT n FROM t")
        raise KeyError(next(rows))

    await store.write(lambda tx: tx.execute("INSERT INTO t (n) VALUES (1), (2), (3)"))
    with pytest.raises(KeyError) as kept:
        await store.scan(fail)
    await store.write(lambda tx: tx.execute("DELETE FROM t"))

    assert await store.scan(lambda db: db.value("SELECT count(*) FROM t")) == 0
    assert kept.value.args == ((1,),)


async def test_writes_go_on_during_a_snapshot_and_are_not_in_it(store, monkeypatch):
    add = "INSERT INTO t (b) VALUES (zeroblob(20000))"
    loop, steps = asyncio.get_running_loop(), []

    async def write():
        await store.write(lambda tx: tx.execute(add))

    def between_steps():
        steps.append(asyncio.run_coroutine_threadsafe(write(), loop).result(10))

    await write()
    monkeypatch.setattr(database, "_PAGES_PER_STEP", 2)
    monkeypatch.setattr(database, "checkpoint", between_steps)
    with contextlib.closing(await store.snapshot()) as image:
        assert image.execute("SELECT count(*) FROM t").fetchall() == [(1,)]
    assert store.read.value("SELECT count(*) FROM t") == 1 + len(steps) > 3
