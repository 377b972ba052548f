"""What a request asks for in vain is reported, and nothing else is."""

import pytest

from tests.support.nwdaf import (
    AMF1,
    ANY_UE,
    GROUP,
    PLMN,
    UE1,
    UE2,
    A,
    ask,
    at,
    nwdaf_sim,
    row,
    tais,
)

pytestmark = nwdaf_sim()

LOAD, QOS, ABNORMAL = "LOAD_LEVEL_INFORMATION", "QOS_SUSTAINABILITY", "ABNORMAL_BEHAVIOUR"
ONE, MEMBERS = {"supis": [UE1]}, {"intGroupIds": [GROUP]}
FILTERS = {
    "snssais": [{"sst": 1}],
    "nsiIdInfos": [{"snssai": {"sst": 1}}],
    "appIds": ["video"],
    "dnns": ["internet"],
    "dnais": ["edge"],
    "networkArea": tais(A),
    "nfInstanceIds": [AMF1],
    "nfTypes": ["AMF"],
    "qosRequ": {"5qi": 9},
    "nwPerfTypes": ["NUM_OF_UE"],
    "exptAnaType": "COMMUN",
    "exptUeBehav": {"periodicTime": 60},
}
# TS 29.520 table 5.2.6.2.3-1: the column Applicability, and note 1
APPLICABLE = {
    LOAD: (None, "snssais"),
    "NSI_LOAD_LEVEL": (None, "nsiIdInfos networkArea"),
    "NF_LOAD": (ANY_UE, "snssais nfInstanceIds nfTypes networkArea"),
    "NETWORK_PERFORMANCE": (ONE, "networkArea nwPerfTypes"),
    "SERVICE_EXPERIENCE": (ONE, "nsiIdInfos appIds dnns dnais networkArea"),
    "UE_MOBILITY": (ONE, "networkArea"),
    "UE_COMM": (ONE, "snssais appIds dnns networkArea"),
    ABNORMAL: (ONE, "snssais appIds dnns networkArea exptAnaType exptUeBehav"),
    "USER_DATA_CONGESTION": (ONE, "snssais networkArea"),
    QOS: (ANY_UE, "snssais networkArea qosRequ"),
}


async def ignored(sim, event, target=None, requirement=None, **filters):
    """For each report, the pointer within its parameter, or else the parameter."""
    assert (await ask(sim, event, target, requirement, **filters)).ok
    reports = sim.journal.entries(direction="in")[-1].ignored
    return sorted(r.reason.split()[0] if r.reason[0] == "/" else r.pointer for r in reports)


@pytest.mark.parametrize("event", APPLICABLE)
async def test_just_the_filters_of_other_events_are_reported(nf_sim, event):
    target, applicable = APPLICABLE[event]
    others = sorted(f"/{name}" for name in FILTERS if name not in applicable.split())
    assert await ignored(nf_sim, event, target, **FILTERS) == others


ANY_SLICE = {"anySlice": True}
GNBS = {"nwPerfTypes": ["GNB_DISK_USAGE"]}


@pytest.mark.parametrize(
    ("event", "target", "requirement", "filters", "expected"),
    [
        (LOAD, ONE, None, ANY_SLICE, ["query tgt-ue"]),
        (LOAD, ANY_UE, {"sampRatio": 100}, ANY_SLICE, []),
        (LOAD, None, {"sampRatio": 50, "maxSupiNbr": 1}, ANY_SLICE, ["/maxSupiNbr", "/sampRatio"]),
        (LOAD, None, {"offsetPeriod": 0}, ANY_SLICE, ["/offsetPeriod"]),
        (LOAD, None, {"accuracy": "HIGH"}, ANY_SLICE, ["/accuracy"]),
        ("UE_MOBILITY", ONE, {"sampRatio": 50}, ANY_SLICE, ["/anySlice", "/sampRatio"]),
        ("UE_MOBILITY", MEMBERS, {"sampRatio": 50}, {"anySlice": False}, []),
        ("UE_COMM", ONE, None, ANY_SLICE, []),
        ("UE_COMM", ONE, None, ANY_SLICE | {"snssais": [{"sst": 1}]}, ["/anySlice"]),
        ("SERVICE_EXPERIENCE", ONE, {"maxSupiNbr": 1}, ANY_SLICE, ["/maxSupiNbr"]),
        ("SERVICE_EXPERIENCE", {"supis": [UE1, UE2]}, {"maxSupiNbr": 1}, ANY_SLICE, []),
        ("NETWORK_PERFORMANCE", ONE, None, GNBS, []),
        ("NETWORK_PERFORMANCE", ONE, None, GNBS | {"networkArea": tais(A)}, ["query tgt-ue"]),
    ],
)
async def test_targets_and_requirements(nf_sim, event, target, requirement, filters, expected):
    assert await ignored(nf_sim, event, target, requirement, **filters) == expected


