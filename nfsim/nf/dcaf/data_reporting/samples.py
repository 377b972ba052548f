"""Converts the records of a data report to samples, which have the same form in every domain."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from nfsim.datatypes import dcaf_reporting as records
from nfsim.datatypes.base import Object
from nfsim.datatypes.common import TimeWindow
from nfsim.datatypes.location import area_of, centre, union
from nfsim.nf.dcaf.data_reporting.containers import Contexts, values_by_event
from nfsim.nf.dcaf.identity import Ue
from nfsim.nf.dcaf.tables import Sample
from nfsim.plugin import Problem, Validator

Samples = Iterator[tuple[str, Sample]]
"""Samples, each with its event."""


class Reading(NamedTuple):
    """What the records of one report have in common."""

    ue: Ue
    contexts: Contexts
    validator: Validator


def read_samples(
    domain: str, report: Reading, views: list[Any], documents: list[Object]
) -> Samples:
    """Convert a report's records, which are given both as typed views and as plain documents."""
    for index, (record, document) in enumerate(zip(views, documents, strict=True)):
        yield from _READERS[domain](report, record, document, f"/{records.RECORDS[domain]}/{index}")


def _sample(
    report: Reading, record: records.BaseRecord, values: Object, location: Object | None = None
) -> Sample:
    time = int(record.timestamp)
    return Sample(report.ue, time, time, time, values, location)


def _with_interval(sample: Sample, window: TimeWindow, at: str) -> Sample:
    if window.stopTime < window.startTime:
        raise Problem.incorrect(f"{at}/timeInterval/stopTime", "must not be before startTime")
    sample.start, sample.stop = int(window.startTime), int(window.stopTime)
    return sample


def _pick(document: Object, *names: str) -> Object:
    return {name: document[name] for name in names if name in document}


def _either_spelling(report: Reading, doc: Object, name: str, other: str, at: str) -> Object:
    """The attribute `name`, which a client may also send as `other`."""
    if other not in doc:
        return _pick(doc, name)
    if doc.get(name, doc[other]) != doc[other]:
        report.validator.ignore(f"{at}/{other}", f"is another spelling of {name}, which is given")
    return {name: doc.get(name, doc[other])}


def _service_experience(
    report: Reading, record: records.ServiceExperienceRecord, doc: Object, at: str
) -> Samples:
    for index, info in enumerate(record.serviceExperienceInfos):
        flow = doc["serviceExperienceInfos"][index]
        values = _pick(flow["serviceExperience"], "mos", "upperRange", "lowerRange")
        where = f"{at}/serviceExperienceInfos/{index}"
        if endpoint := flow["remoteEndpoint"]:
            values["remoteEndpoint"] = endpoint[0] if isinstance(endpoint, list) else endpoint
        for further in range(1, len(endpoint)) if isinstance(endpoint, list) else ():
            reason = "is not kept: SVC_EXPERIENCE has room for one server"
            report.validator.ignore(f"{where}/remoteEndpoint/{further}", reason)
        sample = _with_interval(_sample(report, record, values), info.timeInterval, where)
        yield "SVC_EXPERIENCE", sample


def _location(report: Reading, record: records.LocationRecord, doc: Object, at: str) -> Samples:
    location = area_of(doc["location"])
    yield "UE_MOBILITY", _sample(report, record, {"location": location}, location)


def _communication(
    report: Reading, record: records.CommunicationRecord, doc: Object, at: str
) -> Samples:
    location = union(doc["location"]) if "location" in doc else None
    sample = _sample(report, record, _pick(doc, "uplinkVolume", "downlinkVolume"), location)
    yield "UE_COMM", _with_interval(sample, record.timeInterval, at)


def _performance(
    report: Reading, record: records.PerformanceDataRecord, doc: Object, at: str
) -> Samples:
    values = _pick(doc, "location", "remoteEndpoint", "packetDelayBudget", "packetLossRate")
    values |= _pick(doc, "uplinkThroughput")
    values |= _either_spelling(report, doc, "downlinkThroughput", "downlinkThrougput", at)
    sample = _sample(report, record, values, doc.get("location"))
    yield "PERF_DATA", _with_interval(sample, record.timeInterval, at)


def _trip_plan(report: Reading, record: records.TripPlanRecord, doc: Object, at: str) -> Samples:
    values = _pick(doc, "estimatedAverageSpeed")
    values |= _either_spelling(report, doc, "estimatedArrivalTime", "EstimatedArrivalTime", at)
    for index, waypoint in enumerate(doc.get("waypoints", ())):
        for name in _pick(waypoint, "civicAddress", "ecgi", "ncgi"):
            reason = "is not kept: a route has only coordinates"
            report.validator.ignore(f"{at}/waypoints/{index}/{name}", reason)
    stops = [doc["startingPoint"], *doc.get("waypoints", ()), doc["destination"]]
    points = (centre(stop["locationEstimate"]) for stop in stops)
    values["route"] = ";".join(f"{point['lat']},{point['lon']}" for point in points)
    values["destination"] = area_of(doc["destination"])
    yield "COLLECTIVE_BEHAVIOUR", _sample(report, record, values, area_of(doc["startingPoint"]))


def _media_access(report: Reading, record: records.BaseRecord, doc: Object, at: str) -> Samples:
    values = {name: value for name, value in doc.items() if name != "timestamp"}
    # These are exposed as whole records, which need contextIds.
    values["contextIds"] = record.contextIds or report.contexts["MS_ACCESS_ACTIVITY"]
    yield "MS_ACCESS_ACTIVITY", _sample(report, record, values)


def _application_specific(
    report: Reading, record: records.ApplicationSpecificRecord, doc: Object, at: str
) -> Samples:
    for event, values in values_by_event(record, report.contexts, report.validator, at):
        yield event, _sample(report, record, values)


_READERS: dict[str, Callable[[Reading, Any, Object, str], Samples]] = {
    "SERVICE_EXPERIENCE": _service_experience,
    "LOCATION": _location,
    "COMMUNICATION": _communication,
    "PERFORMANCE": _performance,
    "APPLICATION_SPECIFIC": _application_specific,
    "PLANNED_TRIPS": _trip_plan,
    "MS_ACCESS_ACTIVITY": _media_access,
}
