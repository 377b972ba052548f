import asyncio
import gc
import json

import pytest

from nfsim import Simulator
from nfsim.core.http.h1server import H1Server
from tests.support.notes import NOTES, Notes
from tests.support.wire import tcp

pytestmark = pytest.mark.nf_sim(nf=[Notes])

PUT = f"PUT {NOTES}/notes/a HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\n".encode()


async def answer(reader):
    head = (await asyncio.wait_for(reader.readuntil(b"\r\n\r\n"), 10)).decode().lower()
    headers = dict(line.split(": ", 1) for line in head.split("\r\n")[1:] if line)
    body = await reader.readexactly(int(headers.get("content-length", 0)))
    return int(head.split()[1]), headers, body and json.loads(body)


@pytest.mark.parametrize(
    ("sent", "status"),
    [
        (b"\x16\x03\x01 a TLS hello\r\n\r\n", 400),
        (b"GET / HTTP/1.1\r\nHost: a\r\nno colon\r\n\r\n", 400),
        (PUT + b"Content-Length: x\r\n\r\n", 400),
        (PUT + b"Transfer-Encoding: chunked\r\n\r\nzz\r\n", 400),
        (b"GET /" + b"a" * 200_000 + b" HTTP/1.1\r\nHost: a\r\n\r\n", 414),
        (b"GET / HTTP/1.1\r\nHost: a\r\nX: " + b"a" * 70_000 + b"\r\n\r\n", 431),
        (b"GET / HTTP/1.1\r\nHost: a\r\nX: /" + b"a" * 70_000 + b"\r\n\r\n", 431),
        (b"GET http://a/" + b"a" * 200_000 + b" HTTP/1.1\r\nHost: a\r\n\r\n", 414),
        (b"GET / HTTP/1.1\r\nHost: a\r\n" + b"X: a\r\n" * 300 + b"\r\n", 431),
        (b"GET /nfsim/v1/health HTTP/1.1\r\nHost: a/b@c\r\n\r\n", 400),
    ],
    ids=lambda value: str(value)[:30],
)
async def test_what_the_parser_refuses_gets_problem_details(nf_sim, sent, status):
    async with tcp(nf_sim.url) as (reader, writer):
        writer.write(sent)
        got, headers, body = await answer(reader)
    assert (got, body["status"]) == (status, status)
    assert headers["content-type"] == "application/problem+json"


async def test_expect_gets_100_only_if_the_body_is_wanted(nf_sim):
    async with tcp(nf_sim.url) as (reader, writer):
        writer.write(PUT + b"Expect: 100-continue\r\nContent-Length: 12\r\n\r\n")
        assert (await answer(reader))[0] == 100
        writer.write(b'{"text":"a"}')
        assert (await answer(reader))[0] == 201
        writer.write(PUT + b"Expect: 100-continue\r\nContent-Length: 99999999\r\n\r\n")
        assert (await answer(reader))[0] == 413


async def test_an_absolute_target_gives_the_authority(nf_sim):
    async with tcp(nf_sim.url) as (reader, writer):
        writer.write(
            PUT.replace(b"PUT ", b"PUT http://b:1") + b'Content-Length: 12\r\n\r\n{"text":"a"}'
        )
        assert (await answer(reader))[1]["location"] == f"http://b:1{NOTES}/notes/a"


@pytest.mark.nf_sim(limits={"slow_seconds": 0.2})
async def test_hanging_up_cancels_the_handler(nf_sim):
    async with tcp(nf_sim.url) as (_, writer):
        writer.write(f"GET {NOTES}/hold HTTP/1.1\r\nHost: a\r\n\r\n".encode())
        await nf_sim.notes.holding.wait()
    await asyncio.wait_for(nf_sim.notes.cancelled.wait(), 10)
    assert nf_sim.journal.entries()[-1].status is None


NOTE = PUT + b'Content-Length: 12\r\n\r\n{"text":"a"}'
HEALTH = b"GET /nfsim/v1/health HTTP/1.1\r\nHost: a\r\n\r\n"


