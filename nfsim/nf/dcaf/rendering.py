"""How each event's results are written in an AfEventNotification (TS 29.517 5.6.2)."""

import itertools
from collections.abc import Callable, Iterator
from decimal import Decimal

import msgspec

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.nf.dcaf.identity import Ue
from nfsim.nf.dcaf.measures import bit_rate
from nfsim.plugin import dump_json


class Reading(msgspec.Struct, frozen=True):
    """A sample as it may be exposed, or the result of aggregating some."""

    time: int
    start: int
    stop: int
    values: Object
    functions: tuple[str, ...] = ()
    count: int | None = None
    """Set only if COUNT is among the functions."""


class Entry(msgspec.Struct, frozen=True):
    """What may be said of one bucket, one UE or group, and one area."""

    application: str
    outputs: list[list[Reading]]
    """For each function in the listed order: its one result, or for NULL every sample."""
    ue: Ue | None = None
    group: str = ""
    area: Object | None = None
    ues: int = 1
    asked_for: frozenset[str] = frozenset()
    """The identities that the consumer's filters name."""

    @property
    def readings(self) -> Iterator[Reading]:
        return itertools.chain.from_iterable(self.outputs)

    def identity(self, gpsi: str, supi: str) -> Object:
        """The UE's identities under these two names. One that was asked for comes first."""
        if self.ue is None:
            return {}
        known = [*((gpsi, value) for value in self.ue.gpsis), (supi, self.ue.supi)]
        identity: Object = {}
        for name, value in sorted(known, key=lambda pair: pair[1] not in self.asked_for):
            if value:
                identity.setdefault(name, value)
        return identity


Renderer = Callable[[Entry], Iterator[Object]]


def _renamed(values: Object, **names: str) -> Object:
    return {new: values[old] for new, old in names.items() if old in values}


def _window(reading: Reading, stop: str = "stopTime") -> Object:
    return {"startTime": format_time(reading.start), stop: format_time(reading.stop)}


def _repeated(readings: list[Reading]) -> list[Reading]:
    """Where no attribute can hold a count, the length of the array does."""
    return [reading for reading in readings for _ in range(reading.count or 1)]


def service_experience(entry: Entry) -> Iterator[Object]:
    who = {name: [value] for name, value in entry.identity("gpsis", "supis").items()}
    servers = itertools.groupby(
        entry.readings, lambda reading: _renamed(reading.values, appServerIns="remoteEndpoint")
    )
    for server, readings in servers:
        flows = [
            {
                "svcExprc": {k: v for k, v in reading.values.items() if k != "remoteEndpoint"},
                "timeIntev": _window(reading),
            }
            for reading in readings
        ]
        yield {"appId": entry.application, **who, **server, "svcExpPerFlows": flows}


def mobility(entry: Entry) -> Iterator[Object]:
    for readings in entry.outputs:
        points = [
            {"ts": format_time(r.time), "locArea": entry.area or r.values.get("location", {})}
            for r in _repeated(readings)
        ]
        yield {"appId": entry.application, **entry.identity("gpsi", "supi"), "ueTrajs": points}


def communication(entry: Entry) -> Iterator[Object]:
    if not any(reading.values for reading in entry.readings):
        return
    who = entry.identity("gpsi", "supi")
    if entry.group:
        who["interGroupId"] = entry.group  # a profile names no external group
    comms = [
        {
            **_window(reading, "endTime"),
            "ulVol": reading.values.get("uplinkVolume", 0),
            "dlVol": reading.values.get("downlinkVolume", 0),
        }
        for reading in entry.readings
    ]
    yield {"appId": entry.application, **who, "comms": comms}


def performance(entry: Entry) -> Iterator[Object]:
    for reading in entry.readings:
        yield {
            "appId": entry.application,
            **_renamed(reading.values, ueLoc="location", asAddr="remoteEndpoint"),
            **({"ueLoc": entry.area} if entry.area else {}),
            "perfData": _renamed(
                reading.values,
                pdb="packetDelayBudget",
                plr="packetLossRate",
                thrputUl="uplinkThroughput",
                thrputDl="downlinkThroughput",
            ),
            "timeStamp": format_time(reading.time),
        }


def collective_behaviour(entry: Entry) -> Iterator[Object]:
    known = entry.identity("extUeIds", "ueIds")
    who = {name: [known[name]] for name in list(known)[:1]}  # the schema allows only one kind
    for readings in entry.outputs:
        trips = [_trip(reading.values) for reading in _repeated(readings)]
        yield {"colAttrib": trips, "noOfUes": entry.ues, "appIds": [entry.application], **who}


def _trip(values: Object) -> Object:
    trip = _renamed(
        values, ueDest="destination", route="route", timeOfArrival="estimatedArrivalTime"
    )
    if "estimatedAverageSpeed" in values:
        # TS 29.517 gives a speed the type BitRate. The number stays in km/h.
        trip["avgSpeed"] = bit_rate(Decimal(str(abs(values["estimatedAverageSpeed"]))), "bps")
    return trip


def containers(attribute: str) -> Renderer:
    def render(entry: Entry) -> Iterator[Object]:
        yield {attribute: [_container(reading) for reading in entry.readings]}

    return render


def _container(reading: Reading) -> str:
    if "text" in reading.values:
        return str(reading.values["text"])
    members = reading.values.get("members", {})
    if not reading.functions:
        return dump_json(members).decode()
    summary = {"functions": reading.functions, **_window(reading), "values": members}
    return dump_json(summary | ({"count": reading.count} if reading.count else {})).decode()


def access_activity(entry: Entry) -> Iterator[Object]:
    yield {"msAccActs": [_access(reading) for reading in entry.readings]}


def _access(reading: Reading) -> Object:
    """A mandatory attribute that may not be exposed is blank."""
    nowhere = {"domainName": "invalid", "portNumber": 0}
    sizes = {"size": 0, "bodySize": 0}
    record: Object = {
        "timestamp": format_time(reading.time),
        "contextIds": [""],
        "sessionId": "",
        "mediaStreamHandlerEndpointAddress": nowhere,
        "applicationServerEndpointAddress": nowhere,
        "processingLatency": 0,
    } | reading.values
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
