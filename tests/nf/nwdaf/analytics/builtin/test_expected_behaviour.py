"""Abnormal behaviour against exptUeBehav (TS 23.288 table 6.7.5.1-2). It is noon on a Thursday."""

import pytest

from tests.support.nwdaf import (
    DAY,
    HOUR,
    LAST_HOUR,
    UE1,
    A,
    B,
    C,
    ask,
    at,
    fix,
    ncgis,
    nwdaf_sim,
    refusal,
    results,
    row,
)

CELLS = [
    {"cell_id": A["cellId"], "tac": A["tac"], "lat": 50, "lon": 8},
    {"cell_id": B["cellId"], "tac": B["tac"], "lat": 51, "lon": 8},
]
located = nwdaf_sim(nwdaf={"cells": CELLS})

EVENT, ONE = "ABNORMAL_BEHAVIOUR", {"supis": [UE1]}
LOCATION, DDOS = "UNEXPECTED_UE_LOCATION", "SUSPICION_OF_DDOS_ATTACK"
LONG, LARGE = "UNEXPECTED_LONG_LIVE_FLOW", "UNEXPECTED_LARGE_RATE_FLOW"
NEAR_A = {"geographicAreas": [{"shape": "POINT", "point": {"lat": 50.001, "lon": 8}}]}


async def level(sim, exception, expected):
    found = await results(sim, EVENT, ONE, LAST_HOUR, excepIds=[exception], exptUeBehav=expected)
    return found[0]["excep"]["excepLevel"] if found else 0


def place(cell, time=None, day=4):
    arrival = {"umtTime": {"dayOfWeek": day, "timeOfDay": time}} if time else {}
    return {"nwAreaInfo": ncgis(cell)} | arrival


def until(time, **more):
    span = {"timeOfDayStart": "08:00:00Z", "timeOfDayEnd": time}
    return {"scheduledCommunicationTime": span | more}


@located
@pytest.mark.parametrize(
    ("route", "expected"),
    [
        ([place(A, "08:00:00Z"), place(B, "11:30:00Z")], 0),
        ([place(A, "08:00:00Z"), place(B, "11:45:00Z")], 0),  # a quarter of an hour early
        ([place(A, "08:00:00Z"), place(B, "11:46:00Z")], 50),
        ([place(A, "08:00:00Z"), place(B, "11:14:00Z")], 50),  # it stays too long
        ([place(A, "08:00:00Z"), place(B, "01:30:00+14:00", day=5)], 0),
        ([place(A, "08:00:00Z", day=5), place(B, "11:30:00Z")], 0),  # at A since last Friday
        ([place(B, "08:00:00Z"), place(A, "11:30:00Z")], 100),
        ([place(A), place(B, "20:00:00Z"), place(C, "08:00:00Z")], 50),
        ([NEAR_A], 50),
        ([NEAR_A, place(B)], 0),
    ],
)
async def test_a_ue_that_moves_from_a_to_b_at_half_past_eleven(nf_sim, route, expected):
    await nf_sim.nwdaf.observe("ue-location", [fix(-DAY, UE1, A), fix(-HOUR / 2, UE1, B)])
    assert await level(nf_sim, LOCATION, {"expectedUmts": route}) == expected


@located
@pytest.mark.parametrize(("before", "expected"), [(C, 0), (A, 50)])
async def test_a_cell_without_a_position_is_judged_by_history(nf_sim, before, expected):
    await nf_sim.nwdaf.observe("ue-location", [fix(-DAY, UE1, before), fix(-60, UE1, C)])
    assert await level(nf_sim, LOCATION, {"expectedUmts": [NEAR_A]}) == expected


@nwdaf_sim()
async def test_a_stationary_ue_must_not_move_within_its_expected_area(nf_sim):
    await nf_sim.nwdaf.observe("ue-location", [fix(-200, UE1, A), fix(-100, UE1, B)])
    both = {"expectedUmts": [{"nwAreaInfo": ncgis(A, B)}], "stationaryIndication": "STATIONARY"}
    assert await level(nf_sim, LOCATION, both) == 50


