import asyncio

import pytest
from h2.errors import ErrorCodes
from hyperframe.frame import (
    ContinuationFrame,
    GoAwayFrame,
    HeadersFrame,
    PingFrame,
    PriorityFrame,
    RstStreamFrame,
    SettingsFrame,
    WindowUpdateFrame,
)

from nfsim import Simulator
from tests.support.notes import NOTES, Notes
from tests.support.wire import connect, raw_frame, tcp

pytestmark = [pytest.mark.nf_sim(nf=[Notes]), pytest.mark.usefixtures("engine")]

HEALTH = "/nfsim/v1/health"
JSON = ("content-type", "application/json")
INITIAL_WINDOW_SIZE, HEADER_TABLE_SIZE, MAX_CONCURRENT_STREAMS = 4, 1, 3


def with_header(name, value):
    return lambda wire: wire.request(3, "GET", HEALTH, (name, value))


def with_pseudo_headers(*fields):
    def send(wire):
        block = wire.encoder.encode(fields)
        wire.send(HeadersFrame(3, block, flags=["END_HEADERS", "END_STREAM"]))

    return send


def on_open_stream(frame):
    def send(wire):
        wire.request(3, "POST", f"{NOTES}/echo", end=False)
        wire.send(frame(wire))

    return send


def with_length(declared, data):
    def send(wire):
        wire.request(3, "PUT", f"{NOTES}/notes/a", JSON, ("content-length", declared), end=False)
        wire.data(3, data)

    return send


def depending_on_itself(wire):
    flags = ["END_HEADERS", "END_STREAM", "PRIORITY"]
    wire.send(HeadersFrame(3, wire.block("GET", HEALTH), depends_on=3, flags=flags))


def trailers(fields, *flags):
    return lambda wire: HeadersFrame(3, wire.encoder.encode(fields), flags=["END_HEADERS", *flags])


BAD_STREAMS = {
    "upper-case name": with_header("X-Test", "1"),
    "space in a name": with_header("x test", "1"),
    "line break in a value": with_header("x-test", "a\r\nb"),
    "NUL in a value": with_header("x-test", "a\0b"),
    "space around a value": with_header("x-test", " a"),
    "connection header": with_header("connection", "close"),
    "te other than trailers": with_header("te", "gzip"),
    "late pseudo-header": lambda w: w.request(3, "GET", HEALTH, ("a", "b"), (":path", "/")),
    "response's pseudo-header": with_pseudo_headers((":status", "100")),
    "no path": with_pseudo_headers((":method", "GET"), (":scheme", "http")),
    "host against authority": with_header("host", "other"),
    "length that is no number": with_header("content-length", "x"),
    "two lengths": lambda w: w.request(3, "GET", HEALTH, *[("content-length", n) for n in "01"]),
    "body too short": with_length("50", b'{"text":"a"}'),
    "body too long": with_length("2", b'{"text":"a"}'),
    "window update of zero": on_open_stream(lambda w: raw_frame(8, 0, 3, bytes(4))),
    "priority on itself": on_open_stream(lambda w: PriorityFrame(3, depends_on=3)),
    "headers depending on themselves": depending_on_itself,
    "trailers that do not end": on_open_stream(trailers([("a", "b")])),
    "pseudo-header in trailers": on_open_stream(trailers([(":path", "/")], "END_STREAM")),
}


@pytest.mark.parametrize("fault", BAD_STREAMS)
async def test_a_bad_stream_is_reset_and_its_neighbours_live(nf_sim, fault):
    async with connect(nf_sim.url) as wire:
        wire.request(1, "GET", f"{NOTES}/hold")
        BAD_STREAMS[fault](wire)
        await wire.until(lambda: 3 in wire.resets)
        wire.request(5, "GET", f"{NOTES}/notes/a")
        nf_sim.notes.proceed.set()
        assert wire.resets[3] == ErrorCodes.PROTOCOL_ERROR
        assert (await wire.answer(1), await wire.answer(5)) == (204, 404)
        assert wire.goaway is None


