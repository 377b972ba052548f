"""Reading rows from Python values, from a file on disk, or from seed data."""

import itertools
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from nfsim.nf.nwdaf.observations.batches import ROWS_PER_WRITE
from nfsim.nf.nwdaf.observations.formats import FileReader, is_csv_name
from nfsim.nf.nwdaf.observations.rows import RowReader
from nfsim.plugin import NfsimError, Row

PIECE_BYTES = 2**17  # of a file, parsed at a time

Source = Mapping[str, Any] | Iterable[Mapping[str, Any]] | str | os.PathLike[str]
"""One row, several, or the path of a file."""


def read_source(reader: RowReader, source: Source) -> Iterator[list[Row]]:
    """Yields the rows of `source` in lists, none of which is empty."""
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
            while data := file.read(PIECE_BYTES):
                yield content.feed(data)
    except (OSError, ValueError) as error:
        why = error.strerror if isinstance(error, OSError) else error
        raise NfsimError(f"cannot read {path[:200]!r}: {why}") from None
    yield content.feed(b"", last=True)


def as_written(value: Any) -> Any:
    """Seed data with its integers as text again: in YAML, `tac: 1000` spells four hex digits."""
    if isinstance(value, Mapping):
        return {name: str(item) if type(item) is int else item for name, item in value.items()}
    return [as_written(row) for row in value] if isinstance(value, list) else value
