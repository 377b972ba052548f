"""How many records one write may work on, so that other writes get their turn."""

from collections.abc import Iterable, Iterator
from time import thread_time
from typing import TypeVar

from nfsim.nf.dcaf.tables import Record

R = TypeVar("R", bound=Record)

RECORDS = 2_000
_RECORD_BYTES = 1_000  # a larger record counts as several
_SECONDS = 0.1  # of the processor. What a record costs also depends on the filters.


class TooMuch(Exception):
    """Work that cannot be divided does not fit into one write."""


class Allowance:
    def __init__(self) -> None:
        self._left = RECORDS
        self._ends = thread_time() + _SECONDS
        self.cut_short = False
        """Whether `take` has left records out."""

    @property
    def spent(self) -> bool:
        return self._left <= 0 or thread_time() > self._ends

    def take(self, records: Iterable[R]) -> Iterator[R]:
        """Yield records until the allowance is spent. What the caller does with each counts."""
        ends = None  # from the second record on, so that slow preparations leave time for work
        for count, record in enumerate(records):
            if count == 1:
                ends = thread_time() + _SECONDS
            if self._left <= 0 or (ends and thread_time() > ends):
                self.cut_short = True
                return
            self._left -= 1 + record.size // _RECORD_BYTES
            yield record

    def take_all(self, records: Iterable[R]) -> Iterator[R]:
        """Like `take`, but raises TooMuch rather than leave any out."""
        yield from self.take(records)
        if self.cut_short:
            raise TooMuch
