"""Each of the seven domains, from provisioning to the notification: as reported, and aggregated."""

import json

import pytest

from tests.support.dcaf import (
    ANN,
    APP,
    BOB,
    PLMN,
    access,
    at,
    circle,
    experience,
    per_area,
    per_time,
    per_users,
    performance,
    position,
    profile,
    specific,
    spot,
    tracking_area,
    traffic,
    trip,
    window,
    with_dcaf,
)

pytestmark = with_dcaf()

IMSI = "imsi-001010000000001"


async def exposed(af, event, domain, reports, **restrictions):
    """The entries that a consumer has after a minute. `reports` has each UE's records."""
    await af.provision(profile(**restrictions), event=event)
    consumer = await af.subscribe(event)
    for ue, records in reports.items():
        await af.report(ue, *records, domain=domain)
    await af.sim.clock.advance(60)
    return await consumer.entries()


async def test_communication(af):
    await af.provision()
    consumer = await af.subscribe()
    await af.sim.clock.advance(30)
    await af.report(f"{IMSI}; {ANN}", traffic(10, 7, 70), traffic(20, 8, None))
    comms = [
        {"startTime": at(10), "endTime": at(11), "ulVol": 7, "dlVol": 70},
        {"startTime": at(20), "endTime": at(21), "ulVol": 8, "dlVol": 0},
    ]
    entry = {"appId": APP, "gpsi": ANN, "supi": IMSI, "comms": comms}
    event = {"event": "UE_COMM", "timeStamp": at(30), "ueCommInfos": [entry]}
    assert await consumer.notifications() == [{"notifId": consumer.name, "eventNotifs": [event]}]
    (request,) = af.sim.sink(consumer.name).received
    assert request.headers["3gpp-sbi-callback"] == "Naf_EventExposure_AfEventExposureNotif"


async def test_communication_has_one_comms_entry_for_each_function_in_order(af):
    records = [traffic(0, 10, 5), traffic(20, 15, None), traffic(59, 21, 2)]
    restriction = per_time("SUM", "COUNT", "MAXIMUM", "MEAN", "MINIMUM")
    (entry,) = await exposed(af, "UE_COMM", "COMMUNICATION", {ANN: records}, **restriction)
    bucket = {"startTime": at(0), "endTime": at(60)}
    volumes = [(46, 7), (3, 2), (21, 5), (15, 4), (10, 2)]  # 46 / 3 is 15.3, and 7 / 2 is 3.5
    assert entry["comms"] == [{**bucket, "ulVol": up, "dlVol": down} for up, down in volumes]
    assert entry["gpsi"] == ANN


async def test_a_sum_of_volumes_stops_at_the_largest_volume(af):
    records = [traffic(0, 2**63 - 1, 1), traffic(1, 5, 1)]
    (entry,) = await exposed(af, "UE_COMM", "COMMUNICATION", {ANN: records}, **per_time("SUM"))
    assert (entry["comms"][0]["ulVol"], entry["comms"][0]["dlVol"]) == (2**63 - 1, 2)


async def test_service_experience(af):
    reports = {ANN: [experience(0, 4.5), experience(5, 3, "other.example.com")]}
    scale = {"upperRange": 5, "lowerRange": 1}
    assert await exposed(af, "SVC_EXPERIENCE", "SERVICE_EXPERIENCE", reports) == [
        {
            "appId": APP,
            "gpsis": [ANN],
            "appServerIns": {"fqdn": fqdn},
            "svcExpPerFlows": [{"svcExprc": {"mos": mos, **scale}, "timeIntev": window(t, t + 1)}],
        }
        for t, mos, fqdn in [(0, 4.5, "cdn.example.com"), (5, 3, "other.example.com")]
    ]


async def test_service_experience_aggregated(af):
    reports = {ANN: [experience(0, 4.1), experience(5, 3.2)], BOB: [experience(9, 2.3)]}
    restrictions = per_time("MEAN", "COUNT") | per_users("MEAN", "COUNT")
    entries = await exposed(af, "SVC_EXPERIENCE", "SERVICE_EXPERIENCE", reports, **restrictions)
    flows = [
        {"svcExprc": {"mos": 3.2, "upperRange": 5, "lowerRange": 1}, "timeIntev": window(0, 60)},
        {"svcExprc": {"mos": 3}, "timeIntev": window(0, 60)},
    ]
    assert entries == [{"appId": APP, "svcExpPerFlows": flows}]


