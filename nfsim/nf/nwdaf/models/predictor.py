"""The one way to a numeric prediction, for the NWDAF and for `nfsim evaluate`."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

from nfsim.nf.nwdaf import forecast
from nfsim.nf.nwdaf.forecast.model import Bounds, Forecast
from nfsim.nf.nwdaf.forecast.tolerance import Tolerance
from nfsim.nf.nwdaf.models.finding import find_model
from nfsim.nf.nwdaf.models.interfaces import FORECASTER
from nfsim.nf.nwdaf.models.runner import TIMEOUT_SECONDS, OwnModel

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.models.own_forecaster import OwnForecaster


class Predictor:
    """Predicts any number of series with one forecaster, and keeps what it has fitted."""

    def __init__(self, model: OwnModel | None, tolerance: Tolerance) -> None:
        self.model = model
        """None stands for the built-in forecaster."""
        self.tolerance = tolerance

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
        """The mean from `start` to `stop`, with its confidence. Raises ModelError.

        `times` and `values` are arrays or lists with at least one sample. Times are microseconds.
        """
        from nfsim.nf.nwdaf.forecast.series import Series  # numpy is slow to load

        series = Series.of(times, values)
        if series is None:
            raise ValueError("a prediction needs a sample with a finite value")
        if self.model:
            return self._own.predict(series, start, stop, Bounds(low, high))
        samples = zip(series.times.tolist(), series.values.tolist(), strict=True)
        found = forecast.forecast(samples, start, stop, low=low, high=high)
        assert found
        return found

    @cached_property
    def _own(self) -> "OwnForecaster":
        from nfsim.nf.nwdaf.models.own_forecaster import OwnForecaster

        assert self.model
        return OwnForecaster(self.model, self.tolerance)


def predictor_for(
    forecaster: Any, tolerance: Tolerance | None = None, timeout: float = TIMEOUT_SECONDS
) -> Predictor:
    """`forecaster` is whatever `nwdaf.forecaster` takes, such as "builtin". Raises NfsimError."""
    return Predictor(find_model(forecaster, FORECASTER, timeout), tolerance or Tolerance())
