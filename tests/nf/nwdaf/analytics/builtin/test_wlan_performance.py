import pytest

from tests.support.nwdaf import (
    ANY_UE,
    DAY,
    HOUR,
    LAST_HOUR,
    NEXT_HOUR,
    UE1,
    UE2,
    UE3,
    A,
    C,
    ask,
    at,
    between,
    fix,
    heard,
    mask,
    nwdaf_sim,
    past,
    refusal,
    results,
    row,
    subscribe,
    tais,
)
from tests.support.query_cost import cost  # noqa: F401

pytestmark = nwdaf_sim()

EVENT = "WLAN_PERFORMANCE"
ALL = {"supis": [UE1, UE2, UE3]}


async def observe(sim):
    await sim.nwdaf.observe("ue-location", [fix(-HOUR, UE1, A), fix(-HOUR, UE2, C)])
    office = {"ssid": "office", "bssid": "AA:00:00:00:00:01"}
    await sim.nwdaf.observe(
        "wlan",
        [
            row(-3_000, office, supi=UE1, rssi=-50, rtt=10, ulVol=400_000, dlVol=900_000),
            row(-1_000, ssid="office", supi=UE2, rssi=-70, rtt=30, ulVol=50_000),
            row(-500, ssid="guest", supi=UE2, rssi=-80),
        ],
    )


async def figures(sim, name, target=ALL, window=LAST_HOUR, **filters):
    """In the order of the answer."""
    return [
        (each["ssId"], slot.get(name))
        for found in await results(sim, EVENT, target, window, **filters)
        for each in found["wlanPerSsidInfos"]
        for slot in each["wlanPerTsInfos"]
    ]


async def test_the_figures_of_each_ssid_and_each_ue(nf_sim):
    await observe(nf_sim)
    (found,) = await results(nf_sim, EVENT, ALL, LAST_HOUR)
    hour = {"tsStart": at(-HOUR), "tsDuration": HOUR}
    traffic = {"uplinkVolume": 450_000, "downlinkVolume": 900_000, "totalVolume": 1_350_000}
    traffic |= {"uplinkRate": "1 Kbps", "downlinkRate": "2 Kbps"}  # 450,000 * 8 / 3,600
    office = {"rssi": -60, "rtt": 20, "numberOfUes": 2, "trafficInfo": traffic}
    assert found["wlanPerSsidInfos"] == [
        {"ssId": "guest", "wlanPerTsInfos": [hour | {"rssi": -80, "numberOfUes": 1}]},
        {"ssId": "office", "wlanPerTsInfos": [hour | office]},
    ]
    per_ue = [(e["supi"], e["wlanPerTsInfos"][0]["rssi"]) for e in found["wlanPerUeIdInfos"]]
    assert per_ue == [(UE1, -50), (UE2, -75)]
    (base,) = await results(nf_sim, EVENT, ALL, LAST_HOUR, features=mask(19))
    assert list(base) == ["wlanPerSsidInfos"]


async def test_filters_select_rows_and_subsets_figures(nf_sim):
    await observe(nf_sim)
    for asked, expected in [
        ({"wlanReqs": [{"ssIds": ["guest"]}]}, [("guest", -80)]),
        ({"wlanReqs": [{"bssIds": ["aa-00-00-00-00-01"]}]}, [("office", -50)]),
        ({"wlanReqs": [{"ssIds": ["guest"], "bssIds": ["aa-00-00-00-00-01"]}]}, []),
        ({"networkArea": tais(A), "target": ANY_UE}, [("office", -50)]),
        ({"target": {"supis": [UE3]}}, []),
        ({"listOfAnaSubsets": ["RTT"]}, [("office", None)]),
        ({"temporalGranSize": 1_800}, [("guest", -80), ("office", -50), ("office", -70)]),
    ]:
        assert await figures(nf_sim, "rssi", **asked) == expected, asked


async def test_the_order_decides_which_ssids_a_limit_keeps(nf_sim):
    await observe(nf_sim)
    best = [{"wlanOrderCriter": "RSSI", "order": "DESCENDING"}]
    window = LAST_HOUR | {"maxObjectNbr": 1}
    assert await figures(nf_sim, "rssi", window=window, wlanReqs=best) == [("office", -60)]


