import pytest

from tests.support.nwdaf import (
    ANY_UE,
    HOUR,
    LAST_HOUR,
    NEXT_HOUR,
    SUBSCRIPTIONS,
    UE1,
    UE2,
    UE3,
    UE4,
    A,
    C,
    at,
    between,
    fix,
    heard,
    nwdaf_sim,
    past,
    refusal,
    results,
    row,
    subscribe,
    subscription,
    tais,
)
from tests.support.positions import circle, journey, point, position

pytestmark = nwdaf_sim()

EVENT = "MOVEMENT_BEHAVIOUR"
TIMES = (-200, -150, -100)
EVERYWHERE = {"fineGranAreas": [circle(0, 0, 2e7)]}


def faster_than(*speeds):
    return {"movBehavReqs": [{"reportThresholds": {"speed": speed}} for speed in speeds]}


async def slot(sim, window=LAST_HOUR, **filters):
    found = await results(sim, EVENT, ANY_UE, window, **filters)
    return found[0]["movBehavs"][0] if found else None


@pytest.fixture
async def sim(nf_sim):
    """In cell A one UE goes north at 36 km/h, one east at 72, and one rests. One is in cell C."""
    places = zip((UE1, UE2, UE3, UE4), (A, A, A, C), strict=True)
    await nf_sim.nwdaf.observe("ue-location", [fix(-HOUR, *each) for each in places])
    rows = [
        *journey(UE1, TIMES, (0, 0), (0, 10)),
        *journey(UE2, TIMES, (0, 0), (20, 0)),
        *journey(UE3, TIMES, (300, 0)),
        *journey(UE4, TIMES, (50_000, 0), (-3, -4)),
        position(-2 * HOUR, UE3, 90_000, 0),
    ]
    await nf_sim.nwdaf.observe("ue-position", rows)
    return nf_sim


async def test_the_ues_in_a_network_area_are_counted_by_speed_and_direction(sim):
    assert await slot(sim, networkArea=tais(A), **faster_than(36, 5, 100)) == {
        "tsStart": at(-HOUR),
        "tsDuration": HOUR,
        "numOfUe": 3,
        "ratio": 67,
        "avrSpeed": 36,
        "speedThresdInfos": [
            {"speedThr": 5, "numOfUe": 2, "ratio": 67},
            {"speedThr": 36, "numOfUe": 1, "ratio": 33},
            {"speedThr": 100, "numOfUe": 0},
        ],
        "directionUeInfos": [
            {"direction": "NORTH", "supi": UE1, "numOfUe": 1, "ratio": 33, "avrSpeed": 36},
            {"direction": "EAST", "supi": UE2, "numOfUe": 1, "ratio": 33, "avrSpeed": 72},
        ],
    }


async def test_shapes_select_ues_and_intersect_with_a_network_area(sim):
    far = [circle(50_000, 0, 2_000)]
    found = await slot(sim, fineGranAreas=far)
    assert (found["numOfUe"], found["avrSpeed"]) == (1, 18)
    assert found["directionUeInfos"][0]["direction"] == "SOUTHWEST"
    assert await slot(sim, fineGranAreas=far, networkArea=tais(A)) is None
    assert (await slot(sim, fineGranAreas=[*far, circle(300, 0, 9)]))["numOfUe"] == 2


@pytest.mark.parametrize(
    "asked",
    [
        {"locGranularity": "LON_AND_LAT_LEVEL"},
        {"movBehavReqs": [{"locationGranReq": "LON_AND_LAT_LEVEL"}]},
    ],
)
async def test_coordinates_are_the_centre_of_the_last_positions(sim, asked):
    (found,) = await results(sim, EVENT, None, LAST_HOUR, networkArea=tais(A), **asked)
    assert found["geoLoc"] == pytest.approx(point((300 - 2_000) / 3, -1_000 / 3), abs=1e-7)


async def test_subsets_choose_the_figures(sim):
    found = await slot(sim, networkArea=tais(A), listOfAnaSubsets=["NUM_OF_UE", "MOV_UE_RATIO"])
    assert found == {"tsStart": at(-HOUR), "tsDuration": HOUR, "numOfUe": 3, "ratio": 67}


