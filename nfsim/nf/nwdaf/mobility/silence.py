"""Telling a UE that has fallen silent from one that just has no move to report."""

import itertools
from collections.abc import Iterator, Sequence

from nfsim.analytics import Location
from nfsim.nf.nwdaf.forecast import HISTORY

LOOK_BACK = 10  # locations that show whether a UE reports periodically
_MISSED_REPORTS = 10
_JITTER = 0.1  # the fraction by which even intervals may differ


def silences(locations: Sequence[Location], stop: int, timeout: float) -> Iterator[tuple[int, int]]:
    """The index of each location after which the UE fell silent, and from when it counts as gone.

    A UE that reports periodically is gone once it has missed ten reports and `timeout` has passed.
    Any other is gone when its location is older than the history of a prediction.
    """
    following = itertools.chain((each.time for each in locations[1:]), [stop])
    for index, (location, next_time) in enumerate(zip(locations, following, strict=True)):
        if (gap := next_time - location.time) > timeout:
            interval = _interval(locations[max(index + 1 - LOOK_BACK, 0) : index + 1])
            holds = round(max(timeout, min(_MISSED_REPORTS * interval, HISTORY)))
            if gap > holds:
                yield index, location.time + holds


def _interval(latest: Sequence[Location]) -> int:
    """The median time between periodic reports, or HISTORY if these may be reports of moves.

    They are periodic if most of them repeat the cell, or if they are evenly spaced.
    """
    pairs = [(a, b) for a, b in itertools.pairwise(latest) if a.time < b.time]
    if len(pairs) <= LOOK_BACK // 2 - 1:
        return HISTORY
    gaps = sorted([b.time - a.time for a, b in pairs])
    median = gaps[len(gaps) // 2]
    is_even = gaps[-2] - gaps[1] <= _JITTER * median
    repeats = is_even or 2 * sum([a.cell == b.cell for a, b in pairs]) > len(pairs)
    return median if repeats else HISTORY
