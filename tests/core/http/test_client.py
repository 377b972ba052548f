import asyncio
import contextlib

import pytest
from h2.errors import ErrorCodes
from hyperframe.frame import DataFrame, GoAwayFrame, HeadersFrame, RstStreamFrame, SettingsFrame

from nfsim import Client, TransportError
from nfsim.core.base.settings import Limits
from nfsim.core.http.messages import Response
from tests.support.peer import Peer
from tests.support.wire import PREFACE, accept_http2, raw_server

pytestmark = pytest.mark.usefixtures("engine")


async def test_large_bodies_and_many_streams_share_a_connection():
    async def echo(request):
        return Response(200, body=request.body)

    bodies = [bytes([n]) * 300_000 for n in range(20)]
    async with Peer(echo) as peer, Client(peer.url) as client:
        responses = await asyncio.gather(*(client.post("/", content=body) for body in bodies))
        assert [response.body for response in responses] == bodies


async def test_requests_beyond_the_peers_stream_limit_wait_their_turn():
    async with Peer(limits=Limits(streams=2)) as peer, Client(peer.url) as client:
        responses = await asyncio.gather(*(client.get(f"/{n}") for n in range(100)))
    assert {response.status for response in responses} == {204}
    assert sorted(request.path for request in peer.requests) == sorted(f"/{n}" for n in range(100))


@pytest.mark.parametrize(
    "refusal", [GoAwayFrame(0, last_stream_id=0), RstStreamFrame(1, ErrorCodes.REFUSED_STREAM)]
)
async def test_a_request_that_was_not_processed_is_sent_again(refusal):
    async def script(reader, writer, number):
        wire = await accept_http2(reader, writer)
        await wire.until(lambda: 1 in wire.ended)
        if number == 1:
            wire.send(refusal)
            await wire.until(lambda: 3 in wire.ended or wire.closed)
        if not wire.closed:
            wire.respond(max(wire.ended), 201)
            await reader.read()

    async with raw_server(script) as url, Client(url) as client:
        assert (await client.post("/", content="a")).status == 201


async def test_goaway_lets_an_accepted_request_finish():
    async def script(reader, writer, number):
        wire = await accept_http2(reader, writer)
        await wire.until(lambda: 1 in wire.ended)
        wire.send(GoAwayFrame(0, last_stream_id=1))
        wire.respond(1, 200 + number)
        await reader.read()

    async with raw_server(script) as url, Client(url) as client:
        assert [(await client.get("/")).status for _ in range(2)] == [201, 202]


def head(wire, *fields):
    return HeadersFrame(1, wire.encoder.encode(fields), flags=["END_HEADERS"])


@pytest.mark.parametrize(
    ("frames", "message"),
    [
        (lambda w: [RstStreamFrame(1, ErrorCodes.INTERNAL_ERROR)], r"reset \(INTERNAL_ERROR\)"),
        (lambda w: [head(w, (":status", "2xx"))], "malformed"),
        (lambda w: [head(w, (":status", "200"), ("Upper", "a"))], "malformed"),
        (
            lambda w: [
                head(w, (":status", "200"), ("content-length", "5")),
                DataFrame(1, b"a", flags=["END_STREAM"]),
            ],
            "incomplete",
        ),
        (lambda w: [], "connection was lost"),
    ],
)
async def test_a_request_that_may_have_been_processed_is_not_repeated(frames, message):
    seen = []

    async def script(reader, writer, number):
        wire = await accept_http2(reader, writer)
        await wire.until(lambda: 1 in wire.ended)
        seen.append(number)
        wire.send(*frames(wire))

    async with raw_server(script) as url, Client(url) as client:
        with pytest.raises(TransportError, match=message):
            await client.post("/", content="a")
    assert seen == [1]


async def test_silence_is_a_timeout_with_no_request_sent_and_no_fall_back():
    received = []

    async def script(reader, writer, number):
        received.append(await reader.read())

    async with raw_server(script) as url, Client(url, timeout=0.1) as client:
        with pytest.raises(TransportError, match=r"did not answer within 0\.1 s"):
            await client.post("/secret", content="secret")
        while not received:
            await asyncio.sleep(0)
    assert len(received) == 1
    assert received[0].startswith(PREFACE)
    assert b"secret" not in received[0]


@pytest.mark.parametrize("greeting", [b"", b"HTTP/1.1 505 HTTP Version Not Supported\r\n\r\n"])
async def test_the_fall_back_to_http1_is_remembered_only_while_it_works(greeting):
    lines = []

    async def script(reader, writer, number):
        lines.append((await reader.readuntil(b"\r\n\r\n")).split(b"\r\n")[0].decode())
        if lines[-1].startswith("PRI"):
            writer.write(greeting)
        elif "/broken" not in lines[-1]:
            writer.write(b"HTTP/1.1 200 OK\r\nContent-Length: 2\r\nConnection: close\r\n\r\nhi")

    async with raw_server(script) as url, Client(url) as client:
        response = await client.post("/a%2Fb?x=%7B")
        await client.post("/second")
        with pytest.raises(TransportError):
            await client.post("/broken")
        await client.post("/fourth")
    assert (response.status, response.body, response.version) == (200, b"hi", "HTTP/1.1")
    targets = [line.split()[1] for line in lines]
    assert targets == ["*", "/a%2Fb?x=%7B", "/second", "/broken", "*", "/fourth"]


async def test_a_closed_port_is_named():
    async with Peer() as peer:
        pass
    async with Client(peer.url) as client:
        with pytest.raises(TransportError, match=f"127.0.0.1:{peer.port}: Connection refused"):
            await client.get("/")


@pytest.mark.parametrize(
    "headers", [{"x": "a\r\nb: c"}, {"x y": "a"}, {"x": "é"}, {"connection": "a"}]
)
async def test_a_header_that_could_inject_is_never_sent(headers):
    async with Peer() as peer, Client(peer.url) as client:
        with pytest.raises(TransportError, match="cannot be sent"):
            await client.get("/", headers=headers)
    assert peer.requests == []


async def test_a_peer_that_allows_no_stream_fails_every_request_on_few_connections():
    opened = []

    async def script(reader, writer, number):
        opened.append(number)
        await accept_http2(reader, writer, {SettingsFrame.MAX_CONCURRENT_STREAMS: 0})
        await reader.read()

    async with raw_server(script) as url, Client(url) as client, asyncio.timeout(10):
        for _ in range(2):
            errors = await asyncio.gather(client.get("/"), client.get("/"), return_exceptions=True)
            assert all("no stream" in str(error) for error in errors)
    assert len(opened) == 8


async def test_a_queue_of_requests_outlasts_a_peer_that_serves_one_on_each_connection():
    async def script(reader, writer, number):
        wire = await accept_http2(reader, writer, {SettingsFrame.MAX_CONCURRENT_STREAMS: 1})
        await wire.until(lambda: 1 in wire.ended)
        wire.send(GoAwayFrame(0, last_stream_id=1))
        wire.respond(1, 204)
        with contextlib.suppress(ConnectionError):
            await reader.read()

    async with raw_server(script) as url, Client(url) as client:
        responses = await asyncio.gather(*(client.get("/") for _ in range(30)))
    assert [response.status for response in responses] == [204] * 30


async def test_http1_header_bytes_are_read_as_on_http2():
    async def script(reader, writer, number):
        await reader.readuntil(b"\r\n\r\n")
        writer.write(b"HTTP/1.1 204 No Content\r\nX: caf\xe9\r\nx: b\r\n\r\n")

    async with raw_server(script) as url, Client(url) as client:
        assert (await client.get("/")).headers["x"] == "café, b"
