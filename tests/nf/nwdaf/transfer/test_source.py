"""An NWDAF that hands a subscription to another: TS 23.288 6.1B.2.2 and 6.1B.2.3."""

import asyncio
import json

import pytest

from nfsim import NfsimError, Simulator
from nfsim.core.http.messages import Response, json_response
from tests.support.nwdaf import (
    AMF1,
    HOUR,
    SETTINGS,
    SUBSCRIPTIONS,
    UE1,
    A,
    B,
    at,
    between,
    fix,
    mask,
    nwdaf_sim,
    past,
    row,
    slice_event,
    subscribe,
    subscription,
)
from tests.support.nwdaf_transfer import (
    CONTROL,
    LATEST,
    SLICE_LOAD,
    SOURCE_ID,
    TARGET_ID,
    TRANSFERS,
    context,
    id_of,
    ignored_by,
    load_report,
    loads_in,
    notified,
)
from tests.support.peer import Peer

pytestmark = nwdaf_sim(nwdaf={"window": 0, "instance_id": SOURCE_ID})

ABOVE_80 = slice_event(loadLevelThreshold=80)
MOBILITY = {"event": "UE_MOBILITY", "tgtUe": {"supis": [UE1]}}
MUTED = {"notifFlag": "DEACTIVATE"}


@pytest.fixture
async def target():
    """It does not know the source, and so cannot ask it for a context."""
    async with Simulator(**SETTINGS | LATEST) as sim:
        yield sim


async def both(sims, seconds=1, load=None):
    for each in sims:
        await each.clock.advance(seconds)
        if load is not None:
            await each.nwdaf.observe("slice-load", sst=1, load=load)
            await each.clock.advance(0)


async def command(sim, created, url, **more):
    body = {"subscriptionId": id_of(created), "apiRoot": url} | more
    return await sim.client.post(CONTROL, json=body)


async def test_the_subscription_moves(nf_sim, target):
    created = await subscribe(nf_sim, ABOVE_80, notifCorrId="c")

    result = await nf_sim.nwdaf.transfer(id_of(created), target.url)

    await both([nf_sim, target], load=90)
    announcement, report = await notified(nf_sim)
    assert (result.accepted, result.failed) == ([SLICE_LOAD], [])
    assert announcement["oldSubscriptionId"] == id_of(created)
    assert announcement["resourceUri"] == f"{target.url}{SUBSCRIPTIONS}/{report['subscriptionId']}"
    assert (report["notifCorrId"], loads_in([report])) == ("c", [90])
    assert (await nf_sim.client.delete(created.headers["location"])).status == 404
    assert ignored_by(target) == []


@pytest.mark.parametrize("moment", (1, 3, 4))
@pytest.mark.parametrize(
    ("event", "rules", "expected"),
    [
        (ABOVE_80, {}, [90, 50, 95, 40, 85]),
        (ABOVE_80 | {"matchingDir": "ASCENDING"}, {"maxReportNbr": 3}, [90, 95, 85]),
        (ABOVE_80, {"grpRepTime": 25}, [90, 50, 95, 40, 85]),
        (
            slice_event(),
            {"notifMethod": "PERIODIC", "repPeriod": 25, "maxReportNbr": 3},
            [91, 95, 85],  # after 25, 50 and 75 s; a load at 50 s comes just after that report
        ),
    ],
)
async def test_no_report_is_lost_or_doubled(nf_sim, target, event, rules, expected, moment):
    created = await subscribe(nf_sim, event, **{"evtReq": rules} if rules else {})

    for step, value in enumerate([90, 91, 50, 95, 40, 85]):
        if step == moment:
            assert (await command(nf_sim, created, target.url)).status == 200
            await target.clock.advance(0)
        await both([nf_sim, target], 10, value)
    await both([nf_sim, target], 100)

    assert loads_in(await notified(nf_sim)) == expected


async def test_muted_reports_move_and_stay_muted(nf_sim, target):
    created = await subscribe(nf_sim, ABOVE_80, evtReq=MUTED)
    for value in (90, 50):
        await both([nf_sim, target], load=value)

    await command(nf_sim, created, target.url)
    await both([nf_sim, target], 2 * HOUR)

    (announcement,) = await notified(nf_sim)
    await target.client.put(announcement["resourceUri"], json=subscription(nf_sim, ABOVE_80))
    await target.clock.advance(0)
    assert loads_in(await notified(nf_sim)) == [90, 50]


