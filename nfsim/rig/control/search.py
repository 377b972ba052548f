"""The search for words in a listing."""

import time
from collections.abc import Callable, Iterator
from typing import Any

from nfsim.datatypes.base import Object
from nfsim.store.scans import checkpoint

Rows = list[tuple[str, Object]]

# One request reads no more than this, and its answer says where to go on.
MAX_ROWS = 10_000
_MAX_SECONDS = 1.0
_BATCH = 100  # rows in memory at once


def search(
    read: Callable[[str, int], Rows], text: str, after: str, limit: int
) -> tuple[Rows, str | None]:
    """Return the rows that have every word of `text`, and the cursor at which to go on, if any."""
    words, found = set(text.casefold().split()), list[tuple[str, Object]]()
    deadline = time.monotonic() + _MAX_SECONDS
    for _ in range(MAX_ROWS // _BATCH):
        rows = read(after, _BATCH)
        for after, row in rows:
            if _has_all(row, words):
                if len(found) == limit:
                    return found, found[-1][0]
                found.append((after, row))
            if time.monotonic() > deadline:
                return found, after
        if len(rows) < _BATCH:
            return found, None
    return found, after


def _has_all(row: Object, words: set[str]) -> bool:
    missing = words
    for text in _texts(list(row.values())):
        folded = text.casefold()
        if not (missing := {word for word in missing if word not in folded}):
            return True
    return not missing


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        yield from map(str, value)
        yield from _texts(list(value.values()))
    elif isinstance(value, list | tuple | Iterator):
        checkpoint()
        for item in value:
            yield from _texts(item)
    elif value is not None:
        yield str(value)
