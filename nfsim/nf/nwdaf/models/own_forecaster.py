"""Predicting with a user's forecaster, and backtesting it for its confidence."""

import contextlib
import copy
import inspect
import numbers
import reprlib
from collections.abc import Iterator
from time import monotonic
from typing import Any

import numpy as np

from nfsim.nf.nwdaf.forecast.model import DAY, Bounds, Horizon, Model
from nfsim.nf.nwdaf.forecast.series import Series
from nfsim.nf.nwdaf.forecast.tolerance import Tolerance
from nfsim.nf.nwdaf.forecast.trials import Distance, Trials
from nfsim.nf.nwdaf.models.finding import is_plain_function
from nfsim.nf.nwdaf.models.forecasters import MAX_FITTED_BYTES, Fitted, KeptForecasters
from nfsim.nf.nwdaf.models.interfaces import FORECASTER
from nfsim.nf.nwdaf.models.own_file import offered_file
from nfsim.nf.nwdaf.models.runner import ModelError, ModelTimeout, Nonsense, OwnModel, log
from nfsim.plugin import SECOND

MAX_INSTANCES = 256  # nfsim cannot know their sizes
_MAX_VALUE = 1e18  # whole figures must fit into 64 bits
_TRIALS = 96


class OwnForecasters(KeptForecasters):
    refit_period = DAY
    unfitted_share = 1 / 8

    def __init__(self, model: OwnModel, tolerance: Tolerance) -> None:
        super().__init__(tolerance)
        self._model = model
        self._is_function = is_plain_function(model.target, FORECASTER)

    def mean(self, fitted: Fitted, series: Series, start: int, stop: int) -> float:
        found = self._model.run(self._forecast, fitted.forecaster, series, start, stop)
        return fitted.key[1].clip(found)

    def model(self, fitted: Fitted, series: Series, start: int, stop: int) -> Model:
        """One step that holds the prediction for the window."""
        low, high = fitted.key[1]
        mean = self.mean(fitted, series, start, stop)
        confidence = self.trials(fitted, series, start, stop).confidence(self._tolerance, high)
        return Model(
            format="nfsim-forecast-1",
            origin=start,
            step=max(stop - start, 1),
            low=low,
            high=high,
            profile=(0.0,),
            horizons=(Horizon(1, mean, 0, 0, None, confidence),),
        )

    def file(self, fitted: Fitted) -> bytes | None:
        return self._model.run(offered_file, fitted.forecaster)

    def _fit(self, past: Series, bounds: Bounds) -> tuple[Any, int]:
        if self._is_function:
            return self._model.target, 0
        return self._model.run(self._instance_for, past), MAX_FITTED_BYTES // MAX_INSTANCES

    def _backtest(self, fitted: Fitted, past: Series, distance: Distance) -> Trials:
        """Try it in the last third of the past, newest first. A slow model gets fewer trials."""
        # A trial knows so many samples as its count, and its window is over by the last sample.
        most = int(past.times.searchsorted(past.last - distance.lead - distance.length, "right"))
        if not most:
            return Trials.none()
        spread = np.linspace(most - most // 3, most, _TRIALS).astype(np.int64)
        counts = np.unique(past.times.searchsorted(past.times[spread - 1], "right"))
        origins = past.times[counts - 1] + distance.spacing
        observed, predicted = distance.observed(past, origins), np.full(len(counts), np.nan)
        run, forecaster = self._model.run, self._model.target
        failures: list[str] = []
        with _noting(failures):
            if not self._is_function:
                forecaster = run(self._instance_for, past.part(0, counts[0]), quiet=True)
        give_up = monotonic() + self._model.timeout / 2
        for trial in () if failures else np.flatnonzero(np.isfinite(observed))[::-1]:
            known, start = past.part(0, counts[trial]), int(origins[trial]) + distance.lead
            with _noting(failures):
                window = start, start + distance.length
                found = run(self._forecast, forecaster, known, *window, quiet=True)
                predicted[trial] = fitted.key[1].clip(found)
            if monotonic() > give_up:
                break
        if failures:
            log.warning("a backtest leaves out the trials in which %s", failures[0])
        return Trials(predicted, observed, np.ones(len(counts)))

    # These two run on the model's thread.

    def _instance_for(self, past: Series) -> Any:
        target = self._model.target
        instance: Any = target() if inspect.isclass(target) else copy.deepcopy(target)
        instance.fit(*past.arguments())
        return instance

    def _forecast(self, forecaster: Any, series: Series, start: int, stop: int) -> float:
        function = forecaster if self._is_function else forecaster.forecast
        return _number(function(*series.arguments(), start / SECOND, stop / SECOND))


@contextlib.contextmanager
def _noting(failures: list[str]) -> Iterator[None]:
    """A model may need more history than an early trial has, so that fails only the trial."""
    try:
        yield
    except ModelTimeout:
        raise
    except ModelError as error:
        failures.append(error.detail)


def _number(result: Any) -> float:
    is_single = isinstance(result, np.ndarray) and result.size == 1
    value = result.item() if is_single else result
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise Nonsense(f"returned {reprlib.repr(result)}, which is not one number")
    if not abs(number := float(value)) <= _MAX_VALUE:
        raise Nonsense(f"returned {number}, which is not a number within ±{_MAX_VALUE:g}")
    return number