async def test_location(af):
    cell = {"plmnId": PLMN, "nrCellId": "00000001f"}
    record = position(3, 51.5, -0.1, ncgi=cell, civicAddress={"country": "GB"})
    area = {
        "geographicAreas": [spot(51.5, -0.1)],
        "civicAddresses": [{"country": "GB"}],
        "nwAreaInfo": {"ncgis": [cell]},
    }
    assert await exposed(af, "UE_MOBILITY", "LOCATION", {IMSI: [record]}) == [
        {"appId": APP, "supi": IMSI, "ueTrajs": [{"ts": at(3), "locArea": area}]}
    ]


async def test_positions_have_a_mean_and_a_count_and_no_sum(af):
    reports = {ANN: [position(1, 10, 179), position(2, 20, -177)]}
    restriction = per_time("MEAN", "COUNT", "SUM")
    entries = await exposed(af, "UE_MOBILITY", "LOCATION", reports, **restriction)
    nowhere = {"ts": at(0), "locArea": {}}
    assert [entry["ueTrajs"] for entry in entries] == [
        [{"ts": at(0), "locArea": {"geographicAreas": [spot(15, -179)]}}],
        [nowhere, nowhere],
        [nowhere],
    ]


async def test_a_location_aggregation_gives_the_area_in_place_of_the_position(af):
    london = circle(51.5, 0)
    reports = {ANN: [position(1, 51.51, 0), position(2, 40, 0)]}
    restriction = per_area("MEAN", areas=[london])
    assert await exposed(af, "UE_MOBILITY", "LOCATION", reports, **restriction) == [
        {"appId": APP, "ueTrajs": [{"ts": at(1), "locArea": london}]}
    ]


@pytest.mark.parametrize("downlink", ["downlinkThroughput", "downlinkThrougput"])
async def test_performance(af, downlink):
    record = performance(4, packetDelayBudget=20, packetLossRate=3, uplinkThroughput="1500 Kbps")
    record |= {
        downlink: "2 Gbps",
        "location": tracking_area("0001"),
        "remoteEndpoint": {"fqdn": "a.example"},
    }
    assert await exposed(af, "PERF_DATA", "PERFORMANCE", {ANN: [record]}) == [
        {
            "appId": APP,
            "ueLoc": tracking_area("0001"),
            "asAddr": {"fqdn": "a.example"},
            "perfData": {"pdb": 20, "plr": 3, "thrputUl": "1500 Kbps", "thrputDl": "2 Gbps"},
            "timeStamp": at(5),
        }
    ]


async def test_bit_rates_aggregate_across_units_and_a_loss_rate_stays_in_range(af):
    records = [
        performance(0, uplinkThroughput="500 Kbps", packetLossRate=600, location=circle(1, 1)),
        performance(1, uplinkThroughput="1.5 Mbps", packetLossRate=500),
        performance(2, uplinkThroughput="0.001 Gbps"),
        performance(3, uplinkThroughput="2 bps"),
    ]
    restriction = per_time("SUM", "MEAN", "MAXIMUM", "MINIMUM", "COUNT")
    assert await exposed(af, "PERF_DATA", "PERFORMANCE", {ANN: records}, **restriction) == [
        {"appId": APP, "perfData": data, "timeStamp": at(0)}
        for data in (
            {"thrputUl": "3.000002 Mbps"},  # a loss rate of 1100 per mille does not exist
            {"thrputUl": "750.0005 Kbps", "plr": 550},
            {"thrputUl": "1.5 Mbps", "plr": 600},
            {"thrputUl": "2 bps", "plr": 500},
            {"thrputUl": "4 bps", "plr": 2},
        )
    ]


@pytest.mark.parametrize(
    ("ue", "identity"),
    [
        (f"{ANN};{IMSI}", {"extUeIds": [ANN]}),
        (IMSI, {"ueIds": [IMSI]}),
        ("clientid-x", {}),
        (None, {}),
    ],
)
async def test_planned_trips(af, ue, identity):
    waypoints = [{"locationEstimate": spot(51.5, 0.25)}]
    record = trip(waypoints=waypoints, estimatedAverageSpeed=1200.5, estimatedArrivalTime=at(900))
    plan = {
        "ueDest": {"geographicAreas": [spot(52, 1)]},
        "route": "51,0;51.5,0.25;52,1",
        "avgSpeed": "1200.5 bps",
        "timeOfArrival": at(900),
    }
    assert await exposed(af, "COLLECTIVE_BEHAVIOUR", "PLANNED_TRIPS", {ue: [record]}) == [
        {"colAttrib": [plan], "noOfUes": 1, "appIds": [APP], **identity}
    ]


