"""Multipart bodies (RFC 2046 5.1), with every part's bytes kept exactly."""

import base64
import binascii
import functools
import hashlib
import itertools
import quopri
import re
from collections.abc import Callable, Iterable
from typing import Any

import msgspec

from nfsim.core.base.settings import Limits
from nfsim.core.http import media

MULTIPART_MIXED = "multipart/mixed"

_BOUNDARY = b"nfsim-part-boundary"
_PRINTABLE = re.compile(r"[^\x00-\x1f\x7f]*")
_FOLD = re.compile(r"\n[ \t]+")
_DELIMITER_TAIL = re.compile(rb"(--)[ \t]*+(?:\r?\n|\r?\Z)|[ \t]*+\r?\n")
_IDENTITY_ENCODINGS = ("binary", "8bit", "7bit")
_CACHED_HEAD_BYTES = 200

OnBareLf = Callable[[str], None]
"""Called with a description when a line ends with LF alone. It raises to refuse the body."""


class Malformed(Exception):
    def __init__(self, reason: str, param: str = "") -> None:
        super().__init__(reason)
        self.reason = reason
        self.param = param


class TooLarge(Exception):
    def __init__(self, what: str, limit: int, setting: str) -> None:
        super().__init__(what)
        self.what = what
        self.limit = limit
        self.setting = setting


class Part(msgspec.Struct, frozen=True):
    """One part of a multipart body."""

    content_id: str | None
    content_type: str | None
    body: bytes
    """Decoded, whatever the Content-Transfer-Encoding was."""

    def json(self) -> Any:
        """The body, parsed as JSON."""
        return msgspec.json.decode(self.body)

    @property
    def media_type(self) -> str:
        """The Content-Type in lower case and without parameters. Empty if there is none."""
        return media.essence(self.content_type or "")

    @staticmethod
    def is_content_id(text: str) -> bool:
        """Whether `text` can be a part's Content-Id and come back unchanged."""
        return bool(text and _PRINTABLE.fullmatch(text))

    @staticmethod
    def is_content_type(text: str) -> bool:
        """Whether `text` is a well-formed media type, and so safe to send in a header."""
        return media.is_media_type(text)

    @staticmethod
    def id_in(header: str) -> str:
        """The `content_id` that the value of a Content-Id header stands for."""
        return header[1:-1] if header.startswith("<") and header.endswith(">") else header


def split(
    content_type: str, body: bytes, limits: Limits | None, on_bare_lf: OnBareLf
) -> list[Part]:
    """Split a body into its parts. Pass no `limits` for a body that nfsim wrote itself."""
    boundary = media.parameter(content_type, "boundary")
    if not boundary or len(boundary) > 70:
        raise Malformed("needs a boundary of 1 to 70 characters", "header Content-Type")
    delimiter = b"--" + boundary.encode("latin-1")
    newline = b"\r\n"
    start = _find_delimiter(b"\n" + body, b"\n" + delimiter, 0)
    if start is None:
        raise Malformed(f"has no line with the boundary {boundary!r}")
    position, closed = start[1] - 1, start[2]
    if not closed and body[position - 2 : position] != newline:
        on_bare_lf("ends its multipart lines with LF, not CRLF")
        newline = b"\n"
    parts: list[Part] = []
    header_lines = 0
    while not closed:
        if limits and len(parts) >= limits.parts:
            raise TooLarge("the number of parts", limits.parts, "parts")
        # A part with no headers and no content shares its line break with the next delimiter.
        found = _find_delimiter(body, newline + delimiter, position - len(newline))
        if found is None:
            raise Malformed(f"ends without the closing line --{boundary}--")
        number = len(parts) + 1
        head, content = _divided(body[position : found[0]], newline, number, limits, on_bare_lf)
        header_lines += head.count(b"\n") + 1 if head else 0
        if limits and header_lines > limits.part_header_lines:
            what = "the number of header lines in all parts"
            raise TooLarge(what, limits.part_header_lines, "part_header_lines")
        parts.append(_part(head, content, number))
        _, position, closed = found
    return parts


def _find_delimiter(body: bytes, delimiter: bytes, position: int) -> tuple[int, int, bool] | None:
    """Where the next delimiter line starts and ends, and whether it is the closing one."""
    start = body.find(delimiter, position)
    if start < 0:
        return None
    if tail := _DELIMITER_TAIL.match(body, start + len(delimiter)):
        return start, tail.end(), bool(tail[1])
    # Lines that only begin like a delimiter are rare, but a body may hold millions of them.
    line = re.compile(b"%b(?:%b)" % (re.escape(delimiter), _DELIMITER_TAIL.pattern))
    found = line.search(body, start)
    return (found.start(), found.end(), bool(found[1])) if found else None