@nwdaf_sim()
async def test_each_event_keeps_its_own_count_and_its_last_result(nf_sim):
    """An NWDAF can also be its own target, which is enough to test a consumer."""
    created = await subscribe(nf_sim, MOBILITY, ABOVE_80, evtReq={"maxReportNbr": 2})
    await nf_sim.nwdaf.observe("ue-location", [fix(-10, UE1, A)])
    assert len(await notified(nf_sim)) == 1

    await command(nf_sim, created, nf_sim.url)
    assert ["resourceUri" in each for each in await notified(nf_sim)] == [True]
    for cell, load in ((B, 90), (A, 0), (B, 100)):
        await nf_sim.clock.advance(301)
        await nf_sim.nwdaf.observe("ue-location", cell | {"supi": UE1})
        await nf_sim.nwdaf.observe("slice-load", sst=1, load=load)

    events = [e["event"] for each in await notified(nf_sim) for e in each["eventNotifications"]]
    assert sorted(events) == [SLICE_LOAD, SLICE_LOAD, "UE_MOBILITY"]


async def test_a_predicted_window_that_has_begun_goes_on(nf_sim, target):
    await target.nwdaf.observe("slice-load", [row(t, sst=1, load=90) for t in past(days=1)])
    created = await subscribe(nf_sim, ABOVE_80 | {"extraReportReq": between(10, HOUR)})
    await both([nf_sim, target], 60)

    await command(nf_sim, created, target.url)

    await target.clock.advance(0)
    assert loads_in(await notified(nf_sim)) == [90]


async def test_the_request_is_that_of_the_specification(nf_sim):
    rules = {"maxReportNbr": 5}
    created = await subscribe(nf_sim, ABOVE_80, evtReq=rules, consNfInfo={"nfId": AMF1})
    await both([nf_sim], load=90)

    async with Peer() as peer:
        await command(nf_sim, created, peer.url)

    (request,) = peer.requests
    (sent,) = json.loads(request.body)["subsTransInfos"]
    del sent["vendorSpecific-032473"]
    assert (request.method, request.path) == ("POST", TRANSFERS)
    assert sent == {
        "transReqType": "TRANSFER",
        "nwdafEvSub": created.json() | {"evtReq": {"maxReportNbr": 4}},
        "consumerId": AMF1,
        "contextId": {"subscriptionId": id_of(created), "nfAnaCtxts": [SLICE_LOAD]},
    }


@pytest.mark.parametrize(("agent", "at_the_end"), [("NWDAF", []), ("curl", [90])])
async def test_pending_reports_wait_an_hour_for_another_vendors_nwdaf(nf_sim, agent, at_the_end):
    created = await subscribe(nf_sim, ABOVE_80, evtReq=MUTED)
    await both([nf_sim], load=90)
    named = {"subscriptionId": id_of(created), "nfAnaCtxts": [SLICE_LOAD]}
    async with Peer() as peer:
        await command(nf_sim, created, peer.url)

    await nf_sim.clock.advance(HOUR - 1)
    answer = await context(nf_sim, named, headers={"user-agent": agent})
    assert answer.json()["contextElems"][0]["pendAnalytics"] == [load_report(90, 1)]
    assert await notified(nf_sim) == []

    await nf_sim.clock.advance(1)
    assert loads_in(await notified(nf_sim)) == at_the_end
    assert (await context(nf_sim, named)).status == 204


async def test_pending_reports_of_an_event_that_nobody_has_fetched_are_not_lost(nf_sim):
    await nf_sim.nwdaf.observe("ue-location", [fix(-10, UE1, A)])
    created = await subscribe(nf_sim, ABOVE_80, MOBILITY, evtReq=MUTED)
    await both([nf_sim], load=90)
    async with Peer() as peer:
        await command(nf_sim, created, peer.url)

    named = {"subscriptionId": id_of(created), "nfAnaCtxts": ["UE_MOBILITY"]}
    await context(nf_sim, named, headers={"user-agent": "NWDAF"})
    await nf_sim.clock.advance(HOUR)

    (only,) = await notified(nf_sim)
    assert only["eventNotifications"] == [load_report(90, 1)]


async def test_a_failed_event_is_known_by_either_spelling(nf_sim):
    async def takes_none(request):
        body = json.loads(request.body) | {"failTransEventReports": ["UE_COMM"]}
        return json_response(201, body, {"location": f"{peer.url}{TRANSFERS}/1"})

    created = await subscribe(nf_sim, MOBILITY | {"event": "UE_COMMUNICATION"})
    async with Peer(takes_none) as peer:
        answer = await command(nf_sim, created, peer.url)

    assert answer.json() == {"accepted": [], "failed": ["UE_COMMUNICATION"]}


