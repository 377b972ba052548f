"""Working out from a history what is usual, and the limit beyond it. Times are Unix seconds.

Two things must not raise a limit: an incident in the history, and a habit of another time of day.
A heavy tail must raise it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.arrays import (
    PERIOD,
    Codes,
    Groups,
    Numbers,
)
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.settings import AlarmSettings
from nfsim.plugin import checkpoint

HOUR, DAY = 3_600, 86_400
MIN_ROWS = 3  # that are needed to say what is usual

RARE, FREQUENT = 0.05, 0.2
"""Shares of a history's periods that may be taken for past incidents."""

_PAUSE = 1_800  # seconds without a sample that end a session
_OUTLYING = 6  # a period stands out if its peak is this many times the 75th percentile
_BRIEF = 3  # more periods in a row that stand out are a change of habit, and not an incident
_SLOTS = 48  # of a day
_HABIT = 0.4  # the share of the days on which a habit shows
_QUIET_DAYS = 3  # on so many days a time of day must have been seen, to have a lower limit
_OVER_QUIET = 10  # by this factor a UE may exceed all that it did at a time of day
MANY_PERIODS = 20  # among fewer, an incident cannot be told from chance
_FEW_PERIODS = 8  # a limit from n periods of varied values is raised by this many n-ths


class Samples(NamedTuple):
    times: Numbers
    values: Numbers
    ues: Codes
    """A number for each sample's UE. They differ only in the history of a population."""


def percentile(values: Numbers, share: float, zeros: int = 0) -> float:
    """A percentile, by nearest rank, of `values` and so many zeros."""
    rank = math.ceil(share * (len(values) + zeros)) - 1 - zeros
    return float(np.partition(values, rank)[rank]) if rank >= 0 else 0


def varies(values: Numbers) -> bool:
    return percentile(values, 0.95) > 2 * percentile(values, 0.05)


def settled_until(start: float, end: float) -> float:
    """Where the latest tenth of a history begins, or its latest day if that is less."""
    return end - min((end - start) / 10, DAY)