@pytest.mark.parametrize(
    ("sent", "statuses"),
    [
        (NOTE, [201]),
        (NOTE.replace(b"HTTP/1.1", b"HTTP/1.0"), [201]),
        (PUT + b'Transfer-Encoding: chunked\r\n\r\nc\r\n{"text":"a"}\r\n0\r\n\r\n', [201]),
        ((HEALTH + NOTE) * 40, [200, 201] * 40),
        (NOTE + NOTE[:-1], [201, 400]),
        (NOTE + NOTE[:20], [201]),
        (NOTE + HEALTH, [201, 200]),
        (NOTE[:20], []),
    ],
    ids=["one", "1.0", "chunked", "pipelined", "cut body", "cut head", "two", "no request"],
)
async def test_a_client_that_half_closes_gets_its_answers_and_then_the_end(nf_sim, sent, statuses):
    async with tcp(nf_sim.url) as (reader, writer):
        writer.write(sent)
        writer.write_eof()
        assert [(await answer(reader))[0] for _ in statuses] == statuses
        assert await asyncio.wait_for(reader.read(), 10) == b""


async def test_a_client_that_half_closes_may_send_and_get_a_large_body(nf_sim):
    async with tcp(nf_sim.url) as (reader, writer):
        writer.write(ECHO.replace(b"9000", b"3009000") + bytes(3_000_000))
        writer.write_eof()
        head, _, body = (await asyncio.wait_for(reader.read(), 20)).partition(b"\r\n\r\n")
    assert (head[:12], body) == (b"HTTP/1.1 200", bytes(3_009_000))


async def test_an_http_1_0_client_gets_no_100_continue(nf_sim):
    async with tcp(nf_sim.url) as (reader, writer):
        writer.write(NOTE.replace(b"HTTP/1.1\r\n", b"HTTP/1.0\r\nExpect: 100-continue\r\n"))
        assert (await answer(reader))[0] == 201
    assert nf_sim.journal.entries()[-1].request.version == "HTTP/1.0"


@pytest.mark.nf_sim(limits={"slow_seconds": 0.1})
async def test_a_slow_body_gets_408(nf_sim):
    async with tcp(nf_sim.url) as (reader, writer):
        writer.write(PUT + b"Content-Length: 12\r\n\r\n{")
        assert (await answer(reader))[0] == 408


@pytest.mark.nf_sim(limits={"idle_seconds": 0.2})
async def test_an_idle_connection_is_closed(nf_sim):
    async with tcp(nf_sim.url) as (reader, writer):
        writer.write(b"GET /nfsim/v1/health HTTP/1.1\r\nHost: a\r\n\r\n")
        assert (await answer(reader))[0] == 200
        assert await asyncio.wait_for(reader.read(), 10) == b""


async def test_stopping_finishes_the_request_in_hand():
    async with Simulator([Notes]) as sim, tcp(sim.url) as (reader, writer):
        writer.write(PUT + b"Expect: 100-continue\r\nContent-Length: 12\r\n\r\n")
        await answer(reader)
        async with tcp(sim.url) as (idle, idle_writer):
            idle_writer.write(b"GET /nfsim/v1/health HTTP/1.1\r\nHost: a\r\n\r\n")
            await answer(idle)
            stopping = asyncio.create_task(sim.stop())
            assert await idle.read() == b""
        writer.write(b'{"text":"a"}')
        status, headers, _ = await answer(reader)
        assert (status, headers["connection"]) == (201, "close")
        await stopping


ECHO = f"POST {NOTES}/echo HTTP/1.1\r\nHost: a\r\nContent-Length: 9000\r\n\r\n".encode() + bytes(
    9000
)


@pytest.mark.nf_sim(limits={"slow_seconds": 0.2})
async def test_small_answers_that_are_never_read_end_the_connection(nf_sim):
    async with tcp(nf_sim.url) as (_, writer):
        writer.write(ECHO * 10_000)  # more than the kernel's buffers hold
        with pytest.raises(ConnectionError):
            await asyncio.wait_for(writer.drain(), 20)


async def test_stopping_lets_a_slow_reader_take_the_end_of_its_answer():
    async with Simulator([Notes]) as sim, tcp(sim.url) as (reader, writer):
        writer.write(b"GET /nfsim/v1/health HTTP/1.1\r\nHost: a\r\n\r\n")
        await answer(reader)
        writer.transport.pause_reading()
        (server,) = [o for o in gc.get_objects() if type(o) is H1Server and o.transport]
        while not server.transport.get_write_buffer_size():  # until the kernel takes no more
            sent = len(sim.journal.entries()) + sim.journal.dropped
            writer.write(ECHO)
            while len(sim.journal.entries()) + sim.journal.dropped == sent:
                await asyncio.sleep(0)
        stopping = asyncio.create_task(sim.stop())
        while not server._shutting_down:
            await asyncio.sleep(0)
        writer.transport.resume_reading()
        answers = (await reader.read()).split(b"HTTP/1.1 200 OK")[1:]
        await stopping
    assert [each.count(0) for each in answers] == [9000] * (sent + 1)
