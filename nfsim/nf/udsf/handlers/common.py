"""What the handlers share: the resource's key, its conditions, and the forms of an answer."""

from collections.abc import Callable

from nfsim.datatypes.base import Object
from nfsim.nf.udsf.conditions import Version, false_condition
from nfsim.nf.udsf.content import Content
from nfsim.nf.udsf.errors import Answer, precondition_failed
from nfsim.nf.udsf.keys import Key, checked_id, storage_of
from nfsim.nf.udsf.settings import Nf
from nfsim.plugin import Call, Part, Response, build_multipart, json_response

# What clients have stored must not run as a page of this origin.
INERT = {
    "x-content-type-options": "nosniff",
    "content-security-policy": "sandbox; default-src 'none'",
}


def storage_in(nf: Nf, call: Call) -> str:
    return storage_of(nf.ctx, call.path["realmId"], call.path["storageId"])


def id_in(call: Call, variable: str) -> str:
    return checked_id(call.path[variable], f"{{{variable}}}")


def key_in(nf: Nf, call: Call, variable: str) -> Key:
    return Key(storage_in(nf, call), id_in(call, variable))


def wants_previous(call: Call) -> bool:
    return bool(call.query.get("get-previous"))


def validators(nf: Nf, version: Version) -> dict[str, str]:
    return version.headers() | {"cache-control": f"max-age={nf.ctx.settings.cache_seconds}"}


def location(call: Call, key: Key, collection: str) -> str:
    return call.url() + key.path(collection)


def multipart(parts: list[Part], subtype: str = "mixed") -> Content:
    return Content(*build_multipart(parts, subtype))


def answer(status: int, content: Content | None, headers: dict[str, str]) -> Response:
    if content is None:
        return Response(status, headers=headers)
    headers = {"content-type": content.media, **headers, **INERT}
    return Response(status, headers=headers, body=content.body)


def done(content: Content | None, headers: dict[str, str]) -> Response:
    return answer(200 if content else 204, content, headers)


def patched(report: list[Object], headers: dict[str, str]) -> Response:
    if report:
        return json_response(200, {"report": report}, headers)
    return Response(204, headers=headers)


def check_conditions(
    nf: Nf,
    call: Call,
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
        raise Answer(Response(304, headers=validators(nf, current)))
    if previous and wants_previous(call):
        raise Answer(answer(412, previous(), validators(nf, current)))
    raise precondition_failed(header, current.headers(), extension())
