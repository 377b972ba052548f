import pytest

from tests.support.nwdaf import (
    ANY_UE,
    GROUP,
    HOUR,
    LAST_HOUR,
    NEXT_HOUR,
    UE1,
    UE2,
    A,
    C,
    ask,
    at,
    fix,
    heard,
    mask,
    ncgis,
    nwdaf_sim,
    past,
    refusal,
    results,
    row,
    subscribe,
    tais,
)

pytestmark = nwdaf_sim()

EVENT = "DN_PERFORMANCE"
EDGE = {"dnai": "edge", "upfId": "upf1", "appServerAddr": "2001:db8::1", "dnn": "internet"}
CORE = {"dnai": "core", "upfId": "10.0.0.2", "appServerAddr": "Video.example", "dnn": "ims"}


async def observe(sim):
    await sim.nwdaf.observe("ue-location", [fix(-HOUR, UE1, A, groupId=GROUP), fix(-HOUR, UE2, C)])
    first, second = EDGE | {"sst": 1, "nsiId": "one", "supi": UE1}, CORE | {"sst": 2, "supi": UE2}
    rows = [
        row(-3_000, first, rate=0, delay=10, loss=1),
        row(-2_000, first, rate=2_000, delay=20, loss=2),
        row(-1_000, second, rate=7_000, delay=60, loss=6),
    ]
    await sim.nwdaf.observe("dn-performance", [each | {"appId": "video"} for each in rows])


async def entries(sim, target=ANY_UE, window=LAST_HOUR, **filters):
    found = await results(sim, EVENT, target, window, **filters)
    return [entry for each in found for entry in each["dnPerf"]]


def delays(found):
    return [each["perfData"]["avePacketDelay"] for each in found]


async def test_the_figures_of_an_application(nf_sim):
    await observe(nf_sim)
    data = {
        "avgTrafficRate": "3 Kbps",
        "maxTrafficRate": "7 Kbps",
        "minTrafficRate": "2 Kbps",  # of active traffic
        "aggTrafficRate": "8 Kbps",  # 1 + 7
        "varTrafficRate": pytest.approx((3_000**2 + 1_000**2 + 4_000**2) / 3),
        "avePacketDelay": 30,
        "maxPacketDelay": 60,
        "varPacketDelay": 466.6667,  # (20² + 10² + 30²) / 3
        "avgPacketLossRate": 30,  # in tenths of a percent
        "maxPacketLossRate": 60,
        "varPacketLossRate": 466.6667,
        "numOfUe": 2,
    }
    period = {"startTime": at(-HOUR), "stopTime": at(0)}
    assert await results(nf_sim, EVENT, ANY_UE, LAST_HOUR) == [
        {"appId": "video", "dnPerf": [{"perfData": data, "temporalValidCon": period}]}
    ]
    (base,) = await entries(nf_sim, features=mask(21))
    assert set(base["perfData"]) == {
        *("avgTrafficRate", "maxTrafficRate", "avePacketDelay", "maxPacketDelay"),
        "avgPacketLossRate",
    }
    (listed,) = await entries(nf_sim, listOfAnaSubsets=["MAX_PACKET_DELAY", "NUMBER_OF_UE"])
    assert listed["perfData"] == {"maxPacketDelay": 60, "numOfUe": 2}


async def test_filters_and_targets_select_rows(nf_sim):
    await observe(nf_sim)
    for asked, expected in [
        ({"appIds": ["mail"]}, []),
        ({"dnais": ["edge", "core"]}, [60, 15]),
        ({"dnns": ["IMS"]}, [60]),
        ({"snssais": [{"sst": 1}]}, [15]),
        ({"nsiIdInfos": [{"snssai": {"sst": 1}, "nsiIds": ["one"]}]}, [15]),
        ({"nsiIdInfos": [{"snssai": {"sst": 1}, "nsiIds": ["two"]}]}, []),
        ({"upfInfo": {"upfId": "upf1"}}, [15]),
        ({"upfInfo": {"upfAddr": {"ipAddr": {"ipv4Addr": "10.0.0.2"}}}}, [60]),
        ({"appServerAddrs": [{"fqdn": "video.example."}]}, [60]),
        ({"appServerAddrs": [{"ipAddr": {"ipv6Addr": "2001:db8:0:0:0:0:0:1"}}]}, [15]),
        ({"appServerAddrs": [{"ipAddr": {"ipv6Prefix": "2001:db8::/32"}}]}, [15]),
        ({"networkArea": tais(C)}, [60]),
        ({"target": {"supis": [UE2]}}, [60]),
        ({"target": {"intGroupIds": [GROUP]}}, [15]),
        ({"temporalGranSize": 1_800}, [15, 60]),
        ({"networkArea": tais(A, C), "spatialGranSizeTa": 1}, [15, 60]),
    ]:
        assert delays(await entries(nf_sim, **asked)) == expected, asked


async def test_a_result_names_what_was_asked_for_but_never_the_upf(nf_sim):
    await observe(nf_sim)
    server = {"fqdn": "video.example"}
    (found,) = await results(
        nf_sim,
        EVENT,
        ANY_UE,
        LAST_HOUR,
        dnns=["ims"],
        snssais=[{"sst": 2}],
        dnais=["core"],
        appServerAddrs=[server],
        networkArea=tais(C),
        upfInfo={"upfId": "10.0.0.2"},
    )
    (entry,) = found.pop("dnPerf")
    del entry["perfData"], entry["temporalValidCon"]
    assert found == {"appId": "video", "dnn": "ims", "snssai": {"sst": 2}}
    assert entry == {"dnai": "core", "appServerInsAddr": server, "spatialValidCon": tais(C)}


