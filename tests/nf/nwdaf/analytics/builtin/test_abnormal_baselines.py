"""What abnormal behaviour takes for usual: habits, heavy tails, travel, and the population."""

import random

import pytest

from tests.support.nwdaf import (
    ANY_UE,
    DAY,
    HOUR,
    MINUTE,
    NEXT_HOUR,
    UE1,
    A,
    B,
    C,
    fix,
    nwdaf_sim,
    results,
    row,
)

pytestmark = nwdaf_sim()

ONE, SERVER, VICTIM = {"supis": [UE1]}, "192.0.2.1", "198.51.100.9"
LOCATION, PING_PONG = "UNEXPECTED_UE_LOCATION", "PING_PONG_ACROSS_CELLS"
LARGE, LONG = "UNEXPECTED_LARGE_RATE_FLOW", "UNEXPECTED_LONG_LIVE_FLOW"
DDOS, ACCESS = "SUSPICION_OF_DDOS_ATTACK", "TOO_FREQUENT_SERVICE_ACCESS"
OTHERS = [f"imsi-00102{n:010}" for n in range(30)]


def flow(time, supi=UE1, **columns):
    return row(time, {"duration": 1, "ulVol": 1_000, "remoteAddr": SERVER}, supi=supi, **columns)


async def found(sim, exception, target=ONE, window=None):
    return await results(sim, "ABNORMAL_BEHAVIOUR", target, window, excepIds=[exception])


async def level(sim, exception, target=ONE):
    return max(
        (each["excep"]["excepLevel"] for each in await found(sim, exception, target)), default=0
    )


@pytest.mark.parametrize(("shift", "days", "expected"), [(0, 7, 0), (5 * HOUR, 7, 97), (0, 1, 97)])
@pytest.mark.parametrize(
    ("exception", "size"), [(LARGE, {"ulVol": 100_000}), (LONG, {"duration": 100})]
)
async def test_a_habit_is_usual_only_at_its_time_of_day(
    nf_sim, exception, size, shift, days, expected
):
    small = [flow(time) for time in range(-7 * DAY, 0, HOUR)]
    habit = [flow(-day * DAY - 100 - shift, **size) for day in range(1, days + 1)]
    await nf_sim.nwdaf.observe("ue-traffic", [*small, *habit, flow(-100, **size)])
    assert await level(nf_sim, exception) == expected  # 1 - 3 / 100


@pytest.mark.parametrize(("shift", "expected"), [(0, 0), (5 * HOUR, 1)])
async def test_a_daily_batch_of_flows_and_accesses_is_a_habit_too(nf_sim, shift, expected):
    batches = [-200, *(-day * DAY - 200 - shift for day in range(1, 6))]
    times = [*range(-6 * DAY, 0, HOUR), *(start + n for start in batches for n in range(40))]
    await nf_sim.nwdaf.observe("ue-traffic", [*map(flow, times)])
    await nf_sim.nwdaf.observe(
        "ue-event", [row(t, supi=UE1, event="SERVICE_ACCESS") for t in times]
    )
    assert [len(await found(nf_sim, name)) for name in (DDOS, ACCESS)] == [expected] * 2


async def test_the_rate_of_the_busy_hours_is_unexpected_in_the_quiet_ones(nf_sim):
    times = range(-5 * DAY, -HOUR, 20 * MINUTE)
    rows = [flow(t, ulVol=50_000 if 6 * HOUR < t % DAY < 18 * HOUR else 1_000) for t in times]
    await nf_sim.nwdaf.observe("ue-traffic", [*rows, flow(-100, ulVol=50_000)])
    assert await level(nf_sim, LARGE) == 80  # 1 - 10 * 1,000 / 50,000


@pytest.mark.parametrize(("application", "expected"), [("video", 0), ("meter", 97)])
async def test_each_application_has_its_own_limit(nf_sim, application, expected):
    sizes = {"video": 100_000, "meter": 1_000}
    times = range(-DAY, -HOUR, 30 * MINUTE)
    rows = [flow(t, appId=name, ulVol=size) for t in times for name, size in sizes.items()]
    await nf_sim.nwdaf.observe("ue-traffic", [*rows, flow(-99, appId=application, ulVol=100_000)])
    assert await level(nf_sim, LARGE) == expected


async def test_earlier_bursts_do_not_hide_the_next(nf_sim):
    dice = random.Random(1)
    rows = [
        flow(
            t, duration=10, ulVol=round(dice.lognormvariate(9, 1) * (50 if -t % HOUR < 300 else 1))
        )
        for t in range(-8 * HOUR + 600, 0, 10)
    ]
    await nf_sim.nwdaf.observe("ue-traffic", rows)
    assert await level(nf_sim, LARGE) > 50


