"""How much one write may change, so that other writes get their turn in between."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from nfsim.plugin import Reader

T = TypeVar("T")

STEP_ROWS = 2_000
STEP_BYTES = 4_000_000
SUBJECTS_WEIGHT = 10
"""A byte of a report's subjects counts this many times, since its UEs are rows of adrf_keys."""


def in_steps(rows: Iterable[T], size_of: Callable[[T], int]) -> Iterator[list[T]]:
    """Each step ends with the row that reaches STEP_ROWS or STEP_BYTES."""
    step, size = [], 0
    for row in rows:
        step.append(row)
        size += size_of(row)
        if fills_a_step(len(step), size):
            yield step
            step, size = [], 0
    if step:
        yield step


def first_step(db: Reader, sql: str, parameters: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
    """The last column of `sql` is the number of bytes that a row counts for."""
    return next(in_steps(db.each(sql, parameters), lambda row: row[-1] or 0), [])


def fills_a_step(rows: int, size: int) -> bool:
    return rows >= STEP_ROWS or size >= STEP_BYTES
