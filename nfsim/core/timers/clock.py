"""The clock that all 3GPP time comes from. Timeouts and retry waits use real time instead."""

import time

from nfsim.core.base.tables import get_value, set_value
from nfsim.datatypes.times import LATEST, SECOND
from nfsim.store import Reader, Transaction

LATEST_SETTING = LATEST - 366 * 86_400 * SECOND  # leaves a real clock a year until LATEST


def wall_time() -> int:
    return time.time_ns() // 1_000


def next_tick(start: int, period: int, after: int) -> int:
    """The first of start + period, start + 2 * period, ... that is later than `after`."""
    return start + (max(after - start, 0) // period + 1) * period


class Clock:
    """A manual clock stands still until it is set. A real one is the wall clock plus an offset."""

    def __init__(self, *, manual: bool) -> None:
        self.manual = manual
        self._value = 0  # the time if manual, else the offset
        self._name = "manual clock" if manual else "clock offset"

    def now(self) -> int:
        """Microseconds since the epoch. Safe to call from any thread."""
        return self._value if self.manual else wall_time() + self._value

    def load(self, db: Reader, start: int) -> None:
        """Load the stored time. A manual clock that was never set shows `start`."""
        self._value = get_value(db, self._name, int(start) if self.manual else 0)

    def at(self, wall: int) -> int:
        """Return what the clock shows at this wall time, provided that nobody sets it."""
        return self._value if self.manual else wall + self._value

    def set(self, tx: Transaction, moment: int, as_of: int) -> None:
        """Once `tx` commits, run as if it had shown `moment` at the wall time `as_of`."""
        value = int(moment) if self.manual else moment - as_of
        set_value(tx, self._name, value)
        tx.after_commit(setattr, self, "_value", value)
