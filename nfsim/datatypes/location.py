"""Places: the shapes and LocationData of TS 29.572, and LocationArea5G of TS 29.122.

The functions take plain documents that have passed these types.
"""

import math
import re
from collections.abc import Iterator
from typing import Annotated

from msgspec import UNSET, Meta

from nfsim.datatypes.base import Message, Object, Opt
from nfsim.datatypes.common import Ecgi, Ncgi, NetworkAreaInfo
from nfsim.datatypes.times import DateTime

Metres = Annotated[float, Meta(ge=0, le=1e12)]
Angle = Annotated[int, Meta(ge=0, le=360)]
HorizontalSpeed = Annotated[float, Meta(ge=0, le=2047)]
CivicAddress = dict[str, str]

EARTH_RADIUS = 6_371_008.8
_ELLIPSE = ("point", "uncertaintyEllipse", "confidence")
_ARC = ("innerRadius", "uncertaintyRadius", "offsetAngle", "includedAngle")
_SHAPES = {
    "POINT": ("point",),
    "POINT_UNCERTAINTY_CIRCLE": ("point", "uncertainty"),
    "POINT_UNCERTAINTY_ELLIPSE": _ELLIPSE,
    "POLYGON": ("pointList",),
    "POINT_ALTITUDE": ("point", "altitude"),
    "POINT_ALTITUDE_UNCERTAINTY": (*_ELLIPSE, "altitude", "uncertaintyAltitude"),
    "ELLIPSOID_ARC": ("point", *_ARC, "confidence"),
}
_EXTENT = ("point", "pointList", "uncertainty", "uncertaintyEllipse", *_ARC)
_ENB_BITS = {"macro": 20, "smacro": 18, "lmacro": 21, "home": 28}
_ENB = re.compile(r"(macro|smacro|lmacro|home)(?:ng)?enb-([0-9a-f]{5,7})")
_NOT_OF_AN_ADDRESS = ("usageRules", "method", "providedBy")


class GeographicalCoordinates(Message):
    lon: Annotated[float, Meta(ge=-180, le=180)]
    lat: Annotated[float, Meta(ge=-90, le=90)]


class UncertaintyEllipse(Message):
    semiMajor: Metres
    semiMinor: Metres
    orientationMajor: Annotated[int, Meta(ge=0, le=180)]


class GeographicArea(Message):
    """Any of the seven shapes. `shape` says which attributes are required."""

    shape: str
    point: Opt[GeographicalCoordinates] = UNSET
    pointList: Opt[Annotated[list[GeographicalCoordinates], Meta(min_length=3, max_length=15)]] = (
        UNSET
    )
    uncertainty: Opt[Metres] = UNSET
    uncertaintyEllipse: Opt[UncertaintyEllipse] = UNSET
    confidence: Opt[Annotated[int, Meta(ge=0, le=100)]] = UNSET
    altitude: Opt[Annotated[float, Meta(ge=-32767, le=32767)]] = UNSET
    uncertaintyAltitude: Opt[Metres] = UNSET
    innerRadius: Opt[Annotated[int, Meta(ge=0, le=327675)]] = UNSET
    uncertaintyRadius: Opt[Metres] = UNSET
    offsetAngle: Opt[Angle] = UNSET
    includedAngle: Opt[Angle] = UNSET

    def __post_init__(self) -> None:
        if self.shape not in _SHAPES:
            raise ValueError(f"must have one of the shapes {', '.join(_SHAPES)}")
        if absent := [name for name in _SHAPES[self.shape] if getattr(self, name) is UNSET]:
            raise ValueError(f"must have {' and '.join(absent)}, being a {self.shape}")


class LocationArea5G(Message):
    geographicAreas: Opt[list[GeographicArea]] = UNSET
    civicAddresses: Opt[list[CivicAddress]] = UNSET
    nwAreaInfo: Opt[NetworkAreaInfo] = UNSET


class LocationData(Message):
    locationEstimate: GeographicArea
    timestampOfLocationEstimate: Opt[DateTime] = UNSET
    civicAddress: Opt[CivicAddress] = UNSET
    ecgi: Opt[Ecgi] = UNSET
    ncgi: Opt[Ncgi] = UNSET


def area_of(location: Object) -> Object:
    """The LocationArea5G that says what a LocationData says about the place."""
    area: Object = {"geographicAreas": [location["locationEstimate"]]}
    if "civicAddress" in location:
        area["civicAddresses"] = [location["civicAddress"]]
    if cells := {f"{kind}s": [location[kind]] for kind in ("ecgi", "ncgi") if kind in location}:
        area["nwAreaInfo"] = cells
    return area


def union(areas: list[Object]) -> Object:
    """One LocationArea5G with the places of several."""
    if len(areas) == 1:
        return areas[0]
    joined = _concatenated(areas, "geographicAreas", "civicAddresses")
    networks = [area["nwAreaInfo"] for area in areas if "nwAreaInfo" in area]
    network = _concatenated(networks, "ecgis", "ncgis", "gRanNodeIds", "tais")
    return joined | ({"nwAreaInfo": network} if network else {})


def _concatenated(documents: list[Object], *names: str) -> Object:
    lists = {name: [item for each in documents for item in each.get(name, ())] for name in names}
    return {name: items for name, items in lists.items() if items}


def foreign_attributes(shape: Object) -> list[str]:
    """The attributes of a GeographicArea that give the extent of other shapes than its own."""
    return [name for name in _EXTENT if name in shape and name not in _SHAPES[shape["shape"]]]


