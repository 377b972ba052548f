"""The nine exceptions of TS 23.288 6.7.5, each judged for one UE in one period.

A level is the percentage of the activity that is unexpected: from 1 to 100, or 0 for none.
"""

import bisect
import itertools
import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, format_time
from nfsim.nf.nwdaf.analytics.behaviour import FEWEST, Conduct, Expected, Flow, Habits
from nfsim.nf.nwdaf.analytics.figures import DAY, HOUR, MINUTE, document, ratio, whole
from nfsim.nf.nwdaf.analytics.scope import Cell, cell_area
from nfsim.nf.nwdaf.analytics.stays import Stay

_OVER_EXPECTED = 1.5  # how far a UE may exceed what the consumer expects,
_OVER_USUAL = 3  # and what it usually does
_BRIEF = 2 * MINUTE  # a stay from which a return is a ping-pong
_MAX_EVIDENCE = 100  # entries in one list of measurements


class Verdict(NamedTuple):
    level: int = 0
    evidence: Sequence[Any] = ()


class Detector(NamedTuple):
    judge: Callable[[Conduct, Habits, Expected], Verdict]
    describe: Callable[[list[Any]], Object]
    """The AdditionalMeasurement for some evidence."""
    kind: str
    mobility: bool = False


def _part(odd: Sequence[Any], total: int) -> Verdict:
    return Verdict(ratio(len(odd), total), odd) if odd else Verdict()


def _excess(measured: float, limit: float, evidence: Sequence[Any]) -> Verdict:
    if measured <= limit:
        return Verdict()
    return Verdict(max(whole(100 * (1 - limit / measured)), 1), evidence)