async def test_a_ue_counts_from_the_start_of_its_session_to_the_end(nf_sim):
    events = [
        (-2 * DAY, UE3, True),
        (-5 * HOUR, UE1, True),
        (-3_000, UE2, True),
        (-2_000, UE2, False),
    ]
    rows = [row(time, ssid="office", supi=supi, connected=on) for time, supi, on in events]
    await nf_sim.nwdaf.observe("wlan", rows)
    found = await figures(nf_sim, "numberOfUes", temporalGranSize=1_200)
    assert [count for _, count in found] == [2, 2, 1]


async def test_a_ue_that_stays_connected_is_predicted_to_be_there(nf_sim):
    await nf_sim.nwdaf.observe("wlan", [row(-20 * HOUR, ssid="office", supi=UE1, connected=True)])
    assert await figures(nf_sim, "numberOfUes", window=NEXT_HOUR) == [("office", 1)]


async def test_any_ue_needs_an_area_or_a_wlan(nf_sim):
    assert refusal(await ask(nf_sim, EVENT, ANY_UE))[::2] == (400, "query event-filter")
    assert (await ask(nf_sim, EVENT, ANY_UE, wlanReqs=[{"ssIds": ["a"]}])).status == 204


async def test_a_prediction_has_the_volume_of_its_own_length(nf_sim):
    steady = {"ssid": "office", "supi": UE1, "rssi": -60, "rtt": 200, "dlVol": 75_000}
    await nf_sim.nwdaf.observe("wlan", [row(time, steady) for time in past(600)])
    (found,) = await results(nf_sim, EVENT, ALL, between(0, 2 * HOUR))
    (slot,) = found["wlanPerSsidInfos"][0]["wlanPerTsInfos"]
    assert (slot["rssi"], slot["rtt"], slot["numberOfUes"]) == (-60, 200, 1)
    volume = 12 * 75_000
    assert slot["trafficInfo"] == {
        "downlinkVolume": volume,
        "totalVolume": volume,
        "downlinkRate": "1 Kbps",
    }
    assert slot["confidence"] >= 70


async def test_a_subscription_hears_of_changes_and_not_of_the_moving_window(nf_sim):
    await subscribe(nf_sim, {"event": EVENT, "tgtUe": ALL})
    for rssi, count in ((-50, 1), (-50, 0), (-80, 1)):
        await nf_sim.nwdaf.observe("wlan", ssid="a", supi=UE1, rssi=rssi)
        await nf_sim.clock.advance(5)
        assert len(await heard(nf_sim)) == count


@pytest.mark.parametrize("start", [-3_500, -5 * HOUR])
@pytest.mark.parametrize(
    ("end", "filters"),
    [
        ({"ssid": "guest", "connected": True}, {"wlanReqs": [{"ssIds": ["office"]}]}),
        ({"ssid": "office", "connected": False}, {"wlanReqs": [{"bssIds": ["aa"]}]}),
        ({"ssid": "office", "connected": False}, {"networkArea": tais(A)}),
    ],
)
async def test_a_row_that_the_filters_leave_out_still_ends_a_session(nf_sim, start, end, filters):
    await nf_sim.nwdaf.observe("ue-location", [fix(-DAY, UE1, A), fix(-2_100, UE1, C)])
    rows = [row(start, ssid="office", bssid="aa", connected=True), row(-2_000, end)]
    await nf_sim.nwdaf.observe("wlan", [each | {"supi": UE1} for each in rows])
    found = await figures(nf_sim, "numberOfUes", temporalGranSize=1_200, **filters)
    assert found == [("office", 1), ("office", 1)]  # and nothing in the third slot


async def test_the_late_end_of_an_earlier_session_does_not_end_the_next(nf_sim):
    events = [(-4, "guest", True), (-3, "office", True), (-2, "guest", False)]
    rows = [row(t * HOUR, ssid=ssid, supi=UE1, connected=on) for t, ssid, on in events]
    await nf_sim.nwdaf.observe("wlan", rows)
    assert await figures(nf_sim, "numberOfUes") == [("office", 1)]


@pytest.mark.parametrize("target", [ALL, ANY_UE])
async def test_earlier_sessions_add_nothing_to_the_cost_of_an_hour(nf_sim, cost, target):  # noqa: F811
    costs = []
    for times in (range(-2 * HOUR, 0, 120), range(-20 * HOUR, -2 * HOUR, 120)):
        rows = [row(t, ssid="a", supi=UE1, connected=t % 240 == 0) for t in times]
        await nf_sim.nwdaf.observe("wlan", rows)
        cost()
        assert await figures(nf_sim, "numberOfUes", target, wlanReqs=[{"ssIds": ["a"]}])
        costs.append(cost()[1])
    assert costs[1] < 1.2 * costs[0]
