"""The application errors that only Nnwdaf_AnalyticsInfo has (TS 29.520 5.2.7.3)."""

from nfsim.nf.nwdaf.errors import UNSATISFIED_TIME
from nfsim.plugin import SECOND, Problem, format_time


def too_late(needed_by: int, now: int, took: int | None) -> Problem:
    """The analytics were ready only after timeAnaNeeded.

    `took` is how long computing them took, if the consumer may be recommended a time to wait.
    """
    detail = f"the analytics were needed by {format_time(needed_by)}, and it is {format_time(now)}"
    extra = {} if took is None else {"rvWaitTime": took // SECOND + 1}
    return Problem(500, UNSATISFIED_TIME, detail, extra=extra)
