import asyncio
import contextlib
import os
import re
import sqlite3
import threading

import pytest

from nfsim.store import Store, StoreError, files
from tests.support import ROOT

V1 = """
    CREATE TABLE t (n INTEGER PRIMARY KEY, b BLOB DEFAULT ';'); -- a; comment
    CREATE INDEX i ON t (b)
"""


@contextlib.asynccontextmanager
async def opened(path, *steps):
    store = Store(path, {"owner": steps or [V1]})
    await store.open()
    try:
        yield store
    finally:
        await store.close()


@pytest.fixture
async def store(tmp_path):
    async with opened(tmp_path / "db") as store:
        yield store


def insert(tx, n, size=0):
    tx.execute("INSERT INTO t VALUES (?, zeroblob(?))", (n, size))


def numbers(db):
    return [n for (n,) in db.all("SELECT n FROM t ORDER BY n")]


async def test_it_asks_macos_to_flush_the_drives_cache(store):
    assert await store.write(lambda tx: tx.value("PRAGMA fullfsync")) == 1


async def test_an_old_sqlite_is_refused_before_any_file_is_made(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    monkeypatch.setattr(sqlite3, "sqlite_version", "3.34.1")
    message = r"needs SQLite 3\.35 or later, but this Python has 3\.34\.1"
    for path in (tmp_path / "db", None):
        with pytest.raises(StoreError, match=message):
            await Store(path, {}).open()
    with pytest.raises(StoreError, match=message):
        files.backup(tmp_path / "db", tmp_path / "copy")
    assert list(tmp_path.iterdir()) == []
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 35, 0))
    async with opened(None) as store:
        assert numbers(store.read) == []


async def test_it_is_durable_and_in_wal_mode(store):
    def pragmas(tx):
        return tx.value("PRAGMA journal_mode"), tx.value("PRAGMA synchronous")

    assert await store.write(pragmas) == ("wal", 2)


async def test_a_write_waits_for_one_step_of_long_work_and_not_for_all(store):
    def write(tx, n):
        insert(tx, n)
        if n == 1:
            loop.call_soon_threadsafe(lambda: later.append(store.write(write, 9)))
        with files.read_store(store.path, {}) as outsider:
            return numbers(outsider)

    loop, later = asyncio.get_running_loop(), []
    steps = await asyncio.gather(*(store.write_step(write, n) for n in (1, 2, 3)))

    assert await later[0] == [1]
    assert steps == [[], [1, 9], [1, 2, 9]]


async def test_waiting_writes_share_one_commit_off_the_loop(store):
    def write(tx, n):
        insert(tx, n)
        with files.read_store(store.path, {}) as outsider:
            return threading.current_thread(), numbers(outsider)

    results = await asyncio.gather(*(store.write(write, n) for n in range(20)))
    assert all(thread is not threading.current_thread() for thread, _ in results)
    assert [seen for _, seen in results] == [[]] * 20
    assert numbers(store.read) == list(range(20))


async def test_a_failed_write_leaves_no_trace_and_spares_its_batch(store):
    hooks = []

    def write(tx, n):
        insert(tx, n)
        tx.after_commit(lambda: hooks.append((n, numbers(store.read))))
        if n == 1:
            raise KeyError(n)

    results = await asyncio.gather(
        *(store.write(write, n) for n in range(3)), return_exceptions=True
    )
    assert [type(result) for result in results] == [type(None), KeyError, type(None)]
    assert hooks == [(0, [0, 2]), (2, [0, 2])]


async def test_a_queued_write_outlives_its_caller(store):
    store.write(insert, 1).cancel()
    await store.drain()
    assert numbers(store.read) == [1]


