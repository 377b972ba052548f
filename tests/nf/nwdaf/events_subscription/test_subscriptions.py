import pytest

from nfsim import Simulator
from tests.support.nwdaf import (
    ANY_UE,
    HOUR,
    LAST_HOUR,
    SETTINGS,
    SUBSCRIPTIONS,
    UE1,
    A,
    at,
    between,
    fix,
    heard,
    heard_loads,
    nwdaf_sim,
    refusal,
    row,
    slice_event,
    subscribe,
    subscription,
    tais,
)

pytestmark = nwdaf_sim()

ONE = {"supis": [UE1]}
ABOVE_80 = slice_event(loadLevelThreshold=80)
EVERY_MINUTE = slice_event(notificationMethod="PERIODIC", repetitionPeriod=60)
FIRST = "/eventSubscriptions/0"


@pytest.fixture
async def sim(nf_sim):
    """The load is 50, for an hour to come."""
    await nf_sim.nwdaf.observe("slice-load", [row(t, sst=1, load=50) for t in range(0, HOUR, 200)])
    return nf_sim


async def times(sim, seconds):
    await sim.clock.advance(seconds)
    return [each["timeStampGen"] for each in await heard(sim)]


async def is_gone(sim, created):
    response = await sim.client.delete(created.headers["location"])
    return response.status == 404 and response.cause == "SUBSCRIPTION_NOT_FOUND"


async def test_create_notify_and_delete(sim):
    request = subscription(sim, EVERY_MINUTE, notifCorrId="c-1")
    created = await sim.client.post(SUBSCRIPTIONS, json=request)
    assert (created.status, created.json()) == (201, request)
    root, _, subscription_id = created.headers["location"].rpartition("/")
    assert root == sim.url + SUBSCRIPTIONS
    await sim.clock.advance(60)
    info = {"loadLevelInformation": 50, "snssais": [{"sst": 1}]}
    report = {"event": "SLICE_LOAD_LEVEL", "timeStampGen": at(60), "sliceLoadLevelInfo": info}
    (notification,) = sim.sink().received
    assert notification.json() == [
        {"subscriptionId": subscription_id, "notifCorrId": "c-1", "eventNotifications": [report]}
    ]
    assert notification.headers["3gpp-sbi-callback"] == "Nnwdaf_EventsSubscription_myNotification"
    assert (await sim.client.delete(created.headers["location"])).status == 204
    assert await times(sim, 600) == [at(60)]
    assert await is_gone(sim, created)


async def test_put_replaces_the_events_and_the_consumer(sim):
    location = (await subscribe(sim, EVERY_MINUTE)).headers["location"]
    request = subscription(
        sim, slice_event(loadLevelThreshold=40), notificationURI=sim.sink("new").url
    )
    updated = await sim.client.put(location, json=request)
    assert (updated.status, updated.json()) == (200, request)
    assert await times(sim, 600) == []
    assert await heard_loads(sim, "new") == [50]


async def test_a_refused_put_changes_nothing(sim):
    location = (await subscribe(sim, EVERY_MINUTE)).headers["location"]
    assert (await sim.client.put(location, json=subscription(sim, slice_event()))).status == 400
    assert await times(sim, 60) == [at(60)]
    unknown = await sim.client.put(f"{SUBSCRIPTIONS}/x", json=subscription(sim, ABOVE_80))
    assert refusal(unknown) == (404, "SUBSCRIPTION_NOT_FOUND", None)


async def test_each_event_keeps_its_own_period(sim):
    await subscribe(
        sim, EVERY_MINUTE, EVERY_MINUTE | {"event": "NSI_LOAD_LEVEL", "repetitionPeriod": 90}
    )
    assert await times(sim, 180) == [at(60), at(90), at(120), at(180), at(180)]


@pytest.mark.parametrize(
    ("event", "common", "seconds"),
    [
        (ABOVE_80, {"notifMethod": "PERIODIC", "repPeriod": 50}, [50, 100]),
        (EVERY_MINUTE, {"repPeriod": 50}, [50, 100]),
        (slice_event(repetitionPeriod=40), {"notifMethod": "PERIODIC"}, [40, 80, 120]),
        (EVERY_MINUTE | {"loadLevelThreshold": 1}, {"notifMethod": "ON_EVENT_DETECTION"}, [0]),
        (EVERY_MINUTE, {"notifMethod": "ONE_TIME"}, [0]),
    ],
)
async def test_evt_req_supersedes_the_events_own_method_and_period(sim, event, common, seconds):
    await subscribe(sim, event, evtReq=common)
    assert await times(sim, 120) == [at(each) for each in seconds]


