"""UeMobilityExt2_eNA and UeMobilityExt_AIML."""

import pytest

from tests.support.nwdaf import (
    DAY,
    GROUP,
    HOUR,
    NEXT_HOUR,
    UE1,
    UE2,
    UE3,
    UE4,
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
    ncgi,
    nwdaf_sim,
    results,
    subscribe,
    tai,
    tais,
)
from tests.support.positions import circle, point, position

# A is 1 km west of B, and C has no position.
CELLS = [
    {"cell_id": cell["cellId"], "tac": cell["tac"], "radius": 600} | point(east, 0)
    for cell, east in ((A, 0), (B, 1_000))
]
pytestmark = nwdaf_sim(nwdaf={"cells": CELLS})

EVENT, ONE, THREE = "UE_MOBILITY", {"supis": [UE1]}, {"supis": [UE1, UE2, UE3]}
POINTS = {"locGranularity": "LON_AND_LAT_LEVEL"}
IN_ORDER = {"ueMobilityReqs": [{"ueLocOrderInd": True}]}
NAMES = {cell["cellId"]: name for name, cell in zip("ABC", (A, B, C), strict=True)}


@pytest.fixture
async def sim(nf_sim):
    """In the last 300 s, UE1 is in A for 120 s, in B for 130 s and in C for 50 s."""
    moves = [fix(-900, ue, A) for ue in (UE1, UE2)] + [fix(-900, UE3, C)]
    moves += [fix(-180, UE1, B), fix(-50, UE1, C), fix(-100, UE2, B)]
    await nf_sim.nwdaf.observe("ue-location", moves)
    return nf_sim


async def walk(sim):
    """UE1 goes 30 m north, 40 m further and 5 m up, and 200 m east."""
    steps = [(-400, 0, 0, 10), (-250, 0, 30, 10), (-200, 0, 70, 15), (-100, 200, 70, 15)]
    rows = [position(t, UE1, east, north, altitude=up) for t, east, north, up in steps]
    await sim.nwdaf.observe("ue-position", rows)


def cell_of(place):
    name = NAMES[place["loc"]["nrLocation"]["ncgi"]["nrCellId"]]
    return f"{name} {place['ratio']}" if "ratio" in place else name


def cells(found):
    return [(r["ts"], r["duration"], *map(cell_of, r["locInfos"])) for r in found]


def points(found):
    return [(r["duration"], r["locInfos"][0]["geoLoc"]["shapes"]["point"]) for r in found]


def near(east, north):
    return pytest.approx(point(east, north), abs=1e-7)


async def test_the_latest_stay_comes_first_on_request(sim):
    ordering = [{"orderCriterion": "TIME_SLOT", "orderDirection": "DESCENDING"}]

    found = await results(sim, EVENT, ONE, {"maxObjectNbr": 2}, ueMobilityReqs=ordering)

    assert cells(found) == [(at(-50), 50, "C"), (at(-180), 130, "B")]


async def test_stays_in_one_tracking_area_are_joined(sim):
    first, second = await results(sim, EVENT, ONE, locGranularity="TA_LEVEL")

    assert (first["duration"], second["duration"]) == (250, 50)
    no_cell = {"ncgi": ncgi(A) | {"nrCellId": "000000000"}, "ignoreNcgi": True}
    assert first["locInfos"] == [{"loc": {"nrLocation": {"tai": tai(A)} | no_cell}}]


async def test_a_time_slot_has_all_places_of_one_ue(sim):
    found = await results(sim, EVENT, ONE, temporalGranSize=140)

    assert cells(found) == [(at(-300), 140, "A", "B"), (at(-160), 160, "B", "C")]


async def test_in_a_time_slot_each_of_several_ues_counts_where_it_is_longest(sim):
    found = await results(sim, EVENT, THREE, temporalGranSize=150)
    in_ta = await results(sim, EVENT, THREE, temporalGranSize=150, networkArea=tais(C))

    assert cells(found) == [(at(-300), 150, "A 67", "C 33"), (at(-150), 150, "B 67", "C 33")]
    assert cells(in_ta) == [(at(-300), 150, "C 33"), (at(-150), 150, "C 67")]


