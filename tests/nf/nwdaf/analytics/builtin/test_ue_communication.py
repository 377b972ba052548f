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
