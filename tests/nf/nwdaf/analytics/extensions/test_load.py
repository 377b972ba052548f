"""NfLoadExt and NsiLoadExt, and the subsets of NF load."""

import pytest

from tests.support.nwdaf import (
    AMF1,
    AMF2,
    ANY_UE,
    DAY,
    HOUR,
    NEXT_HOUR,
    SMF1,
    UE1,
    UE2,
    UE3,
    A,
    B,
    C,
    ask,
    at,
    between,
    fix,
    heard,
    ignored,
    mask,
    nwdaf_sim,
    past,
    results,
    row,
    subscribe,
    tais,
)

pytestmark = nwdaf_sim()

AMF3 = AMF1[:-1] + "d"
SLICE = {"sst": 1}
NSI, ANY_SLICE = "NSI_LOAD_LEVEL", {"anySlice": True}


@pytest.fixture
async def nfs(nf_sim):
    loads = {AMF1: 20, AMF2: 50, AMF3: 90}
    rows = [row(-10, SLICE, nfInstanceId=n, nfType="AMF", load=v, cpu=v) for n, v in loads.items()]
    rows.append(row(-10, SLICE, nfInstanceId=SMF1, nfType="SMF", cpu=40, memory=7))
    await nf_sim.nwdaf.observe("nf-load", rows)
    serving = ((UE1, A, AMF1), (UE2, B, AMF2), (UE3, C, AMF3))
    await nf_sim.nwdaf.observe(
        "ue-location", [fix(-99, u, c, servingNfId=n) for u, c, n in serving]
    )
    return nf_sim


async def test_the_amfs_that_serve_an_area_have_their_mean_load(nfs):
    found = await results(nfs, "NF_LOAD", ANY_UE, networkArea=tais(A))

    loads = {each["nfInstanceId"]: each.get("nfLoadAvgInAoi") for each in found}
    assert loads == {AMF1: 35, AMF2: 35, SMF1: None}  # (20 + 50) / 2


async def test_without_nf_load_ext_an_area_is_ignored(nfs):
    response = await ask(nfs, "NF_LOAD", ANY_UE, features="7FF", networkArea=tais(A))

    assert response.json() == (await ask(nfs, "NF_LOAD", ANY_UE, features="7FF")).json()
    assert "/networkArea belongs to the feature NfLoadExt" in ignored(nfs)[0]


@pytest.mark.parametrize(
    ("subset", "figures"),
    [
        ("NF_PEAK_LOAD", [{"nfLoadLevelpeak": 90}]),
        ("NF_LOAD_AVG_IN_AOI", [{"nfLoadAvgInAoi": 90}]),
        ("NF_RESOURCE_USAGE", [{"nfCpuUsage": 90}, {"nfCpuUsage": 40, "nfMemoryUsage": 7}]),
        ("NF_STATUS", []),
    ],
)
async def test_an_instance_has_only_the_listed_subset_or_is_left_out(nfs, subset, figures):
    found = await results(nfs, "NF_LOAD", ANY_UE, networkArea=tais(C), listOfAnaSubsets=[subset])

    identity = ("nfType", "nfInstanceId")
    assert [{n: v for n, v in each.items() if n not in identity} for each in found] == figures


async def test_the_ues_sessions_and_resources_of_a_slice(nfs):
    rows = [row(-20, SLICE, load=10, ues=10, sessions=4), row(-10, SLICE, load=30, ues=20)]
    await nfs.nwdaf.observe("slice-load", rows)
    subsets = ["NUM_OF_UE_REG", "NUM_OF_PDU_SESS_ESTBL", "RES_USAGE"]

    (found,) = await results(nfs, NSI, listOfAnaSubsets=subsets, **ANY_SLICE)
    (of_smfs,) = await results(nfs, NSI, listOfAnaSubsets=subsets, nfTypes=["SMF"], **ANY_SLICE)

    assert found == {
        "loadLevelInformation": 20,
        "snssai": SLICE,
        "numOfUes": {"number": 15, "variance": 25},
        "numOfPduSess": {"number": 4, "variance": 0},
        "resUsage": {"cpuUsage": 50, "memoryUsage": 7},  # (20 + 50 + 90 + 40) / 4
    }
    assert of_smfs["resUsage"] == {"cpuUsage": 40, "memoryUsage": 7}