async def test_without_data_a_subscription_waits(nf_sim):
    await subscribe(nf_sim, EVERY_MINUTE, evtReq={"maxReportNbr": 1})
    once = await subscribe(
        nf_sim, slice_event(), evtReq={"notifMethod": "ONE_TIME", "immRep": True}
    )
    assert "eventNotifications" not in once.json()
    assert await times(nf_sim, 150) == []
    await nf_sim.nwdaf.observe("slice-load", sst=1, load=5)
    assert await times(nf_sim, 600) == [at(150), at(180)]
    assert await is_gone(nf_sim, once)


async def test_the_immediate_report_is_in_the_response_and_is_not_sent_again(sim):
    created = await subscribe(sim, slice_event(loadLevelThreshold=40), evtReq={"immRep": True})
    (report,) = created.json()["eventNotifications"]
    assert report["sliceLoadLevelInfo"]["loadLevelInformation"] == 50
    assert await times(sim, 600) == []
    again = await sim.client.put(created.headers["location"], json=created.json() | {"evtReq": {}})
    assert "eventNotifications" not in again.json()


async def test_an_immediate_one_time_report_ends_the_subscription(sim):
    created = await subscribe(
        sim, slice_event(), evtReq={"notifMethod": "ONE_TIME", "immRep": True}
    )
    assert len(created.json()["eventNotifications"]) == 1
    assert await times(sim, 600) == []
    assert await is_gone(sim, created)


@pytest.mark.parametrize(
    ("common", "seconds"),
    [
        ({"maxReportNbr": 2}, [60, 120]),
        ({"maxReportNbr": 2, "immRep": True}, [60]),
        ({"monDur": at(120)}, [60, 120]),
        ({"monDur": at(119)}, [60]),
        ({"monDur": at(30)}, []),
    ],
)
async def test_a_count_or_a_time_ends_the_subscription(sim, common, seconds):
    created = await subscribe(sim, EVERY_MINUTE, evtReq=common)
    assert await times(sim, 120) == [at(each) for each in seconds]
    assert await is_gone(sim, created)


async def test_an_offset_moves_the_window_with_each_report(nf_sim):
    await nf_sim.nwdaf.observe("slice-load", [row(t, sst=1, load=t / 2) for t in (10, 50, 70, 110)])
    await subscribe(nf_sim, EVERY_MINUTE | {"extraReportReq": {"offsetPeriod": -30}})
    ahead = EVERY_MINUTE | {"extraReportReq": {"offsetPeriod": 600}}
    await subscribe(nf_sim, ahead, notificationURI=nf_sim.sink("ahead").url)
    await nf_sim.clock.advance(120)
    assert await heard_loads(nf_sim) == [25, 55]
    windows = [(each["start"], each["expiry"]) for each in await heard(nf_sim, "ahead")]
    assert windows == [(at(60), at(660)), (at(120), at(720))]


async def test_a_future_window_shrinks_as_it_passes_and_then_gives_statistics(sim):
    await subscribe(sim, EVERY_MINUTE | {"extraReportReq": between(100, 240)})
    await sim.clock.advance(240)
    assert [each.get("start") for each in await heard(sim)] == [at(100), at(120), at(180), None]


async def test_time_analytics_needed_brings_a_report_forward_or_a_failure(sim):
    soon = {"extraReportReq": {"timeAnaNeeded": at(10)}}
    nothing = {"event": "UE_MOBILITY", "tgtUe": ONE} | soon
    await subscribe(sim, EVERY_MINUTE | soon, ABOVE_80 | soon, nothing)
    await sim.clock.advance(60)
    early, failure, regular = await heard(sim)
    assert (early["timeStampGen"], regular["timeStampGen"]) == (at(10), at(60))
    code = "UNSATISFIED_REQUESTED_ANALYTICS_TIME"
    assert failure == {
        "event": "UE_MOBILITY",
        "failNotifyCode": code,
    }  # 4.2.2.4.2


async def test_time_analytics_needed_is_ignored_without_its_feature(nf_sim):
    event = ABOVE_80 | {"extraReportReq": {"timeAnaNeeded": at(10)}}
    await subscribe(nf_sim, event, supportedFeatures="3FF")
    assert await times(nf_sim, 60) == []


