"""The engine on `ngh2`, which is libnghttp2 without I/O. It comes with the extra `nfsim[fast]`."""

from collections import OrderedDict

import msgspec
import ngh2

from nfsim.core.http.engines.interface import CLOSED_STREAMS_KEPT, Engine, Events
from nfsim.core.http.engines.ngh2_decoder import RequestDecoder
from nfsim.core.http.engines.ngh2_session import start_session
from nfsim.core.http.fields import Fields
from nfsim.core.http.frames import (
    ACK,
    DATA,
    END_HEADERS,
    END_STREAM,
    HEADERS,
    INITIAL_WINDOW_SIZE,
    MAX_31_BITS,
    MAX_CONCURRENT_STREAMS,
    SETTINGS,
    WINDOW_UPDATE,
    ConnectionFault,
    ErrorCode,
    build_frame,
    read_31_bits,
    reset_frame,
)
from nfsim.core.http.header_blocks import BlockDecoder
from nfsim.core.http.messages import Headers

# libnghttp2 resets a malformed message before we could answer it, and refuses some that we take,
# such as a query with a space. It is given these blocks in place of the peer's.
_REQUEST = b"\x83\x86\x84\x01\x01a"  # POST http://a/
_RESPONSE = b"\x88"  # 200
_TRAILERS = b""

# ngh2 reopens the connection's window only along with a stream's, so unread bodies use it up.
_CONNECTION_WINDOW = MAX_31_BITS


class _Stream(msgspec.Struct):
    has_peer_headers: bool = False
    peer_ended: bool = False
    unacknowledged_bytes: int = 0


