"""Lets scans run one at a time, in short turns.

Python runs one thread at a time anyway. But SQLite gives up the interpreter's lock for each row,
and getting it back from a thread that computes takes 5 ms. So scans that run side by side take
several times as long as they would in turn, and slow the writer down as much.
"""

import threading
from collections import deque
from time import monotonic

TURN_SECONDS = 0.01
# A scan that reaches no checkpoint for this long after its turn is passed over. It may be waiting
# for something, or be a plugin's own computation.
_OVERDUE_SECONDS = 0.05


class Turns:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._waiting: deque[object] = deque()
        self._holder: object | None = None
        self._ends = 0.0
        self.writer_idle = threading.Event()
        """The writer takes no turns. Scans pause between theirs while it is at work."""
        self.writer_idle.set()

    def take(self, scan: object) -> float:
        """Wait behind those that wait already, and return the time at which the turn ends."""
        with self._changed:
            self._waiting.append(scan)
            while not self._is_next(scan):
                self._changed.wait(_OVERDUE_SECONDS)
            self._waiting.popleft()
            self._holder, self._ends = scan, monotonic() + TURN_SECONDS
            return self._ends

    def give_up(self, scan: object) -> None:
        with self._changed:
            if self._holder is scan:
                self._holder = None
                self._changed.notify_all()

    def take_again(self, scan: object) -> float:
        self.writer_idle.wait(TURN_SECONDS)
        self.give_up(scan)
        return self.take(scan)

    def _is_next(self, scan: object) -> bool:
        is_free = self._holder is None or monotonic() > self._ends + _OVERDUE_SECONDS
        return is_free and self._waiting[0] is scan
