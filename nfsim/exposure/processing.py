"""Processing instructions (TS 29.574 5.1.6.2.7): from one interval's reports to their summary."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

import msgspec

from nfsim.core.base.documents import dump_json, pointer_steps
from nfsim.core.http.messages import Problem
from nfsim.datatypes.base import Object
from nfsim.datatypes.dccf import EVENT_SOURCES
from nfsim.datatypes.nwdaf_data import MAX_LISTED
from nfsim.datatypes.times import SECOND
from nfsim.exposure.facts import SUPI, UE, places_in
from nfsim.exposure.parts import divide_report
from nfsim.exposure.reports import Report, join_reports
from nfsim.exposure.sources import SOURCES

T = TypeVar("T")
K = TypeVar("K")

_POINTER = re.compile(r"(/([^/~]|~[01])*)+")
_INDEX = re.compile(r"0|[1-9][0-9]{0,8}")
_ABSENT = object()


class Instruction(msgspec.Struct, frozen=True):
    """One ProcessingInstruction."""

    source: str
    event: Any
    document: Object

    @property
    def interval(self) -> int:
        return int(self.document["procInterval"]) * SECOND

    def applies_to(self, report: Report) -> bool:
        return (report.source, report.event) == (self.source, self.event)


class _Occurrence(NamedTuple):
    """What one report says of one parameter."""

    time: int
    value: Any
    key: Hashable
    """Equal for equal JSON values."""
    listed: bool
    """The value is among those of the instruction."""
    ues: frozenset[str]
    places: frozenset[str]
    counted: int
    """The time by which it belongs to an interval."""


def instruction_of(document: Object) -> Instruction:
    name = next(name for name in EVENT_SOURCES if name in document["eventId"])
    source, event = SOURCES[EVENT_SOURCES[name]], document["eventId"][name]
    event = event["eventType"] if isinstance(event, dict) else source.event_name(event)
    return Instruction(source.name, event, document)


def check(document: Object, at: str, longest: int) -> None:
    """Raises a 400 for an instruction that cannot be followed. `longest` is in seconds."""
    if not 1 <= document["procInterval"] <= longest:
        raise Problem.incorrect(f"{at}/procInterval", f"must be from 1 to {longest} seconds")
    parameters = document.get("paramProcInstructs", [])
    if len(parameters) > MAX_LISTED:
        reason = f"must not have more than {MAX_LISTED} items"
        raise Problem.incorrect(f"{at}/paramProcInstructs", reason, optional=True)
    for index, parameter in enumerate(parameters):
        _check_parameter(parameter, f"{at}/paramProcInstructs/{index}")


def _check_parameter(parameter: Object, at: str) -> None:
    if not _POINTER.fullmatch(parameter["name"]):
        reason = "must be a JSON pointer into a notification, such as /eventNotifs/0/dnn"
        raise Problem.incorrect(f"{at}/name", reason)
    for index, name in enumerate(parameter["sumAttrs"]):
        if name not in _ATTRIBUTES:
            raise Problem.incorrect(
                f"{at}/sumAttrs/{index}", f"must be one of {', '.join(_ATTRIBUTES)}"
            )
    level = parameter.get("aggrLevel")
    if level not in (None, "UE", "AOI"):
        raise Problem.incorrect(f"{at}/aggrLevel", "must be UE or AOI", optional=True)
    for name, needs in (("supis", "UE"), ("areas", "AOI")):
        if name in parameter and level != needs:
            raise Problem.incorrect(f"{at}/{name}", f"needs the aggrLevel {needs}", optional=True)
    if level == "AOI" and "areas" not in parameter:
        raise Problem.missing(f"{at}/areas", "is required when aggrLevel is AOI")
    if len(parameter.get("areas", ())) > MAX_LISTED:
        raise Problem.incorrect(f"{at}/areas", f"must not have more than {MAX_LISTED} items")
    for index, area in enumerate(parameter.get("areas", ())):
        if "gRanNodeIds" in area or not any(places_in(area)):
            raise Problem.incorrect(f"{at}/areas/{index}", "must consist of tais, ncgis or ecgis")
    if parameter.get("temporalAggrLevel", 1) < 1:
        raise Problem.incorrect(
            f"{at}/temporalAggrLevel", "must be at least 1 second", optional=True
        )


def summarise(
    instruction: Instruction, reports: Iterable[tuple[int, Report]], start: int, stop: int
) -> Object | None:
    """The NotifSummaryReport of an interval, or None if no listed value occurred in it.

    Each report comes with the time by which it belongs to the interval.
    """
    parameters = instruction.document.get("paramProcInstructs") or [_counting(instruction)]
    listed = [set(map(_key, parameter["values"])) for parameter in parameters]
    seen: list[list[_Occurrence]] = [[] for _ in parameters]
    for counted, report in reports:
        for parameter, keys, found in zip(parameters, listed, seen, strict=True):
            found += _occurrences_in(report, parameter, keys, counted)
    results = [
        _figures(parameter, sorted(some, key=lambda each: each.time)) | about
        for parameter, found in zip(parameters, seen, strict=True)
        for slot in _slots(parameter, found, start)
        for about, some in _groups(parameter, slot)
        if any(each.listed for each in some)
    ]
    if not results:
        return None
    seconds = max(math.ceil((stop - start) / SECOND), 1)
    event = instruction.document["eventId"]
    return {"eventId": event, "procInterval": seconds, "eventReports": results}


def _occurrences_in(
    report: Report, parameter: Object, listed: set[Hashable], counted: int
) -> Iterator[_Occurrence]:
    """At the level of UEs, each UE's part of a report is read as a report of its own."""
    by_ue = parameter.get("aggrLevel") == "UE"
    for part in divide_report(report, lambda subject: subject.get(UE) if by_ue else None).values():
        if (value := _resolve(join_reports([part])[0], parameter["name"])) is not _ABSENT:
            ues = frozenset(name for subject in part.subjects for name in subject.get(UE, ()))
            places = frozenset(places_in(part.document) if "areas" in parameter else ())
            key = _key(value)
            yield _Occurrence(part.time, value, key, key in listed, ues, places, counted)


