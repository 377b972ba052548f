"""Converts the records of a data report to samples, which have the same form in every domain."""

from collections.abc import Callable, Iterator
from typing import Any

from msgspec import UNSET

from nfsim.datatypes import dcaf_reporting as records
from nfsim.datatypes.base import Object
from nfsim.datatypes.common import TimeWindow
from nfsim.datatypes.location import area_of, centre
from nfsim.nf.dcaf.identity import Ue
from nfsim.nf.dcaf.tables import Sample
from nfsim.plugin import Problem, Validator, dump_json

# Only its `parse` is used, which depends on nothing but the depth.
_CONTAINER_PARSER = Validator(lenient=False, max_depth=32, now=lambda: 0)

Samples = Iterator[tuple[str, Sample]]
"""Samples, each with its event."""


def read_samples(domain: str, ue: Ue, views: list[Any], documents: list[Object]) -> Samples:
    """Convert a report's records, which are given both as typed views and as plain documents."""
    for index, (record, document) in enumerate(zip(views, documents, strict=True)):
        yield from _READERS[domain](ue, record, document, f"/{records.RECORDS[domain]}/{index}")


def _sample(
    ue: Ue, record: records.BaseRecord, values: Object, location: Object | None = None
) -> Sample:
    time = int(record.timestamp)
    return Sample(ue, time, time, time, values, location)


def _with_interval(sample: Sample, window: TimeWindow, at: str) -> Sample:
    if window.stopTime < window.startTime:
        raise Problem.incorrect(f"{at}/timeInterval/stopTime", "must not be before startTime")
    sample.start, sample.stop = int(window.startTime), int(window.stopTime)
    return sample


def _pick(document: Object, *names: str) -> Object:
    return {name: document[name] for name in names if name in document}


def _service_experience(
    ue: Ue, record: records.ServiceExperienceRecord, doc: Object, at: str
) -> Samples:
    for index, info in enumerate(record.serviceExperienceInfos):
        flow = doc["serviceExperienceInfos"][index]
        values = _pick(flow["serviceExperience"], "mos", "upperRange", "lowerRange")
        if endpoint := flow["remoteEndpoint"]:
            values["remoteEndpoint"] = endpoint[0] if isinstance(endpoint, list) else endpoint
        where = f"{at}/serviceExperienceInfos/{index}"
        sample = _with_interval(_sample(ue, record, values), info.timeInterval, where)
        yield "SVC_EXPERIENCE", sample


def _location(ue: Ue, record: records.LocationRecord, doc: Object, at: str) -> Samples:
    location = area_of(doc["location"])
    yield "UE_MOBILITY", _sample(ue, record, {"location": location}, location)


def _communication(ue: Ue, record: records.CommunicationRecord, doc: Object, at: str) -> Samples:
    location = doc["location"][0] if "location" in doc else None
    sample = _sample(ue, record, _pick(doc, "uplinkVolume", "downlinkVolume"), location)
    yield "UE_COMM", _with_interval(sample, record.timeInterval, at)


def _performance(ue: Ue, record: records.PerformanceDataRecord, doc: Object, at: str) -> Samples:
    values = _pick(doc, "location", "remoteEndpoint", "packetDelayBudget", "packetLossRate")
    values |= _pick(doc, "uplinkThroughput", "downlinkThroughput")
    if record.downlinkThrougput is not UNSET:
        values.setdefault("downlinkThroughput", record.downlinkThrougput)
    sample = _sample(ue, record, values, doc.get("location"))
    yield "PERF_DATA", _with_interval(sample, record.timeInterval, at)


def _trip_plan(ue: Ue, record: records.TripPlanRecord, doc: Object, at: str) -> Samples:
    values = _pick(doc, "estimatedAverageSpeed")
    if arrival := doc.get("estimatedArrivalTime", doc.get("EstimatedArrivalTime")):
        values["estimatedArrivalTime"] = arrival
    stops = [doc["startingPoint"], *doc.get("waypoints", ()), doc["destination"]]
    points = (centre(stop["locationEstimate"]) for stop in stops)
    values["route"] = ";".join(f"{point['lat']},{point['lon']}" for point in points)
    values["destination"] = area_of(doc["destination"])
    yield "COLLECTIVE_BEHAVIOUR", _sample(ue, record, values, area_of(doc["startingPoint"]))


def _media_access(ue: Ue, record: records.BaseRecord, doc: Object, at: str) -> Samples:
    values = {name: value for name, value in doc.items() if name != "timestamp"}
    yield "MS_ACCESS_ACTIVITY", _sample(ue, record, values)


def _application_specific(
    ue: Ue, record: records.ApplicationSpecificRecord, doc: Object, at: str
) -> Samples:
    for event, item in _items_by_event(record.recordType, record.recordContainer):
        text = item if isinstance(item, str) else dump_json(item).decode()
        values: Object = {"text": text}
        if members := _json_object(text):
            values["members"] = members
        yield event, _sample(ue, record, values)


def _json_object(text: str) -> Object:
    """The JSON object that `text` holds. Empty if it holds anything else."""
    if not text.lstrip().startswith("{"):
        return {}
    try:
        members: Object = _CONTAINER_PARSER.parse(text.encode())
    except Problem:
        return {}
    return members


def _items_by_event(record_type: str, container: Any) -> Iterator[tuple[str, Any]]:
    """Assign a container's items to events, by the attribute that holds them or by recordType."""
    found = [
        (event, container[name])
        for event, name in (("MS_QOE_METRICS", "msQoeMetrics"), ("MS_CONSUMPTION", "msConsumps"))
        if isinstance(container, dict) and name in container
    ]
    if not found and "consump" in record_type.lower():
        found = [("MS_CONSUMPTION", container)]
    elif not found and ("qoe" in record_type.lower() or "metric" in record_type.lower()):
        found = [("MS_QOE_METRICS", container)]
    for event, items in found:
        yield from ((event, item) for item in (items if isinstance(items, list) else [items]))


_READERS: dict[str, Callable[[Ue, Any, Object, str], Samples]] = {
    "SERVICE_EXPERIENCE": _service_experience,
    "LOCATION": _location,
    "COMMUNICATION": _communication,
    "PERFORMANCE": _performance,
    "APPLICATION_SPECIFIC": _application_specific,
    "PLANNED_TRIPS": _trip_plan,
    "MS_ACCESS_ACTIVITY": _media_access,
}
