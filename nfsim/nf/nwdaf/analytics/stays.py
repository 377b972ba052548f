"""Where UEs were. A stay lasts until the UE's next different location or the window's end."""

import itertools
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache
from typing import Any

from nfsim.nf.nwdaf import observations
from nfsim.nf.nwdaf.analytics.figures import Record, grouped
from nfsim.nf.nwdaf.analytics.scope import CELL, Cell
from nfsim.plugin import Reader

_COLUMNS = f"time, supi, gpsi, groupId, servingNfId, {CELL}"


class Fix(Record, frozen=True):
    """A row of ue-location."""

    time: int
    supi: str
    gpsi: str | None
    groups: str | None
    serving_nf: str | None
    cell: Cell


class Stay(Record, frozen=True):
    start: int
    end: int
    cell: Cell

    def __iter__(self) -> Iterator[Any]:
        return iter((self.start, self.end, self.cell))


def read_fixes(
    db: Reader, start: int, stop: int, supis: Collection[str] | None
) -> dict[str, list[Fix]]:
    """By SUPI: the location that holds at `start`, and those that follow it before `stop`."""
    named = {} if supis is None else {"supi": supis}
    renewed = set(observations.select(db, "ue-location", "supi", start, start + 1, **named))
    earlier = observations.locations_at(db, _COLUMNS, start - 1, supis)
    where, parameters = observations.conditions(start, stop, **named)
    source = f"{observations.KINDS['ue-location'].view} WHERE {where}"
    inside = db.each(f"SELECT {_COLUMNS} FROM {source} ORDER BY time, id", parameters)
    rows = itertools.chain((row for row in earlier if row[1:2] not in renewed), inside)
    # Fixes share their values, since freeing many objects at once holds up the event loop.
    shared = cache(lambda *columns: (*columns[:4], Cell(*columns[4:])))
    return grouped((Fix(row[0], *shared(*row[1:])) for row in rows), lambda fix: fix.supi)


def stays_of(
    fixes: list[Fix], start: int, end: int, counts: Callable[[Fix], bool] = lambda fix: True
) -> list[Stay]:
    """One UE's stays, cut to the window. The time after a fix that does not count is a gap."""
    ends = [fix.time for fix in fixes[1:]] + [end]
    pieces = zip(fixes, ends, strict=True)
    return joined(Stay(max(f.time, start), until, f.cell) for f, until in pieces if counts(f))


def joined(pieces: Iterable[Stay]) -> list[Stay]:
    stays: list[Stay] = []
    for piece in pieces:
        if stays and stays[-1].cell == piece.cell and stays[-1].end == piece.start:
            stays[-1] = Stay(stays[-1].start, piece.end, piece.cell)
        else:
            stays.append(piece)
    return stays
