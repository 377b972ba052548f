"""Removing stored data once it has been kept for long enough."""

from collections.abc import Callable

from nfsim.core.plugins.context import Context
from nfsim.core.timers.deadlines import Deadline
from nfsim.datatypes.times import SECOND
from nfsim.store import Reader, Transaction


class Retention:
    """Removes rows when they have been kept for `seconds`, with one deadline of the kind `kind`.

    Make it in the plugin's constructor. `oldest(db)` gives the arrival time of the oldest row, or
    None. `remove(tx, cutoff)` deletes rows that arrived at or before `cutoff`: a bounded number,
    so that other writes get their turn, and it is called again while any are left. Sweeps are at
    least `pause_seconds` apart, or else a steady flow would cost a write for each row.
    """

    def __init__(
        self,
        ctx: Context,
        kind: str,
        seconds: float,
        oldest: Callable[[Reader], int | None],
        remove: Callable[[Transaction, int], object],
        *,
        pause_seconds: float = 1,
    ) -> None:
        self._ctx = ctx
        self._kind = kind
        self._length = round(seconds * SECOND)
        self._oldest = oldest
        self._remove = remove
        self._pause = round(pause_seconds * SECOND)
        ctx.deadlines.handle(kind, self._sweep_job)
        ctx.at_start(self._at_start)

    @property
    def cutoff(self) -> int:
        """What arrived at or before this time has expired, even if it is not removed yet."""
        return self._ctx.now() - self._length

    def note_arrival(self, tx: Transaction) -> None:
        """Call it in each write that adds rows."""
        due = self._ctx.now() + self._length
        planned = self._ctx.deadlines.due(tx, self._kind, "")
        if planned is None or planned > due + self._pause:
            self._ctx.deadlines.set(tx, self._kind, "", due)

    def sweep(self, tx: Transaction) -> None:
        """Remove some of what has expired, and plan the next sweep."""
        self._remove(tx, self.cutoff)
        self.plan(tx)

    def plan(self, tx: Transaction) -> None:
        """Set the deadline by the oldest row."""
        if (oldest := self._oldest(tx)) is None:
            self._ctx.deadlines.cancel(tx, self._kind, "")
            return
        wait = oldest - self.cutoff
        due = self._ctx.now() + (max(wait, self._pause) if wait > 0 else 0)
        self._ctx.deadlines.set(tx, self._kind, "", due)

    async def _sweep_job(self, _: Deadline) -> None:
        """A job gives each sweep its own commit. Other due deadlines would share a single one."""
        await self._ctx.store.write_step(self.sweep)

    def _at_start(self, tx: Transaction) -> None:
        """The setting may have changed since the deadline was set."""
        if self._oldest(tx) is not None:
            self.sweep(tx)
