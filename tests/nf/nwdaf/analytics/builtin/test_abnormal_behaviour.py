import pytest

from tests.support.nwdaf import (
    ANY_UE,
    DAY,
    GROUP,
    HOUR,
    LAST_HOUR,
    MINUTE,
    NEXT_HOUR,
    UE1,
    UE2,
    UE3,
    UE4,
    A,
    B,
    C,
    at,
    fix,
    heard,
    ncgis,
    nwdaf_sim,
    past,
    results,
    row,
    subscribe,
    tais,
)

pytestmark = nwdaf_sim()

EVENT = "ABNORMAL_BEHAVIOUR"
ONE = {"supis": [UE1]}
MEMBERS = {"intGroupIds": [GROUP]}
SERVER, STRANGER, VICTIM = "192.0.2.1", "2001:db8::66", "198.51.100.9"
USE = {"dnn": "iot", "sst": 3}


def flow(time, supi=UE1, **columns):
    usual = {"duration": 10, "ulVol": 600, "dlVol": 400, "remoteAddr": SERVER, "appId": "meter"}
    return row(time, usual | USE, supi=supi, **columns)


def event(time, name, supi=UE1):
    return row(time, USE, supi=supi, event=name)


async def history(sim, supi=UE1, cell=A):
    """For three days: in one cell, a flow and an access every ten minutes, awake at midnight."""
    times = range(-3 * DAY, -HOUR, 10 * MINUTE)
    events = [event(t, "SERVICE_ACCESS", supi) for t in times]
    events += [event(-day * DAY - 12 * HOUR, "WAKEUP", supi) for day in range(4)]
    await sim.nwdaf.observe("ue-location", fix(-3 * DAY, supi, cell, groupId=GROUP))
    await sim.nwdaf.observe("ue-traffic", [flow(t, supi) for t in times])
    await sim.nwdaf.observe("ue-event", events)


async def observe(sim, rows):
    kind = (
        "ue-event"
        if "event" in rows[0]
        else "ue-traffic"
        if "duration" in rows[0]
        else "ue-location"
    )
    await sim.nwdaf.observe(kind, rows)


def bouncing(count, gap=20):
    return [fix(-280 + gap * n, UE1, (B, A)[n % 2]) for n in range(count)]


def templates(address):
    return {"unexpFlowTeps": [{"ipTrafficFilter": f"permit out ip from {address} to any"}]}


# Each has normal rows, abnormal rows, and the level and measurements of those.
BY_HISTORY = {
    "UNEXPECTED_UE_LOCATION": (
        [fix(-100, UE1, A)],
        [fix(-50, UE1, C)],
        50,  # one of two stays
        {"unexpLoc": ncgis(C)},
    ),
    "PING_PONG_ACROSS_CELLS": (
        bouncing(3),  # two returns
        bouncing(5)[3:],
        50,  # four, of which two are allowed
        {"circums": [{"tm": at(t), "locArea": ncgis(A, B)} for t in (-260, -240, -220, -200)]},
    ),
    "UNEXPECTED_RADIO_LINK_FAILURES": (
        [event(t, "RADIO_LINK_FAILURE") for t in (-90, -80)],
        [event(-70, "RADIO_LINK_FAILURE")],
        33,  # three, of which two are allowed
        {"circums": [{"tm": at(t), "locArea": ncgis(A)} for t in (-90, -80, -70)]},
    ),
    "UNEXPECTED_WAKEUP": (
        [event(-100, "SERVICE_ACCESS")],
        [event(-50, "WAKEUP")],
        100,
        {"unexpWakes": [at(-50)]},
    ),
    "UNEXPECTED_LONG_LIVE_FLOW": (
        [flow(-200, duration=30)],
        [flow(-150, duration=120)],
        75,  # 1 - 3 * 10 / 120
        templates(SERVER),
    ),
    "UNEXPECTED_LARGE_RATE_FLOW": (
        [flow(-200, ulVol=2600)],
        [flow(-150, ulVol=29_600, remoteAddr=VICTIM)],
        90,  # 1 - 3 * 100 / 3000 bytes a second
        templates(VICTIM),
    ),
    "SUSPICION_OF_DDOS_ATTACK": (
        [flow(-200 + n) for n in range(10)],
        [flow(-100 + n, remoteAddr=VICTIM) for n in range(50)],
        80,  # 1 - 10 / 50
        {"ddosAttack": {"ipv4Addrs": [VICTIM]}},
    ),
    "WRONG_DESTINATION_ADDRESS": (
        [flow(-200 + n) for n in range(3)],
        [flow(-100, remoteAddr=STRANGER)],
        25,  # one of four flows
        {"wrgDest": {"ipv6Addrs": [STRANGER]}},
    ),
    "TOO_FREQUENT_SERVICE_ACCESS": (
        [event(-200 + n, "SERVICE_ACCESS") for n in range(3)],
        [event(-100 + n, "SERVICE_ACCESS") for n in range(9)],
        75,  # 1 - 3 * 1 / 12
        {"circums": [{"tm": at(-200), "locArea": ncgis(A), "vol": 0}]},
    ),
}


