"""Predictions of past windows, from which a confidence is counted."""

from typing import NamedTuple, Self

import numpy as np

from nfsim.nf.nwdaf.forecast.series import Floats, Ints, Series
from nfsim.nf.nwdaf.forecast.tolerance import Tolerance

MIN_SAMPLES = 10
_TINY = 1e-100  # a smaller divisor counts as 0, since the quotient could overflow


class Distance(NamedTuple):
    """Where a window lies, seen from a series. Similar windows have the same, and share trials."""

    lead: int
    """From when the next sample is due to the window's start."""
    length: int
    spacing: int

    @classmethod
    def of(cls, last: int, spacing: int, start: int, stop: int) -> Self:
        def rounded(span: int) -> int:
            """Keep the first two digits of the number of samples."""
            count = max(round(span / spacing), 0)
            unit: int = 10 ** max(len(str(count)) - 2, 0)
            return count // unit * unit * spacing

        first = max(start, last + spacing)
        return cls(rounded(first - last - spacing), max(rounded(stop - first), spacing), spacing)

    def can_be_tested_on(self, series: Series) -> bool:
        """Whether it reaches no further than half of the history's length."""
        span = series.last + self.spacing - int(series.times[0])
        return len(series.times) >= MIN_SAMPLES and 2 * (self.lead + self.length) <= span

    def observed(self, series: Series, origins: Ints) -> Floats:
        """The mean in the window after each of these times, or NaN if it has no sample."""
        starts = origins + self.lead - self.spacing // 2  # jitter moves no sample across an edge
        first, stop = (series.times.searchsorted(each) for each in (starts, starts + self.length))
        totals = np.concatenate(([0.0], np.cumsum(series.values)))
        means = np.full(len(origins), np.nan)
        np.divide(totals[stop] - totals[first], stop - first, out=means, where=stop > first)
        return means


class Trials(NamedTuple):
    """A trial with NaN does not count. Series with the same times have the same windows."""

    predicted: Floats
    observed: Floats
    weights: Floats

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty(0), np.empty(0), np.empty(0))

    def confidence(self, tolerance: Tolerance, high: float | None) -> int:
        """The share that was right in percent, or 0 without a trial."""
        total = self.weights @ np.isfinite(self.predicted + self.observed)
        right = self.weights @ tolerance.is_right(self.predicted, self.observed, high)
        return round(float(100 * right / total)) if total else 0

    def divided_by(self, other: "Trials", factor: float) -> "Trials":
        """The trials of a quotient, times `factor`."""
        if len(self.weights) != len(other.weights):
            return Trials.none()

        def quotient(top: Floats, bottom: Floats) -> Floats:
            return factor * top / np.where(bottom > _TINY, bottom, np.nan)

        predicted = quotient(self.predicted, other.predicted)
        return Trials(predicted, quotient(self.observed, other.observed), self.weights)
