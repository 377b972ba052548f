"""The choice of an engine, and the places where the two libraries would answer differently."""

import asyncio
import random
import subprocess
import sys
import types
from unittest import mock

import hpack
import pytest
from h2.errors import ErrorCodes
from hyperframe.frame import (
    DataFrame,
    HeadersFrame,
    RstStreamFrame,
    SettingsFrame,
    WindowUpdateFrame,
)

from nfsim import Client, NfsimError, Simulator, TransportError
from nfsim.core.http.engines import load_engine
from nfsim.core.http.messages import Response
from tests.support.notes import NOTES, Notes
from tests.support.peer import Peer
from tests.support.wire import accept_http2, connect, raw_frame, raw_server

pytestmark = pytest.mark.nf_sim(nf=[Notes])

HEALTH = "/nfsim/v1/health"
WHOLE = ["END_HEADERS", "END_STREAM"]


async def engine_of(client):
    return (await client.get(HEALTH)).json()["engine"]


async def test_auto_takes_ngh2_if_it_is_installed(engine, nf_sim):
    assert await engine_of(nf_sim.client) == engine


async def test_a_keyword_a_variable_and_a_flag_choose_the_engine(engine, spawn):
    async with Simulator([Notes], engine=engine) as sim:
        assert await engine_of(sim.client) == engine
    run = "run", "--nf", "udsf", "--port", "0", "--ephemeral"
    if engine == "h2":
        server = spawn(*run, env={"NFSIM_ENGINE": "h2"})
    else:
        server = spawn(*run, "--engine", "ngh2", env={"NFSIM_ENGINE": "h2"})
    async with Client(server.url) as client:
        assert await engine_of(client) == engine


@pytest.mark.parametrize(
    ("module", "cause"),
    [(None, "ngh2 is not installed"), (types.SimpleNamespace(__version__="9"), "version 9 is")],
)
async def test_ngh2_is_refused_if_it_is_absent_or_another_version(
    monkeypatch, tmp_path, module, cause
):
    monkeypatch.setitem(sys.modules, "ngh2", module)
    with pytest.raises(NfsimError, match=rf"{cause}.*nfsim\[fast\]"):
        await Simulator([Notes], engine="ngh2", db=tmp_path / "a.db").start()
    assert list(tmp_path.iterdir()) == []
    assert load_engine("auto").name == "h2"


def test_an_unknown_engine_is_refused():
    for make in (Simulator, Client):
        with pytest.raises(NfsimError, match="engine"):
            make(engine="h3")