async def test_a_wrong_length_is_answered_before_the_reset(nf_sim):
    async with connect(nf_sim.url) as wire:
        BAD_STREAMS["body too short"](wire)
        assert await wire.answer(3) == 411
        assert wire.json(3)["cause"] == "INCORRECT_LENGTH"


@pytest.mark.nf_sim(limits={"streams": 2})
async def test_one_stream_too_many_is_refused_alone(nf_sim):
    async with connect(nf_sim.url) as wire:
        for stream_id in (1, 3, 5):
            wire.request(stream_id, "GET", f"{NOTES}/hold")
        await wire.until(lambda: wire.resets)
        nf_sim.notes.proceed.set()
        assert (await wire.answer(1), await wire.answer(3)) == (204, 204)
        assert wire.resets == {5: ErrorCodes.REFUSED_STREAM}
        assert wire.frames[0].settings[MAX_CONCURRENT_STREAMS] == 2
        wire.request(7, "GET", HEALTH)
        assert await wire.answer(7) == 200


@pytest.mark.nf_sim(limits={"header_bytes": 1000})
async def test_oversized_headers_cost_only_their_stream(nf_sim):
    async with connect(nf_sim.url) as wire:
        wire.request(1, "GET", HEALTH, ("x-big", "a" * 1001))
        wire.request(3, "GET", HEALTH)
        assert (await wire.answer(1), await wire.answer(3)) == (431, 200)


async def test_a_reset_cancels_the_handler(nf_sim):
    async with connect(nf_sim.url) as wire:
        wire.request(1, "GET", f"{NOTES}/hold")
        await nf_sim.notes.holding.wait()
        wire.send(RstStreamFrame(1, ErrorCodes.CANCEL))
        await asyncio.wait_for(nf_sim.notes.cancelled.wait(), 10)
    assert nf_sim.journal.entries()[-1].error == "cancelled before it was answered"


async def test_a_body_that_is_reset_midway_stores_nothing(nf_sim):
    async with connect(nf_sim.url) as wire:
        wire.request(1, "PUT", f"{NOTES}/notes/a", JSON, end=False)
        wire.data(1, b'{"text":"a"}', end=False)
        await wire.sync()
        wire.send(RstStreamFrame(1, ErrorCodes.CANCEL))
        wire.request(3, "GET", f"{NOTES}/notes/a")
        assert await wire.answer(3) == 404


async def test_the_answer_keeps_to_the_peers_window(nf_sim):
    async with connect(nf_sim.url, {INITIAL_WINDOW_SIZE: 10}) as wire:
        wire.request(1, "GET", f"{NOTES}/produce?chunks=3")
        await wire.until(lambda: wire.bodies[1])
        await wire.sync()
        assert len(wire.bodies[1]) == 10
        assert nf_sim.notes.produced == 1
        wire.send(WindowUpdateFrame(1, 2**20))
        await wire.sync()
        assert len(wire.bodies[1]) == 65_535  # now the connection's window is the limit
        wire.send(WindowUpdateFrame(0, 2**20))
        assert await wire.answer(1) == 200
        assert len(wire.bodies[1]) == 3 * 65_536


async def test_the_window_reopens_only_as_the_handler_reads(nf_sim):
    def credit():
        updates = [f for f in wire.frames if isinstance(f, WindowUpdateFrame) and f.stream_id == 1]
        return sum(frame.window_increment for frame in updates)

    async with connect(nf_sim.url) as wire:
        wire.request(1, "POST", f"{NOTES}/count", end=False)
        for _ in range(4):
            wire.data(1, bytes(16_000), end=False)
        await wire.sync()
        assert credit() == 0
        nf_sim.notes.proceed.set()
        await wire.until(lambda: credit() == 64_000)
        wire.data(1, bytes(16_000))
        assert await wire.answer(1) == 200
        assert wire.json(1) == 80_000


