"""The extensions of UE mobility and UE communication."""

import pytest

from tests.support.nwdaf import (
    DAY,
    NEXT_HOUR,
    UE1,
    UE2,
    A,
    C,
    ask,
    at,
    fix,
    ignored,
    mask,
    ncgi,
    ncgis,
    nwdaf_sim,
    results,
    row,
    tais,
)

pytestmark = nwdaf_sim(nwdaf={"ladns": {"campus": [C["tac"]]}})

BOTH, ONE = {"supis": [UE1, UE2]}, {"supis": [UE1]}


@pytest.fixture
async def sim(nf_sim):
    moves = [fix(-DAY, UE1, C), fix(-1000, UE1, A), fix(-1000, UE2, A), fix(-100, UE2, C)]
    await nf_sim.nwdaf.observe("ue-location", moves)
    flows = [row(time, supi=UE1, appId="meter", duration=5) for time in (-240, -180, -120)]
    flows += [row(-250, supi=UE2, appId="video", duration=40)]
    flows += [row(-50, supi=UE2, appId="video", duration=20)]
    await nf_sim.nwdaf.observe("ue-traffic", [each | {"ulVol": 1} for each in flows])
    return nf_sim


def stays(found):
    places = ((each["duration"], each["locInfos"][0]) for each in found)
    return [(place["loc"]["nrLocation"]["ncgi"], time, place["ratio"]) for time, place in places]


async def test_a_ladn_stands_for_its_service_area(sim):
    found = await results(sim, "UE_MOBILITY", BOTH, ladnDnns=["Campus"])
    unknown = await ask(sim, "UE_MOBILITY", BOTH, ladnDnns=["mall"])

    assert stays(found) == [(ncgi(C), 100, 50)]
    assert unknown.status == 400
    assert "nwdaf.ladns" in unknown.json()["detail"]


async def test_only_the_ues_that_have_visited_an_area_in_the_window_count(sim):
    earlier = {"startTs": at(-300), "endTs": at(-200)}  # before UE2 gets to C

    found = await results(sim, "UE_MOBILITY", BOTH, visitedAreas=[tais(C)])

    assert stays(found) == [(ncgi(A), 200, 50), (ncgi(C), 100, 50)]
    assert await results(sim, "UE_MOBILITY", BOTH, earlier, visitedAreas=[tais(C)]) == []
    assert (await ask(sim, "UE_MOBILITY", BOTH, NEXT_HOUR, visitedAreas=[tais(C)])).status == 400


@pytest.mark.parametrize("now_in", [{"networkArea": tais(C)}, {"ladnDnns": ["campus"]}])
async def test_with_visited_areas_the_area_is_where_the_ues_are_now(sim, now_in):
    earlier = {"startTs": at(-300), "endTs": at(-200)}  # both are in A, and only UE2 goes on to C

    found = await results(sim, "UE_MOBILITY", BOTH, earlier, visitedAreas=[tais(A)], **now_in)

    assert stays(found) == [(ncgi(A), 100, 50)]


async def test_without_ue_mobility_ext_its_filters_are_ignored(sim):
    response = await ask(sim, "UE_MOBILITY", BOTH, features="7FF", ladnDnns=["mall"])

    assert len(response.json()["ueMobs"]) == 2
    assert "/ladnDnns belongs to the feature UeMobilityExt" in ignored(sim)[0]


async def test_the_application_list(sim):
    subsets = ["APP_LIST_FOR_UE_COMM"]

    video, meter = await results(sim, "UE_COMMUNICATION", BOTH, listOfAnaSubsets=subsets)

    assert (meter["perioCommInd"], video["perioCommInd"]) == (True, False)
    assert video["anaOfAppList"] == {
        "appId": "video",
        "startTime": at(-250),
        "appDur": 60,
        "occurRatio": 50,
        "spatialValidity": ncgis(A, C),
    }


@pytest.mark.parametrize(("features", "sent"), [(None, False), ("7FF", False), (mask(2, 38), True)])
async def test_only_a_consumer_with_the_feature_is_told_of_periodicity(sim, features, sent):
    (found,) = (await ask(sim, "UE_COMM", ONE, features=features)).json()["ueComms"]

    assert ("perioCommInd" in found) == sent


@pytest.mark.parametrize(
    ("criterion", "expected"),
    [("START_TIME", [-50, -240, -250]), ("DURATION", [-250, -50, -240])],
)
async def test_communications_by_area_in_descending_order(sim, criterion, expected):
    asked = {"networkArea": tais(A, C), "spatialGranSizeTa": 1}
    ordering = [{"orderCriterion": criterion, "orderDirection": "DESCENDING"}]

    found = await results(sim, "UE_COMMUNICATION", BOTH, ueCommReqs=ordering, **asked)

    areas = {-250: tais(A), -240: tais(A), -50: tais(C)}
    assert [(each["ts"], each["anaOfAppList"]["spatialValidity"]) for each in found] == [
        (at(time), areas[time]) for time in expected
    ]


async def test_a_predicted_occurrence_is_how_often_the_application_was_used(nf_sim):
    # Of the four days after its first use, it was used on two in the hour to be predicted.
    times = [day * DAY + 60 for day in (-5, -4, -1)]
    flows = [row(time, supi=UE1, appId="news", duration=5, ulVol=1) for time in times]
    await nf_sim.nwdaf.observe("ue-traffic", flows)

    (found,) = await results(
        nf_sim, "UE_COMM", ONE, NEXT_HOUR, listOfAnaSubsets=["APP_LIST_FOR_UE_COMM"]
    )

    assert found["anaOfAppList"]["occurRatio"] == 50
