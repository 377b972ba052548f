"""Reads that run off the event loop: each on a thread, cancellable, and taking turns."""

import asyncio
import queue
import sqlite3
import threading
import weakref
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from time import monotonic
from typing import Any, TypeVar

from nfsim.store import files
from nfsim.store.errors import StoreError
from nfsim.store.transaction import Parameters, Reader, Row
from nfsim.store.turns import Turns

T = TypeVar("T")

SCANS_PER_OWNER = 4  # bounds their memory. Further ones wait, but never those of another NF.
_MAX_THREADS = 256  # more than all NFs together can use; a thread starts only when it is needed
_STEPS_PER_CHECKPOINT = 20_000  # of SQLite's virtual machine, which is about a millisecond

_running = threading.local()


class ScanCancelled(BaseException):
    """Ends a scan that nobody waits for. Like CancelledError, `except Exception` lets it pass."""


def checkpoint() -> None:
    """In a scan: let other scans have their turn, and end here if this one has been cancelled.

    Every query does this by itself. Call it in a loop that computes for long without one.
    Outside a scan it does nothing.
    """
    if function := getattr(_running, "checkpoint", None):
        function()


def on_checkpoint(function: Callable[[], None]) -> None:
    """On a thread that works for a scan: have `checkpoint()` call `function`, which may raise."""
    _running.checkpoint = function


class _Scan(Reader):
    def __init__(self, turns: Turns) -> None:
        self._turns = turns
        self._turn_ends = 0.0
        self._unfinished: weakref.WeakSet[Generator[Row, None, None]] = weakref.WeakSet()
        self.cancelled = False

    def run(self, connection: sqlite3.Connection, function: Callable[[Reader], T]) -> T:
        self._connection = connection
        self._turn_ends = self._turns.take(self)
        _running.checkpoint = self.checkpoint
        connection.set_progress_handler(self._must_end, _STEPS_PER_CHECKPOINT)
        try:
            self.checkpoint()
            connection.execute("BEGIN")
            return function(self)
        finally:
            connection.set_progress_handler(None, 0)
            # A traceback can keep one alive. Its cursor would give later scans this one's view.
            for rows in list(self._unfinished):
                rows.close()
            _running.checkpoint = None
            self._turns.give_up(self)
            connection.rollback()

    def checkpoint(self) -> None:
        if self._must_end():
            raise ScanCancelled

    def _must_end(self) -> bool:
        if not self.cancelled and monotonic() > self._turn_ends:
            self._turn_ends = self._turns.take_again(self)
        return self.cancelled

    def all(self, sql: str, parameters: Parameters = ()) -> list[Row]:
        self.checkpoint()
        return super().all(sql, parameters)

    def one(self, sql: str, parameters: Parameters = ()) -> Row | None:
        self.checkpoint()
        return super().one(sql, parameters)

    def value(self, sql: str, parameters: Parameters = ()) -> Any:
        self.checkpoint()
        return super().value(sql, parameters)

    def each(self, sql: str, parameters: Parameters = ()) -> Iterator[Row]:
        rows = self._rows(sql, parameters)
        self._unfinished.add(rows)
        return rows

    def _rows(self, sql: str, parameters: Parameters) -> Generator[Row, None, None]:
        cursor = self._connection.execute(sql, parameters)
        try:
            for row in cursor:
                self.checkpoint()
                yield row
        finally:
            cursor.close()


class Scans:
    def __init__(self, path: Path, turns: Turns, on_idle: Callable[[], None]) -> None:
        self._path = path
        self._turns = turns
        self._on_idle = on_idle
        self._threads = ThreadPoolExecutor(_MAX_THREADS, "nfsim-scan")
        self._idle_connections: queue.SimpleQueue[sqlite3.Connection] = queue.SimpleQueue()
        self._places: dict[str, asyncio.Semaphore] = {}
        self._active: set[_Scan] = set()
        self.idle = asyncio.Event()
        """Set while no scan has a view of the store."""
        self.idle.set()
        self.may_start = asyncio.Event()
        self.may_start.set()

    async def run(self, owner: str, function: Callable[[Reader], T]) -> T:
        """Cancelling the caller ends the scan at its next checkpoint."""
        places = self._places.get(owner)
        places = places or self._places.setdefault(owner, asyncio.Semaphore(SCANS_PER_OWNER))
        await places.acquire()
        scan = _Scan(self._turns)
        try:
            while not self.may_start.is_set():
                await self.may_start.wait()
            work = asyncio.get_running_loop().run_in_executor(
                self._threads, self._run, scan, function
            )
        except BaseException:
            places.release()
            raise

        def done(_: asyncio.Future[T]) -> None:
            work.exception()  # so that it is not logged as never retrieved
            places.release()
            self._active.discard(scan)
            if not self._active:
                self.idle.set()
                self._on_idle()

        self._active.add(scan)
        self.idle.clear()
        work.add_done_callback(done)
        try:
            return await asyncio.shield(work)  # its place is taken until its thread is free
        except asyncio.CancelledError:
            scan.cancelled = True
            raise

    def _run(self, scan: _Scan, function: Callable[[Reader], T]) -> T:
        try:
            connection = self._idle_connections.get_nowait()
        except queue.Empty:
            connection = files.connect_read_only(self._path)
        try:
            return scan.run(connection, function)
        except (ScanCancelled, sqlite3.OperationalError):
            if not scan.cancelled:
                raise
            raise StoreError("the store is closed") from None
        finally:
            self._idle_connections.put(connection)

    async def close(self) -> None:
        for scan in self._active:
            scan.cancelled = True
        await self.idle.wait()
        self._threads.shutdown()
        while not self._idle_connections.empty():
            self._idle_connections.get().close()
