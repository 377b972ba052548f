"""A fitted model: plain numbers, from which a prediction needs only arithmetic."""

import bisect
from typing import Annotated, Any, Literal, NamedTuple, Self

import msgspec
from msgspec import Meta

from nfsim.datatypes.times import SECOND

DAY = 86_400 * SECOND
HISTORY = 14 * DAY
_DECIMALS = 8  # drops the noise of long sums, so that a steady 42.5 is forecast as just that


class Forecast(NamedTuple):
    mean: float
    confidence: int


class Bounds(NamedTuple):
    """The least and the greatest value of a figure, where it has them."""

    low: float | None = None
    high: float | None = None

    def clip(self, value: float) -> float:
        return clip(value, *self)


def clip(value: float, low: float | None, high: float | None) -> float:
    if low is not None and value < low:
        return low
    return high if high is not None and value > high else value


class Horizon(msgspec.Struct, frozen=True):
    """The blend that was chosen for the steps after the previous horizon's and before `until`."""

    until: Annotated[int, Meta(ge=1, le=100_000)]
    level: float
    slope: float
    daily: float
    error: float | None
    """The backtest's mean absolute error. None if the history was too short for one."""
    confidence: Annotated[int, Meta(ge=0, le=100)]
    """The share of the backtest's windows that were right."""


class Model(msgspec.Struct, frozen=True, kw_only=True):
    """The value in step k after `origin` is level + slope * k + daily * profile[k % its length]."""

    format: Literal["nfsim-forecast-1"]
    origin: int
    step: Annotated[int, Meta(ge=1)]
    low: float | None
    high: float | None
    profile: Annotated[tuple[float, ...], Meta(min_length=1)]
    horizons: Annotated[tuple[Horizon, ...], Meta(min_length=1)]

    def document(self) -> dict[str, Any]:
        document: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(self))
        return document

    @classmethod
    def load(cls, document: Any) -> Self:
        """Raises ValueError, naming the fault, for what is not such a document."""
        try:
            return msgspec.convert(document, cls)
        except msgspec.ValidationError as error:
            raise ValueError(f"this is not a forecast model: {error}") from None

    def predict(self, start: int, stop: int) -> Forecast:
        """Predict the mean over a window. Any part of it before `origin` is left out."""
        first = max(start - self.origin, 0)
        last = max(stop - self.origin, first + 1)
        length = last - first
        tested = self.horizons[-1].until * self.step
        total, confidence = self._sums(min(first, tested), min(last, tested))
        if last > tested:
            # From here on every day is alike, so a long window costs no more than two of them.
            first, cycle = max(first, tested), len(self.profile) * self.step
            cycles, rest = divmod(last - first, cycle)
            total += self._sums(first, first + rest)[0]
            total += cycles * self._sums(first, first + cycle)[0] if cycles else 0
        mean = round(total / length, _DECIMALS)
        return Forecast(clip(mean, self.low, self.high), round(confidence / length))

    def _sums(self, first: int, last: int) -> tuple[float, int]:
        """The value and the confidence, each summed over the time between two offsets."""
        total, confidence, untils = 0.0, 0, [horizon.until for horizon in self.horizons]
        for k in range(first // self.step, -(-last // self.step)):
            overlap = min(last, (k + 1) * self.step) - max(first, k * self.step)
            held = min(k, untils[-1] - 1)  # a trend stops at the last tested step
            horizon = self.horizons[bisect.bisect(untils, held)]
            cycle = horizon.daily * self.profile[k % len(self.profile)]
            value = horizon.level + horizon.slope * held + cycle
            total += overlap * clip(value, self.low, self.high)
            confidence += overlap * horizon.confidence
        return total, confidence
