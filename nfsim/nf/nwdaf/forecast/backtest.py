"""Fitting a model: for each horizon, blend the candidates that best forecast the past."""

from collections.abc import Iterable, Iterator

import numpy as np

from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.forecast.candidates import Candidates
from nfsim.nf.nwdaf.forecast.grid import Floats, Grid, Ints, PrefixSums
from nfsim.nf.nwdaf.forecast.model import Horizon, Model
from nfsim.plugin import checkpoint

_HOUR = 3_600 * SECOND
_MIN_STEPS = 10  # steps with a sample that are needed to measure the error
_MIN_WINDOWS = 4  # windows that a horizon must be tested on, not counting overlaps
_TRIALS = 336  # test windows at most; they overlap by half, so this is a week of hours
_HALF_LIFE = 144  # a trial's weight halves with each this many newer trials
_MAX_BLEND_STEPS = 6
_SHARES = np.array([1, 0.5, 0.25])  # the weights with which a step may mix a candidate in
_MIN_GAIN = 0.02  # the fraction by which a step must lower the error
_GOLDEN_RATIO = 0.6180339887  # its multiples spread the lead times evenly, and follow no cycle


def fit_model(
    samples: Iterable[tuple[int, float]], low: float | None, high: float | None, until: int | None
) -> Model | None:
    checkpoint()
    grid = Grid.of(samples)
    if grid is None:
        return None
    backtest = _Backtest(grid, -np.inf if low is None else low, np.inf if high is None else high)
    horizons = []
    for horizon in backtest.horizons():
        checkpoint()
        horizons.append(horizon)
        if until is not None and grid.origin + horizon.until * grid.step >= until:
            break
    is_daily = any(horizon.daily for horizon in horizons)
    return Model(
        format="nfsim-forecast-1",
        origin=grid.origin,
        step=grid.step,
        low=low,
        high=high,
        profile=tuple(backtest.candidates.profile[len(grid) :].tolist()) if is_daily else (0.0,),
        horizons=tuple(horizons or [_untested(grid)]),
    )


def _untested(grid: Grid) -> Horizon:
    """For a history that is too short to test: the mean of the last hour, with confidence 0."""
    steps = max(_HOUR // grid.step, 1)
    return Horizon(1, float(grid.sums[-steps:].sum() / grid.counts[-steps:].sum()), 0, 0, None, 0)


class _Backtest:
    """Forecasts the means of past windows, each an hour long if the history allows."""

    def __init__(self, grid: Grid, low: float, high: float) -> None:
        self._size = len(grid)
        self._has_enough = np.count_nonzero(grid.counts) >= _MIN_STEPS
        self._bounds = low, high
        self._window = window = max(min(_HOUR // grid.step, len(grid) // 12), 1)
        self.candidates = Candidates(grid, window)
        self._profile = PrefixSums(self.candidates.profile)
        stops = np.arange(len(grid), window, -max(window // 2, 1), dtype=np.int64)
        counts = PrefixSums(grid.counts).sum(stops, window)
        stops, counts = stops[counts > 0][:_TRIALS], counts[counts > 0][:_TRIALS]
        self._starts: Ints = stops - window
        self._actual = PrefixSums(grid.sums).sum(stops, window) / counts

    def horizons(self) -> Iterator[Horizon]:
        """Yield horizons that each reach twice as far ahead, up to half the history's length."""
        first, furthest = 0, self._size // 2 if self._has_enough else 0
        while first < furthest:
            until = min(max(2 * first, self._window), furthest)
            if (horizon := self._horizon(first, until)) is None:
                return
            yield horizon
            first = until

    def _horizon(self, first: int, until: int) -> Horizon | None:
        window, day = self._window, self.candidates.day
        spread = np.arange(len(self._starts)) * _GOLDEN_RATIO % 1
        leads = first + (spread * max(until - window - first + 1, 1)).astype(np.int64)
        # Go back whole days, so that the profile holds nothing from after the trial's origin.
        profile_starts = self._starts - (leads + window - 1) // day * day
        usable = self._starts - leads >= window
        with_profile = usable & (profile_starts >= day)
        daily = self.candidates.has_days and self._windows(with_profile) >= _MIN_WINDOWS
        trials = with_profile if daily else usable
        if self._windows(trials) < _MIN_WINDOWS:
            return None

        leads, actual = leads[trials], self._actual[trials]
        origins = np.append(self._starts[trials] - leads, self._size)  # the last is the present
        levels, slopes, factors = self.candidates.at(origins, daily=daily)
        forecasts = levels[:, :-1] + slopes[:, :-1] * (leads + (window - 1) / 2)
        if daily:
            forecasts += np.outer(
                factors, self._profile.mean(profile_starts[trials] + window, window)
            )
        recency = 0.5 ** (np.arange(len(actual)) / _HALF_LIFE)
        recency /= recency.sum()
        weights = _blend(forecasts - actual, recency)
        error = float(np.abs(np.clip(weights @ forecasts, *self._bounds) - actual) @ recency)
        confidence = _confidence(error, float(np.abs(actual) @ recency), self._windows(trials))
        level, slope, factor = (float(weights @ t) for t in (levels[:, -1], slopes[:, -1], factors))
        return Horizon(until, level, slope, factor, error, confidence)

    def _windows(self, trials: np.typing.NDArray[np.bool_]) -> float:
        """How many windows the trials would be without their overlaps."""
        return int(trials.sum()) * max(self._window // 2, 1) / self._window


def _blend(errors: Floats, recency: Floats) -> Floats:
    """Weigh the candidates: start with the first, and mix in whichever lowers the error most."""
    weights = np.zeros(len(errors))
    weights[0] = 1
    for _ in range(_MAX_BLEND_STEPS):
        present = weights @ errors
        scores = np.abs(present + _SHARES[:, None, None] * (errors - present)) @ recency
        share, best = np.unravel_index(scores.argmin(), scores.shape)
        if scores[share, best] >= (1 - _MIN_GAIN) * (np.abs(present) @ recency):
            break
        weights *= 1 - _SHARES[share]
        weights[best] += _SHARES[share]
    return weights


def _confidence(error: float, size: float, windows: float) -> int:
    """100 minus the error as a percentage of the mean value. Few trials increase the error."""
    margin = error * (1 + windows**-0.5)
    if margin >= size:
        return 0 if margin else 100
    return round(float(100 * (1 - margin / size)))
