"""The events that are exposed, each with its data domain and its vocabulary of parameters.

A path names one of a sample's values, or a member of one: "requestMessage.size".
"""

from collections.abc import Iterable, Iterator, Mapping

import msgspec

from nfsim.datatypes.base import Object
from nfsim.nf.dcaf import measures, rendering
from nfsim.nf.dcaf.measures import INTEGER, RATE, REAL, Measure, Numbers


class Event(msgspec.Struct, frozen=True):
    domain: str
    attribute: str
    """Of an AfEventNotification."""
    render: rendering.Renderer
    measures: Mapping[str, Measure]
    """By path, the values that can be aggregated."""
    others: tuple[str, ...] = ()
    """The paths of the values that cannot."""
    aliases: Mapping[str, tuple[str, ...]] = msgspec.field(default_factory=dict)
    is_container: bool = False
    """Its parameters are the members of a JSON object that the application defines."""

    def paths(self, parameter: str) -> tuple[str, ...]:
        """What a name in a profile's `parameters` stands for. Nothing, if it is unknown."""
        if parameter in self.aliases:
            return self.aliases[parameter]
        if self.is_container:
            return (f"members.{parameter}",)
        return (parameter,) if parameter in self.measures or parameter in self.others else ()

    def measure(self, path: str) -> Measure | None:
        return REAL if self.is_container and path != "text" else self.measures.get(path)

    def numbers(self, values: Object) -> Iterator[tuple[str, Numbers]]:
        for name, value in values.items():
            if "." in name:  # an attribute of the client's own, which only looks like a path
                continue
            whole = name in self.measures or not isinstance(value, dict)
            parts = [(name, value)] if whole else [(f"{name}.{k}", v) for k, v in value.items()]
            for path, part in parts:
                if (measure := self.measure(path)) and (numbers := measure.read(part)):
                    yield path, numbers


def selected(values: Object, paths: frozenset[str]) -> Object:
    """Only the values at these paths."""
    kept = {}
    for name, value in values.items():
        if name in paths and "." not in name:
            kept[name] = value
        elif isinstance(value, dict) and (
            members := {k: v for k, v in value.items() if f"{name}.{k}" in paths}
        ):
            kept[name] = members
    return kept


def nested(pairs: Iterable[tuple[str, object]]) -> Object:
    """Values from (path, value) pairs."""
    values: Object = {}
    for path, value in pairs:
        name, dot, member = path.partition(".")
        values[name] = values.get(name, {}) | {member: value} if dot else value
    return values


def _container(attribute: str, items: str) -> Event:
    whole = dict.fromkeys(("recordContainer", items), ("text", "members"))
    render = rendering.containers(items)
    return Event("APPLICATION_SPECIFIC", attribute, render, {}, (), whole, is_container=True)


_SCORE = ("mos", "upperRange", "lowerRange")

EVENTS = {
    "SVC_EXPERIENCE": Event(
        "SERVICE_EXPERIENCE",
        "svcExprcInfos",
        rendering.service_experience,
        {"mos": REAL, "upperRange": measures.SCALE_END, "lowerRange": measures.SCALE_END},
        ("remoteEndpoint",),
        {"serviceExperience": _SCORE, "svcExprc": _SCORE, "appServerIns": ("remoteEndpoint",)},
    ),
    "UE_MOBILITY": Event(
        "LOCATION",
        "ueMobilityInfos",
        rendering.mobility,
        {"location": measures.POSITION},
        aliases={"locArea": ("location",)},
    ),
    "UE_COMM": Event(
        "COMMUNICATION",
        "ueCommInfos",
        rendering.communication,
        {"uplinkVolume": INTEGER, "downlinkVolume": INTEGER},
        aliases={"ulVol": ("uplinkVolume",), "dlVol": ("downlinkVolume",)},
    ),
    "PERF_DATA": Event(
        "PERFORMANCE",
        "perfDataInfos",
        rendering.performance,
        {
            "packetDelayBudget": INTEGER,
            "packetLossRate": measures.LOSS_RATE,
            "uplinkThroughput": RATE,
            "downlinkThroughput": RATE,
        },
        ("location", "remoteEndpoint"),
        {
            "pdb": ("packetDelayBudget",),
            "plr": ("packetLossRate",),
            "thrputUl": ("uplinkThroughput",),
            "thrputDl": ("downlinkThroughput",),
            "downlinkThrougput": ("downlinkThroughput",),
            "ueLoc": ("location",),
            "asAddr": ("remoteEndpoint",),
        },
    ),
    "COLLECTIVE_BEHAVIOUR": Event(
        "PLANNED_TRIPS",
        "collBhvrInfs",
        rendering.collective_behaviour,
        {"estimatedAverageSpeed": measures.SPEED},
        ("destination", "route", "estimatedArrivalTime"),
        {
            "avgSpeed": ("estimatedAverageSpeed",),
            "ueDest": ("destination",),
            "timeOfArrival": ("estimatedArrivalTime",),
        },
    ),
    "MS_QOE_METRICS": _container("msQoeMetrInfos", "msQoeMetrics"),
    "MS_CONSUMPTION": _container("msConsumpInfos", "msConsumps"),
    "MS_ACCESS_ACTIVITY": Event(
        "MS_ACCESS_ACTIVITY",
        "msAccActInfos",
        rendering.access_activity,
        {
            "requestMessage.size": INTEGER,
            "requestMessage.bodySize": INTEGER,
            "responseMessage.size": INTEGER,
            "responseMessage.bodySize": INTEGER,
            "processingLatency": REAL,
            "connectionMetrics.meanNetworkRoundTripTime": REAL,
            "connectionMetrics.networkRoundTripTimeVariation": REAL,
            "connectionMetrics.congestionWindowSize": INTEGER,
        },
        (
            "mediaStreamHandlerEndpointAddress",
            "applicationServerEndpointAddress",
            "requestMessage",
            "requestMessage.method",
            "requestMessage.url",
            "responseMessage",
            "responseMessage.responseCode",
            "connectionMetrics",
            "cacheStatus",
            "sessionId",
            "sliceInfo",
            "dataNetworkName",
            "location",
        ),
    ),
}
