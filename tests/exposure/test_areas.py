"""Which items of a report lie in an area."""

import pytest

from nfsim.exposure import SOURCES, ItemFilter, selectors_of, split_reports
from nfsim.exposure.areas import Places
from tests.support.adrf import notifications, supi

PLMN = {"mcc": "001", "mnc": "01"}
NID = {"nid": "0000000000a"}
TAI = {"plmnId": PLMN, "tac": "00000a"}
OTHER_TAI = TAI | {"tac": "00000b"}
NCGI = {"plmnId": PLMN, "nrCellId": "000001abc"}
ECGI = {"plmnId": PLMN, "eutraCellId": "0001abc"}
NR = {"nrLocation": {"tai": TAI, "ncgi": NCGI}}
LTE = {"eutraLocation": {"tai": TAI, "ecgi": ECGI}}


def node(**identity):
    return {"gRanNodeIds": [{"plmnId": PLMN} | identity]}


def tacs(**span):
    return {"taiRangeList": [{"plmnId": PLMN, "tacRangeList": [span]}]}


def shape(lat, **more):
    kind = "POINT_UNCERTAINTY_CIRCLE" if more else "POINT"
    return {"geographicAreas": [{"shape": kind, "point": {"lat": lat, "lon": 0}} | more]}


@pytest.mark.parametrize(
    ("area", "place", "expected"),
    [
        ({"tais": [TAI | {"tac": "00000A"}]}, NR, True),
        ({"tais": [OTHER_TAI]}, NR, False),
        ({"tais": [TAI | NID]}, NR, False),
        ({"tais": [TAI | NID]}, {"tai": TAI | NID}, True),
        ({"tais": [TAI | {"plmnId": PLMN | {"mnc": "001"}}]}, NR, False),
        ({"tais": [TAI]}, {"eutraLocation": LTE["eutraLocation"] | {"ignoreTai": True}}, None),
        ({"ncgis": [NCGI]}, NR, True),
        ({"ncgis": [NCGI]}, LTE, False),
        ({"ncgis": [NCGI]}, {"tais": [TAI]}, None),
        ({"ecgis": [ECGI]}, LTE, True),
        ({"ecgis": [ECGI]}, NR, False),
        ({"ecgis": [ECGI | NID]}, LTE, False),
        (node(gNbId={"bitLength": 24, "gNBValue": "000001"}), NR, True),
        (node(gNbId={"bitLength": 22, "gNBValue": "000001"}), NR, False),
        (node(gNbId={"bitLength": 24, "gNBValue": "000001"}, **NID), NR, False),
        (node(eNbId="MacroeNB-0001A"), LTE, True),
        (node(ngeNbId="MacroNGeNB-0001B"), LTE, False),
        (node(n3IwfId="0A"), {"n3": {"plmnId": PLMN, "n3IwfId": "0a"}}, True),
        (tacs(start="000001", end="00000A"), NR, True),
        (tacs(start="00000b", end="0000ff"), NR, False),
        (tacs(pattern="^0+a$"), NR, None),
        (shape(0, uncertainty=200), shape(0.001), True),  # 111 m to the north
        (shape(0, uncertainty=100), shape(0.001), False),
        ({"civicAddresses": [{"country": "DE"}]}, {"civicAddress": {"country": "FR"}}, False),
        ({"presenceInfo": {"praId": "7"}}, {"praId": "7", "presenceState": "IN_AREA"}, True),
        ({"tais": [TAI]}, {}, None),
        ({"tais": [{"plmnId": 1, "tac": []}, 5]}, NR, None),
    ],
)
def test_a_place_lies_in_an_area(area, place, expected):
    assert Places(area).holds(Places(place), wholly=False) is expected


@pytest.mark.parametrize(
    ("area", "place"),
    [({"tais": [TAI]}, {"tais": [TAI, OTHER_TAI]}), ({"tais": [TAI | {"nidd": "1"}]}, NR)],
)
def test_a_place_that_only_may_lie_in_an_area_is_not_wholly_in_it(area, place):
    assert Places(area).holds(Places(place), wholly=True) is None


def test_a_cell_is_wholly_in_an_area_though_its_gnb_is_not():
    gnb = {"plmnId": PLMN, "gNbId": {"bitLength": 24, "gNBValue": "000001"}}
    place = Places(NR["nrLocation"] | {"globalGnbId": gnb})
    assert Places({"ncgiList": [NCGI], "n3gaInd": False}).holds(place, wholly=True)


def test_each_item_and_each_point_of_a_trajectory_is_tested():
    def moved(who, *tais):
        points = [{"locArea": {"nwAreaInfo": {"tais": [tai]}}} for tai in tais]
        return {"supi": supi(who), "ueTrajs": points}

    infos = [moved(1, OTHER_TAI), moved(2, TAI, OTHER_TAI)]
    sent = notifications("af", {"event": "UE_MOBILITY", "ueMobilityInfos": infos})
    (report,) = split_reports(SOURCES["af"], sent, 0)
    event = {"event": "UE_MOBILITY", "eventFilter": {"locArea": {"nwAreaInfo": {"tais": [TAI]}}}}
    wanted = ItemFilter(selectors_of("af", {"eventsSubs": [event]}))

    part, rest = wanted.part_of(report), wanted.rest_of(report)

    assert part.document["ueMobilityInfos"] == [moved(2, TAI)]
    assert part.subjects == report.subjects[1:]
    assert rest.document["ueMobilityInfos"] == [moved(1, OTHER_TAI), moved(2, OTHER_TAI)]
