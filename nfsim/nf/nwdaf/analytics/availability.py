"""Which gNBs were up: those with an active cell at every sample, that did not fall silent."""

import itertools
from collections.abc import Hashable, Iterator, Sequence

from nfsim.analytics import Cell, Dataset
from nfsim.nf.nwdaf.analytics import budget
from nfsim.nf.nwdaf.analytics.cells import CELL, CellRow
from nfsim.nf.nwdaf.analytics.figures import HOUR, Record, grouped, mean, sorted_rows
from nfsim.nf.nwdaf.analytics.members import SILENT_AFTER
from nfsim.nf.nwdaf.analytics.periods import period_length
from nfsim.nf.nwdaf.observations.kinds.cell import KIND
from nfsim.plugin import checkpoint

State = tuple[int, int, bool]
"""A time, the number of a gNB, and whether it was up."""

_LEAST_GAPS = 3  # with fewer, a cell is not known to report regularly
_LOOK_BACK = HOUR  # or the window's length. A gNB that is silent for longer counts as removed.


class _Earlier(Record, frozen=True):
    """The samples of a cell just before the window."""

    cell: Cell
    gnb_id: str | None
    first: int
    last: int
    gaps: int


def states_of(dataset: Dataset, rows: list[CellRow]) -> list[State]:
    """In order of time. `rows` have the column `active`."""
    # The rows of the cells that UEs visited have gaps that say nothing about a gNB.
    notices_silence = bool(dataset.area) and not dataset.past.latest
    own = grouped(rows, _gnb)
    earlier = grouped(_earlier_samples(dataset), _gnb) if notices_silence else {}
    states: list[State] = []
    for number, gnb in enumerate(dict.fromkeys([*own, *earlier])):
        checkpoint()
        some = own.get(gnb, [])
        states += [(time, number, up) for time, up in _reported(some)]
        if notices_silence:
            silent = _silent_times(dataset, some, earlier.get(gnb, []))
            states += [(time, number, False) for time in silent]
    return sorted_rows(states)


def share_always_up(states: Sequence[State]) -> float:
    """The percentage of the gNBs that were up in each of their states."""
    down = {gnb for _, gnb, up in states if not up}
    return mean([100.0 * (gnb not in down) for gnb in {state[1] for state in states}])


def _gnb(row: CellRow | _Earlier) -> Hashable:
    return row.cell.mcc, row.cell.mnc, row.gnb_id or row.cell


def _reported(rows: list[CellRow]) -> Iterator[tuple[int, bool]]:
    active: dict[Cell, int] = {}
    for time, together in itertools.groupby(rows, lambda row: row.time):
        active |= {row.cell: row.values[0] for row in together}
        yield time, any(active.values())


def _look_back(dataset: Dataset) -> int:
    return max(period_length(dataset), _LOOK_BACK)


def _earlier_samples(dataset: Dataset) -> Iterator[_Earlier]:
    rows = dataset.db.each(
        f"SELECT {CELL}, gnbId, min(time), max(time), count(DISTINCT time) - 1 FROM {KIND.view}"
        f" WHERE time >= ? AND time < ? AND active NOT NULL GROUP BY {CELL}, gnbId",
        (dataset.past.start - _look_back(dataset), dataset.past.start),
    )
    for row in rows:
        cell = Cell(*row[:4])
        if dataset.area and dataset.area.contains(cell, row[4]) and not cell.is_eutra:
            budget.current().spend(budget.NAME)
            yield _Earlier(cell, *row[4:])


def _usual_gap(rows: list[CellRow], earlier: list[_Earlier]) -> int | None:
    """The median gap between the samples of a gNB's slowest cell, if any reports regularly."""
    gaps = {e.cell: [(e.last - e.first) // e.gaps] * e.gaps for e in earlier if e.gaps}
    for cell, own in grouped(rows, lambda row: row.cell).items():
        pairs = itertools.pairwise(dict.fromkeys(row.time for row in own))
        gaps.setdefault(cell, []).extend(later - time for time, later in pairs)
    regular = (each for each in gaps.values() if len(each) >= _LEAST_GAPS)
    return max((sorted(each)[len(each) // 2] for each in regular), default=None)


def _silent_times(dataset: Dataset, rows: list[CellRow], earlier: list[_Earlier]) -> Iterator[int]:
    """Times at which a gNB was overdue: one in each period that a prediction looks at."""
    if (gap := _usual_gap(rows, earlier)) is None:
        return
    before = sorted(each.last for each in earlier)[-1:]
    for time, later in itertools.pairwise([*before, *(r.time for r in rows), dataset.past.end]):
        if (since := max(time + SILENT_AFTER * gap, dataset.past.start)) < later:
            overdue = range(since, min(later, since + _look_back(dataset)), period_length(dataset))
            budget.current().spend(len(overdue))
            yield from overdue