@pytest.mark.parametrize(
    ("asked", "names"),
    [
        ({"5qi": 1, "gfbrUl": "1 Mbps", "pdb": 100, "per": "1E-2"}, ["pdb", "per"]),
        ({"5qi": 82, "gfbrUl": "1 Mbps", "gfbrDl": "1 Mbps"}, []),
        ({"5qi": 9, "gfbrUl": "1 Mbps"}, ["gfbrUl"]),
        ({"5qi": 200, "gfbrDl": "1 Mbps"}, []),
        ({"resType": "CRITICAL_GBR", "gfbrDl": "1 Mbps", "pdb": 5}, ["gfbrDl"]),
    ],
)
async def test_parts_of_a_qos_requirement(nf_sim, asked, names):
    found = await ignored(nf_sim, QOS, ANY_UE, networkArea=tais(A), qosRequ=asked)
    assert found == [f"/qosRequ/{name}" for name in names]


async def test_ran_nodes_that_have_no_cells(nf_sim):
    ids = ({"eNbId": "MacroeNB-0000a"}, {"eNbId": "0000a"}, {"n3IwfId": "0a"})
    area = {"gRanNodeIds": [{"plmnId": PLMN} | each for each in ids]}
    assert await ignored(nf_sim, "UE_MOBILITY", ONE, networkArea=area) == [
        "/networkArea/gRanNodeIds/1",
        "/networkArea/gRanNodeIds/2/n3IwfId",
    ]


def at_a(**more):
    return {"expectedUmts": [{"nwAreaInfo": tais(A)} | more]}


POINT = {"shape": "POINT", "point": {"lat": 1, "lon": 1}}


@pytest.mark.parametrize(
    ("exception", "behaviour", "path"),
    [
        ("WRONG_DESTINATION_ADDRESS", {"periodicTime": 60}, "periodicTime"),
        ("UNEXPECTED_RADIO_LINK_FAILURES", at_a(), "expectedUmts"),
        ("UNEXPECTED_UE_LOCATION", {"stationaryIndication": "SLOW"}, "stationaryIndication"),
        ("UNEXPECTED_UE_LOCATION", {"batteryIndication": {}}, "batteryIndication"),
        ("UNEXPECTED_UE_LOCATION", {"expectedUmts": [{}]}, "expectedUmts/0"),
        ("UNEXPECTED_UE_LOCATION", at_a(geographicAreas=[POINT]), "expectedUmts/0/geographicAreas"),
        ("UNEXPECTED_UE_LOCATION", at_a(civicAddresses=[{}]), "expectedUmts/0/civicAddresses"),
        (
            "UNEXPECTED_UE_LOCATION",
            at_a(nwAreaInfo={"gRanNodeIds": [{"plmnId": PLMN, "eNbId": "a"}]}),
            "expectedUmts/0/nwAreaInfo/gRanNodeIds/0",
        ),
        ("SUSPICION_OF_DDOS_ATTACK", {"trafficProfile": "DUAL_TRANS_UL_FIRST"}, "trafficProfile"),
    ],
)
async def test_parts_of_the_expected_behaviour(nf_sim, exception, behaviour, path):
    found = await ignored(nf_sim, ABNORMAL, ONE, excepIds=[exception], exptUeBehav=behaviour)
    assert found == [f"/exptUeBehav/{path}"]


@pytest.mark.parametrize(("mask", "load", "paths"), [("200", 30, []), ("1", 20, ["/offsetPeriod"])])
async def test_an_offset_period_needs_enena(nf_sim, mask, load, paths):
    await nf_sim.nwdaf.observe("slice-load", [row(-200, sst=1, load=10), row(-9, sst=1, load=30)])
    question = (nf_sim, LOAD, None, {"offsetPeriod": -60})
    assert await ignored(*question, features=mask, **ANY_SLICE) == paths
    answer = (await ask(*question, features=mask, **ANY_SLICE)).json()
    assert answer["sliceLoadLevelInfos"][0]["loadLevelInformation"] == load


@pytest.mark.parametrize(("mask", "recommended"), [("200", True), ("1", False)])
async def test_a_wait_time_is_recommended_only_with_enena(nf_sim, mask, recommended):
    response = await ask(nf_sim, LOAD, None, {"timeAnaNeeded": at(-1)}, features=mask, **ANY_SLICE)
    assert (response.status, "rvWaitTime" in response.json()) == (500, recommended)


@pytest.mark.parametrize(("mask", "agreed"), [("440", "440"), ("401", "1")])
async def test_an_extension_is_agreed_only_with_its_base(nf_sim, mask, agreed):
    await nf_sim.nwdaf.observe("slice-load", sst=1, load=10)
    assert (await ask(nf_sim, LOAD, features=mask, **ANY_SLICE)).json()["suppFeat"] == agreed
