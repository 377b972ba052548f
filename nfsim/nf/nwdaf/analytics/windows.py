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


def generated_at(asked: EventReportingRequirement, now: int) -> int:
    """The time as of which the answer is given: `now`, or the latest in histAnaTimePeriod.

    A target period that was under way by then is predicted as of its start, or as soon after that
    as histAnaTimePeriod allows.
    """
    if (period := asked.histAnaTimePeriod) is UNSET:
        return now
    latest = min(int(period.stopTime), now)
    if asked.startTs is not UNSET and spans_now(asked, latest):
        return min(max(int(asked.startTs), int(period.startTime)), latest)
    return latest


def end_of_reports(asked: EventReportingRequirement) -> int | None:
    """The time after which a subscribed event has nothing new to report, if there is one."""
    period = asked.histAnaTimePeriod
    ends = asked.endTs, UNSET if period is UNSET else period.stopTime
    return min((int(end) for end in ends if end is not UNSET), default=None)


def window_at(asked: EventReportingRequirement, now: int, seconds: float) -> Window:
    """The window at the time `now`. `seconds` is its length if `asked` leaves that open.

    Once the future window of a subscription has begun, only the rest of it is predicted.
    """
    now = generated_at(asked, now)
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
    length = default if asked.offsetPeriod is UNSET else -offset
    return Window(max(now - length, EARLIEST), now, closed=True, latest=not length)
