"""Puts header blocks together from their frames, and decodes them."""

import hpack

from nfsim.core.http.fields import Fields
from nfsim.core.http.frames import (
    CONTINUATION,
    END_STREAM,
    HAS_PRIORITY,
    PADDED,
    ConnectionFault,
    ErrorCode,
    read_31_bits,
)

_MAX_FRAMES = 64  # of one block, which is held in memory until it ends


class HeaderBlock:
    """A HEADERS frame, and the CONTINUATION frames that have followed it."""

    __slots__ = ("depends_on_itself", "ends_stream", "fragments", "stream_id")

    def __init__(self, flags: int, stream_id: int, payload: bytes) -> None:
        if not stream_id:
            raise ConnectionFault(ErrorCode.PROTOCOL_ERROR, "HEADERS on stream 0")
        self.stream_id = stream_id
        self.ends_stream = bool(flags & END_STREAM)
        self.depends_on_itself = False
        if flags & (PADDED | HAS_PRIORITY):
            payload = self._fragment(flags, payload)
        self.fragments = [payload]

    def _fragment(self, flags: int, payload: bytes) -> bytes:
        priority_at = 1 if flags & PADDED else 0
        start = priority_at + (5 if flags & HAS_PRIORITY else 0)
        if len(payload) < start:
            raise ConnectionFault(ErrorCode.FRAME_SIZE_ERROR, "HEADERS too short for its flags")
        end = len(payload) - (payload[0] if flags & PADDED else 0)
        if end < start:
            raise ConnectionFault(ErrorCode.PROTOCOL_ERROR, "padding longer than its frame")
        if flags & HAS_PRIORITY:
            self.depends_on_itself = read_31_bits(payload[priority_at:]) == self.stream_id
        return payload[start:end]

    def add(self, kind: int, stream_id: int, payload: bytes) -> None:
        if kind != CONTINUATION or stream_id != self.stream_id:
            raise ConnectionFault(ErrorCode.PROTOCOL_ERROR, "another frame within a header block")
        self.fragments.append(payload)
        if len(self.fragments) > _MAX_FRAMES:
            raise ConnectionFault(ErrorCode.PROTOCOL_ERROR, "too many CONTINUATION frames")


class BlockDecoder:
    """Decodes the header blocks of one connection, in the order of their arrival."""

    def __init__(self, max_size: int) -> None:
        self._hpack = hpack.Decoder(max_size)
        self._fields: Fields = []
        self._repeatable: bytes | None = None

    def decode(self, block: bytes) -> Fields:
        # A peer that polls, or acknowledges notifications, sends the same block again and again.
        # If the block did not change the dynamic table, its decoded fields can be reused.
        if block != self._repeatable:
            before = self._table_state()
            try:
                self._fields = self._hpack.decode(block, raw=True)  # type: ignore[assignment]
            except hpack.OversizedHeaderListError:
                raise ConnectionFault(ErrorCode.ENHANCE_YOUR_CALM, "headers too large") from None
            except (hpack.HPACKError, IndexError, TypeError, ValueError):
                raise ConnectionFault(ErrorCode.COMPRESSION_ERROR, "invalid HPACK") from None
            self._repeatable = block if self._table_state() == before else None
        return self._fields

    def _table_state(self) -> tuple[int, tuple[object, ...]]:
        table = self._hpack.header_table
        return table.maxsize, tuple(table.dynamic_entries)