@pytest.mark.parametrize("exception", BY_HISTORY)
async def test_an_exception_against_the_ues_own_history(nf_sim, exception):
    normal, abnormal, level, measurements = BY_HISTORY[exception]
    await history(nf_sim)
    await observe(nf_sim, normal)
    assert await results(nf_sim, EVENT, ONE, excepIds=[exception]) == []
    await observe(nf_sim, abnormal)
    assert await results(nf_sim, EVENT, ONE, excepIds=[exception]) == [
        {
            "excep": {"excepId": exception, "excepLevel": level, "excepTrend": "UP"},
            "supis": [UE1],
            "addtMeasInfo": measurements,
        }
    ]


def schedule(start, end, **more):
    return {"scheduledCommunicationTime": {"timeOfDayStart": start, "timeOfDayEnd": end} | more}


WAKES = [event(-200, "WAKEUP"), event(-100, "WAKEUP")]  # 11:56:40 and 11:58:20 on a Thursday
MOVE = [fix(-200, UE1, A), fix(-100, UE1, B)]
ACCESSES = [event(-10 * n, "SERVICE_ACCESS") for n in range(6)]
FLOOD = [flow(-n) for n in range(20)]


@pytest.mark.parametrize(
    ("exception", "rows", "expected", "level"),
    [
        ("UNEXPECTED_UE_LOCATION", MOVE, {"expectedUmts": [{"nwAreaInfo": tais(A)}]}, 0),
        ("UNEXPECTED_UE_LOCATION", MOVE, {"expectedUmts": [{"nwAreaInfo": tais(C)}]}, 100),
        ("UNEXPECTED_UE_LOCATION", MOVE, {"stationaryIndication": "MOBILE"}, 0),
        ("UNEXPECTED_UE_LOCATION", MOVE, {"stationaryIndication": "STATIONARY"}, 50),
        (
            "UNEXPECTED_UE_LOCATION",
            MOVE,
            {"stationaryIndication": "STATIONARY", "validityTime": at(-DAY)},
            0,
        ),
        ("UNEXPECTED_WAKEUP", WAKES, schedule("11:00:00", "13:00:00", daysOfWeek=[4]), 0),
        ("UNEXPECTED_WAKEUP", WAKES, schedule("11:00:00", "13:00:00", daysOfWeek=[5]), 100),
        ("UNEXPECTED_WAKEUP", WAKES, schedule("03:00:00-08:00", "03:57:00-08:00"), 50),
        ("UNEXPECTED_WAKEUP", WAKES, schedule("22:00:00Z", "12:00:00Z", daysOfWeek=[3]), 0),
        ("UNEXPECTED_WAKEUP", WAKES, {"periodicTime": 150}, 0),
        ("UNEXPECTED_WAKEUP", WAKES, {"periodicTime": 151}, 50),
        (
            "UNEXPECTED_LONG_LIVE_FLOW",
            [flow(-99, duration=90)],
            {"communicationDurationTime": 60},
            0,
        ),
        (
            "UNEXPECTED_LONG_LIVE_FLOW",
            [flow(-99, duration=90)],
            {"communicationDurationTime": 6},
            90,
        ),
        ("TOO_FREQUENT_SERVICE_ACCESS", ACCESSES, {"periodicTime": 100}, 0),  # 1.5 * 4 allowed
        ("TOO_FREQUENT_SERVICE_ACCESS", ACCESSES, {"periodicTime": HOUR}, 75),  # 1.5 * 1 allowed
        ("SUSPICION_OF_DDOS_ATTACK", FLOOD, {"periodicTime": 10}, 0),
        ("SUSPICION_OF_DDOS_ATTACK", FLOOD, {"periodicTime": HOUR}, 50),
    ],
)
async def test_an_exception_against_expected_behaviour(nf_sim, exception, rows, expected, level):
    await observe(nf_sim, rows)
    assert await results(nf_sim, EVENT, ONE, excepIds=[exception]) == []  # no history to go by
    found = await results(nf_sim, EVENT, ONE, excepIds=[exception], exptUeBehav=expected)
    excep = {"excepId": exception, "excepLevel": level, "excepTrend": "UNKNOW"}  # as in the file
    assert [each["excep"] for each in found] == ([excep] if level else [])


