"""The events that the DCAF exposes, each with its data domain and its parameters.

A parameter path names one of a sample's values, or a member of one: "requestMessage.size".
"""

from collections.abc import Iterable, Iterator, Mapping

import msgspec

from nfsim.datatypes.base import Object
from nfsim.nf.dcaf import measures
from nfsim.nf.dcaf.measures import INTEGER, RATE, REAL, Measure, Numbers


class Event(msgspec.Struct, frozen=True):
    domain: str
    measures: Mapping[str, Measure]
    """The parameters that can be aggregated, by path."""
    others: tuple[str, ...] = ()
    """The paths of the parameters that cannot be aggregated."""
    aliases: Mapping[str, tuple[str, ...]] = msgspec.field(default_factory=dict)
    """Further names that a profile may use, each with the paths that it stands for."""
    is_container: bool = False
    """Whether its parameters are the members of a JSON object that the application defines."""

    def paths(self, parameter: str) -> tuple[str, ...]:
        """The paths that a name in a profile's `parameters` stands for. Empty if it is unknown."""
        if parameter in self.aliases:
            return self.aliases[parameter]
        if self.is_container:
            return (f"members.{parameter}",)
        return (parameter,) if parameter in self.measures or parameter in self.others else ()

    def measure(self, path: str) -> Measure | None:
        return REAL if self.is_container and path != "text" else self.measures.get(path)

    def numbers(self, values: Object) -> Iterator[tuple[str, Numbers]]:
        """Yield the path and the numbers of each value that can be aggregated."""
        for name, value in values.items():
            if "." in name:  # an attribute of the client's own, which must not pass for a path
                continue
            is_leaf = name in self.measures or not isinstance(value, dict)
            parts = [(name, value)] if is_leaf else [(f"{name}.{k}", v) for k, v in value.items()]
            for path, part in parts:
                if (measure := self.measure(path)) and (numbers := measure.to_numbers(part)):
                    yield path, numbers


def select_paths(values: Object, paths: frozenset[str]) -> Object:
    """Return only the values at these paths."""
    kept = {}
    for name, value in values.items():
        if name in paths and "." not in name:
            kept[name] = value
        elif isinstance(value, dict) and (
            members := {k: v for k, v in value.items() if f"{name}.{k}" in paths}
        ):
            kept[name] = members
    return kept


def from_paths(pairs: Iterable[tuple[str, object]]) -> Object:
    """Build a sample's values from (path, value) pairs."""
    values: Object = {}
    for path, value in pairs:
        name, dot, member = path.partition(".")
        if dot:
            values.setdefault(name, {})[member] = value
        else:
            values[name] = value
    return values


def _container(items: str) -> Event:
    aliases = dict.fromkeys(("recordContainer", items), ("text", "members"))
    return Event("APPLICATION_SPECIFIC", {}, aliases=aliases, is_container=True)


_SCORE = ("mos", "upperRange", "lowerRange")

EVENTS = {
    "SVC_EXPERIENCE": Event(
        "SERVICE_EXPERIENCE",
        {"mos": REAL, "upperRange": measures.SCALE_END, "lowerRange": measures.SCALE_END},
        ("remoteEndpoint",),
        {"serviceExperience": _SCORE, "svcExprc": _SCORE, "appServerIns": ("remoteEndpoint",)},
    ),
    "UE_MOBILITY": Event(
        "LOCATION",
        {"location": measures.POSITION},
        aliases={"locArea": ("location",)},
    ),
    "UE_COMM": Event(
        "COMMUNICATION",
        {"uplinkVolume": INTEGER, "downlinkVolume": INTEGER},
        aliases={"ulVol": ("uplinkVolume",), "dlVol": ("downlinkVolume",)},
    ),
    "PERF_DATA": Event(
        "PERFORMANCE",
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
        {"estimatedAverageSpeed": measures.SPEED},
        ("destination", "route", "estimatedArrivalTime"),
        {
            "avgSpeed": ("estimatedAverageSpeed",),
            "ueDest": ("destination",),
            "timeOfArrival": ("estimatedArrivalTime",),
        },
    ),
    "MS_QOE_METRICS": _container("msQoeMetrics"),
    "MS_CONSUMPTION": _container("msConsumps"),
    "MS_ACCESS_ACTIVITY": Event(
        "MS_ACCESS_ACTIVITY",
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
