"""Reading the kind ue-position, and what follows from one UE's positions in order of time."""

import bisect
import math
from collections.abc import Iterator, Sequence
from functools import cache

from nfsim.analytics import Cell, Dataset
from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.analytics import budget
from nfsim.nf.nwdaf.analytics.builtin.positions.geometry import (
    KMH,
    Vector,
    difference,
    distance,
    moved,
    point_at,
    scaled,
)
from nfsim.nf.nwdaf.analytics.cells import CELL
from nfsim.nf.nwdaf.analytics.dataset import is_target
from nfsim.nf.nwdaf.analytics.figures import Record
from nfsim.plugin import checkpoint

KIND = "ue-position"

_LEAST_MOVE = 2  # metres. A shorter step is noise, even between positions without an uncertainty.
_STEPS_BACK = 30  # how many positions a velocity may look back, to get beyond their uncertainty
_TIME_BACK = 60 * SECOND  # and for how long, if it goes past the previous one
_COLUMNS = f"time, supi, lat, lon, altitude, uncertainty, groupId, ueGroupId, {CELL}"


class Position(Record, frozen=True):
    time: int
    point: Vector
    altitude: float | None
    uncertainty: float
    cell: Cell | None
    """That of the UE's location at this time."""


Track = Sequence[Position]
"""One UE's positions in order, at most one for each time."""


def read_tracks(dataset: Dataset, supis: Sequence[str] = ()) -> dict[str, list[Position]]:
    """By SUPI, of the UEs in the asked groups and the sample, whether in the area or not.

    Of the positions of one time, the most certain one counts.
    """
    shared_cell = cache(Cell)
    keep, tracks = budget.current().keep, dict[str, list[Position]]()
    for row in dataset.rows(KIND, _COLUMNS, supi=supis):
        if not is_target(dataset, row[1], f"{row[6] or ''} {row[7] or ''}"):
            continue
        time, supi, lat, lon, altitude, uncertainty = keep(row[:6])
        cell = shared_cell(*row[8:]) if row[8] else None
        track = tracks.setdefault(supi, [])
        if track and track[-1].time == time:
            if (uncertainty or 0) > track[-1].uncertainty:
                continue
            track.pop()
        track.append(Position(time, point_at(lat, lon), altitude, uncertainty or 0, cell))
    return tracks


def separation(a: Position, b: Position, orientation: str = "HORIZONTAL") -> float:
    """In metres, for a LocationOrientation. An unknown altitude counts as the same."""
    if orientation == "HORIZONTAL":
        return distance(a.point, b.point)
    height = 0 if a.altitude is None or b.altitude is None else abs(a.altitude - b.altitude)
    return height if orientation == "VERTICAL" else math.hypot(distance(a.point, b.point), height)


def noise(a: Position, b: Position) -> float:
    """How far apart two positions of a UE that has not moved can be."""
    return max(a.uncertainty + b.uncertainty, _LEAST_MOVE)


def path_length(track: Track, orientation: str = "HORIZONTAL") -> float:
    """In metres. Steps within the noise are joined with the next, so a UE at rest has 0."""
    length, anchor = 0.0, track[0]
    for position in track:
        checkpoint()
        if (step := separation(anchor, position, orientation)) > noise(anchor, position):
            length, anchor = length + step, position
    return length + separation(anchor, track[-1], orientation) if length else 0


def mean_speed(runs: Sequence[Track], orientation: str = "HORIZONTAL") -> float | None:
    """In km/h, over some stretches of one track. None if each is a single position."""
    seconds = sum(run[-1].time - run[0].time for run in runs) / SECOND
    return KMH * sum(path_length(run, orientation) for run in runs) / seconds if seconds else None


def runs_in(track: Track, inside: Sequence[bool]) -> Iterator[Track]:
    """The stretches inside an area. Each ends with the first position outside, if there is one."""
    start = None
    for index, is_inside in enumerate(inside):
        if is_inside and start is None:
            start = index
        elif not is_inside and start is not None:
            yield track[start : index + 1]
            start = None
    if start is not None:
        yield track[start:]


def index_at(track: Track, time: int) -> int:
    """That of the last position up to a time, or -1."""
    return bisect.bisect_right(track, time, key=lambda position: position.time) - 1


def position_at(track: Track, time: int) -> Position:
    """Between two positions the UE moves evenly. Before the first and after the last it rests."""
    index = index_at(track, time)
    before = track[max(index, 0)]
    if index in (-1, len(track) - 1) or before.time == time:
        return before
    after = track[index + 1]
    part, altitude = (time - before.time) / (after.time - before.time), before.altitude
    if altitude is not None and after.altitude is not None:
        altitude += part * (after.altitude - altitude)
    point = moved(before.point, difference(after.point, before.point), part)
    return Position(time, point, altitude, before.uncertainty, before.cell)


def velocity_at(track: Track, index: int) -> Vector:
    """In m/s: the step to this position from the latest one before it that is beyond the noise."""
    last = track[index]
    for earlier in reversed(track[max(index - _STEPS_BACK, 0) : index]):
        if earlier is not track[index - 1] and last.time - earlier.time > _TIME_BACK:
            break
        if separation(earlier, last) > noise(earlier, last):
            return scaled(
                difference(last.point, earlier.point), SECOND / (last.time - earlier.time)
            )
    return 0, 0, 0
