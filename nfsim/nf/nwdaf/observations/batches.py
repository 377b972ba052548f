"""The life of a batch: staged, made visible, and swept away when it is abandoned or has expired."""

import secrets

import msgspec

from nfsim.analytics import Kind
from nfsim.nf.nwdaf.observations import tables
from nfsim.plugin import Context, Problem, Row, Transaction

SWEEP = "sweep observations"
ROWS_PER_WRITE = 2_000  # bounds how long other writes wait behind a load or a sweep
_BATCHES_PER_WRITE = 200  # every read of a view looks through the hidden batches


class Arrival(msgspec.Struct, frozen=True):
    """Describes rows that have become visible: how many, and their earliest and latest times."""

    kind: str
    count: int
    first: int
    last: int


def arrival_of(kind: Kind, rows: list[Row], earlier: Arrival | None = None) -> Arrival:
    times = [row[0] for row in rows] + ([earlier.first, earlier.last] if earlier else [])
    return Arrival(kind.name, len(rows) + (earlier.count if earlier else 0), min(times), max(times))


class Batches:
    """Keeps one deadline for all batches: now if any is discarded, else at the first expiry."""

    def __init__(self, ctx: Context, retention: int) -> None:
        self.ctx = ctx
        self._retention = retention

    def publish(self, tx: Transaction, batch: int) -> None:
        tables.publish(tx, batch, self.ctx.now())
        due = self.ctx.deadlines.due(tx, SWEEP, "")
        if due is None or due > self.ctx.now() + self._retention:
            self._plan_sweep(tx)

    def abandon(self, tx: Transaction, upload: str | None) -> None:
        tables.abandon(tx, upload)
        self._plan_sweep(tx)

    def sweep(self, tx: Transaction) -> None:
        """One bounded step. It sets the deadline again, for now if more is left."""
        if len(tables.discarded_batches(tx)) < _BATCHES_PER_WRITE:
            tables.expire(tx, self.ctx.now() - self._retention, _BATCHES_PER_WRITE)
        tables.delete_discarded(tx, ROWS_PER_WRITE)
        self._plan_sweep(tx)

    def _plan_sweep(self, tx: Transaction) -> None:
        if tables.discarded_batches(tx):
            self.ctx.deadlines.set(tx, SWEEP, "", self.ctx.now())
        elif (loaded := tables.first_loaded(tx)) is not None:
            self.ctx.deadlines.set(tx, SWEEP, "", loaded + self._retention)
        else:
            self.ctx.deadlines.cancel(tx, SWEEP, "")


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
            await self._store.write(self._insert, some, is_first)

    async def publish(self) -> None:
        def write(tx: Transaction) -> None:
            self._batches.publish(tx, self._insert(tx, self._unwritten, not self._staged))

        await self._store.write(write)

    async def abandon(self) -> None:
        if self._staged:
            await self._store.write(self._batches.abandon, self._token)

    def _insert(self, tx: Transaction, rows: list[Row], is_first: bool) -> int:
        if is_first:
            batch = tables.open_batch(tx, self._kind, self._token)
        elif (staged := tables.staged_batch(tx, self._token)) is not None:
            batch = staged
        else:
            raise Problem(409, None, "a reset or a restore ended the load; nothing was loaded")
        tables.insert(tx, self._kind, batch, rows)
        return batch
