"""Keeps the write-ahead log small.

SQLite reuses the log only at a moment when no reader needs it, and never shrinks it. While scans
overlap there is no such moment, so one has to be made.
"""

import asyncio
import contextlib
import sqlite3
from collections.abc import Awaitable, Callable
from pathlib import Path

from nfsim.store.batch import Job
from nfsim.store.scans import Scans

LARGE_BYTES = 8 * 2**20  # twice the size at which SQLite checkpoints by itself
_FIRST_PAUSE_SECONDS = 0.1
_LONGEST_PAUSE_SECONDS = 2
_BUSY_MILLISECONDS = 20  # the checkpoint waits this long for a point read or another program


class WalTrimmer:
    """Once the log is large, new scans wait until the running ones end, and it is emptied.

    If a running one takes too long, the next attempt is made at twice the size, with twice the
    patience. So one long scan delays others rarely, and a steady overlap ends in time.
    """

    def __init__(
        self, path: Path, scans: Scans, on_writer: Callable[[Job], Awaitable[None]]
    ) -> None:
        self._log = Path(f"{path}-wal")
        self._scans = scans
        self._on_writer = on_writer
        self._failures = 0
        self._is_shared = False
        """Whether the last attempt failed although no scan ran, as it does during a backup."""
        self._task: asyncio.Task[None] | None = None

    def check(self) -> None:
        """Call it after writes, and when the last scan has ended."""
        if self._task is None:
            failures = 0 if self._scans.idle.is_set() and not self._is_shared else self._failures
            if self._size() > LARGE_BYTES << failures:
                self._scans.may_start.clear()
                self._task = asyncio.create_task(self._trim(), name="nfsim-wal")

    async def close(self) -> None:
        if task := self._task:
            await task

    def _size(self) -> int:
        try:
            return self._log.stat().st_size
        except OSError:
            return 0

    async def _trim(self) -> None:
        pause = min(_FIRST_PAUSE_SECONDS * 2**self._failures, _LONGEST_PAUSE_SECONDS)
        self._is_shared = False
        try:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(pause):
                    await self._scans.idle.wait()
            if self._scans.idle.is_set():
                await self._on_writer(self._truncate)
                self._failures = self._failures + 1 if self._is_shared else 0
            else:
                self._failures += 1
        finally:
            self._scans.may_start.set()
            self._task = None

    def _truncate(self, connection: sqlite3.Connection) -> None:
        (usual,) = connection.execute("PRAGMA busy_timeout").fetchone()
        connection.execute(f"PRAGMA busy_timeout = {_BUSY_MILLISECONDS}")
        with contextlib.suppress(sqlite3.Error):  # a failing disk is reported by the writes
            connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
        connection.execute(f"PRAGMA busy_timeout = {usual}")
        self._is_shared = self._size() > 0
