"""Reading rows from Python values, a data frame or a file. Nothing here needs a server."""

import contextlib
import functools
import io
import itertools
import os
import shutil
import tempfile
from collections.abc import Generator, Iterable, Iterator, Mapping
from typing import IO, Any, Protocol

import msgspec

from nfsim.analytics import Kind
from nfsim.datatypes.times import EARLIEST, LATEST
from nfsim.nf.nwdaf.observations import frames
from nfsim.nf.nwdaf.observations.compression import HEAD_BYTES, PIECE_BYTES, compression_of, unpack
from nfsim.nf.nwdaf.observations.formats import FileReader, is_csv_name
from nfsim.nf.nwdaf.observations.mapping import AS_IT_IS, FileMapping, refused
from nfsim.nf.nwdaf.observations.report import Report
from nfsim.nf.nwdaf.observations.rows import RowReader
from nfsim.plugin import NfsimError, Problem, Row

_ROWS_PER_PIECE = 2_000


class Frame(Protocol):
    """A data frame of pandas or Polars, or an Arrow table."""

    @property
    def columns(self) -> Any: ...


Source = (
    Mapping[str, Any] | Iterable[Mapping[str, Any]] | Frame | str | os.PathLike[str] | IO[bytes]
)
"""One row, several, a data frame, or a file: its path, or opened in binary mode."""


def read_rows(
    kind: Kind, source: Source, mapping: FileMapping = AS_IT_IS, now: int | None = None
) -> tuple[list[Row], Report]:
    """All rows, in the source's order, each with the values of `kind.columns`.

    Without `now`, each must have a time. Raises NfsimError with the faults of every column.
    """
    try:
        reader = RowReader(kind, now, mapping, lenient=True)
        return list(itertools.chain(*read_source(reader, source))), reader.report
    except Problem as problem:
        raise NfsimError(problem.detail) from None


def read_source(
    reader: RowReader, source: Source, *, is_csv: bool = False
) -> Generator[list[Row], None, None]:
    """Yields the rows in lists, some of which may be empty. Faults raise a Problem at the end."""
    pieces = _pieces(reader, source, is_csv)
    yield from _shifted(reader, pieces) if reader.mapping.shift else pieces


def _pieces(reader: RowReader, source: Any, is_csv: bool) -> Iterator[list[Row]]:
    if isinstance(source, str | os.PathLike):
        return _read_path(reader, os.fspath(source))
    if frames.library_of(source):
        return frames.read_frame(reader, source)
    if isinstance(source, io.TextIOBase):
        raise NfsimError("open the file in binary mode, or give its path")
    if hasattr(source, "read"):
        return _read_file(reader, source, is_csv or is_csv_name(str(getattr(source, "name", ""))))
    if not isinstance(source, Iterable):
        raise NfsimError("expected rows, a data frame, or the path of a file")
    return _read_mappings(reader, iter([source] if isinstance(source, Mapping) else source))


def _read_mappings(reader: RowReader, remaining: Iterator[object]) -> Iterator[list[Row]]:
    if reader.mapping.header:
        raise refused("header", "it is for CSV, and these rows have names")
    first = 1
    while some := list(itertools.islice(remaining, _ROWS_PER_PIECE)):
        yield reader.read_mappings(some, first)
        first += len(some)
    reader.finish()


def _read_path(reader: RowReader, path: str) -> Iterator[list[Row]]:
    try:
        with open(path, "rb") as file:
            yield from _read_file(reader, file, is_csv_name(path))
    except (OSError, ValueError) as error:
        why = error.strerror if isinstance(error, OSError) else error
        raise NfsimError(f"cannot read {path[:200]!r}: {why}") from None


def is_text(head: bytes) -> bool:
    """Whether a file can be parsed as it arrives, by its first HEAD_BYTES."""
    return not (head.startswith(frames.PARQUET_MAGIC) or compression_of(head))


def _read_file(reader: RowReader, file: IO[bytes], is_csv: bool) -> Iterator[list[Row]]:
    head = file.read(HEAD_BYTES)
    if head.startswith(frames.PARQUET_MAGIC):
        with _seekable(head, file) as whole:
            yield from frames.read_parquet(reader, whole)
        return
    pieces: Iterator[bytes] = itertools.chain(
        [head], iter(functools.partial(file.read, PIECE_BYTES), b"")
    )
    if compression := compression_of(head):
        pieces = unpack(compression, pieces)
    content = FileReader(reader, is_csv=is_csv)
    yield from map(content.feed, pieces)
    yield content.feed(b"", last=True)


@contextlib.contextmanager
def _seekable(head: bytes, file: IO[bytes]) -> Iterator[IO[bytes]]:
    if file.seekable():
        yield file
        return
    with tempfile.TemporaryFile() as copy:
        copy.write(head)
        shutil.copyfileobj(file, copy)
        yield copy


def _shifted(reader: RowReader, pieces: Iterator[list[Row]]) -> Iterator[list[Row]]:
    """The rows wait in a temporary file until the first and the last time are known."""
    if reader.now is None:
        raise refused("shift", "there is no clock to shift the times to")
    sizes, first, last = [], LATEST, EARLIEST
    with tempfile.TemporaryFile() as waiting:
        for rows in pieces:
            if times := [row[0] for row in rows]:
                first, last = min(first, *times), max(last, *times)
                sizes.append(waiting.write(msgspec.msgpack.encode(rows)))
            yield []
        by = reader.now - (first if reader.mapping.shift == "start" else last)
        if sizes and not EARLIEST <= first + by <= last + by <= LATEST:
            raise refused("shift", "it would move a time beyond the years 1 to 9999")
        waiting.seek(0)
        for size in sizes:
            yield [(row[0] + by, *row[1:]) for row in msgspec.msgpack.decode(waiting.read(size))]
