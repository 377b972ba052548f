"""Judging one UE in one period against exptUeBehav, and by its detector where that is silent."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from nfsim.analytics import Cell
from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour import definitions as ids
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.activity import Activity, Flow
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.detection import (
    Circumstance,
    Detection,
    Explanation,
    access_at,
    excess_level,
    worst,
)
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.expected import Expected
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.settings import AlarmSettings
from nfsim.nf.nwdaf.analytics.figures import HOUR, ratio


class Case(NamedTuple):
    activity: Activity
    expected: Expected
    settings: AlarmSettings
    by_detector: Callable[[Sequence[bool] | None], Detection]
    """Asks the exception's detector. It is given which stays to judge, or None for all."""
    home: Callable[[], Cell | None]
    """Finds the cell in which the UE has spent most time."""


def judge(exception: str, case: Case) -> Detection:
    return _RULES[exception](case) if exception in _RULES else case.by_detector(None)


def _by_share(measure: str, unexpected: Sequence[Any], total: int) -> Detection:
    """The level is the share of all events that were unexpected."""
    if not unexpected:
        return Detection()
    explanation = Explanation("expected", measure, len(unexpected), None, 0)
    return Detection(ratio(len(unexpected), total), unexpected, explanation)


def _by_excess(measure: str, measured: float, limit: float, evidence: Sequence[Any]) -> Detection:
    if measured <= limit:
        return Detection()
    explanation = Explanation("expected", measure, measured, None, limit)
    return Detection(excess_level(measured, limit), evidence, explanation)


def _scheduled_count(case: Case) -> float:
    """How many events are tolerated, if one is expected each period."""
    return case.settings.over_expected * (case.activity.length // case.expected.period + 1)


def _location(case: Case) -> Detection:
    stays, expected = case.activity.stays, case.expected
    on_route = [expected.route.includes(s) if expected.route else None for s in stays]
    allowed = [s.cell for s, on in zip(stays, on_route, strict=True) if on is not False]
    if expected.stationary and allowed:
        usual = case.home()
        home = usual if usual and (usual in allowed or not expected.route) else allowed[0]
        on_route = [
            on is not False and s.cell == home for s, on in zip(stays, on_route, strict=True)
        ]
    found = case.by_detector([on is None for on in on_route]) if None in on_route else Detection()
    if False not in on_route:
        return found
    new = set(found.evidence)
    pairs = zip(stays, on_route, strict=True)
    cells = [s.cell for s, on in pairs if on is False or (on is None and s.cell in new)]
    return worst(_by_share("stays in unexpected cells", cells, len(stays)), found)


def _ping_pong(case: Case) -> Detection:
    stays, area, route = case.activity.stays, case.activity.area, case.expected.route
    if len(stays) < 3 or not (area or route or case.expected.stationary):
        return case.by_detector(None)
    judged = [True] + [
        not route.returns(back.cell, away.cell)
        and (not area or area.contains(away.cell) or area.contains(back.cell))
        for away, back in itertools.pairwise(stays)
    ]
    if not case.expected.stationary:
        return case.by_detector(judged)
    returns = [
        Circumstance(back.start, (away.cell, back.cell))
        for before, away, back, counts in zip(stays, stays[1:], stays[2:], judged[2:], strict=False)
        if counts and before.cell == back.cell
        if back.start - away.start <= case.settings.ping_pong_seconds * SECOND
    ]
    limit = case.settings.ping_pongs * max(math.ceil(case.activity.length / HOUR), 1)
    return _by_excess("returns", len(returns), limit, returns)


def _wakeup(case: Case) -> Detection:
    schedule, period = case.expected.schedule, case.expected.period
    if not (schedule or period):
        return case.by_detector(None)
    times = [event.time for event in case.activity.events_named("WAKEUP")]
    gaps = [math.inf, *(b - a for a, b in itertools.pairwise(times))]
    unexpected = [
        Circumstance(time)
        for time, gap in zip(times, gaps, strict=False)
        if (schedule and not schedule.includes(time)) or gap * case.settings.over_expected < period
    ]
    return _by_share("unexpected wake-ups", unexpected, len(times))


def _outside_schedule(case: Case, measure: str, amount: Callable[[Flow], float]) -> Detection:
    """The level is the share of all flows' amount that falls outside the schedule."""
    if not (schedule := case.expected.schedule):
        return Detection()
    flows = case.activity.flows
    outside = [amount(flow) * schedule.share_outside(flow.time, flow.end) for flow in flows]
    total = math.fsum(map(amount, flows))
    addresses = [flow.address for flow, part in zip(flows, outside, strict=True) if part]
    measure = f"{measure} in all, of which the limit is within the schedule"
    return _by_excess(measure, total, total - math.fsum(outside), addresses)


def _long_flow(case: Case) -> Detection:
    expected, flows = case.expected, case.activity.flows
    limits = filter(None, (expected.period, case.settings.over_expected * expected.duration))
    limit = min(limits, default=math.inf) / SECOND
    longest = max((flow.seconds for flow in flows), default=0)
    addresses = [flow.address for flow in flows if flow.seconds > limit]
    return worst(
        _by_excess("seconds of a flow", longest, limit, addresses),
        Detection() if expected.duration else case.by_detector(None),
        _outside_schedule(case, "seconds", lambda flow: flow.seconds),
    )


def _large_flow(case: Case) -> Detection:
    return worst(case.by_detector(None), _outside_schedule(case, "bytes", lambda flow: flow.volume))


def _flood(case: Case) -> Detection:
    """Too many flows to one address, or more than a few that are not as expected."""
    flows, few = case.activity.flows, case.settings.flood_flows
    if case.expected.period:
        many = _to_one_address("flows", flows, max(_scheduled_count(case), few))
    else:
        many = case.by_detector(None)
    unexpected = [flow for flow in flows if not _is_as_expected(flow, case)]
    return worst(many, _to_one_address("unexpected flows", unexpected, few))


def _to_one_address(measure: str, flows: list[Flow], limit: float) -> Detection:
    counts = Counter(flow.address for flow in flows if flow.address)
    victims = [address for address, count in counts.items() if count > limit]
    return _by_excess(f"{measure} to one address", max(counts.values(), default=0), limit, victims)


def _is_as_expected(flow: Flow, case: Case) -> bool:
    expected, longest = case.expected, case.settings.over_expected * case.expected.duration
    return (
        (expected.uplink or not flow.uplink)
        and (expected.downlink or not flow.downlink)
        and (not expected.schedule or expected.schedule.includes(flow.time))
        and (not longest or flow.seconds * SECOND <= longest)
    )


def _service_access(case: Case) -> Detection:
    if not case.expected.period:
        return case.by_detector(None)
    accesses = case.activity.events_named("SERVICE_ACCESS")
    evidence = [access_at(event.time, case.activity) for event in accesses[:1]]
    return _by_excess("accesses", len(accesses), _scheduled_count(case), evidence)


_RULES = {
    ids.LOCATION: _location,
    ids.PING_PONG: _ping_pong,
    ids.WAKEUP: _wakeup,
    ids.LONG_FLOW: _long_flow,
    ids.LARGE_FLOW: _large_flow,
    ids.FLOOD: _flood,
    ids.ACCESS: _service_access,
}