async def test_events_that_the_target_does_not_take_stay(nf_sim):
    async def takes_no_slices(request):
        body = json.loads(request.body) | {"failTransEventReports": [SLICE_LOAD]}
        return json_response(201, body, {"location": f"{peer.url}{TRANSFERS}/1"})

    await nf_sim.nwdaf.observe("ue-location", [fix(-10, UE1, A)])
    created = await subscribe(nf_sim, MOBILITY, ABOVE_80, evtReq={"grpRepTime": 10})
    await both([nf_sim], load=90)
    async with Peer(takes_no_slices) as peer:
        answer = await command(nf_sim, created, peer.url)
    await nf_sim.nwdaf.observe("ue-location", B | {"supi": UE1})
    await both([nf_sim], load=50)
    await nf_sim.clock.advance(10)

    assert answer.json() == {"accepted": ["UE_MOBILITY"], "failed": [SLICE_LOAD]}
    assert loads_in(await notified(nf_sim)) == [90, 50]


@pytest.mark.parametrize("status", [400, 503])
async def test_during_a_transfer_it_waits_and_after_a_refusal_it_goes_on(nf_sim, status):
    created, released = await subscribe(nf_sim, ABOVE_80), asyncio.Event()

    async def refuses(request):
        await released.wait()
        return Response(status)

    async with Peer(refuses) as peer:
        handing = asyncio.create_task(command(nf_sim, created, peer.url))
        await peer.wait()
        await both([nf_sim], 20, load=90)
        assert await notified(nf_sim) == []
        assert (await nf_sim.client.delete(created.headers["location"])).status == 503
        assert (await command(nf_sim, created, peer.url)).status == 503
        released.set()

        assert (await handing).status == 502
    assert loads_in(await notified(nf_sim)) == [90]


async def test_a_target_that_cannot_be_reached_changes_nothing(nf_sim):
    created = await subscribe(nf_sim, ABOVE_80)
    async with Peer() as gone:
        pass

    assert (await command(nf_sim, created, gone.url)).cause == "TARGET_NF_NOT_REACHABLE"
    await both([nf_sim], load=90)
    assert loads_in(await notified(nf_sim)) == [90]


async def test_a_lost_answer_is_asked_for_again_and_doubles_nothing(nf_sim, target):
    async def loses_the_first_answer(request):
        names = ("content-type", "3gpp-sbi-request-info")
        headers = {name: request.headers[name] for name in names}
        answer = await target.client.post(request.path, content=request.body, headers=headers)
        return Response(504 if len(proxy.requests) == 1 else answer.status)

    created = await subscribe(nf_sim, ABOVE_80)
    async with Peer(loses_the_first_answer) as proxy:
        assert (await command(nf_sim, created, proxy.url)).cause == "TIMED_OUT_REQUEST"
        await both([nf_sim, target], load=90)
        await both([nf_sim, target], 5, load=50)

    announcement, *reports = await notified(nf_sim)
    assert ("resourceUri" in announcement, len(reports), loads_in(reports)) == (True, 2, [90, 50])
    assert (await nf_sim.client.delete(created.headers["location"])).status == 404


async def test_after_60_attempts_without_an_answer_it_goes_on_here(nf_sim):
    async def silent(request):
        return Response(504)

    created = await subscribe(nf_sim, ABOVE_80)
    async with Peer(silent) as proxy:
        await command(nf_sim, created, proxy.url)
        await both([nf_sim], load=90)
        await nf_sim.clock.advance(298)
        assert await notified(nf_sim) == []
        await nf_sim.clock.advance(1)

    assert loads_in(await notified(nf_sim)) == [90]


def methods_at(target):
    entries = target.journal.entries(direction="in")
    return [(e.request.method, e.response.status) for e in entries if TRANSFERS in e.request.path]


async def test_a_transfer_uses_its_preparation_and_cancels_the_others(nf_sim, target):
    created = await subscribe(nf_sim, ABOVE_80)
    for each in (target, target, nf_sim):
        await nf_sim.nwdaf.transfer(id_of(created), each.url, step="PREPARE")
    await both([nf_sim, target], load=90)
    assert [each["subscriptionId"] for each in await notified(nf_sim)] == [id_of(created)]

    await nf_sim.nwdaf.transfer(id_of(created), target.url)

    await both([nf_sim, target])
    assert ["resourceUri" in each for each in await notified(nf_sim)] == [True]
    assert methods_at(target) == [("POST", 201), ("PUT", 204), ("PUT", 204)]
    assert methods_at(nf_sim) == [("POST", 201), ("DELETE", 204)]