async def test_events_that_cannot_be_served_are_listed_and_the_others_go_ahead(sim):
    failing = {
        "OTHER": {"event": "NO_SUCH_EVENT"},
        "BOTH_STAT_PRED_NOT_ALLOWED": ABOVE_80 | {"extraReportReq": between(-1, 1)},
        "UNAVAILABLE_DATA": ABOVE_80 | {"extraReportReq": LAST_HOUR},
        "UNSATISFIED_REQUESTED_ANALYTICS_TIME": ABOVE_80
        | {"extraReportReq": {"timeAnaNeeded": at(-1)}},
    }
    created = await subscribe(sim, *failing.values(), EVERY_MINUTE)
    assert created.json()["failEventReports"] == [
        {"event": event["event"], "failureCode": code} for code, event in failing.items()
    ]
    for cause, status in (("BOTH_STAT_PRED_NOT_ALLOWED", 400), ("UNAVAILABLE_DATA", 500)):
        alone = await sim.client.post(SUBSCRIPTIONS, json=subscription(sim, failing[cause]))
        assert (alone.status, alone.cause) == (status, cause)
    assert await times(sim, 60) == [at(60)]


async def test_a_subscription_with_no_served_event_exists_until_it_is_deleted(nf_sim):
    created = await subscribe(
        nf_sim, {"event": "NO_SUCH_EVENT"}, evtReq={"notifMethod": "PERIODIC", "repPeriod": 9}
    )
    assert created.json()["failEventReports"] == [
        {"event": "NO_SUCH_EVENT", "failureCode": "OTHER"}
    ]
    assert await times(nf_sim, 60) == []
    assert (await nf_sim.client.delete(created.headers["location"])).status == 204


async def test_features_are_numbered_as_in_this_api(nf_sim):
    events = [{"event": name, "tgtUe": ONE} for name in ("UE_MOBILITY", "UE_COMM")]
    offered = f"ff{2:018x}"  # UeMobility, and eight features that no release has
    created = (await subscribe(nf_sim, *events, supportedFeatures=offered)).json()
    assert created["supportedFeatures"] == "2"
    assert created["failEventReports"] == [{"event": "UE_COMM", "failureCode": "OTHER"}]
    assert "failEventReports" not in (await subscribe(nf_sim, *events, supportedFeatures="")).json()


@pytest.mark.parametrize("spelling", ["UE_COMM", "UE_COMMUNICATION"])
async def test_an_event_is_answered_in_the_spelling_asked(nf_sim, spelling):
    await subscribe(nf_sim, {"event": spelling, "tgtUe": ONE})
    await nf_sim.nwdaf.observe("ue-traffic", supi=UE1, duration=5, ulVol=1)
    assert [each["event"] for each in await heard(nf_sim)] == [spelling]


@pytest.mark.parametrize("spelling", ["snssais", "snssaia"])
async def test_both_spellings_of_the_slices_filter_and_come_back(sim, spelling):
    await sim.nwdaf.observe("slice-load", sst=2, load=7)
    event = {"event": "SLICE_LOAD_LEVEL", spelling: [{"sst": 2}], "loadLevelThreshold": 1}
    assert (await subscribe(sim, event)).json()["eventSubscriptions"] == [event]
    assert await heard_loads(sim) == [7]


async def test_a_subscription_samples_by_evt_req_alone(nf_sim):
    await nf_sim.nwdaf.observe(
        "ue-location", [fix(0, f"imsi-00101{n:010}", A) for n in range(1000)]
    )
    event = {
        "event": "NETWORK_PERFORMANCE",
        "tgtUe": ANY_UE,
        "networkArea": tais(A),
        "nwPerfRequs": [{"nwPerfType": "NUM_OF_UE"}],
        "extraReportReq": {"sampRatio": 1},
    }
    await subscribe(nf_sim, event, evtReq={"notifMethod": "ONE_TIME", "sampRatio": 50})
    (report,) = await heard(nf_sim)
    assert report["nwPerfs"][0]["absoluteNum"] == pytest.approx(500, abs=48)


async def test_a_guard_time_gathers_reports_into_one_notification(nf_sim):
    await subscribe(nf_sim, ABOVE_80, evtReq={"grpRepTime": 30})
    for sst in (1, 2):
        await nf_sim.nwdaf.observe("slice-load", sst=sst, load=80 + sst)
        assert await times(nf_sim, 10) == []
    await nf_sim.clock.advance(10)
    assert len(nf_sim.sink().received) == 1
    assert await heard_loads(nf_sim) == [81, 82]


