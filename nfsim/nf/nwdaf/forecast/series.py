"""A numeric series in arrays, and the part of it that a model is fitted on."""

import hashlib
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.forecast.model import HISTORY

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_REFIT_PERIODS = [m * 60 * SECOND for m in (1_440, 720, 360, 180, 60, 30, 10, 5, 1)]


class Series(NamedTuple):
    """At least one sample, in order of time. Times are microseconds, and values are finite."""

    times: Ints
    values: Floats

    @classmethod
    def of(cls, times: Any, values: Any) -> Self | None:
        """The last `HISTORY` of samples in any order, or None if no value is finite."""
        times, values = np.asarray(times, np.int64), np.asarray(values, np.float64)
        if not (finite := np.isfinite(values)).all():
            times, values = times[finite], values[finite]
        if not len(times):
            return None
        if (times[1:] <= times[:-1]).any():
            # A fixed order gives the same sums, to the last bit, however the samples came.
            order = np.lexsort((values, times))
            times, values = times[order], values[order]
        first = times.searchsorted(times[-1] - HISTORY, "right")
        return cls(times[first:], values[first:])

    @property
    def last(self) -> int:
        return int(self.times[-1])

    def part(self, first: int, stop: int) -> "Series":
        return Series(self.times[first:stop], self.values[first:stop])

    def spacing(self) -> int:
        """The median time between two samples."""
        gaps = np.diff(self.times)
        return int(np.median(gaps[gaps > 0])) if gaps.any() else SECOND

    def for_fitting(self, longest_period: int, unfitted_share: float) -> "Series":
        """The samples before a round time, such as the last midnight, if few are left out.

        This part stays the same while samples are added, so a fit can be kept. And it follows
        from the samples alone, so an answer does not depend on what was asked before.
        """
        size = len(self.times)
        due = 2 * self.last - int(self.times[max(size - 2, 0)])  # about when the next one is
        for period in (each for each in _REFIT_PERIODS if each <= longest_period):
            cut = min(due, self.last + period) // period * period
            first, stop = self.times.searchsorted((cut + longest_period - HISTORY, cut)).tolist()
            if size - stop <= size * unfitted_share and 2 * (stop - first) > size:
                part = self.part(first, stop)
                if 4 * (self.last - part.last) <= part.last - int(part.times[0]):  # no long gap
                    return part
        return self

    def arguments(self) -> tuple[Floats, Floats]:
        """The times and the values as a forecaster takes them: copies, in Unix seconds."""
        return self.times / SECOND, self.values.copy()

    def digest(self) -> bytes:
        digest = hashlib.sha256(self.times.tobytes())
        digest.update(self.values.tobytes())
        return digest.digest()