@pytest.mark.parametrize(("cell", "seconds", "expected"), [(B, 2, 0), (C, 19, 0), (B, 20, 33)])
async def test_a_new_cell_counts_from_the_least_stay_on(nf_sim, cell, seconds, expected):
    rows = [fix(-DAY, UE1, A), fix(-100, UE1, cell), fix(seconds - 100, UE1, A)]
    await nf_sim.nwdaf.observe("ue-location", rows)
    assert await level(nf_sim, LOCATION) == expected


def road(times, area=lambda n: 1):
    return [
        fix(time, UE1, A, tac=f"{area(n):06x}", cellId=f"{n + 16:06x}001")
        for n, time in enumerate(times)
    ]


@pytest.mark.parametrize("far", [C, A | {"cellId": "f00000001"}])
async def test_for_a_ue_that_drives_only_a_new_area_or_region_is_unexpected(nf_sim, far):
    await nf_sim.nwdaf.observe("ue-location", road(range(-3 * HOUR, -60, MINUTE)))
    assert await level(nf_sim, LOCATION) == 0
    await nf_sim.nwdaf.observe("ue-location", [fix(-60, UE1, far)])
    assert await level(nf_sim, LOCATION) == 20  # one of five stays


async def test_a_ue_that_crosses_many_areas_has_jumped_once_it_is_back(nf_sim):
    rows = road(range(-3 * HOUR, -120, MINUTE), lambda n: 16 + n // 15)
    await nf_sim.nwdaf.observe("ue-location", [*rows, fix(-120, UE1, C)])
    assert await level(nf_sim, LOCATION) == 0
    await nf_sim.nwdaf.observe("ue-location", [fix(-30, UE1, A, tac=rows[-1]["tac"])])
    assert await level(nf_sim, LOCATION) == 20


@nwdaf_sim(
    nwdaf={
        "cells": [
            {"cell_id": cell["cellId"], "tac": cell["tac"], "lat": lat, "lon": 8}
            for cell, lat in ((A, 50), (C, 51))
        ]
    }
)
@pytest.mark.parametrize(("last_report", "expected"), [(-HOUR, 0), (-10 * MINUTE, 50)])
async def test_no_ue_gets_to_a_known_cell_too_fast(nf_sim, last_report, expected):
    rows = [fix(-2 * DAY, UE1, C), fix(-DAY, UE1, A), fix(last_report, UE1, A), fix(-60, UE1, C)]
    await nf_sim.nwdaf.observe("ue-location", rows)
    assert await level(nf_sim, LOCATION) == expected  # 109 km in 59 minutes, or in 9


def flips(start, count):
    return [fix(start + 4 * n, UE1, (B, A)[n % 2]) for n in range(count)]


@pytest.mark.parametrize(("spells", "expected"), [(0, 89), (8, 0)])
async def test_twenty_flips_are_ping_pong_unless_the_ue_has_such_spells(nf_sim, spells, expected):
    earlier = [each for n in range(spells) for each in flips(-(n + 1) * HOUR, 20)]
    await nf_sim.nwdaf.observe("ue-location", earlier + flips(-80, 20))
    assert await level(nf_sim, PING_PONG) == expected  # 1 - 2 / 18


@pytest.mark.parametrize(("each_second", "expected"), [(2, 0), (5, 50)])
async def test_without_any_history_a_flood_is_more_than_a_phone_samples(
    nf_sim, each_second, expected
):
    await nf_sim.nwdaf.observe("ue-traffic", [*map(flow, range(-120, 0))] * each_second)
    assert await level(nf_sim, DDOS) == expected


@pytest.mark.parametrize(("usual_goes_on", "expected"), [(False, 0), (True, 1)])
async def test_flows_to_a_new_address_are_a_flood_on_top_of_the_usual(
    nf_sim, usual_goes_on, expected
):
    usual = [*map(flow, range(-2 * HOUR, 0 if usual_goes_on else -300, 10))]
    new = [flow(time, remoteAddr=VICTIM) for time in range(-300, 0, 10)]
    await nf_sim.nwdaf.observe("ue-traffic", usual + new)
    assert len(await found(nf_sim, DDOS)) == expected


@pytest.fixture
async def population(nf_sim):
    rows = [flow(-hours * HOUR, supi) for supi in OTHERS for hours in range(1, 7)]
    await nf_sim.nwdaf.observe("ue-traffic", rows)
    return nf_sim


async def test_a_new_ue_is_judged_by_the_population(population):
    await population.nwdaf.observe("ue-traffic", [flow(-200, ulVol=2_000)])
    assert await level(population, LARGE) == 0
    await population.nwdaf.observe("ue-traffic", [flow(-n, ulVol=30_000) for n in range(1, 40)])
    assert (await level(population, LARGE), await level(population, DDOS)) == (90, 75)


@pytest.mark.parametrize(
    ("ues", "address", "flows", "expected"),
    [
        (30, VICTIM, 8, 75),
        (30, SERVER, 6, 50),
        (30, VICTIM, 2, 0),
        (30, SERVER, 3, 0),
        (9, VICTIM, 10, 0),
    ],
)
async def test_a_flood_may_be_spread_over_many(population, ues, address, flows, expected):
    rows = [flow(-1 - n, supi, remoteAddr=address) for supi in OTHERS[:ues] for n in range(flows)]
    await population.nwdaf.observe("ue-traffic", rows)
    assert [
        (each["excep"]["excepLevel"], each["supis"], each["addtMeasInfo"])
        for each in await found(population, DDOS, ANY_UE)
    ] == [(expected, OTHERS, {"ddosAttack": {"ipv4Addrs": [address]}})] * bool(expected)


@nwdaf_sim(nwdaf={"alarms": {"over_usual": 5, "least_stay": 1, "ping_pongs": 9}})
async def test_the_thresholds_are_settings(nf_sim):
    await nf_sim.nwdaf.observe(
        "ue-traffic", [*map(flow, range(-DAY, 0, HOUR)), flow(-9, duration=10)]
    )
    await nf_sim.nwdaf.observe("ue-location", [fix(-DAY, UE1, A), *flips(-80, 20)])
    levels = [await level(nf_sim, name) for name in (LONG, PING_PONG, LOCATION)]
    assert levels == [50, 53, 48]  # 1 - 5 / 10; 1 - 9 / 19; 10 of 21 stays


async def test_a_confidence_does_not_count_the_quiet_periods(nf_sim):
    """The level jumps between 40 and 90 each hour of the last five, after three quiet days."""

    def seconds(time):
        return 10 if time <= -5 * HOUR else (50, 300)[(time - 1) // HOUR % 2]

    times = range(-3 * DAY, 1, 10 * MINUTE)
    await nf_sim.nwdaf.observe("ue-traffic", [flow(t, duration=seconds(t)) for t in times])
    (predicted,) = await found(nf_sim, LONG, window=NEXT_HOUR)
    assert predicted["confidence"] <= 35


async def test_flows_without_an_address_leave_no_room_for_a_flood(nf_sim):
    usual = [flow(time, remoteAddr=None) for time in range(-2 * HOUR, 0, 5)]
    await nf_sim.nwdaf.observe("ue-traffic", [*usual, *map(flow, range(-20, 0))])
    assert await level(nf_sim, DDOS) == 50


@pytest.mark.parametrize(("count", "expected"), [(10, 0), (20, 44)])
async def test_a_new_phone_that_logs_each_second_may_flap_a_little(nf_sim, count, expected):
    await nf_sim.nwdaf.observe(
        "ue-location", [fix(-n, UE1, (A, B)[n // 4 % 2]) for n in range(4 * count)]
    )
    assert await level(nf_sim, PING_PONG) == expected  # 1 - 10 / 18


@pytest.mark.parametrize(("travels", "expected"), [(True, 0), (False, 100)])
async def test_a_ue_that_travels_may_be_back_in_a_new_area(nf_sim, travels, expected):
    times = range(-DAY, 3 * HOUR - DAY, MINUTE)
    rows = road(times) if travels else [fix(time, UE1, A) for time in times]
    await nf_sim.nwdaf.observe("ue-location", [*rows, fix(-200, UE1, C), fix(-100, UE1, C)])
    assert await level(nf_sim, LOCATION) == expected


@pytest.mark.parametrize(("cell", "expected"), [("000003001", 0), ("f00003001", 50)])
async def test_the_neighbours_of_a_place_reached_unseen_are_expected(nf_sim, cell, expected):
    rows = [fix(time, UE1, A) for time in range(-DAY, 3 * HOUR - DAY, MINUTE)]
    rows += [fix(time, UE1, A, cellId="000002001") for time in range(-600, -100, MINUTE)]
    await nf_sim.nwdaf.observe("ue-location", [*rows, fix(-100, UE1, A, cellId=cell)])
    assert await level(nf_sim, LOCATION) == expected


@pytest.mark.parametrize(("minutes", "burst", "alarms"), [(5, 1, 1), (10, 1, 0), (10, 50, 1)])
async def test_a_session_of_another_size_raises_one_alarm(nf_sim, minutes, burst, alarms):
    def flows(start, stop, size):
        return [flow(t, ulVol=size * (1 + t % 7)) for t in range(start, stop, 10)]

    light = flows(-DAY, 6 * HOUR - DAY, 1_000)
    heavy = flows(-minutes * MINUTE, -300, 30_000) + flows(-300, 0, 30_000 * burst)
    await nf_sim.nwdaf.observe("ue-traffic", light + heavy)
    assert len(await found(nf_sim, LARGE)) == alarms


@pytest.mark.parametrize(("seconds", "expected"), [(10, 25), (240, 0)])
async def test_a_short_flood_is_found_in_a_ue_that_is_always_busy(nf_sim, seconds, expected):
    new = [flow(n * seconds // 120 - 250, remoteAddr=VICTIM) for n in range(120)]
    await nf_sim.nwdaf.observe("ue-traffic", [*map(flow, range(-HOUR, 0)), *new])
    assert await level(nf_sim, DDOS) == expected  # 1 - 1.5 * 60 / 120
