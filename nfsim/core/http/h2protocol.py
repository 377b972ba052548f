"""One HTTP/2 connection on h2: what the server and the client have in common.

h2 is fed one frame at a time. On some faulty frames it would end the whole connection where
RFC 9113 asks only for a stream error, so we handle those ourselves. We also limit frame rates.
"""

import asyncio
import contextlib
import struct
import time
from collections.abc import Callable
from typing import Any, cast

from h2 import events
from h2.config import H2Configuration
from h2.connection import H2Connection
from h2.errors import ErrorCodes
from h2.exceptions import ProtocolError
from h2.settings import SettingCodes
from h2.settings import Settings as H2Settings
from hyperframe.frame import GoAwayFrame, RstStreamFrame

from nfsim.core.base.settings import Limits
from nfsim.core.http.fields import Fields, LiteralEncoder, WithholdingDecoder
from nfsim.core.http.messages import Headers

PREFACE = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"

DATA, HEADERS, PRIORITY, RST_STREAM, SETTINGS = 0, 1, 2, 3, 4
PING, GOAWAY, WINDOW_UPDATE, CONTINUATION = 6, 7, 8, 9
END_STREAM, END_HEADERS, PADDED, HAS_PRIORITY = 0x1, 0x4, 0x8, 0x20

_FRAME_HEAD = struct.Struct(">IBI")
_ID_MASK = 2**31 - 1
_MAX_FRAME = 16_384  # the protocol's default, which we never raise
_CONNECTION_WINDOW = 2**24  # wide, since each stream's own window is what holds a sender back
_IDLE_FRAMES_PER_SECOND = 2_000  # frames without any effect still take time to parse
_WRITE_AT_ONCE = 2**17  # beyond this much pending output, do not wait for the end of the tick


class StreamGone(Exception):
    """The stream was reset or the connection lost while we were sending on it."""


