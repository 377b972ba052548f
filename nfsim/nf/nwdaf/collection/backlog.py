"""Taking a large notification in many short writes, and still whole and in order."""

from collections.abc import Callable, Sequence
from typing import Any

from nfsim.nf.nwdaf.collection import tables
from nfsim.plugin import Context, Deadline, Reader, Transaction, dump_json, load_json


class Backlog:
    """Calls `take(tx, sender, part)` for each part. `kind` names it in the store.

    The parts are stored in one write, so none is lost in a crash. Each then has a write of its own.
    `take` returns what is left of the part, which comes next, or None.
    """

    def __init__(
        self, ctx: Context, kind: str, take: Callable[[Transaction, str, Any], object]
    ) -> None:
        self._ctx = ctx
        self._kind = kind
        self._take = take
        ctx.deadlines.handle(kind, self._run)

    def add(self, tx: Transaction, sender: str, parts: Sequence[Any]) -> None:
        """A single part is taken at once, unless earlier ones of its sender wait."""
        if len(parts) == 1 and not self.has_parts(tx, sender):
            rest = self._take(tx, sender, parts[0])
            parts = [] if rest is None else [rest]
        self.add_for_later(tx, sender, parts)

    def add_for_later(self, tx: Transaction, sender: str, parts: Sequence[Any]) -> None:
        if parts:
            tables.add_to_backlog(tx, self._kind, sender, map(dump_json, parts))
            self._ctx.deadlines.set(tx, self._kind, sender, self._ctx.now())

    def has_parts(self, db: Reader, sender: str) -> bool:
        return tables.has_backlog(db, self._kind, sender)

    async def finish(self, sender: str) -> None:
        """Return once nothing of this sender waits."""
        while self.has_parts(self._ctx.store.read, sender):
            await self._ctx.store.write_step(self._take_next, sender)

    async def _run(self, job: Deadline) -> None:
        await self.finish(job.key)

    def _take_next(self, tx: Transaction, sender: str) -> None:
        if (content := tables.pop_backlog(tx, self._kind, sender)) is None:
            return
        try:
            if (rest := tx.attempt(self._take, sender, load_json(content))) is not None:
                tables.put_first_in_backlog(tx, self._kind, sender, dump_json(rest))
        except Exception as error:
            if tx.is_lost(error):
                raise
            # Trying it again would hold up all that follows.
            self._ctx.log.exception("a part of a notification to %s is left out", sender)
