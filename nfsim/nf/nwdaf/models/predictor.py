"""The one way to a numeric prediction, for the NWDAF and for `nfsim evaluate`."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

from nfsim.nf.nwdaf.forecast.model import Bounds, Forecast, Model
from nfsim.nf.nwdaf.forecast.tolerance import Tolerance
from nfsim.nf.nwdaf.models.finding import find_model
from nfsim.nf.nwdaf.models.interfaces import FORECASTER
from nfsim.nf.nwdaf.models.runner import TIMEOUT_SECONDS, OwnModel

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.forecast.series import Series
    from nfsim.nf.nwdaf.forecast.trials import Trials
    from nfsim.nf.nwdaf.models.forecasters import KeptForecasters


class FittedSeries:
    """One series with its fitted forecaster. Times are microseconds. Methods raise ModelError."""

    def __init__(
        self, forecasters: "KeptForecasters", series: "Series", bounds: Bounds, tolerance: Tolerance
    ) -> None:
        self._forecasters = forecasters
        self._series = series
        self._high = bounds.high
        self._tolerance = tolerance
        self._fitted = forecasters.fitted(series, bounds)

    def predict(self, start: int, stop: int) -> Forecast:
        """The mean from `start` to `stop`, with its confidence."""
        mean = self._forecasters.mean(self._fitted, self._series, start, stop)
        return Forecast(mean, self.confidence(start, stop))

    def means(self, starts: range) -> Iterator[float]:
        """The means of windows that follow each other."""
        return self._forecasters.means(self._fitted, self._series, starts)

    def confidence(self, start: int, stop: int) -> int:
        return self._trials(start, stop).confidence(self._tolerance, self._high)

    def confidence_of_ratio(
        self, divisor: "FittedSeries", start: int, stop: int, *, in_percent: bool
    ) -> int:
        """That of this prediction divided by another, whose series has the same times."""
        factor, high = (100, 100) if in_percent else (1, None)
        trials = self._trials(start, stop).divided_by(divisor._trials(start, stop), factor)
        return trials.confidence(self._tolerance, high)

    def model(self, start: int, stop: int) -> Model:
        """The built-in forecaster's holds for any window, and an own one's for this window."""
        return self._forecasters.model(self._fitted, self._series, start, stop)

    def file(self) -> bytes | None:
        """The file that an own forecaster offers."""
        return self._forecasters.file(self._fitted)

    def _trials(self, start: int, stop: int) -> "Trials":
        return self._forecasters.trials(self._fitted, self._series, start, stop)


class Predictor:
    """Predicts any number of series with one forecaster, and keeps what it has fitted."""

    def __init__(self, model: OwnModel | None, tolerance: Tolerance) -> None:
        self.model = model
        """None stands for the built-in forecaster."""
        self.tolerance = tolerance

    def fit(
        self, times: Any, values: Any, *, low: float | None = None, high: float | None = None
    ) -> FittedSeries:
        """`times` in microseconds and `values` are arrays or lists with at least one sample."""
        from nfsim.nf.nwdaf.forecast.series import Series  # numpy is slow to load

        if (series := Series.of(times, values)) is None:
            raise ValueError("a prediction needs a sample with a finite value")
        return FittedSeries(self._forecasters, series, Bounds(low, high), self.tolerance)

    def predict(
        self,
        times: Any,
        values: Any,
        start: int,
        stop: int,
        *,
        low: float | None = None,
        high: float | None = None,
    ) -> Forecast:
        return self.fit(times, values, low=low, high=high).predict(start, stop)

    @cached_property
    def _forecasters(self) -> "KeptForecasters":
        from nfsim.nf.nwdaf.models.forecasters import BuiltinForecasters
        from nfsim.nf.nwdaf.models.own_forecaster import OwnForecasters

        if self.model:
            return OwnForecasters(self.model, self.tolerance)
        return BuiltinForecasters(self.tolerance)


def predictor_for(
    forecaster: Any, tolerance: Tolerance | None = None, timeout: float = TIMEOUT_SECONDS
) -> Predictor:
    """`forecaster` is whatever `nwdaf.forecaster` takes, such as "builtin". Raises NfsimError."""
    return Predictor(find_model(forecaster, FORECASTER, timeout), tolerance or Tolerance())
