"""Decodes requests' header blocks with `ngh2` where it can, and with `hpack` where it cannot.

ngh2 has no HPACK decoder apart from a connection, and a connection withholds the fields of a
request that it finds malformed. So a spare connection decodes each block as a request of its own,
and hpack decodes those that it withholds. For that, hpack must also see each block that changes
the dynamic table.
"""

import ngh2
from hpack.hpack import decode_integer

from nfsim.core.http.engines.ngh2_session import start_session
from nfsim.core.http.fields import Fields
from nfsim.core.http.frames import (
    END_HEADERS,
    HEADERS,
    ErrorCode,
    build_frame,
    reset_frame,
    settings_frame,
)
from nfsim.core.http.header_blocks import BlockDecoder


class RequestDecoder(BlockDecoder):
    def __init__(self, max_size: int) -> None:
        super().__init__(max_size)
        spare = start_session({}, client_side=False, max_header_size=max_size)
        spare.receive_data(settings_frame({}))
        spare.events()
        self._spare: ngh2.Connection | None = spare
        self._stream_id = -1

    def decode(self, block: bytes) -> Fields:
        fields = self._decode_natively(block)
        return super().decode(block) if fields is None or _changes_table(block) else fields

    def _decode_natively(self, block: bytes) -> Fields | None:
        if self._spare is None:
            return None
        self._stream_id += 2
        request = build_frame(HEADERS, END_HEADERS, self._stream_id, block)
        try:
            self._spare.receive_data(request + reset_frame(self._stream_id, ErrorCode.CANCEL))
            self._spare.data_to_send()
        except ngh2.NGH2Error:  # it has ended, over a block that is invalid or larger than a frame
            self._spare = None
            return None
        for event in self._spare.events():
            if isinstance(event, ngh2.RequestReceived):
                return list(event.headers)
        return None


def _changes_table(block: bytes) -> bool:
    """Tell whether a valid block adds an entry or sets the table's size (RFC 7541 6)."""
    view, position = memoryview(block), 0
    while position < len(block):
        first = block[position]
        if first & 0x80:  # an indexed field
            position += 1 if first != 0xFF else decode_integer(view[position:], 7)[1]
        elif first & 0x60:
            return True
        else:  # a literal value, after either the index of a name or a literal name
            name_index, size = decode_integer(view[position:], 4)
            position += size
            for _ in range(1 if name_index else 2):
                position += sum(decode_integer(view[position:], 7))
    return False
