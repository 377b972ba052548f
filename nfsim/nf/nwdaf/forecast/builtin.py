"""The built-in forecaster: a weighted mean of simple models."""

import math

import numpy as np

from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.forecast.backtest import HOUR, Backtest, Blend
from nfsim.nf.nwdaf.forecast.candidates import Candidates
from nfsim.nf.nwdaf.forecast.grid import Grid
from nfsim.nf.nwdaf.forecast.model import Bounds, Horizon, Model
from nfsim.nf.nwdaf.forecast.series import Floats, Series
from nfsim.nf.nwdaf.forecast.tolerance import Tolerance


class BuiltinForecaster:
    """An `nfsim.analytics.Forecaster`. `fit` weighs the models, and `forecast` applies them."""

    backtest: Backtest

    def __init__(self, low: float | None = None, high: float | None = None) -> None:
        self._bounds = Bounds(low, high)

    def fit(self, times: Floats, values: Floats) -> None:
        self.backtest = Backtest(_series(times, values), self._bounds)

    def forecast(self, times: Floats, values: Floats, start: float, stop: float) -> float:
        first, last = round(start * SECOND), round(stop * SECOND)
        return self.model(times, values, until=max(last, first + 1)).predict(first, last).mean

    def model(
        self,
        times: Floats,
        values: Floats,
        tolerance: Tolerance | None = None,
        until: float = math.inf,
    ) -> Model:
        """The forecast up to the time `until`. With a tolerance, its horizons tell how they did."""
        backtest = self.backtest
        grid = Grid.of(_series(times, values), backtest.spacing, backtest.step)
        blends = backtest.blends(max((until - grid.origin) / grid.step, 1))
        horizons, profile = [_untested(grid)], [0.0]
        if blends:
            daily = any(blend.is_daily for blend in blends)
            now = Candidates(grid, backtest.window, np.array([len(grid)]), daily=daily)
            fitted = np.array(now.fitted)[:, :, 0]
            horizons = [self._horizon(blend, fitted, tolerance) for blend in blends]
            profile = now.profile[len(grid) :].tolist() or profile
        return Model(
            format="nfsim-forecast-1",
            origin=grid.origin,
            step=grid.step,
            low=self._bounds.low,
            high=self._bounds.high,
            profile=tuple(profile),
            horizons=tuple(horizons),
        )

    def _horizon(self, blend: Blend, fitted: Floats, tolerance: Tolerance | None) -> Horizon:
        level, slope, daily = (fitted @ blend.weights).tolist()
        if tolerance is None:
            return Horizon(blend.until, level, slope, daily, None, 0)
        predicted, observed, weights = blend.trials
        error = float(np.abs(predicted - observed) @ weights)
        confidence = blend.trials.confidence(tolerance, self._bounds.high)
        return Horizon(blend.until, level, slope, daily, error, confidence)


def _series(times: Floats, values: Floats) -> Series:
    return Series(np.rint(times * SECOND).astype(np.int64), values)


def _untested(grid: Grid) -> Horizon:
    """For a history that is too short to test: the mean of the last hour, with confidence 0."""
    steps = max(HOUR // grid.step, 1)
    return Horizon(1, float(grid.sums[-steps:].sum() / grid.counts[-steps:].sum()), 0, 0, None, 0)
