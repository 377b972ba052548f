"""Deleting all records or timers that match a filter, without holding up other writes.

A scan finds the matches. One write then tests again what has changed meanwhile, and takes the
matches out of their storage, so the deletion is atomic at that write. Their tags and content, which
can be large, are removed afterwards in bounded steps.
"""

from collections.abc import Callable

from nfsim.nf.udsf.answers import AnswerSize
from nfsim.nf.udsf.expressions import MATCH_ALL, AllOf, Filter, width
from nfsim.nf.udsf.keys import Key
from nfsim.nf.udsf.settings import Ctx
from nfsim.nf.udsf.tables import TagIndex
from nfsim.plugin import Deadline, Problem, Reader, Transaction

_TESTS_ON_WRITER = 2_000  # units of a filter times rows: a few milliseconds
_MAX_SCANS = 5  # after these the writer tests what has changed, however much it is


class Deletions:
    """The bulk deletions of one table."""

    def __init__(self, ctx: Ctx, index: TagIndex) -> None:
        self._ctx = ctx
        self._index = index
        self._purge_kind = f"purge {index.owners}"
        # The loop replaces it rather than changing it, since the writer reads it.
        self._running: tuple[_Deletion, ...] = ()
        ctx.deadlines.handle(self._purge_kind, self._on_purge)

    def note_change(self, key: Key) -> None:
        """Call it in every write that can change whether a row matches a filter."""
        for deletion in self._running:
            if deletion.storage == key.storage:
                deletion.changed.add(key.name)

    async def delete(
        self,
        storage: str,
        where: Filter,
        prepare: Callable[[Transaction, list[str]], None],
        live: Callable[[], Filter] = lambda: MATCH_ALL,
    ) -> list[str]:
        """Delete what matches `where` and `live()`, and return the ids in order.

        `live` is for a condition that changes with time. `prepare` is called with the ids in the
        write that deletes them, while they can still be read.
        """
        store, index = self._ctx.store, self._index
        deletion = _Deletion(self._ctx, index, storage, AllOf([where, live()]))

        def attempt(tx: Transaction) -> list[str] | None:
            if deletion not in self._running or not deletion.catch_up(tx):
                return None
            names = index.names_among(tx, storage, deletion.found, live())
            if names:
                prepare(tx, names)
                index.detach(tx, storage, names)
                if index.purge(tx):
                    self._ctx.deadlines.set(tx, self._purge_kind, "", self._ctx.now())
            return names

        self._running += (deletion,)
        try:
            # Starting with a write makes the first scan see every change that was not noted.
            while (names := await store.write(attempt)) is None:
                await store.scan(deletion.test)
            return names
        finally:
            self._running = tuple(each for each in self._running if each is not deletion)

    async def _on_purge(self, deadline: Deadline) -> None:
        while await self._ctx.store.write(self._index.purge):
            pass


class _Deletion:
    """The search of one deletion, which is kept up to date while others write."""

    def __init__(self, ctx: Ctx, index: TagIndex, storage: str, where: Filter) -> None:
        self._ctx = ctx
        self._index = index
        self._where = where
        self._searches = 0
        self._untested: set[str] = set()
        self.storage = storage
        self.found: set[str] = set()
        self.changed: set[str] = set()
        """The ids that were written since the last `catch_up`. Only the writer uses it."""

    def catch_up(self, tx: Transaction) -> bool:
        """Bring `found` up to date if that is quick. If not, a scan has to run `test`."""
        self._untested, self.changed = self.changed, set()
        rows = _TESTS_ON_WRITER // width(self._where)
        if self._searches:
            is_quick = len(self._untested) <= rows or self._searches >= _MAX_SCANS
        else:
            is_quick = self._index.is_narrow(tx, self.storage, self._where, rows)
        if is_quick:
            self.test(tx)
        return is_quick

    def test(self, db: Reader) -> None:
        """Search the whole storage the first time, and then what has changed."""
        limit = self._ctx.settings.max_deleted
        if not self._searches:
            names = self._index.each_name(db, self.storage, self._where, limit + 1)
            self.found = set(AnswerSize(self._ctx, "filter").array(names))
        elif self._untested:
            self.found -= self._untested
            self.found.update(
                self._index.names_among(db, self.storage, self._untested, self._where)
            )
        self._searches += 1
        if len(self.found) > limit:
            reason = f"selects more than {limit} to delete at once (udsf.max_deleted)"
            raise Problem.incorrect("query filter", reason)
