"""Numeric series for charts: listing them, and giving the history and the forecast of one."""

from array import array
from collections.abc import Iterable, Iterator
from typing import Any, Self

import msgspec

from nfsim.analytics import Kind
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, format_time
from nfsim.nf.nwdaf.forecast import HISTORY, Forecast
from nfsim.nf.nwdaf.models.predictor import FittedSeries, Predictor
from nfsim.nf.nwdaf.observations import reading
from nfsim.plugin import Problem, Reader, checkpoint

MAX_LISTED = 1_000  # of each kind
_MAX_BACKTESTS = 24  # of one chart. Beyond that, neighbouring buckets share a confidence.


class Series(msgspec.Struct, frozen=True):
    kind: Kind
    key: str
    metric: str
    filters: dict[str, Any]

    @classmethod
    def named(cls, kind: Kind, key: str, metric: str) -> Self:
        if metric not in kind.charted:
            raise Problem.incorrect("query metric", f"must be one of {', '.join(kind.charted)}")
        columns = kind.chart_key
        parts = dict(zip(columns, key.split("/", len(columns) - 1), strict=False))
        try:
            given = {
                name: kind.columns[name].read(part, ".") for name, part in parts.items() if part
            }
        except ValueError as error:
            reason = f"must be {'/'.join(columns)}, but a part of it {error}"
            raise Problem.incorrect("query key", reason) from None
        return cls(kind, key, metric, dict.fromkeys(columns) | given)


def list_series(db: Reader, kinds: Iterable[Kind], end: int | None, span: int) -> Object:
    """The series with a sample in the `span` before `end`, or up to their kind's latest row."""
    listed, truncated = [], False
    for kind in kinds:
        if last := reading.latest(db, kind, "time", end):
            stop = last[0] + 1 if end is None else end
            found = _series_of(db, kind, stop - span, stop)
            listed += found[:MAX_LISTED]
            truncated |= len(found) > MAX_LISTED
    return {"series": listed, "truncated": truncated}


def _series_of(db: Reader, kind: Kind, start: int, stop: int) -> list[Object]:
    keys, metrics = kind.chart_key, kind.charted
    where, parameters = reading.where_clause(start, stop)
    counts = ", ".join(f"count({metric})" for metric in metrics)
    rows = db.all(
        f"SELECT {', '.join(keys)}, {counts} FROM {kind.view} WHERE {where}"
        f" GROUP BY {', '.join(keys)} HAVING {counts.replace(',', ' +')}"
        f" ORDER BY {', '.join(keys)} LIMIT {MAX_LISTED + 1}",
        parameters,
    )
    return [
        {"kind": kind.name, "key": _key(row[: len(keys)]), "metric": metric, "samples": count}
        for row in rows
        for metric, count in zip(metrics, row[len(keys) :], strict=True)
        if count
    ]


def _key(parts: tuple[Any, ...]) -> str:
    while parts[-1] is None:
        parts = parts[:-1]
    return "/".join("" if part is None else str(part) for part in parts)


def chart(
    db: Reader,
    predictor: Predictor,
    series: Series,
    end: int | None,
    span: int,
    buckets: int,
    ahead: int,
) -> Object:
    """The history in `buckets` that end with the latest sample, and a forecast for `ahead` more."""
    view, metric = series.kind.view, series.metric
    where, parameters = reading.where_clause(None, end, **series.filters)
    source = f"{view} WHERE {where} AND {metric} NOTNULL"
    last = db.value(f"SELECT time FROM {source} ORDER BY time DESC LIMIT 1", parameters)
    if last is None:
        raise Problem(404, None, f"{series.kind.name} has no {metric} of {series.key}")
    width = -(-span // (buckets * SECOND)) * SECOND
    stop = (last // width + 1) * width
    start = stop - buckets * width
    history = db.all(
        f"SELECT (time - ?) / ?, avg({metric}), count(*) FROM {source} AND time >= ?"
        " GROUP BY 1 ORDER BY 1",
        (start, width, *parameters, start),
    )
    predictions = []
    if ahead:
        times, values, column = array("q"), array("d"), series.kind.columns[metric]
        sql = f"SELECT time, {metric} FROM {source} AND time > ?"
        for time, value in db.each(sql, (*parameters, last - HISTORY)):
            times.append(time)
            values.append(value)
        fitted = predictor.fit(times, values, low=column.low, high=column.high)
        predictions = list(_predictions(fitted, range(stop, stop + ahead * width, width)))
    return {
        "kind": series.kind.name,
        "key": series.key,
        "metric": metric,
        "bucketSeconds": width // SECOND,
        "history": [
            {"time": format_time(start + index * width), "mean": mean, "samples": count}
            for index, mean, count in history
        ],
        "forecast": [
            {"time": format_time(time), "mean": found.mean, "confidence": found.confidence}
            for time, found in predictions
        ],
    }


def _predictions(fitted: FittedSeries, starts: range) -> Iterator[tuple[int, Forecast]]:
    confidence, sharing = 0, -(-len(starts) // _MAX_BACKTESTS)
    for index, (start, mean) in enumerate(zip(starts, fitted.means(starts), strict=True)):
        checkpoint()
        if not index % sharing:
            confidence = fitted.confidence(start, start + starts.step)
        yield start, Forecast(mean, confidence)
