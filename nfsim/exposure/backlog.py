"""Taking a large notification in many short writes, and still whole and in order."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from nfsim.core.base.documents import dump_json, load_json
from nfsim.core.plugins.context import Context
from nfsim.core.timers.deadlines import Deadline
from nfsim.store import Reader, Transaction

_FIRST = (
    "SELECT id FROM exposure_backlog WHERE nf = ? AND kind = ? AND sender = ? ORDER BY id LIMIT 1"
)


class StoredParts:
    """For each sender, a stored queue of plain documents. `kind` is unique in its NF."""

    def __init__(self, ctx: Context, kind: str) -> None:
        self._key = ctx.name, kind

    def append(self, tx: Transaction, sender: str, parts: Iterable[Any]) -> None:
        """Store parts behind those that this sender has waiting."""
        sql = "INSERT INTO exposure_backlog (nf, kind, sender, part) VALUES (?, ?, ?, ?)"
        tx.execute_many(sql, ((*self._key, sender, dump_json(part)) for part in parts))

    def prepend(self, tx: Transaction, sender: str, part: Any) -> None:
        """Store a part ahead of those that this sender has waiting."""
        before_all = "SELECT coalesce(min(id), 1) - 1, ?, ?, ?, ? FROM exposure_backlog"
        tx.execute(
            f"INSERT INTO exposure_backlog {before_all}", (*self._key, sender, dump_json(part))
        )

    def has_parts(self, db: Reader, sender: str) -> bool:
        """Whether parts of this sender are waiting."""
        return bool(db.one(_FIRST, (*self._key, sender)))

    def pop(self, tx: Transaction, sender: str) -> Any:
        """Remove the first part and return it, or None."""
        sql = f"DELETE FROM exposure_backlog WHERE id = ({_FIRST}) RETURNING part"
        content = tx.value(sql, (*self._key, sender))
        return content and load_json(content)

    def pop_all(self, tx: Transaction, sender: str) -> Iterator[Any]:
        """Take a sender's parts out one by one, oldest first."""
        while (part := self.pop(tx, sender)) is not None:
            yield part


class Backlog:
    """Works through a large notification in parts, so that no write is long.

    It calls `take(tx, sender, part)` for each part. `kind` names it in the store.
    The parts are stored in one write, so none is lost in a crash. Each then has a write of its own.
    `take` returns what is left of the part, which comes next, or None.
    """

    def __init__(
        self, ctx: Context, kind: str, take: Callable[[Transaction, str, Any], object]
    ) -> None:
        self._ctx = ctx
        self._kind = kind
        self._take = take
        self._parts = StoredParts(ctx, kind)
        ctx.deadlines.handle(kind, self._run)

    def add(self, tx: Transaction, sender: str, parts: Sequence[Any]) -> None:
        """A single part is taken at once, unless earlier ones of its sender wait."""
        if len(parts) == 1 and not self.has_parts(tx, sender):
            rest = self._take(tx, sender, parts[0])
            parts = [] if rest is None else [rest]
        self.add_for_later(tx, sender, parts)

    def add_for_later(self, tx: Transaction, sender: str, parts: Sequence[Any]) -> None:
        """Store a sender's parts for the job, without handling any in this write."""
        if parts:
            self._parts.append(tx, sender, parts)
            self._ctx.deadlines.set(tx, self._kind, sender, self._ctx.now())

    def has_parts(self, db: Reader, sender: str) -> bool:
        """Whether parts of this sender are waiting."""
        return self._parts.has_parts(db, sender)

    async def finish(self, sender: str) -> None:
        """Return once nothing of this sender waits."""
        while self.has_parts(self._ctx.store.read, sender):
            await self._ctx.store.write_step(self._take_next, sender)

    async def _run(self, job: Deadline) -> None:
        await self.finish(job.key)

    def _take_next(self, tx: Transaction, sender: str) -> None:
        if (part := self._parts.pop(tx, sender)) is None:
            return
        try:
            if (rest := tx.attempt(self._take, sender, part)) is not None:
                self._parts.prepend(tx, sender, rest)
        except Exception as error:
            if tx.is_lost(error):
                raise
            # Trying it again would hold up all that follows.
            self._ctx.log.exception("a part of a notification to %s is left out", sender)
