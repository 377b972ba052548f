"""What was acknowledged survives a crash, and what fell due meanwhile happens afterwards."""

import asyncio
import email
import shutil
import subprocess

import pytest

from nfsim import Simulator
from nfsim.client import Client, Record
from tests.support.peer import Peer
from tests.support.udsf import (
    C2_BLOCKS,
    C2_META,
    C2_TYPE,
    RECORD,
    RECORDS,
    SETTINGS,
    SUBSCRIPTIONS,
    TIMERS,
    at,
    c2_record,
    changes,
    compare,
    found,
    item,
    patch,
    png,
    store,
    subscribe,
    tagged,
)

RUN = ("run", "--nf", "udsf", "--port", "0", "--db", "nfsim.db")
HTTP2, HTTP1 = "--http2-prior-knowledge", "--http1.1"


def curl(*args, stdin=None):
    """The status line, the Content-Type and the body."""
    command = ["curl", "--silent", "--include", "--noproxy", "*", *args]
    output = subprocess.run(command, input=stdin, capture_output=True, check=True).stdout
    status, _, rest = output.partition(b"\r\n")
    head, _, body = rest.partition(b"\r\n\r\n")
    return status.decode().split()[:2], email.message_from_bytes(head)["content-type"], body


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
def test_the_annex_c2_record_survives_kill_9_byte_for_byte(spawn):
    server = spawn(*RUN)
    upload = ("-X", "PUT", "-H", f"Content-Type: {C2_TYPE}", "--data-binary", "@-")
    status, _, acknowledged = curl(HTTP2, *upload, server.url + RECORD, stdin=c2_record())
    assert status == ["HTTP/2", "201"]
    server.kill()

    url = spawn(*RUN).url + RECORD
    for flag, protocol in ((HTTP2, "HTTP/2"), (HTTP1, "HTTP/1.1")):
        status, content_type, body = curl(flag, url)
        assert (status, body) == ([protocol, "200"], acknowledged)
        message = email.message_from_bytes(f"Content-Type: {content_type}\r\n\r\n".encode() + body)
        assert [
            (part["content-id"], part["content-type"], part.get_payload(decode=True))
            for part in message.get_payload()
        ] == [(part.content_id, part.content_type, part.body) for part in (C2_META, *C2_BLOCKS)]
        assert curl(flag, f"{url}/blocks/block2") == ([protocol, "200"], "image/png", png())


async def test_what_fell_due_while_the_process_was_down_is_notified(spawn):
    """The first run's clock stands in 2020, so for the second run all of it is overdue."""
    manual = {"NFSIM_CLOCK": "manual", "NFSIM_CLOCK_START": "2020-01-01T00:00:00Z"}
    due = "2020-01-01T00:01:00Z"
    async with Peer() as consumer:
        server = spawn(*RUN, env=manual)
        record = Record({"ttl": due, "callbackReference": f"{consumer.url}/ttl"}, {"b": png()})
        timer = {"expires": due, "periodicRepetition": 60, "repetitionCount": 2}
        async with Client(server.url) as client:
            await client.put(RECORD, record=record)
            await client.put(
                f"{TIMERS}/t", json=timer | {"callbackReference": f"{consumer.url}/timer"}
            )
            assert (await client.get(RECORD)).status == 200
        server.kill()
        assert consumer.requests == []

        server = await asyncio.to_thread(spawn, *RUN)
        (expiry,) = (request for request in await consumer.wait(4) if request.path == "/ttl")
        assert (Record.of(expiry), expiry.headers["content-location"]) == (
            record,
            server.url + RECORD,
        )
        fired = [request.json() for request in consumer.requests if request.path == "/timer"]
        assert fired == [timer | {"timerId": "t"}] * 3
        async with Client(server.url) as client:
            assert (await client.get(RECORD)).cause == "RECORD_NOT_FOUND"
            assert (await client.get(f"{TIMERS}/t")).cause == "TIMER_NOT_FOUND"


