"""What the analytics of traffic volumes share: places, time slots, and sums over a window."""

from collections.abc import Sequence

from nfsim.analytics import Cell, Conditions, Dataset, Estimate, Slice, Window
from nfsim.datatypes.base import Object
from nfsim.datatypes.common import INT64_MAX
from nfsim.datatypes.times import SECOND, format_time
from nfsim.nf.nwdaf.analytics import budget, recording
from nfsim.nf.nwdaf.analytics.figures import Sample, whole
from nfsim.nf.nwdaf.analytics.periods import period_length, period_middle
from nfsim.nf.nwdaf.analytics.samples import Samples

MAX_REQUIREMENTS = 100  # in one list of a question. Each is applied to all rows.

Place = Cell | Slice
"""What a result is bound to. 3GPP's files allow a location or a slice, but not both."""


def place_attribute(place: Place) -> Object:
    return {"ueLoc": place.location()} if isinstance(place, Cell) else {"snssai": place.snssai()}


def places_of(
    dataset: Dataset, cell: Cell | None, sst: int | None, sd: str | None, *, located: bool
) -> list[Place]:
    """The places that a row counts for: its cell for an asked area, its slice for asked slices.

    If neither is asked for, it is the cell, or the slice where no row is `located`.
    """
    if not (dataset.in_area(cell) and dataset.slices.admit(sst, sd)):
        return []
    by_cell = dataset.area or (located and not dataset.slices)
    by_slice = dataset.slices or not by_cell
    found = [cell if by_cell else None, dataset.slices.find(sst, sd) if by_slice else None]
    return [place for place in found if place is not None]


def bounded(value: float) -> int:
    """A whole number that fits the int64 of a Volume."""
    return min(value if isinstance(value, int) else whole(value), INT64_MAX)


def time_slot(window: Window) -> Object:
    return {"tsStart": format_time(window.start), "tsDuration": whole(window.length / SECOND)}


def check_count(conditions: Conditions, path: str, count: int, what: str = "items") -> None:
    if count > MAX_REQUIREMENTS:
        reason = f"must not have more than {MAX_REQUIREMENTS} {what}"
        raise conditions.incorrect(path, reason, optional=True)


def estimate_sum(
    dataset: Dataset, samples: Sequence[Sample], since: int, *, label: Object
) -> Estimate:
    """The sum in the window. A prediction comes from the sums of past periods, from `since` on.

    A period without samples has the sum 0.
    """
    if not dataset.window.future:
        return recording.note(dataset, label, Estimate(sum(value for _, value in samples)))
    length, now = period_length(dataset), dataset.now
    count = max((now - since) // length, 1)  # a part of a period would count for too little
    budget.current().spend(count * budget.SAMPLE)
    sums = Samples()
    sums.times.extend(range(period_middle(dataset, count - 1), now, length))
    sums.values.extend([0.0] * count)
    for time, value in samples:
        # As in a window, a sample at the very end belongs to the next period.
        age = (now - time - 1) // length if count > 1 else 0
        if 0 <= age < count:
            sums.values[-1 - age] += value
    found = dataset.estimate(sums, None, label=label)
    scaled = Estimate(found.value * dataset.window.length / length, found.confidence)
    return recording.note(dataset, label, scaled)
