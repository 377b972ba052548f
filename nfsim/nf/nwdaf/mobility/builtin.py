"""The built-in mobility model: count what followed similar moments, and stay unless it is clear.

Two kinds of moment vote on the cell at each time of the window: earlier stays in the present cell
once they had lasted as long as the present one, and the same time on earlier days. The kind that
agrees more with itself decides. Its cell must be clearly ahead of the present one to be named.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nfsim.analytics import Cell, Moves, StayHistory
from nfsim.nf.nwdaf.mobility.history import Bools, Floats, Ints, stays_at

_HOUR = 3_600
_DAY = 24 * _HOUR
_WEEK = 7 * _DAY

_SIMILAR_STAYS = 24  # the latest ones vote
_DAYS = 14
# The weight of a day: the same day of the week, if both such days agree and if not; a day of the
# same kind, workday or weekend; and any other.
_WEEKLY_HABIT, _SAME_WEEKDAY, _SAME_KIND, _OTHER_KIND = 5, 2, 1, 0.25
# How many standard deviations a cell's votes must be ahead of the present cell's. Two days that
# agree are enough for a routine. Stays are many, and so are their chance agreements.
_MARGIN_OF_DAYS, _MARGIN_OF_STAYS = 1.2, 2.4
_AGREEMENT_OF_STAYS = 0.75  # on a drive, a cell that fewer of them name is no better than staying
_RETURNS = _HOUR * np.array([1.0, 2, 4, 8, 16, 32, 64])  # when a UE may be back to its routine
_PATIENCE = 4 * _HOUR  # it is not back before its dwell time has passed again, or this much
_MAX_PERIODS = 300  # that a window is cut into for each day of its length; bounds the cost


class _Vote(NamedTuple):
    """For each period of the window."""

    stay: Ints
    """The index of a stay in the cell that has won."""
    is_clear: Bools
    """Whether that cell is clearly ahead of the present one."""
    agreement: Floats
    """The winner's share of the votes, counting one more against it."""


def predict(history: StayHistory, start: float, stop: float) -> Moves:
    """The UE's moves from `start` to `stop`."""
    if (history.codes == history.codes[-1]).all():
        cell: Cell = history.cells[-1]
        return cell
    moves = _moves(history, start, min(stop, start + _WEEK))
    return moves if stop <= start + _WEEK else itertools.chain(moves, _later_weeks(history, start))


def _later_weeks(history: StayHistory, start: float) -> Iterator[tuple[float, Cell]]:
    """Repeat the window's second week."""
    week = _moves(history, start + _WEEK, start + 2 * _WEEK)
    for shift in itertools.count(0, _WEEK) if len(week) > 1 else [0]:
        yield from ((time + shift, cell) for time, cell in week)


def _moves(history: StayHistory, start: float, stop: float) -> list[tuple[float, Cell]]:
    shifts = _similar_stays(history)
    alike, back = _days_alike(history), _back_to_routine(history, stop)
    if len(shifts) < _MARGIN_OF_STAYS**2 and alike.sum() < _MARGIN_OF_DAYS**2 and back >= stop:
        return [(start, history.cells[-1])]  # too few votes for any of them to be clear
    edges = _edges(history, shifts, start, stop, back)
    times = (edges[:-1] + edges[1:]) / 2
    stays = stays_at(history, times - shifts[:, None])
    by_stays = _vote(history, stays, np.ones(stays.shape), _MARGIN_OF_STAYS)
    by_stays.is_clear[by_stays.agreement < _AGREEMENT_OF_STAYS] = False
    counted = (times >= back) | (alike[:, None] & (times <= history.ends[-1] + _DAY))
    by_days = _vote(history, *_earlier_days(history, times, counted), _MARGIN_OF_DAYS)
    winner = np.where(by_days.agreement > by_stays.agreement, by_days.stay, by_stays.stay)
    chosen = np.full(len(times), len(history.codes) - 1)
    for vote in (by_stays, by_days):
        confirms = vote.is_clear & (history.codes[vote.stay] == history.codes[winner])
        chosen[confirms] = winner[confirms]
    changes = np.flatnonzero(np.diff(history.codes[chosen], prepend=-1))
    return list(zip(edges[changes].tolist(), history.cells[chosen[changes]], strict=True))


def _similar_stays(history: StayHistory) -> Floats:
    """How long before the present stay each similar one began."""
    codes, lengths = history.codes, history.ends - history.starts
    similar = np.flatnonzero((codes[:-1] == codes[-1]) & (lengths[:-1] > lengths[-1]))
    same_approach = similar[(similar > 0) & (codes[similar - 1] == codes[-2])]
    voters = same_approach if len(same_approach) > _MARGIN_OF_STAYS**2 else similar
    shifts: Floats = history.starts[-1] - history.starts[voters[-_SIMILAR_STAYS:]]
    return shifts


