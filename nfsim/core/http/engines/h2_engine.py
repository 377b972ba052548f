"""The engine on `h2`, which every install has."""

import functools
from collections.abc import Callable
from typing import Any

import hpack
from h2 import events as h2_events
from h2.config import H2Configuration
from h2.connection import H2Connection
from h2.exceptions import ProtocolError
from h2.settings import SettingCodes, Settings
from hpack.hpack import encode_integer
from hpack.table import HeaderTable

from nfsim.core.http.engines.interface import CLOSED_STREAMS_KEPT, Engine, Events
from nfsim.core.http.fields import Fields
from nfsim.core.http.frames import (
    END_HEADERS,
    END_STREAM,
    HEADERS,
    MAX_31_BITS,
    PREFACE,
    build_frame,
)
from nfsim.core.http.messages import Headers

_CONNECTION_WINDOW = 2**24  # wide, since each stream's own window is what holds a sender back
_CACHED_SIZE = 127  # most fields are shorter, and the same in every message

_STATIC = list(enumerate(HeaderTable.STATIC_TABLE, start=1))
_INDEXED_FIELDS = {field: bytes([0x80 | index]) for index, field in _STATIC if field[1]}
_INDEXED_NAMES = {name: bytes(encode_integer(index, 4)) for index, (name, _) in reversed(_STATIC)}


class _Connection(H2Connection):
    MAX_CLOSED_STREAMS = CLOSED_STREAMS_KEPT  # h2's own 65,536 take 9 MB for each busy connection


class H2Engine(Engine):
    name = "h2"

    def __init__(self, events: Events, *, client_side: bool, stream_window: int) -> None:
        self._events = events
        self._h2 = _Connection(
            H2Configuration(
                client_side=client_side,
                validate_outbound_headers=False,
                normalize_outbound_headers=False,
                validate_inbound_headers=False,
                normalize_inbound_headers=False,
            )
        )
        self._h2.decoder = _NoFieldsDecoder()
        self._h2.encoder = self._encoder = _LiteralEncoder()
        # h2 would end the connection over an excess stream, whereas we refuse only that stream.
        settings = {
            SettingCodes.MAX_CONCURRENT_STREAMS: MAX_31_BITS,
            SettingCodes.INITIAL_WINDOW_SIZE: stream_window,
        }
        self._h2.local_settings = Settings(client=client_side, initial_values=settings)
        self._h2.initiate_connection()
        self._h2.clear_outbound_data_buffer()
        self._h2.increment_flow_control_window(_CONNECTION_WINDOW)
        if not client_side:
            self._h2.receive_data(PREFACE)
        self._fields: Fields = []
        self._unacknowledged_bytes = 0
        self._on_event: dict[type, Callable[[Any], None]] = {
            h2_events.RequestReceived: self._headers_received,
            h2_events.ResponseReceived: self._headers_received,
            h2_events.TrailersReceived: lambda e: events.on_trailers(e.stream_id, self._fields),
            h2_events.DataReceived: self._body_received,
            h2_events.StreamEnded: lambda e: events.on_end(e.stream_id),
            h2_events.StreamReset: lambda e: events.on_reset(e.stream_id, e.error_code),
            h2_events.WindowUpdated: lambda e: events.wake_senders(e.stream_id),
            h2_events.RemoteSettingsChanged: lambda _: events.on_settings(),
        }

    def receive_headers(self, stream_id: int, fields: Fields, *, end: bool) -> None:
        self._fields = fields
        flags = END_HEADERS | END_STREAM if end else END_HEADERS
        self.receive_frame(HEADERS, stream_id, build_frame(HEADERS, flags, stream_id))

    def receive_frame(self, kind: int, stream_id: int, frame: bytes) -> None:
        try:
            received = self._h2.receive_data(frame)
        except ProtocolError:
            return self._events.close()
        for event in received:
            if handle := self._on_event.get(type(event)):
                handle(event)
        return None

    def _headers_received(
        self, event: h2_events.RequestReceived | h2_events.ResponseReceived
    ) -> None:
        self._events.on_headers(event.stream_id, self._fields, event.stream_ended is not None)

    def _body_received(self, event: h2_events.DataReceived) -> None:
        self._unacknowledged_bytes += event.flow_controlled_length
        if self._unacknowledged_bytes >= _CONNECTION_WINDOW // 2:
            self._h2.increment_flow_control_window(self._unacknowledged_bytes)
            self._unacknowledged_bytes = 0
        self._events.on_data(event.stream_id, event.data, event.flow_controlled_length)

    def data_to_send(self) -> bytes:
        return self._h2.data_to_send()

    def peer_stream_limit(self) -> int:
        return self._h2.remote_settings.max_concurrent_streams

    def next_stream_id(self) -> int:
        return self._h2.get_next_available_stream_id()

    def is_open(self, stream_id: int) -> bool:
        stream = self._h2.streams.get(stream_id)
        return stream is not None and stream.open

    def send_headers(self, stream_id: int, fields: Headers, *, end: bool) -> None:
        self._encoder.fields = fields
        # h2 is never told of HEAD, since it would end the connection over content in the answer.
        first = (":status", fields[":status"]) if ":status" in fields else (":method", "GET")
        self._h2.send_headers(stream_id, [first], end_stream=end)

    def send_window(self, stream_id: int) -> int:
        return self._h2.local_flow_control_window(stream_id)

    def send_data(self, stream_id: int, data: bytes, *, end: bool) -> None:
        self._h2.send_data(stream_id, data, end_stream=end)

    def open_window(self, stream_id: int, size: int) -> None:
        self._h2.increment_flow_control_window(size, stream_id)

    def reset(self, stream_id: int, code: int) -> None:
        self._h2.reset_stream(stream_id, code)


class _NoFieldsDecoder(hpack.Decoder):
    """Saves the time that hpack takes even for the empty blocks that h2 is given."""

    def decode(self, data: bytes, raw: bool = False) -> Any:
        return []


class _LiteralEncoder(hpack.Encoder):
    """HPACK with the static table alone and no Huffman coding: a few more bytes, far less time.

    It ignores the headers that h2 passes and encodes `fields` instead. That lets us give h2 only
    the first field, and spares it copying and searching the rest.
    """

    fields: Headers

    def encode(self, headers: Any, huffman: bool = False) -> bytes:
        pieces = [
            _cached_field(name, value) if len(value) < _CACHED_SIZE else _field(name, value)
            for name, value in self.fields.items()
        ]
        if self.table_size_changes:
            # RFC 7541 4.2: acknowledge the peer's new table size. A size of zero fits any limit.
            self.table_size_changes.clear()
            pieces.insert(0, b"\x20")
        return b"".join(pieces)


def _field(name: str, value: str) -> bytes:
    raw_name, raw_value = name.encode(), value.strip().encode()
    if whole := _INDEXED_FIELDS.get((raw_name, raw_value)):
        return whole
    return (_INDEXED_NAMES.get(raw_name) or b"\x00" + _string(raw_name)) + _string(raw_value)


_cached_field = functools.lru_cache(maxsize=256)(_field)


def _string(text: bytes) -> bytes:
    length = len(text)
    return (bytes((length,)) if length < 127 else bytes(encode_integer(length, 7))) + text
