"""Weighing the candidates by how well they forecast the past, and testing their mean."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.forecast.candidates import PLAIN, Candidates
from nfsim.nf.nwdaf.forecast.grid import Grid, PrefixSums, step_for
from nfsim.nf.nwdaf.forecast.model import DAY, Bounds
from nfsim.nf.nwdaf.forecast.series import Floats, Ints, Series
from nfsim.nf.nwdaf.forecast.trials import MIN_SAMPLES, Distance, Trials
from nfsim.plugin import checkpoint

HOUR = 3_600 * SECOND
_MIN_WINDOWS = 4  # that a horizon must be tested on, not counting overlaps
_MIN_ORIGINS = 96  # if there are so many steps
_HALF_LIFE = 24  # a trial's weight halves with each this many windows of age
_NEAR_PART = 6  # the first horizon is this many times shorter than the test window
_PICKS = 6
_POWER = 6  # an eighth more error halves the weight of a candidate
_WORST = 2  # one with more than so many times the least error gets none
_SURPRISE = 20  # times the usual error of whichever candidate came closest
_EXACT = 1e-9  # an error below this share of the values comes from rounding
_GOLDEN_RATIO = 0.6180339887  # its multiples spread the lead times evenly, and follow no cycle

_Flags = NDArray[np.bool_]


class Blend(NamedTuple):
    """The weights of the candidates for one horizon, and how they did on test windows."""

    until: int
    weights: Floats
    trials: Trials

    @property
    def is_daily(self) -> bool:
        return bool(self.weights[PLAIN:].any())


class Backtest:
    """Forecasts the means of past windows, each an hour long if the history allows."""

    def __init__(self, series: Series, bounds: Bounds) -> None:
        self.series = series
        self.spacing = series.spacing()
        self.step = step_for(series, self.spacing)
        self._bounds = bounds
        self._grid = grid = Grid.of(series, self.spacing, self.step)
        self.window = window = max(min(HOUR // grid.step, len(grid) // 12), 1)
        self._stride = max(min(window // 2, len(grid) // _MIN_ORIGINS), 1)
        self._origins = np.arange(len(grid), window - 1, -self._stride, dtype=np.int64)
        """The steps that trials are made from, the newest first."""
        self._has_days = len(grid) > DAY // grid.step > 1
        self._candidates = Candidates(grid, window, self._origins, daily=self._has_days)
        self._sums, self._counts = PrefixSums(grid.sums), PrefixSums(grid.counts)
        self._furthest = len(grid) // 2 if np.count_nonzero(grid.counts) >= MIN_SAMPLES else 0
        self._blends: dict[int, Blend | None] = {}

    @property
    def size(self) -> int:
        """About how many bytes it takes."""
        arrays = 2 * len(self.series.times) + 10 * len(self._grid) + 100 * len(self._origins)
        return 8 * arrays + 8_000

    def blends(self, steps: float) -> list[Blend]:
        """Those for so many steps. Each reaches twice as far, up to half the history's length."""
        if not self._furthest:
            return []
        # The next minutes have a horizon of their own, since the latest samples say more there.
        near = self.window // _NEAR_PART
        found = [blend] if near and (blend := self._kept_blend(0, near)) else []
        first = 0
        while first < min(steps, self._furthest):
            until = min(max(2 * first, self.window), self._furthest)
            if (blend := self._kept_blend(first, until)) is None:
                break
            found.append(blend)
            first = until
        return found

    def _kept_blend(self, first: int, until: int) -> Blend | None:
        if until not in self._blends:
            checkpoint()
            self._blends[until] = self._blend(first, until)
        return self._blends[until]

    def _blend(self, first: int, until: int) -> Blend | None:
        origins, size = self._origins, len(self._grid)
        window, spread = min(self.window, until), np.arange(len(origins)) * _GOLDEN_RATIO % 1
        leads = first + (spread * max(until - window - first + 1, 1)).astype(np.int64)
        stops = np.minimum(origins + leads + window, size)
        counts = self._counts.sum(stops, window)
        usable = (origins + leads + window <= size) & (counts > 0)
        with_profile = usable & self._has_profile(leads, leads + window)
        daily = self._has_days and self._are_enough(with_profile)
        if not self._are_enough(chosen := with_profile if daily else usable):
            return None
        observed = self._sums.sum(stops, window)[chosen] / counts[chosen]
        forecasts = self._forecasts(leads, leads + window)[:, chosen]
        recency, count = self._recency(chosen)[chosen], len(forecasts) if daily else PLAIN
        weights = np.zeros(len(forecasts))
        weights[:count] = _weigh(forecasts[:count], observed, recency)
        return Blend(until, weights, Trials(self._clip(weights @ forecasts), observed, recency))

    def trials(self, distance: Distance) -> Trials:
        """What the blends predict for past windows that lie at this distance."""
        grid, origins = self._grid, self._origins
        first = distance.lead // grid.step
        stop = max(round((distance.lead + distance.length) / grid.step), first + 1)
        if not (blends := self.blends(stop)):
            return Trials.none()
        predicted, since = np.zeros(len(origins)), first
        for blend in blends:
            until = stop if blend is blends[-1] else min(blend.until, stop)
            if since < until:
                part = self._clip(blend.weights @ self._forecasts(since, until))
                predicted += part * (until - since) / (stop - first)
                since = until
        if any(blend.is_daily for blend in blends if blend.until > first or blend is blends[-1]):
            predicted[~self._has_profile(first, stop)] = np.nan
        times = grid.origin - (len(grid) - origins) * grid.step
        observed = distance.observed(self.series, times)
        observed[times + distance.lead + distance.length > grid.origin] = np.nan
        return Trials(predicted, observed, self._recency(np.isfinite(observed)))

    def _forecasts(self, first: int | Ints, stop: int | Ints) -> Floats:
        """What each candidate predicts at each origin for the mean of these steps after it."""
        levels, slopes, factors = self._candidates.fitted
        forecasts: Floats = levels + slopes * (first + stop - 1) / 2
        if self._has_days:
            forecasts += factors * (self._usual(stop) - self._usual(first)) / (stop - first)
        return forecasts

    def _usual(self, steps: int | Ints) -> Floats:
        """The profile's sum over so many steps after each origin, whose next day repeats."""
        day, sums = self._candidates.day, self._candidates.profile_sums
        days, rest = divmod(steps, day)
        return days * sums.sum(self._origins + day, day) + sums.sum(self._origins + rest, rest)

    def _has_profile(self, first: int | Ints, stop: int | Ints) -> _Flags:
        """At which origins these steps after it have been seen a day before."""
        origins, day = self._origins, self._candidates.day
        seen: _Flags = (origins >= day) | ((origins + first >= day) & (stop <= day))
        return seen

    def _are_enough(self, trials: _Flags) -> bool:
        return int(trials.sum()) * self._stride >= _MIN_WINDOWS * self.window

    def _recency(self, trials: _Flags) -> Floats:
        """Counted in trials and not in time, so that a gap does not wipe out what came before."""
        weights = trials * 0.5 ** (trials.cumsum() * self._stride / (_HALF_LIFE * self.window))
        shares: Floats = weights / (weights.sum() or 1)
        return shares

    def _clip(self, values: Floats) -> Floats:
        low, high = self._bounds
        return values.clip(-np.inf if low is None else low, np.inf if high is None else high)


def _weigh(forecasts: Floats, observed: Floats, recency: Floats) -> Floats:
    """Half of the weight goes by each candidate's own error, and half to six that fit together."""
    errors = forecasts - observed
    # A surprise that no candidate foresaw would make them all look alike, so leave it out.
    least = np.abs(errors).min(axis=0)
    usual = np.partition(least, len(least) // 2)[len(least) // 2]
    own = (np.abs(errors) - np.maximum(least - _SURPRISE * usual, 0)) @ recency
    weights = np.zeros(len(errors))
    if (exact := own <= _EXACT * (np.abs(observed) @ recency)).any():
        weights[exact.argmax()] = 1
        return weights
    total = np.zeros(errors.shape[1])
    for _ in range(_PICKS):
        best = (np.abs(total + errors) @ recency).argmin()
        total += errors[best]
        weights[best] += 1 / _PICKS
    shares = (own.min() / own) ** _POWER * (own <= _WORST * own.min())
    mixed: Floats = (weights + shares / shares.sum()) / 2
    return mixed