def _scheduled_count(length: int, period: int) -> float:
    return _OVER_EXPECTED * (length // period + 1)


def _hours(conduct: Conduct) -> int:
    return max(math.ceil(conduct.length / HOUR), 1)


def _location(conduct: Conduct, habits: Habits, expected: Expected) -> Verdict:
    def is_odd(cell: Cell) -> bool:
        if expected.areas:
            return not any(area.holds(cell) for area in expected.areas)
        if expected.stationary:
            return cell != (habits.home or conduct.stays[0].cell)
        return habits.is_strange(cell)

    return _part([stay.cell for stay in conduct.stays if is_odd(stay.cell)], len(conduct.stays))


def _returns(stays: list[Stay]) -> list[tuple[Stay, Stay]]:
    """Each brief stay with the return that follows it."""
    return [
        (away, back)
        for before, away, back in zip(stays, stays[1:], stays[2:], strict=False)
        if before.cell == back.cell and back.start - away.start <= _BRIEF
    ]


def _ping_pong(conduct: Conduct, habits: Habits, expected: Expected) -> Verdict:
    returns, limit = _returns(conduct.stays), 2.0 * _hours(conduct)
    if len(returns) > limit and not expected.stationary:
        earlier = [back.start for _, back in _returns(habits.stays)]
        limit = max(limit, _OVER_USUAL * habits.usual_count("ue-location", earlier, conduct.length))
    evidence = [(back.start, (away.cell, back.cell), None) for away, back in returns]
    return _excess(len(returns), limit, evidence)


def _link_failures(conduct: Conduct, habits: Habits, expected: Expected) -> Verdict:
    failures, limit = conduct.named("RADIO_LINK_FAILURE"), 2.0 * _hours(conduct)
    if len(failures) > limit:
        usual = habits.usual_count("ue-event", habits.times("RADIO_LINK_FAILURE"), conduct.length)
        limit = max(limit, _OVER_USUAL * usual)
    return _excess(len(failures), limit, [(e.time, (e.cell,), None) for e in failures if e.cell])


def _wakeup(conduct: Conduct, habits: Habits, expected: Expected) -> Verdict:
    times = [event.time for event in conduct.named("WAKEUP")]
    odd: set[int] = set()
    if expected.schedule:
        odd |= {n for n, time in enumerate(times) if not expected.is_scheduled(time)}
    if expected.period:
        gaps = enumerate((b - a for a, b in itertools.pairwise(times)), 1)
        odd |= {n for n, gap in gaps if gap * _OVER_EXPECTED < expected.period}
    if times and not (expected.schedule or expected.period):
        odd = _unusual_wakeups(times, conduct.length, habits)
    return _part([times[n] for n in sorted(odd)], len(times))


def _unusual_wakeups(times: list[int], length: int, habits: Habits) -> set[int]:
    """The indexes of those beyond the usual number, and of those at an unusual time of day."""
    earlier = habits.times("WAKEUP")
    if len(earlier) < FEWEST:
        return set()
    odd = set(
        range(
            int(max(3, _OVER_USUAL * habits.usual_count("ue-event", earlier, length))), len(times)
        )
    )
    phases = sorted(time % DAY + turn for time in earlier for turn in (-DAY, 0, DAY))

    def near(time: int) -> int:
        phase = time % DAY
        return bisect.bisect_right(phases, phase + HOUR) - bisect.bisect_left(phases, phase - HOUR)

    lone = sum(near(time) == 1 for time in earlier)
    if earlier[-1] - earlier[0] >= DAY and _is_settled(lone, len(earlier)):
        odd |= {n for n, time in enumerate(times) if not near(time)}
    return odd


def _is_settled(lone: int, total: int) -> bool:
    """The part of the past that happened only once estimates how often something new comes."""
    return total >= FEWEST and lone <= total / 20


def _flows_over(flows: list[Flow], measure: Callable[[Flow], float], limit: float) -> Verdict:
    odd = [flow.address for flow in flows if measure(flow) > limit]
    return _excess(max(map(measure, flows)), limit, odd)


def _long_flow(conduct: Conduct, habits: Habits, expected: Expected) -> Verdict:
    if not conduct.flows or not (expected.duration or habits.flows):
        return Verdict()
    limit = _OVER_EXPECTED * expected.duration / SECOND or _OVER_USUAL * max(
        habits.usual_seconds, 1
    )
    return _flows_over(conduct.flows, lambda flow: flow.seconds, limit)


def _large_flow(conduct: Conduct, habits: Habits, expected: Expected) -> Verdict:
    if not (conduct.flows and habits.flows and habits.usual_rate):
        return Verdict()
    return _flows_over(conduct.flows, lambda flow: flow.rate, _OVER_USUAL * habits.usual_rate)


def _ddos(conduct: Conduct, habits: Habits, expected: Expected) -> Verdict:
    counts, limit = Counter(flow.address for flow in conduct.flows if flow.address), 10.0
    most = max(counts.values(), default=0)
    if most <= limit or not (expected.period or habits.flows):
        return Verdict()
    if expected.period:
        limit = max(limit, _scheduled_count(conduct.length, expected.period))
    else:
        usual = habits.usual_count(
            "ue-traffic", [flow.time for flow in habits.flows], conduct.length
        )
        limit = max(limit, _OVER_USUAL * usual)
    return _excess(most, limit, [address for address, count in counts.items() if count > limit])


def _destination(conduct: Conduct, habits: Habits, expected: Expected) -> Verdict:
    addresses = [flow.address for flow in conduct.flows if flow.address]
    odd = [address for address in addresses if address not in habits.addresses]
    if odd and _is_settled(list(habits.addresses.values()).count(1), habits.addresses.total()):
        return _part(odd, len(addresses))
    return Verdict()


def _service_access(conduct: Conduct, habits: Habits, expected: Expected) -> Verdict:
    accesses = conduct.named("SERVICE_ACCESS")
    if expected.period:
        limit = _scheduled_count(conduct.length, expected.period)
    elif len(accesses) > 3 and len(earlier := habits.times("SERVICE_ACCESS")) >= FEWEST:
        limit = max(3, _OVER_USUAL * habits.usual_count("ue-event", earlier, conduct.length))
    else:
        return Verdict()
    volume = min(sum(flow.volume for flow in conduct.flows), 2**63 - 1)
    evidence = [(e.time, (e.cell,) if e.cell else (), volume) for e in accesses[:1]]
    return _excess(len(accesses), limit, evidence)


def _distinct(evidence: list[Any]) -> list[Any]:
    return list(dict.fromkeys(evidence))[:_MAX_EVIDENCE]


def _places(cells: list[Cell]) -> Object:
    return {"unexpLoc": cell_area(_distinct(cells))}


def _circumstances(evidence: list[tuple[int, tuple[Cell, ...], int | None]]) -> Object:
    return {
        "circums": [
            document(tm=format_time(time), locArea=cell_area(cells) if cells else None, vol=volume)
            for time, cells, volume in _distinct(evidence)
        ]
    }


def _wakes(times: list[int]) -> Object:
    return {"unexpWakes": [format_time(time) for time in _distinct(sorted(times))]}


def _templates(addresses: list[str | None]) -> Object:
    """Packet filters in the downlink form of TS 29.214 5.3.8."""
    filters = (f"permit out ip from {address or 'any'} to any" for address in _distinct(addresses))
    return {"unexpFlowTeps": [{"ipTrafficFilter": each} for each in filters]}


def _address_list(addresses: list[str]) -> Object:
    return document(
        ipv4Addrs=[address for address in _distinct(addresses) if ":" not in address] or None,
        ipv6Addrs=[address for address in _distinct(addresses) if ":" in address] or None,
    )


def _victims(addresses: list[str]) -> Object:
    return {"ddosAttack": _address_list(addresses)}


def _wrong_addresses(addresses: list[str]) -> Object:
    return {"wrgDest": _address_list(addresses)}


DETECTORS = {
    "UNEXPECTED_UE_LOCATION": Detector(_location, _places, "ue-location", mobility=True),
    "PING_PONG_ACROSS_CELLS": Detector(_ping_pong, _circumstances, "ue-location", mobility=True),
    "UNEXPECTED_WAKEUP": Detector(_wakeup, _wakes, "ue-event", mobility=True),
    "UNEXPECTED_RADIO_LINK_FAILURES": Detector(
        _link_failures, _circumstances, "ue-event", mobility=True
    ),
    "UNEXPECTED_LONG_LIVE_FLOW": Detector(_long_flow, _templates, "ue-traffic"),
    "UNEXPECTED_LARGE_RATE_FLOW": Detector(_large_flow, _templates, "ue-traffic"),
    "SUSPICION_OF_DDOS_ATTACK": Detector(_ddos, _victims, "ue-traffic"),
    "WRONG_DESTINATION_ADDRESS": Detector(_destination, _wrong_addresses, "ue-traffic"),
    "TOO_FREQUENT_SERVICE_ACCESS": Detector(_service_access, _circumstances, "ue-event"),
}
