"""The open store: one writer with group commit, a reader for point reads, and threads for scans."""

import asyncio
import contextlib
import functools
import logging
import sqlite3
import tempfile
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

import aiosqlite

from nfsim.store import files
from nfsim.store.batch import Job, JobConnection, Write, run_batch
from nfsim.store.emptying import EmptyContent
from nfsim.store.errors import StoreError, open_failure, write_failure
from nfsim.store.migrations import Migrations, check_application_id, empty_store, migrate
from nfsim.store.scans import Scans, checkpoint
from nfsim.store.transaction import Reader, Transaction
from nfsim.store.turns import Turns
from nfsim.store.wal import WalTrimmer

P = ParamSpec("P")
T = TypeVar("T")

log = logging.getLogger("nfsim.store")

MAX_BATCH = 512  # bounds how long the first write of a batch waits for the last
BUSY_SECONDS = 1  # how long to wait for another program's lock
CHECKED_ON_OPEN_BYTES = 32 * 2**20  # checking every page of a larger file would delay the start

_PAGES_PER_STEP = 1_000
_SCHEMA_PROBE = "SELECT count(*) FROM store_versions"


class Store:
    """A database file, or with `path=None` a temporary one that is deleted when closed."""

    read: Reader
    """For point reads, straight from the event loop. Each statement sees the latest commit."""

    def __init__(self, path: Path | None, migrations: Migrations) -> None:
        self._given_path = path
        self._migrations = migrations
        self._jobs: deque[Job] = deque()
        self._waiting: list[Write] = []
        self._steps: deque[Write] = deque()
        self._writing: asyncio.Task[None] | None = None
        self._turns = Turns()
        self._cleanup = contextlib.AsyncExitStack()
        self._closed = True
        self._empty: EmptyContent | None = None

    async def open(self) -> None:
        try:
            await self._open()
        except BaseException as error:
            await self._cleanup.aclose()
            if isinstance(error, sqlite3.Error | OSError):
                raise open_failure(self._given_path, error) from error
            raise
        self._closed = False

    async def _open(self) -> None:
        files.check_sqlite_version()
        if self._given_path is None:
            folder = self._cleanup.enter_context(tempfile.TemporaryDirectory(prefix="nfsim-"))
            self.path = Path(folder, "nfsim.db")
            if empty := empty_store(self._migrations):
                self.path.write_bytes(empty)
        else:
            self.path = self._given_path.resolve()
            if self.path.is_dir():
                raise StoreError(f"database {self._given_path} is a directory")
            self._cleanup.callback(files.lock(self.path).close)
        self._writer = await aiosqlite.connect(
            self.path,
            factory=functools.partial(JobConnection, jobs=self._jobs),
            isolation_level=None,
            timeout=BUSY_SECONDS,
            cached_statements=512,
        )
        self._cleanup.push_async_callback(self._writer.close)
        await self._on_writer(self._prepare)
        reader = self._cleanup.enter_context(contextlib.closing(files.connect_read_only(self.path)))
        self.read = Reader(reader)
        self._scans = Scans(self.path, self._turns, lambda: self._wal.check())
        self._wal = WalTrimmer(self.path, self._scans, self._on_writer)
        self._cleanup.push_async_callback(self._wal.close)
        self._cleanup.push_async_callback(self._scans.close)

    def _prepare(self, connection: sqlite3.Connection) -> None:
        db = Reader(connection)
        check_application_id(db, self._given_path)
        if self._given_path and self.path.stat().st_size <= CHECKED_ON_OPEN_BYTES:
            result = db.value("PRAGMA quick_check(1)")
            if result != "ok":
                raise StoreError(f"database {self.path} is damaged: {result.splitlines()[-1]}")
        # A temporary store is of no use after a crash, so it skips fsync.
        db.all(f"PRAGMA synchronous = {'FULL' if self._given_path else 'OFF'}")
        # On macOS, a plain fsync leaves the data in the drive's cache. Elsewhere this does nothing.
        db.all("PRAGMA fullfsync = ON")
        db.all("PRAGMA journal_mode = WAL")
        db.all("PRAGMA foreign_keys = ON")
        db.all("PRAGMA temp_store = MEMORY")
        db.all("PRAGMA cache_size = -8192")
        migrate(connection, self._migrations, self._given_path)

    async def close(self) -> None:
        """Finish the queued writes, then release every file and thread."""
        self._closed = True
        await self.drain()
        await self._cleanup.aclose()

    def write(
        self, function: Callable[Concatenate[Transaction, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> asyncio.Future[T]:
        """Queue `function(tx, *args)` as one atomic change; the result comes after its COMMIT.

        An exception undoes the change and reaches the caller. Cancelling the caller does not
        cancel the write.
        """
        call = functools.partial(function, **kwargs) if kwargs else function
        return self._queue(self._waiting, call, args)

    def write_step(
        self, function: Callable[Concatenate[Transaction, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> asyncio.Future[T]:
        """Like `write`, for one step of long work. Later writes may overtake it.

        Each step has a commit of its own. So a write waits for at most one step, however many
        jobs are at work.
        """
        return self._queue(self._steps, functools.partial(function, **kwargs), args)

    def _queue(
        self, queue: list[Write] | deque[Write], function: Callable[..., T], args: tuple[Any, ...]
    ) -> asyncio.Future[T]:
        if self._closed:
            raise StoreError("the store is closed")
        future: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        queue.append(Write(function, args, future))
        if self._writing is None:
            self._writing = asyncio.create_task(self._write_batches(), name="nfsim-store")
        return future

    @property
    def backlog(self) -> int:
        """The number of writes that wait for a batch."""
        return len(self._waiting)

    async def drain(self) -> None:
        """Wait until no write is queued."""
        while self._writing:
            await asyncio.shield(self._writing)

    async def _write_batches(self) -> None:
        try:
            while self._waiting or self._steps:
                step = self._steps.popleft() if self._steps else None
                for _ in range(0, len(self._waiting), MAX_BATCH):
                    batch, self._waiting = self._waiting[:MAX_BATCH], self._waiting[MAX_BATCH:]
                    await self._commit(batch)
                if step:
                    await self._commit([step])
        finally:
            self._writing = None

    async def _commit(self, batch: list[Write]) -> None:
        await self._on_writer(functools.partial(self._run_batch, writes=batch))
        for write in batch:
            _finish(write)
        self._wal.check()

    def _run_batch(self, connection: sqlite3.Connection, writes: list[Write]) -> None:
        self._turns.writer_idle.clear()
        try:
            run_batch(connection, writes)
        finally:
            self._turns.writer_idle.set()

    async def _on_writer(self, job: Job) -> None:
        self._jobs.append(job)
        await self._writer.commit()

    async def scan(
        self, function: Callable[Concatenate[Reader, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Run `function(db, *args)` off the event loop, on one consistent view of the store."""
        return await self._scans.run("", lambda db: function(db, *args, **kwargs))

    def size(self) -> int:
        """The size of the database in bytes."""
        return int(self.read.value("PRAGMA page_count") * self.read.value("PRAGMA page_size"))

    async def clear(self) -> None:
        """Replace the whole content with that of a new store, atomically."""
        await self.drain()
        if self._empty is None:
            self._empty_image = self._cleanup.enter_context(contextlib.closing(self._blank()))
            self._empty = EmptyContent(self._empty_image)
        empty, results = self._empty, list[bool]()
        await self._copy(lambda connection: results.append(empty.apply(connection)))
        if results[0]:
            self._wal.check()
        else:
            await self.restore(self._empty_image)

    def _blank(self) -> sqlite3.Connection:
        image = _image()
        if empty := empty_store(self._migrations):
            image.deserialize(empty)
        else:
            migrate(image, self._migrations, self.path)
        return image

    async def snapshot(self) -> sqlite3.Connection:
        """An image of the store as it is, for `restore`. The caller closes it."""
        await self.write(lambda tx: None)  # wait for the queued writes, but not for later ones
        try:
            return await self.scan(_image_of)
        except sqlite3.Error as error:
            raise write_failure(error) from error

    async def restore(self, image: sqlite3.Connection) -> None:
        """Replace the whole content with `image`, atomically."""
        await self.drain()
        await self._copy(functools.partial(image.backup, progress=_give_up_if_locked))
        # Each connection now has to parse the schema again. For a small store that is the
        # largest cost, so the writer and the reader do it in parallel.
        on_writer = asyncio.ensure_future(self._copy(_parse_schema))
        await asyncio.sleep(0)
        self.read.all(_SCHEMA_PROBE)
        await on_writer
        self._wal.check()

    async def _copy(self, job: Job) -> None:
        try:
            await self._on_writer(job)
        except sqlite3.Error as error:
            raise write_failure(error) from error


class NfStore:
    """The store, which is `ctx.store`. One NF's scans never wait for those of another."""

    def __init__(self, store: Store, nf: str) -> None:
        self._store = store
        self._nf = nf
        self.path = store.path
        self.read = store.read
        """A `Reader` for a few rows, on the event loop. Each statement sees the latest commit."""
        self.write = store.write
        """`await write(function, *args)` runs `function(tx, *args)` as one atomic change.

        It returns the result after the commit. The function runs on another thread, so it touches
        only `tx`; `tx.after_commit` gets back to the event loop. An exception undoes the change.
        """
        self.write_step = store.write_step
        """Like `write`, for one step of long work.

        Other writes go first, and each step has a commit of its own.
        """

    async def scan(
        self, function: Callable[Concatenate[Reader, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Run `function(db, *args)` off the event loop, on one consistent view of the store.

        Cancelling the caller ends it at its next query or `checkpoint()`.
        """
        return await self._store._scans.run(self._nf, lambda db: function(db, *args, **kwargs))


def _parse_schema(connection: sqlite3.Connection) -> None:
    Reader(connection).all(_SCHEMA_PROBE)


def _image() -> sqlite3.Connection:
    # The empty name is SQLite's private database: in memory while small, and never named on disk.
    return sqlite3.connect("", isolation_level=None, check_same_thread=False)


def _image_of(db: Reader) -> sqlite3.Connection:
    db.all(_SCHEMA_PROBE)  # fixes the scan's view, so that writes do not make the copy start again
    image = _image()
    try:
        db._connection.backup(image, pages=_PAGES_PER_STEP, progress=lambda *_: checkpoint())
    except BaseException:
        image.close()
        raise
    return image


def _give_up_if_locked(status: int, remaining: int, total: int) -> None:
    # By itself, `backup` would wait for another program's lock for ever.
    if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        raise sqlite3.OperationalError("database is locked")


def _finish(write: Write) -> None:
    for hook, args in write.hooks:
        try:
            hook(*args)
        except Exception:
            log.exception("an after-commit hook failed")
    if write.future.cancelled():
        return
    if write.error is None:
        write.future.set_result(write.result)
    else:
        write.future.set_exception(write.error)
