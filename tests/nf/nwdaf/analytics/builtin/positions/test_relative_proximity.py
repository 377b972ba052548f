import math
import random

import pytest

from nfsim.nf.nwdaf.analytics.builtin.positions import geometry, neighbours
from nfsim.nf.nwdaf.analytics.builtin.positions.neighbours import Tree
from tests.support.nwdaf import (
    ANY_UE,
    GROUP,
    HOUR,
    LAST_HOUR,
    OTHER_GROUP,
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
    refusal,
    results,
    row,
    subscribe,
    subscription,
    tais,
)
from tests.support.nwdaf_data import MODELS
from tests.support.positions import journey, point, position

pytestmark = nwdaf_sim()

EVENT = "RELATIVE_PROXIMITY"
MEMBERS, TWO = {"intGroupIds": [GROUP]}, {"supis": [UE1, UE2]}
RECENT = range(-600, 1, 10)


async def distances(sim, target=MEMBERS, window=LAST_HOUR, **filters):
    found = await results(sim, EVENT, target, window, **filters)
    return [(*each["supis"], each["ueProximities"][0]["ueDistance"]) for each in found]


@pytest.fixture
async def sim(nf_sim):
    """The group is a triangle with sides of 30, 40 and 50 m. A stranger is 1 m from UE1."""
    places = ((UE1, A, GROUP), (UE2, A, GROUP), (UE3, C, GROUP), (UE4, A, OTHER_GROUP))
    locations = [fix(-HOUR, supi, cell, groupId=group) for supi, cell, group in places]
    await nf_sim.nwdaf.observe("ue-location", locations)
    points = ((UE1, 0, 0), (UE2, 30, 0), (UE3, 0, 40), (UE4, -1, 0))
    await nf_sim.nwdaf.observe("ue-position", [position(-10, *each) for each in points])
    return nf_sim


async def test_each_pair_is_given_once_in_centimetres_the_nearest_first(sim):
    assert await distances(sim) == [(UE1, UE2, 3_000), (UE1, UE3, 4_000), (UE2, UE3, 5_000)]
    assert await results(sim, EVENT, TWO, LAST_HOUR) == [
        {
            "tsStart": at(-HOUR),
            "tsDuration": HOUR,
            "supis": [UE1, UE2],
            "ueProximities": [{"ueDistance": 3_000, "ratio": 100}],
        }
    ]


async def test_the_limits_of_objects_and_supis_are_honoured_and_not_reported(sim, caplog):
    limited = LAST_HOUR | {"maxObjectNbr": 2, "maxSupiNbr": 1}
    assert await distances(sim, window=limited) == [(UE1, 3_000), (UE1, 4_000)]
    assert "maxSupiNbr" not in caplog.text


async def test_one_ue_is_compared_with_any_other_which_is_not_named(sim):
    found = await distances(sim, {"supis": [UE1]}, relProxReqs=[{"numOfUe": 2}])
    assert found == [(UE1, 100), (UE1, 3_000)]


async def test_neighbours_are_limited_by_number_and_by_direction(sim):
    nearest = await distances(sim, relProxReqs=[{"numOfUe": 1}])
    assert nearest == [(UE1, UE2, 3_000), (UE3, UE1, 4_000)]
    northwest = [{"numOfUe": 1, "direction": ["NORTHWEST"]}]
    assert await distances(sim, relProxReqs=northwest) == [(UE2, UE3, 5_000)]


async def test_an_area_leaves_out_ues_which_lowers_the_ratio(sim):
    (found,) = await results(sim, EVENT, MEMBERS, LAST_HOUR, networkArea=tais(A))
    assert found["ueProximities"] == [{"ueDistance": 3_000, "ratio": 67}]


async def test_slices_and_dnns_select_the_ues_that_used_them(sim):
    uses = ((UE1, "ims", 1), (UE2, "ims", 2))
    flows = [row(-99, supi=ue, dnn=dnn, sst=sst, duration=1) for ue, dnn, sst in uses]
    await sim.nwdaf.observe("ue-traffic", flows)
    await sim.nwdaf.observe("ue-event", row(-99, supi=UE3, event="SESSION_OK", dnn="web", sst=1))
    assert await distances(sim, dnns=["ims"]) == [(UE1, UE2, 3_000)]
    assert await distances(sim, snssais=[{"sst": 1}]) == [(UE1, UE3, 4_000)]
    assert await distances(sim, dnns=["ims"], snssais=[{"sst": 1}]) == []