async def test_a_part_of_the_area_is_one_result(sim):
    by_ta = {"networkArea": tais(A, C), "spatialGranSizeTa": 1}

    one = await results(sim, EVENT, ONE, **by_ta)
    three = await results(sim, EVENT, THREE, **by_ta)

    assert cells(one) == [(at(-300), 250, "A", "B"), (at(-50), 50, "C")]
    # UE1 has 250 s in the first part and UE2 300 s. UE1 has 50 s in the second and UE3 300 s.
    assert cells(three) == [(at(-300), 275, "A 33", "B 33"), (at(-300), 175, "C 67")]
    assert [each["durationVariance"] for each in three] == [25**2, 125**2]


async def test_locations_in_order_change_with_each_arrival_and_leaving(sim):
    found = await results(sim, EVENT, THREE, networkArea=tais(A), **IN_ORDER)

    assert cells(found) == [
        (at(-300), 120, "A 67"),
        (at(-180), 80, "A 33"),
        (at(-180), 80, "B 33"),
        (at(-100), 50, "B 67"),
        (at(-50), 50, "B 33"),
    ]


async def test_locations_in_order_join_the_time_slots_of_one_place(sim):
    found = await results(sim, EVENT, ONE, temporalGranSize=60, **IN_ORDER)

    assert cells(found) == [(at(-300), 120, "A"), (at(-180), 120, "B"), (at(-60), 60, "C")]


async def test_locations_in_order_do_not_recur(nf_sim):
    days = [day * DAY + 8 * HOUR for day in (-4, -3, -2)]
    moves = [fix(t + by, UE1, cell) for t in days for by, cell in ((0, C), (HOUR, A))]
    await nf_sim.nwdaf.observe("ue-location", moves)
    asked = (nf_sim, EVENT, ONE, between(-4 * DAY, -DAY))

    (daily,) = await results(*asked, networkArea=tais(C))
    found = await results(*asked, networkArea=tais(C), **IN_ORDER)

    assert "recurringTime" in daily
    assert cells(found) == [(at(time), HOUR, "C") for time in days]


async def test_coordinates_are_the_measured_positions(sim):
    await walk(sim)

    found = await results(sim, EVENT, ONE, **POINTS)

    assert points(found) == [
        (50, near(0, 0)),
        (50, near(0, 30)),
        (100, near(0, 70)),
        (100, near(200, 70)),
    ]
    assert found == await results(sim, EVENT, ONE, listOfAnaSubsets=["USER_LOCATION"])


async def test_without_positions_a_ue_is_in_the_circle_of_its_cell(sim):
    _, in_b, in_c = (each["locInfos"][0] for each in await results(sim, EVENT, ONE, **POINTS))

    shape = {"shape": "POINT_UNCERTAINTY_CIRCLE", "point": near(1_000, 0), "uncertainty": 600}
    assert in_b["geoLoc"] == {"shapes": shape}
    assert list(in_c) == ["loc"]


async def test_a_group_may_be_known_by_its_positions_alone(nf_sim):
    rows = [position(-100, ue, 5, 5, ueGroupId=GROUP) for ue in (UE1, UE2)]
    rows += [position(-100, UE3, 9, 9, ueGroupId=GROUP), position(-100, UE4, 5, 5)]
    await nf_sim.nwdaf.observe("ue-position", rows)

    found = await results(nf_sim, EVENT, {"intGroupIds": [GROUP]}, **POINTS)

    assert points(found) == [(100, near(5, 5)), (100, near(9, 9))]
    assert [each["locInfos"][0]["ratio"] for each in found] == [67, 33]


async def test_vertically_only_a_change_of_altitude_is_a_move(sim):
    await walk(sim)

    found = await results(sim, EVENT, ONE, locOrientation="VERTICAL", **POINTS)

    heights = [(r["duration"], r["locInfos"][0]["geoLoc"]["shapes"]["altitude"]) for r in found]
    assert heights == [(100, 10), (200, 15)]


