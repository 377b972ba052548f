import pytest

from tests.support.nwdaf import (
    DAY,
    GROUP,
    HOUR,
    LAST_HOUR,
    NEXT_HOUR,
    UE1,
    UE2,
    UE3,
    UE4,
    A,
    C,
    at,
    between,
    fix,
    nwdaf_sim,
    past,
    results,
    row,
    tais,
)

pytestmark = nwdaf_sim()

EVENT = "UE_COMMUNICATION"
ONE = {"supis": [UE1]}
METER = {"appId": "meter", "dnn": "iot", "sst": 3}


@pytest.fixture
async def sim(nf_sim):
    places = [fix(-DAY, ue, A, groupId=GROUP) for ue in (UE1, UE2, UE3, UE4)]
    flows = [
        row(-3000, METER, supi=UE1, duration=10, ulVol=100, dlVol=10),
        row(-2400, METER, supi=UE1, duration=20, ulVol=200, dlVol=10),
        row(-1800, METER, supi=UE1, duration=30, ulVol=600),
        row(-900, supi=UE1, appId="update", dnn="internet", sst=1, duration=300, dlVol=5000),
        row(-2800, METER, supi=UE2, duration=20, ulVol=300),
    ]
    await nf_sim.nwdaf.observe("ue-location", [*places, fix(-1000, UE1, C, groupId=GROUP)])
    await nf_sim.nwdaf.observe("ue-traffic", flows)
    return nf_sim


@pytest.mark.parametrize("spelling", [EVENT, "UE_COMM"])
async def test_each_kind_of_traffic_has_its_means_and_any_period(sim, spelling):
    meter, update = await results(sim, spelling, ONE, LAST_HOUR)
    assert meter == {
        "ts": at(-3000),
        "commDur": 20,
        "commDurVariance": 66.6667,
        "perioTime": 600,
        "perioTimeVariance": 0,
        "trafChar": {
            "appId": "meter",
            "dnn": "iot",
            "snssai": {"sst": 3},
            "ulVol": 300,
            "ulVolVariance": 46666.6667,  # (200² + 100² + 300²) / 3
            "dlVol": 10,
            "dlVolVariance": 0,
        },
    }
    assert (update["commDur"], update["trafChar"]["dlVol"]) == (300, 5000)
    assert "perioTime" not in update
    assert "ulVol" not in update["trafChar"]


@pytest.mark.parametrize(
    "filters",
    [
        {"appIds": ["update"]},
        {"dnns": ["internet.mnc001.mcc001.gprs"]},
        {"snssais": [{"sst": 1}]},
        {"networkArea": tais(C)},
    ],
)
async def test_filters(sim, filters):
    found = await results(sim, EVENT, ONE, LAST_HOUR, **filters)
    assert [each["trafChar"]["appId"] for each in found] == ["update"]


async def test_a_group_has_the_share_of_its_ues_and_their_mean_start(sim):
    limited = LAST_HOUR | {"maxObjectNbr": 1}
    (meter,) = await results(sim, EVENT, {"intGroupIds": [GROUP]}, limited)
    assert (meter["ratio"], meter["ts"], meter["tsVariance"]) == (50, at(-2900), 100**2)
    assert (meter["commDur"], meter["trafChar"]["ulVol"]) == (20, 300)


async def test_irregular_traffic_has_no_period(sim):
    await sim.nwdaf.observe("ue-traffic", row(-1790, METER, supi=UE1, duration=5))
    (meter,) = await results(sim, EVENT, ONE, LAST_HOUR, appIds=["meter"])
    assert "perioTime" not in meter


async def test_periodic_traffic_is_predicted_at_its_next_turn_and_not_between_turns(nf_sim):
    flows = [row(t - 600, METER, supi=UE1, duration=20, ulVol=100) for t in past(HOUR)]
    await nf_sim.nwdaf.observe("ue-traffic", flows)
    (found,) = await results(nf_sim, EVENT, ONE, NEXT_HOUR)
    assert (found["ts"], found["perioTime"], found["commDur"]) == (at(3000), HOUR, 20)
    assert found["trafChar"]["ulVol"] == 100
    assert found["confidence"] >= 50
    assert await results(nf_sim, EVENT, ONE, between(0, 3000)) == []


