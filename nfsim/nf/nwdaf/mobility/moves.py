"""Checking what a mobility model returns, and turning it into the stays of a window."""

import math
import numbers
import re
import reprlib
from collections.abc import Iterable, Iterator

from nfsim.analytics import Cell, Stay
from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.models.runner import Nonsense

MAX_STAYS = 1_000  # in one prediction, which ends early if it would need more
_MAX_MOVES = 100_000  # that are read of one prediction, so that an endless one ends

_CELL = re.compile(
    r"[0-9]{3} [0-9]{2,3} ([a-f0-9]{4}|[a-f0-9]{6}) ([a-f0-9]{9}|eutra:[a-f0-9]{7})(@[a-f0-9]{11})?"
)


def stays_of_moves(moves: object, present: Cell, start: float, stop: float) -> list[Stay]:
    """Adjoining stays from `start` on, with their times in microseconds. Raises Nonsense."""
    first, end = round(start * SECOND), round(stop * SECOND)
    arrivals = [(first, present)]
    for seconds, cell in _checked([(start, moves)] if isinstance(moves, Cell) else moves):
        if seconds >= stop:
            break
        time = round(max(seconds, start) * SECOND)
        if arrivals[-1][0] == time:
            arrivals.pop()
        if not arrivals or arrivals[-1][1] != cell:
            if len(arrivals) == MAX_STAYS:
                end = time
                break
            arrivals.append((time, cell))
    ends = [time for time, _ in arrivals[1:]] + [end]
    return [Stay(time, until, cell) for (time, cell), until in zip(arrivals, ends, strict=True)]


def check_cells(stays: list[Stay]) -> None:
    """A model may make a Cell itself. It must be spelt as the cells of observations are."""
    for cell in {stay.cell for stay in stays}:
        parts = cell.mcc, cell.mnc, cell.tac, cell.cellId
        if not all(isinstance(part, str) for part in parts) or not _CELL.fullmatch(" ".join(parts)):
            example = "Cell('001', '01', '000001', '00000001a')"
            raise Nonsense(f"returned {cell!r}, which is not spelt like {example}")


def _checked(moves: object) -> Iterator[tuple[float, Cell]]:
    if not isinstance(moves, Iterable) or isinstance(moves, str | bytes):
        raise Nonsense(f"returned {reprlib.repr(moves)}, which is neither a Cell nor its moves")
    previous = -math.inf
    for count, move in enumerate(moves):
        if count == _MAX_MOVES:
            raise Nonsense(f"returned more than {_MAX_MOVES:,} moves")
        match move:
            case (numbers.Real() as time, Cell() as cell) if math.isfinite(time):
                seconds = float(time)
            case _:
                raise Nonsense(f"returned {reprlib.repr(move)}, which is not a time and a Cell")
        if seconds < previous:
            raise Nonsense("returned moves that are not in order of time")
        previous = seconds
        yield seconds, cell
