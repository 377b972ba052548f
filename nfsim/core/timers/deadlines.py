"""An NF's deadlines, which are stored in the same transaction as the change that sets them."""

import inspect
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass
from typing import Any

from nfsim.core.base.documents import dump_json
from nfsim.core.base.errors import NfsimError
from nfsim.datatypes.times import EARLIEST, LATEST
from nfsim.store import Reader, Transaction


@dataclass(frozen=True, slots=True)
class Deadline:
    """What a handler is told about the deadline that has fallen due."""

    id: int
    nf: str
    kind: str
    key: str
    due: int
    data: Any


class TryAgain(Exception):
    """Raise it in a job to have the job run again later, without a traceback in the log."""


class Deadlines:
    """Sets and cancels one NF's deadlines. There is at most one for a kind and a key."""

    def __init__(self, nf: str, wake: Callable[[int], None]) -> None:
        self._nf = nf
        self._wake = wake
        self._handlers: dict[str, Callable[..., Any]] = {}
        self._is_job: dict[str, bool] = {}

    def handle(
        self,
        kind: str,
        handler: Callable[[Transaction, Deadline], object] | Callable[[Deadline], Awaitable[None]],
    ) -> None:
        """Declare a kind, from the plugin's `__init__`. `handler` is not passed the plugin."""
        if kind in self._handlers:
            raise NfsimError(f"{self._nf} declares the deadline {kind!r} twice")
        self._handlers[kind] = handler
        self._is_job[kind] = inspect.iscoroutinefunction(handler)

    def set(self, tx: Transaction, kind: str, key: str, due: int, data: Any = None) -> None:
        """Set or move a deadline. `data` is any plain document, for the handler."""
        due = min(max(due, EARLIEST), LATEST)
        tx.execute(
            "REPLACE INTO core_deadlines (nf, kind, key, due, is_job, data)"
            " VALUES (?, ?, ?, ?, ?, ?)",
            (
                self._nf,
                kind,
                key,
                due,
                self._is_job[kind],
                None if data is None else dump_json(data),
            ),
        )
        tx.after_commit(self._wake, due)

    def cancel(self, tx: Transaction, kind: str, key: str) -> None:
        """Remove a deadline, if it is set."""
        tx.execute(
            "DELETE FROM core_deadlines WHERE nf = ? AND kind = ? AND key = ?",
            (self._nf, kind, key),
        )

    def cancel_many(self, tx: Transaction, kind: str, keys: Iterable[str]) -> None:
        """Like `cancel` for each key, but in one statement."""
        listed = []
        for key in keys:
            if "\0" in key:  # json_each would end it there
                self.cancel(tx, kind, key)
            else:
                listed.append(key)
        tx.execute(
            "DELETE FROM core_deadlines"
            " WHERE nf = ? AND kind = ? AND key IN (SELECT value FROM json_each(?))",
            (self._nf, kind, dump_json(listed).decode()),
        )

    def due(self, db: Reader, kind: str, key: str) -> int | None:
        """When this deadline falls due, or None if it is not set."""
        due: int | None = db.value(
            "SELECT due FROM core_deadlines WHERE nf = ? AND kind = ? AND key = ?",
            (self._nf, kind, key),
        )
        return due

    @staticmethod
    def claim(tx: Transaction, deadline: Deadline) -> bool:
        """Remove a job's deadline in the write that stores its effects, so they happen only once.

        Returns False if the deadline was moved or cancelled while the job ran.
        """
        return bool(tx.execute("DELETE FROM core_deadlines WHERE id = ?", (deadline.id,)))
