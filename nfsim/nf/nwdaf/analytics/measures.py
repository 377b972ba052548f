"""The mean, extremes, variance and total of a column, measured or predicted.

Rows are those of `Dataset.ue_rows`: they start with the time, the SUPI and the cell.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from nfsim.analytics import Dataset, Estimate, Window
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, format_time
from nfsim.nf.nwdaf.analytics import budget, recording
from nfsim.nf.nwdaf.analytics.figures import confidence, grouped, mean, variance, whole
from nfsim.nf.nwdaf.analytics.periods import estimate_figure, period_length, period_middle
from nfsim.nf.nwdaf.analytics.samples import column_of
from nfsim.plugin import Row, checkpoint

SLOT_ATTRIBUTES = ("tsStart", "tsDuration")
MAX_LOSS = 1_000  # a PacketLossRate is in tenths of a percent


class Measure(NamedTuple):
    """How one attribute of a result is computed."""

    position: int
    """That of its column in a row."""
    statistic: Callable[[Any], float]
    """Gives the figure from the column's values."""
    written: Callable[[float], Any]
    """Gives the attribute from the figure."""
    high: float | None = None
    low: float | None = 0

    def of(self, rows: Sequence[Row]) -> float:
        """The figure of rows that all have a value."""
        return self.statistic([row[self.position] for row in rows])

    def estimate(self, dataset: Dataset, rows: Sequence[Row], label: Object) -> Estimate | None:
        """None if no row has a value."""
        if not (measured := [row for row in rows if row[self.position] is not None]):
            return None
        if self.statistic is mean:
            samples = column_of(measured, self.position)
            return dataset.estimate(samples, self.high, label=label, low=self.low)
        found = estimate_figure(dataset, self.of, measured, label=label, high=self.high)
        is_spread = self.statistic is variance
        return recording.note(dataset, label, found, self.high, secondary=is_spread)


def delay_budget(milliseconds: float) -> int:
    """A PacketDelBudget is at least 1."""
    return max(whole(milliseconds), 1)


def estimates_of(
    dataset: Dataset, measures: Mapping[str, Measure], rows: Sequence[Row], about: Object
) -> dict[str, Estimate]:
    """By attribute, for the measures that have values. `about` names the rows in a model."""
    found = {
        name: measure.estimate(dataset, rows, {"figure": name} | about)
        for name, measure in measures.items()
    }
    return {name: estimate for name, estimate in found.items() if estimate is not None}


def confidence_of(measures: Mapping[str, Measure], estimates: Mapping[str, Estimate]) -> int | None:
    """The lowest. That of a variance counts only if there is no other figure."""
    spreads = {name for name, measure in measures.items() if measure.statistic is variance}
    levels = [estimate for name, estimate in estimates.items() if name not in spreads]
    return confidence(*(levels or estimates.values()))


def count_ues(rows: Sequence[Row]) -> int:
    return len({row[1] for row in rows} - {None})


def estimate_amount(
    dataset: Dataset, amount: Callable[[Sequence[Row]], float], rows: Sequence[Row], label: Object
) -> Estimate:
    """Like `estimate_figure`, for a count or a sum: a past period without rows counts as 0."""
    if not dataset.window.future:
        return recording.note(dataset, label, Estimate(amount(rows)))
    length = period_length(dataset)
    by_age = grouped(rows, lambda row: (dataset.now - row[0]) // length)
    periods = max(by_age) + (len(by_age) == 1)  # the rows may begin late in the oldest one
    budget.current().spend(periods * budget.SAMPLE)
    samples = []
    for age in reversed(range(periods)):
        checkpoint()
        samples.append((period_middle(dataset, age), amount(by_age.get(age, ()))))
    return dataset.estimate(samples, None, label=label)


def time_slot(window: Window) -> Object:
    return {"tsStart": format_time(window.start), "tsDuration": whole(window.length / SECOND)}
