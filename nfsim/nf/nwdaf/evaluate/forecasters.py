"""Scoring forecasters of a numeric column, beside persistence and the seasonal naive forecast."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nfsim.analytics import Column, Kind
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics.figures import DAY, grouped, mean
from nfsim.nf.nwdaf.evaluate import results
from nfsim.nf.nwdaf.evaluate.results import Options, Prediction, Result, Scored, counted, duration
from nfsim.nf.nwdaf.forecast import HISTORY
from nfsim.nf.nwdaf.forecast.tolerance import Tolerance
from nfsim.nf.nwdaf.models.predictor import Predictor, predictor_for
from nfsim.nf.nwdaf.observations.mapping import normalized
from nfsim.plugin import NfsimError, Row, suggestion

TASK = "forecasters"
PERSISTENCE, SEASONAL = "persistence", "seasonal"


class _Series(NamedTuple):
    name: str
    times: NDArray[np.int64]
    values: NDArray[np.float64]

    def between(self, start: int, stop: int) -> slice:
        return slice(*self.times.searchsorted((start, stop)))

    def mean(self, start: int, stop: int) -> float:
        return float(self.values[self.between(start, stop)].mean())


class _Window(NamedTuple):
    series: _Series
    start: int
    stop: int
    observed: float


def numeric_columns(kind: Kind) -> list[str]:
    """Those that the console charts come first."""
    columns = (*kind.charted, *(name for name in kind.columns if name not in kind.series))
    return [name for name in dict.fromkeys(columns) if kind.columns[name].low is not None]


def run(
    kind: Kind, rows: list[Row], column: str | None, models: Sequence[Any], options: Options
) -> Result:
    chosen, horizon, settings = _column(kind, rows, column), options.horizon, options.settings
    asked: dict[str, Callable[[_Window], Prediction]] = {
        name: partial(
            _ask, predictor_for(model, settings.tolerance, settings.model_timeout), chosen
        )
        for name, model in results.named(models, (PERSISTENCE, SEASONAL)).items()
    }
    every = _series(kind, rows, chosen.name)
    # A horizon of more than a day goes back whole days, since a day would reach into the window.
    lags, notes = {PERSISTENCE: horizon, SEASONAL: -(-horizon // DAY) * DAY}, []
    if not (windows := _windows(every, list(lags.values()), options)):
        del lags[SEASONAL]
        notes.append("seasonal is left out, since no window has samples a day before it")
        windows = _windows(every, [horizon], options)
    if not windows:
        raise NfsimError(
            f"no series of {chosen.name} has samples in two successive windows of"
            f" {duration(horizon)}: give a longer file, or another horizon"
        )
    asked |= {name: partial(_repeat, settings.tolerance, chosen, lag) for name, lag in lags.items()}
    answered, failures, failed = results.ask_all(TASK, windows, asked, options.progress)
    scored = [Scored(w.series.name, w.start, w.observed, found) for w, found in answered]
    count = len({window.series for window in scored})
    if count < len(every):
        notes.append(f"no window could be scored in {len(every) - count} of {len(every)} series")
    title = (
        f"Forecasts of {chosen.name} for the next {duration(horizon)}:"
        f" {counted(len(scored), 'window')} of {counted(count, 'series')}"
    )
    return Result(TASK, title, results.scores_of(scored, _score, failures), notes + failed, scored)


def _column(kind: Kind, rows: list[Row], wanted: str | None) -> Column:
    """The column that was named, or else the first numeric one that has a value."""
    names = numeric_columns(kind)
    if not names:
        raise NfsimError(f"{kind.name} has no numeric column to forecast")
    if wanted is not None:
        if not (same := [name for name in names if normalized(name) == normalized(wanted)]):
            raise NfsimError(
                f"{wanted!r} is not a numeric column of {kind.name}{suggestion(wanted, names)},"
                f" which has {', '.join(names)}"
            )
        names = same
    for name in names:
        position = list(kind.columns).index(name)
        if any(row[position] is not None for row in rows):
            return kind.columns[name]
    raise NfsimError(f"no row has a value of {' or '.join(names)}")


def _series(kind: Kind, rows: list[Row], column: str) -> list[_Series]:
    position, *keys = (list(kind.columns).index(name) for name in (column, *kind.series))
    by_key = grouped(rows, lambda r: None if r[position] is None else tuple(r[k] for k in keys))
    # A series is named by the columns that tell it from the others.
    varying = [n for n, values in enumerate(zip(*by_key, strict=True)) if len(set(values)) > 1]
    return [
        _Series(
            " ".join(f"{kind.series[n]}={key[n]}" for n in varying if key[n] is not None) or column,
            np.array([row[0] for row in own], np.int64),
            np.array([row[position] for row in own], np.float64),
        )
        for key, own in by_key.items()
    ]


def _windows(every: list[_Series], lags: list[int], options: Options) -> list[_Window]:
    starts = [_starts(series, lags, options) for series in every]
    results.check_count(sum(map(len, starts)))
    return list(_observed(every, starts, options.horizon))


def _observed(every: list[_Series], starts: list[list[int]], length: int) -> Iterator[_Window]:
    for series, own in zip(every, starts, strict=True):
        for start in own:
            yield _Window(series, start, start + length, series.mean(start, start + length))


def _starts(series: _Series, lags: list[int], options: Options) -> list[int]:
    """The windows that have samples, also each of `lags` earlier, and that the series outlasts."""
    times, length = series.times, options.horizon
    first = times[0] + max(lags)
    starts = first + np.unique((times[times >= first] - first) // length) * length
    spacing = np.median(np.diff(np.unique(times))) if len(starts) else 0
    starts = starts[starts + length <= times[-1] + spacing]
    for lag in lags:
        starts = starts[
            times.searchsorted(starts - lag) < times.searchsorted(starts - lag + length)
        ]
    return [int(starts[n]) for n in results.spread(len(starts), options.max_windows)]


def _ask(predictor: Predictor, column: Column, window: _Window) -> Prediction:
    series, start, stop, observed = window
    # The window before has a sample, even if it is longer than the history.
    past = series.between(start - max(HISTORY, stop - start), start)
    value, confidence = predictor.predict(
        series.times[past], series.values[past], start, stop, low=column.low, high=column.high
    )
    return Prediction(predictor.tolerance.is_right(value, observed, column.high), confidence, value)


def _repeat(tolerance: Tolerance, column: Column, lag: int, window: _Window) -> Prediction:
    value = window.series.mean(window.start - lag, window.stop - lag)
    return Prediction(tolerance.is_right(value, window.observed, column.high), None, value)


def _score(windows: Sequence[Scored], model: str) -> Object:
    errors, repeated = (
        [abs(window.predictions[name].value - window.observed) for window in windows]
        for name in (model, PERSISTENCE)
    )
    return {
        "mae": mean(errors),
        "rmse": math.sqrt(mean([error**2 for error in errors])),
        "ratio": round(mean(errors) / mean(repeated), 4) if any(repeated) else None,
    } | results.hits([window.predictions[model] for window in windows])
