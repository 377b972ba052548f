"""The `collAttrs` of a filter: which trips it selects, and in what form it asks for them.

TS 23.288 6.5.2 describes them. The functions take CollectiveBehaviourFilters as plain documents.
"""

from collections.abc import Iterable
from decimal import Decimal

from nfsim.datatypes.base import Object
from nfsim.datatypes.dcaf_reporting import bits_per_second
from nfsim.datatypes.location import covers
from nfsim.datatypes.times import parse_time
from nfsim.nf.dcaf.events import EVENTS
from nfsim.nf.dcaf.measures import bit_rate

EVENT = "COLLECTIVE_BEHAVIOUR"
ATTRIBUTE, PROCESSING = "COLLECTIVE_ATTRIBUTE", "DATA_PROCESSING"
AGGREGATION, ANONYMIZATION = "AGGREGATION", "ANONYMIZATION"

PATHS = {
    "ueDest": "destination",
    "route": "route",
    "avgSpeed": "estimatedAverageSpeed",
    "timeOfArrival": "estimatedArrivalTime",
}
"""Each attribute of a PerUeAttribute, with its path in a sample."""


def filters_in(event: str, event_filter: Object) -> list[Object]:
    """The CollectiveBehaviourFilters of an EventFilter. Other events have none that apply."""
    return event_filter.get("collAttrs", []) if event == EVENT else []


def compared_paths(filters: Iterable[Object]) -> set[str]:
    """The parameters by whose values these filters select trips."""
    wanted = (attributes for each in filters for attributes in each.get("collBehAttr", ()))
    return {PATHS[name] for attributes in wanted for name in attributes if name in PATHS}


def requested_paths(filters: list[Object]) -> set[str]:
    """The parameters to notify: those that are named or compared, or all if none is named."""
    names = (each["value"] for each in filters if each["type"] == ATTRIBUTE)
    named = {path for name in names for path in EVENTS[EVENT].paths(name)}
    return named | compared_paths(filters) if named else set(PATHS.values())


def processing(filters: Iterable[Object]) -> set[str]:
    """The types of processing that the filters ask for. `dataProcType` is the later spelling."""
    asked: set[str] = set()
    for each in filters:
        asked |= {each.get("dataProcType", ""), each["value"] if each["type"] == PROCESSING else ""}
    return asked & {AGGREGATION, ANONYMIZATION}


def hides_ues(filters: list[Object]) -> bool:
    return bool(processing(filters)) or any(each.get("listOfUeInd") is False for each in filters)


def selects(filters: Iterable[Object], values: Object) -> bool:
    """Whether a trip matches, in each filter, all the attributes of one of its `collBehAttr`."""
    return all(
        any(_matches(wanted, values) for wanted in each.get("collBehAttr", [{}]))
        for each in filters
    )


def _matches(wanted: Object, values: Object) -> bool:
    return all(
        path in values and _agrees(name, wanted[name], values[path])
        for name, path in PATHS.items()
        if name in wanted
    )


def _agrees(name: str, wanted: object, value: object) -> bool:
    if isinstance(wanted, dict) and isinstance(value, dict):
        return covers(wanted, value)
    if name == "avgSpeed":  # a notification has it to three decimals
        speed = Decimal(str(value))
        return bits_per_second(str(wanted)) in (speed, bits_per_second(bit_rate(speed, "bps")))
    if name == "timeOfArrival":
        return parse_time(str(wanted)) == parse_time(str(value))
    return _points(str(wanted)) == _points(str(value))


def _points(route: str) -> list[list[float]]:
    """The coordinates of a route, so that 51 equals 51.0. Empty if it has another format."""
    try:
        return [[float(number) for number in point.split(",")] for point in route.split(";")]
    except ValueError:
        return []
