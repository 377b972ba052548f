"""Which data a subscription gets, new and past."""

import pytest

from tests.support import OPENAPI_DIR
from tests.support.adrf import instance, report, subscription, supi
from tests.support.nwdaf import DAY, GROUP, HOUR, at, refusal
from tests.support.nwdaf_data import (
    DATA,
    Source,
    formatted,
    listed_in,
    period,
    session,
    sessions,
    ues_in,
)

CANNOT = (400, "SUBSCRIPTION_CANNOT_BE_SERVED", None)


def collecting(*types, **more):
    return {"sources": [{"type": kind} for kind in types]} | more


async def test_a_subscription_from_creation_to_deletion(desk):
    response = await desk.post(suppFeat="3f", storeHandl={"lifetime": 5})
    location = response.headers["location"]
    assert (response.status, response.json()) == (201, desk.body(suppFeat="15"))
    assert location.startswith(f"{desk.sim.url}{DATA}/")
    await desk.report(session(1, -5, dnn="ims"))
    (request,) = await desk.sim.sink().wait()
    assert request.headers["3gpp-sbi-callback"] == "Nnwdaf_DataManagement_myNotification"
    notification = {"notifId": "n", "eventNotifs": [session(1, -5, dnn="ims")]}
    assert await desk.heard() == [
        {
            "notifCorrId": "c",
            "notifTimestamp": at(0),
            "dataNotification": {"smfEventNotifs": [notification]},
        }
    ]
    assert (await desk.client.delete(location)).status == 204
    await desk.sim.clock.advance(0)
    assert [request.method for request in desk.source.requests] == ["POST", "DELETE"]
    gone = [await desk.client.delete(location), await desk.client.put(location, json=desk.body())]
    assert [refusal(each) for each in gone] == [(404, "SUBSCRIPTION_NOT_FOUND", None)] * 2


async def test_each_consumer_gets_its_part_of_what_is_collected_anyway(start):
    subscribers = [{"supi": supi(3), "groups": [GROUP]}]
    async with start(nwdaf=collecting("smf", subscribers=subscribers)) as desk:
        await desk.subscribe(sessions(2), sink="ue")
        await desk.subscribe(sessions(groupId=GROUP), sink="group")
        await desk.subscribe(sessions(dnn="ims"), sink="dnn")
        await desk.subscribe(sessions(event="PDU_SES_REL"), sink="event")
        released = session(4, event="PDU_SES_REL")
        await desk.notify([session(1, dnn="ims"), session(2), session(3), released])
        heard = [await desk.ues(sink=name) for name in ("dnn", "ue", "group", "event")]
        assert heard == [[[1]], [[2]], [[3]], [[4]]]
        assert len(desk.source.requests) == 1


async def test_put_changes_the_filter_and_the_consumer(start):
    async with start(nwdaf=collecting("smf")) as desk:
        location = await desk.subscribe(sessions(1))
        await desk.put(location, sessions(2), sink="other")
        refused = await desk.client.put(location, json=desk.body(formatted(depEventSubId="x")))
        await desk.report(session(1), session(2))
        assert (refused.status, await desk.ues(), await desk.ues(sink="other")) == (400, [], [[2]])


async def test_further_endpoints_get_every_message(desk):
    endpoints = [{"notifUri": desk.sim.sink("a").url, "notifCorrId": "own"}]
    await desk.subscribe(notifEndpoints=[*endpoints, {"notifUri": desk.sim.sink("b").url}])
    await desk.report(session(1))
    heard = [message for name in ("default", "a", "b") for message in await desk.heard(sink=name)]
    assert [(m["notifCorrId"], ues_in(m)) for m in heard] == [("c", [1]), ("own", [1]), ("c", [1])]


async def test_a_target_nf_is_the_only_source(start, source):
    async with Source() as other:
        peers = [
            {"nf_type": "SMF", "api_root": peer.url, "instance_id": instance(n)}
            for n, peer in enumerate((source, other))
        ]
        async with start(peers=peers) as desk:
            await desk.subscribe(sink="any")
            await desk.subscribe(targetNfId=instance(0), sink="first")
            await desk.subscribe(targetNfId=instance(1), sink="second")
            await desk.report(session(1))  # through the subscription that names no NF
            await desk.report(session(2), source=other)
            assert [await desk.ues(sink=name) for name in ("first", "second")] == [[[1]], [[2]]]
            assert refusal(await desk.post(targetNfId=instance(9))) == CANNOT