async def test_ues_that_report_at_different_times_are_compared_at_one(nf_sim):
    ahead = journey(UE2, (-25, -15, -5), (3, 0), (20, 0), altitude=4)
    behind = journey(UE1, (-20, -10), (0, 0), (20, 0), altitude=0)
    await nf_sim.nwdaf.observe("ue-position", ahead + behind)
    assert await distances(nf_sim, TWO) == [(UE1, UE2, 500)]


async def test_criteria_add_velocity_speed_orientation_and_trajectories(nf_sim):
    rows = journey(UE1, (-20, -10), (0, 0), (10, 0)) + journey(UE2, (-20, -10), (0, 0))
    await nf_sim.nwdaf.observe("ue-position", rows)
    asked = [{"proximityCrits": ["VELOCITY", "AVG_SPD", "ORIENTATION", "TRAJECTORY"]}]
    (found,) = await results(nf_sim, EVENT, TWO, LAST_HOUR, relProxReqs=asked)
    (proximity,) = found["ueProximities"]
    first, second = proximity.pop("ueTrajectories")
    assert proximity == {
        "ueDistance": 10_000,
        "ratio": 100,
        "ueVelocity": {"hSpeed": 36, "bearing": 90},
        "avrSpeed": 18,
        "locOrientation": "HORIZONTAL",
    }
    assert (first["supi"], second["supi"]) == (UE1, UE2)
    assert [
        (each["ts"], each["locInfo"]["geoLoc"]["shapes"]["point"])
        for each in first["timestampedLocs"]
    ] == [(at(t), pytest.approx(point(10 * t, 0), abs=1e-8)) for t in (-20, -10)]


@pytest.mark.parametrize(
    ("start", "velocity", "centimetres", "collision"),
    [
        ((600, 0), (-10, 0), 30_000, {"ttc": at(60), "accuracy": 50}),
        ((600, 400), (-10, 0), 50_000, {}),  # they pass each other
        ((600, 0), (10, 0), 90_000, {}),
    ],
)
async def test_distance_and_ttc_are_predicted(nf_sim, start, velocity, centimetres, collision):
    rows = journey(UE1, RECENT, (0, 0), uncertainty=5)
    rows += journey(UE2, RECENT, start, velocity, uncertainty=5)
    await nf_sim.nwdaf.observe("ue-position", rows)
    subsets = ["TIME_TO_COLLISION"]
    (found,) = await results(nf_sim, EVENT, TWO, between(0, 30), listOfAnaSubsets=subsets)
    assert found["ueProximities"][0]["ueDistance"] == centimetres
    assert found["ttcInfo"] == collision | {"confidence": 100}


async def test_a_ue_that_paces_is_predicted_to_stay(nf_sim):
    pacing = [position(t, UE2, 1_000 + t % 20 * 2, 0) for t in RECENT]
    await nf_sim.nwdaf.observe("ue-position", journey(UE1, RECENT, (0, 0)) + pacing)
    assert await distances(nf_sim, TWO, between(0, 100)) == [(UE1, UE2, 100_000)]


@pytest.mark.parametrize("times", [(-10, 0), RECENT])
async def test_a_short_or_an_erratic_history_gives_little_confidence(nf_sim, times):
    dice = random.Random(1)
    erratic = [position(t, UE2, 10 ** dice.uniform(1, 4), 0) for t in times]
    await nf_sim.nwdaf.observe("ue-position", journey(UE1, times, (0, 0)) + erratic)
    (found,) = await results(nf_sim, EVENT, TWO, between(0, 60))
    assert found["ttcInfo"]["confidence"] <= (20 if times is RECENT else 0)


async def test_a_silent_ue_is_not_predicted(nf_sim):
    rows = [position(-2 * HOUR, UE1, 0, 0), position(-5, UE2, 0, 9)]
    await nf_sim.nwdaf.observe("ue-position", rows)
    assert await distances(nf_sim, TWO, between(0, HOUR)) == []


@nwdaf_sim(nwdaf={"forecaster": lambda times, values, start, stop: 2 * values[-1]})
async def test_an_own_forecaster_predicts_the_distance(nf_sim):
    rows = journey(UE1, RECENT, (0, 0)) + journey(UE2, RECENT, (7, 0))
    await nf_sim.nwdaf.observe("ue-position", rows)
    assert await distances(nf_sim, TWO, between(0, 60)) == [(UE1, UE2, 1_400)]