@nwdaf_sim()
@pytest.mark.parametrize(("expiry", "expected"), [(-150, 0), (-50, 50)])
async def test_an_expectation_ends_at_its_validity_time(nf_sim, expiry, expected):
    await nf_sim.nwdaf.observe("ue-location", [fix(-200, UE1, A), fix(-100, UE1, B)])
    at_a = {"expectedUmts": [place(A)], "validityTime": at(expiry)}
    assert await level(nf_sim, LOCATION, at_a) == expected


@nwdaf_sim()
@pytest.mark.parametrize(("cells", "expected"), [((A, B), 75), ((A, B, A), 50), ((A, B, A, B), 0)])
async def test_a_return_on_the_expected_route_is_no_ping_pong(nf_sim, cells, expected):
    bounces = [fix(-300 + 20 * n, UE1, (A, B)[n % 2]) for n in range(10)]  # four returns to each
    await nf_sim.nwdaf.observe("ue-location", bounces)
    route = {"expectedUmts": [place(cell) for cell in cells]}
    assert await level(nf_sim, "PING_PONG_ACROSS_CELLS", route) == expected


@nwdaf_sim()
@pytest.mark.parametrize(
    ("exception", "behaviour", "expected"),
    [
        (LONG, until("12:00:00Z"), 0),
        (LONG, until("11:45:00Z"), 25),
        (LONG, until("12:00:00Z", daysOfWeek=[3, 5]), 100),
        (LONG, {"periodicTime": 300}, 75),
        (LARGE, until("12:00:00Z"), 0),
        (LARGE, until("11:40:00Z"), 50),
    ],
)
async def test_a_flow_from_1130_to_1150(nf_sim, exception, behaviour, expected):
    await nf_sim.nwdaf.observe("ue-traffic", row(-1800, supi=UE1, duration=1200, dlVol=10**6))
    assert await level(nf_sim, exception, behaviour) == expected


@nwdaf_sim()
@pytest.mark.parametrize(
    ("behaviour", "expected"),
    [
        (until("12:00:00Z") | {"scheduledCommunicationType": "UPLINK_ONLY"}, 0),
        (until("12:00:00Z") | {"scheduledCommunicationType": "DOWNLINK_ONLY"}, 75),
        (until("11:00:00Z"), 75),
        ({"trafficProfile": "SINGLE_TRANS_DL"}, 75),
        ({"communicationDurationTime": 20}, 0),
        ({"communicationDurationTime": 19}, 75),
    ],
)
async def test_forty_uploads_to_one_address_of_which_ten_are_allowed(nf_sim, behaviour, expected):
    flow = {"supi": UE1, "duration": 30, "ulVol": 9, "remoteAddr": "192.0.2.1"}
    await nf_sim.nwdaf.observe("ue-traffic", [row(-100 - n, flow) for n in range(40)])
    assert await level(nf_sim, DDOS, behaviour) == expected


@nwdaf_sim()
@pytest.mark.parametrize("kind", ["MOBILITY", "COMMUN"])
async def test_an_unexpected_wakeup_is_of_both_types(nf_sim, kind):
    await nf_sim.nwdaf.observe("ue-event", row(-10, supi=UE1, event="WAKEUP"))
    (found,) = await results(nf_sim, EVENT, ONE, exptAnaType=kind, exptUeBehav=until("09:00:00Z"))
    assert found["excep"]["excepId"] == "UNEXPECTED_WAKEUP"


@nwdaf_sim()
@pytest.mark.parametrize(
    ("faulty", "named"),
    [
        (NEAR_A, "geographicAreas cannot be compared"),
        ({"civicAddresses": [{"country": "DE"}]}, "civicAddresses must come with"),
        (place(A, "noon"), "umtTime/timeOfDay must be"),
        (place(A) | {"geographicAreas": [{"shape": "POINT"}]}, "geographicAreas/0 must be"),
    ],
)
async def test_a_place_that_no_cell_can_be_compared_with_is_refused(nf_sim, faulty, named):
    expected = {"expectedUmts": [place(B), faulty]}
    response = await ask(nf_sim, EVENT, ONE, excepIds=[LOCATION], exptUeBehav=expected)
    assert refusal(response)[::2] == (400, "query event-filter")
    assert f"/exptUeBehav/expectedUmts/1/{named}" in response.json()["invalidParams"][0]["reason"]
