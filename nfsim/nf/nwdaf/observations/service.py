"""Loading observations from a stream, from Python or from seed data, and deleting them.

The modules that read rows are imported when first needed, so that they do not slow the start.
"""

import asyncio
import contextlib
from collections.abc import (
    AsyncGenerator,
    AsyncIterable,
    Awaitable,
    Callable,
    Coroutine,
    Iterable,
    Mapping,
)
from typing import TYPE_CHECKING, Any, TypeVar

from msgspec.structs import astuple

from nfsim.analytics import Kind
from nfsim.nf.nwdaf.models.predictor import Predictor
from nfsim.nf.nwdaf.observations import schema, tables
from nfsim.nf.nwdaf.observations.batches import Arrival, Batches, Upload, arrival_of
from nfsim.nf.nwdaf.observations.deletions import Deletions
from nfsim.nf.nwdaf.observations.results import SHOWN_ROWS, Loaded
from nfsim.nf.nwdaf.observations.settings import InputSettings
from nfsim.plugin import (
    Context,
    NfsimError,
    Problem,
    Reader,
    Row,
    StoreError,
    Transaction,
    suggestion,
)

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.observations.mapping import FileMapping
    from nfsim.nf.nwdaf.observations.rows import RowReader
    from nfsim.nf.nwdaf.observations.selection import Selection
    from nfsim.nf.nwdaf.observations.sources import Source

T = TypeVar("T")
Pieces = AsyncGenerator[list[Row], None]

ANNOUNCE = "announce observations"