def covers(area: Object, place: Object) -> bool:
    """Whether a UE at `place` is in `area`. Both are LocationArea5G.

    It is if they share a tracking area, cell or RAN node, if its cell belongs to one of the area's
    RAN nodes, if its address has every part of one of the area's addresses, or if the centre of
    one of its shapes lies in one of the area's shapes.
    """
    return (
        _shares_network(area.get("nwAreaInfo", {}), place.get("nwAreaInfo", {}))
        or any(
            _holds_address(wanted, address)
            for wanted in area.get("civicAddresses", ())
            for address in place.get("civicAddresses", ())
        )
        or any(
            holds_point(shape, centre(spot))
            for shape in area.get("geographicAreas", ())
            for spot in place.get("geographicAreas", ())
        )
    )


def centre(shape: Object) -> Object:
    """The point of a shape, or the mean of a polygon's corners."""
    if shape["shape"] != "POLYGON":
        point: Object = shape["point"]
        return point
    corners = shape["pointList"]
    origin = corners[0]["lon"]
    east = sum(_turn(corner["lon"] - origin) for corner in corners) / len(corners)
    return {"lon": _turn(origin + east), "lat": sum(c["lat"] for c in corners) / len(corners)}


def _turn(degrees: float) -> float:
    """The same direction, from -180 to 180."""
    return math.remainder(degrees, 360)


def _shares_network(area: Object, place: Object) -> bool:
    if not set(_network_ids(area)).isdisjoint(_network_ids(place)):
        return True
    return any(_has_cell(node, place) for node in area.get("gRanNodeIds", ()))


def _has_cell(node: Object, place: Object) -> bool:
    """A cell's id starts with the id of its gNB, ng-eNB or eNB (TS 38.413 9.3.1.6 to 9.3.1.9)."""
    if gnb := node.get("gNbId"):
        node_id, cell_bits = gnb["gNBValue"], 36 - gnb["bitLength"]
        cells, name = place.get("ncgis", ()), "nrCellId"
    elif enb := _ENB.fullmatch((node.get("ngeNbId") or node.get("eNbId", "")).lower()):
        node_id, cell_bits = enb[2], 28 - _ENB_BITS[enb[1]]
        cells, name = place.get("ecgis", ()), "eutraCellId"
    else:
        return False
    return any(
        _network(node) == _network(cell) and int(cell[name], 16) >> cell_bits == int(node_id, 16)
        for cell in cells
    )


def _network(item: Object) -> tuple[str, ...]:
    return item["plmnId"]["mcc"], item["plmnId"]["mnc"], item.get("nid", "").lower()


def _network_ids(info: Object) -> Iterator[tuple[object, ...]]:
    for kind, name in (("tais", "tac"), ("ncgis", "nrCellId"), ("ecgis", "eutraCellId")):
        yield from ((_network(item), name, item[name].lower()) for item in info.get(kind, ()))
    for node in info.get("gRanNodeIds", ()):
        if gnb := node.get("gNbId"):
            yield _network(node), gnb["bitLength"], int(gnb["gNBValue"], 16)
        for name in ("n3IwfId", "ngeNbId", "wagfId", "tngfId", "eNbId"):
            if name in node:
                yield _network(node), name, node[name].lower()


def _holds_address(wanted: Object, address: Object) -> bool:
    parts = [name for name in wanted if name not in _NOT_OF_AN_ADDRESS]
    return bool(parts) and all(
        address.get(name, "").casefold() == wanted[name].casefold() for name in parts
    )


def holds_point(shape: Object, point: Object) -> bool:
    """Whether GeographicalCoordinates lie in a GeographicArea."""
    kind = shape["shape"]
    if kind == "POLYGON":
        return _polygon_holds(shape["pointList"], point)
    distance, bearing = course(shape["point"], point)
    if kind == "POINT_UNCERTAINTY_CIRCLE":
        return bool(distance <= shape["uncertainty"])
    if kind == "ELLIPSOID_ARC":
        inner, width, offset, angle = (shape[name] for name in _ARC)
        return bool(inner <= distance <= inner + width and (bearing - offset) % 360 <= angle)
    if "uncertaintyEllipse" in _SHAPES[kind]:
        ellipse = shape["uncertaintyEllipse"]
        major, minor = ellipse["semiMajor"], ellipse["semiMinor"]
        angle = math.radians(bearing - ellipse["orientationMajor"])
        reach = distance * math.hypot(minor * math.cos(angle), major * math.sin(angle))
        return bool(distance <= max(major, minor) and reach <= major * minor)
    return distance == 0


def course(start: Object, end: Object) -> tuple[float, float]:
    """The distance in metres along a great circle, and the bearing in degrees from north."""
    lat1, lat2 = math.radians(start["lat"]), math.radians(end["lat"])
    turn = math.radians(_turn(end["lon"] - start["lon"]))
    east = math.cos(lat2) * math.sin(turn)
    north = math.cos(lat1) * math.sin(lat2) - math.sin(lat1) * math.cos(lat2) * math.cos(turn)
    up = math.sin(lat1) * math.sin(lat2) + math.cos(lat1) * math.cos(lat2) * math.cos(turn)
    distance = EARTH_RADIUS * math.atan2(math.hypot(east, north), up)
    return distance, math.degrees(math.atan2(east, north))


def _polygon_holds(corners: list[Object], point: Object) -> bool:
    """By counting crossings, with edges straight in latitude and longitude."""
    origin = corners[0]["lon"]
    x, y = _turn(point["lon"] - origin), point["lat"]
    ring = [(_turn(corner["lon"] - origin), corner["lat"]) for corner in corners]
    inside = False
    for (x1, y1), (x2, y2) in zip(ring, ring[1:] + ring[:1], strict=True):
        if (y1 > y) != (y2 > y) and x < x1 + (y - y1) / (y2 - y1) * (x2 - x1):
            inside = not inside
    return inside