async def test_muted_reports_are_kept_until_they_are_asked_for(sim):
    created = await subscribe(sim, EVERY_MINUTE, evtReq={"notifFlag": "DEACTIVATE"})
    assert await times(sim, 120) == []
    for flag, sent in (("RETRIEVAL", [at(60), at(120)]), ("ACTIVATE", [at(180), at(240)])):
        request = subscription(sim, EVERY_MINUTE, evtReq={"notifFlag": flag})
        await sim.client.put(created.headers["location"], json=request)
        assert await times(sim, 60) == sent


async def test_muting_leaves_the_immediate_report_in_the_answer(sim):
    """TS 29.520 4.2.2.2.2 puts it there, and mutes only notifications."""
    muted = {"notifFlag": "DEACTIVATE", "immRep": True}
    created = await subscribe(sim, EVERY_MINUTE, evtReq=muted)
    assert [each["timeStampGen"] for each in created.json()["eventNotifications"]] == [at(0)]
    assert await times(sim, 90) == []
    await sim.client.put(created.headers["location"], json=subscription(sim, EVERY_MINUTE))
    assert await times(sim, 0) == [at(60)]


@pytest.mark.parametrize(("limit", "in_answer"), [(2, []), (3, [at(150)])])
async def test_released_reports_count_before_the_immediate_one(sim, limit, in_answer):
    created = await subscribe(sim, EVERY_MINUTE, evtReq={"notifFlag": "DEACTIVATE"})
    await sim.clock.advance(150)
    request = subscription(sim, EVERY_MINUTE, evtReq={"immRep": True, "maxReportNbr": limit})
    answer = (await sim.client.put(created.headers["location"], json=request)).json()
    assert [each["timeStampGen"] for each in answer.get("eventNotifications", [])] == in_answer
    assert await times(sim, 600) == [at(60), at(120)]
    assert await is_gone(sim, created)


async def test_each_grouped_report_counts(sim):
    rules = {"grpRepTime": 200, "maxReportNbr": 2}
    created = await subscribe(sim, EVERY_MINUTE, evtReq=rules)
    assert await times(sim, 259) == []
    assert await times(sim, 1) == [at(60), at(120)]
    assert await is_gone(sim, created)


async def test_mon_dur_ends_a_subscription_with_no_served_event(nf_sim):
    created = await subscribe(nf_sim, {"event": "NO_SUCH_EVENT"}, evtReq={"monDur": at(60)})
    await nf_sim.clock.advance(60)
    assert await is_gone(nf_sim, created)


async def test_a_consumer_that_has_forgotten_the_subscription_ends_it(sim):
    created = await subscribe(sim, EVERY_MINUTE)
    sim.sink().fail(404, cause="SUBSCRIPTION_NOT_FOUND")
    assert await times(sim, 180) == [at(60)]
    assert await is_gone(sim, created)


async def test_a_restart_keeps_the_ticks_the_counts_and_the_sides(tmp_path):
    settings = SETTINGS | {"db": tmp_path / "nwdaf.db", "nwdaf": {"window": 0}}
    async with Simulator(**settings) as sim:
        await subscribe(sim, ABOVE_80, notificationURI=sim.sink("crossings").url)
        await subscribe(sim, EVERY_MINUTE, evtReq={"maxReportNbr": 3})
        await sim.nwdaf.observe("slice-load", sst=1, load=90)
        assert await times(sim, 90) == [at(60)]
        assert await heard_loads(sim, "crossings") == [90]
    async with Simulator(**settings) as sim:
        for load in (95, 10):
            await sim.nwdaf.observe("slice-load", sst=1, load=load)
        assert await times(sim, 600) == [at(120), at(180)]
        assert await heard_loads(sim, "crossings") == [10]


AREA = {"tgtUe": ANY_UE, "networkArea": tais(A)}
QOS = {"event": "QOS_SUSTAINABILITY"} | AREA
PERFORMANCE = {"event": "NETWORK_PERFORMANCE"} | AREA
NF_LOAD = {"event": "NF_LOAD", "tgtUe": ANY_UE}
MISSING, WRONG, ODD = "MANDATORY_IE_MISSING", "MANDATORY_IE_INCORRECT", "OPTIONAL_IE_INCORRECT"