async def test_an_ana_sub_gets_the_input_of_its_analytics(start):
    asked = {"eventSubscriptions": [{"event": "UE_MOBILITY", "tgtUe": {"supis": [supi(1)]}}]}
    wanted, other_ue = (
        report("amf", n, 0, "LOCATION_REPORT") | {"timeStamp": at(0)} for n in (1, 2)
    )
    async with start(nwdaf=collecting("amf")) as desk:
        await desk.subscribe(anaSub=asked)
        await desk.notify([wanted, other_ue, report("amf", 1, 0, "TIMEZONE_REPORT")], "amf")
        await desk.subscribe(anaSub=asked, timePeriod=period(-1, 0))
        listed = [m["dataNotification"]["amfEventNotifs"][0] for m in await desk.heard()]
        assert [each["reportList"] for each in listed] == [[wanted], [wanted]]
        for event in ({"event": "SLICE_LOAD_LEVEL", "anySlice": True}, {"event": "NO_SUCH_EVENT"}):
            assert refusal(await desk.post(anaSub={"eventSubscriptions": [event]})) == CANNOT
        loads = {"eventSubscriptions": [{"event": "NF_LOAD", "tgtUe": {"anyUe": True}}]}
        assert refusal(await desk.post(anaSub=loads)) == CANNOT  # no NRF among the sources


async def test_usage_reports_of_a_upf_keep_their_period_at_the_source(desk):
    mode = {"trigger": "PERIODIC", "repPeriod": 30, "maxReports": 5}
    wish = {"upfDataSub": subscription("upf") | {"eventReportingMode": mode}}
    refused = await desk.post(dataSub=wish, suppFeat="1")
    assert refusal(refused) == (400, "OPTIONAL_IE_INCORRECT", "/dataSub/upfDataSub")
    await desk.subscribe(dataSub=wish, suppFeat="10")
    made = desk.source.requests[0].json()["subscription"]
    assert made["eventReportingMode"] == {"trigger": "PERIODIC", "repPeriod": 30}
    await desk.report(report("upf"), kind="upf")
    (message,) = await desk.heard(30)
    assert message["dataNotification"]["upfEventNotifs"][0]["notificationItems"] == [report("upf")]


async def test_the_nrf_reports_get_a_time_and_a_deregistration_keeps_its_type(start):
    async with start(nf=["nwdaf", "nrf"], nwdaf=collecting("nrf")) as desk:
        wish = {"nfStatusNotificationUri": "http://x.invalid", "subscriptionId": "1"}
        await desk.subscribe(dataSub={"nrfDataSub": wish | {"subscrCond": {"nfType": "SMF"}}})
        for method in ("PUT", "DELETE"):
            for n, kind in enumerate(("SMF", "AMF")):
                profile = {"nfInstanceId": instance(n), "nfType": kind, "nfStatus": "REGISTERED"}
                body = {"json": profile | {"fqdn": "nf.invalid"}} if method == "PUT" else {}
                path = f"/nnrf-nfm/v1/nf-instances/{instance(n)}"
                assert (await desk.client.request(method, path, **body)).ok
            await desk.sim.clock.advance(1)
        data = [message["dataNotification"] for message in await desk.heard()]
        assert [(d["timeStamp"], [n["event"] for n in d["nrfEventNotifs"]]) for d in data] == [
            (at(0), ["NF_REGISTERED"]),
            (at(1), ["NF_DEREGISTERED"]),
        ]


async def test_a_future_period_takes_its_reports_and_then_ends(desk):
    location = await desk.subscribe(timePeriod=period(10, 20))
    for second in (5, 10, 15):
        await desk.sim.clock.advance(5)
        await desk.report(session(second, second))
    assert await desk.ues(4) == [[10], [15]]
    (last,) = await desk.heard(1)
    assert (last["terminationReq"], (await desk.fetch(last)).status) == ("true", 204)
    assert desk.source.requests[-1].method == "DELETE"
    await desk.sim.clock.advance(HOUR)
    assert (await desk.client.delete(location)).status == 404


async def test_the_past_comes_in_order_of_time_with_both_ends(start):
    async with start(nwdaf=collecting("smf")) as desk:
        await desk.report(*(session(-t, t) for t in (-20, -31, -10, -30, -9)))
        location = await desk.subscribe(timePeriod=period(-30, -10))
        await desk.report(session(15, -15))
        (message,) = await desk.heard()
        assert (ues_in(message), message["terminationReq"]) == ([30, 20, 10], "true")
        await desk.put(location, timePeriod=period(-15, -10))
        assert await desk.ues() == [[15, 10]]
        assert (await desk.client.delete(location)).status == 204


