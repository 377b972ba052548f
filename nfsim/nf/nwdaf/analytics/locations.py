"""Where UEs were. A stay lasts until the UE's next different location, or until it is gone."""

import itertools
from collections.abc import Callable, Collection, Iterable
from functools import cache

from msgspec.structs import replace

from nfsim.analytics import Cell, Location, Stay
from nfsim.nf.nwdaf.analytics import budget
from nfsim.nf.nwdaf.analytics.cells import CELL
from nfsim.nf.nwdaf.analytics.figures import grouped
from nfsim.nf.nwdaf.mobility.silence import LOOK_BACK, silences
from nfsim.nf.nwdaf.observations import reading
from nfsim.nf.nwdaf.observations.kinds.ue_location import KIND as UE_LOCATION
from nfsim.plugin import SECOND, Reader, checkpoint

_COLUMNS = f"time, supi, gpsi, groupId, servingNfId, {CELL}"


def read_locations(
    db: Reader, start: int, stop: int, supis: Collection[str] | None, timeout: float
) -> dict[str, list[Location]]:
    """By SUPI: the location that holds at `start`, and those that follow it before `stop`.

    `timeout` is the setting location_timeout. A UE that is gone for the whole period is left out.
    """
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
    found = grouped(locations, lambda each: each.supi)
    if not timeout:
        return found
    marked = (_with_silences(db, own, start, stop, timeout * SECOND) for own in found.values())
    return {own[0].supi: own for own in marked if own}


def _with_silences(
    db: Reader, locations: list[Location], start: int, stop: int, timeout: float
) -> list[Location]:
    """Set `until` where the UE fell silent, and drop a first location that is over by `start`."""
    checkpoint()
    times = [each.time for each in locations[:LOOK_BACK]] + [stop]
    may_be_silent = any(b - a > timeout for a, b in itertools.pairwise(times[: LOOK_BACK + 1]))
    earlier = _before(db, locations[0]) if may_be_silent and locations[0].time <= start else []
    for index, gone in list(silences(earlier + locations, stop, timeout)):
        if (own := index - len(earlier)) >= 0:
            locations[own] = replace(locations[own], until=gone)
    until = locations[0].until
    return locations[1:] if until is not None and until <= start else locations


def _before(db: Reader, location: Location) -> list[Location]:
    """The few locations before this one, which show how the UE reports."""
    rows = db.all(
        f"SELECT time, {CELL} FROM {UE_LOCATION.view} WHERE supi = ? AND time < ?"
        " ORDER BY time DESC, id DESC LIMIT ?",
        (location.supi, location.time, LOOK_BACK - 1),
    )
    return [replace(location, time=row[0], cell=Cell(*row[1:])) for row in reversed(rows)]


def stays_of(
    locations: list[Location],
    start: int,
    end: int,
    counts: Callable[[Location], bool] = lambda location: True,
) -> list[Stay]:
    """One UE's stays, cut to the window. A location that does not count leaves a gap.

    Of several locations with one time, only the last counts.
    """
    checkpoint()
    locations = list({location.time: location for location in locations}.values())
    ends = [location.time for location in locations[1:]] + [end]
    return joined(
        Stay(max(location.time, start), location.until or moved, location.cell)
        for location, moved in zip(locations, ends, strict=True)
        if counts(location)
    )


def absence(locations: list[Location], end: int) -> int:
    """For how long before `end` a UE was gone, since the first of these locations."""
    returns = [location.time for location in locations[1:]] + [end]
    return sum(back - at.until for at, back in zip(locations, returns, strict=True) if at.until)


def joined(pieces: Iterable[Stay]) -> list[Stay]:
    """Merge each run of adjoining stays in one cell into a single stay."""
    stays: list[Stay] = []
    for piece in pieces:
        if stays and stays[-1].cell == piece.cell and stays[-1].end == piece.start:
            stays[-1] = Stay(stays[-1].start, piece.end, piece.cell)
        else:
            stays.append(piece)
    return stays
