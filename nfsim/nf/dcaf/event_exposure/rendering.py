"""Writes each event's results in the form of an AfEventNotification (TS 29.517 5.6.2)."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal

import msgspec

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.nf.dcaf.identity import Ue
from nfsim.nf.dcaf.measures import bit_rate
from nfsim.plugin import dump_json


class Result(msgspec.Struct, frozen=True):
    """An aggregate of several samples, or the part of a single sample that may be exposed."""

    time: int
    start: int
    stop: int
    values: Object
    functions: tuple[str, ...] = ()
    count: int | None = None
    """The number of samples, if COUNT is among the functions."""
    is_marked: bool = False
    """Whether the consumer is told that this is no measurement (see presentation.py)."""


class Entry(msgspec.Struct, frozen=True):
    """The results for one time bucket, one UE or group, and one area."""

    application: str
    outputs: list[list[Result]]
    """A list for each function, in the profile's order: one result, or for NULL one per sample."""
    ue: Ue | None = None
    group: str = ""
    area: Object | None = None
    ue_count: int = 1
    requested_ues: frozenset[str] = frozenset()
    """The identities that the consumer's filters name."""

    @property
    def results(self) -> Iterator[Result]:
        return itertools.chain.from_iterable(self.outputs)

    def identity(self, gpsi: str, supi: str) -> Object:
        """The UE's GPSI and SUPI under these attribute names. A requested one comes first."""
        if self.ue is None:
            return {}
        known = [*((gpsi, value) for value in self.ue.gpsis), (supi, self.ue.supi)]
        identity: Object = {}
        for name, value in sorted(known, key=lambda pair: pair[1] not in self.requested_ues):
            if value:
                identity.setdefault(name, value)
        return identity


_Renderer = Callable[[Entry], Iterator[Object]]


def _renamed(values: Object, **names: str) -> Object:
    return {new: values[old] for new, old in names.items() if old in values}


def _window(result: Result, stop: str = "stopTime") -> Object:
    return {"startTime": format_time(result.start), stop: format_time(result.stop)}


def _mark(result: Result) -> Object:
    """An extension by TS 29.500 6.6.3, under the enterprise number for examples (RFC 5612)."""
    mark = {"aggregationFunctions": list(result.functions)}
    return {"vendorSpecific-032473": mark} if result.is_marked else {}


def _repeat_by_count(results: list[Result]) -> list[Result]:
    """Express COUNT as the length of an array, for events that have no attribute for it."""
    return [result for result in results for _ in range(result.count or 1)]


def _service_experience(entry: Entry) -> Iterator[Object]:
    identity = {name: [value] for name, value in entry.identity("gpsis", "supis").items()}
    servers = itertools.groupby(
        entry.results, lambda result: _renamed(result.values, appServerIns="remoteEndpoint")
    )
    for server, results in servers:
        flows = [
            {
                "svcExprc": {k: v for k, v in result.values.items() if k != "remoteEndpoint"},
                "timeIntev": _window(result),
                **_mark(result),
            }
            for result in results
        ]
        yield {"appId": entry.application, **identity, **server, "svcExpPerFlows": flows}


def _mobility(entry: Entry) -> Iterator[Object]:
    for results in entry.outputs:
        points = [
            {"ts": format_time(r.time), "locArea": entry.area or r.values.get("location", {})}
            for r in _repeat_by_count(results)
        ]
        yield {"appId": entry.application, **entry.identity("gpsi", "supi"), "ueTrajs": points}


def _communication(entry: Entry) -> Iterator[Object]:
    if not any(result.values for result in entry.results):
        return
    identity = entry.identity("gpsi", "supi")
    if entry.group:
        identity["interGroupId"] = entry.group  # a profile names no external group
    comms = [
        {
            **_window(result, "endTime"),
            "ulVol": result.values.get("uplinkVolume", 0),
            "dlVol": result.values.get("downlinkVolume", 0),
            **_mark(result),
        }
        for result in entry.results
    ]
    yield {"appId": entry.application, **identity, "comms": comms}


