"""Dividing a window into time slots, and an area into smaller ones (TS 29.520 5.1.6.2.3)."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from operator import itemgetter
from typing import Any, TypeVar

from msgspec import UNSET
from msgspec.structs import replace

from nfsim.analytics import Area, Cell, Conditions, Dataset, Window
from nfsim.datatypes.base import Object, view
from nfsim.datatypes.common import NetworkAreaInfo
from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.analytics.budget import TooMuchData
from nfsim.nf.nwdaf.analytics.cells import cell_area
from nfsim.nf.nwdaf.analytics.figures import grouped

T = TypeVar("T")

MAX_SLOTS = 1_500  # a day in minutes. Each slot has results, and forecasts, of its own.
SPATIAL = ("spatialGranSizeTa", "spatialGranSizeCell")
_TOO_MANY = f"would divide the window into more than {MAX_SLOTS} time slots"


def check(conditions: Conditions) -> None:
    """Check the sizes that the analytic's own check has not reported as ignored."""
    filters, asked = conditions.question.filters, conditions.question.requirement
    for name in ("temporalGranSize", *SPATIAL):
        if (size := getattr(filters, name)) is UNSET or conditions.is_ignored(name):
            continue
        if size < 1:
            raise conditions.incorrect(name, "must be at least 1", optional=True)
        if name in SPATIAL:
            if Area.of(filters.networkArea) is None:
                conditions.ignore(name, "applies only to a networkArea")
            continue
        length = abs(asked.offsetPeriod or 0) * SECOND
        if asked.startTs is not UNSET and asked.endTs is not UNSET:
            length = asked.endTs - asked.startTs
        if length // (size * SECOND) > MAX_SLOTS:
            raise conditions.incorrect(name, _TOO_MANY, optional=True)


def slots(dataset: Dataset) -> list[Window]:
    """The time slots of the window, which is the only one without a temporalGranSize.

    That size is a minimum, so what is left over belongs to the last slot.
    """
    window, size = dataset.window, (dataset.filters.temporalGranSize or 0) * SECOND
    count = window.length // size if size > 0 else 1
    if count > MAX_SLOTS:
        raise TooMuchData(f"temporalGranSize {_TOO_MANY}")
    starts = [window.start + size * number for number in range(max(count, 1))]
    return [
        *(replace(window, start=start, end=end, closed=False) for start, end in pairwise(starts)),
        replace(window, start=starts[-1]),
    ]


def by_slot(
    dataset: Dataset, rows: Sequence[T], time: Callable[[Any], int] = itemgetter(0)
) -> Iterator[tuple[Dataset, Sequence[T]]]:
    """For each slot that has rows: its dataset, to `estimate` with, and those rows.

    Each slot of a prediction has all rows, since they are its history. With just one slot, its
    dataset is `dataset` itself.
    """
    windows = slots(dataset)
    if not rows:
        return
    if len(windows) == 1:
        yield dataset, rows
    elif dataset.window.future:
        yield from ((dataset.for_window(window), rows) for window in windows)
    else:
        start, size, last = windows[0].start, windows[0].length, len(windows) - 1
        found = grouped(rows, lambda row: min(max((time(row) - start) // size, 0), last))
        yield from ((dataset.for_window(windows[n]), found[n]) for n in sorted(found))


def areas(dataset: Dataset, cells: Iterable[Cell | None]) -> dict[Cell | None, Area | None]:
    """For each observed cell of the asked area, the area that it is reported under.

    Without a spatial granularity, that is the asked area, or None. Cells of one area get the
    same object, so rows can be grouped by it.
    """
    whole, filters = dataset.area, dataset.filters
    found: dict[Cell | None, Area | None] = dict.fromkeys(cells, whole)
    most_tas, most_cells = filters.spatialGranSizeTa, filters.spatialGranSizeCell
    if whole is None or not (most_tas or most_cells):
        return found
    listed = Area(NetworkAreaInfo(tais=(filters.networkArea and filters.networkArea.tais) or UNSET))
    by_ta = list(grouped(sorted(filter(None, found)), lambda c: str(c.tai())).values())
    for tas in _chunks(by_ta, most_tas or len(by_ta)):
        members = [cell for ta in tas for cell in ta]
        for some in _chunks(members, most_cells or len(members)):
            document: Object = cell_area(some)
            if not most_cells and all(map(listed.contains, some)):
                document = {"tais": [ta[0].tai() for ta in tas]}
            found |= dict.fromkeys(some, Area(view(document, NetworkAreaInfo)))
    return found


def _chunks(items: list[T], size: int) -> list[list[T]]:
    return [items[first : first + size] for first in range(0, len(items), max(size, 1))]
