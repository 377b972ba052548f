"""Turning a UE's locations into the stays that a mobility model learns from."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from nfsim.analytics import Cell, Location, StayHistory
from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.forecast import HISTORY
from nfsim.nf.nwdaf.mobility.silence import LOOK_BACK, silences

Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_SHORTEST_SILENCE = 60 * SECOND


def history_of(locations: Sequence[Location]) -> StayHistory:
    """The stays from the first location to the last.

    Time in which a periodic UE missed its reports is left out, even if that was too short for it
    to count as gone: a model would otherwise learn long stays that nobody saw.
    """
    silent = dict(silences(locations, locations[-1].time, _SHORTEST_SILENCE))
    starts: list[int] = []
    ends: list[int] = []
    cells: list[Cell] = []
    for index, location in enumerate(locations):
        is_last = index == len(locations) - 1
        end = location.time if is_last or index in silent else locations[index + 1].time
        if cells and cells[-1] == location.cell and ends[-1] == location.time:
            ends[-1] = end
        elif end > location.time or is_last:
            starts.append(location.time)
            ends.append(end)
            cells.append(location.cell)
    numbers: dict[Cell, int] = {}
    return StayHistory(
        locations[0].supi,
        np.array(starts) / SECOND,
        np.array(ends) / SECOND,
        np.fromiter(cells, object, len(cells)),
        np.array([numbers.setdefault(cell, len(numbers)) for cell in cells]),
    )


def history_at(locations: Sequence[Location], now: int) -> StayHistory:
    """What a prediction at `now` is made from. It ends earlier if the UE has missed its reports."""
    latest = locations[-LOOK_BACK:]
    is_overdue = len(latest) - 1 in dict(silences(latest, now, _SHORTEST_SILENCE))
    return recent(history_of(locations), (latest[-1].time if is_overdue else now) / SECOND)


def recent(history: StayHistory, now: float, seconds: float = HISTORY / SECOND) -> StayHistory:
    """A copy of the part of a history that a prediction at `now` is made from."""
    oldest = now - seconds
    last = int(history.starts.searchsorted(now, "right"))
    kept = slice(min(int(history.ends.searchsorted(oldest, "right")), last - 1), last)
    starts = np.maximum(history.starts[kept], oldest)
    arrays = history.ends[kept], history.cells[kept], history.codes[kept]
    return StayHistory(history.supi, starts, *arrays).until(now)


def stays_at(history: StayHistory, times: Floats) -> Ints:
    """The index of the stay at each of `times`, or -1 where the UE's cell is not known."""
    index = history.starts.searchsorted(times, "right") - 1
    return np.where(times < history.ends[index], index, -1)


def known_time(history: StayHistory, times: Floats) -> Floats:
    """For how many seconds before each of `times` the UE's cell is known."""
    lengths = history.ends - history.starts
    stays = (history.starts.searchsorted(times, "right") - 1).clip(min=0)
    within = (times - history.starts[stays]).clip(0, lengths[stays])
    known: Floats = (lengths.cumsum() - lengths)[stays] + within
    return known
