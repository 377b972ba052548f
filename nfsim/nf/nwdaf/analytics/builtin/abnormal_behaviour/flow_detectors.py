"""The built-in detectors of flows that are too long or too fast. Times are Unix seconds."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nfsim.analytics import Alarm, Flows, UeActivity
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.arrays import (
    PERIOD,
    Groups,
    Numbers,
    selected,
    ues_of,
)
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.expected import Coverage
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.settings import AlarmSettings
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.usual import (
    FREQUENT,
    MANY_PERIODS,
    MIN_ROWS,
    RARE,
    Samples,
    Usual,
    settled_until,
    slots_of,
    varies,
)

_MAX_APPLICATIONS = 20  # the commonest have limits of their own
_SPANS = (60, PERIOD)  # seconds over which flows are added up: the first that has several
_SPIKE = 2  # by this factor a spike in varied traffic may exceed the limit


def learnt_flows(history: UeActivity, values: Numbers) -> tuple[Flows, bool]:
    """The flows that say what is usual, and whether their `values` are steady.

    A steady UE's latest flows are left out, so that lasting misbehaviour does not become a habit at
    once. A UE that varies anyway would then raise alarms for hours after each change.
    """
    count = int(history.flows.times.searchsorted(settled_until(history.start, history.end)))
    # One flow of each period, since the many of a past flood would make any UE seem to vary.
    firsts = np.flatnonzero(np.diff(history.flows.times[:count] // PERIOD, prepend=-np.inf))
    sample = values[firsts] if len(firsts) >= MANY_PERIODS else values[:count]
    if history.supi is None or (count >= MIN_ROWS and varies(sample)):
        return history.flows, False
    return selected(history.flows, slice(count)), True


class _Limits(NamedTuple):
    """Those of one application."""

    of_flow: Usual
    allows_spikes: bool = False
    sustained: Usual | None = None
    span: float = 0
    """The seconds over which the sustained rate is taken."""


class _FlowSize:
    """A flow beyond what is usual for its application, or else for all of the UE's flows."""

    measure: str

    def __init__(self, settings: AlarmSettings, coverage: Coverage) -> None:
        self._settings = settings
        self._by_name: dict[str | None, _Limits] = {}

    def _values(self, flows: Flows) -> Numbers:
        raise NotImplementedError

    def _limits(self, flows: Flows) -> _Limits:
        samples = Samples(flows.times, self._values(flows), ues_of(flows))
        return _Limits(Usual(samples, self._settings, incidents=RARE))

    def fit(self, history: UeActivity) -> None:
        """Limits are worked out when first needed, since a window has few applications."""
        self._flows, _ = learnt_flows(history, self._values(history.flows))
        counts = Counter(self._flows.applications.tolist()).most_common(_MAX_APPLICATIONS)
        self._names = {name for name, count in counts if MIN_ROWS <= count < len(self._flows.times)}

    def _limits_of(self, name: str | None) -> _Limits:
        """Those of one of `_names`, or with "" those of all flows."""
        if name not in self._by_name:
            flows = self._flows
            own = flows if name == "" else selected(flows, flows.applications == name)
            self._by_name[name] = self._limits(own)
        return self._by_name[name]

    def detect(self, activity: UeActivity) -> Alarm | None:
        if not (alarms := list(filter(None, self._alarms(activity.flows)))):
            return None
        worst = max(alarms, key=lambda alarm: alarm.measured / alarm.limit)
        addresses = [address for alarm in alarms for address in alarm.addresses]
        return Alarm(worst.measured, worst.limit, worst.usual, worst.measure, addresses=addresses)

    def _alarms(self, flows: Flows) -> Iterator[Alarm | None]:
        others = np.ones(len(flows.times), bool)
        for name in dict.fromkeys(flows.applications.tolist()):
            if name in self._names:
                others &= ~(own := flows.applications == name)
                yield self._judge(
                    flows if own.all() else selected(flows, own), self._limits_of(name)
                )
        if len(self._flows.times) >= MIN_ROWS and others.any():
            yield self._judge(
                flows if others.all() else selected(flows, others), self._limits_of("")
            )

    def _judge(self, flows: Flows, limits: _Limits) -> Alarm | None:
        values, slots = self._values(flows), slots_of(flows.times)
        limit = limits.of_flow.limit[slots]
        seconds = flows.durations[values > limit].clip(min=1)
        is_spike = len(seconds) < MIN_ROWS or seconds.sum() < self._settings.least_burst
        if limits.allows_spikes and is_spike:
            limit = _SPIKE * limit
        if len(over := np.flatnonzero((values > limit) & (limit > 0))):
            worst = over[np.argmax(values[over] / limit[over])]
            figures = map(float, (values[worst], limit[worst], limits.of_flow.usual[slots[worst]]))
            measured, highest, usual = figures
            addresses = flows.addresses[over].tolist()
            return Alarm(measured, highest, usual, self.measure, addresses=addresses)
        return _sustained_alarm(flows, limits.sustained, limits.span) if limits.sustained else None


class LongFlow(_FlowSize):
    measure = "seconds of a flow"

    def _values(self, flows: Flows) -> Numbers:
        return flows.durations.clip(min=1)


class LargeFlow(_FlowSize):
    """Where an application has many flows, their rate together is judged too."""

    measure = "bytes a second of a flow"

    def _values(self, flows: Flows) -> Numbers:
        return flows.rates

    def _limits(self, flows: Flows) -> _Limits:
        of_flow, ues = super()._limits(flows).of_flow, ues_of(flows)
        for span in _SPANS if varies(flows.rates) else ():
            spans = Groups(ues, flows.times // span)
            if np.median(spans.sizes) >= MIN_ROWS:
                rates = _sustained(flows, spans, span)
                samples = Samples(flows.times[spans.first], rates, ues[spans.first])
                usual = Usual(samples, self._settings, incidents=FREQUENT, is_varied=True)
                factor = self._settings.over_usual
                usual.allow_latest_session(samples, factor)
                of_flow.allow_latest_session(Samples(flows.times, flows.rates, ues), factor)
                return _Limits(of_flow, True, usual, span)
        return _Limits(of_flow)


def _sustained(flows: Flows, spans: Groups, seconds: float) -> Numbers:
    """The rate in each span without its largest flow, which a heavy tail would let dominate."""
    volumes = flows.uplink + flows.downlink
    return (spans.reduced(np.add, volumes) - spans.reduced(np.maximum, volumes)) / seconds


def _sustained_alarm(flows: Flows, usual: Usual, seconds: float) -> Alarm | None:
    spans = Groups(flows.times // seconds)
    rates, slots = _sustained(flows, spans, seconds), slots_of(flows.times[spans.first])
    limit = usual.limit[slots]
    if not (over := (rates > limit) & (limit > 0)).any():
        return None
    worst = np.flatnonzero(over)[np.argmax(rates[over] / limit[over])]
    return Alarm(
        float(rates[worst]),
        float(limit[worst]),
        float(usual.usual[slots[worst]]),
        f"bytes a second for {seconds} s",
        addresses=flows.addresses[spans.rows_in(over)].tolist(),
    )