def _edges(history: StayHistory, shifts: Floats, start: float, stop: float, back: float) -> Floats:
    """Cut the window wherever a vote changes, or evenly if that would make too many periods."""
    days = np.arange(np.ceil((stop - start) / _DAY))
    most = _MAX_PERIODS * len(days)
    moves = history.starts[1:]
    firsts, lasts = moves.searchsorted(start - shifts), moves.searchsorted(stop - shifts)
    clock = (moves - start) % _DAY
    clock = clock[clock < stop - start]
    if (lasts - firsts).sum() + len(clock) * len(days) > 4 * most:
        return np.linspace(start, stop, most + 1)
    repeated = (moves[a:b] + shift for a, b, shift in zip(firsts, lasts, shifts, strict=True))
    daily = start + (clock + _DAY * days[:, None]).ravel()
    cuts = np.unique(np.concatenate([*repeated, daily, [back]]).round(3))
    if len(cuts) > most:
        return np.linspace(start, stop, most + 1)
    return np.concatenate([[start], cuts[(start < cuts) & (cuts < stop)], [stop]])


def _earlier_days(history: StayHistory, times: Floats, counted: Bools) -> tuple[Ints, Floats]:
    """For each earlier day and each of `times`: the stay at that time of day, and its weight."""
    ago = np.maximum(np.ceil((times - history.ends[-1]) / _DAY), 1) + np.arange(_DAYS)[:, None]
    stays = np.where(counted, stays_at(history, times - ago * _DAY), -1)
    weekday = (times // _DAY + 3) % 7  # from 0 for Monday, in UTC
    same_kind = ((weekday - ago) % 7 >= 5) == (weekday >= 5)
    week_ago, columns = (-ago[0] % 7).astype(int), np.arange(len(times))
    last, previous = stays[week_ago, columns], stays[week_ago + 7, columns]
    is_habit = (last >= 0) & (previous >= 0) & (history.codes[last] == history.codes[previous])
    weekly = np.where(is_habit, _WEEKLY_HABIT, _SAME_WEEKDAY)
    return stays, np.where(ago % 7 == 0, weekly, np.where(same_kind, _SAME_KIND, _OTHER_KIND))


def _days_alike(history: StayHistory) -> Bools:
    """For each earlier day: whether the UE was in its present cell at this time."""
    then = _codes_at(history, history.ends[-1] - np.arange(1.0, _DAYS + 1) * _DAY)
    alike: Bools = then == history.codes[-1]
    return alike


def _back_to_routine(history: StayHistory, stop: float) -> float:
    """From when all earlier days vote, and not only those that were alike. It may be never.

    That is once a UE that was elsewhere than the day before has more often been back in that
    day's cells than still where it was. It is later after a stay that is longer than any before.
    """
    now, lengths = history.ends[-1], history.ends - history.starts
    soonest = max(min(lengths[-1], _PATIENCE), lengths[-1] - lengths[:-1].max())
    if now + max(soonest, _RETURNS[0]) >= stop or now - history.starts[0] < _DAY:
        return math.inf
    times = np.arange(now, history.starts[0] + _DAY, -_HOUR / 2)
    here, usual = _codes_at(history, times), _codes_at(history, times - _DAY)
    is_off = (here != usual) & (here >= 0) & (usual >= 0)
    later = times[is_off] + _RETURNS[:, None]
    actual = _codes_at(history, later)
    stayed = (actual == here[is_off]).sum(axis=1)
    returned = ((actual >= 0) & (actual == _codes_at(history, later - _DAY))).sum(axis=1)
    return float(now + max(soonest, min(_RETURNS[returned >= stayed], default=math.inf)))


def _codes_at(history: StayHistory, times: Floats) -> Ints:
    """-1 stands for a cell that is not known."""
    stays = stays_at(history, times)
    return np.where(stays >= 0, history.codes[stays], -1)


def _vote(history: StayHistory, stays: Ints, weights: Floats, margin: float) -> _Vote:
    """`stays` has a row for each voter and a column for each period. -1 is no vote."""
    periods = stays.shape[1]
    if not (stays >= 0).any():
        return _Vote(np.full(periods, -1), np.zeros(periods, bool), np.zeros(periods))
    weights = np.where(stays >= 0, weights, 0)
    codes, columns = history.codes[stays], np.arange(periods)
    _, tally = np.unique(codes * periods + columns, return_inverse=True)
    tally = tally.reshape(stays.shape)
    support = np.bincount(tally.ravel(), weights.ravel())[tally] * (stays >= 0)
    best = support.argmax(axis=0)
    for_best: Bools = codes == codes[best, columns]
    lead = weights * for_best - weights * (codes == history.codes[-1])
    is_clear = lead.sum(axis=0) > margin * np.sqrt((lead**2).sum(axis=0))
    agreement = support[best, columns] / (weights.sum(axis=0) + 1)
    return _Vote(stays[best, columns], is_clear, agreement)