async def test_a_full_disk_fails_the_whole_batch_and_service_resumes(store):
    hooks = []

    def small(tx, n):
        insert(tx, n)
        tx.after_commit(hooks.append, n)

    await store.write(lambda tx: tx.all("PRAGMA max_page_count = 30"))
    batch = [store.write(small, 1), store.write(insert, 2, 1_000_000), store.write(small, 3)]
    results = await asyncio.gather(*batch, return_exceptions=True)
    assert all(isinstance(result, StoreError) and result.full for result in results)
    assert (numbers(store.read), hooks) == ([], [])
    await store.write(small, 4)
    assert (numbers(store.read), hooks) == ([4], [4])


async def test_a_point_read_sees_the_latest_commit(store):
    await asyncio.gather(*(store.write(insert, n) for n in range(3)))
    assert store.read.one("SELECT n FROM t") == (0,)
    await store.write(insert, 3)
    assert store.read.value("SELECT max(n) FROM t") == 3


async def test_a_scan_keeps_one_view_while_the_loop_writes(store):
    begun, written = threading.Event(), threading.Event()

    def scan(db):
        before = numbers(db)
        begun.set()
        written.wait(10)
        return before, numbers(db)

    scanning = asyncio.create_task(store.scan(scan))
    await asyncio.to_thread(begun.wait)
    await store.write(insert, 1)
    written.set()
    assert await scanning == ([], [])
    assert await store.scan(numbers) == [1]


async def test_migrations_run_once_each_and_all_or_nothing(tmp_path):
    path = tmp_path / "db"
    async with opened(path, V1) as store:
        await store.write(insert, 1)
    with pytest.raises(StoreError, match="migration 3 of owner failed"):
        async with opened(path, V1, "DELETE FROM t", "nonsense"):
            pass
    for _ in range(2):
        async with opened(path, V1, lambda tx: tx.execute("UPDATE t SET n = n + 10")) as store:
            assert numbers(store.read) == [11]
    with pytest.raises(StoreError, match="from a later version"):
        async with opened(path, V1):
            pass


async def test_a_second_server_is_locked_out_until_the_first_stops(tmp_path):
    async with opened(tmp_path / "db") as store:
        await store.write(insert, 1)
        (tmp_path / "link").symlink_to(tmp_path / "db")
        for name in ("db", "link"):
            with pytest.raises(StoreError, match="another nfsim is using it"):
                async with opened(tmp_path / name):
                    pass
    async with opened(tmp_path / "db") as store:
        assert numbers(store.read) == [1]


async def test_another_programs_database_is_left_untouched(tmp_path):
    path = tmp_path / "db"
    with contextlib.closing(sqlite3.connect(path)) as other:
        other.execute("CREATE TABLE theirs (a)")
    before = path.read_bytes()
    with pytest.raises(StoreError, match="not written by nfsim"):
        async with opened(path):
            pass
    assert path.read_bytes() == before


async def test_a_snapshot_waits_for_earlier_writes_but_not_for_a_pause(store):
    def again(tx, n):
        insert(tx, n)
        if writing:
            tx.after_commit(store.write, again, n + 1)

    writing = True
    store.write(again, 1)
    try:
        image = await asyncio.wait_for(store.snapshot(), 5)
    finally:
        writing = False
        await store.drain()
    with contextlib.closing(image):
        assert image.execute("SELECT min(n) FROM t").fetchall() == [(1,)]


def test_no_sql_numbers_its_parameters():
    """Python 3.12.0 to 3.12.3 warn of `?1`, which fails a test run that makes warnings errors."""
    sources = list((ROOT / "nfsim").rglob("*.py"))
    assert sources
    assert [path for path in sources if re.search(r"[ (]\?[0-9]", path.read_text())] == []


@pytest.mark.parametrize(
    "step",
    [
        "INSERT INTO t VALUES (1, randomblob(16))",
        lambda tx: tx.execute("INSERT INTO t VALUES (1, ?)", (os.urandom(16),)),
    ],
    ids=["sql", "function"],
)
async def test_a_migration_that_varies_runs_anew_for_each_temporary_store(step):
    async with opened(None, V1, step) as one, opened(None, V1, step) as other:
        assert one.read.value("SELECT b FROM t") != other.read.value("SELECT b FROM t")