class Ngh2Engine(Engine):
    name = "ngh2"

    def __init__(self, events: Events, *, client_side: bool, stream_window: int) -> None:
        self._events = events
        self._client_side = client_side
        self._session = start_session({INITIAL_WINDOW_SIZE: stream_window}, client_side=client_side)
        self._output: list[bytes] = []
        self._streams: dict[int, _Stream] = {}
        self._was_reset: OrderedDict[int, bool] = OrderedDict()  # of the last streams to close
        self._last_stream_id = 0
        self._peer_stream_limit = MAX_31_BITS
        self._has_peer_settings = False
        self._session.set_local_window_size(_CONNECTION_WINDOW)
        self._advance()

    def decoder(self, max_size: int) -> BlockDecoder:
        return BlockDecoder(max_size) if self._client_side else RequestDecoder(max_size)

    # Receiving. libnghttp2 ignores a frame on a closed stream, and ends the connection for one on
    # a half-closed stream. We answer both as RFC 9113 5.1 says, and as h2 does.

    def receive_headers(self, stream_id: int, fields: Fields, *, end: bool) -> None:
        stream = self._streams.get(stream_id)
        if stream is None and stream_id > self._last_stream_id:
            stream = self._open(stream_id)
        elif stream is None and not self._was_reset.get(stream_id):
            ended = stream_id in self._was_reset
            code = ErrorCode.STREAM_CLOSED if ended else ErrorCode.PROTOCOL_ERROR
            raise ConnectionFault(code, "HEADERS on a closed stream")
        elif stream is None or stream.peer_ended:
            return self._stream_error(stream_id, ErrorCode.STREAM_CLOSED)
        first = _RESPONSE if self._client_side else _REQUEST
        block = _TRAILERS if stream.has_peer_headers else first
        stream.has_peer_headers, stream.peer_ended = True, end
        flags = END_HEADERS | END_STREAM if end else END_HEADERS
        return self._receive(build_frame(HEADERS, flags, stream_id, block), fields)

    def receive_frame(self, kind: int, stream_id: int, frame: bytes) -> None:
        stream = self._streams.get(stream_id)
        if kind == DATA and (stream is None or stream.peer_ended):
            self._stream_error(stream_id, ErrorCode.STREAM_CLOSED)
        elif kind == WINDOW_UPDATE and stream and self._overflows_window(stream_id, frame[9:]):
            self._stream_error(stream_id, ErrorCode.FLOW_CONTROL_ERROR)
        elif kind == SETTINGS and not self._has_peer_settings:
            self._has_peer_settings = True
            frame += build_frame(SETTINGS, ACK, 0)  # ours hold only once they are acknowledged
        self._receive(frame, [])  # even DATA on a closed stream counts for the connection's window

    def _overflows_window(self, stream_id: int, payload: bytes) -> bool:
        window: int = self._session.stream_remote_window_size(stream_id)
        return window + read_31_bits(payload) > MAX_31_BITS

    def _stream_error(self, stream_id: int, code: int) -> None:
        if stream_id in self._streams:
            self.reset(stream_id, code)
            self._events.on_reset(stream_id, code)
        else:
            self._output.append(reset_frame(stream_id, code))

    def _receive(self, frames: bytes, fields: Fields) -> None:
        try:
            self._session.receive_data(frames)
        except ngh2.NGH2Error as error:
            raise ConnectionFault(ErrorCode.PROTOCOL_ERROR, str(error)) from None
        events = self._events
        for event in self._advance():
            if isinstance(event, (ngh2.RequestReceived, ngh2.ResponseReceived)):
                events.on_headers(event.stream_id, fields, event.end_stream)
                if event.end_stream:
                    events.on_end(event.stream_id)
            elif isinstance(event, ngh2.DataReceived):
                events.on_data(event.stream_id, event.data, len(event.data))
                if event.end_stream:
                    events.on_end(event.stream_id)
            elif isinstance(event, ngh2.TrailersReceived):
                events.on_trailers(event.stream_id, fields)
                events.on_end(event.stream_id)
            else:
                self._report_control_event(event)

    def _report_control_event(self, event: ngh2.Event) -> None:
        if isinstance(event, ngh2.StreamClosed):
            if event.error_code:
                self._events.on_reset(event.stream_id, event.error_code)
        elif isinstance(event, ngh2.StreamReset):
            if not event.error_code:  # any other code comes with StreamClosed
                self._events.on_reset(event.stream_id, event.error_code)
        elif isinstance(event, ngh2.WindowUpdated):
            self._events.wake_senders(event.stream_id)
        elif isinstance(event, ngh2.SettingsReceived):
            limit = event.settings.get(MAX_CONCURRENT_STREAMS, self._peer_stream_limit)
            self._peer_stream_limit = limit
            self._events.on_settings()
        elif isinstance(event, ngh2.ConnectionClosed):
            self._events.close()

    # The states of streams.

    def _advance(self) -> list[ngh2.Event]:
        """Take the session's output and events, and bring our own record of streams up to date.

        This follows every call. Until its output is taken, the session opens no stream, counts no
        window, and lets a reset overtake the answer before it.
        """
        if data := self._session.data_to_send():
            self._output.append(data)
        events: list[ngh2.Event] = self._session.events()
        for event in events:
            if isinstance(event, ngh2.StreamClosed):
                self._close(event.stream_id, was_reset=bool(event.error_code))
            elif isinstance(event, ngh2.DataReceived):
                stream = self._streams[event.stream_id]
                stream.unacknowledged_bytes += len(event.data)
                stream.peer_ended = event.end_stream
            elif isinstance(event, ngh2.StreamReset):
                self._close(event.stream_id, was_reset=True)
        return events

    def _open(self, stream_id: int) -> _Stream:
        self._last_stream_id = stream_id
        stream = self._streams[stream_id] = _Stream()
        return stream

    def _close(self, stream_id: int, *, was_reset: bool) -> None:
        if stream := self._streams.pop(stream_id, None):
            if stream.unacknowledged_bytes:
                self._session.acknowledge_received_data(stream.unacknowledged_bytes, stream_id)
            self._was_reset[stream_id] = was_reset
            if len(self._was_reset) > CLOSED_STREAMS_KEPT:
                self._was_reset.popitem(last=False)

    def is_open(self, stream_id: int) -> bool:
        return stream_id in self._streams

    # Sending.

    def data_to_send(self) -> bytes:
        data = b"".join(self._output)
        self._output.clear()
        return data

    def peer_stream_limit(self) -> int:
        return self._peer_stream_limit

    def next_stream_id(self) -> int:
        return self._last_stream_id + 2 if self._last_stream_id else 1

    def send_headers(self, stream_id: int, fields: Headers, *, end: bool) -> None:
        encoded = [(name.encode(), value.strip().encode()) for name, value in fields.items()]
        if self._client_side:
            self._open(self._session.send_request(encoded, end_stream=end))
        elif fields[":status"] == "100":
            self._session.send_informational_response(stream_id, encoded)
        else:
            self._session.send_response(stream_id, encoded, end_stream=end)
        self._advance()

    def send_window(self, stream_id: int) -> int:
        stream_window: int = self._session.stream_remote_window_size(stream_id)
        connection_window: int = self._session.remote_window_size
        return min(stream_window, connection_window)

    def send_data(self, stream_id: int, data: bytes, *, end: bool) -> None:
        self._session.send_data(stream_id, data, end_stream=end)
        self._advance()

    def open_window(self, stream_id: int, size: int) -> None:
        self._streams[stream_id].unacknowledged_bytes -= size
        self._session.acknowledge_received_data(size, stream_id)
        self._advance()

    def reset(self, stream_id: int, code: int) -> None:
        self._session.reset_stream(stream_id, code)
        self._close(stream_id, was_reset=True)
        self._advance()
