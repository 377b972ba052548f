"""A prediction's confidence: how often the model was right at past moments like the present."""

from collections.abc import Callable

import numpy as np

from nfsim.analytics import Stay, StayHistory
from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.mobility.history import Floats, known_time, stays_at
from nfsim.plugin import checkpoint

Predict = Callable[[StayHistory, float, float], list[Stay]]
"""It returns no stay to leave a trial out."""
Trial = tuple[float, float]
"""A past moment, and its weight."""

_DAY = 86_400
MAX_TRIALS = 24  # each is one call of the model
_CANDIDATES = 200  # moments of each sort that the trials are chosen from
_STEPS_PER_WINDOW = 2  # trials are at least a window's length divided by this apart
_SHORTEST_REACH = 60  # seconds
_NEGLIGIBLE = 0.02  # a trial's weight, against that of the most similar one


def trials_for(
    history: StayHistory, earliest: float, reported: float, start: float, stop: float
) -> list[Trial]:
    """The moments from `earliest` on at which to try this prediction, the most similar first.

    A trial's window must be over by `reported`, the time of the UE's latest location.
    """
    now = history.ends[-1]
    reach = max(stop - now, _SHORTEST_REACH)
    moments = _candidates(history, reported - (stop - now), reach)
    before, after = known_time(history, moments + np.array([[start - now], [stop - now]]))
    is_known = after - before >= _least_known(history, stop - start)
    moments = moments[is_known & (moments >= earliest)]
    if not len(moments):
        return []
    distances = _distances(history, moments, reach)
    nearest = distances.argsort(kind="stable")[:MAX_TRIALS]
    weights = np.exp(distances[nearest[0]] - distances[nearest])
    trials = zip(moments[nearest].tolist(), weights.tolist(), strict=True)
    return [(moment, weight) for moment, weight in trials if weight > _NEGLIGIBLE]


def _least_known(history: StayHistory, length: float) -> float:
    """For how much of a window the UE's cell must be known: half of what is usual for this UE."""
    span = history.ends[-1] - history.starts[0]
    share = (history.ends - history.starts).sum() / span if span else 1
    return float(length * share / 2)


def _candidates(history: StayHistory, latest: float, reach: float) -> Floats:
    """Moments up to `latest`: recent ones, some from all the history, and this time of day."""
    first, step = history.starts[0], reach / _STEPS_PER_WINDOW
    if latest < first:
        return np.empty(0)
    recent = latest - step * np.arange(_CANDIDATES // 4)
    # These are spread over the time in which the cell is known, however long the silences are.
    lengths = history.ends - history.starts
    sums = lengths.cumsum()
    known = known_time(history, recent[-1:])[0]
    offsets = np.arange(0, known, max(step, known / _CANDIDATES))
    stays = sums.searchsorted(offsets, "right").clip(max=len(sums) - 1)
    spread = history.ends[stays] - (sums[stays] - offsets)
    # Each lies whole steps before now, so that successive predictions share their trials.
    now = history.ends[-1]
    stepped = now - step * np.ceil(((now - np.concatenate([recent, spread])) / step).round(6))
    daily = now - _DAY * np.arange(1.0, 15)
    moments = np.unique(np.concatenate([stepped, daily[daily <= latest]]).round(6))
    moments = moments[stays_at(history, moments) >= 0][::-1]
    return moments if len(moments) else recent[:1][stays_at(history, recent[:1]) >= 0]


def _distances(history: StayHistory, moments: Floats, reach: float) -> Floats:
    """How unlike the present each moment is. A distance of 1 more divides its weight by e."""
    times = np.append(moments, history.ends[-1])
    stays = history.starts.searchsorted(times, "right") - 1
    dwell = np.log1p(np.minimum((times - history.starts[stays]) / reach, 4) * 4)
    moves = np.log1p(stays - (history.starts.searchsorted(times - reach, "right") - 1).clip(min=0))
    learnt = np.log(known_time(history, times) + reach)
    elsewhere = history.codes[stays] != history.codes[-1]
    time_of_day = (1 - np.cos((times - times[-1]) * (2 * np.pi / _DAY))) / 2
    distances: Floats = (
        (dwell - dwell[-1]) ** 2
        + (moves - moves[-1]) ** 2 / 2
        + (learnt - learnt[-1]) ** 2 * min(4 + 24 * reach / _DAY, 12)
        + elsewhere / 2
        + time_of_day * min(24 * reach / _DAY, 1)
    )
    return distances[:-1]


def hit_rate(history: StayHistory, predicted: list[Stay]) -> float | None:
    """The share of the time for which the UE was in the predicted cell. None if that is unknown."""
    arrivals = np.array([stay.start for stay in predicted]) / SECOND
    start, stop = arrivals[0], predicted[-1].end / SECOND
    within = slice(history.ends.searchsorted(start), history.starts.searchsorted(stop))
    edges = np.concatenate([arrivals, [stop], history.starts[within], history.ends[within]])
    edges = np.sort(edges.clip(start, stop))
    times = (edges[:-1] + edges[1:]) / 2
    actual = stays_at(history, times)
    seconds = np.diff(edges) * (actual >= 0)
    if not seconds.any():
        return None
    cells = np.fromiter((stay.cell for stay in predicted), object, len(predicted))
    is_right = cells[arrivals.searchsorted(times, "right") - 1] == history.cells[actual]
    return float(seconds @ is_right / seconds.sum())


def backtest(
    predict: Predict,
    history: StayHistory,
    trials: list[Trial],
    start: float,
    stop: float,
    outcomes: dict[float, float | None],
) -> float:
    """The weighted hit rate of the same prediction, made at each trial with what was known then.

    `outcomes` has the hit rates that are already known, by moment. The new ones are added to it.
    """
    right = total = 0.0
    for moment, weight in trials:
        if moment not in outcomes:
            checkpoint()
            shift = float(history.ends[-1] - moment)
            stays = predict(history.until(moment), start - shift, stop - shift)
            outcomes[moment] = hit_rate(history, stays) if stays else None
        if (rate := outcomes[moment]) is not None:
            right, total = right + weight * rate, total + weight
    return right / total if total else 0