def _counting(instruction: Instruction) -> Object:
    """An instruction that names no parameter counts its event."""
    source = SOURCES[instruction.source]
    steps = (source.reports, source.reports and not source.single_report and "0", source.event)
    name = "".join(f"/{step}" for step in steps if step)
    spelt = instruction.document["eventId"].get("nwdafEvent", instruction.event)
    values = list(dict.fromkeys((spelt, instruction.event)))
    return {"name": name, "values": values, "sumAttrs": ["OCCURRENCES"]}


def _resolve(node: Any, pointer: str) -> Any:
    for step in pointer_steps(pointer) or ():
        if isinstance(node, dict) and step in node:
            node = node[step]
        elif isinstance(node, list) and _INDEX.fullmatch(step) and int(step) < len(node):
            node = node[int(step)]
        else:
            return _ABSENT
    return node


def _key(value: Any) -> Hashable:
    """As in JSON, 1 equals 1.0 but not true, and an object's members have no order."""
    if isinstance(value, dict):
        return frozenset((name, _key(member)) for name, member in value.items())
    if isinstance(value, list):
        return ("array", *map(_key, value))
    return isinstance(value, bool), value


def _grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def _slots(parameter: Object, seen: list[_Occurrence], start: int) -> Iterable[list[_Occurrence]]:
    if length := parameter.get("temporalAggrLevel", 0) * SECOND:
        return _grouped(seen, lambda each: (each.counted - start) // length).values()
    return [seen]


def _groups(
    parameter: Object, seen: list[_Occurrence]
) -> Iterator[tuple[Object, list[_Occurrence]]]:
    if parameter.get("aggrLevel") == "UE":
        wanted = set(parameter.get("supis", ()))
        named = [(ue.removeprefix(SUPI), e) for e in seen for ue in e.ues if ue.startswith(SUPI)]
        for supi, pairs in sorted(_grouped(named, lambda pair: pair[0]).items()):
            if not wanted or supi in wanted:
                yield {"supi": supi}, [each for _, each in pairs]
    elif "areas" in parameter:
        for area in parameter["areas"]:
            places = set(places_in(area))
            yield {"area": area}, [each for each in seen if not places.isdisjoint(each.places)]
    else:
        yield {}, seen


def _figures(parameter: Object, seen: list[_Occurrence]) -> Object:
    """`seen` is in order of time, and has at least one listed value."""
    occurred = {each.key for each in seen}
    values = {key: value for value in parameter["values"] if (key := _key(value)) in occurred}
    figures = {"name": parameter["name"], "values": list(values.values())}
    for name in dict.fromkeys(parameter["sumAttrs"]):
        figures |= _ATTRIBUTES[name](seen)
    return figures


def _listed(seen: list[_Occurrence]) -> list[_Occurrence]:
    return [each for each in seen if each.listed]


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _average(attribute: str, numbers: list[float]) -> Object:
    """Nothing if there are no numbers, or if a float cannot hold the result."""
    import statistics  # slow to load, and seldom needed

    try:
        mean, variance = statistics.mean(numbers), statistics.pvariance(numbers)
        return {attribute: {"number": float(mean), "variance": float(variance)}}
    except (statistics.StatisticsError, OverflowError):
        return {}


def _spacing(seen: list[_Occurrence]) -> Object:
    alike = _grouped(_listed(seen), lambda each: each.key).values()
    gaps = [(b.time - a.time) / SECOND for some in alike for a, b in itertools.pairwise(some)]
    return _average("spacing", gaps)


def _duration(seen: list[_Occurrence]) -> Object:
    """A value applies to a UE until a report gives that UE another."""
    lengths = []
    for own in _grouped(seen, lambda each: each.ues).values():
        changes = [next(run) for _, run in itertools.groupby(own, lambda each: each.key)]
        lengths += [(b.time - a.time) / SECOND for a, b in itertools.pairwise(changes) if a.listed]
    return _average("duration", lengths)


def _mean(seen: list[_Occurrence]) -> Object:
    return _average("avgAndVar", [each.value for each in _listed(seen) if _is_number(each.value)])


def _frequency(seen: list[_Occurrence]) -> Object:
    """Of equally frequent values, the one that occurred first."""
    listed = _listed(seen)
    counts = Counter(each.key for each in listed)
    return {
        "mostFreqVal": max(listed, key=lambda each: counts[each.key]).value,
        "leastFreqVal": min(listed, key=lambda each: counts[each.key]).value,
    }


def _range(seen: list[_Occurrence]) -> Object:
    values = [each.value for each in _listed(seen)]
    if all(isinstance(value, str) for value in values):
        return {"minValue": min(values), "maxValue": max(values)}
    if all(map(_is_number, values)):
        low, high = dump_json(min(values)), dump_json(max(values))
        return {"minValue": low.decode(), "maxValue": high.decode()}
    return {}


_ATTRIBUTES: dict[str, Callable[[list[_Occurrence]], Object]] = {
    "SPACING": _spacing,
    "DURATION": _duration,
    "OCCURRENCES": lambda seen: {"count": len(_listed(seen))},
    "AVG_VAR": _mean,
    "FREQ_VAL": _frequency,
    "MIN_MAX": _range,
}
