import random

import pytest

from tests.support.nwdaf import (
    DAY,
    GROUP,
    HOUR,
    LAST_HOUR,
    MINUTE,
    NEXT_HOUR,
    OTHER_GROUP,
    UE1,
    UE2,
    UE3,
    A,
    B,
    C,
    at,
    between,
    fix,
    ncgi,
    nwdaf_sim,
    past,
    results,
    tai,
    tais,
)

pytestmark = nwdaf_sim()

EVENT = "UE_MOBILITY"
ONE = {"supis": [UE1]}


def place(cell, **attributes):
    return [{"loc": {"nrLocation": {"tai": tai(cell), "ncgi": ncgi(cell)}}} | attributes]


def stay(start, seconds, cell, **attributes):
    return {"ts": at(start), "duration": seconds, "locInfos": place(cell, **attributes)}


@pytest.fixture
async def sim(nf_sim):
    route = {-2 * HOUR: A, -3000: A, -2400: B, -2000: B, -600: C, 0: A}
    others = [fix(-DAY, UE2, A, groupId=GROUP), fix(-DAY, UE3, B, groupId=OTHER_GROUP)]
    await nf_sim.nwdaf.observe(
        "ue-location", [fix(t, UE1, cell, groupId=GROUP) for t, cell in route.items()] + others
    )
    return nf_sim


async def test_a_stay_lasts_until_the_next_different_location_or_the_windows_end(sim):
    found = await results(sim, EVENT, ONE, LAST_HOUR)
    assert found == [stay(-HOUR, 1200, A), stay(-2400, 1800, B), stay(-600, 600, C)]


async def test_a_stay_that_ends_as_the_window_starts_is_not_in_it(sim):
    assert await results(sim, EVENT, ONE, between(-2400, -1800)) == [stay(-2400, 600, B)]


async def test_the_default_window_has_the_location_of_this_instant(sim):
    assert await results(sim, EVENT, ONE) == [stay(-300, 300, C), stay(0, 0, A)]


async def test_an_area_and_a_limit_leave_stays_out(sim):
    assert await results(sim, EVENT, ONE, LAST_HOUR, networkArea=tais(C)) == [stay(-600, 600, C)]
    assert await results(sim, EVENT, ONE, LAST_HOUR | {"maxObjectNbr": 1}) == [stay(-HOUR, 1200, A)]


async def test_a_group_has_each_cell_with_its_share_of_ues_and_their_mean_time_there(sim):
    assert await results(sim, EVENT, {"intGroupIds": [GROUP]}, LAST_HOUR) == [
        stay(-HOUR, 2400, A, ratio=100) | {"durationVariance": 1200**2},  # 1200 s and 3600 s
        stay(-2400, 1800, B, ratio=50) | {"durationVariance": 0},
        stay(-600, 600, C, ratio=50) | {"durationVariance": 0},
    ]


async def test_a_ue_counts_for_a_group_only_while_it_is_a_member(sim):
    await sim.nwdaf.observe("ue-location", fix(-900, UE3, B))
    found = await results(sim, EVENT, {"intGroupIds": [OTHER_GROUP]}, LAST_HOUR)
    assert found == [stay(-HOUR, 2700, B, ratio=100) | {"durationVariance": 0}]


def commute(supi, days, **columns):
    """At C from 08:00 to 18:00, else at A. NOW is noon."""
    times = past(30 * MINUTE, days)
    return [fix(t, supi, C if (t + 4 * HOUR) % DAY < 10 * HOUR else A, **columns) for t in times]


async def test_a_commuter_is_predicted_by_the_time_of_day(nf_sim):
    await nf_sim.nwdaf.observe("ue-location", commute(UE1, days=5))
    # The same prediction was right on the days before.
    assert await results(nf_sim, EVENT, ONE, between(4 * HOUR, 22 * HOUR)) == [
        stay(4 * HOUR, 2 * HOUR, C, confidence=100),
        stay(6 * HOUR, 14 * HOUR, A, confidence=100),
        stay(20 * HOUR, 2 * HOUR, C, confidence=100),
    ]


async def test_a_round_trip_is_predicted_by_its_transitions(nf_sim):
    cells = (A, B, C, B)  # what follows B depends on where the UE came from
    await nf_sim.nwdaf.observe(
        "ue-location", [fix(-420 * n, UE1, cells[-n % 4]) for n in range(80)]
    )
    found = await results(nf_sim, EVENT, ONE, between(60, 1400))
    sure = {"confidence": 100}
    assert found == [
        stay(60, 360, A, **sure),
        stay(420, 420, B, **sure),
        stay(840, 420, C, **sure),
        stay(1260, 140, B, **sure),
    ]


async def test_an_erratic_ue_is_predicted_with_little_confidence(nf_sim):
    dice = random.Random(1)
    await nf_sim.nwdaf.observe("ue-location", [fix(t, UE1, dice.choice((A, B, C))) for t in past()])
    found = await results(nf_sim, EVENT, ONE, NEXT_HOUR)
    assert 0 < found[0]["locInfos"][0]["confidence"] < 50


async def test_one_old_location_predicts_staying_with_no_confidence(nf_sim):
    await nf_sim.nwdaf.observe("ue-location", fix(-9 * DAY, UE1, B))
    assert await results(nf_sim, EVENT, ONE, NEXT_HOUR) == [stay(0, HOUR, B, confidence=0)]