class _Connection(H2Connection):
    # h2 remembers how 65,536 streams ended, which is 9 MB for each busy connection. It needs that
    # only for the frames that were under way when a stream was reset.
    MAX_CLOSED_STREAMS = 1_024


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
    def __init__(self, limits: Limits, *, client_side: bool) -> None:
        self.limits = limits
        self.h2 = _Connection(
            H2Configuration(
                client_side=client_side,
                validate_outbound_headers=False,
                normalize_outbound_headers=False,
                validate_inbound_headers=False,
                normalize_inbound_headers=False,
            )
        )
        # A header block somewhat over the limits is answered with 431 or 414. One far over them
        # is not decoded at all, which breaks HPACK's shared state and so ends the connection.
        hard_limit = max(2 * (limits.header_bytes + limits.uri_bytes), 2**17)
        self._decoder = WithholdingDecoder(hard_limit, client_side=client_side)
        self.h2.decoder = self._decoder
        self.h2.encoder = self._encoder = LiteralEncoder()
        self.loop = asyncio.get_running_loop()
        self.closed: asyncio.Future[None] = self.loop.create_future()
        self.closing = False
        self.frames_seen = 0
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
        self._in_header_block = False
        self._stream_to_reset = 0
        self._unacknowledged_bytes = 0
        self._flush_due = False
        self._unflushed = 0
        self._write_paused = False
        self._senders: dict[int, asyncio.Future[None]] = {}
        self._on_event: dict[type, Callable[[Any], None]] = {
            events.RequestReceived: self._headers_received,
            events.ResponseReceived: self._headers_received,
            events.TrailersReceived: lambda e: self.on_trailers(e.stream_id, self._decoder.fields),
            events.DataReceived: self._body_received,
            events.StreamEnded: lambda e: self.on_end(e.stream_id),
            events.StreamReset: lambda e: self.on_reset(e.stream_id, e.error_code),
            events.WindowUpdated: lambda e: self.wake_senders(e.stream_id),
            events.RemoteSettingsChanged: lambda _: self.on_settings(),
        }

    # What the two sides do differently.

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

    def start(self, transport: asyncio.BaseTransport, settings: dict[SettingCodes, int]) -> None:
        self.transport = cast(asyncio.Transport, transport)
        client_side = self.h2.config.client_side
        self.h2.local_settings = H2Settings(client=client_side, initial_values=settings)
        self.h2.initiate_connection()
        # The stream limit is announced now. Lift it in h2, which would end the connection over an
        # excess stream, whereas we refuse only that stream.
        settings = settings | {SettingCodes.MAX_CONCURRENT_STREAMS: _ID_MASK}
        self.h2.local_settings = H2Settings(client=client_side, initial_values=settings)
        self.h2.increment_flow_control_window(_CONNECTION_WINDOW)
        self.flush()

    def data_received(self, data: bytes) -> None:
        data = self._input + data
        position = 0
        while len(data) - position >= 9 and not self.closing:
            length_and_kind, flags, stream_id = _FRAME_HEAD.unpack_from(data, position)
            end = position + 9 + (length_and_kind >> 8)
            if length_and_kind >> 8 > _MAX_FRAME:
                self.fail(ErrorCodes.FRAME_SIZE_ERROR, "frame too large")
            elif end <= len(data):
                self._frame(length_and_kind & 0xFF, flags, stream_id & _ID_MASK, data[position:end])
                position = end
            else:
                break
        self._input = b"" if self.closing else data[position:]
        if self._in_header_block or self._input:
            self.partial_since = self.partial_since or self.loop.time()
        self.flush_soon()

    def _frame(self, kind: int, flags: int, stream_id: int, frame: bytes) -> None:
        if not self.frames_seen and kind != SETTINGS:
            return self.fail(ErrorCodes.PROTOCOL_ERROR, "the first frame must be SETTINGS")
        self.frames_seen += 1
        empty = kind == DATA and len(frame) == 9 and not flags & END_STREAM
        idle = empty or kind in (PRIORITY, GOAWAY) or kind > CONTINUATION
        if (rate := self._idle_frames if idle else self._rate_limits.get(kind)) and rate.exceeded():
            return self.fail(ErrorCodes.ENHANCE_YOUR_CALM, "too many control frames")
        if self._in_header_block or not self._intercept(kind, stream_id, frame[9:]):
            if kind == HEADERS and not self._in_header_block:
                frame = self._repair_headers(flags, stream_id, frame)
            self._in_header_block = kind in (HEADERS, CONTINUATION) and not flags & END_HEADERS
            self._feed(frame)
        if not self._in_header_block:
            self.partial_since = None
            if self._stream_to_reset:
                self.stream_error(self._stream_to_reset, ErrorCodes.PROTOCOL_ERROR)
                self._stream_to_reset = 0
        return None

    def _intercept(self, kind: int, stream_id: int, payload: bytes) -> bool:
        """Handle a frame that h2 must not see, and return whether it was one."""
        if kind == GOAWAY and not stream_id and len(payload) >= 8:
            # h2 would close its state machine and discard unsent output.
            self.on_goaway(int.from_bytes(payload[:4]) & _ID_MASK, int.from_bytes(payload[4:8]))
        elif kind == PRIORITY and stream_id:
            if len(payload) != 5:
                self.stream_error(stream_id, ErrorCodes.FRAME_SIZE_ERROR)
            elif int.from_bytes(payload[:4]) & _ID_MASK == stream_id:
                self.stream_error(stream_id, ErrorCodes.PROTOCOL_ERROR)
        elif kind == WINDOW_UPDATE and stream_id in self.h2.streams and payload == bytes(4):
            self.stream_error(stream_id, ErrorCodes.PROTOCOL_ERROR)
        else:
            return False
        return True

    def _repair_headers(self, flags: int, stream_id: int, frame: bytes) -> bytes:
        """Repair a faulty HEADERS frame, since HPACK must decode it, and reset its stream."""
        at = 10 if flags & PADDED else 9
        if flags & HAS_PRIORITY and int.from_bytes(frame[at : at + 4]) & _ID_MASK == stream_id:
            self._stream_to_reset = stream_id
            frame = frame[:at] + bytes(4) + frame[at + 4 :]
        is_trailers = not self.h2.config.client_side and stream_id in self.h2.streams
        if is_trailers and not flags & END_STREAM and self.h2.streams[stream_id].open:
            self.stream_error(stream_id, ErrorCodes.PROTOCOL_ERROR)
        return frame

    def _feed(self, frame: bytes) -> None:
        try:
            received = self.h2.receive_data(frame)
        except ProtocolError:
            return self.close()  # h2 has queued the GOAWAY
        for event in received:
            if handle := self._on_event.get(type(event)):
                handle(event)
        return None

    def _headers_received(self, event: events.RequestReceived | events.ResponseReceived) -> None:
        self.on_headers(event.stream_id, self._decoder.fields, event.stream_ended is not None)

    def _body_received(self, event: events.DataReceived) -> None:
        self._unacknowledged_bytes += event.flow_controlled_length
        if self._unacknowledged_bytes >= _CONNECTION_WINDOW // 2:
            self.h2.increment_flow_control_window(self._unacknowledged_bytes)
            self._unacknowledged_bytes = 0
        self.on_data(event.stream_id, event.data, event.flow_controlled_length)

    def open_window(self, stream_id: int, size: int) -> None:
        """Let the peer send `size` more bytes on a stream."""
        if size and self.is_open(stream_id):
            self.h2.increment_flow_control_window(size, stream_id)
            self.flush_soon()

    # Sending.

    def is_open(self, stream_id: int) -> bool:
        stream = self.h2.streams.get(stream_id)
        return stream is not None and stream.open and not self.closing

    def send_fields(self, stream_id: int, fields: Headers, *, end: bool) -> None:
        """`fields` begins with `:method` or `:status`, which h2's state machine needs."""
        self._encoder.fields = fields
        self.h2.send_headers(stream_id, [next(iter(fields.items()))], end_stream=end)
        self.flush_soon()

    async def send_body(self, stream_id: int, data: bytes, *, end: bool) -> None:
        """Send as the windows and the socket allow. Raises TimeoutError on a stall."""
        position = 0
        while True:
            if not self.is_open(stream_id):
                raise StreamGone
            room = min(self.h2.local_flow_control_window(stream_id), _MAX_FRAME)
            if self._write_paused or (room <= 0 and position < len(data)):
                await self._wait_for_room(stream_id)
                continue
            piece = data[position : position + room]
            position += len(piece)
            done = position == len(data)
            self.h2.send_data(stream_id, piece, end_stream=end and done)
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
        data = self.h2.data_to_send() + then
        if data and not (self.closing or self.transport.is_closing()):
            self.transport.write(data)

    # Ending.

    def reset(self, stream_id: int, code: int) -> None:
        if self.is_open(stream_id):
            self.h2.reset_stream(stream_id, code)
            self.flush_soon()

    def stream_error(self, stream_id: int, code: int) -> None:
        """Reset one stream for the peer's fault, whatever state h2 has it in."""
        if self.is_open(stream_id):
            self.reset(stream_id, code)
        else:
            self.flush(RstStreamFrame(stream_id, error_code=code).serialize())
        self.on_reset(stream_id, code)
        # A reset that the peer provokes costs as much as one that it sends.
        if self.resets.exceeded():
            self.fail(ErrorCodes.ENHANCE_YOUR_CALM, "too many faulty streams")

    def send_goaway(self, last_stream_id: int, code: int = 0, reason: str = "") -> None:
        # Write the raw frame. After sending GOAWAY itself, h2 would not let open streams finish.
        frame = GoAwayFrame(0, last_stream_id, code, reason.encode())
        self.flush(frame.serialize())

    def fail(self, code: int, reason: str) -> None:
        if not self.closing:
            self.send_goaway(self.h2.highest_inbound_stream_id, code, reason)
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
