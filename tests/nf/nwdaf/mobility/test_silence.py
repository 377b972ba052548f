import pytest

from tests.support.nwdaf import (
    ANY_UE,
    DAY,
    GROUP,
    HOUR,
    LAST_HOUR,
    MINUTE,
    NEXT_HOUR,
    SUBSCRIPTIONS,
    UE1,
    UE2,
    A,
    B,
    between,
    fix,
    nwdaf_sim,
    results,
    row,
    tais,
)

pytestmark = nwdaf_sim()

MEMBERS = {"intGroupIds": [GROUP]}


def reports(supi, until, every=MINUTE, cells=(A,), count=60):
    return [
        fix(until - n * every, supi, cells[n % len(cells)], groupId=GROUP) for n in range(count)
    ]


async def ues(sim, window):
    asked = {"networkArea": tais(A), "nwPerfTypes": ["NUM_OF_UE"]}
    found = await results(sim, "NETWORK_PERFORMANCE", ANY_UE, window, **asked)
    return sum(each["absoluteNum"] for each in found)


@pytest.mark.parametrize(
    ("other", "is_counted"),
    [
        (reports(UE2, -20 * DAY), False),
        (reports(UE2, -3 * HOUR), False),
        (reports(UE2, -3 * HOUR, every=1, cells=(A, B)), False),
        (reports(UE2, -30 * MINUTE), True),  # not yet for an hour
        (reports(UE2, -9 * HOUR, every=HOUR), True),  # it has not yet missed ten reports
        (reports(UE2, -12 * HOUR, every=HOUR), False),
        ([fix(-DAY - 60 * n**2, UE2, (A, B)[n % 2]) for n in range(20)], True),  # it reports moves
        (reports(UE2, -DAY, count=3), True),  # too few to tell
        (reports(UE2, -15 * DAY, count=1), False),
    ],
)
async def test_a_ue_is_gone_once_it_has_missed_its_reports(nf_sim, other, is_counted):
    await nf_sim.nwdaf.observe("ue-location", reports(UE1, 0) + other)
    for window in (between(-10 * MINUTE, 0), None):
        assert await ues(nf_sim, window) == 1 + is_counted


@nwdaf_sim(nwdaf={"location_timeout": 0})
async def test_the_setting_0_keeps_a_location_for_ever(nf_sim):
    await nf_sim.nwdaf.observe("ue-location", reports(UE1, -20 * DAY))
    assert await ues(nf_sim, LAST_HOUR) == 1


async def test_a_stay_ends_an_hour_into_the_silence_and_another_begins_after_it(nf_sim):
    await nf_sim.nwdaf.observe("ue-location", reports(UE1, -5 * HOUR) + reports(UE1, 0, count=11))
    found = await results(nf_sim, "UE_MOBILITY", {"supis": [UE1]}, between(-5 * HOUR + 600, 0))
    assert [each["duration"] for each in found] == [3_000, 600]


async def test_a_ue_counts_for_the_part_of_the_window_before_it_was_gone(nf_sim):
    quarter = [each for n in range(8) for each in reports(f"imsi-{n:015}", -4 * HOUR)]
    await nf_sim.nwdaf.observe("ue-location", quarter)
    assert await ues(nf_sim, between(-4 * HOUR, 0)) == 2


async def test_a_ue_that_is_gone_is_in_no_ratio_and_no_prediction_of_its_group(nf_sim):
    here, gone = reports(UE1, 0, count=600), reports(UE2, -2 * DAY, cells=(B,))
    await nf_sim.nwdaf.observe("ue-location", here + gone)
    flows = [row(-600 * n, supi=UE1, duration=5) for n in range(1, 30)]
    await nf_sim.nwdaf.observe("ue-traffic", flows)
    for window in (LAST_HOUR, NEXT_HOUR):
        (place,) = await results(nf_sim, "UE_MOBILITY", MEMBERS, window)
        (traffic,) = await results(nf_sim, "UE_COMM", MEMBERS, window)
        assert (place["locInfos"][0]["ratio"], traffic["ratio"]) == (100, 100)
        assert await ues(nf_sim, window) == 1
    assert len(await results(nf_sim, "UE_MOBILITY", {"supis": [UE2]}, NEXT_HOUR)) == 1


async def test_a_threshold_sees_a_ue_leave_although_no_row_arrives(nf_sim):
    await nf_sim.nwdaf.observe("ue-location", reports(UE1, 0) + reports(UE2, -30 * MINUTE))
    sink = nf_sim.sink("consumer")
    event = {"event": "NETWORK_PERFORMANCE", "tgtUe": ANY_UE, "networkArea": tais(A)}
    event |= {"nwPerfRequs": [{"nwPerfType": "NUM_OF_UE", "absoluteNum": 1}]}
    body = {
        "notificationURI": sink.url,
        "eventSubscriptions": [event | {"matchingDir": "DESCENDING"}],
    }
    assert (await nf_sim.client.post(SUBSCRIPTIONS, json=body)).status == 201
    await nf_sim.clock.advance(30 * MINUTE)
    assert not sink.received
    await nf_sim.clock.advance(20 * MINUTE)
    assert len(sink.received) == 1
