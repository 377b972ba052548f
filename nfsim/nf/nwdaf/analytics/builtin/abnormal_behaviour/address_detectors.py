"""The built-in detectors that read the addresses of flows. Times are Unix seconds."""

from collections import Counter

import numpy as np

from nfsim.analytics import Alarm, Flows, UeActivity
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.arrays import (
    PERIOD,
    Groups,
    codes_of,
    observed_seconds,
    selected,
    ues_of,
)
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.expected import Coverage
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.flow_detectors import learnt_flows
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.settings import AlarmSettings
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.usual import (
    DAY,
    FREQUENT,
    MIN_ROWS,
    RARE,
    Counts,
    settled_until,
)
from nfsim.nf.nwdaf.analytics.figures import ratio

_MINUTE = 60
_NEW_ADDRESSES = 0.03  # the share of its periods in which a settled UE may have had a new address
_DOUBT = 2  # such periods are added for a UE with varied traffic, so that it must prove settled
_SURGE = 5  # this many times `flood_flows` in a minute are never a flood by their speed alone
_LEAST_SHARE = 2  # flows that a UE may always have to an address that many others use too


def _addressed(flows: Flows) -> Flows:
    named = flows.addresses.astype(bool)
    return flows if named.all() else selected(flows, named)


class Flood:
    """More flows to one address than usual, or many to a new one on top of the usual traffic."""

    def __init__(self, settings: AlarmSettings, coverage: Coverage) -> None:
        self._settings = settings
        self._counts: tuple[Counts, Counts] | None = None
        """Of the flows to one address, and of all flows."""
        self._known: set[str] = set()

    def fit(self, history: UeActivity) -> None:
        until = settled_until(history.start, history.end)
        flows = selected(history.flows, slice(history.flows.times.searchsorted(until)))
        if len(flows.times) < MIN_ROWS:
            return
        ues = ues_of(flows)
        periods = Groups(ues, flows.times // PERIOD)
        is_steady = np.median(np.diff(flows.times[periods.first] // PERIOD, prepend=0)) == 1
        incidents = FREQUENT if is_steady and np.median(periods.sizes) >= MIN_ROWS else RARE
        observed = observed_seconds(flows.times, until) if history.supi else 0
        named = flows.addresses.astype(bool)
        addresses, codes = codes_of(flows.addresses[named])
        settings, self._known = self._settings, set(addresses)
        self._counts = (
            Counts(
                flows.times[named],
                observed,
                settings,
                incidents=incidents,
                ues=ues[named],
                apart=codes,
            ),
            Counts(flows.times, observed, settings, incidents=incidents, ues=ues),
        )

    def detect(self, activity: UeActivity) -> Alarm | None:
        few = self._settings.flood_flows
        counts = Counter(filter(None, activity.flows.addresses.tolist()))
        if not (many := {address: count for address, count in counts.items() if count > few}):
            return None
        if self._counts is None:
            return _surge(_addressed(activity.flows), self._settings.new_ue_flows, None)
        limits = {a: max(self.limit(activity, a, count), few) for a, count in many.items()}
        if not (victims := [address for address in many if many[address] > limits[address]]):
            return self._surge_to_new(activity, many, self._counts[1])
        worst = max(victims, key=lambda address: many[address] / limits[address])
        usual, measure = self.usual(activity, worst), "flows to one address"
        return Alarm(many[worst], limits[worst], usual, measure, addresses=victims)

    def usual(self, activity: UeActivity, address: str) -> float:
        """The usual number of flows to an address."""
        if self._counts is None or address not in self._known:
            return 0
        return self._counts[0].during(activity.start, activity.end)[0]

    def limit(self, activity: UeActivity, address: str, count: int) -> float:
        """The most flows to an address that are as usual. The activity has `count` of them."""
        if self._counts is None:
            return self._settings.flood_flows
        to_one, to_all = self._counts
        limit = to_one.during(activity.start, activity.end)[1]
        if address not in self._known:
            in_all = to_all.for_length(activity.end - activity.start)
            most = max(in_all.during(activity.start, activity.end)[0], in_all.peak)
            spare = self._settings.over_peak * most - (len(activity.flows.times) - count)
            limit = min(limit, spare)
        return max(limit, _LEAST_SHARE)

    def _surge_to_new(
        self, activity: UeActivity, counts: dict[str, int], to_all: Counts
    ) -> Alarm | None:
        """A short flood, which the window's count hides if the UE is often busy all through it."""
        least = _SURGE * self._settings.flood_flows
        new = {name for name, count in counts.items() if count > least and name not in self._known}
        if not new:
            return None
        flows, usual = activity.flows, to_all.for_length(_MINUTE)
        most = max(usual.during(activity.start, activity.end)[0], usual.peak)
        to_new = selected(flows, np.array([address in new for address in flows.addresses]))
        return _surge(to_new, max(self._settings.over_peak * most, least), 0)


def _surge(flows: Flows, limit: float, usual: float | None) -> Alarm | None:
    """An alarm if an address gets more than `limit` of these flows within a minute."""
    addresses, codes = codes_of(flows.addresses)
    most = {}
    for code in np.flatnonzero(Groups(codes).sizes > limit).tolist():
        times = flows.times[codes == code]
        busiest = (times.searchsorted(times + _MINUTE) - np.arange(len(times))).max()
        if busiest > limit:
            most[addresses[code]] = int(busiest)
    measure = "flows to one address in a minute"
    return Alarm(max(most.values()), limit, usual, measure, addresses=[*most]) if most else None


class WrongDestination:
    """A flow to a new address, from a UE that hardly ever has one."""

    def __init__(self, settings: AlarmSettings, coverage: Coverage) -> None:
        self._known: set[str] = set()
        """It is empty unless the UE's addresses are settled."""

    def fit(self, history: UeActivity) -> None:
        learnt, is_steady = learnt_flows(history, history.flows.rates)
        flows = _addressed(learnt)
        if history.supi is None or len(flows.times) < MIN_ROWS:
            return
        addresses, codes = codes_of(flows.addresses)
        # Find the periods in which this detector would have raised an alarm.
        groups, times = Groups(codes), flows.times
        left_out = ((times - times[0]) / 10).clip(max=DAY) if is_steady else 0
        was_new = times[groups.first][codes] >= times - left_out
        alarms = Groups(times // PERIOD).reduced(np.maximum, was_new.astype(float))
        alarms = alarms[max(len(alarms) // 10, MIN_ROWS) :]  # at first every address is new
        is_rare = alarms.sum() + (0 if is_steady else _DOUBT) <= _NEW_ADDRESSES * len(alarms)
        if is_rare and (groups.sizes == 1).sum() <= len(times) / 20:
            self._known = set(addresses)

    def detect(self, activity: UeActivity) -> Alarm | None:
        addresses = list(filter(None, activity.flows.addresses.tolist())) if self._known else []
        if not (new := [address for address in addresses if address not in self._known]):
            return None
        level = ratio(len(new), len(addresses))
        return Alarm(len(new), 0, 0, "flows to new addresses", level, addresses=new)
