"""Loading observations from a stream, from Python or from seed data, whole or not at all."""

import asyncio
import contextlib
from collections.abc import (
    AsyncIterable,
    AsyncIterator,
    Awaitable,
    Callable,
    Iterable,
    Mapping,
)
from typing import Any

from msgspec.structs import astuple

from nfsim.analytics import Kind
from nfsim.nf.nwdaf.observations import schema, tables
from nfsim.nf.nwdaf.observations.batches import Arrival, Batches, Upload, arrival_of
from nfsim.nf.nwdaf.observations.formats import FileReader
from nfsim.nf.nwdaf.observations.rows import RowReader
from nfsim.nf.nwdaf.observations.settings import InputSettings
from nfsim.nf.nwdaf.observations.sources import PIECE_BYTES, Source, as_written, read_source
from nfsim.plugin import Context, NfsimError, Problem, Row, StoreError, Transaction, suggestion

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
    ) -> None:
        self.ctx = ctx
        self.kinds = kinds
        self.on_arrival = on_arrival
        self.batches = Batches(ctx, ctx.settings.retention_days * 86_400)
        schema.check_tables(ctx.store.read, kinds.values())

    def kind_named(self, name: str) -> Kind:
        if name not in self.kinds:
            hint = suggestion(name, list(self.kinds))
            detail = f"there is no kind {name!r}{hint}; the kinds are {', '.join(self.kinds)}"
            raise Problem(404, None, detail, extra={"kinds": list(self.kinds)})
        return self.kinds[name]

    def _reader(self, kind: Kind) -> RowReader:
        return RowReader(kind, self.ctx.now(), lenient=self.ctx.lenient)

    def seed(self, tx: Transaction) -> None:
        for name, source in self.ctx.settings.seed.items():
            try:
                kind = self.kind_named(name)
                batch = tables.open_batch(tx, kind)
                for rows in read_source(self._reader(kind), as_written(source)):
                    tables.insert(tx, kind, batch, rows)
            except (Problem, NfsimError) as error:
                raise NfsimError(f"{self.ctx.name}.seed.{name}: {error}") from None
            self.batches.publish_load(tx, kind, batch)

    def add(self, tx: Transaction, kind: str, rows: Iterable[Mapping[str, Any]]) -> int:
        """Add a few rows as part of `tx`. A bad one raises Problem before anything is written."""
        known = self.kind_named(kind)
        read = self._reader(known).from_mappings(rows)
        if read:
            batch = tables.open_batch(tx, known)
            tables.insert(tx, known, batch, read)
            self.batches.publish(tx, batch)
            arrival = astuple(arrival_of(known, read))
            self.ctx.deadlines.set(tx, ANNOUNCE, str(batch), self.ctx.now(), arrival)
        return len(read)

    async def observe(self, kind: str, source: Source | None = None, /, **row: Any) -> int:
        """Load rows, a file, or one row given as keywords, and return their number.

        Raises NfsimError, with nothing loaded, if any of them is refused.
        """
        if (source is None) == (not row):
            raise TypeError("give either rows or a file, or the columns of one row as keywords")

        async def pieces(reader: RowReader) -> AsyncIterator[list[Row]]:
            remaining = read_source(reader, row if source is None else source)
            while rows := await self.ctx.store.scan(lambda _: next(remaining, None)):
                yield rows

        try:
            return await self._load(kind, pieces)
        except Problem as problem:
            raise NfsimError(problem.detail) from None

    async def load(self, kind: str, chunks: AsyncIterable[bytes], *, is_csv: bool = False) -> int:
        """Load a file as it arrives, and return the number of rows."""
        scan = self.ctx.store.scan  # parse on its threads, so as not to block the event loop

        async def pieces(reader: RowReader) -> AsyncIterator[list[Row]]:
            file, buffer = FileReader(reader, is_csv=is_csv), bytearray()
            async for chunk in chunks:
                buffer += chunk
                while len(buffer) >= PIECE_BYTES:
                    yield await scan(lambda _, piece: file.feed(piece), buffer[:PIECE_BYTES])
                    del buffer[:PIECE_BYTES]
            yield await scan(lambda _: file.feed(buffer, last=True))

        return await self._load(kind, pieces)

    async def _load(
        self, name: str, pieces: Callable[[RowReader], AsyncIterator[list[Row]]]
    ) -> int:
        kind = self.kind_named(name)
        upload = Upload(self.batches, kind)
        try:
            async for rows in pieces(self._reader(kind)):
                await upload.stage(rows)
            if upload.arrival is None:
                return 0
            await self._finish(upload, upload.arrival)
        except BaseException:
            with contextlib.suppress(StoreError):  # then the next start discards it
                await upload.abandon()
            raise
        return upload.arrival.count

    async def _finish(self, upload: Upload, arrival: Arrival) -> None:
        """Make the rows visible and call `on_arrival`, even if the sender disconnects meanwhile."""

        async def finish() -> Exception | None:
            try:
                await upload.publish()
            except (Problem, StoreError) as error:
                return error
            try:
                await self.on_arrival(arrival)
            except (
                Exception
            ):  # not raised: the rows are stored, and the sender might load them twice
                self.ctx.log.exception("new %s observations were not evaluated", arrival.kind)
            return None

        if error := await asyncio.shield(self.ctx.tasks.spawn(finish())):
            raise error
