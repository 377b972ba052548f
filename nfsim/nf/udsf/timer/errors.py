"""The application error of Nudsf_Timer (TS 29.598 6.2.7.3)."""

from nfsim.plugin import Problem, format_time


def expires_not_allowed(now: int) -> Problem:
    reason = f"is in the past: it is now {format_time(now)}"
    return Problem.at("/expires", "EXPIRES_VALUE_NOT_ALLOWED", reason, 403)