def _divided(
    raw: bytes, newline: bytes, number: int, limits: Limits | None, on_bare_lf: OnBareLf
) -> tuple[bytes, bytes]:
    """A part's header block and its content."""
    if raw.startswith(newline):
        head, content = b"", raw[len(newline) :]
    else:
        head, _, content = raw.partition(newline * 2)
    if limits and len(head) > limits.header_bytes:
        raise TooLarge(f"the header block of part {number}", limits.header_bytes, "header_bytes")
    if newline == b"\r\n" and head.count(b"\n") != head.count(b"\r\n"):
        on_bare_lf(f"ends a header line of part {number} with LF, not CRLF")
        head, *rest = re.split(rb"\r?\n\r?\n", raw, maxsplit=1)
        content = b"".join(rest)
    return head, content


def _part(head: bytes, content: bytes, number: int) -> Part:
    read = _cached_read_head if len(head) < _CACHED_HEAD_BYTES else _read_head
    content_id, content_type, encoding = read(head, number)
    return Part(content_id, content_type, _decoded(content, encoding, number))


def _read_head(head: bytes, number: int) -> tuple[str | None, str | None, str]:
    """A part's Content-Id, Content-Type and Content-Transfer-Encoding."""
    headers = _headers(head, number)
    content_id, content_type = headers.get("content-id"), headers.get("content-type")
    if content_id is not None and not Part.is_content_id(content_id := Part.id_in(content_id)):
        raise Malformed(f"has a Content-Id in part {number} that is empty or holds a tab")
    if content_type is not None and not media.is_media_type(content_type):
        raise Malformed(f"has a Content-Type in part {number} that is no media type")
    return content_id, content_type, headers.get("content-transfer-encoding", "binary").lower()


_cached_read_head = functools.lru_cache(maxsize=256)(_read_head)  # clients repeat the same few


def _headers(head: bytes, number: int) -> dict[str, str]:
    try:
        text = head.decode().replace("\r\n", "\n")
    except UnicodeDecodeError:
        raise Malformed(f"has headers in part {number} that are not UTF-8") from None
    headers: dict[str, str] = {}
    for line in filter(None, _FOLD.sub(" ", text).split("\n")):
        name, colon, value = line.partition(":")
        name, value = name.strip().lower(), value.strip(" \t")
        if not colon or not _PRINTABLE.fullmatch(value.replace("\t", " ")):
            raise Malformed(f"has a broken header line in part {number}: {line[:60]!r}")
        if headers.setdefault(name, value) != value:
            raise Malformed(f"has two different {name} headers in part {number}")
    return headers


def _decoded(content: bytes, encoding: str, number: int) -> bytes:
    if encoding in _IDENTITY_ENCODINGS:
        return content
    if encoding == "quoted-printable":
        return quopri.decodestring(content)
    if encoding != "base64":
        raise Malformed(f"has the unknown Content-Transfer-Encoding {encoding!r} in part {number}")
    try:
        return base64.b64decode(content.translate(None, b" \t\r\n\v\f"), validate=True)
    except binascii.Error:
        raise Malformed(f"has broken base64 in part {number}") from None


def build_multipart(parts: Iterable[Part], subtype: str = "mixed") -> tuple[str, bytes]:
    """Return the Content-Type and the body. The same parts always give the same bytes."""
    encoded = [(_head(part), part.body) for part in parts]
    boundary = _BOUNDARY
    if any(boundary in head or boundary in body for head, body in encoded):
        content = b"".join(itertools.chain.from_iterable(encoded))
        boundary = hashlib.sha256(content).hexdigest().encode()  # cannot occur in the content
    pieces: list[bytes] = []  # joined only once, since a body may be large
    for head, body in encoded:
        pieces += (b"--%b\r\n%b" % (boundary, head), body, b"\r\n")
    pieces.append(b"--%b--\r\n" % boundary)
    return f"multipart/{subtype}; boundary={boundary.decode()}", b"".join(pieces)


def _head(part: Part) -> bytes:
    name, content_type = part.content_id, part.content_type
    is_short = len(name or "") + len(content_type or "") < _CACHED_HEAD_BYTES
    return (_cached_head if is_short else _head_of)(name, content_type)


def _head_of(name: str | None, content_type: str | None) -> bytes:
    head = ""
    if name is not None:
        if not Part.is_content_id(name):
            raise ValueError(f"{name!r} cannot be a Content-Id")
        needs_brackets = name != name.strip(" ") or name != Part.id_in(name)
        head += f"Content-Id: <{name}>\r\n" if needs_brackets else f"Content-Id: {name}\r\n"
    if content_type is not None:
        if not media.is_media_type(content_type):
            raise ValueError(f"{content_type!r} is not a media type")
        head += f"Content-Type: {content_type}\r\n"
    return f"{head}Content-Transfer-Encoding: binary\r\n\r\n".encode()


_cached_head = functools.lru_cache(maxsize=256)(_head_of)  # most records use the same few part ids