async def test_what_a_ue_has_always_done_is_normal_for_it(nf_sim):
    times = range(-6 * HOUR, 1, 20)
    await observe(nf_sim, [fix(t, UE1, (A, B)[n % 2]) for n, t in enumerate(times)])
    await observe(
        nf_sim, [flow(t, remoteAddr=f"10.0.{n // 250}.{n % 250}") for n, t in enumerate(times)]
    )
    names = ("WAKEUP", "SERVICE_ACCESS", "RADIO_LINK_FAILURE")
    await observe(nf_sim, [event(t, name) for t in times for name in names])
    assert await results(nf_sim, EVENT, ONE, exptAnaType="MOBILITY_AND_COMMUN") == []
    still = {"stationaryIndication": "STATIONARY"}
    found = await results(nf_sim, EVENT, ONE, exptAnaType="MOBILITY", exptUeBehav=still)
    raised = [each["excep"]["excepId"] for each in found]
    assert raised == ["PING_PONG_ACROSS_CELLS", "UNEXPECTED_UE_LOCATION"]


async def test_a_wakeup_at_its_usual_time_and_a_slow_return_are_normal(nf_sim):
    await observe(nf_sim, [event(-day * DAY - 100, "WAKEUP") for day in range(5)])
    await observe(nf_sim, [fix(-HOUR + 121 * n, UE1, (A, B)[n % 2]) for n in range(20)])
    assert await results(nf_sim, EVENT, ONE, LAST_HOUR, exptAnaType="MOBILITY") == []


@pytest.mark.parametrize(("earlier", "trend"), [(40, "UP"), (110, "STABLE"), (600, "DOWN")])
async def test_the_trend_compares_with_the_period_before(nf_sim, earlier, trend):
    await history(nf_sim)
    await observe(nf_sim, [flow(-400, duration=earlier), flow(-100, duration=120)])
    (found,) = await results(nf_sim, EVENT, ONE, exptAnaType="COMMUN")
    assert (found["excep"]["excepLevel"], found["excep"]["excepTrend"]) == (75, trend)


@pytest.fixture
async def group(nf_sim):
    """Of four UEs, UE2 in C and UE1 in A have long flows."""
    for supi, cell in ((UE1, A), (UE2, C), (UE3, A), (UE4, A)):
        await history(nf_sim, supi, cell)
    await observe(
        nf_sim, [flow(-99, UE1, duration=60), flow(-99, UE2, duration=300), flow(-99, UE3)]
    )
    return nf_sim


async def test_a_group_names_the_affected_ues_worst_first(group):
    (found,) = await results(group, EVENT, MEMBERS, exptAnaType="MOBILITY_AND_COMMUN")
    assert (found["supis"], found["ratio"], found["excep"]["excepLevel"]) == ([UE2, UE1], 50, 90)
    (found,) = await results(group, EVENT, MEMBERS, {"maxSupiNbr": 1}, exptAnaType="COMMUN")
    assert (found["supis"], found["ratio"]) == ([UE2], 50)
    assert await results(group, EVENT, MEMBERS, exptAnaType="MOBILITY") == []


