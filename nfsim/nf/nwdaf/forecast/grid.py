"""Resampling a series with any spacing to a regular grid."""

from collections.abc import Iterable
from typing import Self

import msgspec
import numpy as np
from numpy.typing import NDArray

from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.forecast.model import DAY, HISTORY

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_MAX_STEPS = 14 * 288  # two weeks of five minutes; bounds the time that a fit takes
_SECONDS = (1, 2, 5, 10, 15, 20, 30)
_MINUTES = (1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720, 1440)
_STEPS = [s * SECOND for s in _SECONDS] + [m * 60 * SECOND for m in _MINUTES]  # all divide a day
_JITTER = 0.95  # samples a little further apart than a step still get that step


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
    def of(cls, samples: Iterable[tuple[int, float]]) -> Self | None:
        # Iterate in Python, since numpy's own loop over a list would block all other threads.
        pairs = ((time, value) for time, value in samples)
        table = np.fromiter(pairs, [("time", np.int64), ("value", np.float64)])
        table = table[np.isfinite(table["value"])]
        if not len(table):
            return None
        last = int(table["time"].max())
        table = table[table["time"] > last - HISTORY]
        # A fixed order gives the same sums, to the last bit, however the samples came.
        table = table[np.lexsort((table["value"], table["time"]))]
        ages = last - table["time"]
        gaps = -np.diff(ages)
        spacing = int(np.median(gaps[gaps > 0])) if gaps.any() else SECOND
        finest = max(spacing * _JITTER, ages[0] / _MAX_STEPS)
        step = next((step for step in _STEPS if step >= finest), DAY)
        # A sample stands for the time until the next, and jitter must not move it across an edge.
        reach = min(spacing, step)
        back = (ages + reach // 2) // step
        index = back[0] - back
        sums = np.bincount(index, table["value"]).astype(np.float64)
        counts = np.bincount(index).astype(np.float64)
        means = np.divide(sums, counts, out=np.full(len(sums), np.nan), where=counts > 0)
        previous = np.maximum.accumulate(np.where(counts > 0, np.arange(len(sums)), 0))
        return cls(last + reach, step, sums, counts, means, means[previous])

    def __len__(self) -> int:
        return len(self.means)


class PrefixSums:
    """Gives the sums and means of many ranges of one array at once."""

    def __init__(self, values: Floats) -> None:
        self._totals = np.concatenate(([0.0], np.cumsum(values)))

    def sum(self, stops: Ints, length: int | Ints) -> Floats:
        """The sum of the `length` steps before each stop, or of as many as there are."""
        total: Floats = self._totals[stops] - self._totals[np.maximum(stops - length, 0)]
        return total

    def mean(self, stops: Ints, length: int | Ints) -> Floats:
        return self.sum(stops, length) / np.minimum(stops, length)
