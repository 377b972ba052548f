import pytest

from nfsim.datatypes.location import covers
from tests.support.dcaf import PLMN, spot, tracking_area

DEGREE = 111_195  # metres along a great circle


def shape(kind, **more):
    return spot(0, 0) | {"shape": kind, **more}


def polygon(*corners):
    return {"shape": "POLYGON", "pointList": [{"lat": lat, "lon": lon} for lat, lon in corners]}


AXES = {"semiMajor": 2 * DEGREE, "semiMinor": DEGREE, "orientationMajor": 90}
RING = {"innerRadius": DEGREE, "uncertaintyRadius": DEGREE, "offsetAngle": 315, "includedAngle": 90}


@pytest.mark.parametrize(
    ("area", "inside", "outside"),
    [
        (spot(0, 0), [(0, 0)], [(0, 0.001)]),
        (shape("POINT_UNCERTAINTY_CIRCLE", uncertainty=DEGREE), [(0.7, 0.7)], [(0, 1.01)]),
        (
            shape("POINT_UNCERTAINTY_ELLIPSE", uncertaintyEllipse=AXES),
            [(0, -1.9), (0.9, 0)],
            [(1.1, 0), (0.8, 1.6)],
        ),
        (shape("ELLIPSOID_ARC", **RING), [(1.5, 0.3), (1.5, -0.3)], [(0.5, 0), (2.1, 0), (0, 1.5)]),
        (polygon((0, 0), (4, 0), (4, 4), (1, 1), (0, 4)), [(3, 1), (0.2, 2)], [(1.5, 3), (5, 1)]),
        (polygon((0, 179), (2, 179), (2, -179), (0, -179)), [(1, 180), (1, -179.5)], [(1, 0)]),
    ],
)
def test_shapes(area, inside, outside):
    held = [
        p
        for p in inside + outside
        if covers({"geographicAreas": [area]}, {"geographicAreas": [spot(*p)]})
    ]
    assert held == inside


def test_a_polygon_is_where_its_centre_is():
    place = {"geographicAreas": [polygon((0, 179), (2, 179), (2, -179), (0, -179))]}
    assert covers({"geographicAreas": [spot(1, 180)]}, place)


def test_network_areas():
    assert covers(tracking_area("00AB"), tracking_area("00ab"))
    assert not covers(tracking_area("00AB"), tracking_area("00AC"))
    node = {"plmnId": PLMN, "gNbId": {"bitLength": 24, "gNBValue": "00000a"}}
    cells = [{"plmnId": PLMN, "nrCellId": cell} for cell in ("00000A001", "00000B001")]
    cells.append({"plmnId": PLMN | {"mnc": "02"}, "nrCellId": "00000A001"})
    area = {"nwAreaInfo": {"gRanNodeIds": [node]}}
    assert [covers(area, {"nwAreaInfo": {"ncgis": [c]}}) for c in cells] == [True, False, False]


@pytest.mark.parametrize(
    ("wanted", "expected"),
    [({"country": "gb"}, True), ({"country": "GB", "A3": "York"}, False), ({}, False)],
)
def test_an_address_needs_every_part(wanted, expected):
    place = {"civicAddresses": [{"country": "GB", "A3": "Leeds"}]}
    assert covers({"civicAddresses": [wanted]}, place) is expected


@pytest.mark.parametrize(
    ("name", "node", "inside", "outside"),
    [
        ("eNbId", "MacroeNB-000a1", "000A1FF", "000A200"),
        ("eNbId", "HomeeNB-000a1ff", "000A1FF", "000A1FE"),
        ("ngeNbId", "SMacroNGeNB-00001", "00007FF", "0000800"),  # 18 bits, then 10 of the cell
        ("ngeNbId", "LMacroNGeNB-000001", "00000FF", "0000100"),  # 21 bits, then 7
    ],
)
def test_an_enb_holds_its_cells(name, node, inside, outside):
    area = {"nwAreaInfo": {"gRanNodeIds": [{"plmnId": PLMN, name: node}]}}

    def cell(cell_id, plmn=PLMN):
        return {"nwAreaInfo": {"ecgis": [{"plmnId": plmn, "eutraCellId": cell_id}]}}

    assert covers(area, cell(inside))
    assert not covers(area, cell(outside))
    assert not covers(area, cell(inside, PLMN | {"mnc": "02"}))