async def test_the_load_of_a_slice_in_an_area(nf_sim):
    rows = [row(-20, SLICE, A, load=10), row(-20, SLICE, C, load=90), row(-10, SLICE, load=20)]
    await nf_sim.nwdaf.observe("slice-load", rows)
    asked = ANY_SLICE | {"networkArea": tais(A)}

    with_it = await ask(nf_sim, NSI, features=mask(9, 13), **asked)
    without = await ask(nf_sim, NSI, features=mask(9), **asked)

    period = {"startTime": at(-300), "stopTime": at(0)}
    assert with_it.json()["nsiLoadLevelInfos"] == [
        {"loadLevelInformation": 15, "snssai": SLICE, "networkArea": tais(A), "timePeriod": period}
    ]
    assert without.json()["nsiLoadLevelInfos"] == [{"loadLevelInformation": 40, "snssai": SLICE}]


async def test_the_number_of_ues_is_predicted(nf_sim):
    await nf_sim.nwdaf.observe("slice-load", [row(t, SLICE, load=5, ues=700) for t in past(days=1)])

    (found,) = await results(
        nf_sim, NSI, None, NEXT_HOUR, listOfAnaSubsets=["NUM_OF_UE_REG"], **ANY_SLICE
    )

    assert found["numOfUes"] == {"number": 700, "variance": 0}
    assert found["confidence"] > 50


async def test_the_times_at_which_a_slice_reached_its_threshold(nf_sim):
    loads = {-50: 10, -40: 80, -30: 90, -20: 10, -10: 85}
    await nf_sim.nwdaf.observe("slice-load", [row(t, SLICE, load=v) for t, v in loads.items()])
    subsets = [f"{n}_OF_EXCEED_RES_USAGE_LOAD_LEVEL_THR" for n in ("NUM", "PERIOD")]
    event = {"event": NSI, "extraReportReq": between(-60, 0), **ANY_SLICE}
    event["listOfAnaSubsets"] = [*subsets, "EXCEED_LOAD_LEVEL_THR_IND"]
    events = (event | {"nsiLevelThrds": [level]} for level in (80, 5))

    await subscribe(nf_sim, *events, evtReq={"notifMethod": "ONE_TIME"})

    high, low = (each["nsiLoadLevelInfos"][0] for each in await heard(nf_sim))
    assert (high["numOfExceedLoadLevelThr"], high["exceedLoadLevelThrInd"]) == (2, False)
    assert high["resUsgThrCrossTimePeriod"] == [
        {"startTime": at(-40), "stopTime": at(-20)},
        {"startTime": at(-10), "stopTime": at(0)},
    ]
    assert (low["numOfExceedLoadLevelThr"], low["exceedLoadLevelThrInd"]) == (1, True)
    assert ignored(nf_sim) == []


async def test_the_crossings_of_a_daily_peak_are_predicted(nf_sim):
    rows = [row(t, SLICE, load=90 if 6 <= t // HOUR % 24 < 10 else 10) for t in past(HOUR // 2, 6)]
    await nf_sim.nwdaf.observe("slice-load", rows)
    subsets = [f"{n}_OF_EXCEED_RES_USAGE_LOAD_LEVEL_THR" for n in ("NUM", "PERIOD")]
    event = {"event": NSI, "extraReportReq": between(0, DAY), "nsiLevelThrds": [60], **ANY_SLICE}

    await subscribe(
        nf_sim, event | {"listOfAnaSubsets": subsets}, evtReq={"notifMethod": "ONE_TIME"}
    )

    ((found,),) = (each["nsiLoadLevelInfos"] for each in await heard(nf_sim))
    assert found["numOfExceedLoadLevelThr"] == 1
    assert found["resUsgThrCrossTimePeriod"] == [
        {"startTime": at(6 * HOUR), "stopTime": at(10 * HOUR)}
    ]


async def test_an_ignored_sampling_ratio_leaves_out_no_ue_that_places_an_amf(nfs):
    sampled = await results(nfs, "NF_LOAD", ANY_UE, {"sampRatio": 1}, networkArea=tais(A))

    assert sampled == await results(nfs, "NF_LOAD", ANY_UE, networkArea=tais(A))
