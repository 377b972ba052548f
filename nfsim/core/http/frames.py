"""The frame types, flags, settings and error codes of HTTP/2 (RFC 9113 6 and 7)."""

import enum
import struct

PREFACE = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"

DATA, HEADERS, PRIORITY, RST_STREAM, SETTINGS = 0, 1, 2, 3, 4
PUSH_PROMISE, PING, GOAWAY, WINDOW_UPDATE, CONTINUATION = 5, 6, 7, 8, 9
END_STREAM, ACK, END_HEADERS, PADDED, HAS_PRIORITY = 0x1, 0x1, 0x4, 0x8, 0x20
ENABLE_PUSH, MAX_CONCURRENT_STREAMS, INITIAL_WINDOW_SIZE = 2, 3, 4
MAX_FRAME_SIZE, MAX_HEADER_LIST_SIZE = 5, 6

FRAME_HEAD = struct.Struct(">IBI")  # length and type, flags, stream
MAX_31_BITS = 2**31 - 1  # the highest stream id, and the widest window
MAX_FRAME = 16_384  # the protocol's default, which we never raise
DEFAULT_WINDOW = 65_535


class ErrorCode(enum.IntEnum):
    NO_ERROR = 0
    PROTOCOL_ERROR = 1
    INTERNAL_ERROR = 2
    FLOW_CONTROL_ERROR = 3
    SETTINGS_TIMEOUT = 4
    STREAM_CLOSED = 5
    FRAME_SIZE_ERROR = 6
    REFUSED_STREAM = 7
    CANCEL = 8
    COMPRESSION_ERROR = 9
    CONNECT_ERROR = 10
    ENHANCE_YOUR_CALM = 11
    INADEQUATE_SECURITY = 12
    HTTP_1_1_REQUIRED = 13


class ConnectionFault(Exception):
    """The peer has caused a connection error (RFC 9113 5.4.1)."""

    def __init__(self, code: ErrorCode, reason: str) -> None:
        super().__init__(reason)
        self.code = code


def build_frame(kind: int, flags: int, stream_id: int, payload: bytes = b"") -> bytes:
    return FRAME_HEAD.pack(len(payload) << 8 | kind, flags, stream_id) + payload


def settings_frame(settings: dict[int, int]) -> bytes:
    payload = b"".join(key.to_bytes(2) + value.to_bytes(4) for key, value in settings.items())
    return build_frame(SETTINGS, 0, 0, payload)


def reset_frame(stream_id: int, code: int) -> bytes:
    return build_frame(RST_STREAM, 0, stream_id, code.to_bytes(4))


def goaway_frame(last_stream_id: int, code: int, reason: str) -> bytes:
    return build_frame(
        GOAWAY, 0, 0, last_stream_id.to_bytes(4) + code.to_bytes(4) + reason.encode()
    )


def read_31_bits(payload: bytes) -> int:
    """Read the stream id or the window increment with which a payload begins."""
    return int.from_bytes(payload[:4]) & MAX_31_BITS
