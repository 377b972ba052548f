"""Finding what happens at the same time on several days, for `recurringTime`. Days are in UTC."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from nfsim.analytics import Dataset, Window
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, to_datetime
from nfsim.nf.nwdaf.analytics.figures import DAY, MINUTE, document, weekday

T = TypeVar("T")

TOLERANCE = 30 * MINUTE
"""Times of day that differ by no more than this count as the same."""
_MIN_DAYS = 3


def may_recur(dataset: Dataset) -> bool:
    """Only statistics do, and not in a subscription whose window moves: it would keep changing."""
    window = dataset.window
    moves = dataset.question.subscription and not window.given
    return not (window.future or moves) and window.length > (_MIN_DAYS - 1) * DAY


def longest_pause(times: Sequence[int]) -> tuple[int, int]:
    """The length of the longest part of the day without any of `times`, and when it ends."""
    clock = sorted({time % DAY for time in times})
    return max((b - a, b) for a, b in zip([clock[-1] - DAY, *clock], clock, strict=False))


def by_time_of_day(items: Sequence[T], time: Callable[[T], int]) -> list[list[T]]:
    """Group items so that each group's times of day are within TOLERANCE of its earliest."""
    _, origin = longest_pause([time(item) for item in items])
    groups: list[list[T]] = []
    first = -DAY
    for item in sorted(items, key=lambda item: (time(item) - origin) % DAY):
        if (clock := (time(item) - origin) % DAY) - first > TOLERANCE:
            first = clock
            groups.append([])
        groups[-1].append(item)
    return [sorted(group, key=time) for group in groups]


def recurring_time(spans: Sequence[tuple[int, int]], window: Window) -> Object | None:
    """The ScheduledCommunicationTime of periods, each given by its start and its end.

    None unless they start at the same time on three days or more, and on every day of the window
    that is one of their days of the week.
    """
    origin = spans[0][0] - DAY // 2
    clocks = [(start - origin) % DAY for start, _ in spans]
    days = {(start - origin) // DAY for start, _ in spans}
    if len(days) < _MIN_DAYS or max(clocks) - min(clocks) > TOLERANCE:
        return None
    first = origin + sum(clocks) // len(clocks)
    length = sum(end - start for start, end in spans) // len(spans)
    earliest = -((first - window.start - TOLERANCE) // DAY)
    possible = range(earliest, (window.end - TOLERANCE - length - first) // DAY + 1)
    seen = {weekday(first + day * DAY) for day in days}
    missed = (weekday(first + day * DAY) for day in possible if day not in days)
    if length >= DAY or any(day in seen for day in missed):
        return None
    return document(
        daysOfWeek=None if days.issuperset(possible) else sorted(seen),
        timeOfDayStart=_time_of_day(first),
        timeOfDayEnd=_time_of_day(first + length),
    )


def _time_of_day(time: int) -> str:
    return f"{to_datetime((time + SECOND // 2) % DAY):%H:%M:%S}Z"
