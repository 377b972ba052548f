"""The built-in detectors that read events. Times are Unix seconds."""

import math

import numpy as np

from nfsim.analytics import Alarm, UeActivity
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.arrays import Numbers, observed_seconds
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.expected import Coverage
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.settings import AlarmSettings
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.usual import (
    DAY,
    HOUR,
    MIN_ROWS,
    Counts,
    settled_until,
)
from nfsim.nf.nwdaf.analytics.figures import ratio


class _EventCount:
    """More events of one name than the UE usually has."""

    event: str
    measure: str

    def __init__(self, settings: AlarmSettings, coverage: Coverage) -> None:
        self._settings = settings

    def fit(self, history: UeActivity) -> None:
        until, times = settled_until(history.start, history.end), history.events.times
        own = self._times(history)
        self._earlier = own[own < until]
        observed = observed_seconds(times[times < until], until)
        self._counts = Counts(self._earlier, observed, self._settings)

    def _times(self, activity: UeActivity) -> Numbers:
        times: Numbers = activity.events.times[activity.events.names == self.event]
        return times

    def _too_many(self, activity: UeActivity, few: int) -> Alarm | None:
        if len(times := self._times(activity)) <= few:
            return None
        usual, limit = self._counts.during(activity.start, activity.end)
        if len(times) <= (limit := max(limit, few)):
            return None
        return Alarm(len(times), limit, usual, self.measure, times=times.tolist())


class LinkFailures(_EventCount):
    event, measure = "RADIO_LINK_FAILURE", "failures"

    def detect(self, activity: UeActivity) -> Alarm | None:
        hours = max(math.ceil((activity.end - activity.start) / HOUR), 1)
        return self._too_many(activity, self._settings.link_failures * hours)


class FrequentAccess(_EventCount):
    event, measure = "SERVICE_ACCESS", "accesses"

    def detect(self, activity: UeActivity) -> Alarm | None:
        if len(self._earlier) < MIN_ROWS:
            return None
        return self._too_many(activity, self._settings.accesses)


class UnexpectedWakeup(_EventCount):
    """Wake-ups beyond the usual number, or at a time of day at which the UE never woke."""

    event, measure = "WAKEUP", "wake-ups"

    def fit(self, history: UeActivity) -> None:
        super().fit(history)
        earlier, self._phases = self._earlier, None
        if len(earlier) >= MIN_ROWS and earlier[-1] - earlier[0] >= DAY:
            phases = np.sort(earlier % DAY)
            phases = np.concatenate((phases - DAY, phases, phases + DAY))
            near = phases.searchsorted(earlier % DAY + HOUR, "right")
            near -= phases.searchsorted(earlier % DAY - HOUR)
            self._phases = phases if (near == 1).sum() <= len(earlier) / 20 else None

    def detect(self, activity: UeActivity) -> Alarm | None:
        times = self._times(activity)
        if len(self._earlier) < MIN_ROWS or not len(times):
            return None
        many, distances = self._too_many(activity, self._settings.wakeups), self._distances(times)
        unexpected = distances > HOUR
        if many:
            unexpected[int(many.limit) :] = True
        if not (which := times[unexpected].tolist()):
            return None
        level = ratio(len(which), len(times))
        if many:
            return Alarm(many.measured, many.limit, many.usual, self.measure, level, times=which)
        measure = "seconds from a usual time of day"
        return Alarm(float(distances.max()), HOUR, 0, measure, level, times=which)

    def _distances(self, times: Numbers) -> Numbers:
        """From the nearest time of day of a past wake-up, or 0 if those are not settled."""
        if self._phases is None:
            return np.zeros(len(times))
        phases, after = times % DAY, self._phases.searchsorted(times % DAY)
        return np.minimum(self._phases[after] - phases, phases - self._phases[after - 1])
