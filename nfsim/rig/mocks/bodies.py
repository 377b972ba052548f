"""Message bodies: a JSON document, with binary parts or without."""

import base64
import binascii
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from msgspec import UNSET

from nfsim.core.base.documents import dump_json
from nfsim.core.http.media import essence
from nfsim.core.http.messages import JSON, Problem, parse_multipart
from nfsim.core.http.multipart import Part, build_multipart
from nfsim.core.validation.uses import Path
from nfsim.rig.mocks.rules import ReplyPart
from nfsim.rig.openapi.description import Content

_BINARY = "application/octet-stream"
_NAS = "application/vnd.3gpp.5gnas"
_NGAP = "application/vnd.3gpp.ngap"
_PLACEHOLDER = b"\x00"


def decoded(text: str | None, encoded: str | None, at: str) -> bytes:
    """The bytes that a rule gives as `text` or as `base64`."""
    if text is not None and encoded is not None:
        raise Problem.incorrect(at, "must have either text or base64, not both")
    try:
        return text.encode() if text is not None else base64.b64decode(encoded or "", validate=True)
    except (binascii.Error, ValueError):
        raise Problem.incorrect(f"{at}/base64", "is not base64") from None


def parts_of(given: Sequence[ReplyPart], document: Any, at: str) -> list[Part]:
    """Decode a rule's parts. One without a type gets that of the attribute that refers to it."""
    types = dict(references(document))
    parts = []
    for index, part in enumerate(given):
        content_type = part.content_type or types.get(part.content_id, _BINARY)
        if not Part.is_content_id(part.content_id):
            raise Problem.incorrect(f"{at}/{index}/contentId", "cannot be a Content-Id")
        if not Part.is_content_type(content_type):
            raise Problem.incorrect(f"{at}/{index}/contentType", "is not a media type")
        body = decoded(part.text, part.base64, f"{at}/{index}")
        parts.append(Part(part.content_id, content_type, body))
    return parts


def references(document: Any) -> Iterator[tuple[str, str]]:
    """Yield the contentId of each RefToBinaryData (TS 29.571), with the likely type of its part."""
    for path, content_id in _places_of_references(document, ()):
        name = next((step for step in reversed(path) if isinstance(step, str)), "").lower()
        is_n2 = name.startswith(("n2", "ngap"))
        yield content_id, _NAS if name.startswith("n1") else _NGAP if is_n2 else _BINARY


def _places_of_references(document: Any, path: Path) -> Iterator[tuple[Path, str]]:
    if isinstance(document, list):
        for index, item in enumerate(document):
            yield from _places_of_references(item, (*path, index))
    elif isinstance(document, dict):
        if len(document) == 1 and isinstance(content_id := document.get("contentId"), str):
            yield path, content_id
        for name, value in document.items():
            yield from _places_of_references(value, (*path, name))


def without_references(document: Any) -> Any:
    """Drop the attributes that refer to binary parts, which only their own message has."""
    if not isinstance(document, dict):
        return document
    return {name: value for name, value in document.items() if not any(references(value))}


def placeholders(document: Any) -> list[Part]:
    """A part for each reference in a generated document."""
    return [Part(name, kind, _PLACEHOLDER) for name, kind in dict(references(document)).items()]


def missing_parts(document: Any, parts: Sequence[Part]) -> list[tuple[Path, str]]:
    """The place and the contentId of each reference to a part that is not there."""
    present = {part.content_id for part in parts}
    places = _places_of_references(document, ())
    return [
        (path, content_id)
        for path, content_id in places
        if present.isdisjoint((content_id, Part.id_in(content_id)))
    ]


def media_for(content: Mapping[str, Content], *, has_parts: bool) -> str:
    """The declared media type for a JSON document with or without binary parts."""
    multipart = next((media for media in content if media.startswith("multipart/")), None)
    if has_parts:
        return multipart or "multipart/related"
    return next((media for media in content if media.endswith("json")), multipart or JSON)


def encoded(media: str, document: Any, parts: Sequence[Part] = ()) -> tuple[str, bytes]:
    """Return the Content-Type and the body."""
    if not media.startswith("multipart/"):
        return media, dump_json(document)
    subtype = media.partition("/")[2]
    # The root of a UDSF's record has the Content-Id "meta" (TS 29.598 6.1.2.4.2).
    root = Part(None if subtype == "related" else "meta", JSON, dump_json(document))
    content_type, body = build_multipart(parts if document is UNSET else [root, *parts], subtype)
    if subtype == "related" and document is not UNSET:
        content_type += f'; type="{JSON}"'  # RFC 2387 3.1
    return content_type, body


def with_root(content_type: str, body: bytes, document: Any) -> tuple[str, bytes]:
    """A stored body with another JSON root. A body that has no such root is returned as it is."""
    media = essence(content_type)
    if not media.startswith("multipart/"):
        return content_type, body
    parts = parse_multipart(content_type, body, tolerate=lambda *_: None)
    return encoded(media, document, parts[1:])


def placeholder_of(media: str) -> tuple[str, bytes]:
    """The Content-Type and body of an answer that is not JSON."""
    if media.startswith("multipart/"):
        return encoded(media, {})
    if media.endswith("json"):
        return media, b"{}"
    return _BINARY if "*" in media else media, b"nfsim"
