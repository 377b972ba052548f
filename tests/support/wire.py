"""Raw HTTP/2 frames, for what no well-behaved client would send."""

import asyncio
import contextlib
import json
from collections import defaultdict
from urllib.parse import urlsplit

import hpack
from hyperframe.frame import (
    DataFrame,
    Frame,
    GoAwayFrame,
    HeadersFrame,
    PingFrame,
    RstStreamFrame,
    SettingsFrame,
)

PREFACE = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"


def raw_frame(kind, flags, stream_id, payload=b""):
    return len(payload).to_bytes(3) + bytes([kind, flags]) + stream_id.to_bytes(4) + payload


@contextlib.asynccontextmanager
async def tcp(url):
    reader, writer = await asyncio.open_connection("127.0.0.1", urlsplit(url).port)
    try:
        yield reader, writer
    finally:
        writer.transport.abort()
        await asyncio.sleep(0)


@contextlib.asynccontextmanager
async def connect(url, settings=None):
    async with tcp(url) as (reader, writer):
        writer.write(PREFACE + SettingsFrame(0, settings or {}).serialize())
        yield Wire(reader, writer)


class Wire:
    """One end of a connection. It remembers everything that it has read."""

    def __init__(self, reader, writer):
        self.reader, self.writer = reader, writer
        self.encoder, self.decoder = hpack.Encoder(), hpack.Decoder()
        self.authority = "127.0.0.1"
        self.headers = {}
        self.bodies = defaultdict(bytes)
        self.ended = set()
        self.resets = {}
        self.frames = []
        self.goaway = None
        self.closed = False

    def send(self, *frames):
        self.writer.write(b"".join(f if isinstance(f, bytes) else f.serialize() for f in frames))

    def block(self, method, path, *extra):
        pseudo = [(":method", method), (":scheme", "http"), (":authority", self.authority)]
        return self.encoder.encode([*pseudo, (":path", path), *extra], huffman=False)

    def request(self, stream_id, method, path, *extra, end=True):
        flags = ["END_HEADERS", *["END_STREAM"] * end]
        self.send(HeadersFrame(stream_id, self.block(method, path, *extra), flags=flags))

    def respond(self, stream_id, status):
        block = self.encoder.encode([(":status", str(status))])
        self.send(HeadersFrame(stream_id, block, flags=["END_HEADERS", "END_STREAM"]))

    def data(self, stream_id, data, end=True):
        self.send(DataFrame(stream_id, data, flags=["END_STREAM"] * end))

    async def until(self, condition):
        async with asyncio.timeout(20):
            while not condition():
                assert not self.closed, f"closed after {self.frames[-5:]}"
                await self._read()

    async def answer(self, stream_id):
        await self.until(lambda: stream_id in self.ended)
        return int(self.headers[stream_id][":status"])

    def json(self, stream_id):
        return json.loads(self.bodies[stream_id])

    async def sync(self):
        """Returns when the server has handled all that was sent, and run its loop again."""
        for _ in range(2):
            token = len(self.frames).to_bytes(8)
            self.send(PingFrame(0, token))
            await self.until(
                lambda token=token: (
                    self.frames and getattr(self.frames[-1], "opaque_data", 0) == token
                )
            )

    async def _read(self):
        try:
            frame, length = Frame.parse_frame_header(memoryview(await self.reader.readexactly(9)))
            frame.parse_body(memoryview(await self.reader.readexactly(length)))
        except (asyncio.IncompleteReadError, ConnectionError):
            self.closed = True
            return
        self.frames.append(frame)
        if isinstance(frame, HeadersFrame):
            self.headers[frame.stream_id] = dict(self.decoder.decode(frame.data))
        elif isinstance(frame, DataFrame):
            self.bodies[frame.stream_id] += frame.data
        elif isinstance(frame, RstStreamFrame):
            self.resets.setdefault(frame.stream_id, frame.error_code)
        elif isinstance(frame, GoAwayFrame):
            self.goaway = frame
        if "END_STREAM" in frame.flags:
            self.ended.add(frame.stream_id)


@contextlib.asynccontextmanager
async def raw_server(script):
    """Runs `await script(reader, writer, number)` for each connection, and yields its URL."""
    tasks = []

    async def serve(reader, writer):
        try:
            await script(reader, writer, len(tasks))
        finally:
            writer.close()

    def accept(reader, writer):
        tasks.append(asyncio.create_task(serve(reader, writer)))

    server = await asyncio.start_server(accept, "127.0.0.1", 0)
    try:
        yield f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"
    finally:
        server.close()
        for task in tasks:
            task.cancel()
        results = await asyncio.gather(*tasks, return_exceptions=True)
        await asyncio.sleep(0)
    for result in results:
        if isinstance(result, Exception):
            raise result


async def accept_http2(reader, writer, settings=None):
    assert await reader.readexactly(len(PREFACE)) == PREFACE
    wire = Wire(reader, writer)
    wire.send(SettingsFrame(0, settings or {}))
    return wire
