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
from nfsim.datatypes.times import SECOND, format_time
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.activity import (
    MIN_ROWS,
    Activity,
    Baseline,
    Expected,
    Flow,
)
from nfsim.nf.nwdaf.analytics.cells import cell_area
from nfsim.nf.nwdaf.analytics.figures import DAY, HOUR, MINUTE, document, ratio, whole
from nfsim.nf.nwdaf.observations.kinds import ue_event, ue_location, ue_traffic

_OVER_EXPECTED = 1.5  # the factor by which a UE may exceed what the consumer expects
_OVER_USUAL = 3  # the factor by which a UE may exceed what it usually does
_BRIEF = 2 * MINUTE  # a return to the previous cell within this time is a ping-pong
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
    mobility: bool = False
    """It is mobility related, and not communication related."""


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
    def is_unexpected(cell: Cell) -> bool:
        if expected.areas:
            return not any(area.contains(cell) for area in expected.areas)
        if expected.stationary:
            return cell != (baseline.home or activity.stays[0].cell)
        return baseline.is_new_cell(cell)

    return _by_share(
        [stay.cell for stay in activity.stays if is_unexpected(stay.cell)], len(activity.stays)
    )


def _returns(stays: list[Stay]) -> list[tuple[Stay, Stay]]:
    """Each brief stay that ends with a return to the previous cell, paired with that return."""
    return [
        (away, back)
        for before, away, back in zip(stays, stays[1:], stays[2:], strict=False)
        if before.cell == back.cell and back.start - away.start <= _BRIEF
    ]


def _ping_pong(activity: Activity, baseline: Baseline, expected: Expected) -> Detection:
    returns, limit = _returns(activity.stays), 2.0 * _hours(activity)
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
        unexpected |= {n for n, time in enumerate(times) if not expected.is_scheduled(time)}
    if expected.period:
        gaps = enumerate((b - a for a, b in itertools.pairwise(times)), 1)
        unexpected |= {n for n, gap in gaps if gap * _OVER_EXPECTED < expected.period}
    if times and not (expected.schedule or expected.period):
        unexpected = _unusual_wakeups(times, activity.length, baseline)
    return _by_share([times[n] for n in sorted(unexpected)], len(times))


def _unusual_wakeups(times: list[int], length: int, baseline: Baseline) -> set[int]:
    """The indexes of the wake-ups beyond the usual number, or at an unusual time of day."""
    earlier = baseline.times("WAKEUP")
    if len(earlier) < MIN_ROWS:
        return set()
    limit = max(3, _OVER_USUAL * baseline.usual_count(ue_event.KIND, earlier, length))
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


def _long_flow(activity: Activity, baseline: Baseline, expected: Expected) -> Detection:
    if not activity.flows or not (expected.duration or baseline.flows):
        return Detection()
    if expected.duration:
        limit = _OVER_EXPECTED * expected.duration / SECOND
    else:
        limit = _OVER_USUAL * max(baseline.usual_seconds, 1)
    return _flows_over(activity.flows, lambda flow: flow.seconds, limit)


def _large_flow(activity: Activity, baseline: Baseline, expected: Expected) -> Detection:
    if not (activity.flows and baseline.flows and baseline.usual_rate):
        return Detection()
    return _flows_over(activity.flows, lambda flow: flow.rate, _OVER_USUAL * baseline.usual_rate)


def _ddos(activity: Activity, baseline: Baseline, expected: Expected) -> Detection:
    counts, limit = Counter(flow.address for flow in activity.flows if flow.address), 10.0
    most = max(counts.values(), default=0)
    if most <= limit or not (expected.period or baseline.flows):
        return Detection()
    if expected.period:
        limit = max(limit, _scheduled_count(activity.length, expected.period))
    else:
        usual = baseline.usual_count(
            ue_traffic.KIND, [flow.time for flow in baseline.flows], activity.length
        )
        limit = max(limit, _OVER_USUAL * usual)
    return _by_excess(most, limit, [address for address, count in counts.items() if count > limit])


def _destination(activity: Activity, baseline: Baseline, expected: Expected) -> Detection:
    addresses = [flow.address for flow in activity.flows if flow.address]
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
    """Packet filters in the downlink form of TS 29.214 5.3.8."""
    filters = (f"permit out ip from {address or 'any'} to any" for address in _distinct(addresses))
    return {"unexpFlowTeps": [{"ipTrafficFilter": each} for each in filters]}


def _address_list(addresses: list[str]) -> Object:
    return document(
        ipv4Addrs=[address for address in _distinct(addresses) if ":" not in address] or None,
        ipv6Addrs=[address for address in _distinct(addresses) if ":" in address] or None,
    )


def _ddos_targets(addresses: list[str]) -> Object:
    return {"ddosAttack": _address_list(addresses)}


def _wrong_addresses(addresses: list[str]) -> Object:
    return {"wrgDest": _address_list(addresses)}


DETECTORS = {
    "UNEXPECTED_UE_LOCATION": Detector(
        _location, _unexpected_cells, ue_location.KIND, mobility=True
    ),
    "PING_PONG_ACROSS_CELLS": Detector(_ping_pong, _circumstances, ue_location.KIND, mobility=True),
    "UNEXPECTED_WAKEUP": Detector(_wakeup, _wakeup_times, ue_event.KIND, mobility=True),
    "UNEXPECTED_RADIO_LINK_FAILURES": Detector(
        _link_failures, _circumstances, ue_event.KIND, mobility=True
    ),
    "UNEXPECTED_LONG_LIVE_FLOW": Detector(_long_flow, _flow_templates, ue_traffic.KIND),
    "UNEXPECTED_LARGE_RATE_FLOW": Detector(_large_flow, _flow_templates, ue_traffic.KIND),
    "SUSPICION_OF_DDOS_ATTACK": Detector(_ddos, _ddos_targets, ue_traffic.KIND),
    "WRONG_DESTINATION_ADDRESS": Detector(_destination, _wrong_addresses, ue_traffic.KIND),
    "TOO_FREQUENT_SERVICE_ACCESS": Detector(_service_access, _circumstances, ue_event.KIND),
}
