"""For each attribute of a LocationArea5G: an area that holds a place, and one that does not."""

import copy
from typing import NamedTuple

from tests.support.dcaf import PLMN, circle, spot

DEGREE = 111_195  # metres along a great circle
NID = "000000000a1"


def changed(document, path, value):
    """A copy with `value` at a path such as "tais/0/tac"."""
    result = node = copy.deepcopy(document)
    *parents, last = (int(step) if step.isdigit() else step for step in path.split("/"))
    for step in parents:
        node = node[step]
    node[last] = value
    return result


class AreaCase(NamedTuple):
    names: str
    place: dict
    holding: dict
    other: dict


def _shapes(names, shape, path, value):
    """The place is half a degree north of (0, 0), and as far east."""
    place, area = {"geographicAreas": [spot(0.5, 0.5)]}, {"geographicAreas": [shape]}
    return AreaCase(names, place, area, changed(area, f"geographicAreas/0/{path}", value))


def _network(names, kind, item, path, value):
    area = {"nwAreaInfo": {kind: [{"plmnId": PLMN, **item}]}}
    return AreaCase(names, area, area, changed(area, f"nwAreaInfo/{kind}/0/{path}", value))


def _node(name, value, other):
    return _network(f"GlobalRanNodeId.{name}", "gRanNodeIds", {name: value}, name, other)


def _polygon(size):
    return [{"lat": lat, "lon": lon} for lat, lon in ((0, 0), (0, size), (size, 0))]


(CIRCLE,) = circle(0, 0, DEGREE)["geographicAreas"]
ELLIPSE = spot(0, 0) | {
    "shape": "POINT_UNCERTAINTY_ELLIPSE",
    "uncertaintyEllipse": {"semiMajor": DEGREE, "semiMinor": DEGREE / 4, "orientationMajor": 40},
    "confidence": 68,
}
ARC = spot(0, 0) | {
    "shape": "ELLIPSOID_ARC",
    "innerRadius": 0,
    "uncertaintyRadius": DEGREE,
    "offsetAngle": 0,
    "includedAngle": 90,
    "confidence": 68,
}
_TAI, _NCGI, _ECGI = {"tac": "0001"}, {"nrCellId": "000001001"}, {"eutraCellId": "0000101"}
_GNB = {"gNbId": {"bitLength": 24, "gNBValue": "000001"}}
_LEEDS = {"civicAddresses": [{"A3": "Leeds"}]}
_SHAPE, _AXES = "GeographicArea", "uncertaintyEllipse"

AREA_CASES = [
    _shapes(f"LocationArea5G.geographicAreas {_SHAPE}.shape", CIRCLE, "shape", "POINT"),
    _shapes(f"{_SHAPE}.point GeographicalCoordinates.lat", CIRCLE, "point/lat", -1),
    _shapes("GeographicalCoordinates.lon", CIRCLE, "point/lon", -1),
    _shapes(f"{_SHAPE}.uncertainty", CIRCLE, "uncertainty", DEGREE / 2),
    _shapes(
        f"{_SHAPE}.pointList",
        {"shape": "POLYGON", "pointList": _polygon(2)},
        "pointList",
        _polygon(0.9),
    ),
    _shapes(
        f"{_SHAPE}.{_AXES} UncertaintyEllipse.semiMajor", ELLIPSE, f"{_AXES}/semiMajor", 50_000
    ),
    _shapes("UncertaintyEllipse.semiMinor", ELLIPSE, f"{_AXES}/semiMinor", 100),
    _shapes("UncertaintyEllipse.orientationMajor", ELLIPSE, f"{_AXES}/orientationMajor", 135),
    _shapes(f"{_SHAPE}.innerRadius", ARC, "innerRadius", DEGREE),
    _shapes(f"{_SHAPE}.uncertaintyRadius", ARC, "uncertaintyRadius", DEGREE / 2),
    _shapes(f"{_SHAPE}.offsetAngle", ARC, "offsetAngle", 90),
    _shapes(f"{_SHAPE}.includedAngle", ARC, "includedAngle", 30),
    AreaCase("LocationArea5G.civicAddresses", _LEEDS, _LEEDS, {"civicAddresses": [{"A3": "York"}]}),
    _network("LocationArea5G.nwAreaInfo NetworkAreaInfo.tais Tai.tac", "tais", _TAI, "tac", "0002"),
    _network("Tai.plmnId PlmnId.mcc", "tais", _TAI, "plmnId/mcc", "002"),
    _network("PlmnId.mnc", "tais", _TAI, "plmnId/mnc", "02"),
    _network("Tai.nid", "tais", _TAI, "nid", NID),
    _network("NetworkAreaInfo.ncgis Ncgi.nrCellId", "ncgis", _NCGI, "nrCellId", "000001002"),
    _network("Ncgi.plmnId", "ncgis", _NCGI, "plmnId/mnc", "02"),
    _network("Ncgi.nid", "ncgis", _NCGI, "nid", NID),
    _network("NetworkAreaInfo.ecgis Ecgi.eutraCellId", "ecgis", _ECGI, "eutraCellId", "0000102"),
    _network("Ecgi.plmnId", "ecgis", _ECGI, "plmnId/mnc", "02"),
    _network("Ecgi.nid", "ecgis", _ECGI, "nid", NID),
    *(
        _network(names, "gRanNodeIds", _GNB, path, value)
        for names, path, value in (
            ("NetworkAreaInfo.gRanNodeIds GlobalRanNodeId.plmnId", "plmnId/mnc", "02"),
            ("GlobalRanNodeId.nid", "nid", NID),
            ("GlobalRanNodeId.gNbId GNbId.gNBValue", "gNbId/gNBValue", "000002"),
            ("GNbId.bitLength", "gNbId/bitLength", 22),
        )
    ),
    _node("eNbId", "MacroeNB-00001", "MacroeNB-00002"),
    _node("ngeNbId", "MacroNGeNB-00001", "MacroNGeNB-00002"),
    *(_node(name, "0a", "0b") for name in ("n3IwfId", "wagfId", "tngfId")),
]