async def test_a_peer_that_does_not_read_stops_the_producer(nf_sim):
    async with connect(nf_sim.url, {INITIAL_WINDOW_SIZE: 2**31 - 1}) as wire:
        wire.writer.transport.pause_reading()
        wire.send(WindowUpdateFrame(0, 2**30))
        wire.request(1, "GET", f"{NOTES}/produce?chunks=10000")
        for _ in range(20):
            assert (await nf_sim.client.get(HEALTH)).status == 200
        assert 0 < nf_sim.notes.produced < 500  # what the socket's buffers hold


async def test_the_peers_goaway_does_not_lose_its_answers(nf_sim):
    async with connect(nf_sim.url) as wire:
        wire.request(1, "GET", f"{NOTES}/hold")
        wire.send(GoAwayFrame(0))
        await wire.sync()
        nf_sim.notes.proceed.set()
        assert await wire.answer(1) == 204


async def test_a_smaller_header_table_is_acknowledged_in_the_next_block(nf_sim):
    async with connect(nf_sim.url, {HEADER_TABLE_SIZE: 0}) as wire:
        wire.decoder.max_allowed_table_size = 0
        wire.request(1, "GET", HEALTH)
        assert await wire.answer(1) == 200


async def test_the_same_header_block_means_another_thing_once_the_table_has_changed(nf_sim):
    # 82 86 is GET and http; 44 adds a :path to the table; BE is the table's newest entry.
    def send(stream_id, data):
        wire.send(HeadersFrame(stream_id, data, flags=["END_HEADERS", "END_STREAM"]))

    async with connect(nf_sim.url) as wire:
        for first, path in ((1, HEALTH), (7, f"{NOTES}/notes/a")):
            send(first, b"\x82\x86\x44" + bytes([len(path)]) + path.encode())
            send(first + 2, b"\x82\x86\xbe")
            send(first + 4, b"\x82\x86\xbe")
        assert [await wire.answer(n) for n in range(1, 13, 2)] == [200] * 3 + [404] * 3


async def test_stopping_sends_goaway_and_finishes_what_was_accepted():
    async with Simulator([Notes]) as sim, connect(sim.url) as wire:
        wire.request(1, "PUT", f"{NOTES}/notes/a", JSON, end=False)
        await wire.sync()
        stopping = asyncio.create_task(sim.stop())
        await wire.until(lambda: wire.goaway)
        wire.request(3, "GET", HEALTH)
        wire.data(1, b'{"text":"a"}')
        assert await wire.answer(1) == 201
        assert (wire.goaway.last_stream_id, wire.goaway.error_code) == (1, ErrorCodes.NO_ERROR)
        assert wire.resets == {3: ErrorCodes.REFUSED_STREAM}
        await wire.until(lambda: wire.closed)
        await stopping


async def test_stopping_gives_up_on_a_handler_that_never_ends():
    async with (
        Simulator([Notes], limits={"shutdown_seconds": 0.05}) as sim,
        connect(sim.url) as wire,
    ):
        notes = sim.notes
        wire.request(1, "GET", f"{NOTES}/hold")
        await notes.holding.wait()
        await sim.stop()
        assert notes.cancelled.is_set()


def rapid_resets(wire):
    for stream_id in range(1, 100, 2):
        wire.request(stream_id, "GET", f"{NOTES}/hold")
        wire.send(RstStreamFrame(stream_id, ErrorCodes.CANCEL))


def provoked_resets(wire):
    for stream_id in range(1, 100, 2):
        wire.request(stream_id, "GET", HEALTH, ("Upper", "case"))


