"""Producers in other processes: finding them, and what a consumer learns when they fail."""

import asyncio
import contextlib

import pytest

from nfsim import Simulator
from nfsim.plugin import Response, json_response
from tests.support import adrf
from tests.support.adrf import instance, refusal
from tests.support.dcaf import expect
from tests.support.dccf import Consumer, asking, period, report, with_producers
from tests.support.peer import Peer

NOT_SERVED = (400, "SUBSCRIPTION_CANNOT_BE_SERVED", None)
FAILED = (502, "INBOUND_SERVER_ERROR", None)
NOT_REACHED = (504, "TARGET_NF_NOT_REACHABLE", None)


class Remote(Peer):
    """Takes subscriptions, unless `refuse(body)` gives a status. `held` has them by their paths."""

    def __init__(self):
        super().__init__(self.answer)
        self.held, self.refuse, self.before_answering = {}, lambda body: None, None

    async def answer(self, request):
        if request.method != "POST":
            found = (self.held.pop if request.method == "DELETE" else self.held.get)(
                request.path, 0
            )
            return Response(204 if found else 404)
        if status := self.refuse(request.json()):
            return json_response(
                status, {"cause": "NO"}, {"content-type": "application/problem+json"}
            )
        path = f"{request.path}/{len(self.requests)}"
        self.held[path] = request.json()
        if self.before_answering:
            await self.before_answering(request.json())
        return json_response(201, request.json(), {"location": self.url + path})

    async def wait_until_it_holds(self, count):
        while len(self.held) != count:
            await self.wait(len(self.requests) + 1)
            await asyncio.sleep(0)


@contextlib.asynccontextmanager
async def lab(nf_type="SMF", count=1, **settings):
    async with contextlib.AsyncExitStack() as stack:
        remotes = [await stack.enter_async_context(Remote()) for _ in range(count)]
        peers = [
            {"nf_type": nf_type, "api_root": r.url, "instance_id": instance(n), "set_id": f"set{n}"}
            for n, r in enumerate(remotes, 1)
        ]
        sim = await stack.enter_async_context(Simulator(**with_producers(peers=peers, **settings)))
        yield sim, *remotes


async def notify(sim, subscription, number):
    (body,) = adrf.notifications("smf", report("smf", number))
    return (await sim.client.post(subscription["notifUri"], json=body)).status


@pytest.mark.parametrize("target", [{"targetNfId": instance(2)}, {"targetNfSetId": "set2"}])
async def test_a_named_target_is_asked_also_if_another_nf_brings_the_same(target):
    async with lab(count=2) as (sim, first, second):
        await Consumer(sim).subscribe(asking("smf"))
        await Consumer(sim).subscribe(asking("smf"), target)

        assert (len(first.held), len(second.held)) == (1, 1)


@pytest.mark.parametrize(
    "request_",
    [
        asking("amf"),
        asking("udm"),
        asking("nwdaf"),
        asking("smf") | {"storeInd": True},
        asking("smf") | {"timePeriod": period(-9, 0)},
    ],
)
async def test_without_the_nfs_that_it_needs_it_cannot_be_served(request_):
    async with lab() as (sim, smf):
        assert refusal(await Consumer(sim).post(request_)) == NOT_SERVED
        assert smf.requests == []


@pytest.mark.parametrize(("status", "expected"), [(403, NOT_SERVED), (503, FAILED)])
async def test_a_refusal_reaches_the_consumer_and_changes_nothing(status, expected):
    async with lab() as (sim, smf):
        consumer = await Consumer(sim).subscribe(asking("smf", 1))
        smf.refuse = lambda _: status

        answers = [await Consumer(sim).post(asking("smf", 2)), await consumer.put(asking("smf", 2))]

        assert [refusal(each) for each in answers] == [expected] * 2
        assert str(status) in answers[0].json()["detail"]
        smf.refuse = lambda _: None
        await sim.clock.advance(3600)
        (held,) = smf.held.values()
        assert await notify(sim, held, 1) == 204
        assert await consumer.numbers() == [1]


async def test_a_producer_that_is_down_gives_504_and_the_next_one_is_tried():
    async with lab(count=2) as (sim, first, second):
        await first.__aexit__()

        named = await Consumer(sim).post(asking("smf"), targetNfId=instance(1))
        await Consumer(sim).subscribe(asking("smf"))

        assert refusal(named) == NOT_REACHED
        assert len(second.held) == 1


