"""Arithmetic and small helpers that the analytics share."""

import heapq
import itertools
import math
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from typing import Any, TypeVar

import msgspec

from nfsim.analytics import Estimate, Window
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, format_time
from nfsim.plugin import checkpoint

K = TypeVar("K", bound=Hashable)
R = TypeVar("R", bound=tuple[Any, ...])
T = TypeVar("T")

MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

_ROWS_PER_CHECKPOINT = 256
_ROWS_PER_SORT = 20_000

Sample = tuple[int, float]


class Record(msgspec.Struct, frozen=True, order=True, gc=False):
    """The base of objects that are made once for each row. They must never be part of a cycle.

    The garbage collector stops every thread, the event loop's too, while it walks the objects that
    it tracks. It tracks named tuples, but neither these nor plain tuples of them.
    """


def weekday(time: int) -> int:
    """The DayOfWeek in UTC, from 1 for Monday. The epoch was a Thursday."""
    return (time // DAY + 3) % 7 + 1


def whole(value: float) -> int:
    """Round halves up, also if floating-point error has left the value just below the half."""
    return math.floor(round(value, 9) + 0.5)


def decimals(value: float, places: int) -> float:
    scale: int = 10**places
    return whole(value * scale) / scale


def mean(values: Collection[float]) -> float:
    return math.fsum(values) / len(values)


def variance(values: Collection[float]) -> float:
    """The population variance, to four decimals."""
    centre = mean(values)
    return decimals(mean([(value - centre) ** 2 for value in values]), 4)


def ratio(part: int, total: int) -> int:
    """A part that is not zero as a SamplingRatio, which is a percentage from 1 to 100."""
    return max(whole(100 * part / total), 1)


def shares(amounts: Mapping[K, float]) -> dict[K, int]:
    """Whole percentages that add up to 100, by largest remainder. Zeros are left out."""
    total = sum(amounts.values())
    exact = {key: round(100 * amount / total, 9) for key, amount in amounts.items()}
    spare = 100 - sum(map(int, exact.values()))
    raised = sorted(exact, key=lambda key: -(exact[key] % 1))[:spare]
    rounded = {key: int(share) + (key in raised) for key, share in exact.items()}
    return {key: share for key, share in rounded.items() if share}


def confidence(*estimates: Estimate) -> int | None:
    """The confidence of a result is the lowest confidence of its figures."""
    return min((e.confidence for e in estimates if e.confidence is not None), default=None)


def sorted_rows(rows: Iterable[R]) -> list[R]:
    """Like `sorted`, which for a million tuples would stop every other thread for seconds."""
    rest, runs = iter(rows), []
    while run := sorted(itertools.islice(rest, _ROWS_PER_SORT)):
        checkpoint()
        runs.append(run)
    merged, found = heapq.merge(*runs), []
    while some := list(itertools.islice(merged, _ROWS_PER_SORT)):
        checkpoint()
        found += some
    return found


def grouped(rows: Iterable[T], key: Callable[[T], K | None]) -> dict[K, list[T]]:
    """Group rows by their keys, and leave out those whose key is None."""
    groups: dict[K, list[T]] = {}
    for count, row in enumerate(rows):
        if not count % _ROWS_PER_CHECKPOINT:
            checkpoint()
        if (found := key(row)) is not None:
            groups.setdefault(found, []).append(row)
    return groups


def document(**attributes: Any) -> Object:
    """A JSON object of the attributes that are not None."""
    return {name: value for name, value in attributes.items() if value is not None}


def time_window(window: Window) -> Object:
    return {"startTime": format_time(window.start), "stopTime": format_time(window.end)}


def plain(message: Any) -> Any:
    """Turn a typed view back into a plain document."""
    return msgspec.to_builtins(message, enc_hook=format_time)