FLOODS = {
    "resets": rapid_resets,
    "provoked resets": provoked_resets,
    "pings": lambda wire: wire.send(*[PingFrame(0)] * 50),
    "settings": lambda wire: wire.send(*[SettingsFrame(0)] * 50),
    "empty frames": lambda wire: wire.send(raw_frame(0xEE, 0, 0) * 30_000),
    "priorities": lambda wire: wire.send(PriorityFrame(1, depends_on=3).serialize() * 30_000),
}


@pytest.mark.nf_sim(limits={f"{n}_per_second": 10 for n in ("resets", "pings", "settings")})
@pytest.mark.parametrize("flood", FLOODS)
async def test_a_flood_ends_its_connection_and_no_other(nf_sim, flood):
    assert (await nf_sim.client.get(HEALTH)).status == 200
    async with connect(nf_sim.url) as wire:
        FLOODS[flood](wire)
        await wire.until(lambda: wire.goaway)
        assert wire.goaway.error_code == ErrorCodes.ENHANCE_YOUR_CALM
    assert (await nf_sim.client.get(HEALTH)).status == 200


@pytest.mark.parametrize("size", [0, 16_000])
async def test_a_header_block_without_end_is_cut_off(nf_sim, size):
    async with connect(nf_sim.url) as wire:
        wire.send(HeadersFrame(1, wire.block("GET", HEALTH)))
        wire.send(*[ContinuationFrame(1, bytes(size))] * 70)
        await wire.until(lambda: wire.goaway or wire.closed)
    assert (await nf_sim.client.get(HEALTH)).status == 200
    assert not wire.headers


async def test_an_oversized_frame_is_refused_from_its_header_alone(nf_sim):
    async with connect(nf_sim.url) as wire:
        wire.send(b"\xff\xff\xff\x00\x00\x00\x00\x00\x01")
        await wire.until(lambda: wire.goaway)
        assert wire.goaway.error_code == ErrorCodes.FRAME_SIZE_ERROR


@pytest.mark.nf_sim(limits={"idle_seconds": 0.1})
async def test_an_idle_connection_gets_goaway(nf_sim):
    async with connect(nf_sim.url) as wire:
        await wire.until(lambda: wire.closed)
        assert wire.goaway.error_code == ErrorCodes.NO_ERROR


@pytest.mark.nf_sim(limits={"slow_seconds": 0.1})
class TestSlowPeers:
    async def test_body(self, nf_sim):
        async with connect(nf_sim.url) as wire:
            wire.request(1, "PUT", f"{NOTES}/notes/a", JSON, end=False)
            assert await wire.answer(1) == 408
            await wire.until(lambda: wire.resets)
            assert wire.resets == {1: ErrorCodes.NO_ERROR}

    async def test_header_block(self, nf_sim):
        async with connect(nf_sim.url) as wire:
            wire.send(HeadersFrame(1, wire.block("GET", HEALTH)))
            await wire.until(lambda: wire.goaway)
            assert wire.goaway.error_code == ErrorCodes.ENHANCE_YOUR_CALM

    async def test_window_that_stays_shut(self, nf_sim):
        async with connect(nf_sim.url, {INITIAL_WINDOW_SIZE: 0}) as wire:
            wire.request(1, "GET", HEALTH)
            await wire.until(lambda: wire.resets)
            assert wire.resets == {1: ErrorCodes.CANCEL}

    @pytest.mark.parametrize("sent", [b"", b"PRI * HT", b"GET / HTTP/1.1\r\nHost: a"])
    async def test_first_bytes(self, nf_sim, sent):
        async with tcp(nf_sim.url) as (reader, writer):
            writer.write(sent)
            assert await asyncio.wait_for(reader.read(), 10) == b""


@pytest.mark.nf_sim(limits={"connections": 1})
async def test_a_connection_over_the_limit_gets_503_until_there_is_room(nf_sim):
    async with connect(nf_sim.url) as first:
        await first.sync()
        async with connect(nf_sim.url) as second:
            second.request(1, "GET", HEALTH)
            assert await second.answer(1) == 503
            assert second.headers[1]["retry-after"] == "1"
            await second.until(lambda: second.closed)
        first.send(raw_frame(0, 0, 0))  # DATA on stream 0 ends the connection
        await first.until(lambda: first.closed)
    assert (await nf_sim.client.get(HEALTH)).status == 200


