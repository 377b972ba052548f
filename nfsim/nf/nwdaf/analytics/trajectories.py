"""Predicting one UE's trajectory from its past stays.

There are four models: staying in the cell, following the usual transitions, and repeating the usual
day or the usual week. Each is backtested on the UE's own past, and the most accurate one is used.
"""

import bisect
import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from nfsim.analytics import Cell, Stay, Trajectory
from nfsim.nf.nwdaf.analytics.figures import DAY, MINUTE, grouped, mean, whole
from nfsim.nf.nwdaf.analytics.locations import joined
from nfsim.plugin import checkpoint

MAX_STAYS = 1_000  # in one prediction, which ends early if it would need more
_MAX_MOVES = 20_000  # transitions that are followed in order to lead a distant window
_MAX_PHASES = 288  # times of day at which a routine can change cell
_MAX_CYCLES = 28  # past days or weeks that a routine is learnt from
_TRIALS = 7
_MIN_TRIALS = 2

Moves = Iterable[tuple[int, Cell]]
"""Arrivals in order of time. The first is no later than the time that was asked for."""
Model = Callable[[list[Stay], int], Moves]


def predict_trajectory(past: list[Stay], start: int, end: int) -> Trajectory:
    """Predict the stays from `start` to `end`. `past` ends at the UE's latest location."""
    trials = _trials(past, start, max(end, start + 1))
    if len(trials) < _MIN_TRIALS:
        # The past is too short for a backtest, so choose by its length alone.
        model = _DAILY if past[-1].end - past[0].start >= DAY else _transitions
        return Trajectory(_predicted_stays(model, past, start, end), 0)
    scores = [mean([_accuracy(model, past, *trial) for trial in trials]) for model in _MODELS]
    best = scores.index(max(scores))
    # A few trials prove less than many, so count one more that has failed.
    confidence = scores[best] * len(trials) / (len(trials) + 1)
    return Trajectory(_predicted_stays(_MODELS[best], past, start, end), whole(100 * confidence))


def _trials(past: list[Stay], start: int, end: int) -> list[tuple[int, int, int]]:
    """Shift the prediction into the past, by whole days if possible: (known until, start, end)."""
    first, last = past[0].start, past[-1].end
    lead = max(end - last, MINUTE)
    for shift, least in ((-(-lead // DAY) * DAY, DAY), (lead, lead)):
        shifts = [n * shift for n in range(1, _TRIALS + 1) if last - n * shift >= first + least]
        if len(shifts) >= _MIN_TRIALS:
            return [(last - by, start - by, end - by) for by in shifts]
    return []


def _accuracy(model: Model, past: list[Stay], known: int, start: int, end: int) -> float:
    """The fraction of the time for which the model names the right cell."""
    seen = past[: _index(past, known) + 1]
    seen[-1] = Stay(seen[-1].start, known, seen[-1].cell)
    right = sum(
        min(predicted.end, actual.end) - max(predicted.start, actual.start)
        for predicted in _predicted_stays(model, seen, start, end)
        for actual in past[_index(past, predicted.start) : _index(past, predicted.end) + 1]
        if actual.cell == predicted.cell
    )
    return right / (end - start)


def _index(stays: list[Stay], time: int) -> int:
    return bisect.bisect_right(stays, time, key=lambda stay: stay.start) - 1


def _predicted_stays(model: Model, past: list[Stay], start: int, end: int) -> list[Stay]:
    checkpoint()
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
    """Stay for the median time, then move to the usual next cell for the last two cells."""
    import statistics  # slow to load, and seldom needed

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
    time, known_until, cell = past[-1].start, past[-1].end, past[-1].cell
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
    """The most common cell. Of equally common ones, it is the latest."""
    return Counter(reversed(cells)).most_common(1)[0][0]


_DAILY = partial(_routine, DAY)
# Of equally good models the first is used. A routine comes first, since it also holds on the day
# after the trials, when the UE was last seen at an unusual time.
_MODELS: tuple[Model, ...] = (_DAILY, _staying, _transitions, partial(_routine, 7 * DAY))
