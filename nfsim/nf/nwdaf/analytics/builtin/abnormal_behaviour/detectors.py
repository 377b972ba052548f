"""The nine exceptions of TS 23.288 6.7.5, each detected for one UE in one period.

A level is the percentage of the activity that is unexpected: from 1 to 100, or 0 for none.
"""

import bisect
import itertools
import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from nfsim.analytics import Cell, Kind, Stay
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import EARLIEST, LATEST, SECOND, format_time
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.activity import (
    MIN_ROWS,
    RATE,
    SECONDS,
    Activity,
    Baseline,
    Flow,
)
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.expected import NOTHING_EXPECTED, Expected
from nfsim.nf.nwdaf.analytics.cells import cell_area
from nfsim.nf.nwdaf.analytics.figures import DAY, HOUR, MINUTE, document, ratio, whole
from nfsim.nf.nwdaf.analytics.flows import downlink_filter
from nfsim.nf.nwdaf.observations.kinds import ue_event, ue_location, ue_traffic
from nfsim.plugin import checkpoint

_OVER_EXPECTED = 1.5  # the factor by which a UE may exceed what the consumer expects
_OVER_USUAL = 3  # the factor by which a UE may exceed what it usually does
_BRIEF = 2 * MINUTE  # a return to the previous cell within this time is a ping-pong
_FEW_FLOWS = 10  # so many to one address are never an attack
_FEW_WAKEUPS = 3  # so many are never too many
_MAX_EVIDENCE = 100  # entries in one list of measurements


class Detection(NamedTuple):
    level: int = 0
    evidence: Sequence[Any] = ()


class Detector(NamedTuple):
    detect: Callable[[Activity, Baseline, Expected], Detection]
    describe: Callable[[list[Any]], Object]
    """Makes an AdditionalMeasurement of the evidence."""
    kind: Kind
    """The kind of observation that it reads."""
    judged_by: Sequence[str] = ()
    """The attributes of exptUeBehav that it uses (TS 23.288 table 6.7.5.1-2)."""
    mobility: bool = False
    """It is mobility related."""

    def judge(self, activity: Activity, baseline: Baseline, expected: Expected) -> Detection:
        """Like `detect`, but from the expectation's validityTime on, nothing is expected."""
        checkpoint()
        if not activity:
            return Detection()
        expiry = expected.data.validityTime
        if not (expiry and any(getattr(expected.data, name) for name in self.judged_by)):
            return self.detect(activity, baseline, expected)
        return _worst(
            self.detect(activity.during(EARLIEST, expiry, activity.length), baseline, expected),
            self.detect(
                activity.during(expiry, LATEST, activity.length), baseline, NOTHING_EXPECTED
            ),
        )


def _worst(*detections: Detection) -> Detection:
    """The highest level, with the evidence of all."""
    evidence = [piece for each in detections for piece in each.evidence]
    return Detection(max(each.level for each in detections), evidence)


def _by_share(unexpected: Sequence[Any], total: int) -> Detection:
    """The level is the share of all events that were unexpected."""
    return Detection(ratio(len(unexpected), total), unexpected) if unexpected else Detection()


def _by_excess(measured: float, limit: float, evidence: Sequence[Any]) -> Detection:
    """The level is the share of the measured amount that lies above the limit."""
    if measured <= limit:
        return Detection()
    return Detection(max(whole(100 * (1 - limit / measured)), 1), evidence)


