"""What was found of one exception for one UE, and the measurements that report it.

A level is the percentage of the activity that is unexpected: from 1 to 100, or 0 for none.
"""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

from nfsim.analytics import Alarm, Cell
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, format_time
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour import definitions as ids
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.activity import Activity
from nfsim.nf.nwdaf.analytics.cells import cell_area
from nfsim.nf.nwdaf.analytics.figures import Record, document, whole
from nfsim.nf.nwdaf.analytics.flows import downlink_filter

_MAX_EVIDENCE = 100  # entries in one list of measurements
_ADDRESS_LISTS = {ids.FLOOD: "ddosAttack", ids.DESTINATION: "wrgDest"}


class Circumstance(Record, frozen=True):
    time: int
    cells: tuple[Cell, ...] = ()
    volume: int | None = None


class Explanation(NamedTuple):
    basis: str
    """What the limit comes from: "expected", "history", "population" or "settings"."""
    measure: str
    measured: float
    usual: float | None
    limit: float


class Detection(NamedTuple):
    level: int = 0
    evidence: Sequence[Any] = ()
    """Cells, Circumstances, and addresses, of which None stands for any."""
    explanation: Explanation | None = None


def worst(*detections: Detection) -> Detection:
    """The highest level with its explanation, and the evidence of all."""
    evidence = [piece for each in detections for piece in each.evidence]
    return max(detections, key=lambda each: each.level)._replace(evidence=evidence)


def excess_level(measured: float, limit: float) -> int:
    """The share of the measured amount that lies above the limit."""
    return max(whole(100 * (1 - min(max(limit / measured, 0), 1))), 1) if measured else 1


def detection_of(exception: str, alarm: Alarm, activity: Activity, basis: str) -> Detection:
    evidence = [*alarm.cells, *_circumstances(exception, alarm, activity), *alarm.addresses]
    explanation = Explanation(basis, alarm.measure, alarm.measured, alarm.usual, alarm.limit)
    return Detection(
        alarm.level or excess_level(alarm.measured, alarm.limit), evidence, explanation
    )


def _circumstances(exception: str, alarm: Alarm, activity: Activity) -> list[Circumstance]:
    times = [round(time * SECOND) for time in alarm.times]
    if exception == ids.ACCESS and times:
        return [access_at(times[0], activity)]
    cells: dict[int, tuple[Cell, ...]] = {}
    if exception == ids.PING_PONG:
        cells = {b.start: (a.cell, b.cell) for a, b in itertools.pairwise(activity.stays)}
    elif exception == ids.LINK_FAILURES:
        cells = {event.time: (event.cell,) for event in activity.events if event.cell}
        times = [time for time in times if time in cells]
    return [Circumstance(time, cells.get(time, ())) for time in times]


def access_at(time: int, activity: Activity) -> Circumstance:
    """A service access, with the UE's volume in the whole period."""
    cells = [event.cell for event in activity.events if event.time == time and event.cell]
    volume = min(sum(flow.volume for flow in activity.flows), 2**63 - 1)
    return Circumstance(time, tuple(cells[:1]), volume)


def measurements(exception: str, evidence: Sequence[Any]) -> Object:
    """The AdditionalMeasurement, which is empty without evidence."""
    distinct = dict.fromkeys(evidence)
    cells = [each for each in distinct if isinstance(each, Cell)][:_MAX_EVIDENCE]
    moments = [each for each in distinct if isinstance(each, Circumstance)]
    addresses = [each for each in distinct if isinstance(each, str | None)][:_MAX_EVIDENCE]
    found: Object = {"unexpLoc": cell_area(cells)}
    if exception == ids.WAKEUP:
        times = sorted(each.time for each in moments)
        found["unexpWakes"] = [format_time(time) for time in times[:_MAX_EVIDENCE]]
    else:
        found["circums"] = [_described(each) for each in moments[:_MAX_EVIDENCE]]
    if exception in _ADDRESS_LISTS:
        found[_ADDRESS_LISTS[exception]] = _address_list(list(filter(None, addresses)))
    else:
        found["unexpFlowTeps"] = [downlink_filter(address or "any") for address in addresses]
    return {name: value for name, value in found.items() if value}


def _described(each: Circumstance) -> Object:
    area = cell_area(each.cells) if each.cells else None
    return document(tm=format_time(each.time), locArea=area, vol=each.volume)


def _address_list(addresses: list[str]) -> Object:
    return document(
        ipv4Addrs=[address for address in addresses if ":" not in address] or None,
        ipv6Addrs=[address for address in addresses if ":" in address] or None,
    )
