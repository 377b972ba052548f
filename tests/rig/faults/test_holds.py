import asyncio
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from nfsim import Problem, Simulator, WaitTimeout
from nfsim.core.notifications import dispatcher
from nfsim.rig.faults import holds
from tests.support.notes import NOTES, Notes
from tests.support.wire import connect

pytestmark = pytest.mark.nf_sim(nf=[Notes])

FAULTS = "/nfsim/v1/faults"
NOTE = f"{NOTES}/notes/a"


def start_put(sim, text=""):
    return asyncio.create_task(sim.client.put(NOTE, json={"text": text}))


async def stored(sim):
    response = await sim.client.get(NOTE)
    return response.json()["text"] if response.ok else None


async def hold_puts(sim, *texts):
    fault = sim.faults.add("hold", method="PUT")
    tasks = []
    for text in texts:
        tasks.append(start_put(sim, text))
        await sim.faults.wait(fault, len(tasks))
    return fault, tasks


def arrived(sink):
    return [request.json() for request in sink.received]


@pytest.mark.parametrize(("when", "meanwhile"), [(None, None), ("before", None), ("after", "x")])
async def test_a_request_is_held_before_or_after_it_is_handled(nf_sim, when, meanwhile):
    fault = nf_sim.faults.add("hold", method="PUT", when=when)
    put = start_put(nf_sim, "x")

    (held,) = await nf_sim.faults.wait(fault)

    assert (held.nf, held.operation, held.request.json()) == ("notes", "PutNote", {"text": "x"})
    assert (held.response and held.response.status) == (201 if meanwhile else None)
    assert (await stored(nf_sim), put.done()) == (meanwhile, False)
    assert nf_sim.faults.release(fault) == 1
    assert ((await put).status, await stored(nf_sim)) == (201, "x")
    assert nf_sim.journal.entries(method="PUT")[0].marks == ("held",)
    assert nf_sim.faults.held(fault) == []


async def test_an_error_is_held_like_any_answer(nf_sim):
    fault = nf_sim.faults.add("hold", when="after", headers={"X-A": "1"})
    get = asyncio.create_task(nf_sim.client.get(NOTE))
    (held,) = await nf_sim.faults.wait(fault)
    nf_sim.faults.release(fault.id)
    response = await get
    assert held.response.cause == response.cause == "NOTE_NOT_FOUND"
    assert response.headers["x-a"] == "1"


async def test_requests_are_released_in_any_order(nf_sim):
    fault, (first, second, third) = await hold_puts(nf_sim, "1", "2", "3")
    newest = nf_sim.faults.held(fault)[-1]

    nf_sim.faults.release(fault, held=newest)
    await third
    assert await stored(nf_sim) == "3"
    nf_sim.faults.release(fault, 1)
    await first
    assert (await stored(nf_sim), second.done()) == ("1", False)
    with pytest.raises(Problem, match=f"holds no exchange {newest.id}"):
        nf_sim.faults.release(fault, held=newest)
    nf_sim.faults.remove(fault)
    await second
    assert await stored(nf_sim) == "2"


async def test_over_http(nf_sim):
    client = nf_sim.client
    created = await client.post(FAULTS, json={"action": "hold", "skip": 1, "times": 2})
    rule = created.headers["location"]
    assert (await start_put(nf_sim)).status == 201
    client.headers["Authorization"] = "Bearer secret"
    puts = [start_put(nf_sim, text) for text in "12"]

    held = (await client.get(f"{rule}/held?count=2")).json()["held"]

    assert [each["request"]["json"] for each in held] == [{"text": "1"}, {"text": "2"}]
    assert held[0]["request"]["headers"]["authorization"] == "Bearer REDACTED"
    assert (await client.get(rule)).json()["held"] == 2
    assert await stored(nf_sim) == ""  # the rule is used up
    assert (await client.post(f"{rule}/release", json={"count": 1})).status == 400
    one = await client.post(f"{rule}/release?held={held[1]['id']}")
    assert (one.json(), (await puts[1]).status, puts[0].done()) == ({"released": 1}, 201, False)
    assert (await client.post(f"{rule}/release")).json() == {"released": 1}
    assert (await puts[0]).status == 201
    assert (await client.post(f"{rule}/release")).json() == {"released": 0}
    assert (await client.get(f"{rule}/held?count=1&timeout=0")).status == 504


async def test_only_a_hold_rule_can_be_released(nf_sim):
    fault = nf_sim.faults.add("drop")
    assert (await nf_sim.client.post(f"{FAULTS}/{fault.id}/release")).status == 409
    assert (await nf_sim.client.post(f"{FAULTS}/99/release")).status == 404


async def test_a_wait_in_vain_says_why(nf_sim):
    fault = nf_sim.faults.add("hold", path="notes/a")
    with pytest.raises(WaitTimeout, match=r"holds 0 of 1 .* starts with /"):
        await nf_sim.faults.wait(fault, timeout=0)
    waiting = asyncio.create_task(nf_sim.faults.wait(fault, timeout=600))
    await asyncio.sleep(0)
    nf_sim.faults.clear()
    with pytest.raises(Problem, match="has been removed"):
        await waiting


def test_from_blocking_code(nf_sim_sync):
    sim = nf_sim_sync
    fault = sim.faults.add("hold")
    with ThreadPoolExecutor() as pool:
        put = pool.submit(sim.client.put, NOTE, json={"text": "x"})
        (held,) = sim.faults.wait(fault)
        assert not put.done()
        sim.faults.release(fault, held=held)
        assert put.result().status == 201


