"""The ways in: a stream, Python values, a file, seed data. Each loads whole or not at all."""

import asyncio
import contextlib
import itertools
import os
from collections.abc import (
    AsyncIterable,
    AsyncIterator,
    Awaitable,
    Callable,
    Iterable,
    Iterator,
    Mapping,
)
from typing import Annotated, Any, Protocol

from msgspec import Meta, field
from msgspec.structs import astuple

from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.observations import tables
from nfsim.nf.nwdaf.observations.batches import (
    ROWS_PER_WRITE,
    SWEEP,
    Arrival,
    Batches,
    Upload,
    arrival_of,
)
from nfsim.nf.nwdaf.observations.formats import FileReader, is_csv_name
from nfsim.nf.nwdaf.observations.kinds import kind_named
from nfsim.nf.nwdaf.observations.rows import RowReader
from nfsim.plugin import (
    Context,
    Deadline,
    NfSettings,
    NfsimError,
    Problem,
    Row,
    StoreError,
    Transaction,
)

_PIECE_BYTES = 2**17
_ANNOUNCE = "announce observations"

Source = Mapping[str, Any] | Iterable[Mapping[str, Any]] | str | os.PathLike[str]
"""One row, several, or the path of a file."""


class InputSettings(NfSettings, frozen=True):
    retention_days: Annotated[float, Meta(gt=0, le=100_000)] = 30
    seed: dict[str, Any] = field(default_factory=dict)
    """By kind: a list of rows, or the path of a file."""


class Observations:
    def __init__(
        self, ctx: Context[Any], on_arrival: Callable[[Arrival], Awaitable[object]]
    ) -> None:
        self.on_arrival = on_arrival
        self.batches = Batches(ctx, round(ctx.settings.retention_days * 86_400 * SECOND))
        self._ctx = ctx

    def seed(self, tx: Transaction) -> None:
        for name, source in self._ctx.settings.seed.items():
            try:
                kind = kind_named(name)
                batch = tables.open_batch(tx, kind)
                for rows in _read(RowReader(kind, self._ctx.now()), _as_written(source)):
                    tables.insert(tx, kind, batch, rows)
            except (Problem, NfsimError) as error:
                raise NfsimError(f"{self._ctx.name}.seed.{name}: {error}") from None
            self.batches.publish(tx, batch)

    async def start(self) -> None:
        """Clears away what a crash left staged, and applies a changed retention."""
        await self._ctx.store.write(self.batches.abandon, None)

    def add(self, tx: Transaction, kind: str, rows: Iterable[Mapping[str, Any]]) -> int:
        """Add a few rows as part of `tx`. A bad one raises Problem before anything is written."""
        known = kind_named(kind)
        read = RowReader(known, self._ctx.now()).from_mappings(rows)
        if read:
            batch = tables.open_batch(tx, known)
            tables.insert(tx, known, batch, read)
            self.batches.publish(tx, batch)
            arrival = astuple(arrival_of(known, read))
            self._ctx.deadlines.set(tx, _ANNOUNCE, str(batch), self._ctx.now(), arrival)
        return len(read)

    async def observe(self, kind: str, source: Source | None = None, /, **row: Any) -> int:
        """Load rows, a file, or one row given as keywords, and return their number.

        Raises NfsimError, with nothing loaded, if any of them is refused.
        """
        if (source is None) == (not row):
            raise TypeError("give either rows or a file, or the columns of one row as keywords")

        async def pieces(reader: RowReader) -> AsyncIterator[list[Row]]:
            remaining = _read(reader, row if source is None else source)
            while rows := await self._ctx.store.scan(lambda _: next(remaining, None)):
                yield rows

        try:
            return await self._load(kind, pieces)
        except Problem as problem:
            raise NfsimError(problem.detail) from None

    async def load(self, kind: str, chunks: AsyncIterable[bytes], *, is_csv: bool = False) -> int:
        """Load a file as it arrives, and return the number of rows."""
        scan = self._ctx.store.scan  # for its threads: parsing would hold up the event loop

        async def pieces(reader: RowReader) -> AsyncIterator[list[Row]]:
            file, held = FileReader(reader, is_csv=is_csv), bytearray()
            async for chunk in chunks:
                held += chunk
                while len(held) >= _PIECE_BYTES:
                    yield await scan(lambda _, piece: file.feed(piece), held[:_PIECE_BYTES])
                    del held[:_PIECE_BYTES]
            yield await scan(lambda _: file.feed(held, last=True))

        return await self._load(kind, pieces)

    async def _load(
        self, name: str, pieces: Callable[[RowReader], AsyncIterator[list[Row]]]
    ) -> int:
        kind = kind_named(name)
        upload = Upload(self.batches, kind)
        try:
            async for rows in pieces(RowReader(kind, self._ctx.now())):
                await upload.stage(rows)
            if upload.arrival is None:
                return 0
            await self._finish(upload, upload.arrival)
        except BaseException:
            with contextlib.suppress(StoreError):  # the next start clears it away
                await upload.abandon()
            raise
        return upload.arrival.count

    async def _finish(self, upload: Upload, arrival: Arrival) -> None:
        """Rows that become visible are announced, even if their sender hangs up meanwhile."""

        async def finish() -> Exception | None:
            try:
                await upload.publish()
            except (Problem, StoreError) as error:
                return error
            try:
                await self.on_arrival(arrival)
            except Exception:  # the rows are in, and an error would invite sending them again
                self._ctx.log.exception("new %s observations were not evaluated", arrival.kind)
            return None

        if error := await asyncio.shield(self._ctx.tasks.spawn(finish())):
            raise error


def _read(reader: RowReader, source: Source) -> Iterator[list[Row]]:
    """The rows of `source`, some at a time and never none."""
    if isinstance(source, str | os.PathLike):
        yield from filter(None, _read_file(reader, os.fspath(source)))
        return
    if not isinstance(source, Iterable):
        raise NfsimError("expected rows, or the path of a file")
    remaining = iter([source] if isinstance(source, Mapping) else source)
    for first in itertools.count(1, ROWS_PER_WRITE):
        rows = reader.from_mappings(itertools.islice(remaining, ROWS_PER_WRITE), first)
        if not rows:
            return
        yield rows


def _read_file(reader: RowReader, path: str) -> Iterator[list[Row]]:
    content = FileReader(reader, is_csv=is_csv_name(path))
    try:
        with open(path, "rb") as file:
            while data := file.read(_PIECE_BYTES):
                yield content.feed(data)
    except (OSError, ValueError) as error:
        why = error.strerror if isinstance(error, OSError) else error
        raise NfsimError(f"cannot read {path[:200]!r}: {why}") from None
    yield content.feed(b"", last=True)


def _as_written(value: Any) -> Any:
    """Seed data with its integers as text again: in YAML, `tac: 1000` spells four hex digits."""
    if isinstance(value, Mapping):
        return {name: str(item) if type(item) is int else item for name, item in value.items()}
    return [_as_written(row) for row in value] if isinstance(value, list) else value


class Host(Protocol):
    """The plugin, as the routes and the deadlines of this package need it."""

    ctx: Context[Any]
    observations: Observations


async def _sweep(nf: Host, _: Deadline) -> None:
    # A job, so that each step has a commit of its own.
    await nf.ctx.store.write(nf.observations.batches.sweep)


async def _announce(nf: Host, deadline: Deadline) -> None:
    await nf.observations.on_arrival(Arrival(*deadline.data))


DEADLINES = {SWEEP: _sweep, _ANNOUNCE: _announce}
