"""Where UEs were. A stay lasts until the UE's next different location or the window's end."""

import itertools
from collections.abc import Callable, Collection, Iterable
from functools import cache

from nfsim.analytics import Cell, Location, Stay
from nfsim.nf.nwdaf.analytics import budget
from nfsim.nf.nwdaf.analytics.cells import CELL
from nfsim.nf.nwdaf.analytics.figures import grouped
from nfsim.nf.nwdaf.observations import reading
from nfsim.nf.nwdaf.observations.kinds.ue_location import KIND as UE_LOCATION
from nfsim.plugin import Reader, checkpoint

_COLUMNS = f"time, supi, gpsi, groupId, servingNfId, {CELL}"


def read_locations(
    db: Reader, start: int, stop: int, supis: Collection[str] | None
) -> dict[str, list[Location]]:
    """By SUPI: the location that holds at `start`, and those that follow it before `stop`."""
    named = {} if supis is None else {"supi": supis}
    where, parameters = reading.where_clause(start, start + 1, **named)
    at_start = set(db.each(f"SELECT supi FROM {UE_LOCATION.view} WHERE {where}", parameters))
    earlier = reading.locations_at(db, _COLUMNS, start - 1, supis)
    where, parameters = reading.where_clause(start, stop, **named)
    sql = f"SELECT {_COLUMNS} FROM {UE_LOCATION.view} WHERE {where} ORDER BY time, id"
    inside = db.each(sql, parameters)
    rows = itertools.chain((row for row in earlier if row[1:2] not in at_start), inside)
    kept, cell = map(budget.current().keep, rows), cache(Cell)
    locations = (Location(row[0], row[1], row[2], row[3], row[4], cell(*row[5:])) for row in kept)
    return grouped(locations, lambda each: each.supi)


def stays_of(
    locations: list[Location],
    start: int,
    end: int,
    counts: Callable[[Location], bool] = lambda location: True,
) -> list[Stay]:
    """One UE's stays, cut to the window. A location that does not count leaves a gap."""
    checkpoint()
    ends = [location.time for location in locations[1:]] + [end]
    return joined(
        Stay(max(location.time, start), until, location.cell)
        for location, until in zip(locations, ends, strict=True)
        if counts(location)
    )


def joined(pieces: Iterable[Stay]) -> list[Stay]:
    """Merge each run of adjoining stays in one cell into a single stay."""
    stays: list[Stay] = []
    for piece in pieces:
        if stays and stays[-1].cell == piece.cell and stays[-1].end == piece.start:
            stays[-1] = Stay(stays[-1].start, piece.end, piece.cell)
        else:
            stays.append(piece)
    return stays
