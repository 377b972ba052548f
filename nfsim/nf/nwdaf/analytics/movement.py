"""Predicting one UE's route from its past stays.

Four models compete: staying put, following the usual transitions, and repeating the usual day or
week. Each is tried on the UE's own past, and the one that was right for longest is used.
"""

import bisect
import itertools
import statistics
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from nfsim.nf.nwdaf.analytics.figures import DAY, MINUTE, grouped, mean, whole
from nfsim.nf.nwdaf.analytics.scope import Cell
from nfsim.nf.nwdaf.analytics.stays import Stay, joined

MAX_STAYS = 1_000  # of one prediction, which ends early if it needs more
_MAX_MOVES = 20_000  # that the transitions are followed for, to reach a distant window
_MAX_PHASES = 288  # times of day at which a routine can change cell
_MAX_CYCLES = 28  # days or weeks that vote
_TRIALS = 7
_FEWEST_TRIALS = 2

Moves = Iterable[tuple[int, Cell]]
"""Arrivals in order of time. The first is no later than the time that was asked for."""
Model = Callable[[list[Stay], int], Moves]


def predict_route(past: list[Stay], start: int, end: int) -> tuple[list[Stay], int]:
    """The stays from `start` to `end`, and the confidence. `past` ends at the latest location."""
    trials = _trials(past, start, max(end, start + 1))
    if len(trials) < _FEWEST_TRIALS:
        # Too short to choose by: take the most knowing model that has anything to say.
        model = _DAILY if past[-1].end - past[0].start >= DAY else _transitions
        return _route(model, past, start, end), 0
    scores = [mean([_accuracy(model, past, *trial) for trial in trials]) for model in _MODELS]
    best = scores.index(max(scores))
    # A few trials prove less than many, so count one more that has failed.
    sureness = scores[best] * len(trials) / (len(trials) + 1)
    return _route(_MODELS[best], past, start, end), whole(100 * sureness)


def _trials(past: list[Stay], start: int, end: int) -> list[tuple[int, int, int]]:
    """The same task moved into the past: (known until, start, end), by whole days if possible."""
    first, last = past[0].start, past[-1].end
    reach = max(end - last, MINUTE)
    for shift, least in ((-(-reach // DAY) * DAY, DAY), (reach, reach)):
        shifts = [n * shift for n in range(1, _TRIALS + 1) if last - n * shift >= first + least]
        if len(shifts) >= _FEWEST_TRIALS:
            return [(last - by, start - by, end - by) for by in shifts]
    return []


def _accuracy(model: Model, past: list[Stay], known: int, start: int, end: int) -> float:
    """The part of the time for which the model names the right cell."""
    seen = past[: _index(past, known) + 1]
    seen[-1] = Stay(seen[-1].start, known, seen[-1].cell)
    right = sum(
        min(guess.end, true.end) - max(guess.start, true.start)
        for guess in _route(model, seen, start, end)
        for true in past[_index(past, guess.start) : _index(past, guess.end) + 1]
        if true.cell == guess.cell
    )
    return right / (end - start)


def _index(stays: list[Stay], time: int) -> int:
    return bisect.bisect_right(stays, time, key=lambda stay: stay.start) - 1


def _route(model: Model, past: list[Stay], start: int, end: int) -> list[Stay]:
    pieces: list[Stay] = []
    moves = itertools.chain(model(past, start), [(max(end, start + 1), past[-1].cell)])
    for (arrival, cell), (departure, _) in itertools.pairwise(moves):
        if departure > start:
            pieces.append(Stay(max(arrival, start), min(departure, end), cell))
            if departure >= end or len(pieces) == MAX_STAYS:
                break
    return joined(pieces)


def _staying(past: list[Stay], start: int) -> Moves:
    return [(start, past[-1].cell)]


def _transitions(past: list[Stay], start: int) -> Iterator[tuple[int, Cell]]:
    """Stay for the median time, then go where the UE most often went next, coming this way."""
    steps = list(zip(past, past[1:], past[2:], strict=False))
    usual = {
        way: (
            max(round(statistics.median(here.end - here.start for _, here, _ in some)), 1),
            _commonest([after.cell for _, _, after in some]),
        )
        for key in (lambda s: (s[0].cell, s[1].cell), lambda s: (None, s[1].cell))
        for way, some in grouped(steps, key).items()
    }
    before = past[-2].cell if past[1:] else None
    time, known_until, cell = past[-1]
    for _ in range(_MAX_MOVES):
        yield time, cell
        if not (step := usual.get((before, cell)) or usual.get((None, cell))):
            return
        time, before, cell = max(time + step[0], known_until), cell, step[1]


def _routine(period: int, past: list[Stay], start: int) -> Iterator[tuple[int, Cell]]:
    """At each time of the period, be in the cell where the UE most often was at that time."""
    first, last = max(past[0].start, past[-1].end - _MAX_CYCLES * period), past[-1].end
    phases = sorted({stay.start % period for stay in past[1:]})
    if len(phases) > _MAX_PHASES:
        phases = list(range(0, period, period // _MAX_PHASES))
    plan: list[tuple[int, Cell]] = []
    for phase in phases if last - first >= period else ():
        times = range(first + (phase - first) % period, last + 1, period)
        cell = _commonest([past[_index(past, time)].cell for time in times])
        if not plan or plan[-1][1] != cell:
            plan.append((phase, cell))
    if len(plan) < 2:
        yield start, plan[0][1] if plan else past[-1].cell
        return
    for cycle in itertools.count(start - start % period - period, period):
        yield from ((cycle + phase, cell) for phase, cell in plan)


def _commonest(cells: list[Cell]) -> Cell:
    """Of equally common ones, the latest."""
    return Counter(reversed(cells)).most_common(1)[0][0]


_DAILY = partial(_routine, DAY)
# Of equally good models the first is used. A routine comes first, since it also holds on the day
# after the trials, when the UE was last seen at an unusual time.
_MODELS: tuple[Model, ...] = (_DAILY, _staying, _transitions, partial(_routine, 7 * DAY))