async def test_a_long_past_with_equal_times_arrives_whole_across_a_restart(start):
    settings = {"nwdaf": collecting("smf"), "delivery": {"first_wait": 60}}
    async with start(**settings) as desk:
        await desk.sim.clock.advance(0)
        await desk.notify([session(n, n // 1_500 - 5) for n in range(2_100)])
        desk.sim.sink().fail(503)
        await desk.subscribe(timePeriod=period(-5, 0))
    async with start(**settings) as desk:
        messages = await desk.heard()
        assert [ue for message in messages for ue in ues_in(message)] == list(range(2_100))
        assert ["terminationReq" in m for m in reversed(messages)] == [True] + [False] * (
            len(messages) - 1
        )


async def test_the_past_reaches_as_far_as_the_retention(start):
    async with start(nwdaf=collecting("smf", retention_days=1)) as desk:
        await desk.report(session(1))
        await desk.sim.clock.advance(HOUR)
        await desk.report(session(2))
        for seconds, left in ((DAY - HOUR - 1, [1, 2]), (1, [2]), (HOUR + 1, [])):
            await desk.sim.clock.advance(seconds)
            await desk.subscribe(timePeriod=period(0, 1))
            assert await desk.ues() == [left]


async def test_the_console_lists_it(desk):
    await desk.subscribe(formatted(notifyPeriod=60))
    await desk.report(session(1), session(2))
    (listed,) = await listed_in(desk.sim, "Data subscriptions")
    assert (listed["state"], listed["waiting"], listed["messages"]) == ("open", 2, 0)


async def test_a_consumer_that_has_forgotten_it_ends_it(desk):
    location = await desk.subscribe()
    desk.sim.sink().fail(404, cause="SUBSCRIPTION_NOT_FOUND")
    await desk.report(session(1))
    await desk.sim.clock.advance(0)
    assert (await desk.client.delete(location)).status == 404


async def test_messages_that_fail_do_not_hold_up_the_rest(desk):
    await desk.subscribe(formatted(notifyPeriod=1, maxClubbedNotif=1))
    await desk.report(*map(session, range(20)))
    desk.sim.sink().fail(400, times=10)
    assert await desk.ues(1) == [[n] for n in range(20)]


@pytest.mark.parametrize(
    "asked",
    [
        {"dataSub": {"udmDataSub": subscription("udm")}},
        {"dataSub": {"afDataSub": subscription("af")}},
        {"adrfId": instance(1)},
        {"targetNfSetId": "set1", "timePeriod": period(-9, -1)},
    ],
)
async def test_what_cannot_be_served(desk, asked):
    assert refusal(await desk.post(asked)) == CANNOT


def amf(options):
    return {"dataSub": {"amfDataSub": subscription("amf") | {"options": options}}}


@pytest.mark.parametrize(
    ("asked", "param"),
    [
        ({"timePeriod": period(-1, 1)}, "/timePeriod"),
        ({"timePeriod": period(2, 1)}, "/timePeriod/stopTime"),
        (sessions(expiry=at(9)) | {"timePeriod": period(1, 2)}, "/timePeriod"),
        (sessions(expiry=at(0)), "/dataSub/smfDataSub/expiry"),
        (sessions(ImmeRep="yes"), "/dataSub/smfDataSub/ImmeRep"),
        (amf({"trigger": "PERIODIC"}), "/dataSub/amfDataSub/options/repPeriod"),
        (amf({"trigger": "SOMETIMES"}), "/dataSub/amfDataSub/options/trigger"),
        (amf([]), "/dataSub/amfDataSub/options"),
        ({"notificURI": "here"}, "/notificURI"),
        ({"notifEndpoints": [{"notifUri": ""}]}, "/notifEndpoints/0/notifUri"),
        (formatted(notifyPeriod=0), "/formatInstruct/reportingOptions/notifyPeriod"),
        (formatted(notifyPeriodInc=-1), "/formatInstruct/reportingOptions/notifyPeriodInc"),
        (formatted(depEventSubId="x"), "/formatInstruct/reportingOptions/depEventSubId"),
        (
            formatted(notifyPeriod=1, minClubbedNotif=3, maxClubbedNotif=2),
            "/formatInstruct/reportingOptions/maxClubbedNotif",
        ),
        (
            formatted(notifyWindow=period(-9, 0)),
            "/formatInstruct/reportingOptions/notifyWindow/stopTime",
        ),
    ],
)
async def test_a_fault_is_named_and_nothing_is_subscribed(desk, asked, param):
    assert refusal(await desk.post(asked))[::2] == (400, param)
    assert desk.source.requests == []


async def test_the_greatest_numbers_and_the_farthest_times(desk):
    most = 2**63 - 1
    first, last = "0001-01-01T00:00:00Z", "9999-12-31T23:59:59Z"
    await desk.subscribe(formatted(notifyPeriod=10**12, minClubbedNotif=most, maxClubbedNotif=most))
    await desk.subscribe(sessions(expiry=last), formatted(notifyPeriodInc=10**12))
    await desk.subscribe(formatted(notifyWindow={"startTime": first, "stopTime": last}))
    await desk.report(session(1), session(2))
    await desk.subscribe(timePeriod={"startTime": first, "stopTime": at(0)})
    assert sorted(await desk.ues(DAY)) == [[1], [1], [1, 2], [2]]


@pytest.mark.skipif(not OPENAPI_DIR, reason="needs 3GPP's files")
async def test_our_requests_pass_the_openapi_check(start):
    async with start(openapi_requests=True) as desk:
        await desk.subscribe(formatted(notifyPeriod=5), suppFeat="15")
        await desk.report(session(1))
        assert await desk.ues(5) == [[1]]
