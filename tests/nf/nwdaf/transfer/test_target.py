"""An NWDAF that is given subscriptions: TS 29.520 4.2.2.5, and prevSub."""

import asyncio

import pytest

from nfsim.core.http.messages import Response, json_response
from nfsim.nf.nwdaf.transfer import retrieval
from tests.support.nwdaf import (
    AMF2,
    SUBSCRIPTIONS,
    UE1,
    at,
    between,
    mask,
    nwdaf_sim,
    refusal,
    slice_event,
    subscribe,
    subscription,
)
from tests.support.nwdaf_transfer import (
    LATEST,
    OLD,
    SLICE_LOAD,
    SOURCE_ID,
    SOURCE_SET,
    asked_of,
    id_of,
    ignored_by,
    info,
    load_report,
    loads_in,
    notified,
    offer,
    target_of,
)

pytestmark = nwdaf_sim(**LATEST)

ABOVE_80 = slice_event(loadLevelThreshold=80)
UNSERVED = {"event": "NO_SUCH_ANALYTIC"}
EACH_MINUTE = {"notifMethod": "PERIODIC", "repPeriod": 60}
PREVIOUS = {"producerId": SOURCE_ID, "subscriptionId": "old"}
FIRST = "/subsTransInfos/0"


async def load(sim, value):
    await sim.clock.advance(1)
    await sim.nwdaf.observe("slice-load", sst=1, load=value)


async def test_the_consumer_gets_the_new_uri_and_then_its_reports(nf_sim):
    await load(nf_sim, 90)

    response = await offer(nf_sim, info(nf_sim, ABOVE_80, notifCorrId="c"))

    assert response.status == 204
    first, second = await notified(nf_sim)
    new_id = second["subscriptionId"]
    assert first == {
        "subscriptionId": new_id,
        "oldSubscriptionId": "old",
        "resourceUri": f"{nf_sim.url}{SUBSCRIPTIONS}/{new_id}",
        "notifCorrId": "c",
    }
    assert loads_in([second]) == [90]
    replaced = await nf_sim.client.put(first["resourceUri"], json=subscription(nf_sim, ABOVE_80))
    assert replaced.status == 200
    assert (await nf_sim.client.delete(first["resourceUri"])).status == 204


@pytest.mark.parametrize(
    ("context_id", "previous", "expected"),
    [(OLD, "older", "old"), (None, "older", "older"), (None, None, "")],
)
async def test_the_old_id_is_from_the_context_id_or_else_prev_sub(
    nf_sim, context_id, previous, expected
):
    more = {"prevSub": PREVIOUS | {"subscriptionId": previous}} if previous else {}

    await offer(nf_sim, info(nf_sim, ABOVE_80, context_id=context_id, **more))

    assert [each["oldSubscriptionId"] for each in await notified(nf_sim)] == [expected]


async def test_a_consumer_without_enena_is_not_told(nf_sim):
    await load(nf_sim, 90)

    await offer(nf_sim, info(nf_sim, ABOVE_80, supportedFeatures=mask(24)))

    (only,) = await notified(nf_sim)
    assert loads_in([only]) == [90]
    assert f"{FIRST}/nwdafEvSub/supportedFeatures" in ignored_by(nf_sim)


async def test_the_immediate_report_is_not_repeated(nf_sim):
    await load(nf_sim, 90)

    await offer(nf_sim, info(nf_sim, slice_event(), evtReq=EACH_MINUTE | {"immRep": True}))

    assert loads_in(await notified(nf_sim)) == []
    await nf_sim.clock.advance(60)
    assert loads_in(await notified(nf_sim)) == [90]


async def test_a_prepared_transfer_notifies_nothing_until_it_is_carried_out(nf_sim):
    await load(nf_sim, 90)
    asked = info(nf_sim, ABOVE_80, step="PREPARE")

    prepared = await offer(nf_sim, asked)
    uri = prepared.headers["location"]

    assert (prepared.status, prepared.json()) == (201, {"subsTransInfos": [asked]})
    assert uri == f"{nf_sim.url}/nnwdaf-eventssubscription/v1/transfers/{id_of(prepared)}"
    assert (await offer(nf_sim, asked, to=uri)).status == 204
    assert await notified(nf_sim) == []
    assert (await offer(nf_sim, info(nf_sim, ABOVE_80), to=uri)).status == 204
    assert loads_in(await notified(nf_sim)) == [90]
    assert (await offer(nf_sim, info(nf_sim, ABOVE_80), to=uri)).status == 404
    assert (await nf_sim.client.delete(uri)).status == 404


