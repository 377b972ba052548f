"""The period that an analytic is about, from what the consumer asked and the present time."""

from dataclasses import dataclass

from msgspec import UNSET

from nfsim.datatypes.nwdaf import EventReportingRequirement
from nfsim.datatypes.times import EARLIEST, LATEST, SECOND


@dataclass(frozen=True)
class Window:
    start: int
    end: int
    closed: bool = False
    """A sample at `end` belongs to it."""
    future: bool = False
    """It asks for a prediction."""
    given: bool = False
    """The consumer named its times."""
    latest: bool = False
    """It stands for the latest sample of each series, however old."""

    @property
    def stop(self) -> int:
        """The first time that is outside."""
        return self.end + (self.closed or self.start == self.end)

    @property
    def length(self) -> int:
        return self.end - self.start


def spans_now(asked: EventReportingRequirement, now: int) -> bool:
    if asked.startTs is UNSET or asked.endTs is UNSET:
        return False
    return asked.startTs < now < asked.endTs


def window_at(asked: EventReportingRequirement, now: int, seconds: float) -> Window:
    """`seconds` is the length of a window that is not given, or that one time does not bound.

    A subscription's window can come to span `now`. What is left of it is then predicted.
    """
    start, end, default = asked.startTs, asked.endTs, round(seconds * SECOND)
    if start is not UNSET and end is not UNSET:
        future = end > now
        first = max(int(start), now) if future else int(start)
        return Window(first, int(end), future=future, given=True)
    if start is not UNSET:
        if start > now:
            return Window(int(start), min(start + default, LATEST), future=True, given=True)
        return Window(int(start), now, closed=True, given=True)
    if end is not UNSET:
        if end > now:
            return Window(now, int(end), future=True, given=True)
        return Window(max(end - default, EARLIEST), int(end), given=True)
    offset = (asked.offsetPeriod or 0) * SECOND
    if offset > 0:
        return Window(now, min(now + offset, LATEST), future=True)
    length = -offset or default
    return Window(max(now - length, EARLIEST), now, closed=True, latest=not length)
