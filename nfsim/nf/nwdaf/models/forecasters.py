"""Fitting a forecaster once, keeping it, and keeping the trials of its backtest."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

from nfsim.nf.nwdaf.forecast.builtin import BuiltinForecaster
from nfsim.nf.nwdaf.forecast.model import Bounds, Model
from nfsim.nf.nwdaf.forecast.series import Series
from nfsim.nf.nwdaf.forecast.tolerance import Tolerance
from nfsim.nf.nwdaf.forecast.trials import Distance, Trials
from nfsim.nf.nwdaf.models import refit
from nfsim.nf.nwdaf.models.kept import Kept
from nfsim.plugin import SECOND, checkpoint

MAX_FITTED_BYTES = 32_000_000
MAX_TRIAL_BYTES = 8_000_000
_ENTRY_BYTES = 1_000  # the key and the objects around a kept value


class Fitted(NamedTuple):
    """A forecaster that is ready for one series."""

    forecaster: Any
    key: tuple[bytes, Bounds]
    """It holds a digest of the samples, so late or deleted ones never meet an old fit."""
    spacing: int


class KeptForecasters(ABC):
    """What the built-in forecaster and an own one have in common."""

    refit_period: int
    """The longest time that a fit is used for, in microseconds of the series."""
    unfitted_share: float
    """The largest share of a series' samples that may be newer than its fit."""

    def __init__(self, tolerance: Tolerance) -> None:
        self._tolerance = tolerance
        self._fitted = Kept[Fitted](MAX_FITTED_BYTES)
        self._trials = Kept[Trials](MAX_TRIAL_BYTES)

    def fitted(self, series: Series, bounds: Bounds) -> Fitted:
        checkpoint()
        past = self._past(series)
        key = past.digest(), bounds
        if found := self._fitted.get(key):
            return found
        forecaster, size = self._fit(past, bounds)
        return self._fitted.put(key, Fitted(forecaster, key, past.spacing()), size + _ENTRY_BYTES)

    def trials(self, fitted: Fitted, series: Series, start: int, stop: int) -> Trials:
        """The forecaster's predictions of past windows like this one."""
        distance = Distance.of(series.last, fitted.spacing, start, stop)
        if not distance.can_be_tested_on(series):
            return Trials.none()
        if (found := self._trials.get(key := (fitted.key, distance))) is None:
            found = self._backtest(fitted, self._past(series), distance)
            self._trials.put(key, found, sum(array.nbytes for array in found) + _ENTRY_BYTES)
        return found

    def _past(self, series: Series) -> Series:
        past = series.for_fitting(self.refit_period, self.unfitted_share)
        if (until := refit.time()) is None or until <= past.last:
            return past
        return series.part(*series.times.searchsorted((past.times[0], until + 1)).tolist())

    @abstractmethod
    def mean(self, fitted: Fitted, series: Series, start: int, stop: int) -> float:
        """The prediction for a window."""

    def means(self, fitted: Fitted, series: Series, starts: range) -> Iterator[float]:
        return (self.mean(fitted, series, start, start + starts.step) for start in starts)

    @abstractmethod
    def model(self, fitted: Fitted, series: Series, start: int, stop: int) -> Model:
        """The entry of a model file. It holds at least for this window."""

    def file(self, fitted: Fitted) -> bytes | None:
        """The file that the forecaster offers in place of that entry."""
        return None

    @abstractmethod
    def _fit(self, past: Series, bounds: Bounds) -> tuple[Any, int]:
        """The fitted forecaster, and the bytes that it counts for."""

    @abstractmethod
    def _backtest(self, fitted: Fitted, past: Series, distance: Distance) -> Trials: ...


class BuiltinForecasters(KeptForecasters):
    """A fit is cheap, so it is renewed often. All trials of a backtest are made at once."""

    refit_period = 600 * SECOND
    unfitted_share = 1 / 32

    def mean(self, fitted: Fitted, series: Series, start: int, stop: int) -> float:
        forecaster: BuiltinForecaster = fitted.forecaster
        return forecaster.forecast(*series.arguments(), start / SECOND, stop / SECOND)

    def means(self, fitted: Fitted, series: Series, starts: range) -> Iterator[float]:
        model = fitted.forecaster.model(*series.arguments(), until=starts.stop)
        return (model.predict(start, start + starts.step).mean for start in starts)

    def model(self, fitted: Fitted, series: Series, start: int, stop: int) -> Model:
        forecaster: BuiltinForecaster = fitted.forecaster
        return forecaster.model(*series.arguments(), self._tolerance)

    def _fit(self, past: Series, bounds: Bounds) -> tuple[BuiltinForecaster, int]:
        forecaster = BuiltinForecaster(*bounds)
        forecaster.fit(*past.arguments())
        return forecaster, forecaster.backtest.size

    def _backtest(self, fitted: Fitted, past: Series, distance: Distance) -> Trials:
        forecaster: BuiltinForecaster = fitted.forecaster
        return forecaster.backtest.trials(distance)