async def test_a_prepared_transfer_can_be_cancelled_and_is_no_subscription(nf_sim):
    prepared = await offer(nf_sim, info(nf_sim, ABOVE_80, step="PREPARE"))

    assert (await nf_sim.client.delete(f"{SUBSCRIPTIONS}/{id_of(prepared)}")).status == 404
    assert (await nf_sim.client.delete(prepared.headers["location"])).status == 204
    assert (
        await offer(nf_sim, info(nf_sim, ABOVE_80), to=prepared.headers["location"])
    ).status == 404
    assert await notified(nf_sim) == []


async def test_one_request_may_prepare_one_and_transfer_another(nf_sim):
    later = info(nf_sim, ABOVE_80, step="PREPARE", context_id=OLD | {"subscriptionId": "later"})

    response = await offer(nf_sim, later, info(nf_sim, ABOVE_80))

    assert [each["oldSubscriptionId"] for each in await notified(nf_sim)] == ["old"]
    assert (await nf_sim.client.delete(response.headers["location"])).status == 204


@pytest.mark.parametrize("features", [{}, {"supportedFeatures": mask(11, 24, 35)}])
async def test_a_partial_transfer_names_what_has_failed_and_what_has_moved(nf_sim, features):
    response = await offer(nf_sim, info(nf_sim, ABOVE_80, UNSERVED, **features))

    assert response.status == 201
    assert response.json()["failTransEventReports"] == ["NO_SUCH_ANALYTIC"]
    assert [each["transEvents"] for each in await notified(nf_sim)] == [[SLICE_LOAD]]
    assert (await nf_sim.client.delete(response.headers["location"])).status == 404


async def test_a_partial_update_is_answered_with_200(nf_sim):
    prepared = await offer(nf_sim, info(nf_sim, ABOVE_80, UNSERVED, step="PREPARE"))
    uri = prepared.headers["location"]

    again = await offer(nf_sim, info(nf_sim, ABOVE_80, UNSERVED, step="PREPARE"), to=uri)
    done = await offer(nf_sim, info(nf_sim, ABOVE_80, UNSERVED), to=uri)

    answers = [(r.status, r.json()["failTransEventReports"]) for r in (prepared, again, done)]
    assert answers == [(status, ["NO_SUCH_ANALYTIC"]) for status in (201, 200, 200)]
    assert (await nf_sim.client.delete(uri)).status == 404


async def test_events_of_one_name_fail_together(nf_sim):
    spanning = ABOVE_80 | {"extraReportReq": between(-60, 60)}

    response = await offer(nf_sim, info(nf_sim, ABOVE_80, spanning))

    assert response.json()["failTransEventReports"] == [SLICE_LOAD]
    await load(nf_sim, 90)
    assert await notified(nf_sim) == []


async def test_without_the_feature_a_failed_event_is_reported_as_ignored(nf_sim):
    response = await offer(nf_sim, info(nf_sim, ABOVE_80, UNSERVED, supportedFeatures=mask(11, 24)))

    assert response.status == 204
    assert ["transEvents" in each for each in await notified(nf_sim)] == [False]
    assert f"{FIRST}/nwdafEvSub/eventSubscriptions/1" in ignored_by(nf_sim)


PROGRESS = {"started": at(0), "events": [{}]}


@pytest.mark.parametrize(
    ("change", "in_subscription", "param"),
    [
        ({"transReqType": "LATER"}, {}, "transReqType"),
        ({}, {"notificationURI": "ftp://x"}, "nwdafEvSub/notificationURI"),
        ({}, {"notificationURI": None}, "nwdafEvSub/notificationURI"),
        ({}, {"evtReq": {"monDur": at(-1)}}, "nwdafEvSub/evtReq/monDur"),
        (
            {},
            {"eventSubscriptions": [slice_event()]},
            "nwdafEvSub/eventSubscriptions/0/loadLevelThreshold",
        ),
        (
            {},
            {"eventSubscriptions": [UNSERVED], "supportedFeatures": mask(24)},
            "nwdafEvSub/eventSubscriptions/0",
        ),
        ({"vendorSpecific-032473": PROGRESS | {"events": []}}, {}, "vendorSpecific-032473/events"),
        ({"vendorSpecific-032473": PROGRESS | {"started": 5}}, {}, "vendorSpecific-032473/started"),
        (
            {
                "vendorSpecific-032473": PROGRESS
                | {"pending": [{"event": 0, "notifications": [{}]}]}
            },
            {},
            "vendorSpecific-032473/pending/0/notifications/0/event",
        ),
    ],
)
async def test_one_faulty_subscription_refuses_them_all(nf_sim, change, in_subscription, param):
    faulty = info(nf_sim, ABOVE_80) | change
    changed = faulty["nwdafEvSub"] | in_subscription
    faulty["nwdafEvSub"] = {name: value for name, value in changed.items() if value}

    status, _, at_fault = refusal(await offer(nf_sim, info(nf_sim, ABOVE_80), faulty))

    assert (status, at_fault) == (400, f"/subsTransInfos/1/{param}")
    assert await notified(nf_sim) == []


