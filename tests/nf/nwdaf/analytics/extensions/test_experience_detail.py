"""ServiceExperienceExt2_eNA."""

import pytest

from tests.support.nwdaf import (
    ANY_UE,
    NEXT_HOUR,
    UE1,
    UE2,
    UE3,
    A,
    B,
    C,
    ask,
    fix,
    heard,
    ignored,
    mask,
    ncgi,
    nwdaf_sim,
    results,
    row,
    subscribe,
    tais,
)
from tests.support.positions import circle, point, position

pytestmark = nwdaf_sim()

EVENT, ONE, BOTH = "SERVICE_EXPERIENCE", {"supis": [UE1]}, {"supis": [UE1, UE2]}
VIDEO = {"anySlice": True, "appIds": ["video"]}
IPV6, WIFI = {"pduSessType": "IPV6"}, {"accessTypes": ["NON_3GPP_ACCESS"]}


@pytest.fixture
async def sim(nf_sim):
    moves = [fix(-900, UE1, A), fix(-150, UE1, B), fix(-900, UE2, A), fix(-900, UE3, A)]
    await nf_sim.nwdaf.observe("ue-location", moves)
    places = [(-250, UE1, 0), (-150, UE1, 500), (-250, UE2, 10), (-250, UE3, 20)]
    await nf_sim.nwdaf.observe("ue-position", [position(*each, 0) for each in places])
    scores = [
        row(-200, IPV6, supi=UE1, mos=4, sscMode="SSC_MODE_1", accessType="3GPP_ACCESS"),
        row(-100, IPV6, supi=UE1, mos=1, sscMode="SSC_MODE_3", accessType="NON_3GPP_ACCESS"),
        row(-100, supi=UE2, mos=3, pduSessType="IPV4", accessType="NON_3GPP_ACCESS"),
        row(-100, mos=5),
    ]
    await nf_sim.nwdaf.observe("service-experience", [s | {"appId": "video"} for s in scores])
    return nf_sim


async def test_each_combination_of_session_parameters_has_a_result(sim):
    exact, unused = IPV6 | {"sscMode": "SSC_MODE_1"}, {"pduSessType": "ETHERNET"}

    found = await results(sim, EVENT, BOTH, pduSesInfos=[IPV6, WIFI, exact, unused, WIFI], **VIDEO)

    scores = [(each["pduSesInfo"], each["svcExprc"]["mos"]) for each in found]
    assert scores == [(WIFI, 2), (IPV6, 2.5), (exact, 4)]


async def test_session_parameters_need_applications(sim):
    response = await ask(sim, EVENT, ONE, anySlice=True, pduSesInfos=[IPV6])

    assert response.status == 400
    assert "/appIds is required" in response.json()["invalidParams"][0]["reason"]


async def test_each_combination_crosses_a_threshold_by_itself(sim):
    level = {"ratFreqs": [{"svcExpThreshold": {"svcExpLevel": 2.2}}]}
    await subscribe(
        sim, {"event": EVENT, "tgtUe": BOTH, "pduSesInfos": [IPV6, WIFI]} | VIDEO | level
    )
    (first,) = await heard(sim)

    await sim.nwdaf.observe("service-experience", row(0, IPV6, supi=UE1, appId="video", mos=0.4))

    (second,) = await heard(sim)
    assert [each["pduSesInfo"] for each in first["svcExps"] + second["svcExps"]] == [WIFI, IPV6]


async def test_a_fine_area_stands_in_for_the_area_of_any_ue(sim):
    fine = {"fineGranAreas": [circle(0, 0, 50)]}

    (found,) = await results(sim, EVENT, ANY_UE, **VIDEO, **fine)

    # UE1's second score is from outside, and UE3 is inside without one.
    assert (found["svcExprc"]["mos"], found["supis"], found["ratio"]) == (3.5, [UE1, UE2], 67)
    assert await results(sim, EVENT, ANY_UE, networkArea=tais(C), **VIDEO, **fine) == []


async def test_locations_come_at_the_asked_granularity(sim):
    (by_ta,) = await results(sim, EVENT, BOTH, locGranularity="TA_LEVEL", **VIDEO)
    (by_point,) = await results(sim, EVENT, ONE, locGranularity="LON_AND_LAT_LEVEL", **VIDEO)

    (area,) = by_ta["ueLocs"]
    assert (area["loc"]["nrLocation"]["ignoreNcgi"], area["ratio"]) == (True, 100)
    assert [each["geoLoc"]["shapes"]["point"] for each in by_point["ueLocs"]] == [
        pytest.approx(point(east, 0), abs=1e-7) for east in (0, 500)
    ]


async def test_a_prediction_has_the_predicted_locations_with_their_confidence(sim):
    subsets = {"listOfAnaSubsets": ["UE_LOCATION"]}

    (found,) = await results(sim, EVENT, ONE, NEXT_HOUR, **VIDEO, **subsets)

    (stay,) = await results(sim, "UE_MOBILITY", ONE, NEXT_HOUR)
    assert found["ueLocs"] == stay["locInfos"]
    assert found["ueLocs"][0]["loc"]["nrLocation"]["ncgi"] == ncgi(B)


async def test_without_the_feature_its_attributes_are_ignored(sim):
    asked = {
        "pduSesInfos": [IPV6],
        "locGranularity": "TA_LEVEL",
        "fineGranAreas": [circle(0, 0, 1)],
    }

    response = await ask(sim, EVENT, BOTH, features=mask(4, 14), **VIDEO, **asked)

    assert response.json()["svcExps"] == await results(sim, EVENT, BOTH, **VIDEO)
    assert ["ServiceExperienceExt2_eNA" in reason for reason in ignored(sim)] == [True] * 3