def _scheduled_count(length: int, period: int) -> float:
    """How many events are tolerated in this length of time, if one is expected each period."""
    return _OVER_EXPECTED * (length // period + 1)


def _hours(activity: Activity) -> int:
    return max(math.ceil(activity.length / HOUR), 1)


def _location(activity: Activity, baseline: Baseline, expected: Expected) -> Detection:
    on_route = [expected.route.includes(s) if expected.route else None for s in activity.stays]
    allowed = [s.cell for s, on in zip(activity.stays, on_route, strict=True) if on is not False]
    home = None
    if expected.stationary and allowed:
        usual = baseline.home
        home = usual if usual and (usual in allowed or not expected.route) else allowed[0]

    def is_unexpected(cell: Cell, on: bool | None) -> bool:
        if on is False:
            return True
        return cell != home if home else on is None and baseline.is_new_cell(cell)

    pairs = zip(activity.stays, on_route, strict=True)
    return _by_share([s.cell for s, on in pairs if is_unexpected(s.cell, on)], len(activity.stays))


def _returns(stays: list[Stay]) -> list[tuple[Stay, Stay]]:
    """Each brief stay that ends with a return to the previous cell, paired with that return."""
    return [
        (away, back)
        for before, away, back in zip(stays, stays[1:], stays[2:], strict=False)
        if before.cell == back.cell and back.start - away.start <= _BRIEF
    ]


def _ping_pong(activity: Activity, baseline: Baseline, expected: Expected) -> Detection:
    returns = [
        (away, back)
        for away, back in _returns(activity.stays)
        if not expected.route.returns(back.cell, away.cell)
        if not activity.area or any(map(activity.area.contains, (away.cell, back.cell)))
    ]
    limit = 2.0 * _hours(activity)
    if len(returns) > limit and not expected.stationary:
        earlier = [back.start for _, back in _returns(baseline.stays)]
        limit = max(
            limit, _OVER_USUAL * baseline.usual_count(ue_location.KIND, earlier, activity.length)
        )
    evidence = [(back.start, (away.cell, back.cell), None) for away, back in returns]
    return _by_excess(len(returns), limit, evidence)


def _link_failures(activity: Activity, baseline: Baseline, expected: Expected) -> Detection:
    failures, limit = activity.events_named("RADIO_LINK_FAILURE"), 2.0 * _hours(activity)
    if len(failures) > limit:
        usual = baseline.usual_count(
            ue_event.KIND, baseline.times("RADIO_LINK_FAILURE"), activity.length
        )
        limit = max(limit, _OVER_USUAL * usual)
    return _by_excess(len(failures), limit, [(e.time, (e.cell,), None) for e in failures if e.cell])


def _wakeup(activity: Activity, baseline: Baseline, expected: Expected) -> Detection:
    times = [event.time for event in activity.events_named("WAKEUP")]
    unexpected: set[int] = set()
    if expected.schedule:
        unexpected |= {n for n, time in enumerate(times) if not expected.schedule.includes(time)}
    if expected.period:
        gaps = enumerate((b - a for a, b in itertools.pairwise(times)), 1)
        unexpected |= {n for n, gap in gaps if gap * _OVER_EXPECTED < expected.period}
    if times and not (expected.schedule or expected.period):
        unexpected = _unusual_wakeups(times, activity.length, baseline)
    return _by_share([times[n] for n in sorted(unexpected)], len(times))


def _unusual_wakeups(times: list[int], length: int, baseline: Baseline) -> set[int]:
    """The indexes of the wake-ups beyond the usual number, or at an unusual time of day."""
    if len(times) <= _FEW_WAKEUPS and baseline.surely_woke_near(times):
        return set()
    earlier = baseline.times("WAKEUP")
    if len(earlier) < MIN_ROWS:
        return set()
    limit = max(_FEW_WAKEUPS, _OVER_USUAL * baseline.usual_count(ue_event.KIND, earlier, length))
    unexpected = set(range(int(limit), len(times)))
    phases = sorted(time % DAY + turn for time in earlier for turn in (-DAY, 0, DAY))

    def near(time: int) -> int:
        """How many earlier wake-ups lie within an hour of this time of day."""
        phase = time % DAY
        return bisect.bisect_right(phases, phase + HOUR) - bisect.bisect_left(phases, phase - HOUR)

    unique = sum(near(time) == 1 for time in earlier)
    if earlier[-1] - earlier[0] >= DAY and _is_new_rare(unique, len(earlier)):
        unexpected |= {n for n, time in enumerate(times) if not near(time)}
    return unexpected


def _is_new_rare(unique: int, total: int) -> bool:
    """Whether new values are rare for this UE, judging by how many past ones came only once."""
    return total >= MIN_ROWS and unique <= total / 20


def _flows_over(flows: list[Flow], measure: Callable[[Flow], float], limit: float) -> Detection:
    unexpected = [flow.address for flow in flows if measure(flow) > limit]
    return _by_excess(max(map(measure, flows)), limit, unexpected)


def _may_exceed(
    activity: Activity, baseline: Baseline, sql: str, measure: Callable[[Flow], float]
) -> bool:
    """Whether the flows must be compared with the usual ones. `sql` is `measure` for a row."""
    highest = max(map(measure, activity.flows))
    return not baseline.surely_reaches(f"{_OVER_USUAL} * {sql}", highest) and bool(baseline.flows)


def _outside_schedule(
    flows: list[Flow], expected: Expected, amount: Callable[[Flow], float]
) -> Detection:
    """The level is the share of all flows' amount that falls outside the schedule."""
    if not (schedule := expected.schedule):
        return Detection()
    outside = [amount(flow) * schedule.share_outside(flow.time, flow.end) for flow in flows]
    total = math.fsum(map(amount, flows))
    addresses = [flow.address for flow, part in zip(flows, outside, strict=True) if part]
    return _by_excess(total, total - math.fsum(outside), addresses)


def _long_flow(activity: Activity, baseline: Baseline, expected: Expected) -> Detection:
    if not activity.flows:
        return Detection()
    limits = [expected.period / SECOND] if expected.period else []
    if expected.duration:
        limits.append(_OVER_EXPECTED * expected.duration / SECOND)
    elif _may_exceed(activity, baseline, SECONDS, lambda flow: flow.seconds):
        limits.append(_OVER_USUAL * max(baseline.usual_seconds, 1))
    return _worst(
        _flows_over(activity.flows, lambda flow: flow.seconds, min(limits, default=math.inf)),
        _outside_schedule(activity.flows, expected, lambda flow: flow.seconds),
    )


def _large_flow(activity: Activity, baseline: Baseline, expected: Expected) -> Detection:
    if not activity.flows:
        return Detection()
    limit = math.inf
    if _may_exceed(activity, baseline, RATE, lambda flow: flow.rate):
        limit = _OVER_USUAL * baseline.usual_rate or math.inf
    return _worst(
        _flows_over(activity.flows, lambda flow: flow.rate, limit),
        _outside_schedule(activity.flows, expected, lambda flow: flow.volume),
    )


def _ddos(activity: Activity, baseline: Baseline, expected: Expected) -> Detection:
    """Too many flows to one address, or more than a few that are not as expected."""
    if len(activity.flows) <= _FEW_FLOWS or not _flood(activity.flows, _FEW_FLOWS).level:
        return Detection()
    limit = math.inf
    if expected.period:
        limit = _scheduled_count(activity.length, expected.period)
    elif baseline.flows:
        times = [flow.time for flow in baseline.flows]
        limit = _OVER_USUAL * baseline.usual_count(ue_traffic.KIND, times, activity.length)
    unexpected = [flow for flow in activity.flows if not _is_as_expected(flow, expected)]
    return _worst(_flood(activity.flows, max(limit, _FEW_FLOWS)), _flood(unexpected, _FEW_FLOWS))


def _flood(flows: list[Flow], limit: float) -> Detection:
    counts = Counter(flow.address for flow in flows if flow.address)
    victims = [address for address, count in counts.items() if count > limit]
    return _by_excess(max(counts.values(), default=0), limit, victims)


def _is_as_expected(flow: Flow, expected: Expected) -> bool:
    return (
        (expected.uplink or not flow.uplink)
        and (expected.downlink or not flow.downlink)
        and (not expected.schedule or expected.schedule.includes(flow.time))
        and (not expected.duration or flow.seconds * SECOND <= _OVER_EXPECTED * expected.duration)
    )


def _destination(activity: Activity, baseline: Baseline, expected: Expected) -> Detection:
    addresses = [flow.address for flow in activity.flows if flow.address]
    if baseline.surely_contacted(set(addresses)):
        return Detection()
    unexpected = [address for address in addresses if address not in baseline.addresses]
    if not unexpected:
        return Detection()
    unique = list(baseline.addresses.values()).count(1)
    if not _is_new_rare(unique, baseline.addresses.total()):
        return Detection()
    return _by_share(unexpected, len(addresses))


def _service_access(activity: Activity, baseline: Baseline, expected: Expected) -> Detection:
    accesses = activity.events_named("SERVICE_ACCESS")
    if expected.period:
        limit = _scheduled_count(activity.length, expected.period)
    elif len(accesses) > 3 and len(earlier := baseline.times("SERVICE_ACCESS")) >= MIN_ROWS:
        limit = max(3, _OVER_USUAL * baseline.usual_count(ue_event.KIND, earlier, activity.length))
    else:
        return Detection()
    volume = min(sum(flow.volume for flow in activity.flows), 2**63 - 1)
    evidence = [(e.time, (e.cell,) if e.cell else (), volume) for e in accesses[:1]]
    return _by_excess(len(accesses), limit, evidence)


def _distinct(evidence: list[Any]) -> list[Any]:
    return list(dict.fromkeys(evidence))[:_MAX_EVIDENCE]


def _unexpected_cells(cells: list[Cell]) -> Object:
    return {"unexpLoc": cell_area(_distinct(cells))}


def _circumstances(evidence: list[tuple[int, tuple[Cell, ...], int | None]]) -> Object:
    return {
        "circums": [
            document(tm=format_time(time), locArea=cell_area(cells) if cells else None, vol=volume)
            for time, cells, volume in _distinct(evidence)
        ]
    }


def _wakeup_times(times: list[int]) -> Object:
    return {"unexpWakes": [format_time(time) for time in _distinct(sorted(times))]}


def _flow_templates(addresses: list[str | None]) -> Object:
    return {
        "unexpFlowTeps": [downlink_filter(address or "any") for address in _distinct(addresses)]
    }


def _address_list(addresses: list[str]) -> Object:
    return document(
        ipv4Addrs=[address for address in _distinct(addresses) if ":" not in address] or None,
        ipv6Addrs=[address for address in _distinct(addresses) if ":" in address] or None,
    )


def _ddos_targets(addresses: list[str]) -> Object:
    return {"ddosAttack": _address_list(addresses)}


def _wrong_addresses(addresses: list[str]) -> Object:
    return {"wrgDest": _address_list(addresses)}


_PLACES = ("expectedUmts", "stationaryIndication")
_PERIOD, _SCHEDULE = "periodicTime", "scheduledCommunicationTime"
_TIMES = (_PERIOD, _SCHEDULE, "communicationDurationTime")
_DIRECTIONS = ("scheduledCommunicationType", "trafficProfile")

DETECTORS = {
    "UNEXPECTED_UE_LOCATION": Detector(
        _location, _unexpected_cells, ue_location.KIND, _PLACES, mobility=True
    ),
    "PING_PONG_ACROSS_CELLS": Detector(
        _ping_pong, _circumstances, ue_location.KIND, _PLACES, mobility=True
    ),
    "UNEXPECTED_WAKEUP": Detector(
        _wakeup, _wakeup_times, ue_event.KIND, (_PERIOD, _SCHEDULE), mobility=True
    ),
    "UNEXPECTED_RADIO_LINK_FAILURES": Detector(
        _link_failures, _circumstances, ue_event.KIND, mobility=True
    ),
    "UNEXPECTED_LONG_LIVE_FLOW": Detector(_long_flow, _flow_templates, ue_traffic.KIND, _TIMES),
    "UNEXPECTED_LARGE_RATE_FLOW": Detector(
        _large_flow, _flow_templates, ue_traffic.KIND, [_SCHEDULE]
    ),
    "SUSPICION_OF_DDOS_ATTACK": Detector(
        _ddos, _ddos_targets, ue_traffic.KIND, _TIMES + _DIRECTIONS
    ),
    "WRONG_DESTINATION_ADDRESS": Detector(_destination, _wrong_addresses, ue_traffic.KIND),
    "TOO_FREQUENT_SERVICE_ACCESS": Detector(
        _service_access, _circumstances, ue_event.KIND, [_PERIOD]
    ),
}
