"""`Outbox.redirect`: what a queue still holds goes to a new URI."""

import asyncio

import pytest

from nfsim import Simulator
from nfsim.plugin import Response, json_response
from tests.support.notes import Notes
from tests.support.peer import Peer

# No timeout or retry comes within a test, so only the redirect can move a queue on.
LONG_WAITS = {"first_wait": 600, "timeout": 600}
pytestmark = pytest.mark.nf_sim(nf=[Notes], delivery=LONG_WAITS)


async def redirect(sim, uri, queue="queue", data=None):
    ctx = sim.notes.ctx
    await ctx.store.write(ctx.outbox.redirect, queue, uri, data)


def bodies(requests):
    return [request.json() for request in requests]


def outcomes(sim):
    return [(outcome.delivered, outcome.gone, outcome.data) for outcome in sim.notes.ended]


async def counts(sim):
    listed = await sim.deliveries.list()
    return listed["pendingCount"], listed["failedCount"]


async def never_answer(request):
    await asyncio.Event().wait()


async def unavailable(request):
    return Response(503)


@pytest.mark.parametrize("handler", [never_answer, unavailable])
async def test_what_is_pending_goes_in_order_without_waiting_for_the_old_uri(nf_sim, handler):
    async with Peer(handler) as old, Peer() as new:
        await nf_sim.notes.notify(old.url, 1, 2)
        await old.wait()
        if handler is unavailable:
            await nf_sim.clock.advance(0)  # the queue now waits for its retry
        await redirect(nf_sim, new.url, data="moved")
        await nf_sim.notes.notify(new.url, 3)
        await nf_sim.clock.advance(0)
    assert (bodies(old.requests), bodies(new.requests)) == ([1], [1, 2, 3])
    assert outcomes(nf_sim) == [(True, False, "moved")] * 2 + [(True, False, None)]
    assert await counts(nf_sim) == (0, 0)
    # The key stays, and the attempt at the old URI does not make this one a retransmission.
    info = "3gpp-sbi-request-info"
    assert new.requests[0].headers[info] == old.requests[0].headers[info]


@pytest.mark.parametrize("status", [400, 404, 503])
async def test_a_refusal_that_crosses_the_redirect_has_no_outcome(nf_sim, status):
    async def redirect_then_refuse(request):
        ctx = nf_sim.notes.ctx
        ctx.store.write(ctx.outbox.redirect, "queue", new.url)  # commits while the answer travels
        return json_response(status, {"cause": "SUBSCRIPTION_NOT_FOUND"})

    async with Peer(redirect_then_refuse) as old, Peer() as new:
        await nf_sim.notes.notify(old.url, 1, 2)
        await new.wait(2)
        await nf_sim.clock.advance(0)
    assert bodies(new.requests) == [1, 2]
    assert outcomes(nf_sim) == [(True, False, None)] * 2
    assert await counts(nf_sim) == (0, 0)


async def test_a_queue_that_waits_behind_others_at_the_old_uri_leaves_alone(nf_sim):
    async with Peer(never_answer) as old, Peer() as new:
        for number in range(130):  # one URI has at most 128 requests under way
            await nf_sim.notes.notify(old.url, number, queue=str(number))
        await old.wait(128)
        await redirect(nf_sim, new.url, queue="129")
        assert bodies(await new.wait()) == [129]
        pending = (await nf_sim.deliveries.list(limit=129))["pending"]
        assert [row["uri"] for row in pending] == [old.url] * 129


async def test_the_same_uri_leaves_the_attempt_under_way_alone(nf_sim):
    sink = nf_sim.sink()
    sink.stall()
    await nf_sim.notes.notify(sink.url, 1, 2)
    await sink.wait()
    await redirect(nf_sim, sink.url)
    sink.recover()
    await nf_sim.clock.advance(0)
    assert bodies(sink.received) == [1, 2]


async def test_a_queue_can_move_away_and_back(nf_sim):
    first, second = nf_sim.sink("first"), nf_sim.sink("second")
    first.fail(times=1)
    second.stall()
    await nf_sim.notes.notify(first.url, 1, 2)
    await nf_sim.clock.advance(0)
    await redirect(nf_sim, second.url)
    await second.wait()
    await redirect(nf_sim, first.url)
    await nf_sim.clock.advance(0)
    assert (bodies(first.received), bodies(second.received)) == ([1, 1, 2], [1])


async def test_an_empty_queue_has_nothing_to_send(nf_sim):
    await redirect(nf_sim, nf_sim.sink().url)
    await nf_sim.clock.advance(0)
    assert nf_sim.sink().received == []


async def test_a_redirect_that_is_rolled_back_changes_nothing(nf_sim):
    def redirect_and_fail(tx):
        nf_sim.notes.ctx.outbox.redirect(tx, "queue", new.url)
        raise LookupError

    old, new = nf_sim.sink("old"), nf_sim.sink("new")
    old.stall()
    await nf_sim.notes.notify(old.url, 1, 2)
    await old.wait()
    with pytest.raises(LookupError):
        await nf_sim.notes.ctx.store.write(redirect_and_fail)
    old.recover()
    await nf_sim.clock.advance(0)
    assert (bodies(old.received), new.received) == ([1, 2], [])


async def test_the_new_uri_survives_a_restart(tmp_path):
    async with Simulator([Notes], db=tmp_path / "db", delivery=LONG_WAITS) as sim:
        for name in ("old", "new"):
            sim.sink(name).fail()
        await sim.notes.notify("/nfsim/v1/sinks/old", 1, 2)
        await redirect(sim, "/nfsim/v1/sinks/new")
        await sim.clock.advance(0)
    async with Simulator([Notes], db=tmp_path / "db") as sim:
        await sim.clock.advance(0)
        assert (sim.sink("old").received, bodies(sim.sink("new").received)) == ([], [1, 2])
