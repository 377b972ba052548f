"""Making the arrays that detectors are given, and grouping their rows."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from msgspec import structs
from numpy.typing import NDArray

from nfsim.analytics import Events, Flows, Stay, Stays
from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.activity import Event, Flow
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.histories import Columns

Rows = TypeVar("Rows", Flows, Stays, Events)
Numbers = NDArray[np.float64]
Codes = NDArray[np.int64]

PERIOD = 300
"""The seconds of the periods into which a history is divided."""
_MISSED_ROWS = 20  # a gap of so many usual gaps is silence


def _array(values: Iterable[Any], dtype: type = float) -> NDArray[Any]:
    array: NDArray[Any] = np.fromiter(values, dtype)
    array.flags.writeable = False
    return array


def flows_of(supi: str, flows: Sequence[Flow]) -> Flows:
    return Flows(
        _array(flow.time / SECOND for flow in flows),
        np.broadcast_to(np.array(supi, object), len(flows)),
        _array(flow.seconds for flow in flows),
        _array(flow.uplink for flow in flows),
        _array(flow.downlink for flow in flows),
        _array((flow.application for flow in flows), object),
        _array((flow.address for flow in flows), object),
    )


def events_of(events: Sequence[Event]) -> Events:
    return Events(_array(e.time / SECOND for e in events), _array((e.name for e in events), object))


def stays_of(stays: Sequence[Stay], reported: Iterable[int], judged: Iterable[bool]) -> Stays:
    return Stays(
        _array(stay.start / SECOND for stay in stays),
        _array(stay.end / SECOND for stay in stays),
        _array((stay.cell for stay in stays), object),
        _array(time / SECOND for time in reported),
        _array(judged, bool),
    )


NO_FLOWS, NO_EVENTS, NO_STAYS = flows_of("", ()), events_of(()), stays_of((), (), ())


def past_flows(columns: Columns) -> Flows:
    return Flows(columns[0] / SECOND, *columns[2:])


def past_events(columns: Columns) -> Events:
    return Events(columns[0] / SECOND, columns[2])


def past_stays(columns: Columns, end: int) -> Stays:
    """A stay lasts until the next cell, or until the UE falls silent."""
    times, cells = columns[0] / SECOND, columns[2]
    if not len(times):
        return NO_STAYS
    following = np.append(times[1:], end / SECOND)
    ends = np.minimum(following, times + longest_gap(times))
    first = np.flatnonzero(np.append(True, (cells[1:] != cells[:-1]) | (ends < following)[:-1]))
    last = np.append(first[1:], len(times)) - 1
    return Stays(times[first], ends[last], cells[first], times[last], np.ones(len(first), bool))


def longest_gap(times: Numbers) -> float:
    """The seconds without a row after which a UE counts as silent, and not as quiet."""
    gaps = np.diff(times)
    gaps = gaps[gaps > 0]
    return max(_MISSED_ROWS * float(np.median(gaps)), PERIOD) if len(gaps) else np.inf


def observed_seconds(times: Numbers, end: float) -> float:
    """The time from the first row to `end`, without the silences."""
    return float(np.diff(times, append=end).clip(max=longest_gap(times)).sum())


def selected(rows: Rows, which: Any) -> Rows:
    """The rows that a slice or a mask selects."""
    return type(rows)(*(column[which] for column in structs.astuple(rows)))


def codes_of(values: NDArray[np.object_]) -> tuple[list[Any], Codes]:
    """The distinct values, and for each row the index of its value among them."""
    listed = values.tolist()
    numbers = {value: number for number, value in enumerate(dict.fromkeys(listed))}
    if len(numbers) < 2:
        return list(numbers), np.zeros(len(listed), np.int64)
    return list(numbers), np.fromiter(map(numbers.__getitem__, listed), np.int64, len(listed))


def ues_of(flows: Flows) -> Codes:
    """A number for each flow's UE."""
    is_one = not len(flows.times) or (flows.supis == flows.supis[0]).all()
    return np.zeros(len(flows.times), np.int64) if is_one else codes_of(flows.supis)[1]


class Groups:
    """Rows grouped by keys. The groups are in the order of the first key, and then the next."""

    def __init__(self, *keys: NDArray[Any]) -> None:
        self._order = np.lexsort(keys[::-1])
        is_first = np.arange(len(self._order)) == 0
        for key in keys:
            is_first[1:] |= np.diff(key[self._order]) != 0
        self._starts = np.flatnonzero(is_first)
        self.first = self._order[self._starts]
        """The index of each group's first row."""
        self.sizes = np.diff(self._starts, append=len(self._order))

    def reduced(self, function: np.ufunc, values: Numbers) -> Numbers:
        return np.asarray(function.reduceat(values[self._order], self._starts), float)

    def rows_in(self, chosen: NDArray[np.bool_]) -> Codes:
        """The indexes of the rows of the groups that a mask chooses."""
        return self._order[np.repeat(chosen, self.sizes)]