@pytest.mark.parametrize(
    ("orientation", "speed"), [("HORIZONTAL", 10.8), ("VERTICAL", 14.4), ("HOR_AND_VER", 18)]
)
async def test_the_orientation_says_which_distance_counts(nf_sim, orientation, speed):
    rows = [position(-20, UE1, 0, 0, altitude=0), position(-10, UE1, 30, 0, altitude=40)]
    await nf_sim.nwdaf.observe("ue-position", rows)
    assert (await slot(nf_sim, locOrientation=orientation, **EVERYWHERE))["avrSpeed"] == speed


async def test_noise_is_no_movement_but_small_steps_add_up(nf_sim):
    jitter = [position(t, UE1, 8 * (t % 2), 0, uncertainty=5) for t in range(-60, 0)]
    walk = journey(UE2, range(-60, 0), (0, 0), (0, -1), uncertainty=5)
    await nf_sim.nwdaf.observe("ue-position", jitter + walk)
    found = await slot(nf_sim, **EVERYWHERE)
    assert (found["numOfUe"], found["ratio"], found["avrSpeed"]) == (2, 50, 1.8)


async def test_a_ue_can_cross_the_180th_meridian(nf_sim):
    rows = [row(t, supi=UE1, lat=60, lon=lon) for t, lon in ((-110, 179.99), (-10, -179.99))]
    await nf_sim.nwdaf.observe("ue-position", rows)
    await nf_sim.nwdaf.observe("ue-location", fix(-HOUR, UE1, A))
    (east,) = (await slot(nf_sim, networkArea=tais(A)))["directionUeInfos"]
    assert (east["direction"], east["avrSpeed"]) == ("EAST", 40.03)  # 1,112 m in 100 s


async def test_a_single_position_gives_no_speed(sim):
    found = await slot(sim, between(-120, 0), networkArea=tais(A))
    assert found == {"tsStart": at(-120), "tsDuration": 120, "numOfUe": 3}


@pytest.mark.parametrize("window", [NEXT_HOUR, between(0, 60)])
async def test_a_steady_flow_is_predicted(nf_sim, window):
    times = past(days=1)
    rows = journey(UE1, times, (0, 0), (0, 1)) + journey(UE2, times, (0, 0))
    await nf_sim.nwdaf.observe("ue-position", rows)
    (found,) = await results(nf_sim, EVENT, ANY_UE, window, **EVERYWHERE)
    (predicted,) = found["movBehavs"]
    assert (predicted["numOfUe"], predicted["ratio"], predicted["avrSpeed"]) == (2, 50, 1.8)
    assert [each["direction"] for each in predicted["directionUeInfos"]] == ["NORTH"]
    assert found["confidence"] >= 90


async def test_a_subscription_hears_when_the_mean_speed_crosses_a_threshold(nf_sim):
    await subscribe(nf_sim, {"event": EVENT} | EVERYWHERE | faster_than(40))
    await nf_sim.nwdaf.observe("ue-position", journey(UE1, TIMES, (0, 0), (0, 10)))
    assert await heard(nf_sim) == []
    await nf_sim.nwdaf.observe("ue-position", journey(UE2, TIMES, (0, 0), (0, 20)))
    (event,) = await heard(nf_sim)
    assert event["movBehavInfos"][0]["movBehavs"][0]["avrSpeed"] == 54


@pytest.mark.parametrize(
    ("attributes", "param"),
    [
        ({}, "networkArea"),
        (EVERYWHERE | {"tgtUe": {"supis": [UE1]}}, "tgtUe"),
        (EVERYWHERE | {"locOrientation": "UP"}, "locOrientation"),
        (EVERYWHERE | {"locGranularity": "CELL_LEVEL"}, "locGranularity"),
        (EVERYWHERE | {"listOfAnaSubsets": ["SPEED_THRESHOLD"]}, "movBehavReqs"),
        (EVERYWHERE | faster_than(*range(101)), "movBehavReqs"),
        (EVERYWHERE | faster_than(-1), "movBehavReqs/0/reportThresholds/speed"),
        ({"fineGranAreas": [{"civicAddress": {"country": "DE"}}]}, "fineGranAreas/0/shapes"),
    ],
)
async def test_a_question_that_cannot_be_answered_is_refused(nf_sim, attributes, param):
    body = subscription(nf_sim, {"event": EVENT} | attributes)
    status, _, found = refusal(await nf_sim.client.post(SUBSCRIPTIONS, json=body))
    assert (status, found) == (400, f"/eventSubscriptions/0/{param}")
