"""What a forecaster of numeric series is made of. See docs/reference/nwdaf/own-analytics.md."""

from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from numpy import float64
    from numpy.typing import NDArray


class Forecaster(Protocol):
    """A forecaster that learns. One that does not is a plain function like `forecast`.

    nfsim makes an instance for each series, fits it once and keeps it. When the series has grown
    or its past has changed, it makes a new one.

    `times` are Unix seconds in ascending order, at any spacing. `values` has a finite number for
    each, and there is at least one. Both arrays are copies.

    For model provision it may have `model_file`: bytes, a path, or a method that returns either.
    """

    def fit(self, times: "NDArray[float64]", values: "NDArray[float64]") -> object:
        """Learn from the past of one series. What it returns is not used."""

    def forecast(
        self, times: "NDArray[float64]", values: "NDArray[float64]", start: float, stop: float
    ) -> float:
        """The mean that is expected from `start` to `stop`. The past may be newer than in `fit`."""
