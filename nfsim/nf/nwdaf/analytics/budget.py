"""Bounding the memory of one answer, which is counted in the rows that it keeps."""

import contextlib
import math
from collections.abc import Iterator
from contextvars import ContextVar

from nfsim.plugin import Problem, Row

# What else an answer keeps, as so many rows. docs/reference/nwdaf/README.md lists these.
SAMPLE = 0.125  # a value in an array
NAME = 4  # a UE, a cell, an application and so on, by which rows are grouped
FIGURE = 3  # with its part of a result
MODEL_STAY = 5
MODEL_SERIES = 40


class TooMuchData(Problem):
    """An answer, a report or a model would pass a limit. It depends on what is stored."""

    def __init__(self, reason: str) -> None:
        super().__init__(400, "UNSPECIFIED_MSG_FAILURE", reason)


class Budget:
    def __init__(self, max_rows: float = math.inf) -> None:
        self._max_rows = max_rows
        self._spent = 0.0
        self._names: dict[str, str] = {}

    def spend(self, rows: float) -> None:
        self._spent += rows
        if self._spent > self._max_rows:
            raise TooMuchData(
                f"the answer needs more than {self._max_rows} rows (nwdaf.max_rows):"
                " ask for a shorter window, or for fewer UEs, cells or slices"
            )

    def keep(self, row: Row) -> Row:
        """Count a row, and return it with one object for each text, however many rows have it."""
        self.spend(1)
        known = self._names.get
        return tuple([known(v) or self._new_name(v) if type(v) is str else v for v in row])

    def _new_name(self, name: str) -> str:
        self.spend(NAME)
        self._names[name] = name
        return name


_current = ContextVar[Budget]("budget")


def current() -> Budget:
    """That of the answer that this thread is computing."""
    return _current.get(None) or Budget()


@contextlib.contextmanager
def of(max_rows: float) -> Iterator[None]:
    """Compute one answer in it."""
    token = _current.set(Budget(max_rows))
    try:
        yield
    finally:
        _current.reset(token)
