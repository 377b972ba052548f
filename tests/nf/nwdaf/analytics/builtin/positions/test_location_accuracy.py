import pytest

from tests.support.nwdaf import (
    HOUR,
    LAST_HOUR,
    NEXT_HOUR,
    SUBSCRIPTIONS,
    UE1,
    UE2,
    UE3,
    A,
    B,
    C,
    fix,
    heard,
    ncgis,
    nwdaf_sim,
    past,
    refusal,
    results,
    subscribe,
    subscription,
    tais,
)
from tests.support.positions import point, position

pytestmark = nwdaf_sim()

EVENT = "LOC_ACCURACY"
AREA = {"networkArea": tais(A)}
HERE = {"point": {"shape": "POINT", "point": point(0, 0)}}


def measured(seconds, supi, method, error, east=0, **columns):
    """A position that is `error` metres north of the truth."""
    truth = point(east, 0)
    columns |= {"method": method, "trueLat": truth["lat"], "trueLon": truth["lon"]}
    return position(seconds, supi, east, error, **columns)


async def accuracies(sim, **filters):
    found = await results(sim, EVENT, None, LAST_HOUR, **filters)
    return {m["posMethod"]: m["locAcc"] for each in found for m in each["locAccPerMeths"]}


@pytest.fixture
async def located(nf_sim):
    places = ((UE1, A), (UE2, A), (UE3, C))
    await nf_sim.nwdaf.observe("ue-location", [fix(-30 * HOUR, *each) for each in places])
    return nf_sim


@pytest.fixture
async def sim(located):
    rows = [
        measured(-90, UE1, "DL_TDOA", 10, indoor=True, lineOfSight=True),
        measured(-80, UE1, "DL_TDOA", 49, indoor=True, lineOfSight=True),
        measured(-70, UE1, "dl_tdoa", 51, indoor=True, lineOfSight=False),
        measured(-60, UE2, "CELLID", 400, 500, indoor=False, uncertainty=1),
        measured(-50, UE3, "CELLID", 5, 9_000),
        measured(-2 * HOUR, UE1, "WLAN", 5),
    ]
    await located.nwdaf.observe("ue-position", rows)
    return located


async def test_an_area_has_percentages(sim):
    assert await results(sim, EVENT, None, LAST_HOUR, **AREA) == [
        {
            "locAccPerMeths": [
                {"posMethod": "DL_TDOA", "locAcc": 67, "losNlosPct": 67},
                {"posMethod": "CELLID", "locAcc": 0},
            ],
            "inOutUePct": 50,  # one UE of two, though three rows of four
        }
    ]
    assert await accuracies(sim, networkArea=tais(C)) == {"CELLID": 100}
    assert await accuracies(sim, networkArea=ncgis(B)) == {}


async def test_a_location_has_flags_from_the_positions_around_it(sim):
    assert await results(sim, EVENT, None, LAST_HOUR, location=HERE) == [
        {
            "locAccPerMeths": [{"posMethod": "DL_TDOA", "locAcc": 67, "losNlosInd": True}],
            "inOutInd": True,
        }
    ]


async def test_local_coordinates_are_metres_east_and_north(sim):
    origin = {"refPoint": {"point": point(0, -300)}}
    assert await accuracies(sim, location=origin | {"localCoords": {"x": 500, "y": 300}}) == {
        "CELLID": 0
    }
    assert await accuracies(sim, location=origin | {"localCoords": {"x": 300, "y": 500}}) == {}


async def test_a_location_with_an_altitude_leaves_out_positions_far_above(nf_sim):
    rows = [measured(-9, UE1, "WLAN", 1, altitude=20), measured(-9, UE2, "MBS", 1, altitude=200)]
    await nf_sim.nwdaf.observe("ue-position", rows)
    location = {"pointAlt": {"shape": "POINT_ALTITUDE", "point": point(0, 0), "altitude": 0}}
    assert await accuracies(nf_sim, location=location) == {"WLAN": 100}


async def test_methods_can_be_chosen(sim):
    assert await accuracies(sim, **AREA, locAccReqs=[{"posMethod": "CELLID"}]) == {"CELLID": 0}
    assert await accuracies(sim, **AREA, locAccReqs=[{"posMethod": "WLAN"}]) == {}