@pytest.mark.usefixtures("engine")
async def test_a_request_whose_client_hangs_up_is_never_handled(nf_sim):
    fault = nf_sim.faults.add("hold", times=1)
    async with connect(nf_sim.url) as wire:
        wire.request(1, "GET", NOTE)
        await nf_sim.faults.wait(fault)
    while nf_sim.faults.held(fault):
        await nf_sim.client.get(FAULTS)
    (entry,) = nf_sim.journal.entries()
    assert (entry.status, entry.marks) == (None, ("held", "fault"))
    assert nf_sim.faults.release(fault) == 0


@pytest.mark.parametrize(("when", "status"), [("before", 503), ("after", 201)])
async def test_a_reset_ends_a_hold_and_leaves_nothing_of_it(nf_sim, when, status):
    fault = nf_sim.faults.add("hold", when=when)
    put = start_put(nf_sim)
    await nf_sim.faults.wait(fault)
    await nf_sim.reset()
    assert (await put).status == status
    assert nf_sim.journal.entries() == []
    assert await stored(nf_sim) is None


async def test_a_request_stays_held_through_a_restore(nf_sim):
    await nf_sim.snapshots.save("empty")
    fault, (put,) = await hold_puts(nf_sim, "x")
    await nf_sim.snapshots.restore("empty")
    assert nf_sim.faults.release(fault) == 1
    assert ((await put).status, await stored(nf_sim)) == (201, "x")


async def test_a_shutdown_answers_what_is_held():
    async with Simulator([Notes]) as sim, connect(sim.url) as wire:
        fault = sim.faults.add("hold")
        wire.request(1, "GET", NOTE)
        await sim.faults.wait(fault)
        stopping = asyncio.create_task(sim.stop())
        assert await wire.answer(1) == 404
    await stopping


async def test_past_the_limit_a_request_is_refused(nf_sim, monkeypatch):
    monkeypatch.setattr(holds, "_MAX_HELD", 1)
    fault, (put,) = await hold_puts(nf_sim, "x")
    refused = await start_put(nf_sim)
    assert (refused.status, "no more than 1 " in refused.text) == (503, True)
    nf_sim.faults.release(fault)
    assert (await put).status == 201


@pytest.mark.parametrize(("when", "meanwhile"), [("before", []), ("after", [1])])
async def test_a_held_notification_keeps_its_queue_but_not_the_clock(nf_sim, when, meanwhile):
    sink, other = nf_sim.sink("a"), nf_sim.sink("b")
    fault = nf_sim.faults.add("hold", direction="out", path="*/a", times=1, when=when)
    await nf_sim.notes.notify(sink.url, 1, 2)
    await nf_sim.notes.notify(other.url, 3, queue="other")

    await nf_sim.clock.advance(timedelta(days=1), timeout=5)
    await nf_sim.deliveries.flush(timeout=5)

    assert [held.request.json() for held in nf_sim.faults.held(fault)] == [1]
    assert (arrived(sink), arrived(other)) == (meanwhile, [3])
    nf_sim.faults.release(fault)
    await nf_sim.clock.advance(0)
    assert arrived(sink) == [1, 2]


async def test_queues_behind_held_senders_do_not_keep_the_clock(nf_sim, monkeypatch):
    monkeypatch.setattr(dispatcher, "_SENDERS_PER_URI", 2)
    fault = nf_sim.faults.add("hold", direction="out")
    await nf_sim.notes.notify(nf_sim.sink().url, 1, 2, 3, queue=None)
    await nf_sim.clock.advance(1, timeout=5)
    nf_sim.faults.remove(fault)
    await nf_sim.clock.advance(0)
    assert sorted(arrived(nf_sim.sink())) == [1, 2, 3]


@pytest.mark.nf_sim(delivery={"timeout": 0.05, "first_wait": 600})
async def test_only_a_hold_at_the_receiver_runs_into_the_delivery_timeout(nf_sim):
    at_sender = nf_sim.faults.add("hold", direction="out", path="*/sinks/*")
    nf_sim.faults.add("hold", operation="Echo")
    await nf_sim.notes.notify(nf_sim.sink().url, 1)
    await nf_sim.faults.wait(at_sender)
    await nf_sim.notes.notify(f"{NOTES}/echo", 2, queue="other")
    while not any(row["attempts"] for row in (await nf_sim.deliveries.list())["pending"]):
        pass
    pending = (await nf_sim.deliveries.list())["pending"]
    assert [row["error"] for row in pending] == [None, "no response within 0.05 s"]
    assert len(nf_sim.faults.held(at_sender)) == 1


async def test_a_restore_gives_up_a_held_notification_and_sends_what_it_owes(nf_sim):
    fault = nf_sim.faults.add("hold", direction="out")
    await nf_sim.notes.notify(nf_sim.sink().url, 1)
    (first,) = await nf_sim.faults.wait(fault)
    await nf_sim.snapshots.save("owed")
    await nf_sim.snapshots.restore("owed")
    (second,) = await nf_sim.faults.wait(fault)
    assert first.id != second.id
    await nf_sim.reset()
    await nf_sim.clock.advance(0)
    assert (nf_sim.sink().received, nf_sim.journal.entries()) == ([], [])
