"""Predicting the distance between two UEs, and their collision, from their last velocities."""

import math
from functools import cached_property

from nfsim.analytics import Estimate
from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.analytics.builtin.positions import geometry, tracks
from nfsim.nf.nwdaf.analytics.builtin.positions.geometry import Vector
from nfsim.nf.nwdaf.analytics.builtin.positions.tracks import Position, Track
from nfsim.nf.nwdaf.analytics.figures import Record, whole
from nfsim.nf.nwdaf.forecast.tolerance import Tolerance

TRIALS = 10  # past predictions, of which a confidence is the share that were right
COLLISION_DISTANCE = 5  # metres

_LEAST_TRIALS = 3


class _Trial(Record, frozen=True):
    """Where a UE was predicted to be by each of the two methods, and where it then was."""

    moving: Position
    resting: Position
    observed: Position


def history_needed(horizon: int) -> int:
    """Trials begin half a horizon after one another, and the last one ends now."""
    return horizon + (TRIALS - 1) * horizon // 2


class Motion:
    """One UE's track up to now, and its continuation."""

    def __init__(self, track: Track, now: int, horizon: int) -> None:
        self.track = track
        self.velocity = tracks.velocity_at(track, len(track) - 1)
        self._now = now
        self._horizon = horizon

    def at(self, time: int) -> Position:
        return _continued(self.track[-1], self.velocity, time)

    @cached_property
    def trials(self) -> dict[int, _Trial]:
        """By the time that was predicted. A trial needs a position from after it began."""
        found = {}
        for number in range(TRIALS):
            end = self._now - number * self._horizon // 2
            known = tracks.index_at(self.track, end - self._horizon)
            if 0 <= known < tracks.index_at(self.track, end):
                last, velocity = self.track[known], tracks.velocity_at(self.track, known)
                until = min(end, self.track[-1].time)
                observed = tracks.position_at(self.track, until)
                found[end] = _Trial(_continued(last, velocity, until), last, observed)
        return found


def _continued(last: Position, velocity: Vector, time: int) -> Position:
    point = geometry.moved(last.point, velocity, (time - last.time) / SECOND)
    return Position(time, point, last.altitude, last.uncertainty, None)


def predict_distance(a: Motion, b: Motion, time: int, tolerance: Tolerance) -> tuple[Estimate, int]:
    """The distance in metres, and the confidence of predictions that the UEs keep their velocities.

    If it was more often right to say that they stay where they are, that gives the distance.
    """
    pairs = [(own, b.trials[end]) for end, own in a.trials.items() if end in b.trials]
    moving = resting = 0
    if len(pairs) >= _LEAST_TRIALS:
        for x, y in pairs:
            observed = _apart(x.observed, y.observed)
            moving += tolerance.is_right(_apart(x.moving, y.moving), observed, None)
            resting += tolerance.is_right(_apart(x.resting, y.resting), observed, None)
        moving, resting = (whole(100 * right / len(pairs)) for right in (moving, resting))
    if resting > moving:
        return Estimate(_apart(a.track[-1], b.track[-1]), resting), moving
    return Estimate(_apart(a.at(time), b.at(time)), moving), moving


def _apart(a: Position, b: Position) -> float:
    """In metres, to the centimetre."""
    return round(tracks.separation(a, b, "HOR_AND_VER"), 2)


def collision_time(a: Motion, b: Motion, start: int, end: int) -> int | None:
    """When two UEs come nearest, if that is between two times and near enough to collide."""
    gap = geometry.difference(b.at(start).point, a.at(start).point)
    closing = geometry.difference(a.velocity, b.velocity)
    if (speed := geometry.length(closing)) < 0.01:  # m/s. They keep their distance.
        return None
    seconds = geometry.dot(gap, closing) / speed**2
    time = start + 1_000 * math.floor(seconds * 1_000 + 0.5)
    if not start <= time <= end or _apart(a.at(time), b.at(time)) > COLLISION_DISTANCE:
        return None
    return time
