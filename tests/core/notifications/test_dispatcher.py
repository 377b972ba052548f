import asyncio

import pytest

from nfsim import Simulator
from nfsim.core.http.messages import Response, json_response
from tests.support.notes import Notes
from tests.support.peer import Peer

QUICK = {"first_wait": 0.01, "attempts": 3}
pytestmark = pytest.mark.nf_sim(nf=[Notes], delivery=QUICK)


def answering(*responses):
    """These in turn, and then 204."""
    remaining = list(responses)

    async def handler(request):
        return remaining.pop(0) if remaining else Response(204)

    return handler


def moved(status, location):
    return Response(status, headers={"location": location})


def bodies(requests):
    return [request.json() for request in requests]


def key(request):
    return request.headers["3gpp-sbi-request-info"].split(";")[0]


async def failures(sim):
    await sim.clock.advance(0)
    return [(row["attempts"], row["error"]) for row in (await sim.deliveries.list())["failed"]]


@pytest.mark.parametrize("status", [200, 204])
async def test_a_notification_names_its_sender_and_callback(nf_sim, status):
    async with Peer(answering(Response(status))) as peer:
        await nf_sim.notes.notify(f"{peer.url}/a?b=c", {"n": 1})
        assert await failures(nf_sim) == []
    (request,) = peer.requests
    assert (request.method, request.target, request.version) == ("POST", "/a?b=c", "HTTP/2")
    assert request.headers["3gpp-sbi-callback"] == "Nnotes_Notes_due"
    assert request.headers["user-agent"] == f"CUSTOM_NOTES-{nf_sim.instance_id('notes')}"
    assert [outcome.delivered for outcome in nf_sim.notes.ended] == [True]
    assert (await nf_sim.deliveries.list())["pendingCount"] == 0


@pytest.mark.parametrize("status", [408, 429, 500, 503])
async def test_a_retry_keeps_its_key_and_its_place(nf_sim, status):
    async with Peer(answering(Response(status), Response(status))) as peer:
        await nf_sim.notes.notify(peer.url, 1, 2)
        requests = await peer.wait(4)
    assert bodies(requests) == [1, 1, 1, 2]
    assert key(requests[0]) == key(requests[1]) == key(requests[2]) != key(requests[3])
    assert requests[1].headers["3gpp-sbi-request-info"].endswith("; retrans=true")


async def test_after_the_last_attempt_it_is_listed_and_can_be_sent_again(nf_sim):
    async with Peer(answering(*[Response(503)] * 3)) as peer:
        await nf_sim.notes.notify(peer.url, 1, 2)
        assert bodies(await peer.wait(4)) == [1, 1, 1, 2]
        assert await failures(nf_sim) == [(3, "answered 503")]
        (failed,) = (await nf_sim.client.get("/nfsim/v1/deliveries")).json()["failed"]
        retry = f"/nfsim/v1/deliveries/{failed['id']}/retry"
        assert (await nf_sim.client.post(retry)).status == 204
        assert await failures(nf_sim) == []
        assert (await nf_sim.client.post(retry)).status == 404
    assert key(peer.requests[4]) == key(peer.requests[0])


@pytest.mark.parametrize("status", [400, 403, 501, 302])
async def test_a_refusal_is_not_retried_and_holds_up_nothing(nf_sim, status):
    async with Peer(answering(Response(status))) as peer:
        await nf_sim.notes.notify(peer.url, 1, 2)
        assert await failures(nf_sim) == [(1, f"answered {status}")]
    assert bodies(peer.requests) == [1, 2]


@pytest.mark.parametrize(
    ("status", "cause", "gone"),
    [
        (404, "SUBSCRIPTION_NOT_FOUND", True),
        (400, "RESOURCE_CONTEXT_NOT_FOUND", True),
        (404, "", False),
    ],
)
async def test_a_consumer_that_does_not_know_us_gets_no_more(nf_sim, status, cause, gone):
    async with Peer(answering(json_response(status, {"cause": cause}))) as peer:
        await nf_sim.notes.notify(f"{peer.url}/old", 1, 2)
        await nf_sim.notes.notify(f"{peer.url}/new", 3)
        assert len(await failures(nf_sim)) == 2
    assert bodies(peer.requests) == [1, 3]
    assert nf_sim.notes.ended[0].gone is gone


async def test_retry_after_is_obeyed_in_place_of_the_back_off(nf_sim):
    async def answer(request):
        await peer.wait(2)  # a Retry-After that came sooner would hold back the other queue too
        return (
            Response(503, headers={"retry-after": "1000"}) if request.json() == 1 else Response(204)
        )

    async with Peer(answer) as peer:
        await nf_sim.notes.notify(peer.url, 1)
        await peer.wait(1)  # two queues have no order between them
        await nf_sim.notes.notify(peer.url, 2, queue="other")
        await nf_sim.notes.notify(nf_sim.sink().url, 3, queue="slow")
        nf_sim.sink().stall(0.1)  # ten times the back-off
        await nf_sim.notes.notify(nf_sim.sink().url, 4, queue="slow")
        await nf_sim.clock.advance(2000)
    assert bodies(peer.requests) == [1, 2]
    (pending,) = (await nf_sim.deliveries.list())["pending"]
    assert (pending["queue"], pending["attempts"], pending["error"]) == ("queue", 1, "answered 503")


