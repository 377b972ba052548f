"""One HTTP/2 connection: what the server and the client have in common, on either engine.

Each frame is counted against the rate limits here. Header blocks, and the frames over which an
engine would end the whole connection where RFC 9113 asks for less, are handled here too.
"""

import asyncio
import contextlib
import time
from typing import cast

from nfsim.core.base.settings import Limits
from nfsim.core.http.engines.interface import Engine
from nfsim.core.http.fields import Fields
from nfsim.core.http.frame_checks import check_frame, read_settings
from nfsim.core.http.frames import (
    ACK,
    CONTINUATION,
    DATA,
    END_HEADERS,
    END_STREAM,
    FRAME_HEAD,
    GOAWAY,
    HEADERS,
    MAX_31_BITS,
    MAX_FRAME,
    PING,
    PRIORITY,
    RST_STREAM,
    SETTINGS,
    WINDOW_UPDATE,
    ConnectionFault,
    ErrorCode,
    goaway_frame,
    read_31_bits,
    reset_frame,
    settings_frame,
)
from nfsim.core.http.header_blocks import HeaderBlock
from nfsim.core.http.messages import Headers

_IDLE_FRAMES_PER_SECOND = 2_000  # frames without any effect still take time to parse
_WRITE_AT_ONCE = 2**17  # beyond this much pending output, do not wait for the end of the tick


class StreamGone(Exception):
    """The stream was reset or the connection lost while we were sending on it."""


class RateLimit:
    def __init__(self, per_second: int) -> None:
        self._per_second = per_second
        self._second = 0
        self._count = 0

    def exceeded(self) -> bool:
        """Count one event, and tell whether this second now has too many."""
        second = int(time.monotonic())
        self._count = self._count + 1 if second == self._second else 1
        self._second = second
        return self._count > self._per_second