def test_only_the_chosen_engine_is_imported(engine):
    script = (
        "import sys, nfsim\n"
        f"with nfsim.SyncSimulator(['udsf'], engine={engine!r}) as sim:\n"
        f"    sim.client.get({HEALTH!r})\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {"h2", "ngh2"} & set(loaded) == {engine}
    assert any("ngh2" in name for name in loaded) == (engine == "ngh2")


def setting(key, value):
    return raw_frame(4, 0, 0, key.to_bytes(2) + value.to_bytes(4))


# Stream 1 has been answered, 3 was skipped, 5 awaits its answer, and the peer has reset 7.
CONNECTION_ERRORS = {
    "headers on an ended stream": (raw_frame(1, 5, 1), ErrorCodes.STREAM_CLOSED),
    "headers on a skipped stream": (raw_frame(1, 5, 3), ErrorCodes.PROTOCOL_ERROR),
    "headers on an even stream": (raw_frame(1, 5, 10), ErrorCodes.PROTOCOL_ERROR),
    "reset of an idle stream": (raw_frame(3, 0, 9, bytes(4)), ErrorCodes.PROTOCOL_ERROR),
    "invalid HPACK": (raw_frame(1, 5, 9, b"\x80"), ErrorCodes.COMPRESSION_ERROR),
    "too much padding": (raw_frame(0, 8, 5, b"\x02a"), ErrorCodes.PROTOCOL_ERROR),
    "no length of padding": (raw_frame(0, 8, 5), ErrorCodes.FRAME_SIZE_ERROR),
    "short ping": (raw_frame(6, 0, 0, b"a"), ErrorCodes.FRAME_SIZE_ERROR),
    "push": (raw_frame(5, 4, 5, (2).to_bytes(4)), ErrorCodes.PROTOCOL_ERROR),
    "too wide a window": (setting(4, 2**31), ErrorCodes.FLOW_CONTROL_ERROR),
    "connection window overflow": (WindowUpdateFrame(0, 2**31 - 1), ErrorCodes.FLOW_CONTROL_ERROR),
}
STREAM_ERRORS = {
    "data on an ended stream": (DataFrame(1, b"a"), {1: ErrorCodes.STREAM_CLOSED}),
    "data after the request's end": (DataFrame(5, b"a"), {5: ErrorCodes.STREAM_CLOSED}),
    "headers after the request's end": (raw_frame(1, 5, 5), {5: ErrorCodes.STREAM_CLOSED}),
    "headers after a reset": (raw_frame(1, 5, 7), {7: ErrorCodes.STREAM_CLOSED}),
    "window overflow": (WindowUpdateFrame(5, 2**31 - 1), {5: ErrorCodes.FLOW_CONTROL_ERROR}),
    "late window update": (WindowUpdateFrame(1, 5), {}),
    "extension's setting": (setting(9, 1), {}),
    "many settings": (raw_frame(4, 0, 0, b"\0\3\0\0\0\1" * 100), {}),
    "spare acknowledgements": (raw_frame(4, 1, 0) * 2, {}),
}


async def send_after_some_streams(wire, frame):
    wire.request(1, "GET", HEALTH)
    await wire.answer(1)
    wire.request(5, "GET", f"{NOTES}/hold")
    wire.request(7, "GET", f"{NOTES}/hold")
    wire.send(RstStreamFrame(7, ErrorCodes.CANCEL), frame)


async def test_connection_errors_have_the_same_codes(engine, nf_sim):
    for name, (frame, code) in CONNECTION_ERRORS.items():
        async with connect(nf_sim.url) as wire:
            await send_after_some_streams(wire, frame)
            await wire.until(lambda: wire.closed)
            assert (wire.goaway.error_code, wire.goaway.last_stream_id) == (code, 7), name


async def test_lesser_faults_leave_the_connection_open(engine, nf_sim):
    for name, (frame, resets) in STREAM_ERRORS.items():
        async with connect(nf_sim.url) as wire:
            await send_after_some_streams(wire, frame)
            wire.request(9, "GET", HEALTH)
            assert (await wire.answer(9), wire.resets) == (200, resets), name


@pytest.mark.nf_sim(limits={"streams": 1})
async def test_an_excess_stream_is_refused_alone_after_the_limit_is_acknowledged(engine, nf_sim):
    async with connect(nf_sim.url) as wire:
        wire.send(SettingsFrame(0, flags=["ACK"]))
        wire.request(1, "GET", f"{NOTES}/hold")
        wire.request(3, "GET", HEALTH)
        await wire.sync()
        assert wire.resets == {3: ErrorCodes.REFUSED_STREAM}


async def test_headers_that_libnghttp2_would_refuse_get_our_own_answers(engine, nf_sim):
    async with connect(nf_sim.url) as wire:
        wire.request(1, "GET", HEALTH, ("Upper", "case"))
        wire.request(3, "GET", f"{NOTES}/notes/a b")
        block = wire.block("GET", HEALTH, ("x-big", "a" * 70_000))
        wire.send(raw_frame(1, 1, 5))
        for start in range(0, len(block), 16_000):
            wire.send(raw_frame(9, 0, 5, block[start : start + 16_000]))
        wire.send(raw_frame(9, 4, 5))
        wire.request(7, "GET", HEALTH)
        assert [await wire.answer(n) for n in (1, 3, 5, 7)] == [400, 404, 431, 200]
        assert "'Upper'" in wire.json(1)["detail"]


async def test_a_body_is_asked_for_with_100_continue_and_may_have_trailers(engine, nf_sim):
    async with connect(nf_sim.url) as wire:
        wire.request(1, "POST", f"{NOTES}/echo", ("expect", "100-continue"), end=False)
        await wire.until(lambda: wire.headers)
        assert wire.headers[1] == {":status": "100"}
        wire.send(DataFrame(1, b"ab", flags=["PADDED"], pad_length=9))
        wire.send(HeadersFrame(1, wire.encoder.encode([("a", "b")]), flags=WHOLE))
        assert (await wire.answer(1), wire.bodies[1]) == (200, b"ab")


async def test_a_streamed_answer_that_fills_the_window_still_ends(engine, nf_sim):
    async with connect(nf_sim.url, {SettingsFrame.INITIAL_WINDOW_SIZE: 65_536}) as wire:
        wire.send(WindowUpdateFrame(0, 2**20))
        wire.request(1, "GET", f"{NOTES}/produce?chunks=1")
        await wire.until(lambda: len(wire.bodies[1]) == 65_536)
        wire.send(WindowUpdateFrame(1, 65_536))
        assert (await wire.answer(1), wire.resets) == (200, {})


async def test_headers_larger_than_a_frame_travel_both_ways(engine):
    async def echo(request):
        return Response(204, headers={"x-big": request.headers["x-big"]})

    async with Peer(echo) as peer, Client(peer.url) as client:
        for value in ("~" * 70_000, "a"):
            assert (await client.get("/", headers={"x-big": value})).headers["x-big"] == value


def answering_with(*frames):
    async def script(reader, writer, number):
        wire = await accept_http2(reader, writer)
        await wire.until(lambda: 1 in wire.ended)
        wire.send(*frames)
        await reader.read()

    return raw_server(script)


def fields(*pairs, end=False):
    return raw_frame(1, 5 if end else 4, 1, hpack.Encoder().encode(pairs))


async def test_the_client_passes_over_interim_responses_and_trailers(engine):
    frames = (
        fields((":status", "103")),
        fields((":status", "200")),
        *[DataFrame(1, bytes(16_000))] * 5,  # within our window, which the peer never acknowledged
        fields(("a", "b"), end=True),
    )
    async with answering_with(*frames) as url, Client(url) as client:
        response = await client.get("/")
    assert (response.status, response.body) == (200, bytes(80_000))


async def test_the_client_refuses_content_in_the_answer_to_head(engine):
    frames = fields((":status", "200")), DataFrame(1, b"a", flags=["END_STREAM"])
    async with answering_with(*frames) as url, Client(url) as client, asyncio.timeout(10):
        with pytest.raises(TransportError, match="PROTOCOL_ERROR"):
            await client.request("HEAD", "/")


def test_blocks_are_decoded_alike_whether_or_not_they_are_malformed_or_indexed(engine):
    choose = random.Random(1)
    encoder = hpack.Encoder()
    decoder = load_engine(engine)(mock.Mock(), client_side=False, stream_window=1).decoder(2**17)
    for _ in range(500):
        sent = [
            (b":method", b"GET"),
            (b":scheme", b"http"),
            (b":authority", b"a"),
            (b":path", b"/"),
        ]
        for _ in range(choose.randrange(4)):
            name = choose.choice([b"accept", b"x-a", b"x-b", b"x-c", b"Upper"])
            sent.append((name, choose.choice([b"%d" % choose.randrange(40), b"v" * 200])))
        if choose.random() < 0.02:
            encoder.header_table_size = choose.choice([0, 100, 4096, 4096])
        never_indexed = choose.random() < 0.5
        block = encoder.encode([(*f, never_indexed) for f in sent], huffman=choose.random() < 0.5)
        assert decoder.decode(block) == sent
