"""Predicting with a user's forecaster, and backtesting it for its confidence."""

import copy
import inspect
import math
import numbers
import reprlib
from collections.abc import Iterator
from time import monotonic
from typing import Any

import numpy as np

from nfsim.nf.nwdaf.forecast.model import Bounds, Forecast
from nfsim.nf.nwdaf.forecast.series import Floats, Series
from nfsim.nf.nwdaf.forecast.tolerance import Tolerance
from nfsim.nf.nwdaf.models.finding import is_plain_function
from nfsim.nf.nwdaf.models.interfaces import FORECASTER
from nfsim.nf.nwdaf.models.kept import Kept
from nfsim.nf.nwdaf.models.runner import ModelError, ModelTimeout, Nonsense, OwnModel, log
from nfsim.plugin import SECOND

MAX_INSTANCES = 256  # nfsim cannot know their sizes
_MAX_CONFIDENCES = 20_000
_MAX_VALUE = 1e18  # whole figures must fit into 64 bits
_MIN_SAMPLES = 10
_TRIALS = 96


class OwnForecaster:
    def __init__(self, model: OwnModel, tolerance: Tolerance) -> None:
        self._model = model
        self._tolerance = tolerance
        self._is_function = is_plain_function(model.target, FORECASTER)
        self._instances = Kept[Any](MAX_INSTANCES)
        self._confidences = Kept[int](_MAX_CONFIDENCES)

    def predict(self, series: Series, start: int, stop: int, bounds: Bounds) -> Forecast:
        past = series.for_fitting()
        mean = self._model.run(self._forecast, self.fitted(past), series, start, stop)
        spacing = past.spacing()
        # Similar questions share a backtest: the lead is rounded to a power of two of the
        # spacing, and the length to two digits.
        lead = spacing << round(math.log2(max((start - series.last) / spacing, 1)))
        length = int(float(f"{max(stop - start, spacing):.2g}"))
        confidence = self._confidences.get_or_make(
            (past.digest(), lead, length, bounds),
            lambda: self._backtest(past, lead, length, bounds),
        )
        return Forecast(bounds.clip(mean), confidence)

    def fitted(self, past: Series) -> Any:
        """The function, or the instance that has been fitted on these samples."""
        if self._is_function:
            return self._model.target
        return self._instances.get_or_make(past.digest(), lambda: self._model.run(self._fit, past))

    def _fit(self, past: Series) -> Any:
        target = self._model.target
        instance: Any = target() if inspect.isclass(target) else copy.deepcopy(target)
        instance.fit(*_arguments(past))
        return instance

    def _forecast(self, fitted: Any, series: Series, start: int, stop: int) -> float:
        function = fitted if self._is_function else fitted.forecast
        return _number(function(*_arguments(series), start / SECOND, stop / SECOND))

    def _backtest(self, past: Series, lead: int, length: int, bounds: Bounds) -> int:
        """The share of right predictions in the last third of the past, in percent."""
        times = past.times
        if len(times) < _MIN_SAMPLES or 2 * (lead + length) > past.last - int(times[0]):
            return 0
        # A trial knows the samples before its count, and its window is over by the last sample.
        most = int(times.searchsorted(past.last - lead - length, "right"))
        spread = np.linspace(most - most // 3, most, _TRIALS).astype(np.int64)
        counts = np.unique(times.searchsorted(times[spread - 1], "right")).tolist()
        outcomes = list(self._trials(past, counts, lead, length, bounds))
        return round(100 * sum(outcomes) / len(outcomes)) if outcomes else 0

    def _trials(
        self, past: Series, counts: list[int], lead: int, length: int, bounds: Bounds
    ) -> Iterator[bool]:
        """Whether each trial was right, the newest first. A slow model gets fewer of them."""
        run, give_up = self._model.run, monotonic() + self._model.timeout / 2
        fitted, failure = self._model.target, None
        try:
            if not self._is_function:
                fitted = run(self._fit, past.part(0, counts[0]), quiet=True)
        except ModelTimeout:
            raise
        except ModelError as error:
            counts, failure = [], error.detail
        for count in reversed(counts):
            start = int(past.times[count - 1]) + lead
            observed = past.part(*past.times.searchsorted((start, start + length))).values
            if not len(observed):
                continue
            try:
                known = past.part(0, count)
                mean = run(self._forecast, fitted, known, start, start + length, quiet=True)
                yield self._tolerance.is_right(
                    bounds.clip(mean), float(observed.mean()), bounds.high
                )
            except ModelTimeout:
                raise
            except ModelError as error:
                failure = error.detail
            if monotonic() > give_up:
                break
        if failure:
            log.warning("a backtest leaves out the trials in which %s", failure)


def _arguments(series: Series) -> tuple[Floats, Floats]:
    return series.times / SECOND, series.values.copy()


def _number(result: Any) -> float:
    is_single = isinstance(result, np.ndarray) and result.size == 1
    value = result.item() if is_single else result
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise Nonsense(f"returned {reprlib.repr(result)}, which is not one number")
    if not abs(number := float(value)) <= _MAX_VALUE:
        raise Nonsense(f"returned {number}, which is not a number within ±{_MAX_VALUE:g}")
    return number
