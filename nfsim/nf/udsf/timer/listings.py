"""The table of timers in the console."""

from nfsim.datatypes.base import Object
from nfsim.nf.udsf.keys import Key
from nfsim.nf.udsf.timer import tables
from nfsim.nf.udsf.timer.timer_service import TimerService
from nfsim.nf.udsf.timer.timers import repetitions
from nfsim.plugin import Reader, format_time


def list_timers(
    service: TimerService, db: Reader, after: str, limit: int
) -> list[tuple[str, Object]]:
    """`due` is the next expiry, or null after the last. `left` counts the expiries to come."""
    rows = []
    for key, stored in tables.page(db, Key.of_cursor(after), limit):
        timer = stored.timer()
        left = max(repetitions(timer) + 1 - stored.fired, 0)
        due = service.ctx.deadlines.due(db, tables.TIMER, str(key)) if left else None
        columns = {
            "tags": timer.metaTags or {},
            "callback": timer.callbackReference or None,
            "left": left,
            "due": None if due is None else format_time(due),
        }
        rows.append((str(key), key.as_columns() | columns))
    return rows
