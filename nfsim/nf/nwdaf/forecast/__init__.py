"""The forecaster for numeric series. It takes plain values, and does not use the store.

    forecast(samples, start, stop)  ->  Forecast(mean, confidence), or None without a sample
    fit(samples)                    ->  Model, or None; model.predict(start, stop) gives the same
    model.document()                ->  plain JSON, which Model.load(document) reads back

`samples` are (time, value) pairs, in any order and at any spacing. Times are microseconds. Only
the last `HISTORY` before the latest sample is used, and how far ahead a window lies is counted
from that sample. The mean stays within `low` and `high`, if they are given. The confidence is a
whole number from 0 to 100, and 0 where the history is too short to test so far ahead.

A fit takes milliseconds and imports numpy, so it belongs in `Store.scan`. docs/nwdaf-input.md
gives the method and the document's format.
"""

from collections.abc import Iterable

from nfsim.nf.nwdaf.forecast.model import HISTORY, Forecast, Model

__all__ = ["HISTORY", "Forecast", "Model", "fit", "forecast"]

Samples = Iterable[tuple[int, float]]


def fit(
    samples: Samples,
    *,
    low: float | None = None,
    high: float | None = None,
    until: int | None = None,
) -> Model | None:
    """Fit a model. If it need only predict up to the time `until`, that is quicker."""
    from nfsim.nf.nwdaf.forecast.backtest import fit_model  # numpy is slow to load

    return fit_model(samples, low, high, until)


def forecast(
    samples: Samples, start: int, stop: int, *, low: float | None = None, high: float | None = None
) -> Forecast | None:
    model = fit(samples, low=low, high=high, until=max(start + 1, stop))
    return model.predict(start, stop) if model else None