def slots_of(times: Numbers) -> Codes:
    return (times % DAY * _SLOTS // DAY).astype(np.int64)


class Usual:
    """The usual value of a measure, and its limit, for each half hour of the day.

    `length` is that of the periods, and `zeros` the number of those without a sample. Up to the
    share `incidents` of the periods are left out as past incidents. Values below `least` count
    as that. `is_varied` says that the values vary, even if these few do not.
    """

    def __init__(
        self,
        samples: Samples,
        settings: AlarmSettings,
        *,
        incidents: float,
        length: float = PERIOD,
        zeros: int = 0,
        least: float = 0,
        is_varied: bool = False,
    ) -> None:
        checkpoint()
        periods = Groups(samples.ues, samples.times // length)
        times, peaks = samples.times[periods.first], periods.reduced(np.maximum, samples.values)
        outlying = peaks > _OUTLYING * max(percentile(peaks, 0.75, zeros), least)
        habits = _habits(times, peaks, outlying) if length <= HOUR else np.zeros(_SLOTS)
        kept = ~outlying | (habits[slots_of(times)] == 0)
        brief = _brief(times, outlying & kept)
        if (count := len(peaks) + zeros) >= MANY_PERIODS and brief.sum() <= incidents * count:
            kept &= ~brief
        values = samples.values[periods.rows_in(kept)]
        usual = percentile(values, 0.95, zeros)
        self.peak = percentile(peaks[kept], 0.98, zeros)
        """The 98th percentile of the periods' peaks."""
        limit = max(settings.over_usual * usual, settings.over_peak * self.peak)
        if is_varied or varies(values):
            limit *= 1 + _FEW_PERIODS / count
        self.usual, self.limit = np.full(_SLOTS, float(usual)), np.full(_SLOTS, float(limit))
        if length <= HOUR:
            quiet = _highest_by_slot(times[kept], peaks[kept]).clip(min=least)
            over_quiet = max(_OVER_QUIET, settings.over_usual)
            self._set((quiet > 0) & (over_quiet * quiet < limit), quiet, over_quiet)
            self._set(settings.over_usual * habits > self.limit, habits, settings.over_usual)

    def allow_latest_session(self, samples: Samples, factor: float) -> None:
        """Take for usual what the UE has mostly done since its last pause, if that is more.

        A phone that streams on one day downloads on the next, and flows may not name the
        application. So only the first period of such a session raises an alarm.
        """
        pauses = np.flatnonzero(np.diff(samples.times) > _PAUSE)
        if len(pauses) and not samples.ues.any():
            session = slice(pauses[-1] + 1, None)
            periods = Groups(samples.times[session] // PERIOD)
            peak = percentile(periods.reduced(np.maximum, samples.values[session]), 0.5)
            self._set(factor * peak > self.limit, np.full(_SLOTS, peak), factor)

    def _set(self, slots: NDArray[np.bool_], usual: Numbers, factor: float) -> None:
        self.usual[slots], self.limit[slots] = usual[slots], factor * usual[slots]

    def during(self, start: float, end: float) -> tuple[float, float]:
        """The usual value and the limit in the middle of a period."""
        slot = int((start + end) / 2 % DAY * _SLOTS // DAY)
        return float(self.usual[slot]), float(self.limit[slot])


def _by_day_and_slot(times: Numbers, values: Numbers, reach: int) -> Numbers:
    """For each day with a sample, the highest value within `reach` slots of each slot, or -1."""
    _, days = np.unique(times // DAY, return_inverse=True)
    table = np.full((days.max(initial=0) + 1, _SLOTS), -1.0)
    np.maximum.at(table, (days, slots_of(times)), values)
    near = (np.arange(_SLOTS)[:, None] + np.arange(-reach, reach + 1)) % _SLOTS
    highest: Numbers = table[:, near].max(axis=2)
    return highest


def _habits(times: Numbers, peaks: Numbers, outlying: NDArray[np.bool_]) -> Numbers:
    """For each slot, the highest of the outlying peaks if those come on many days, or else 0."""
    if outlying.sum() < 2:
        return np.zeros(_SLOTS)
    table = _by_day_and_slot(times[outlying], peaks[outlying], 1)
    needed = max(_HABIT * len(np.unique(times // DAY)), 2)
    return np.where((table > 0).sum(axis=0) >= needed, table.max(axis=0), 0)


def _highest_by_slot(times: Numbers, peaks: Numbers) -> Numbers:
    """For each slot, the highest peak within an hour of it. It is infinite if few days show it."""
    table = _by_day_and_slot(times, peaks, 2)
    return np.where((table >= 0).sum(axis=0) >= _QUIET_DAYS, table.max(axis=0), np.inf)


def _brief(times: Numbers, outlying: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which of the periods that stand out do so only for a short time."""
    continues = np.append(False, outlying[1:] & outlying[:-1] & (abs(np.diff(times)) <= HOUR))
    runs = np.cumsum(~continues)
    brief: NDArray[np.bool_] = outlying & (np.bincount(runs)[runs] <= _BRIEF)
    return brief


class Counts:
    """How often something usually happens in a period of any length.

    `observed` is the history's length in seconds, without silences. With `apart`, a number for
    each time, only the commonest number in a period is counted.
    """

    def __init__(
        self,
        times: Numbers,
        observed: float,
        settings: AlarmSettings,
        *,
        incidents: float = RARE,
        ues: Codes | None = None,
        apart: Codes | None = None,
    ) -> None:
        self._times = times
        self._observed = observed
        self._settings = settings
        self._incidents = incidents
        self._ues = np.zeros(len(times), np.int64) if ues is None else ues
        self._apart = () if apart is None else (apart,)
        self._by_length: dict[float, Usual] = {}

    def during(self, start: float, end: float) -> tuple[float, float]:
        """The usual count and the limit for a period."""
        return self.for_length(end - start).during(start, end) if len(self._times) else (0, 0)

    def for_length(self, seconds: float) -> Usual:
        length = max(round(seconds), 60)
        if (usual := self._by_length.get(length)) is None:
            usual = self._usual(length)
            self._by_length = dict(list(self._by_length.items())[-3:]) | {length: usual}
        return usual

    def _usual(self, length: float) -> Usual:
        numbers = self._times // length
        groups = Groups(self._ues, numbers, *self._apart)
        periods = Groups(self._ues[groups.first], numbers[groups.first])
        first, counts = groups.first[periods.first], periods.reduced(np.maximum, groups.sizes * 1.0)
        zeros = max(int(self._observed // length) - len(counts), 0)
        if 0 < self._observed < len(counts) * length:  # it was observed for only a part of each
            mean = counts.sum() * length / self._observed
            counts = counts.clip(min=mean) if mean > percentile(counts, 0.95) else counts
        samples = Samples(self._times[first], counts, self._ues[first])
        incidents = self._incidents
        return Usual(
            samples, self._settings, incidents=incidents, length=length, zeros=zeros, least=1
        )
