"""The JSON of a request in the journal: its body, or the root part of a multipart body."""

import contextlib
from dataclasses import replace
from typing import Any

from msgspec import UNSET

from nfsim.core.base.documents import JsonError, parse_json
from nfsim.core.base.settings import Limits
from nfsim.core.http import media
from nfsim.core.http.bodies import decompressed
from nfsim.core.http.messages import Problem, Request, Response, parse_multipart
from nfsim.core.http.multipart import Part

_LIMITS = Limits()
_DEPTH = 100
_GZIP_MAGIC = b"\x1f\x8b"


def json_of(request: Request, *, is_cut: bool) -> Any:
    """Return the request's JSON, or UNSET if none can be read."""
    with contextlib.suppress(JsonError, Problem, ValueError):
        request = _decoded(request)
        content_type = request.headers.get("content-type", "")
        if media.essence(content_type).startswith("multipart/"):
            return parse_json(_root_part(content_type, request.body, is_cut), _DEPTH)
        return parse_json(request.body, _DEPTH)
    return UNSET


def was_not_read(request: Request) -> bool:
    """Whether it had a body that the journal never got, as when its token was refused."""
    announced = request.headers.get("content-length", "content-type" in request.headers)
    return not request.body and announced not in (False, "0")


def _decoded(request: Request) -> Request:
    """The pipeline has decoded the body already, unless it refused the request before that."""
    if not request.body.startswith(_GZIP_MAGIC):
        return request
    coded = Response(200, headers=request.headers, body=request.body)
    return replace(request, body=decompressed(coded, _LIMITS.body_bytes))


def _root_part(content_type: str, body: bytes, is_cut: bool) -> bytes:
    """The part that `start` names, or else the first (RFC 2387 3.2)."""
    if is_cut:  # close the body after its last whole part
        delimiter = b"\n--" + (media.parameter(content_type, "boundary") or "").encode("latin-1")
        body = body.rpartition(delimiter)[0] + delimiter + b"--"
    parts = parse_multipart(content_type, body, _LIMITS, lambda *_: None)
    if start := media.parameter(content_type, "start"):
        parts = [part for part in parts if part.content_id == Part.id_in(start)]
    return parts[0].body if parts else b""