@pytest.mark.parametrize(("subscriptions", "events"), [(101, 1), (6, 84)])
async def test_a_request_has_at_most_100_subscriptions_and_500_events(
    nf_sim, subscriptions, events
):
    response = await offer(nf_sim, *[info(nf_sim, *[ABOVE_80] * events)] * subscriptions)

    assert refusal(response) == (400, "MANDATORY_IE_INCORRECT", "/subsTransInfos")


@nwdaf_sim(limits={"subscriptions": 1})
async def test_nothing_is_taken_over_if_there_is_no_room_for_all(nf_sim):
    other = info(nf_sim, ABOVE_80, context_id=OLD | {"subscriptionId": "other"})

    assert (await offer(nf_sim, info(nf_sim, ABOVE_80), other)).status == 503
    assert await notified(nf_sim) == []


async def test_a_transfer_that_is_sent_again_makes_no_second_subscription(nf_sim):
    await load(nf_sim, 90)

    answers = await asyncio.gather(*(offer(nf_sim, info(nf_sim, ABOVE_80)) for _ in range(3)))

    assert [each.status for each in answers] == [204] * 3
    assert loads_in(await notified(nf_sim)) == [90]


async def test_an_idempotency_key_holds_after_the_subscription_has_ended(nf_sim):
    await load(nf_sim, 90)
    once = info(nf_sim, ABOVE_80, evtReq={"maxReportNbr": 1})

    for key, expected in (("a", [90]), ("a", []), ("b", [90])):
        await offer(nf_sim, once, headers={"3gpp-sbi-request-info": f"idempotency-key={key}"})
        assert loads_in(await notified(nf_sim)) == expected


async def test_a_faulty_earlier_result_counts_as_none(nf_sim):
    mobility = {"event": "UE_MOBILITY", "tgtUe": {"supis": [UE1]}}
    progress = PROGRESS | {"events": [{"thresholds": {"results": [{"locInfos": 7}]}}]}
    await offer(nf_sim, info(nf_sim, mobility) | {"vendorSpecific-032473": progress})
    await notified(nf_sim)

    place = {"mcc": "001", "mnc": "01", "tac": "000001", "cellId": "000001001"}
    await nf_sim.nwdaf.observe("ue-location", supi=UE1, time=at(-10), **place)

    assert len(await notified(nf_sim)) == 1


# The context


async def test_pending_analytics_follow_the_new_uri_and_count_as_reports():
    pending = [load_report(81, -20), load_report(70, -10)]
    async with target_of(pendAnalytics=pending) as (sim, source):
        await offer(sim, info(sim, ABOVE_80, evtReq={"maxReportNbr": 3}))
        first, *rest = await notified(sim)
        for value in (90, 10):
            await load(sim, value)

        assert asked_of(source) == [OLD]
        assert "resourceUri" in first
        assert loads_in(rest) == [81, 70]
        assert loads_in(await notified(sim)) == [90]


async def test_pending_analytics_of_a_muted_subscription_wait_for_its_release():
    async with target_of(pendAnalytics=[load_report(81)]) as (sim, _):
        await offer(sim, info(sim, ABOVE_80, evtReq={"notifFlag": "DEACTIVATE"}))
        (announcement,) = await notified(sim)

        await sim.client.put(announcement["resourceUri"], json=subscription(sim, ABOVE_80))

        assert loads_in(await notified(sim)) == [81]


@pytest.mark.parametrize(("history", "expected"), [([85], [50]), ([85, 60], [90, 50])])
async def test_a_crossing_that_the_source_has_reported_is_not_repeated(history, expected):
    outputs = [load_report(each) for each in history]
    async with target_of(histAnalytics=outputs, lastOutputTime=at(0)) as (sim, _):
        await load(sim, 90)
        await offer(sim, info(sim, ABOVE_80))
        await sim.clock.advance(0)
        await load(sim, 50)

        assert loads_in(await notified(sim)) == expected


@pytest.mark.parametrize(("last", "at_once", "wait"), [(-45, [], 15), (-70, [90], 50)])
async def test_periods_go_on_from_the_last_output(last, at_once, wait):
    async with target_of(lastOutputTime=at(last)) as (sim, _):
        await sim.nwdaf.observe("slice-load", sst=1, load=90)
        await offer(sim, info(sim, slice_event(), evtReq=EACH_MINUTE))

        await sim.clock.advance(wait - 1)
        assert loads_in(await notified(sim)) == at_once
        await sim.clock.advance(1)
        assert loads_in(await notified(sim)) == [90]


