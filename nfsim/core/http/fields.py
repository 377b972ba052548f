"""Header fields on HTTP/2: their encoding, and the checks of RFC 9113 8.2 and 8.3 per stream."""

import functools
import re
from collections.abc import Iterable
from typing import Any
from urllib.parse import quote

import hpack
from hpack.hpack import encode_integer
from hpack.table import HeaderTable

from nfsim.core.http.messages import Headers

Fields = list[tuple[bytes, bytes]]

REQUEST_PSEUDO = frozenset({":method", ":scheme", ":authority", ":path"})
RESPONSE_PSEUDO = frozenset({":status"})

_NAME = re.compile(rb"[!#$%&'*+.^_`|~0-9a-z-]+")
_BAD_VALUE = re.compile(rb"[\x00-\x08\x0a-\x1f\x7f]")
_CONNECTION_SPECIFIC = frozenset(
    {"connection", "keep-alive", "proxy-connection", "transfer-encoding", "upgrade"}
)
_VISIBLE = "".join(map(chr, range(0x21, 0x7F)))

_CACHED_SIZE = 127  # most fields are shorter, and the same in every message

_STATIC = list(enumerate(HeaderTable.STATIC_TABLE, start=1))
_INDEXED_FIELDS = {field: bytes([0x80 | index]) for index, field in _STATIC if field[1]}
_INDEXED_NAMES = {name: bytes(encode_integer(index, 4)) for index, (name, _) in reversed(_STATIC)}


class MalformedHeaders(Exception):
    """The header block is a stream error of type PROTOCOL_ERROR."""


class LiteralEncoder(hpack.Encoder):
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


class WithholdingDecoder(hpack.Decoder):
    """Keeps the decoded fields from h2, which would end the connection over one stream's fault.

    h2 is given only what its state machine needs: a response's `:status`.
    """

    def __init__(self, max_header_list_size: int, *, client_side: bool) -> None:
        super().__init__(max_header_list_size)
        self._client_side = client_side
        self.fields: Fields = []
        self._repeatable: bytes | None = None

    def decode(self, data: bytes, raw: bool = False) -> Any:
        # A peer that polls, or acknowledges notifications, sends the same block again and again.
        # If the block did not change the dynamic table, its decoded fields can be reused.
        if data != self._repeatable:
            before = self._table_state()
            self.fields = super().decode(data, raw=True)  # type: ignore[assignment]
            self._repeatable = bytes(data) if self._table_state() == before else None
        return self.fields[:1] if self._client_side else []

    def _table_state(self) -> tuple[int, tuple[object, ...]]:
        return self.header_table.maxsize, tuple(self.header_table.dynamic_entries)


def read_fields(fields: Fields, allowed_pseudo: frozenset[str]) -> tuple[Headers, Headers]:
    """Check a header block, and split it into pseudo-headers and headers."""
    pseudo: Headers = {}
    headers: Headers = {}
    for raw_name, raw_value in fields:
        check = _cached_check if len(raw_name) + len(raw_value) < _CACHED_SIZE else _checked
        name, value = check(raw_name, raw_value, allowed_pseudo)
        if name not in allowed_pseudo:
            headers[name] = f"{headers[name]}, {value}" if name in headers else value
        elif headers or name in pseudo:
            raise MalformedHeaders(f"{name} is repeated, or comes after a regular header")
        else:
            pseudo[name] = value
    return pseudo, headers


def _checked(raw_name: bytes, raw_value: bytes, allowed_pseudo: frozenset[str]) -> tuple[str, str]:
    name, value = raw_name.decode("latin-1"), raw_value.decode("latin-1")
    if _BAD_VALUE.search(raw_value) or raw_value.strip() != raw_value:
        raise MalformedHeaders(f"{name!r} has a control character or surrounding white space")
    if name not in allowed_pseudo and not _NAME.fullmatch(raw_name):
        raise MalformedHeaders(f"{name!r} is not a lower-case header name that may stand here")
    if name in _CONNECTION_SPECIFIC or (name == "te" and value.lower() != "trailers"):
        raise MalformedHeaders(f"{name} is specific to a connection, which HTTP/2 forbids")
    return name, value


_cached_check = functools.lru_cache(maxsize=256)(_checked)


def read_http1_fields(fields: Iterable[tuple[bytes, bytes]]) -> Headers:
    """Convert the raw fields that aiohttp has checked to the text that HTTP/2 would give."""
    headers: Headers = {}
    for raw_name, raw_value in fields:
        name, value = raw_name.decode("latin-1").lower(), raw_value.strip().decode("latin-1")
        headers[name] = f"{headers[name]}, {value}" if name in headers else value
    return headers


def declared_length(headers: Headers) -> int | None:
    value = headers.get("content-length")
    if value is None:
        return None
    if not (value.isascii() and value.isdigit() and len(value) < 20):
        raise MalformedHeaders(f"content-length is not one number: {value!r}")
    return int(value)


def ascii_target(raw: bytes) -> str:
    """Percent-encode the spaces and non-ASCII bytes that some peers leave in a query."""
    return quote(raw, safe=_VISIBLE)
