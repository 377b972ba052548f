"""The application errors that several services share (TS 29.520 5.1.7.3, 5.2.7.3)."""

from nfsim.datatypes.times import format_time
from nfsim.plugin import Problem

UNSATISFIED_TIME = "UNSATISFIED_REQUESTED_ANALYTICS_TIME"
PREDICTION_NOT_ALLOWED = "PREDICTION_NOT_ALLOWED"


def spans_now(param: str, now: int) -> Problem:
    reason = f"must lie wholly before or wholly after the present time, {format_time(now)}"
    return Problem.at(param, "BOTH_STAT_PRED_NOT_ALLOWED", reason)


def unavailable_data(kinds: list[str], start: int, end: int) -> Problem:
    window = f"from {format_time(start)} to {format_time(end)}"
    return Problem(500, "UNAVAILABLE_DATA", f"no {' or '.join(kinds)} was observed {window}")