@pytest.mark.parametrize(("caller", "asked"), [(SOURCE_ID, [OLD]), (AMF2, [])])
async def test_the_source_is_the_nwdaf_that_sends_the_transfer(caller, asked):
    async with target_of() as (sim, source):
        await offer(sim, info(sim, ABOVE_80), headers={"user-agent": f"NWDAF-{caller}"})

        assert asked_of(source) == asked


async def _never(request):
    await asyncio.Event().wait()


async def _fails(request):
    return Response(500)


async def _nonsense(request):
    return json_response(200, {"contextElems": [{"contextId": OLD, "pendAnalytics": [5]}]})


@pytest.mark.parametrize("handler", [_never, _fails, _nonsense])
async def test_a_source_that_gives_no_context_does_not_fail_a_transfer(handler, monkeypatch):
    monkeypatch.setattr(retrieval, "WAIT_SECONDS", 0.2)
    async with target_of(handler) as (sim, _):
        await load(sim, 90)

        assert (await offer(sim, info(sim, ABOVE_80))).status == 204
        assert loads_in(await notified(sim)) == [90]
        assert ignored_by(sim) == [f"{FIRST}/contextId"]


@pytest.mark.parametrize("producer", [{"producerId": SOURCE_ID}, {"producerSetId": SOURCE_SET}])
async def test_prev_sub_brings_the_pending_analytics_once(producer):
    previous = producer | {"subscriptionId": "old"}
    async with target_of(pendAnalytics=[load_report(81)]) as (sim, source):
        created = await subscribe(sim, ABOVE_80, prevSub=previous)
        await sim.client.put(created.headers["location"], json=created.json())

        (only,) = await notified(sim)
        assert (only["subscriptionId"], loads_in([only])) == (id_of(created), [81])
        assert created.json()["prevSub"] == previous
        assert asked_of(source) == [OLD]
        assert ignored_by(sim) == []


async def test_prev_sub_needs_its_feature():
    async with target_of(pendAnalytics=[load_report(81)]) as (sim, source):
        await subscribe(sim, ABOVE_80, prevSub=PREVIOUS, supportedFeatures=mask(11))

        assert (source.requests, ignored_by(sim)) == ([], ["/prevSub"])


async def test_prev_sub_of_an_unknown_nwdaf_does_not_fail_a_subscription(nf_sim):
    created = await subscribe(
        nf_sim, ABOVE_80, prevSub=PREVIOUS, supportedFeatures=mask(23, 24, 35)
    )

    assert created.json()["supportedFeatures"] == mask(23, 24, 35)
    assert ignored_by(nf_sim) == ["/prevSub"]


async def test_a_context_may_come_in_several_elements():
    async def answer(request):
        elements = [{"contextId": OLD, "pendAnalytics": [load_report(n, n - 90)]} for n in (81, 70)]
        return json_response(200, {"contextElems": elements})

    async with target_of(answer) as (sim, _):
        await offer(sim, info(sim, ABOVE_80))

        assert loads_in(await notified(sim)) == [81, 70]


async def test_a_last_output_time_of_0_means_that_there_was_none():
    async with target_of(lastOutputTime="1970-01-01T00:00:00Z") as (sim, _):
        await load(sim, 90)
        rules = {"notifMethod": "PERIODIC", "repPeriod": 70}
        await offer(sim, info(sim, slice_event(), evtReq=rules))

        for wait, expected in ((69, []), (1, [90])):
            await sim.clock.advance(wait)
            assert loads_in(await notified(sim)) == expected


@pytest.mark.parametrize("times", [{"timeAnaNeeded": at(-10)}, between(-10, 600)])
@pytest.mark.parametrize(("has_reported", "status"), [(True, 204), (False, 201)])
async def test_the_times_of_an_event_that_is_under_way_may_have_passed(times, has_reported, status):
    earlier = {"histAnalytics": [load_report(50, -20)]} if has_reported else {}
    async with target_of(**earlier) as (sim, _):
        await load(sim, 90)

        assert (await offer(sim, info(sim, ABOVE_80 | {"extraReportReq": times}))).status == status
        assert loads_in(await notified(sim)) == ([90] if has_reported else [])


async def test_the_producer_of_an_older_subscription_is_not_taken_for_the_source():
    older = {"producerId": "00000000-0000-4000-8000-000000000099", "subscriptionId": "older"}
    async with target_of(pendAnalytics=[load_report(81)]) as (sim, _):
        await offer(sim, info(sim, ABOVE_80, prevSub=older))

        assert loads_in(await notified(sim)) == [81]
