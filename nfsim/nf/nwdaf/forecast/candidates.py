"""The simple models that a forecast is the mean of, each fitted at many past times at once."""

from typing import NamedTuple

import numpy as np

from nfsim.nf.nwdaf.forecast.grid import Grid, PrefixSums
from nfsim.nf.nwdaf.forecast.model import DAY
from nfsim.nf.nwdaf.forecast.series import Floats, Ints

PLAIN = 10
"""So many candidates come first and need no daily profile. The first repeats the last window."""

_ALL = 19
_WEEK = 7
_WEEKLY_SHARE = 0.2  # of the same weekday in the profile
_MAX_FACTOR = 4  # by which the profile is scaled, up or down


class Coefficients(NamedTuple):
    """Each has a row for each candidate, and a column for each step that it forecasts from."""

    levels: Floats
    slopes: Floats
    factors: Floats
    """For the daily profile."""


class Candidates:
    """Fits the candidates at some origins. The fit for an origin uses only the steps before it."""

    def __init__(self, grid: Grid, window: int, origins: Ints, *, daily: bool) -> None:
        self.day = DAY // grid.step
        self._window = window
        self._origins = origins
        self._values = PrefixSums(grid.filled)
        self.profile = np.zeros(len(grid) + self.day if daily else 0)
        """For each step, up to a day into the future, its usual value on the days before it."""
        levels, slopes, factors = self.fitted = Coefficients(*np.zeros((3, _ALL, len(origins))))
        lengths = np.array([window, 1, max(window // 4, 1), 3 * window, 24 * window])[:, None]
        levels[:5] = self._values.mean(origins, lengths)
        levels[5:8] = self._medians()
        levels[8:PLAIN], slopes[8:PLAIN] = self._trends()
        if daily:
            since = max(int(origins.min()) - max(self.day, 4 * window), self.day)
            self.profile[since:] = _daily_profile(grid, self.day, since)
            factors[PLAIN:] = 1
            levels[11:15], factors[15:] = self._departures(grid)
        self.profile_sums = PrefixSums(self.profile)

    def _medians(self) -> list[Floats]:
        """Those of the means of the last 3, 7 and 24 windows."""
        window = self._window
        stops = np.maximum(self._origins - window * np.arange(24)[:, None], window)
        means = self._values.mean(np.minimum(stops, self._origins), window)
        ordered = (np.sort(means[:count], axis=0) for count in (3, 7, 24))
        return [(each[(len(each) - 1) // 2] + each[len(each) // 2]) / 2 for each in ordered]

    def _trends(self) -> tuple[Floats, Floats]:
        """The lines through the means of the last two stretches of one window, and of six."""
        origins = self._origins
        half = np.maximum(np.minimum(origins // 2, self._window * np.array([[1], [6]])), 1)
        recent = self._values.mean(origins, half)
        slopes = (recent - self._values.mean(np.maximum(origins - half, 1), half)) / half
        return recent + slopes * (half + 1) / 2, slopes

    def _departures(self, grid: Grid) -> tuple[Floats, Floats]:
        """How four recent stretches differ from the profile: as a shift, and as a factor."""
        window, origins = self._window, self._origins
        lengths = np.array([max(window // 4, 1), window, 4 * window, self.day])[:, None]
        lengths = np.maximum(np.minimum(lengths, origins - self.day), 1)
        usual = PrefixSums(self.profile[: len(grid)]).mean(origins, lengths)
        recent = np.where(origins > self.day, self._values.mean(origins, lengths), usual)
        limited = recent.clip(usual / _MAX_FACTOR, usual * _MAX_FACTOR)
        return recent - usual, np.divide(limited, usual, out=np.ones(usual.shape), where=usual > 0)


def _daily_profile(grid: Grid, day: int, since: int) -> Floats:
    """From the step `since` on: the median of the days before, drawn towards a week ago."""
    size, days = len(grid) + day - since, -(-len(grid) // day)
    padded = np.concatenate((np.full(days * day, np.nan), grid.means))
    starts = (since + (days - back) * day for back in range(1, days + 1))
    earlier = np.stack([padded[start : start + size] for start in starts], axis=1)
    last_week = earlier[:, _WEEK - 1].copy() if days >= _WEEK else None
    earlier.sort(axis=1)  # NaN goes last. numpy's nanmedian is many times slower
    known, rows = np.isfinite(earlier).sum(axis=1), np.arange(size)
    usual = (earlier[rows, (known - 1) // 2] + earlier[rows, known // 2]) / 2
    if last_week is not None:
        usual += _WEEKLY_SHARE * np.nan_to_num(last_week - usual)
    return np.where(known > 0, usual, grid.filled[since - day :])