async def test_the_model_has_each_ue_s_position_and_velocity(nf_sim):
    await nf_sim.nwdaf.observe("ue-position", journey(UE1, RECENT, (0, 0), (0, -5)))
    wanted = {"mLEvent": EVENT, "mLEventFilter": {}, "tgtUe": TWO}
    body = {"mLEventSubscs": [wanted], "notifUri": nf_sim.sink().url, "eventReq": {"immRep": True}}
    (report,) = (await nf_sim.client.post(MODELS, json=body)).json()["mLEventNotifs"]
    (ue,) = (await nf_sim.client.get(report["mLFileAddr"]["mLModelUrl"])).json()["ues"]
    assert (ue["supi"], ue["ts"], ue["ueVelocity"]) == (UE1, at(0), {"hSpeed": 18, "bearing": 180})


@pytest.mark.parametrize("target", [TWO, {"supis": [UE1]}])
async def test_a_subscription_hears_when_a_neighbour_moves(nf_sim, target):
    await subscribe(nf_sim, {"event": EVENT, "tgtUe": target})
    await nf_sim.nwdaf.observe("ue-position", position(-1, UE1, 0, 0))
    assert await heard(nf_sim) == []
    await nf_sim.nwdaf.observe("ue-position", position(-1, UE2, 2, 0))
    (event,) = await heard(nf_sim)
    assert event["relProxInfos"][0]["ueProximities"][0]["ueDistance"] == 200


@pytest.mark.parametrize(
    ("attributes", "param"),
    [
        ({"tgtUe": ANY_UE}, "tgtUe"),
        ({"relProxReqs": [{"numOfUe": 0}]}, "relProxReqs/0/numOfUe"),
        ({"relProxReqs": [{"direction": ["UP"]}]}, "relProxReqs/0/direction/0"),
        ({"relProxReqs": [{"proximityCrits": ["X"]}]}, "relProxReqs/0/proximityCrits/0"),
    ],
)
async def test_a_question_that_cannot_be_answered_is_refused(nf_sim, attributes, param):
    body = subscription(nf_sim, {"event": EVENT, "tgtUe": TWO} | attributes)
    status, _, found = refusal(await nf_sim.client.post(SUBSCRIPTIONS, json=body))
    assert (status, found) == (400, f"/eventSubscriptions/0/{param}")


CROWDS = {
    "scattered": lambda n, dice: (dice.uniform(0, 500), dice.uniform(0, 500)),
    "on one spot": lambda n, dice: (0, 0),
    "along a road": lambda n, dice: (n, n),
}


@pytest.mark.parametrize("asked", [{}, {"direction": ["NORTH"]}])
@pytest.mark.parametrize("crowd", CROWDS)
async def test_a_thousand_ues_are_not_compared_in_every_pair(nf_sim, monkeypatch, crowd, asked):
    dice, calls = random.Random(1), []
    rows = [
        position(-5, f"imsi-00101{n:010}", *CROWDS[crowd](n, dice), ueGroupId=GROUP)
        for n in range(1_000)
    ]
    await nf_sim.nwdaf.observe("ue-position", rows)
    for module, name in ((math, "dist"), (neighbours, "_holds")):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, real=real: calls.append(0) or real(*a))
    found = await distances(nf_sim, relProxReqs=[asked | {"numOfUe": 1}])
    if not asked:
        assert len({supi for each in found for supi in each[:2]}) == 1_000
    assert len(calls) < 1_000 * 999 / 2 / 5


@pytest.mark.parametrize("directions", [(), ("NORTH", "SOUTHWEST")])
@pytest.mark.parametrize(("lat", "lon"), [(50, 8), (0, 180), (89.99, 0)])
def test_the_tree_finds_what_comparing_every_pair_finds(lat, lon, directions):
    dice = random.Random(2)
    points = {
        str(n): geometry.point_at(lat + dice.uniform(-0.01, 0.01), lon + dice.uniform(-1, 1) / 50)
        for n in range(100)
    }
    tree = Tree(points)
    for origin in list(points.values())[:10]:
        steps = {name: geometry.difference(each, origin) for name, each in points.items()}
        expected = [
            name
            for name, step in sorted(steps.items(), key=lambda item: math.hypot(*item[1]))
            if not directions
            or (any(step) and geometry.direction(geometry.bearing(origin, step)) in directions)
        ]
        assert list(tree.nearest(origin, directions)) == expected
