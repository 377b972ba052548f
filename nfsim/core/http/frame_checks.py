"""The connection errors that a frame shows by itself (RFC 9113 6).

They are found before an engine sees the frame, so that each engine gives the same error code.
"""

import struct

from nfsim.core.http.frames import (
    ACK,
    CONTINUATION,
    DATA,
    ENABLE_PUSH,
    GOAWAY,
    INITIAL_WINDOW_SIZE,
    MAX_31_BITS,
    MAX_FRAME,
    MAX_FRAME_SIZE,
    MAX_HEADER_LIST_SIZE,
    PADDED,
    PING,
    PUSH_PROMISE,
    RST_STREAM,
    SETTINGS,
    WINDOW_UPDATE,
    ConnectionFault,
    ErrorCode,
)

_SIZES = {RST_STREAM: 4, PING: 8, WINDOW_UPDATE: 4}


def check_frame(kind: int, flags: int, stream_id: int, payload: bytes) -> None:
    """Check a frame of a known type that is no part of a header block."""
    if kind in (PUSH_PROMISE, CONTINUATION):
        raise ConnectionFault(ErrorCode.PROTOCOL_ERROR, f"unexpected frame of type {kind}")
    if kind != WINDOW_UPDATE and bool(stream_id) == (kind in (SETTINGS, PING, GOAWAY)):
        raise ConnectionFault(ErrorCode.PROTOCOL_ERROR, f"type {kind} on stream {stream_id}")
    if not _has_valid_size(kind, flags, len(payload)):
        raise ConnectionFault(ErrorCode.FRAME_SIZE_ERROR, f"type {kind} with {len(payload)} bytes")
    if kind == DATA and flags & PADDED and payload[0] >= len(payload):
        raise ConnectionFault(ErrorCode.PROTOCOL_ERROR, "padding longer than its frame")


def _has_valid_size(kind: int, flags: int, size: int) -> bool:
    if kind == DATA:
        return size > 0 or not flags & PADDED
    if kind == SETTINGS:
        return size == 0 if flags & ACK else size % 6 == 0
    if kind == GOAWAY:
        return size >= 8
    return size == _SIZES.get(kind, size)


def read_settings(payload: bytes, *, from_server: bool) -> dict[int, int]:
    """Check the settings of RFC 9113 6.5.2, and leave out those of extensions, which we lack."""
    settings = {}
    for key, value in struct.iter_unpack(">HI", payload):
        if key == ENABLE_PUSH and value > (0 if from_server else 1):
            raise ConnectionFault(ErrorCode.PROTOCOL_ERROR, f"ENABLE_PUSH is {value}")
        if key == INITIAL_WINDOW_SIZE and value > MAX_31_BITS:
            raise ConnectionFault(ErrorCode.FLOW_CONTROL_ERROR, f"INITIAL_WINDOW_SIZE is {value}")
        if key == MAX_FRAME_SIZE and not MAX_FRAME <= value < 2**24:
            raise ConnectionFault(ErrorCode.PROTOCOL_ERROR, f"MAX_FRAME_SIZE is {value}")
        if 1 <= key <= MAX_HEADER_LIST_SIZE:
            settings[key] = value
    return settings