@pytest.mark.parametrize(
    ("event", "cause", "path"),
    [
        (slice_event(), MISSING, "loadLevelThreshold"),
        (ABOVE_80 | {"anySlice": False}, MISSING, "snssais"),
        (slice_event(notificationMethod="PERIODIC"), MISSING, "repetitionPeriod"),
        (EVERY_MINUTE | {"repetitionPeriod": 0}, WRONG, "repetitionPeriod"),
        (EVERY_MINUTE | {"repetitionPeriod": -5}, WRONG, "repetitionPeriod"),
        (ABOVE_80 | {"notificationMethod": "OFTEN"}, ODD, "notificationMethod"),
        (ABOVE_80 | {"matchingDir": "UP"}, ODD, "matchingDir"),
        (ABOVE_80 | {"extraReportReq": between(9, 8)}, ODD, "extraReportReq/endTs"),
        (ABOVE_80 | {"snssais": [{"sst": 1}], "snssaia": [{"sst": 2}]}, WRONG, "snssaia"),
        ({"event": "NSI_LOAD_LEVEL", "anySlice": True}, MISSING, "nsiLevelThrds"),
        (NF_LOAD, MISSING, "nfLoadLvlThds"),
        (NF_LOAD | {"nfLoadLvlThds": [{"congLevel": 1}]}, WRONG, "nfLoadLvlThds/0"),
        ({"event": "UE_MOBILITY"}, MISSING, "tgtUe"),
        (PERFORMANCE, MISSING, "nwPerfRequs"),
        (
            PERFORMANCE | {"nwPerfRequs": [{"nwPerfType": "NUM_OF_UE"}]},
            MISSING,
            "nwPerfRequs/0/absoluteNum",
        ),
        (PERFORMANCE | {"nwPerfRequs": [{"nwPerfType": "X"}]}, WRONG, "nwPerfRequs/0/nwPerfType"),
        (QOS | {"qosRequ": {"5qi": 1}, "ranUeThrouThds": ["1 bps"]}, MISSING, "qosFlowRetThds"),
        (QOS | {"qosRequ": {"5qi": 9}}, MISSING, "ranUeThrouThds"),
        (
            QOS
            | {"qosRequ": {"5qi": 1}, "qosFlowRetThds": [{"relFlowNum": 1, "relTimeUnit": "WEEK"}]},
            WRONG,
            "qosFlowRetThds/0/relTimeUnit",
        ),
        ({"event": "ABNORMAL_BEHAVIOUR"} | AREA, MISSING, "excepRequs"),
        (
            {"event": "USER_DATA_CONGESTION", "congThresholds": [{}]} | AREA,
            MISSING,
            "congThresholds/0/congLevel",
        ),
    ],
)
async def test_a_faulty_event_is_refused_and_named(nf_sim, event, cause, path):
    response = await nf_sim.client.post(SUBSCRIPTIONS, json=subscription(nf_sim, event))
    assert refusal(response) == (400, cause, f"{FIRST}/{path}")


@pytest.mark.parametrize(
    ("attributes", "cause", "pointer"),
    [
        ({"notificationURI": None}, MISSING, "/notificationURI"),
        ({"notificationURI": "/relative"}, WRONG, "/notificationURI"),
        ({"evtReq": {"notifMethod": "PERIODIC"}}, MISSING, "/evtReq/repPeriod"),
        (
            {"eventSubscriptions": [EVERY_MINUTE], "evtReq": {"repPeriod": 0}},
            WRONG,
            "/evtReq/repPeriod",
        ),
        ({"eventSubscriptions": [ABOVE_80] * 101}, WRONG, "/eventSubscriptions"),
        ({"evtReq": {"monDur": at(0)}}, ODD, "/evtReq/monDur"),
        (
            {
                "eventSubscriptions": [
                    {"event": "USER_DATA_CONGESTION", "tgtUe": {"gpsis": ["a"]}}
                ],
                "supportedFeatures": "20",
            },
            WRONG,
            f"{FIRST}/tgtUe/gpsis",
        ),
    ],
)
async def test_a_faulty_subscription_is_refused_and_named(nf_sim, attributes, cause, pointer):
    request = {
        n: v for n, v in (subscription(nf_sim, ABOVE_80) | attributes).items() if v is not None
    }
    assert refusal(await nf_sim.client.post(SUBSCRIPTIONS, json=request)) == (400, cause, pointer)
