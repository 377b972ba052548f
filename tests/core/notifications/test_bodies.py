"""What the bodies of several notifications have in common is stored once, and sent whole."""

import asyncio
import random

import pytest

from nfsim import Simulator
from nfsim.core.notifications import dispatcher, tables
from nfsim.core.notifications.budget import Budget
from nfsim.plugin import Response
from tests.support.notes import API, Notes
from tests.support.peer import Peer

LARGE = random.Random(1).randbytes(50_000).hex()
SHAPES = {
    "equal": lambda n: {"report": LARGE},
    "id first": lambda n: {"id": "x" * n, "report": LARGE},
    "id last": lambda n: {"report": LARGE, "id": "x" * n},
    "both": lambda n: {"id": "x" * n, "report": LARGE, "uri": "y" * 7 * n},
}
WAITING = {"first_wait": 600, "timeout": 600}


def stored_bytes(sim):
    return sum(
        sim.notes.ctx.store.read.value(f"SELECT coalesce(sum({size}), 0) FROM {table}")
        for table, size in (
            ("core_outbox", "length(body) + length(body_end)"),
            ("core_failed", "length(body) + length(body_end)"),
            ("core_shared_parts", "length(content)"),
        )
    )


async def fail_ten(sim, shape):
    sim.sink().fail(400)
    for n in range(10):
        await sim.notes.notify(sim.sink().url, shape(n), queue=str(n))
    await sim.clock.advance(0)


@pytest.mark.nf_sim(nf=[Notes])
@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
async def test_ten_bodies_take_the_room_of_one_until_the_last_is_delivered(nf_sim, shape):
    await fail_ten(nf_sim, shape)
    assert len(LARGE) < stored_bytes(nf_sim) < 1.5 * len(LARGE)

    nf_sim.sink().clear()
    for failed in (await nf_sim.deliveries.list())["failed"]:
        await nf_sim.deliveries.retry(failed["id"])
        await nf_sim.clock.advance(0)

    assert [each.json() for each in nf_sim.sink().received] == [shape(n) for n in range(10)]
    assert stored_bytes(nf_sim) == 0


@pytest.mark.nf_sim(nf=[Notes], delivery={"failed": 1})
async def test_a_body_goes_when_it_falls_off_the_failed_list(nf_sim):
    await fail_ten(nf_sim, lambda n: {"report": str(n).join([LARGE, LARGE])})

    assert stored_bytes(nf_sim) == len('{"report":"9"}') + 2 * len(LARGE)


@pytest.mark.nf_sim(nf=[Notes], delivery=WAITING)
@pytest.mark.parametrize("old", [b'"id"', LARGE[50_000:50_020].encode()], ids=["own", "shared"])
async def test_editing_or_dropping_a_queue_leaves_the_others_alone(nf_sim, old):
    ctx, body = nf_sim.notes.ctx, b'{"id":1,"report":"%b"}' % LARGE.encode()
    nf_sim.sink().fail()
    for queue in ("dropped", "edited", "kept"):
        await nf_sim.notes.notify(nf_sim.sink().url, body, queue=queue)
    await nf_sim.clock.advance(0)

    await ctx.store.write(ctx.outbox.forget, "dropped")
    await ctx.store.write(tables.edit_bodies, ctx.name, "edited", lambda b: b.replace(old, b"0"))
    for queue in ("edited", "kept"):
        await ctx.store.write(ctx.outbox.redirect, queue, nf_sim.sink("new").url)
        await nf_sim.clock.advance(0)

    assert [each.body for each in nf_sim.sink("new").received] == [body.replace(old, b"0"), body]
    assert stored_bytes(nf_sim) == 0


@pytest.mark.nf_sim(nf=[Notes])
async def test_a_shared_part_that_was_rolled_back_is_stored_again(nf_sim):
    ctx = nf_sim.notes.ctx

    def send(tx, fails):
        ctx.outbox.send(tx, API.callback("due"), nf_sim.sink().url, b'"', ending=b"7" * 9_000)
        if fails:
            raise KeyError

    with pytest.raises(KeyError):
        await ctx.store.write(send, True)
    await ctx.store.write(send, False)
    await nf_sim.clock.advance(0)

    assert [each.body for each in nf_sim.sink().received] == [b'"' + b"7" * 9_000]


async def test_a_silent_consumer_holds_few_bodies_in_memory_and_delays_no_other(monkeypatch):
    monkeypatch.setattr(dispatcher, "_SENDING_BYTES_PER_URI", 2 * len(LARGE))
    read, whole_body, answer = [], tables.whole_body, asyncio.Event()
    monkeypatch.setattr(tables, "whole_body", lambda db, d: read.append(d) or whole_body(db, d))

    async def slow(request):
        await answer.wait()
        return Response(204)

    async with Simulator(nf=[Notes], delivery=WAITING) as sim, Peer(slow) as peer:
        for queue in "abcde":
            await sim.notes.notify(peer.url, LARGE, queue=queue)
        await sim.notes.notify(sim.sink().url, LARGE, queue="other")
        await sim.sink().wait(1)
        assert [delivery.queue for delivery in read] == ["a", "b", "other"]

        await sim.notes.ctx.store.write(sim.notes.ctx.outbox.forget, "d")
        answer.set()
        await sim.clock.advance(0)
        assert [request.json() for request in peer.requests] == [LARGE] * 4


async def test_what_exceeds_a_budget_goes_alone_and_in_its_turn():
    budget, running, seen = Budget(10), set(), []

    async def hold(size):
        async with budget.reserve(size):
            running.add(size)
            seen.append(set(running))
            await asyncio.sleep(0)
            running.remove(size)

    await asyncio.gather(*map(hold, (4, 5, 11, 1)))

    assert seen == [{4}, {4, 5}, {11}, {1}]