async def test_a_row_without_a_ue_counts_where_it_was_measured(nf_sim):
    place = {"ueMcc": "001", "ueMnc": "01", "ueTac": A["tac"], "ueCellId": A["cellId"]}
    await nf_sim.nwdaf.observe("dn-performance", [row(-5, place, appId="a", delay=0.2)])
    assert await entries(nf_sim, networkArea=tais(C)) == []
    (entry,) = await entries(nf_sim, networkArea=tais(A), spatialGranSizeCell=1)
    assert (entry["spatialValidCon"], delays([entry])) == (ncgis(A), [1])  # the least there is


async def test_the_order_holds_for_applications_and_within_each(nf_sim):
    await observe(nf_sim)
    await nf_sim.nwdaf.observe("dn-performance", [row(-5, appId="mail", dnai="edge", delay=40)])
    for order, expected in (("ASCENDING", [15, 60, 40]), ("DESCENDING", [60, 15, 40])):
        asked = [{"dnPerfOrderCriter": "AVERAGE_PACKET_DELAY", "order": order}]
        assert delays(await entries(nf_sim, dnais=["edge", "core"], dnPerfReqs=asked)) == expected


async def test_a_threshold_is_reported_once_with_the_ues_beyond_it(nf_sim):
    levels = [{"avgPacketDelay": 50}, {"avgTrafficRate": "1 Kbps"}]
    event = {"event": EVENT, "tgtUe": ANY_UE, "dnPerfReqs": [{"reportThresholds": levels}]}
    await subscribe(nf_sim, event)

    async def after(supi, **columns):
        await nf_sim.nwdaf.observe("dn-performance", appId="a", supi=supi, **columns)
        await nf_sim.clock.advance(1)
        return [each["dnPerfInfos"][0]["dnPerf"][0]["perfData"] for each in await heard(nf_sim)]

    assert await after(UE1, delay=20, rate=1_500) == []
    (late,) = await after(UE2, delay=100)
    assert (late["avePacketDelay"], late["packDelayUeIds"]) == (60, [UE2])
    assert await after(UE2, delay=100) == []
    (slow,) = await after(UE2, rate=100)
    assert (slow["avgTrafficRate"], slow["trafRateUeIds"]) == ("800 bps", [UE2])


async def test_steady_performance_is_predicted_to_go_on(nf_sim):
    steady = {"appId": "a", "supi": UE1, "rate": 5e6, "delay": 250, "loss": 20}
    await nf_sim.nwdaf.observe("dn-performance", [row(t, steady) for t in past(600)])
    (found,) = await results(nf_sim, EVENT, ANY_UE, NEXT_HOUR)
    data = found["dnPerf"][0]["perfData"]
    assert (data["maxTrafficRate"], data["aggTrafficRate"]) == ("5 Mbps", "5 Mbps")
    assert (data["maxPacketDelay"], data["avgPacketLossRate"], data["numOfUe"]) == (250, 200, 1)
    assert found["confidence"] >= 80


@pytest.mark.parametrize(
    "filters",
    [
        {"upfInfo": {}},
        {"appServerAddrs": [{}]},
        {"dnPerfReqs": [{"dnPerfOrderCriter": "COLOUR"}]},
        {"dnPerfReqs": [{"reportThresholds": [{"avgPacketDelay": 1}] * 101}]},
    ],
)
async def test_a_faulty_filter_is_refused(nf_sim, filters):
    status, _, parameter = refusal(await ask(nf_sim, EVENT, ANY_UE, **filters))
    assert (status, parameter) == (400, "query event-filter")


async def test_any_slice_gives_a_result_for_each_slice(nf_sim):
    await observe(nf_sim)
    await nf_sim.nwdaf.observe("dn-performance", [row(-5, appId="video", delay=5)])
    found = await results(nf_sim, EVENT, ANY_UE, LAST_HOUR, anySlice=True)
    by_slice = {each.get("snssai", {}).get("sst"): delays(each["dnPerf"]) for each in found}
    assert by_slice == {1: [15], 2: [60], None: [5]}


async def test_a_gpsi_is_a_target_without_any_further_feature(nf_sim):
    await observe(nf_sim)
    await nf_sim.nwdaf.observe("ue-location", [fix(-1_500, UE2, C, gpsi="msisdn-491700002")])
    assert delays(await entries(nf_sim, {"gpsis": ["msisdn-491700002"]}, features=mask(21))) == [60]


@pytest.mark.parametrize(("order", "best"), [("ASCENDING", "edge"), ("DESCENDING", "core")])
async def test_an_order_and_a_limit_give_the_first_entries(nf_sim, order, best):
    await observe(nf_sim)
    asked = [{"dnPerfOrderCriter": "AVERAGE_PACKET_DELAY", "order": order}]
    window = LAST_HOUR | {"maxObjectNbr": 1}
    found = await entries(nf_sim, ANY_UE, window, dnais=["core", "edge"], dnPerfReqs=asked)
    assert [each["dnai"] for each in found] == [best]


async def test_a_limit_hides_no_entry_from_a_threshold(nf_sim):
    await observe(nf_sim)
    levels = [{"avgPacketDelay": 50}]
    asked = [{"dnPerfOrderCriter": "AVERAGE_PACKET_DELAY", "reportThresholds": levels}]
    event = {"event": EVENT, "tgtUe": ANY_UE, "dnais": ["core", "edge"], "dnPerfReqs": asked}
    await subscribe(nf_sim, event | {"extraReportReq": {"offsetPeriod": -HOUR, "maxObjectNbr": 1}})
    (report,) = await heard(nf_sim)
    assert delays(report["dnPerfInfos"][0]["dnPerf"]) == [15, 60]
