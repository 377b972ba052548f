"""Group commit: many writes, each in its own savepoint, under one COMMIT."""

import asyncio
import contextlib
import sqlite3
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import msgspec

from nfsim.store.errors import write_failure
from nfsim.store.transaction import Transaction

Job = Callable[[sqlite3.Connection], None]


class JobConnection(sqlite3.Connection):
    """A connection whose `commit()` runs the next queued job.

    aiosqlite has no public way to run a function on its thread, and an await per statement
    would undo the gain of batching. It does forward `commit()`, so we run jobs there.
    """

    def __init__(self, *args: Any, jobs: deque[Job], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._jobs = jobs

    def commit(self) -> None:
        self._jobs.popleft()(self)


class Write(msgspec.Struct):
    function: Callable[..., Any]
    args: tuple[Any, ...]
    future: asyncio.Future[Any]
    result: Any = None
    error: BaseException | None = None
    hooks: Sequence[tuple[Callable[..., object], tuple[Any, ...]]] = ()


def run_batch(connection: sqlite3.Connection, writes: list[Write]) -> None:
    """Run the writes, and fill in each one's result or error. If COMMIT fails, all fail."""
    try:
        connection.execute("BEGIN IMMEDIATE")
        for write in writes:
            _run(connection, write)
        connection.execute("COMMIT")
    except Exception as error:
        with contextlib.suppress(sqlite3.Error):
            connection.execute("ROLLBACK")
        if getattr(error, "sqlite_errorcode", 0) == sqlite3.SQLITE_IOERR_FSYNC:
            _overwrite_failed_commit(connection)
        for write in writes:
            write.error, write.hooks = write_failure(error), ()


def _overwrite_failed_commit(connection: sqlite3.Connection) -> None:
    """Overwrite a commit whose fsync failed, so that recovery after a crash does not apply it.

    That commit is complete in the WAL. The next write starts at the same offset and so invalidates
    its checksums, which is why we make a dummy write now.
    """
    with contextlib.suppress(sqlite3.Error):
        connection.execute("PRAGMA user_version = 0")


def _run(connection: sqlite3.Connection, write: Write) -> None:
    tx = Transaction(connection)
    try:
        write.result = tx.attempt(write.function, *write.args)
        write.hooks = tx.hooks
    except Exception as error:
        if tx.is_lost(error):
            raise
        # A future refuses StopIteration, which would leave the caller waiting for ever.
        write.error = RuntimeError(repr(error)) if isinstance(error, StopIteration) else error