async def test_a_fine_area_keeps_the_time_in_it(sim):
    await walk(sim)
    fine = {"fineGranAreas": [circle(0, 50, 25)]}

    assert cells(await results(sim, EVENT, ONE, **fine)) == [(at(-250), 150, "A")]
    assert await results(sim, EVENT, ONE, networkArea=tais(C), **fine) == []


async def test_a_location_is_reported_beyond_a_distance_from_the_previous_one(sim):
    await walk(sim)

    found = await results(sim, EVENT, ONE, ueMobilityReqs=[{"distThresholds": [150, 50]}])
    single = await results(sim, EVENT, ONE, ueMobilityReqs=[{"distThresholds": [70]}])

    assert points(found) == [(100, near(0, 0)), (100, near(0, 70)), (100, near(200, 70))]
    assert [each["locInfos"][0].get("distThreshold") for each in found] == [None, 50, 150]
    assert points(single) == [(200, near(0, 0)), (100, near(200, 70))]
    assert "distThreshold" not in single[1]["locInfos"][0]


async def test_a_slow_ue_is_notified_once_it_has_come_far_enough(nf_sim):
    event = {"event": EVENT, "tgtUe": ONE, "ueMobilityReqs": [{"distThresholds": [100]}]}
    await subscribe(nf_sim, event)

    notified = []
    for step in range(9):  # 30 m in each 200 s, so that no window holds 100 m
        await nf_sim.nwdaf.observe("ue-position", position(200 * step, UE1, 30 * step, 0))
        notified += [30 * step for _ in await heard(nf_sim)]
        await nf_sim.clock.advance(200)

    assert notified == [0, 120, 240]


@pytest.mark.parametrize(
    "asked",
    [
        {"temporalGranSize": 60},
        {"ueMobilityReqs": [{"orderCriterion": "TIME_SLOT", "orderDirection": "DESCENDING"}]},
        {
            "temporalGranSize": 60,
            "ueMobilityReqs": [{"orderCriterion": "TIME_SLOT", "orderDirection": "DESCENDING"}],
        },
    ],
)
async def test_a_subscription_is_notified_only_of_moves(sim, asked):
    await subscribe(sim, {"event": EVENT, "tgtUe": ONE} | asked)
    assert len(await heard(sim)) == 1

    await sim.clock.advance(130)
    await sim.nwdaf.observe("ue-location", fix(130, UE1, C))
    await sim.clock.advance(200)
    assert await heard(sim) == []

    await sim.nwdaf.observe("ue-location", fix(330, UE1, A))
    assert len(await heard(sim)) == 1


async def test_predicted_coordinates_are_the_usual_ones_in_the_predicted_cell(nf_sim):
    await nf_sim.nwdaf.observe("ue-location", fix(-DAY, UE1, C))
    await nf_sim.nwdaf.observe("ue-position", [position(-t, UE1, t / 10, 0) for t in (100, 300)])

    found = await results(nf_sim, EVENT, ONE, NEXT_HOUR, **POINTS)

    assert points(found) == [(HOUR, near(20, 0))]
    assert "confidence" in found[0]["locInfos"][0]
    assert await results(nf_sim, EVENT, ONE, NEXT_HOUR, fineGranAreas=[circle(0, 0, 9)]) == []


async def test_the_distribution_names_the_ues_of_each_location(sim):
    subsets = {"listOfAnaSubsets": ["UE_GEOG_DIST"]}

    found = await results(sim, EVENT, THREE, **subsets)
    cut = await results(sim, EVENT, THREE, {"maxSupiNbr": 1}, **subsets)

    places = [each["locInfos"][0] for each in found]
    assert [(cell_of(place), place["geoDistrInfos"]) for place in places] == [
        (name, [{"loc": place["loc"], "supis": supis}])
        for place, (name, supis) in zip(
            places, [("A 67", [UE1, UE2]), ("C 67", [UE1, UE3]), ("B 67", [UE1, UE2])], strict=True
        )
    ]
    assert cut[0]["locInfos"][0]["geoDistrInfos"][0]["supis"] == [UE1]