class H2Protocol(asyncio.Protocol):
    def __init__(
        self, limits: Limits, engine: type[Engine], *, client_side: bool, stream_window: int
    ) -> None:
        self.limits = limits
        self._client_side = client_side
        self.engine = engine(self, client_side=client_side, stream_window=stream_window)
        # A header block somewhat over the limits is answered with 431 or 414. One far over them
        # is not decoded at all, which breaks HPACK's shared state and so ends the connection.
        hard_limit = max(2 * (limits.header_bytes + limits.uri_bytes), 2**17)
        self._decoder = self.engine.decoder(hard_limit)
        self.loop = asyncio.get_running_loop()
        self.closed: asyncio.Future[None] = self.loop.create_future()
        self.closing = False
        self.frames_seen = 0
        self.last_stream_id = 0
        """The newest stream that the client has opened."""
        self.partial_since: float | None = None
        """When an unfinished frame or header block began to arrive."""
        self.resets = RateLimit(limits.resets_per_second)
        self._rate_limits = {
            RST_STREAM: self.resets,
            PING: RateLimit(limits.pings_per_second),
            SETTINGS: RateLimit(limits.settings_per_second),
        }
        self._idle_frames = RateLimit(_IDLE_FRAMES_PER_SECOND)
        self._input = b""
        self._block: HeaderBlock | None = None
        self._flush_due = False
        self._unflushed = 0
        self._write_paused = False
        self._senders: dict[int, asyncio.Future[None]] = {}

    # What the two sides do differently.

    def on_block(self, stream_id: int, fields: Fields, ended: bool) -> None:
        """Pass a decoded header block to the engine, unless it is one that no engine should see."""
        raise NotImplementedError

    def on_headers(self, stream_id: int, fields: Fields, ended: bool) -> None:
        raise NotImplementedError

    def on_data(self, stream_id: int, data: bytes, window_used: int) -> None:
        raise NotImplementedError

    def on_end(self, stream_id: int) -> None:
        raise NotImplementedError

    def on_reset(self, stream_id: int, code: int) -> None:
        raise NotImplementedError

    def on_goaway(self, last_stream_id: int, code: int) -> None:
        raise NotImplementedError

    def on_trailers(self, stream_id: int, fields: Fields) -> None:
        """Trailers carry nothing that the SBI uses."""

    def on_settings(self) -> None:
        self.wake_senders()

    # Receiving.

    def start(self, transport: asyncio.BaseTransport, preface: bytes) -> None:
        self.transport = cast(asyncio.Transport, transport)
        self.transport.write(preface + self.engine.data_to_send())

    def data_received(self, data: bytes) -> None:
        data = self._input + data
        position = 0
        try:
            while len(data) - position >= 9 and not self.closing:
                length_and_kind, flags, stream_id = FRAME_HEAD.unpack_from(data, position)
                end = position + 9 + (length_and_kind >> 8)
                if length_and_kind >> 8 > MAX_FRAME:
                    raise ConnectionFault(ErrorCode.FRAME_SIZE_ERROR, "frame too large")
                if end > len(data):
                    break
                self._frame(
                    length_and_kind & 0xFF, flags, stream_id & MAX_31_BITS, data[position:end]
                )
                position = end
        except ConnectionFault as fault:
            self.fail(fault.code, str(fault))
        self._input = b"" if self.closing else data[position:]
        if self._block or self._input:
            self.partial_since = self.partial_since or self.loop.time()
        self.flush_soon()

    def _frame(self, kind: int, flags: int, stream_id: int, frame: bytes) -> None:
        if not self.frames_seen and (kind != SETTINGS or flags & ACK):
            raise ConnectionFault(ErrorCode.PROTOCOL_ERROR, "the first frame must be SETTINGS")
        self.frames_seen += 1
        empty = kind == DATA and len(frame) == 9 and not flags & END_STREAM
        idle = empty or kind in (PRIORITY, GOAWAY) or kind > CONTINUATION
        if (rate := self._idle_frames if idle else self._rate_limits.get(kind)) and rate.exceeded():
            raise ConnectionFault(ErrorCode.ENHANCE_YOUR_CALM, "too many control frames")
        if self._block:
            self._block.add(kind, stream_id, frame[9:])
        elif kind == HEADERS:
            self._block = HeaderBlock(flags, stream_id, frame[9:])
        elif kind <= CONTINUATION:  # a frame of an unknown type is ignored
            self._data_or_control_frame(kind, flags, stream_id, frame)
        if self._block:
            if not flags & END_HEADERS:
                return
            self._end_block(self._block)
        self.partial_since = None

    def _end_block(self, block: HeaderBlock) -> None:
        self._block = None
        if self._client_side or not block.stream_id % 2:  # only a client opens streams
            self._check_not_idle(block.stream_id)
        fields = self._decoder.decode(b"".join(block.fragments))
        self.on_block(block.stream_id, fields, block.ends_stream)
        if block.depends_on_itself:
            self.stream_error(block.stream_id, ErrorCode.PROTOCOL_ERROR)

    def _data_or_control_frame(self, kind: int, flags: int, stream_id: int, frame: bytes) -> None:
        payload = frame[9:]
        check_frame(kind, flags, stream_id, payload)
        if kind == PRIORITY:
            if len(payload) != 5:
                self.stream_error(stream_id, ErrorCode.FRAME_SIZE_ERROR)
            elif read_31_bits(payload) == stream_id:
                self.stream_error(stream_id, ErrorCode.PROTOCOL_ERROR)
        elif kind == GOAWAY:
            self.on_goaway(read_31_bits(payload), int.from_bytes(payload[4:8]))
        elif kind == SETTINGS:
            if not flags & ACK:  # ours hold from the start, so an acknowledgement changes nothing
                settings = read_settings(payload, from_server=self._client_side)
                self.engine.receive_frame(kind, 0, settings_frame(settings))
        elif not stream_id:
            self.engine.receive_frame(kind, 0, frame)
        else:
            self._check_not_idle(stream_id)
            if kind != WINDOW_UPDATE or 0 < int.from_bytes(payload) <= MAX_31_BITS:
                self.engine.receive_frame(kind, stream_id, frame)
            elif self.is_open(stream_id):
                self.stream_error(stream_id, ErrorCode.PROTOCOL_ERROR)

    def _check_not_idle(self, stream_id: int) -> None:
        if stream_id > self.last_stream_id or not stream_id % 2:
            raise ConnectionFault(ErrorCode.PROTOCOL_ERROR, f"stream {stream_id} is idle")

    def open_window(self, stream_id: int, size: int) -> None:
        """Let the peer send `size` more bytes on a stream."""
        if size and self.is_open(stream_id):
            self.engine.open_window(stream_id, size)
            self.flush_soon()

    # Sending.

    def is_open(self, stream_id: int) -> bool:
        return not self.closing and self.engine.is_open(stream_id)

    def send_fields(self, stream_id: int, fields: Headers, *, end: bool) -> None:
        self.engine.send_headers(stream_id, fields, end=end)
        self.flush_soon()

    async def send_body(self, stream_id: int, data: bytes, *, end: bool) -> None:
        """Send as the windows and the socket allow. Raises TimeoutError on a stall."""
        position = 0
        while True:
            if not self.is_open(stream_id):
                raise StreamGone
            room = min(self.engine.send_window(stream_id), MAX_FRAME)
            if self._write_paused or room <= 0:
                await self._wait_for_room(stream_id)
                continue
            piece = data[position : position + room]
            position += len(piece)
            done = position == len(data)
            self.engine.send_data(stream_id, piece, end=end and done)
            self._unflushed += len(piece)
            if self._unflushed > _WRITE_AT_ONCE:
                self.flush()
            if done:
                return self.flush_soon()

    async def _wait_for_room(self, stream_id: int) -> None:
        self.flush_soon()
        waiter = self._senders[stream_id] = self.loop.create_future()
        try:
            async with asyncio.timeout(self.limits.slow_seconds):
                await waiter
        finally:
            del self._senders[stream_id]

    def wake_senders(self, stream_id: int = 0) -> None:
        """Wake the task that waits to send on this stream, or with 0 on any stream."""
        for waiter in [self._senders.get(stream_id)] if stream_id else self._senders.values():
            if waiter and not waiter.done():
                waiter.set_result(None)

    def pause_writing(self) -> None:
        self._write_paused = True

    def resume_writing(self) -> None:
        self._write_paused = False
        self.wake_senders()

    def flush_soon(self) -> None:
        """Schedule a single write for everything that this iteration of the loop produces."""
        if not self._flush_due:
            self._flush_due = True
            self.loop.call_soon(self.flush)

    def flush(self, then: bytes = b"") -> None:
        self._flush_due = False
        self._unflushed = 0
        data = self.engine.data_to_send() + then
        if data and not (self.closing or self.transport.is_closing()):
            self.transport.write(data)

    # Ending.

    def reset(self, stream_id: int, code: int) -> None:
        if self.is_open(stream_id):
            self.engine.reset(stream_id, code)
            self.flush_soon()

    def stream_error(self, stream_id: int, code: int) -> None:
        """Reset one stream for the peer's fault, whatever state it is in."""
        if self.is_open(stream_id):
            self.reset(stream_id, code)
        else:
            self.flush(reset_frame(stream_id, code))
        self.on_reset(stream_id, code)
        # A reset that the peer provokes costs as much as one that it sends.
        if self.resets.exceeded():
            self.fail(ErrorCode.ENHANCE_YOUR_CALM, "too many faulty streams")

    def send_goaway(self, last_stream_id: int, code: int = 0, reason: str = "") -> None:
        # The engine is not told. After GOAWAY it would neither finish nor refuse streams.
        self.flush(goaway_frame(last_stream_id, code, reason))

    def fail(self, code: int, reason: str) -> None:
        if not self.closing:
            self.send_goaway(0 if self._client_side else self.last_stream_id, code, reason)
            self.close()

    def close(self) -> None:
        self.flush()
        self.closing = True
        self.transport.close()

    def abort(self) -> None:
        self.closing = True
        with contextlib.suppress(AttributeError):  # a TLS transport that is closed already
            self.transport.abort()

    def connection_lost(self, exc: Exception | None) -> None:
        self.closing = True
        self.wake_senders()
        self.closed.set_result(None)