async def test_without_a_truth_the_ue_s_own_position_counts_and_else_the_uncertainty(located):
    rows = [
        position(-101, UE1, 0, 0),
        position(-100, UE1, 0, 200, method="ECID", uncertainty=1),
        position(-50, UE1, 0, 200, method="WLAN", uncertainty=30),
        position(-40, UE1, 0, 200, method="WLAN", uncertainty=70),
        position(-30, UE1, 0, 200, method="MBS"),
    ]
    await located.nwdaf.observe("ue-position", rows)
    assert await accuracies(located, **AREA) == {"ECID": 0, "WLAN": 50}


async def test_accuracy_is_predicted_with_a_confidence(located):
    rows = [
        measured(t, UE1, method, error, indoor=False)
        for t in past(days=1)
        for method, error in (("UL_AOA", 3), ("CELLID", 300))
    ]
    await located.nwdaf.observe("ue-position", rows)
    (found,) = await results(located, EVENT, None, NEXT_HOUR, **AREA)
    assert [each["locAcc"] for each in found["locAccPerMeths"]] == [100, 0]
    assert (found["inOutUePct"], found["confidence"] >= 90) == (0, True)


@pytest.mark.parametrize(
    ("asked", "notified"),
    [
        ({"accThres": 60}, [False, True, True]),
        ({"accThres": 60, "accThresMatchDir": "ASCENDING"}, [True, False, True]),
        ({"accThres": 60, "accThresMatchDir": "DESCENDING"}, [False, True, False]),
        ({"inOutThres": 40, "inOutThresMatchDir": "ASCENDING"}, [False, True, False]),
        ({}, [True, True, True]),
    ],
)
async def test_each_threshold_has_its_own_direction(located, asked, notified):
    """The accuracy is 100, 50 and 67, and the share indoors 0, 50 and 33."""
    await subscribe(located, {"event": EVENT, "locAccReqs": [asked]} | AREA)
    found = []
    for time, error in ((-30, 1), (-20, 99), (-10, 1)):
        await located.nwdaf.observe(
            "ue-position", measured(time, UE1, "WLAN", error, indoor=error > 50)
        )
        found.append(bool(await heard(located)))
    assert found == notified


@pytest.mark.parametrize(
    ("attributes", "param"),
    [
        ({}, "networkArea"),
        (AREA | {"location": HERE}, "location"),
        (AREA | {"tgtUe": {"supis": [UE1]}}, "tgtUe"),
        (
            {"location": {"refPoint": {}, "localCoords": {"x": 1, "y": 1}}},
            "location/refPoint/point",
        ),
        (AREA | {"locAccReqs": [{"accThres": 101}]}, "locAccReqs/0/accThres"),
        (AREA | {"locAccReqs": [{"accThresMatchDir": "CROSSED"}]}, "locAccReqs/0/accThres"),
        (
            AREA | {"locAccReqs": [{"accThres": 1, "accThresMatchDir": "UP"}]},
            "locAccReqs/0/accThresMatchDir",
        ),
        ({"location": HERE, "locAccReqs": [{"inOutThres": 5}]}, "locAccReqs/0/inOutThres"),
    ],
)
async def test_a_question_that_cannot_be_answered_is_refused(nf_sim, attributes, param):
    body = subscription(nf_sim, {"event": EVENT} | attributes)
    status, _, found = refusal(await nf_sim.client.post(SUBSCRIPTIONS, json=body))
    assert (status, found) == (400, f"/eventSubscriptions/0/{param}")


async def test_a_position_with_a_truth_but_no_method_is_judged_as_unknown(located):
    rows = [measured(-9, UE1, None, 400), measured(-5, UE2, None, 10)]
    rows.append(position(-9, UE1, 0, 0, method="WLAN", uncertainty=5))  # 400 m from the first
    await located.nwdaf.observe("ue-position", rows)
    assert await accuracies(located, **AREA) == {"WLAN": 100, "UNKNOWN": 50}


async def test_own_positions_are_judged_by_their_uncertainty_if_there_are_no_others(
    located,
):
    rows = [
        position(-t, UE1, 0, 0, uncertainty=radius) for t, radius in enumerate((9, 9, 9, 80), 1)
    ]
    await located.nwdaf.observe("ue-position", rows)
    assert await accuracies(located, **AREA) == {"UNKNOWN": 75}
    assert await accuracies(located, **AREA, locAccReqs=[{"posMethod": "WLAN"}]) == {}