async def test_directions_come_from_positions_or_else_from_cells(sim):
    await walk(sim)

    found = await results(sim, EVENT, THREE, listOfAnaSubsets=["UE_DIRECTION"])

    # UE2 gets from A to B, which is east of it. Nobody moves in C.
    assert [each.get("directionInfos") for each in found] == [
        [{"supi": UE1, "direction": "NORTH"}],
        None,
        [{"supi": UE1, "direction": "EAST"}, {"supi": UE2, "direction": "EAST"}],
    ]


async def test_without_the_features_nothing_changes(sim):
    await walk(sim)
    asked = POINTS | {"temporalGranSize": 60, "listOfAnaSubsets": ["UE_DIRECTION"]}

    old = (await ask(sim, EVENT, ONE, features="7FF", **asked)).json()
    reasons = ignored(sim)
    new = (await ask(sim, EVENT, ONE, features=mask(1, 10, 20, 25, 30), **asked)).json()

    assert old["ueMobs"] == await results(sim, EVENT, ONE)
    assert len(reasons) == 3
    assert new["suppFeat"].upper() == mask(1, 10, 20, 25, 30)
    assert new["ueMobs"] == await results(sim, EVENT, ONE, **asked) != old["ueMobs"]


@pytest.mark.parametrize(
    "faulty",
    [
        {"locGranularity": "STREET"},
        {"locOrientation": "UP"},
        {"ueMobilityReqs": [{"orderCriterion": "SPEED"}]},
        {"ueMobilityReqs": [{}] * 101},
        {"fineGranAreas": [{"civicAddress": {"country": "IE"}}]},
    ],
)
async def test_a_faulty_attribute_is_named(sim, faulty):
    response = await ask(sim, EVENT, ONE, **faulty)

    assert response.status == 400
    assert response.json()["invalidParams"][0]["reason"].startswith(f"/{next(iter(faulty))}")


async def test_a_move_that_is_taken_back_is_a_change(sim):
    await subscribe(sim, {"event": EVENT, "tgtUe": {"supis": [UE2]}})
    await heard(sim)

    await sim.client.delete("/nfsim/v1/nwdaf/observations/ue-location", params={"start": at(-100)})
    await sim.nwdaf.observe("ue-location", fix(0, UE2, A))

    assert [cells(report["ueMobs"]) for report in await heard(sim)] == [[(at(-300), 300, "A")]]


@pytest.mark.parametrize(
    ("target", "most", "expected"),
    [(ONE, 2, ["A", "B"]), (ONE, 1, ["B"]), (THREE, 2, ["A 33", "B 33"]), (THREE, 1, ["A 33"])],
)
async def test_max_object_nbr_also_limits_the_places_of_a_slot(sim, target, most, expected):
    """TS 23.288 6.7.2.3. One UE keeps the places where it is longest."""
    found = await results(sim, EVENT, target, {"maxObjectNbr": most}, temporalGranSize=300)
    assert cells(found) == [(at(-300), 300, *expected)]


async def test_the_ratios_of_a_slot_add_up_to_at_most_100(nf_sim):
    """Each of the 150 places has 1 %, since a ratio cannot be less."""
    rows = [position(-300, f"imsi-00101{n:010}", 10 * n, 0, ueGroupId=GROUP) for n in range(150)]
    await nf_sim.nwdaf.observe("ue-position", rows)
    (slot,) = await results(nf_sim, EVENT, {"intGroupIds": [GROUP]}, temporalGranSize=300, **POINTS)
    assert [place["ratio"] for place in slot["locInfos"]] == [1] * 100


async def test_a_limit_on_places_does_not_hide_a_move_from_a_subscriber(sim):
    limited = {"temporalGranSize": 300, "extraReportReq": {"maxObjectNbr": 1}}
    await subscribe(sim, {"event": EVENT, "tgtUe": ONE} | limited)
    await heard(sim)
    await sim.nwdaf.observe("ue-location", [fix(-1, UE1, A)])
    (report,) = await heard(sim)
    assert cells(report["ueMobs"]) == [(at(-300), 300, "A")]
