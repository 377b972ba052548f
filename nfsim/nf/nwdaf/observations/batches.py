"""The life of a batch: staged, made visible, and deleted when it is abandoned or has expired."""

import secrets
from collections.abc import Callable

import msgspec

from nfsim.analytics import Kind
from nfsim.exposure import Retention
from nfsim.nf.nwdaf.observations import tables
from nfsim.nf.nwdaf.observations.subjects import MAX_SUBJECTS, subjects_of
from nfsim.plugin import Context, Problem, Reader, Row, Transaction

ROWS_PER_WRITE = 2_000  # bounds how long other writes wait behind a load or a sweep
_BATCHES_PER_WRITE = 200  # bounds the hidden batches, which every read of a view goes through
_LONG_AGO = -(2**63)  # earlier than the cutoff of any retention


class Arrival(msgspec.Struct, frozen=True):
    """Describes rows that have become visible: how many, and their earliest and latest times.

    A deletion is told in the same way, with a count of 0 and the period that it covers.
    """

    kind: str
    count: int
    first: int
    last: int
    subjects: list[str] | None = None
    """The slices, UEs or NF instances that they are about. None if those are too many to list."""


def arrival_of(kind: Kind, rows: list[Row], earlier: Arrival | None = None) -> Arrival:
    times = [row[0] for row in rows] + ([earlier.first, earlier.last] if earlier else [])
    known = earlier.subjects if earlier else []
    subjects = None if known is None else sorted(subjects_of(kind, rows).union(known))
    if subjects and len(subjects) > MAX_SUBJECTS:
        subjects = None
    count = len(rows) + (earlier.count if earlier else 0)
    return Arrival(kind.name, count, min(times), max(times), subjects)


class Batches:
    """Makes batches visible, and deletes them when they are abandoned or have expired."""

    def __init__(self, ctx: Context, retention_seconds: float) -> None:
        self.ctx = ctx
        self.load_listeners: list[Callable[[Transaction, str, int], None]] = []
        """Each is called with the kind and the batch of a load, as that becomes visible."""
        # We may have crashed during a load. This runs before the first sweep, which deletes it.
        ctx.at_start(tables.abandon)
        # There is no pause between sweeps, since expired rows stay visible until they are swept.
        self._retention = Retention(
            ctx, "sweep observations", retention_seconds, _oldest, _remove, pause_seconds=0
        )

    def publish(self, tx: Transaction, batch: int, last: int = _LONG_AGO) -> None:
        """Its retention counts from now, or from `last`, its latest time, if that is to come."""
        tables.publish(tx, batch, max(self.ctx.now(), last))
        self._retention.note_arrival(tx)

    def publish_load(self, tx: Transaction, kind: Kind, batch: int, last: int) -> None:
        """Publish rows that a user has given, and that no NF has reported."""
        self.publish(tx, batch, last)
        tables.mark_as_load(tx, batch)
        for listener in self.load_listeners:
            listener(tx, kind.name, batch)

    def abandon(self, tx: Transaction, upload: str) -> None:
        tables.abandon(tx, upload)
        self._retention.plan(tx)


def _oldest(db: Reader) -> int | None:
    """A discarded batch counts as having expired long ago, so that it is deleted at once."""
    return _LONG_AGO if tables.discarded_batches(db) else tables.first_loaded(db)


def _remove(tx: Transaction, cutoff: int) -> None:
    if len(tables.discarded_batches(tx)) < _BATCHES_PER_WRITE:
        tables.expire(tx, cutoff, _BATCHES_PER_WRITE)
    tables.delete_discarded(tx, ROWS_PER_WRITE)


class Upload:
    """Stages the rows of one load as a batch. A small load takes a single write."""

    def __init__(self, batches: Batches, kind: Kind) -> None:
        self._batches = batches
        self._store = batches.ctx.store
        self._kind = kind
        self._token = secrets.token_hex(16)  # not the batch's id, which a restore could reuse
        self._unwritten: list[Row] = []
        self._staged = False
        self.arrival: Arrival | None = None

    async def stage(self, rows: list[Row]) -> None:
        if rows:
            self.arrival = arrival_of(self._kind, rows, self.arrival)
        self._unwritten += rows
        while len(self._unwritten) > ROWS_PER_WRITE:
            some, self._unwritten = (
                self._unwritten[:ROWS_PER_WRITE],
                self._unwritten[ROWS_PER_WRITE:],
            )
            is_first, self._staged = not self._staged, True
            await self._store.write_step(self._insert, some, is_first)

    async def publish(self, last: int) -> None:
        def write(tx: Transaction) -> None:
            batch = self._insert(tx, self._unwritten, not self._staged)
            self._batches.publish_load(tx, self._kind, batch, last)

        await self._store.write(write)

    async def abandon(self) -> None:
        if self._staged:  # as a step, so that it cannot overtake one that is still queued
            await self._store.write_step(self._batches.abandon, self._token)

    def _insert(self, tx: Transaction, rows: list[Row], is_first: bool) -> int:
        if is_first:
            batch = tables.open_batch(tx, self._kind, self._token)
        elif (staged := tables.staged_batch(tx, self._token)) is not None:
            batch = staged
        else:
            raise Problem(409, None, "a reset or a restore ended the load; nothing was loaded")
        tables.insert(tx, self._kind, batch, rows)
        return batch