async def test_the_events_that_a_producer_refuses_are_reported():
    async with lab() as (sim, smf):
        smf.refuse = lambda body: 400 if "PDU_SES_REL" in str(body) else None
        events = [{"event": "PDU_SES_EST"}, {"event": "PDU_SES_REL"}]

        consumer = await Consumer(sim).subscribe(asking("smf", eventSubs=events))

        (entry,) = sim.journal.entries(ignored=True)
        assert [each.pointer for each in entry.ignored] == ["/dataSub/smfDataSub/eventSubs/1"]
        assert await notify(sim, *smf.held.values(), 1) == 204
        assert await consumer.numbers() == [1]
        await consumer.delete()
        await smf.wait_until_it_holds(0)


@pytest.mark.nf_sim(**with_producers(nf=["dccf", "nwdaf"]))
async def test_analytics_that_the_nwdaf_does_not_serve_are_in_fail_event_reports(nf_sim):
    events = [
        {"event": "UE_MOBILITY", "tgtUe": {"supis": [adrf.supi(1)]}},
        {"event": "NO_SUCH_EVENT"},
    ]

    consumer = await Consumer(nf_sim).subscribe(anaSub={"eventSubscriptions": events})

    (failed,) = consumer.answer.json()["anaSub"]["failEventReports"]
    assert failed["event"] == "NO_SUCH_EVENT"
    assert refusal(await consumer.post(anaSub={"eventSubscriptions": events[1:]})) == NOT_SERVED


async def test_a_report_that_overtakes_the_producers_answer_is_delivered():
    async with lab() as (sim, smf):
        smf.before_answering = lambda body: notify(sim, body, 1)

        consumer = await Consumer(sim).subscribe(asking("smf"))

        assert await consumer.numbers() == [1]


async def test_a_subscription_that_the_producer_has_lost_is_made_anew():
    async with lab(dccf={"source_check": 0.05}) as (sim, smf):
        consumer = await Consumer(sim).subscribe(asking("smf"))

        smf.held.clear()

        await smf.wait_until_it_holds(1)
        assert await notify(sim, *smf.held.values(), 1) == 204
        assert await consumer.numbers() == [1]


async def test_a_producers_request_for_termination_is_passed_on():
    async with lab("NWDAF") as (sim, nwdaf):
        consumers = [await Consumer(sim, name).subscribe(asking("nwdaf")) for name in "ab"]
        (held,) = nwdaf.held.values()

        ending = [{"subscriptionId": "1", "termCause": "NWDAF_OVERLOAD"}]
        expect(await sim.client.post(held["notificationURI"], json=ending), 204)

        for each in consumers:
            assert [message["terminationReq"] for message in await each.messages()] == [True]
        await nwdaf.wait_until_it_holds(0)


@pytest.mark.openapi_exempt("/subscription*", reason="the scripted NSACF only repeats the request")
async def test_an_nsacf_is_a_source_too():
    async with lab("NSACF") as (sim, nsacf):
        limited = await Consumer(sim, "limited").subscribe(asking("nsacf", maxReports=1))
        other = await Consumer(sim).subscribe(asking("nsacf"))
        (held,) = nsacf.held.values()

        for body in adrf.notifications("nsacf", report("nsacf", 1), report("nsacf", 2)):
            expect(await sim.client.post(held["eventNotifyUri"], json=body), 204)

        assert (await limited.numbers(), await other.numbers()) == ([1], [1, 2])


@pytest.mark.parametrize("no_get", [405, 501])  # TS 29.500 5.2.7.2 has both
async def test_an_nwdaf_that_has_been_down_gets_a_new_subscription(no_get):
    async with lab("NWDAF", dccf={"source_check": 0.05}) as (sim, nwdaf):
        await Consumer(sim).subscribe(asking("nwdaf"))
        statuses, usual = [no_get, no_get, 503, no_get], nwdaf.handler

        async def without_get(request):
            if request.method != "GET":
                return await usual(request)
            return Response(statuses.pop(0) if statuses else no_get)

        nwdaf.handler = without_get
        while [each.method for each in nwdaf.requests].count("POST") < 2:
            await nwdaf.wait(len(nwdaf.requests) + 1)

        assert statuses == []


async def test_a_request_that_a_stop_has_cut_short_leaves_no_subscription(tmp_path):
    stored = {"db": tmp_path / "nfsim.db", "ephemeral": False, "limits": {"shutdown_seconds": 0}}
    async with Remote() as smf:
        settings = with_producers(peers=[{"nf_type": "SMF", "api_root": smf.url}], **stored)
        smf.before_answering = lambda _: asyncio.Event().wait()
        async with Simulator(**settings) as sim:
            waiting = asyncio.ensure_future(Consumer(sim).post(asking("smf")))
            await smf.wait()
        await asyncio.gather(waiting, return_exceptions=True)

        async with Simulator(**settings) as sim:
            await sim.clock.advance(60)
            (held,) = smf.held.values()
            path = "/" + held["notifUri"].split("/", 3)[3]
            assert await notify(sim, {"notifUri": path}, 1) == 404
