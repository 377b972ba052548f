"""Resampling a series with any spacing to a regular grid."""

from typing import Self

import msgspec
import numpy as np

from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.forecast.model import DAY
from nfsim.nf.nwdaf.forecast.series import Floats, Ints, Series

_MAX_STEPS = 14 * 288  # two weeks of five minutes; bounds the time that a fit takes
_SECONDS = (1, 2, 5, 10, 15, 20, 30)
_MINUTES = (1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720, 1440)
_STEPS = [s * SECOND for s in _SECONDS] + [m * 60 * SECOND for m in _MINUTES]  # all divide a day
_JITTER = 0.95  # samples a little further apart than a step still get that step


def step_for(series: Series, spacing: int) -> int:
    finest = max(spacing * _JITTER, (series.last - int(series.times[0])) / _MAX_STEPS)
    return next((step for step in _STEPS if step >= finest), DAY)


class Grid(msgspec.Struct, frozen=True):
    origin: int
    """Where the last step ends and the future begins."""
    step: int
    sums: Floats
    counts: Floats
    means: Floats
    """The mean of each step, or NaN for a step without a sample."""
    filled: Floats
    """The same, with each gap holding the value before it."""

    @classmethod
    def of(cls, series: Series, spacing: int, step: int) -> Self:
        times, values = series
        # A sample stands for the time until the next, and jitter must not move it across an edge.
        reach = min(spacing, step)
        back = (series.last + reach // 2 - times) // step
        index = back[0] - back
        sums = np.bincount(index, values).astype(np.float64)
        counts = np.bincount(index).astype(np.float64)
        if counts.all():
            means = filled = sums / counts
        else:
            means = np.divide(sums, counts, out=np.full(len(sums), np.nan), where=counts > 0)
            filled = means[np.maximum.accumulate(np.where(counts > 0, np.arange(len(sums)), 0))]
        return cls(series.last + reach, step, sums, counts, means, filled)

    def __len__(self) -> int:
        return len(self.means)


class PrefixSums:
    """Gives the sums and means of many ranges of one array at once."""

    def __init__(self, values: Floats) -> None:
        self._totals = np.zeros(len(values) + 1)
        np.cumsum(values, out=self._totals[1:])

    def sum(self, stops: Ints, length: int | Ints) -> Floats:
        """The sum of the `length` steps before each stop, or of as many as there are."""
        total: Floats = self._totals[stops] - self._totals[np.maximum(stops - length, 0)]
        return total

    def mean(self, stops: Ints, length: int | Ints) -> Floats:
        return self.sum(stops, length) / np.minimum(stops, length)
