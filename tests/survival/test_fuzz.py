"""Bad input never gives a 500 or harms another client."""

import asyncio
import gzip
from pathlib import Path

import pytest
from hyperframe.frame import HeadersFrame, PingFrame, SettingsFrame, WindowUpdateFrame
from hypothesis import given
from hypothesis import strategies as st

from nfsim import Client, SyncSimulator
from nfsim.client import query_string
from nfsim.core.api.query import decode_query, split_query
from nfsim.core.http.messages import Problem
from nfsim.core.validation.validator import Validator
from tests.support.notes import NOTES, SEARCH, Notes
from tests.support.wire import connect, raw_frame, tcp

pytestmark = pytest.mark.soak

HEALTH = "/nfsim/v1/health"

QUERY_PIECES = [
    *SEARCH,
    *'&=%+,{}[]":',
    "%ff",
    "%00",
    "1e999",
    "true",
    "-",
    "9" * 40,
    '{"text":""',
    "é",
]


@given(st.lists(st.sampled_from(QUERY_PIECES) | st.text(max_size=3)).map("".join), st.booleans())
def test_any_query_is_decoded_or_refused(query, lenient):
    try:
        views, documents = decode_query(
            split_query(f"text=&{query}"), SEARCH, Validator(lenient, 32, int)
        )
    except Problem as problem:
        assert (problem.status, problem.invalid[0][0][:6]) == (400, "query ")
    else:
        assert "text" in views
        assert views.keys() == documents.keys()


@given(st.dictionaries(st.text(min_size=1), st.text()))
def test_any_text_survives_a_query(parameters):
    declared = dict.fromkeys(parameters, str)
    assert (
        decode_query(split_query(query_string(parameters)), declared, Validator(False, 1, int))[0]
        == parameters
    )


stream_ids = st.sampled_from([0, 1, 2, 3, 5, 2**31 - 1])
payloads = st.binary(max_size=12) | st.sampled_from(
    [bytes(4), bytes(5), bytes(8), b"\0\4\x7f\xff\xff\xff", b"\0\4\0\0\0\0", b"\x7f\xff\xff\xff"]
)
frames = st.builds(
    raw_frame,
    st.integers(0, 11),
    st.sampled_from([0, 1, 4, 5, 8, 13, 36, 37, 255]),
    stream_ids,
    payloads,
)
requests_ = st.tuples(
    st.sampled_from([1, 3, 5, 7]),
    st.sampled_from(["/echo", "/hold", "/produce?chunks=2"]),
    st.booleans(),
)


@pytest.fixture(scope="module", params=["h2", "ngh2"])
def server(request):
    pytest.importorskip(request.param)
    with SyncSimulator([Notes], engine=request.param) as sim:
        yield sim


@given(st.lists(frames | requests_, max_size=8))
def test_any_frames_leave_the_server_serving(server, script):
    async def play():
        async with connect(server.url) as wire:
            for step in script:
                if isinstance(step, bytes):
                    wire.send(step)
                else:
                    stream_id, path, end = step
                    wire.request(
                        stream_id, "POST" if path == "/echo" else "GET", NOTES + path, end=end
                    )
            wire.send(PingFrame(0, b"the end."))
            await wire.until(
                lambda: (
                    wire.closed
                    or any(getattr(f, "opaque_data", 0) == b"the end." for f in wire.frames)
                )
            )
            assert "500" not in [headers[":status"] for headers in wire.headers.values()]

    asyncio.run(play())
    assert server.client.get(HEALTH).status == 200


def peak_mb(process):
    status = Path(f"/proc/{process.popen.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1000


async def gzip_bombs(url):
    bomb = gzip.compress(bytes(100_000_000)) * 10
    async with Client(url) as client:
        for _ in range(5):
            refused = await client.post(
                f"{NOTES}/echo", content=bomb, headers={"content-encoding": "gzip"}
            )
            assert refused.status == 413
            yield


async def slow_bodies(url):
    async with connect(url) as wire:
        for stream_id in range(1, 500, 2):
            wire.request(
                stream_id, "POST", f"{NOTES}/echo", ("content-length", "16000000"), end=False
            )
            wire.data(stream_id, bytes(16_000), end=False)
        await wire.sync()
        yield


async def unread_responses(url):
    for window in (0, 2**31 - 1):
        async with connect(url, {4: window}) as wire:
            wire.writer.transport.pause_reading()
            wire.send(WindowUpdateFrame(0, 2**30))
            for stream_id in range(1, 500, 2):
                wire.request(stream_id, "GET", f"{NOTES}/notes/large")
            for _ in range(5):
                yield


async def unread_pipelined_responses(url):
    async with tcp(url) as (_, writer):
        writer.transport.pause_reading()
        writer.write(f"GET {NOTES}/notes/large HTTP/1.1\r\nHost: a\r\n\r\n".encode() * 500)
        for _ in range(5):
            yield


def flood_of(make):
    async def flood(url):
        for _ in range(20):
            async with connect(url) as wire:
                wire.send(make(wire))
                await wire.until(lambda wire=wire: wire.closed)
                yield

    return flood


def resets(wire):
    block = wire.block("GET", f"{NOTES}/hold")
    return b"".join(
        raw_frame(1, 5, n, block) + raw_frame(3, 0, n, bytes(4)) for n in range(1, 9_999, 2)
    )


ATTACKS = {
    "gzip bombs": gzip_bombs,
    "slow bodies": slow_bodies,
    "unread responses": unread_responses,
    "unread pipelined responses": unread_pipelined_responses,
    "resets": flood_of(resets),
    "continuations": flood_of(
        lambda w: (
            HeadersFrame(1, w.block("GET", "/")).serialize()
            + raw_frame(9, 0, 1, bytes(16_000)) * 200
        )
    ),
    "pings": flood_of(lambda w: raw_frame(6, 0, 0, bytes(8)) * 50_000),
    "settings": flood_of(lambda w: SettingsFrame(0).serialize() * 50_000),
}


@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="needs Linux")
@pytest.mark.parametrize("attack", ATTACKS)
async def test_a_flood_leaves_memory_bounded_and_a_second_client_served(spawn, attack, engine):
    env = {"NFSIM_LIMITS__BUFFERED_BYTES": "40000000", "NFSIM_ENGINE": engine}
    env["NFSIM_LIMITS__RESETS_PER_SECOND"] = "200"  # a busy machine cannot take 1,000 in a second
    server = spawn(
        "run", "--nf", "tests.support.notes:Notes", "--port", "0", "--no-access-log", env=env
    )
    async with Client(server.url) as client:
        assert (await client.put(f"{NOTES}/notes/large", json={"text": "a" * 2_000_000})).ok
        before = peak_mb(server)
        async for _ in ATTACKS[attack](server.url):
            assert (await client.put(f"{NOTES}/notes/small", json={"text": ""})).status == 201
        assert len((await client.get(f"{NOTES}/notes/large")).body) > 2_000_000
    print(f"{attack}: the peak grew by {peak_mb(server) - before:.0f} MB")
    assert peak_mb(server) - before < 100