async def test_a_preparation_is_cancelled_on_command_or_with_its_subscription(nf_sim, target):
    created = await subscribe(nf_sim, ABOVE_80)

    steps = ("PREPARE", "CANCEL", "CANCEL", "PREPARE")
    statuses = [(await command(nf_sim, created, target.url, step=step)).status for step in steps]
    await nf_sim.client.delete(created.headers["location"])
    await nf_sim.clock.advance(0)

    assert statuses == [200, 200, 404, 200]
    assert methods_at(target) == [("POST", 201), ("DELETE", 204)] * 2


async def test_a_target_is_found_by_its_instance_id(target):
    peers = [{"nf_type": "NWDAF", "api_root": target.url, "instance_id": TARGET_ID}]
    async with Simulator(**SETTINGS, peers=peers) as source:
        created = await subscribe(source, ABOVE_80)

        await source.nwdaf.transfer(id_of(created), TARGET_ID)

    assert methods_at(target) == [("POST", 204)]


async def test_faulty_commands_name_their_cause(nf_sim):
    usual = id_of(await subscribe(nf_sim, ABOVE_80))
    old = id_of(await subscribe(nf_sim, ABOVE_80, supportedFeatures=mask(1)))

    for subscription_id, named, text in (
        ("none", nf_sim.url, "no subscription none"),
        (usual, "ftp://x", "apiRoot must be an absolute"),
        (usual, TARGET_ID, "no NWDAF in peers"),
        (old, nf_sim.url, "EneNA"),
    ):
        with pytest.raises(NfsimError, match=text):
            await nf_sim.nwdaf.transfer(subscription_id, named)
    assert (await nf_sim.client.post(CONTROL, json={"subscriptionId": usual})).status == 400


async def test_between_two_processes_with_a_crash_of_the_source(nf_sim, spawn, tmp_path):
    """The source is killed while the target's answer is on its way."""
    run = ("run", "--nf", "nwdaf", "--port", 0, "--clock", "manual", "--config", "nwdaf.yaml")
    (tmp_path / "nwdaf.yaml").write_text(f"clock_start: '{at(0)}'\nnwdaf: {{window: 0}}\n")
    source = spawn(*run, "--db", "source.db", wait=False)
    target = spawn(*run, "--ephemeral")
    source.wait_until_ready()

    async def step(value, seconds=10):
        for each in (source, target):
            await nf_sim.client.post(f"{each.url}/nfsim/v1/clock", json={"advance": seconds})
            rows = f"{each.url}/nfsim/v1/nwdaf/observations/slice-load"
            assert (await nf_sim.client.post(rows, json=[{"sst": 1, "load": value}])).ok

    async def forwards(request):
        names = ("content-type", "3gpp-sbi-request-info")
        headers = {name: request.headers[name] for name in names}
        url = target.url + request.path
        answer = await nf_sim.client.post(url, content=request.body, headers=headers)
        if len(proxy.requests) == 1:
            source.kill()
        return Response(answer.status, headers=dict(answer.headers))

    body = subscription(nf_sim, ABOVE_80, evtReq={"grpRepTime": 15})
    created = await nf_sim.client.post(source.url + SUBSCRIPTIONS, json=body)
    for value in (90, 50, 95):  # the first two are sent after 25 s, and the third is held
        await step(value)
    async with Peer(forwards) as proxy:
        order = {"subscriptionId": id_of(created), "apiRoot": proxy.url}
        await asyncio.gather(
            nf_sim.client.post(source.url + CONTROL, json=order), return_exceptions=True
        )
        source = spawn(*run, "--db", "source.db")
        for value in (96, 40, 85):
            await step(value)
        await step(85, 2 * HOUR)

    heard = await notified(nf_sim)
    assert loads_in(heard) == [90, 50, 95, 40, 85]
    assert [each["oldSubscriptionId"] for each in heard if "resourceUri" in each] == [
        id_of(created)
    ]
    assert len(proxy.requests) == 2
    assert (
        await nf_sim.client.delete(f"{source.url}{SUBSCRIPTIONS}/{id_of(created)}")
    ).status == 404


async def test_after_a_termination_request_prev_sub_brings_the_muted_reports(nf_sim):
    created = await subscribe(nf_sim, ABOVE_80, evtReq=MUTED)
    await both([nf_sim], load=90)
    termination = f"/nfsim/v1/nwdaf/subscriptions/{id_of(created)}/termination"
    await nf_sim.client.post(termination, json={"termCause": "UE_LEFT_AREA"})
    await notified(nf_sim)

    previous = {"producerId": SOURCE_ID, "subscriptionId": id_of(created)}
    await subscribe(nf_sim, ABOVE_80, prevSub=previous)

    assert loads_in(await notified(nf_sim)) == [90]