class Observations:
    """Stores observations, and calls `on_arrival` when new ones have become visible.

    A load awaits that call before it returns, and after `add` it runs as a job. Calls may overlap.
    Seed data causes none.
    """

    def __init__(
        self,
        ctx: Context[InputSettings],
        kinds: Mapping[str, Kind],
        on_arrival: Callable[[Arrival], Awaitable[object]],
        predictor: Predictor,
    ) -> None:
        self.ctx = ctx
        self.kinds = kinds
        self.on_arrival = on_arrival
        self.predictor = predictor
        """For the forecasts of charts."""
        self.is_awaited: Callable[[Reader, Arrival], bool] = lambda db, arrival: True
        """Whether a stored subscription waits for such rows."""
        self._adding: dict[str, RowReader] = {}
        self.batches = Batches(ctx, ctx.settings.retention_days * 86_400)
        self._deletions = Deletions(ctx, kinds)
        schema.check_tables(ctx.store.read, kinds.values())

    def kind_named(self, name: str) -> Kind:
        if name not in self.kinds:
            hint = suggestion(name, list(self.kinds))
            detail = f"there is no kind {name!r}{hint}; the kinds are {', '.join(self.kinds)}"
            raise Problem(404, None, detail, extra={"kinds": list(self.kinds)})
        return self.kinds[name]

    def _reader(self, kind: str, mapping: "FileMapping") -> "RowReader":
        from nfsim.nf.nwdaf.observations.rows import RowReader

        return RowReader(self.kind_named(kind), self.ctx.now(), mapping, lenient=self.ctx.lenient)

    def seed(self, tx: Transaction) -> None:
        for name, entry in self.ctx.settings.seed.items():
            from nfsim.nf.nwdaf.observations.seeds import parts_of

            try:
                for source, mapping in parts_of(self.kind_named(name), entry):
                    self._seed(tx, self._reader(name, mapping), source)
            except (Problem, NfsimError) as error:
                raise NfsimError(f"{self.ctx.name}.seed.{name}: {error}") from None

    def _seed(self, tx: Transaction, reader: "RowReader", source: "Source") -> None:
        from nfsim.nf.nwdaf.observations.sources import read_source

        kind, last = reader.kind, self.ctx.now()
        batch = tables.open_batch(tx, kind)
        for rows in filter(None, read_source(reader, source)):
            tables.insert(tx, kind, batch, rows)
            last = max(last, *(row[0] for row in rows))
        self.batches.publish_load(tx, kind, batch, last)
        notes = reader.report.notes()
        if skipped := reader.report.skipped:
            message = "seed.%s: %d invalid rows: %s"
            tx.after_commit(self.ctx.log.warning, message, kind.name, skipped, "; ".join(notes))
        elif notes:
            tx.after_commit(self.ctx.log.info, "seed.%s: %s", kind.name, "; ".join(notes))

    def add(self, tx: Transaction, kind: str, rows: Iterable[Mapping[str, Any]]) -> int:
        """Add a few rows as part of `tx`. A bad one raises Problem before anything is written."""
        from nfsim.nf.nwdaf.observations.rows import RowReader

        known, lenient = self.kind_named(kind), self.ctx.lenient
        reader = self._adding.pop(kind, None) or RowReader(known, 0, lenient=lenient, is_load=False)
        reader.now = self.ctx.now()
        read = reader.from_mappings(rows)
        self._adding[kind] = reader  # unless it has refused a row, which it would remember
        if read:
            batch = tables.open_batch(tx, known)
            tables.insert(tx, known, batch, read)
            self.batches.publish(tx, batch)
            self._announce(tx, batch, arrival_of(known, read))
        return len(read)

    def _announce(self, tx: Transaction, batch: int, arrival: Arrival) -> None:
        if self.is_awaited(tx, arrival):
            self.ctx.deadlines.set(tx, ANNOUNCE, str(batch), self.ctx.now(), astuple(arrival))
        else:  # A job would cost a commit. This is only for a subscription that is being made.
            tx.after_commit(lambda: self.ctx.tasks.spawn(self._evaluate(arrival)))

    async def observe(
        self, kind: str, source: "Source", mapping: "FileMapping", *, dry_run: bool = False
    ) -> Loaded:
        """Load rows, a frame or a file. A Problem means that nothing was loaded."""
        from nfsim.nf.nwdaf.observations.sources import read_source
        from nfsim.nf.nwdaf.observations.streams import read_off_the_loop

        reader = self._reader(kind, mapping)
        pieces = read_off_the_loop(self.ctx, read_source(reader, source))
        return await self._load(reader, pieces, dry_run)

    async def load(
        self,
        kind: str,
        chunks: AsyncIterable[bytes],
        mapping: "FileMapping",
        *,
        is_csv: bool = False,
        dry_run: bool = False,
    ) -> Loaded:
        """Load a file as it arrives."""
        from nfsim.nf.nwdaf.observations.streams import read_body

        reader = self._reader(kind, mapping)
        return await self._load(reader, read_body(self.ctx, reader, chunks, is_csv), dry_run)

    async def _load(self, reader: "RowReader", pieces: Pieces, dry_run: bool) -> Loaded:
        async with contextlib.aclosing(pieces):
            loaded = await (_try_out if dry_run else self._store)(reader.kind, pieces)
        loaded.skipped, loaded.notes = reader.report.skipped, reader.report.notes()
        return loaded

    async def _store(self, kind: Kind, pieces: Pieces) -> Loaded:
        upload = Upload(self.batches, kind)

        async def publish(arrival: Arrival) -> None:
            await upload.publish(arrival.last)
            await self._evaluate(arrival)

        try:
            async for rows in pieces:
                await upload.stage(rows)
            if upload.arrival is None:
                return Loaded(0)
            await self._to_its_end(publish(upload.arrival))
        except BaseException:
            with contextlib.suppress(StoreError):  # then the next start discards it
                await upload.abandon()
            raise
        return Loaded(upload.arrival.count)

    async def delete(self, selection: "Selection") -> int:
        """Delete rows, evaluate what they concerned, and return their number."""
        name = selection.kind.name

        async def delete() -> int:
            deletion = await self.ctx.store.write(self._deletions.begin, selection)
            await self._evaluate(Arrival(name, 0, selection.start, selection.stop - 1))
            return await self._deletions.purge(deletion, name)

        return await self._to_its_end(delete())

    async def _evaluate(self, arrival: Arrival) -> None:
        try:
            await self.on_arrival(arrival)
        except Exception:  # not raised: the change is stored, and the sender might make it twice
            self.ctx.log.exception("changed %s observations were not evaluated", arrival.kind)

    async def _to_its_end(self, work: Coroutine[Any, Any, T]) -> T:
        """Finish a change even if its sender disconnects meanwhile."""

        async def finish() -> T | Problem | StoreError:
            try:
                return await work
            except (Problem, StoreError) as error:  # else the task's owner would log it
                return error

        outcome: T | Problem | StoreError = await asyncio.shield(self.ctx.tasks.spawn(finish()))
        if isinstance(outcome, Problem | StoreError):
            raise outcome
        return outcome


async def _try_out(kind: Kind, pieces: Pieces) -> Loaded:
    from nfsim.nf.nwdaf.observations.export import as_objects

    count, first = 0, list[Row]()
    async for rows in pieces:
        count += len(rows)
        first += rows[: SHOWN_ROWS - len(first)]
    loaded = Loaded(count)
    loaded.rows = as_objects(kind, first)
    return loaded