async def test_filters(group):
    async def asked(**filters):
        return await results(group, EVENT, ANY_UE, exptAnaType="COMMUN", **filters)

    (found,) = await asked(networkArea=tais(A))
    assert (found["supis"], found["ratio"]) == ([UE1], 33)
    (found,) = await asked(dnns=["IoT", "ims"], snssais=[{"sst": 3}], appIds=["meter"])
    assert (found["supis"], found["dnn"], found["snssai"]) == ([UE2, UE1], "IoT", {"sst": 3})
    for filters in ({"dnns": ["ims"]}, {"snssais": [{"sst": 1}]}, {"appIds": ["video"]}):
        assert await asked(**filters) == []


async def test_a_slice_selects_the_ues_whose_mobility_is_judged(group):
    await observe(group, [fix(-50, UE3, C)])
    (found,) = await results(group, EVENT, ANY_UE, exptAnaType="MOBILITY", snssais=[{"sst": 3}])
    assert (found["supis"], found["ratio"]) == ([UE3], 25)
    assert await results(group, EVENT, ANY_UE, exptAnaType="MOBILITY", snssais=[{"sst": 1}]) == []


async def reports(sim):
    found = [r for each in await heard(sim) for r in each["abnorBehavrs"]]
    return [(r["supis"], r["excep"]["excepLevel"]) for r in found]


async def test_each_ue_crosses_a_threshold_by_itself_and_falls_back_when_it_stops(group):
    asked = [{"excepId": "UNEXPECTED_LONG_LIVE_FLOW", "excepLevel": 70}]
    await subscribe(group, {"event": EVENT, "tgtUe": MEMBERS, "excepRequs": asked})
    assert await reports(group) == [([UE2], 90)]
    await observe(group, [flow(0, UE4)])
    assert await reports(group) == []
    await observe(group, [flow(0, UE3, duration=120)])
    assert await reports(group) == [([UE2, UE3], 90)]
    await group.clock.advance(HOUR)
    assert await reports(group) == [([UE2], 0), ([UE3], 0)]  # as each flow leaves the window


async def test_without_a_threshold_each_new_misbehaviour_is_reported_once(nf_sim):
    await history(nf_sim)
    await subscribe(nf_sim, {"event": EVENT, "tgtUe": ONE, "exptAnaType": "COMMUN"})
    for time in (0, HOUR):
        await observe(nf_sim, [flow(time, duration=60)])
        await observe(nf_sim, [flow(time, duration=120)])
        await nf_sim.clock.advance(HOUR)
        assert await reports(nf_sim) == [([UE1], 50)]


async def test_misbehaviour_that_goes_on_is_predicted_and_one_long_past_is_not(nf_sim):
    times = past(10 * MINUTE)
    await observe(nf_sim, [flow(t, UE1, duration=120 if t > -6 * HOUR else 10) for t in times])
    await observe(
        nf_sim, [flow(t, UE2, duration=120 if t == -2 * DAY + 6 * HOUR else 10) for t in times]
    )
    (found,) = await results(nf_sim, EVENT, {"supis": [UE1, UE2]}, NEXT_HOUR, exptAnaType="COMMUN")
    assert (found["supis"], found["excep"]["excepId"]) == ([UE1], "UNEXPECTED_LONG_LIVE_FLOW")
    assert found["excep"]["excepLevel"] == pytest.approx(75, abs=10)
    assert 0 <= found["confidence"] <= 100
    assert "addtMeasInfo" not in found


async def test_the_part_of_a_history_that_is_left_out_does_not_count_as_quiet(nf_sim):
    # The habits end a day ago, and their thousand rows span less than an hour.
    times = [-20 * DAY, *range(-DAY - HOUR, -DAY, 2), *range(-300, 0, 2)]
    await observe(nf_sim, [event(t, "SERVICE_ACCESS") for t in times])
    assert await results(nf_sim, EVENT, ONE, exptAnaType="COMMUN") == []


@pytest.mark.parametrize(("cell", "raised"), [(A, 1), (C, 0)])
async def test_ping_pong_counts_only_in_the_area_where_it_happens(nf_sim, cell, raised):
    await observe(nf_sim, [*bouncing(8), fix(-10, UE1, C)])
    question = {"excepIds": ["PING_PONG_ACROSS_CELLS"], "networkArea": ncgis(cell)}
    assert len(await results(nf_sim, EVENT, ANY_UE, **question)) == raised