@pytest.mark.parametrize(("status", "paths"), [(307, "/a /b /a"), (308, "/a /b /b")])
async def test_redirects_repeat_the_request_and_308_is_remembered(nf_sim, status, paths):
    async with Peer(answering(moved(status, "b"))) as peer:
        await nf_sim.notes.notify(f"{peer.url}/a", 1, 2)
        assert await failures(nf_sim) == []
    assert [request.path for request in peer.requests] == paths.split()
    assert bodies(peer.requests) == [1, 1, 2]


@pytest.mark.parametrize(
    ("locations", "error"),
    [
        (["/b", "/a"], "in a loop"),
        ([f"/{n}" for n in range(6)], "more than 5 redirects"),
        (["file:///etc/passwd"], "not an absolute http"),
        (["http://[broken"], "not a URI"),
    ],
)
async def test_hopeless_redirects_fail_at_once(nf_sim, locations, error):
    async with Peer(answering(*(moved(307, location) for location in locations))) as peer:
        await nf_sim.notes.notify(f"{peer.url}/a", 1)
        ((attempts, message),) = await failures(nf_sim)
    assert (attempts, len(peer.requests)) == (1, len(locations))
    assert error in message


@pytest.mark.nf_sim(delivery={"timeout": 600})
async def test_a_dead_or_stalled_subscriber_delays_no_other(nf_sim):
    async def stall_some(request):
        if request.path == "/stalled":
            await asyncio.Event().wait()
        return Response(204)

    async with Peer() as dead:
        pass
    async with Peer(stall_some) as peer:
        for n in range(200):
            await nf_sim.notes.notify(dead.url, n, queue=f"dead {n}")
            await nf_sim.notes.notify(f"{peer.url}/stalled", n, queue=f"stalled {n}")
        await nf_sim.notes.notify(f"{peer.url}/alive", *range(50))
        requests = await peer.wait(128 + 50)
    assert bodies(r for r in requests if r.path == "/alive") == list(range(50))


async def test_many_queues_to_one_uri_each_keep_their_order(nf_sim):
    async with Peer() as peer:
        for queue in range(150):
            await nf_sim.notes.notify(peer.url, *([queue, n] for n in range(4)), queue=str(queue))
        await nf_sim.clock.advance(0)
    by_queue = sorted(bodies(peer.requests), key=lambda body: body[0])
    assert by_queue == [[queue, n] for queue in range(150) for n in range(4)]


@pytest.mark.nf_sim(delivery={"timeout": 0.05, "attempts": 1})
async def test_a_peer_that_never_answers_times_out(nf_sim):
    nf_sim.sink().stall()
    await nf_sim.notes.notify(nf_sim.sink().url, 1)
    assert await failures(nf_sim) == [(1, "no response within 0.05 s")]


@pytest.mark.nf_sim(delivery={"backlog": 3, "failed": 4, "first_wait": 600})
async def test_the_backlog_and_the_failed_list_are_bounded(nf_sim):
    nf_sim.sink().fail()
    await nf_sim.notes.notify(nf_sim.sink().url, *range(1, 11))
    await nf_sim.clock.advance(0)
    listed = await nf_sim.deliveries.list()
    assert [row["id"] for row in listed["pending"]] == [8, 9, 10]
    assert [row["id"] for row in listed["failed"]] == [4, 5, 6, 7]
    assert "delivery.backlog" in listed["failed"][0]["error"]


async def test_what_is_owed_survives_a_restart_on_another_port(tmp_path):
    settings = {"db": tmp_path / "db", "delivery": {"first_wait": 600}}
    async with Simulator([Notes], **settings) as sim:
        sim.sink().fail()
        await sim.notes.notify("/nfsim/v1/sinks/default", 1, 2)
        await sim.clock.advance(0)
        (first,) = sim.sink().received
    async with Simulator([], **settings) as without_the_nf:
        await without_the_nf.clock.advance(0)
        assert (await without_the_nf.deliveries.list())["pendingCount"] == 2
    async with Simulator([Notes], **settings) as sim:
        received = await sim.sink().wait(2)
    assert bodies(received) == [1, 2]
    assert key(received[0]) == key(first)


@pytest.mark.parametrize("status", [404, 503])
async def test_a_late_answer_to_an_ended_subscription_does_not_stop_its_successor(nf_sim, status):
    renewed = asyncio.Event()

    async def consumer(request):
        await renewed.wait()
        return Response(status if request.json() == "old" else 204, headers={"retry-after": "600"})

    ctx = nf_sim.notes.ctx
    async with Peer(consumer) as peer:
        await nf_sim.notes.notify(peer.url, "old")
        await peer.wait()
        await ctx.store.write(ctx.outbox.forget, "queue")
        await nf_sim.notes.notify(peer.url, "new")
        renewed.set()
        await nf_sim.clock.advance(0)
    assert [request.json() for request in peer.requests] == ["old", "new"]
