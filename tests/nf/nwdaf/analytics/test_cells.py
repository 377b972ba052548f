"""E-UTRA cells and the cells of non-public networks, from a report or a file to a result."""

import pytest

from tests.support.collection import amf_event, collecting
from tests.support.nwdaf import (
    ANY_UE,
    PLMN,
    UE1,
    A,
    ask,
    fix,
    ncgi,
    nwdaf_sim,
    results,
    row,
    tai,
    tais,
)

ONE = {"supis": [UE1]}
SNPN = {"nid": "000007ed9d5"}
ECGI = {"plmnId": PLMN, "eutraCellId": "0001001"}  # the same number as the NR cell A
LOCATIONS = {
    "NR": {"nrLocation": {"tai": tai(A), "ncgi": ncgi(A)}},
    "E-UTRA": {"eutraLocation": {"tai": tai(A), "ecgi": ECGI}},
    "private NR": {"nrLocation": {"tai": tai(A) | SNPN, "ncgi": ncgi(A) | SNPN}},
    "private E-UTRA": {"eutraLocation": {"tai": tai(A) | SNPN, "ecgi": ECGI | SNPN}},
}


def node(**identity):
    return {"gRanNodeIds": [{"plmnId": PLMN} | identity]}


GNB = {"gNBValue": "000001", "bitLength": 24}
AREAS = [
    (tais(A), {"NR", "E-UTRA"}),
    ({"tais": [tai(A) | SNPN]}, {"private NR", "private E-UTRA"}),
    ({"ncgis": [ncgi(A)]}, {"NR"}),
    ({"ncgis": [ncgi(A) | {"nid": SNPN["nid"].upper()}]}, {"private NR"}),
    ({"ecgis": [ECGI]}, {"E-UTRA"}),
    ({"ecgis": [ECGI | SNPN]}, {"private E-UTRA"}),
    (node(gNbId=GNB), {"NR"}),
    (node(gNbId=GNB, **SNPN), {"private NR"}),
    # The leading 20, 21, 18 and 28 of the 28 bits of 0x0001001
    (node(eNbId="MacroeNB-00010"), {"E-UTRA"}),
    (node(ngeNbId="LMacroNGeNB-000020"), {"E-UTRA"}),
    (node(ngeNbId="SMacroNGeNB-00004", **SNPN), {"private E-UTRA"}),
    (node(eNbId="HomeeNB-0001001"), {"E-UTRA"}),
    (node(n3IwfId="1001"), set()),
]


@pytest.mark.parametrize("name", LOCATIONS)
async def test_a_reported_location_comes_back_as_it_was_and_is_only_in_its_areas(name):
    async with collecting("amf") as (sim, amf):
        report = amf_event("LOCATION_REPORT", -10, supi=UE1, location=LOCATIONS[name])
        await amf.notify(sim, report)
        (stay,) = await results(sim, "UE_MOBILITY", ONE)
        assert stay["locInfos"] == [{"loc": LOCATIONS[name]}]
        for area, inside in AREAS:
            found = await results(sim, "UE_MOBILITY", ONE, networkArea=area)
            assert bool(found) == (name in inside), area


@nwdaf_sim()
async def test_an_unexpected_eutra_cell_is_named_as_one(nf_sim):
    rows = [fix(-200, UE1, A), fix(-100, UE1, A, cellId="EUTRA:1001")]
    await nf_sim.nwdaf.observe("ue-location", rows)
    question = {"exptAnaType": "MOBILITY", "exptUeBehav": {"stationaryIndication": "STATIONARY"}}
    (found,) = await results(nf_sim, "ABNORMAL_BEHAVIOUR", ONE, **question)
    assert found["addtMeasInfo"] == {"unexpLoc": {"ecgis": [ECGI]}}


@nwdaf_sim()
async def test_an_eutra_cell_has_no_gnb(nf_sim):
    await nf_sim.nwdaf.observe("cell", row(-10, A, cellId="eutra:1001", cpu=50))
    question = {"nwPerfTypes": ["GNB_COMPUTING_USAGE"], "networkArea": tais(A)}
    assert (await ask(nf_sim, "NETWORK_PERFORMANCE", ANY_UE, **question)).status == 204
