"""Deleting the rows that a user selects: at once for readers, and in short writes on disk.

One write adds the deletion's condition to the kind's view, which hides the rows. Further writes
purge them, and the last takes the condition out again. So reads pay nothing at other times.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from nfsim.analytics import Kind
from nfsim.nf.nwdaf.observations import schema, tables
from nfsim.nf.nwdaf.observations.batches import ROWS_PER_WRITE
from nfsim.plugin import Context, Deadline, Problem, Transaction

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.observations.selection import Selection

_PURGE = "purge observations"
_MAX_UNFINISHED = 20  # of one kind, since every read of its view tests each


class Deletions:
    def __init__(self, ctx: Context, kinds: Mapping[str, Kind]) -> None:
        self._ctx = ctx
        self._kinds = kinds
        ctx.deadlines.handle(_PURGE, self._resume)
        ctx.at_start(self._at_start)

    def begin(self, tx: Transaction, selection: "Selection") -> int:
        """Hide the rows, and return the deletion's id. Loads that are under way are spared."""
        kind = selection.kind
        if len(tables.deletion_conditions(tx, kind.name)) >= _MAX_UNFINISHED:
            detail = f"{_MAX_UNFINISHED} deletions of {kind.name} are under way"
            raise Problem(429, None, detail, headers={"retry-after": "1"})
        condition = tables.condition_of(tx, selection.start, selection.stop, selection.values)
        deletion = tables.add_deletion(tx, kind.name, condition)
        schema.renew_view(tx, kind)
        return deletion

    async def purge(self, deletion: int, name: str) -> int:
        """Take the deletion's rows out of the store, and return their number."""
        count = 0
        while (some := await self._ctx.store.write_step(self._step, deletion, name)) is not None:
            count += some
        return count

    def _step(self, tx: Transaction, deletion: int, name: str) -> int | None:
        if (deletion, name) not in tables.deletions(tx):  # a reset or a restore has ended it
            return None
        count = tables.purge(tx, deletion, ROWS_PER_WRITE)
        if count is None:
            schema.renew_view(tx, self._kinds[name])
        return count

    async def _resume(self, job: Deadline) -> None:
        if job.data in self._kinds:
            await self.purge(int(job.key), job.data)

    def _at_start(self, tx: Transaction) -> None:
        """Go on with unfinished deletions. A migration of a kind may have replaced its view."""
        for deletion, name in tables.deletions(tx):
            if name in self._kinds:
                schema.renew_view(tx, self._kinds[name])
                self._ctx.deadlines.set(tx, _PURGE, str(deletion), self._ctx.now(), name)