def _performance(entry: Entry) -> Iterator[Object]:
    for result in entry.results:
        yield {
            "appId": entry.application,
            **_renamed(result.values, ueLoc="location", asAddr="remoteEndpoint"),
            **({"ueLoc": entry.area} if entry.area else {}),
            "perfData": _renamed(
                result.values,
                pdb="packetDelayBudget",
                plr="packetLossRate",
                thrputUl="uplinkThroughput",
                thrputDl="downlinkThroughput",
            ),
            "timeStamp": format_time(result.time),
            **_mark(result),
        }


def _collective_behaviour(entry: Entry) -> Iterator[Object]:
    known = entry.identity("extUeIds", "ueIds")
    identity = {name: [known[name]] for name in list(known)[:1]}  # the schema allows only one kind
    for results in entry.outputs:
        trips = [_trip(result.values) for result in _repeat_by_count(results)]
        yield {
            "colAttrib": trips,
            "noOfUes": entry.ue_count,
            "appIds": [entry.application],
            **identity,
        }


def _trip(values: Object) -> Object:
    trip = _renamed(
        values, ueDest="destination", route="route", timeOfArrival="estimatedArrivalTime"
    )
    if "estimatedAverageSpeed" in values:
        # TS 29.517 gives a speed the type BitRate. The number stays in km/h.
        trip["avgSpeed"] = bit_rate(Decimal(str(abs(values["estimatedAverageSpeed"]))), "bps")
    return trip


def _containers(attribute: str) -> _Renderer:
    def render(entry: Entry) -> Iterator[Object]:
        yield {attribute: [_container(result) for result in entry.results]}

    return render


def _container(result: Result) -> str:
    if "text" in result.values:
        return str(result.values["text"])
    members = result.values.get("members", {})
    if not result.functions:
        return dump_json(members).decode()
    summary = {"functions": result.functions, **_window(result), "values": members}
    return dump_json(summary | ({"count": result.count} if result.count else {})).decode()


def _access_activity(entry: Entry) -> Iterator[Object]:
    yield {"msAccActs": [_access(result) for result in entry.results]}


def _access(result: Result) -> Object:
    """Build an access record, with blanks for mandatory attributes that may not be exposed."""
    blank_address = {"domainName": "invalid", "portNumber": 0}
    sizes = {"size": 0, "bodySize": 0}
    record: Object = {
        "timestamp": format_time(result.time),
        "contextIds": [""],
        "sessionId": "",
        "mediaStreamHandlerEndpointAddress": blank_address,
        "applicationServerEndpointAddress": blank_address,
        "processingLatency": 0,
    } | result.values
    blanks: Object = {
        "requestMessage": {"method": "", "url": "about:blank", "protocolVersion": "", **sizes},
        "responseMessage": {"responseCode": 0, **sizes},
    }
    if "connectionMetrics" in record:
        names = (
            "meanNetworkRoundTripTime",
            "networkRoundTripTimeVariation",
            "congestionWindowSize",
        )
        blanks["connectionMetrics"] = dict.fromkeys(names, 0)
    return record | {name: blank | record.get(name, {}) for name, blank in blanks.items()}


_RENDERERS: dict[str, tuple[str, _Renderer]] = {
    "SVC_EXPERIENCE": ("svcExprcInfos", _service_experience),
    "UE_MOBILITY": ("ueMobilityInfos", _mobility),
    "UE_COMM": ("ueCommInfos", _communication),
    "PERF_DATA": ("perfDataInfos", _performance),
    "COLLECTIVE_BEHAVIOUR": ("collBhvrInfs", _collective_behaviour),
    "MS_QOE_METRICS": ("msQoeMetrInfos", _containers("msQoeMetrics")),
    "MS_CONSUMPTION": ("msConsumpInfos", _containers("msConsumps")),
    "MS_ACCESS_ACTIVITY": ("msAccActInfos", _access_activity),
}
"""For each event, its array in an AfEventNotification and the function that fills it."""


def event_notifications(by_event: Mapping[str, list[Entry]], now: int) -> list[Object]:
    """Build an AfEventNotification for each event that has something to report."""
    notifications = []
    for event, entries in by_event.items():
        attribute, render = _RENDERERS[event]
        if items := [item for entry in entries for item in render(entry)]:
            notifications.append({"event": event, "timeStamp": format_time(now), attribute: items})
    return notifications