async def test_an_unsent_expiry_names_the_record_at_the_present_address(tmp_path):
    settings = {**SETTINGS, "clock": "manual", "db": tmp_path / "nfsim.db"}
    async with Simulator(**settings) as sim:
        sim.faults.add("problem", direction="out", status=503, retry_after=600)
        await store(sim, meta={"ttl": at(5), "callbackReference": sim.sink().url})
        await sim.clock.advance(5)

    async with Simulator(**settings) as sim:
        (expiry,) = await sim.sink().wait(count=1)
        assert expiry.headers["content-location"] == sim.url + RECORD


async def test_everything_goes_on_after_a_restart_on_another_port(tmp_path):
    settings = {**SETTINGS, "clock": "manual", "db": tmp_path / "nfsim.db"}
    async with Simulator(**settings) as sim:
        meta = {"ttl": at(25), "callbackReference": sim.sink("ttl").url, **tagged(a="1")}
        etag = (await store(sim, meta=meta)).headers["etag"]
        await subscribe(sim)
        timer = {"expires": at(10), "callbackReference": sim.sink("timers").url}
        await sim.client.put(
            f"{TIMERS}/periodic", json=timer | {"periodicRepetition": 10, "repetitionCount": 2}
        )
        for name in ("stopped", "moved"):
            await sim.client.put(f"{TIMERS}/{name}", json=timer | {"expires": at(18)})
        await sim.client.delete(f"{TIMERS}/stopped")
        await sim.clock.advance(15)

    async with Simulator(**settings) as sim:
        assert (await sim.client.get(RECORD)).headers["etag"] == etag
        assert await found(sim, compare("a", "1")) == ["one"]
        await patch(sim, f"{RECORD}/meta", item("remove", "/tags"))
        await patch(sim, f"{SUBSCRIPTIONS}/sub", item("add", "/expiry", at(99)))
        await patch(sim, f"{TIMERS}/moved", item("replace", "/expires", at(29)))
        fired = sim.sink("timers")
        for seconds, count in [(19.999, 0), (20, 1), (28, 1), (29, 2), (30, 3), (60, 3)]:
            await sim.clock.set(at(seconds))
            assert len(fired.received) == count
        assert await changes(sim) == [("UPDATED", "one"), ("DELETED", "one")]
        assert len(sim.sink("ttl").received) == 1


@pytest.mark.nf_sim(**SETTINGS)
async def test_a_write_cannot_overtake_an_expiry_that_is_due(nf_sim):
    """Both writes share a batch, so the scheduler has no turn between them."""
    await subscribe(nf_sim)
    overdue = {"ttl": at(0), "callbackReference": nf_sim.sink("ttl").url}
    results = await asyncio.gather(store(nf_sim, meta=overdue), store(nf_sim))
    assert [response.status for response in results] == [201, 201]
    assert [operation for operation, _ in await changes(nf_sim)] == [
        "CREATED",
        "DELETED",
        "CREATED",
    ]
    assert Record.of(nf_sim.sink("ttl").received[0]).meta == overdue
    assert (await nf_sim.client.get(f"{RECORDS}/one/meta")).json() == {}


async def test_a_periodic_timer_that_is_served_late_does_not_drift(tmp_path):
    settings = {**SETTINGS, "clock": "manual", "db": tmp_path / "nfsim.db"}
    async with Simulator(**settings) as sim:
        timer = {"expires": at(10), "periodicRepetition": 10, "repetitionCount": 9}
        await sim.client.put(f"{TIMERS}/t", json=timer | {"callbackReference": sim.sink().url})
    async with Simulator(**settings | {"nf": ["adrf"]}) as sim:  # time passes without the UDSF
        await sim.clock.set(at(37))
    async with Simulator(**settings) as sim:
        for seconds, count in [(37, 3), (39.999, 3), (40, 4), (99.999, 9), (100, 10), (200, 10)]:
            await sim.clock.set(at(seconds))
            assert len(sim.sink().received) == count
