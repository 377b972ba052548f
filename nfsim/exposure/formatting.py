"""Formatting instructions (TS 29.574 5.1.6.2.6): when data is sent, and how much at a time."""

from msgspec import UNSET

from nfsim.core.http.messages import Problem
from nfsim.core.timers.clock import next_tick
from nfsim.datatypes.common import TimeWindow
from nfsim.datatypes.dccf import ReportingOptions
from nfsim.datatypes.times import SECOND, format_time


def check_order(window: TimeWindow, at: str) -> None:
    if window.stopTime < window.startTime:
        raise Problem.incorrect(f"{at}/stopTime", "must not be before startTime", optional=True)


def check_options(options: ReportingOptions, now: int, at: str) -> None:
    """Raises a 400 for options that cannot be followed."""
    for name in ("notifyPeriod", "notifyPeriodInc", "maxClubbedNotif"):
        if getattr(options, name) is not UNSET and getattr(options, name) < 1:
            raise Problem.incorrect(f"{at}/{name}", "must be at least 1", optional=True)
    if options.maxClubbedNotif and (options.minClubbedNotif or 0) > options.maxClubbedNotif:
        reason = "must not be less than minClubbedNotif"
        raise Problem.incorrect(f"{at}/maxClubbedNotif", reason, optional=True)
    if window := options.notifyWindow:
        check_order(window, f"{at}/notifyWindow")
        if window.stopTime <= now:
            reason = f"must be later than the present time, {format_time(now)}"
            raise Problem.incorrect(f"{at}/notifyWindow/stopTime", reason, optional=True)


def release_time(
    options: ReportingOptions, started: int, since: int, releases: int, last_release: int
) -> int | None:
    """When data that has waited since a time may be sent. None if it waits for an event.

    `releases` counts how often data has been released so far, the last time at `last_release`.
    """
    if options.notifyWindow:
        return max(int(options.notifyWindow.startTime), since)
    if options.notifyPeriod:
        return next_tick(started, options.notifyPeriod * SECOND, since)
    if options.notifyPeriodInc:
        pause = releases * options.notifyPeriodInc * SECOND
        return max(last_release + pause, since) if pause else since
    return None


def club_sizes(options: ReportingOptions | None, usual: int) -> tuple[int, int]:
    """The fewest and the most notifications in one message."""
    fewest = (options and options.minClubbedNotif) or 1
    return fewest, (options and options.maxClubbedNotif) or max(usual, fewest)