async def test_other_traffic_is_predicted_at_its_times_of_day(nf_sim):
    times = [-day * DAY + offset for day in (1, 2, 3) for offset in (2 * HOUR, 2 * HOUR + 60)]
    await nf_sim.nwdaf.observe("ue-traffic", [row(t, supi=UE1, duration=9, dlVol=7) for t in times])
    assert await results(nf_sim, EVENT, ONE, NEXT_HOUR) == []
    (found,) = await results(nf_sim, EVENT, ONE, between(HOUR, 3 * HOUR))
    assert (found["ts"], found["commDur"]) == (at(2 * HOUR), 9)


UPLINK = {"ipTrafficFilter": "permit in ip from any to 192.0.2.1"}
DOWNLINK = {"ipTrafficFilter": "permit out ip from 192.0.2.1 to any"}


@pytest.mark.parametrize(
    ("flows", "filters"),
    [
        ([{"ulVol": 1}, {"dlVol": 1}], [UPLINK, DOWNLINK]),
        ([{"ulVol": 1, "dlVol": 0}], [UPLINK]),
        ([{"dlVol": 1}], [DOWNLINK]),
        ([{"dlVol": 1}, {"dlVol": 1, "remoteAddr": "192.0.2.2"}], None),
        ([{"dlVol": 1, "remoteAddr": None}], None),
    ],
)
async def test_traffic_with_one_address_has_its_flow_descriptions(nf_sim, flows, filters):
    usual = {"supi": UE1, "duration": 1, "remoteAddr": "192.0.2.1"}
    await nf_sim.nwdaf.observe("ue-traffic", [row(-10, usual, each) for each in flows])
    (found,) = await results(nf_sim, EVENT, ONE)
    assert found["trafChar"].get("fDescs") == filters


async def test_traffic_at_the_same_time_each_day_recurs_with_its_period_within_the_day(nf_sim):
    night = [11 * HOUR + 30 * 60 * n for n in range(4)]  # from 23:00 to 00:30
    times = [time - day * DAY for day in range(1, 6) for time in night]
    await nf_sim.nwdaf.observe("ue-traffic", [row(t, supi=UE1, duration=60) for t in times])
    (found,) = await results(nf_sim, EVENT, ONE, between(-4 * DAY - 12 * HOUR, 0))  # from 00:00
    assert found["recurringTime"] == {"timeOfDayStart": "23:00:00Z", "timeOfDayEnd": "00:31:00Z"}
    assert (found["perioTime"], "ts" in found) == (1800, False)


@pytest.mark.parametrize(
    "times", [past(HOUR, days=5), [-day * DAY + day * HOUR for day in range(1, 6)]]
)
async def test_traffic_round_the_clock_or_at_changing_times_does_not_recur(nf_sim, times):
    await nf_sim.nwdaf.observe("ue-traffic", [row(t, supi=UE1, duration=60) for t in times])
    (found,) = await results(nf_sim, EVENT, ONE, between(-5 * DAY, 0))
    assert (found["ts"], "recurringTime" in found) == (at(min(times)), False)


@pytest.mark.parametrize(
    ("days_ago", "confidence"),
    [(range(1, 12), 100), ((1, 3, 5, 7, 9, 11), 50), ((1, 2, 3, 4, 5, 6, 7, 8, 11), 80)],
    ids=["daily", "every other day", "with a pause"],
)
async def test_the_confidence_is_how_often_there_was_such_traffic(nf_sim, days_ago, confidence):
    """The figures never vary. The ten days after the first are the trials."""
    times = [-day * DAY + second for day in days_ago for second in range(60, 600, 30)]
    await nf_sim.nwdaf.observe("ue-traffic", [row(t, supi=UE1, duration=9, dlVol=7) for t in times])
    (found,) = await results(nf_sim, EVENT, ONE, NEXT_HOUR)
    assert found["confidence"] == confidence


async def test_communications_come_in_order_of_time_and_a_limit_drops_the_rarest(sim):
    """TS 23.288 6.7.3.3. There is one flow of `early`, three of `meter` and two of `update`."""
    early = row(-3500, supi=UE1, appId="early", duration=1, ulVol=1)
    update = row(-3200, supi=UE1, appId="update", dnn="internet", sst=1, duration=1, dlVol=1)
    await sim.nwdaf.observe("ue-traffic", [early, update])

    async def applications(**limit):
        found = await results(sim, EVENT, ONE, LAST_HOUR | limit)
        return [each["trafChar"]["appId"] for each in found]

    assert await applications() == ["early", "update", "meter"]
    assert await applications(maxObjectNbr=2) == ["update", "meter"]