async def test_a_group_is_predicted_ue_by_ue(nf_sim):
    rows = [*commute(UE1, days=5, groupId=GROUP), fix(0, UE2, B, groupId=GROUP)]
    await nf_sim.nwdaf.observe("ue-location", rows)
    found = await results(nf_sim, EVENT, {"intGroupIds": [GROUP]}, between(7 * HOUR, 8 * HOUR))
    assert [each["locInfos"] for each in found] == [
        place(A, ratio=50, confidence=100),
        place(B, ratio=50, confidence=0),
    ]


async def test_a_prediction_for_millennia_ends_at_its_limit(nf_sim):
    await nf_sim.nwdaf.observe("ue-location", commute(UE1, days=3))
    ages = {"startTs": at(0), "endTs": "9999-01-01T00:00:00Z"}
    assert len(await results(nf_sim, EVENT, ONE, ages)) == 1000


async def test_a_daily_stay_is_given_once_with_its_recurring_time(nf_sim):
    await nf_sim.nwdaf.observe("ue-location", commute(UE1, days=5))
    work = {"timeOfDayStart": "08:00:00Z", "timeOfDayEnd": "18:00:00Z"}
    home = {"timeOfDayStart": "18:00:00Z", "timeOfDayEnd": "08:00:00Z"}
    assert await results(nf_sim, EVENT, ONE, between(-4 * DAY, 0)) == [
        stay(-4 * DAY, 6 * HOUR, C),  # cut by the window, like the last
        {"recurringTime": home, "duration": 14 * HOUR, "locInfos": place(A)},
        {"recurringTime": work, "duration": 10 * HOUR, "locInfos": place(C)},
        stay(-4 * HOUR, 4 * HOUR, C),
    ]
    assert all("ts" in each for each in await results(nf_sim, EVENT, ONE, between(-2 * DAY, 0)))


@pytest.mark.parametrize(
    ("days_ago", "days_of_week"),
    [
        ((1, 2, 3, 6, 7, 8, 9, 10, 13), [[1, 2, 3, 4, 5]]),  # today is a Thursday
        ((1, 2, 3, 6, 7, 8, 10, 13), []),  # one Tuesday is missed
        ((1, 8), []),
    ],
)
async def test_a_stay_recurs_only_if_it_is_on_each_of_its_days(nf_sim, days_ago, days_of_week):
    rows = [fix(-20 * DAY, UE1, A)]
    for day in days_ago:
        rows += [fix(-day * DAY + 60 * day, UE1, C), fix(-day * DAY + HOUR, UE1, A)]
    await nf_sim.nwdaf.observe("ue-location", rows)
    window = between(-14 * DAY + 2 * HOUR, 0)
    found = await results(nf_sim, EVENT, ONE, window, networkArea=tais(C))
    recurring = [each["recurringTime"] for each in found if "ts" not in each]
    assert [each["daysOfWeek"] for each in recurring] == days_of_week
    assert len(found) == (1 if recurring else len(days_ago))


def cells(found):
    return [each["locInfos"][0]["loc"]["nrLocation"]["ncgi"]["nrCellId"] for each in found]


async def test_a_commuter_on_a_detour_stays_for_now_and_is_back_by_the_night(nf_sim):
    detour = [fix(t, UE1, B) for t in range(-2 * HOUR + 1, 1, 5 * MINUTE)]
    usual = [each for each in commute(UE1, days=10) if each["time"] < at(-2 * HOUR)]
    await nf_sim.nwdaf.observe("ue-location", usual + detour)
    assert cells(await results(nf_sim, EVENT, ONE, between(1, 5 * MINUTE))) == [B["cellId"]]
    assert cells(await results(nf_sim, EVENT, ONE, between(12 * HOUR, 13 * HOUR))) == [A["cellId"]]


async def test_a_ue_in_a_neighbour_cell_returns_as_it_always_has(nf_sim):
    visits = [-m * MINUTE for m in (200, 171, 130, 95, 51, 20)]
    rows = [fix(t + after, UE1, cell) for t in visits for after, cell in ((0, B), (5, A))]
    await nf_sim.nwdaf.observe("ue-location", [*rows, fix(-2, UE1, B)])
    found = await results(nf_sim, EVENT, ONE, between(0, 5 * MINUTE))
    assert (cells(found), found[0]["duration"]) == ([B["cellId"], A["cellId"]], 3)


async def test_a_commuter_stays_at_home_at_the_weekend(nf_sim):
    """Today is a Thursday."""
    workdays = [day * DAY for day in range(-13, 1) if (3 + day) % 7 < 5]
    moves = [(day + hour * HOUR, cell) for day in workdays for hour, cell in ((-4, C), (6, A))]
    await nf_sim.nwdaf.observe("ue-location", [fix(t, UE1, cell) for t, cell in moves if t < 0])
    noons = [await results(nf_sim, EVENT, ONE, between(d * DAY, d * DAY + 60)) for d in range(1, 5)]
    assert [cells(noon) for noon in noons] == [[cell["cellId"]] for cell in (C, A, A, C)]


async def test_of_two_locations_with_one_time_the_last_counts(nf_sim):
    await nf_sim.nwdaf.observe("ue-location", [fix(-900, UE1, A), fix(-100, UE1, B)])
    await nf_sim.nwdaf.observe("ue-location", [fix(-100, UE1, A)])

    found = await results(nf_sim, "UE_MOBILITY", {"supis": [UE1]})

    assert [each["duration"] for each in found] == [300]
