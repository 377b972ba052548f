"""The simple models that a forecast is blended from, each fitted at many past times at once."""

from typing import NamedTuple

import numpy as np

from nfsim.nf.nwdaf.forecast.grid import Floats, Grid, Ints, PrefixSums
from nfsim.nf.nwdaf.forecast.model import DAY

_PROFILE_DAYS = 7


class Coefficients(NamedTuple):
    """Has a row for each candidate and a column for each origin, the step that it forecasts from.

    The first candidate is "the last window repeats".
    """

    levels: Floats
    slopes: Floats
    daily: Floats
    """Each candidate's factor for the daily profile."""


class Candidates:
    """Fits the candidates. The fit for an origin uses only the steps before that origin."""

    def __init__(self, grid: Grid, window: int) -> None:
        self.day = DAY // grid.step
        self._window = window
        self._values = PrefixSums(grid.filled)
        self.has_days = len(grid) > self.day > 1
        self.profile = _daily_profile(grid, self.day) if self.has_days else np.zeros(len(grid))
        """For each step, up to a day into the future, its usual value on the days before it."""
        residuals = grid.filled - self.profile[: len(grid)]
        residuals[: self.day] = 0
        self._residuals = PrefixSums(residuals)

    def at(self, origins: Ints, *, daily: bool) -> Coefficients:
        window, mean, zeros = self._window, self._values.mean, np.zeros(len(origins))
        lengths = (window, 1, max(window // 4, 1), 3 * window, 24 * window)
        fitted = [(mean(origins, length), zeros, 0.0) for length in lengths]
        earlier = mean(np.maximum(origins[:, None] - window * np.arange(24), window), window)
        fitted += [(np.median(earlier[:, :count], axis=1), zeros, 0.0) for count in (3, 7, 24)]
        fitted += [(*self._trend(origins, length), 0.0) for length in (window, 6 * window)]
        if daily:
            fitted.append((zeros, zeros, 1.0))
            for length in (max(window // 4, 1), window, 4 * window, self.day):
                fitted.append((self._residuals.mean(origins, length), zeros, 1.0))
        return Coefficients(*map(np.array, zip(*fitted, strict=True)))

    def _trend(self, origins: Ints, length: int) -> tuple[Floats, Floats]:
        """The line through the means of the last two stretches of `length`."""
        half = np.clip(origins // 2, 1, length)
        recent = self._values.mean(origins, half)
        before = self._values.mean(np.maximum(origins - half, 1), half)
        slope = (recent - before) / half
        return recent + slope * (half + 1) / 2, slope


def _daily_profile(grid: Grid, day: int) -> Floats:
    """The median at the same time on up to seven earlier days."""
    size = len(grid) + day
    days = min(_PROFILE_DAYS, -(-len(grid) // day))
    earlier = np.full((size, days), np.nan)
    for back in range(1, days + 1):
        earlier[back * day :, back - 1] = grid.means[: size - back * day]
    earlier.sort(axis=1)  # NaN goes last. numpy's nanmedian is many times slower
    known, rows = np.isfinite(earlier).sum(axis=1), np.arange(size)
    median = (earlier[rows, (known - 1) // 2] + earlier[rows, known // 2]) / 2
    return np.where(known > 0, median, np.concatenate((np.zeros(day), grid.filled)))
