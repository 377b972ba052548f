"""Header fields on HTTP/2: the checks of RFC 9113 8.2 and 8.3 per stream."""

import functools
import re
from collections.abc import Iterable

from nfsim.core.http.messages import Headers

Fields = list[tuple[bytes, bytes]]

REQUEST_PSEUDO = frozenset({":method", ":scheme", ":authority", ":path"})
RESPONSE_PSEUDO = frozenset({":status"})

_NAME = re.compile(rb"[!#$%&'*+.^_`|~0-9a-z-]+")
_BAD_VALUE = re.compile(rb"[\x00-\x08\x0a-\x1f\x7f]")
_CONNECTION_SPECIFIC = frozenset(
    {"connection", "keep-alive", "proxy-connection", "transfer-encoding", "upgrade"}
)
_NOT_VISIBLE = re.compile(rb"[^\x21-\x7e]")

_CACHED_SIZE = 127  # most fields are shorter, and the same in every message


class MalformedHeaders(Exception):
    """The header block is a stream error of type PROTOCOL_ERROR."""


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
    return _NOT_VISIBLE.sub(lambda byte: b"%%%02X" % ord(byte[0]), raw).decode()