async def test_planned_trips_aggregated(af):
    reports = {
        ANN: [trip(estimatedAverageSpeed=40), trip(5)],
        BOB: [trip(estimatedAverageSpeed=50, estimatedArrivalTime=at(900))],
    }
    restriction = per_users("MEAN", "COUNT")
    assert await exposed(af, "COLLECTIVE_BEHAVIOUR", "PLANNED_TRIPS", reports, **restriction) == [
        {"colAttrib": [{"avgSpeed": "45 bps"}], "noOfUes": 2, "appIds": [APP]},
        {"colAttrib": [{}, {}, {}], "noOfUes": 2, "appIds": [APP]},
    ]


async def test_media_streaming_access(af):
    path = await af.provision(event="MS_ACCESS_ACTIVITY")
    consumer = await af.subscribe("MS_ACCESS_ACTIVITY")
    await af.report(ANN, access(3), domain="MS_ACCESS_ACTIVITY")
    added = {"contextIds": [path.rpartition("/")[2]], "sessionId": ""}
    assert await consumer.entries() == [{"msAccActs": [access(3) | added]}]


async def test_media_streaming_access_aggregated_keeps_only_numbers(af):
    reports = {ANN: [access(1, 1_000, 2.5)], BOB: [access(2, 3_000, 4)]}
    (entry,) = await exposed(
        af, "MS_ACCESS_ACTIVITY", "MS_ACCESS_ACTIVITY", reports, **per_users("SUM")
    )
    (record,) = entry["msAccActs"]
    assert record["responseMessage"] == {"responseCode": 0, "size": 4_200, "bodySize": 4_000}
    assert (record["processingLatency"], record["requestMessage"]["size"]) == (6.5, 160)
    assert not any(secret in json.dumps(record) for secret in ("ann", "10.0.0", "m4s", "50000"))


async def test_application_specific_data_goes_to_the_event_that_it_holds(af):
    consumers = []
    for event in ("MS_QOE_METRICS", "MS_CONSUMPTION"):
        await af.provision(event=event)
        consumers.append(await af.subscribe(event))
    records = [
        specific({"msQoeMetrics": ["<QoeReport/>"], "msConsumps": ["c1", "c2"]}),
        specific({"stalls": 2}, "urn:3gpp:metadata:2011:HSD:receptionreport#QoE", 1),
        specific(["c3"], "urn:example:consumption", 2),
    ]
    await af.report(ANN, *records, domain="APPLICATION_SPECIFIC")
    (qoe,), (consumption,) = [await consumer.notifications() for consumer in consumers]
    infos = qoe["eventNotifs"][0]["msQoeMetrInfos"]
    assert infos == [{"msQoeMetrics": ["<QoeReport/>", '{"stalls":2}']}]
    assert consumption["eventNotifs"][0]["msConsumpInfos"] == [{"msConsumps": ["c1", "c2", "c3"]}]


async def test_the_numbers_in_containers_are_aggregated_and_their_text_is_not(af):
    reports = {
        ANN: [
            specific({"stalls": 2, "user": "ann", "ok": True}, "urn:qoe"),
            specific("x", "urn:qoe"),
        ],
        BOB: [specific({"msQoeMetrics": ['{"stalls": 5, "only_bob": 1, "ok": true}']}, time=7)],
    }
    restriction = per_users("SUM", "COUNT")
    (entry,) = await exposed(af, "MS_QOE_METRICS", "APPLICATION_SPECIFIC", reports, **restriction)
    assert [json.loads(text) for text in entry["msQoeMetrics"]] == [
        {"functions": ["SUM"], **window(0, 7), "values": {"stalls": 7}},
        {"functions": ["COUNT"], **window(0, 7), "values": {"stalls": 2}, "count": 3},
    ]


async def test_parameters_choose_among_the_members_of_a_container(af):
    reports = {ANN: [specific({"stalls": 2, "user": "ann"}, "urn:qoe"), specific("x", "urn:qoe")]}
    entries = await exposed(
        af, "MS_QOE_METRICS", "APPLICATION_SPECIFIC", reports, parameters=["stalls"]
    )
    assert entries == [{"msQoeMetrics": ['{"stalls":2}']}]
