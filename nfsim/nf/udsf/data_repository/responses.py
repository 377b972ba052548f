"""The responses that the handlers share, those to conditional requests included."""

from collections.abc import Callable

from nfsim.datatypes.base import Object
from nfsim.nf.udsf.data_repository.conditions import Version, false_condition
from nfsim.nf.udsf.data_repository.content import Content
from nfsim.nf.udsf.data_repository.errors import ResponseError, precondition_failed
from nfsim.nf.udsf.settings import Ctx
from nfsim.plugin import Call, Part, Response, build_multipart

# A block may hold HTML. These keep a browser from running it as a page of this origin.
_SANDBOX_HEADERS = {
    "x-content-type-options": "nosniff",
    "content-security-policy": "sandbox; default-src 'none'",
}


def wants_previous(call: Call[object]) -> bool:
    return bool(call.query.get("get-previous"))


def cache_headers(ctx: Ctx, version: Version) -> dict[str, str]:
    """ETag, Last-Modified and Cache-Control."""
    return version.headers() | {"cache-control": f"max-age={ctx.settings.cache_seconds}"}


def multipart(parts: list[Part], subtype: str = "mixed") -> Content:
    return Content(*build_multipart(parts, subtype))


def content_response(status: int, content: Content | None, headers: dict[str, str]) -> Response:
    if content is None:
        return Response(status, headers=headers)
    headers = {"content-type": content.media, **headers, **_SANDBOX_HEADERS}
    return Response(status, headers=headers, body=content.body)


def ok_or_no_content(content: Content | None, headers: dict[str, str]) -> Response:
    return content_response(200 if content else 204, content, headers)


def check_conditions(
    ctx: Ctx,
    call: Call[object],
    current: Version | None,
    *,
    previous: Callable[[], Content | None] | None = None,
    extension: Callable[[], Object] = dict,
) -> None:
    """Raise the 304 or 412 if a condition is false. A write calls this inside its transaction.

    The 412 has `previous` as its body if get-previous asks for that. Otherwise it is a
    ProblemDetails, with the attributes of `extension` added.
    """
    header = false_condition(call.request.method, call.headers, current)
    if header is None:
        return
    if current is None:
        raise precondition_failed(header, {}, {})
    if call.request.method == "GET" and header in ("If-None-Match", "If-Modified-Since"):
        raise ResponseError(Response(304, headers=cache_headers(ctx, current)))
    if previous and wants_previous(call):
        raise ResponseError(content_response(412, previous(), cache_headers(ctx, current)))
    raise precondition_failed(header, current.headers(), extension())
