"""Deleting all records or timers that match a filter, without holding up other writes.

A scan finds the matches. One write then tests again what has changed meanwhile, and marks the
matches as deleted, so the deletion is atomic at that write. Bounded steps then send their
notifications, and remove them with their tags, content and deadlines.
"""

import contextlib
from collections.abc import Callable

from nfsim.nf.udsf.answers import AnswerSize
from nfsim.nf.udsf.changes import Changes
from nfsim.nf.udsf.expressions import MATCH_ALL, AllOf, Filter, width
from nfsim.nf.udsf.settings import Ctx
from nfsim.nf.udsf.tables import TagIndex
from nfsim.plugin import Deadline, Problem, Reader, Transaction, dump_json

_TESTS_ON_WRITER = 2_000  # units of a filter times rows: a few milliseconds
_MAX_SCANS = 5  # after these the writer tests what has changed, however much it is


class Deletions:
    """The bulk deletions of one table."""

    def __init__(
        self,
        ctx: Ctx,
        index: TagIndex,
        changes: Changes,
        deadline_kind: str,
        notify: Callable[[Transaction], bool] = lambda tx: False,
    ) -> None:
        """`notify` sends some notifications of deleted rows, and says whether more may be left."""
        self._ctx = ctx
        self._index = index
        self._changes = changes
        self._deadline_kind = deadline_kind
        self._notify = notify
        self._purge_kind = f"purge {index.owners}"
        ctx.deadlines.handle(self._purge_kind, self._on_purge)

    async def delete(
        self,
        storage: str,
        where: Filter,
        prepare: Callable[[Transaction, str, list[str]], None] = lambda tx, storage, names: None,
        live: Callable[[], Filter] = lambda: MATCH_ALL,
    ) -> list[str]:
        """Delete what matches `where` and `live()`, and return the ids in order.

        `live` is for a condition that changes with time. `prepare` is called with the ids in the
        write that deletes them, and may refuse them.
        """
        store, index = self._ctx.store, self._index
        deletion = _Deletion(self._ctx, index, storage, AllOf([where, live()]))

        def attempt(tx: Transaction) -> tuple[list[str], bool] | None:
            """The ids, and whether notifications may be left to send."""
            if not watch.is_open or not deletion.catch_up(tx, watch.take()):
                return None
            names = index.mark_deleted(tx, storage, deletion.found, live())
            if not names:
                return names, False
            prepare(tx, storage, names)
            owes = self._notify(tx)
            if owes or self._purge(tx):
                self._ctx.deadlines.set(tx, self._purge_kind, "", self._ctx.now())
            return names, owes

        with self._changes.watch(storage) as watch:
            while (result := await store.write(attempt)) is None:
                await store.scan(deletion.test)
        names, owes = result
        while owes:  # before the answer, so that they precede those of the client's next change
            owes = await store.write_step(self._notify)
        return names

    def _purge(self, tx: Transaction) -> bool:
        keys, more = self._index.purge(tx)
        self._ctx.deadlines.cancel_many(tx, self._deadline_kind, map(str, keys))
        return more

    async def _on_purge(self, deadline: Deadline) -> None:
        while await self._ctx.store.write_step(lambda tx: self._notify(tx) or self._purge(tx)):
            pass


class _Deletion:
    """The search of one deletion, which is kept up to date while others write."""

    def __init__(self, ctx: Ctx, index: TagIndex, storage: str, where: Filter) -> None:
        self._ctx = ctx
        self._index = index
        self._where = where
        self._searches = 0
        self._untested: set[str] = set()
        self._storage = storage
        self.found: set[int] = set()
        """Rows. If one is removed and a new one gets its key, that one counts as changed."""

    def catch_up(self, tx: Transaction, changed: set[str]) -> bool:
        """Bring `found` up to date if that is quick. If not, a scan has to run `test`."""
        self._untested = changed
        rows = _TESTS_ON_WRITER // width(self._where)
        if self._searches:
            is_quick = len(self._untested) <= rows or self._searches >= _MAX_SCANS
        else:
            is_quick = self._index.is_narrow(tx, self._storage, self._where, rows)
        if is_quick:
            self.test(tx)
        return is_quick

    def test(self, db: Reader) -> None:
        """Search the whole storage the first time, and then what has changed."""
        index, storage, limit = self._index, self._storage, self._ctx.settings.max_deleted
        if not self._searches:
            answer = AnswerSize(self._ctx, "filter")
            with contextlib.closing(index.each_row(db, storage, self._where, limit + 1)) as rows:
                for row, name in rows:
                    answer.add(len(dump_json(name)) + 1)
                    self.found.add(row)
        elif self._untested:
            self.found.difference_update(index.rows_among(db, storage, self._untested, MATCH_ALL))
            self.found.update(index.rows_among(db, storage, self._untested, self._where))
        self._searches += 1
        if len(self.found) > limit:
            reason = f"selects more than {limit} to delete at once (udsf.max_deleted)"
            raise Problem.incorrect("query filter", reason)