@pytest.mark.nf_sim(limits={"connections": 1})
async def test_a_connection_that_got_503_is_served_once_there_is_room(nf_sim):
    async with connect(nf_sim.url) as first:
        await first.sync()
        assert (await nf_sim.client.get(HEALTH)).status == 503
        first.send(raw_frame(0, 0, 0))
        await first.until(lambda: first.closed)
    assert (await nf_sim.client.get(HEALTH)).status == 200


@pytest.mark.nf_sim(limits={"requests": 2})
async def test_requests_over_the_limit_get_503_until_there_is_room(nf_sim):
    async with connect(nf_sim.url) as wire:
        for stream_id in (1, 3, 5):
            wire.request(stream_id, "GET", f"{NOTES}/hold")
        assert await wire.answer(5) == 503
        assert wire.json(5)["cause"] == "NF_CONGESTION"
        assert (await nf_sim.client.get(HEALTH)).status == 200
        nf_sim.notes.proceed.set()
        assert (await wire.answer(1), await wire.answer(3)) == (204, 204)
    assert (await nf_sim.client.get(f"{NOTES}/hold")).status == 204


@pytest.mark.nf_sim(limits={"buffered_bytes": 20_000})
async def test_bodies_over_the_total_get_503_until_there_is_room(nf_sim):
    async with connect(nf_sim.url) as wire:
        wire.request(1, "POST", f"{NOTES}/echo", end=False)
        wire.data(1, bytes(15_000), end=False)
        await wire.sync()
        refused = await nf_sim.client.post(f"{NOTES}/echo", content=bytes(6_000))
        assert (refused.status, refused.headers["retry-after"]) == (503, "1")
        wire.data(1, b"")
        assert await wire.answer(1) == 200
    assert (await nf_sim.client.post(f"{NOTES}/echo", content=bytes(19_000))).status == 200


@pytest.mark.nf_sim(limits={"buffered_bytes": 150_000})
async def test_unread_answers_over_the_total_hold_back_large_reads_only(nf_sim):
    large = f"{NOTES}/notes/large"
    await nf_sim.client.put(large, json={"text": "a" * 100_000})
    async with connect(nf_sim.url, {INITIAL_WINDOW_SIZE: 0}) as wire:
        wire.request(1, "GET", large)
        wire.request(3, "GET", large)
        await wire.sync()
        assert (await nf_sim.client.get(large)).status == 503
        assert (await nf_sim.client.get(HEALTH)).status == 200
        wire.send(RstStreamFrame(1, ErrorCodes.CANCEL))
        await wire.sync()
        assert (await nf_sim.client.get(large)).status == 200


async def test_a_long_connection_forgets_old_streams_but_not_recent_resets(nf_sim, engine):
    async with connect(nf_sim.url) as wire:
        wire.send(WindowUpdateFrame(0, 2**30))
        for first in range(1, 2_400, 400):
            for stream_id in range(first, first + 400, 2):
                wire.request(stream_id, "GET", HEALTH)
            await wire.answer(stream_id)
        (server,) = nf_sim._running._listener._connections
        kept = server.engine._h2._closed_streams if engine == "h2" else server.engine._was_reset
        assert len(kept) <= 1_024
        wire.request(2_401, "POST", f"{NOTES}/echo", ("Upper", "case"), end=False)
        wire.request(2_403, "GET", HEALTH)
        wire.send(HeadersFrame(2_401, b"", flags=["END_HEADERS", "END_STREAM"]))  # its trailers
        wire.request(2_405, "GET", HEALTH)
        assert (await wire.answer(2_405), wire.goaway) == (200, None)
