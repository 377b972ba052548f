"""Working out the analytics target period from the consumer's requirement and the time."""

from msgspec import UNSET

from nfsim.analytics import Window
from nfsim.datatypes.nwdaf import EventReportingRequirement
from nfsim.datatypes.times import EARLIEST, LATEST, SECOND


def spans_now(asked: EventReportingRequirement, now: int) -> bool:
    """Whether the period begins in the past and ends in the future."""
    if asked.startTs is UNSET or asked.endTs is UNSET:
        return False
    return asked.startTs < now < asked.endTs


def window_at(asked: EventReportingRequirement, now: int, seconds: float) -> Window:
    """The window at the time `now`. `seconds` is its length if `asked` leaves that open.

    Once the future window of a subscription has begun, only the rest of it is predicted.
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
