"""From the records of a report to samples: the one form in which all domains are kept."""

from collections.abc import Callable, Iterator
from typing import Any

import msgspec
from msgspec import UNSET

from nfsim.core.base.documents import JsonError, parse_json
from nfsim.datatypes import dcaf_reporting as records
from nfsim.datatypes.base import Object
from nfsim.datatypes.common import TimeWindow
from nfsim.datatypes.location import area_of, centre
from nfsim.nf.dcaf.identity import Ue
from nfsim.plugin import Problem, dump_json

_CONTAINER_DEPTH = 32


class Sample(msgspec.Struct, array_like=True):
    """One observation of one UE. Times are in microseconds."""

    ue: Ue
    time: int
    start: int
    stop: int
    values: Object
    """The parameters, under their names in the record."""
    place: Object | None = None
    """Where the UE was, as a LocationArea5G, for filters and location restrictions."""


Found = Iterator[tuple[str, Sample]]
"""Samples, each with its event."""


def read_samples(domain: str, ue: Ue, views: list[Any], documents: list[Object]) -> Found:
    """The samples in a report's records, which are given both typed and plain."""
    for index, (record, document) in enumerate(zip(views, documents, strict=True)):
        yield from _READERS[domain](ue, record, document, f"/{records.RECORDS[domain]}/{index}")


def _at(ue: Ue, record: records.BaseRecord, values: Object, place: Object | None = None) -> Sample:
    time = int(record.timestamp)
    return Sample(ue, time, time, time, values, place)


def _during(sample: Sample, window: TimeWindow, at: str) -> Sample:
    if window.stopTime < window.startTime:
        raise Problem.incorrect(f"{at}/timeInterval/stopTime", "must not be before startTime")
    sample.start, sample.stop = int(window.startTime), int(window.stopTime)
    return sample


def _pick(document: Object, *names: str) -> Object:
    return {name: document[name] for name in names if name in document}


def _experience(ue: Ue, record: records.ServiceExperienceRecord, doc: Object, at: str) -> Found:
    for index, info in enumerate(record.serviceExperienceInfos):
        flow = doc["serviceExperienceInfos"][index]
        values = _pick(flow["serviceExperience"], "mos", "upperRange", "lowerRange")
        if endpoint := flow["remoteEndpoint"]:
            values["remoteEndpoint"] = endpoint[0] if isinstance(endpoint, list) else endpoint
        where = f"{at}/serviceExperienceInfos/{index}"
        yield "SVC_EXPERIENCE", _during(_at(ue, record, values), info.timeInterval, where)


def _location(ue: Ue, record: records.LocationRecord, doc: Object, at: str) -> Found:
    place = area_of(doc["location"])
    yield "UE_MOBILITY", _at(ue, record, {"location": place}, place)


def _communication(ue: Ue, record: records.CommunicationRecord, doc: Object, at: str) -> Found:
    place = doc["location"][0] if "location" in doc else None
    sample = _at(ue, record, _pick(doc, "uplinkVolume", "downlinkVolume"), place)
    yield "UE_COMM", _during(sample, record.timeInterval, at)


def _performance(ue: Ue, record: records.PerformanceDataRecord, doc: Object, at: str) -> Found:
    values = _pick(doc, "location", "remoteEndpoint", "packetDelayBudget", "packetLossRate")
    values |= _pick(doc, "uplinkThroughput", "downlinkThroughput")
    if record.downlinkThrougput is not UNSET:
        values.setdefault("downlinkThroughput", record.downlinkThrougput)
    sample = _at(ue, record, values, doc.get("location"))
    yield "PERF_DATA", _during(sample, record.timeInterval, at)


def _trip(ue: Ue, record: records.TripPlanRecord, doc: Object, at: str) -> Found:
    values = _pick(doc, "estimatedAverageSpeed")
    if arrival := doc.get("estimatedArrivalTime", doc.get("EstimatedArrivalTime")):
        values["estimatedArrivalTime"] = arrival
    stops = [doc["startingPoint"], *doc.get("waypoints", ()), doc["destination"]]
    points = (centre(stop["locationEstimate"]) for stop in stops)
    values["route"] = ";".join(f"{point['lat']},{point['lon']}" for point in points)
    values["destination"] = area_of(doc["destination"])
    yield "COLLECTIVE_BEHAVIOUR", _at(ue, record, values, area_of(doc["startingPoint"]))


def _access(ue: Ue, record: records.BaseRecord, doc: Object, at: str) -> Found:
    values = {name: value for name, value in doc.items() if name != "timestamp"}
    yield "MS_ACCESS_ACTIVITY", _at(ue, record, values)


def _specific(ue: Ue, record: records.ApplicationSpecificRecord, doc: Object, at: str) -> Found:
    for event, item in _contents(record.recordType, record.recordContainer):
        text = item if isinstance(item, str) else dump_json(item).decode()
        values = {"text": text}
        try:
            members = parse_json(text.encode(), _CONTAINER_DEPTH)
        except JsonError:
            members = None
        yield event, _at(ue, record, values | ({"members": members} if _full(members) else {}))


def _full(value: Any) -> bool:
    return isinstance(value, dict) and bool(value)


def _contents(record_type: str, container: Any) -> Iterator[tuple[str, Any]]:
    """The items that belong to an event: by the attribute that holds them, else by their type."""
    held = [
        (event, container[name])
        for event, name in (("MS_QOE_METRICS", "msQoeMetrics"), ("MS_CONSUMPTION", "msConsumps"))
        if isinstance(container, dict) and name in container
    ]
    if not held and "consump" in record_type.lower():
        held = [("MS_CONSUMPTION", container)]
    elif not held and ("qoe" in record_type.lower() or "metric" in record_type.lower()):
        held = [("MS_QOE_METRICS", container)]
    for event, items in held:
        yield from ((event, item) for item in (items if isinstance(items, list) else [items]))


_READERS: dict[str, Callable[[Ue, Any, Object, str], Found]] = {
    "SERVICE_EXPERIENCE": _experience,
    "LOCATION": _location,
    "COMMUNICATION": _communication,
    "PERFORMANCE": _performance,
    "APPLICATION_SPECIFIC": _specific,
    "PLANNED_TRIPS": _trip,
    "MS_ACCESS_ACTIVITY": _access,
}
