"""Scripted answers, as given by fault rules and by sinks."""

import base64
import binascii
from collections.abc import Collection, Mapping
from typing import Annotated, Any, TypedDict, TypeVar

import msgspec
from msgspec import UNSET, Meta

from nfsim.core.base.documents import dump_json
from nfsim.core.http.messages import JSON, Headers, Problem, Response, check_outbound, has_body
from nfsim.core.validation.validator import Validator
from nfsim.datatypes.base import pattern

Name = Annotated[str, pattern(r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,99}")]
"""The name of a sink or a snapshot. It is only a key in memory, never a file name."""

Wait = Annotated[float, Meta(ge=0, le=86_400)]

_HEADER_OVERHEAD = 200

# The fields of a Script that each kind of answer uses.
_BODY_FIELDS = ("json", "text", "base64")
HEADER_FIELDS = ("headers", "retry_after", "location")
REDIRECT_FIELDS = (*HEADER_FIELDS, "status", "cause")
PROBLEM_FIELDS = (*REDIRECT_FIELDS, "detail")
RESPONSE_FIELDS = (*HEADER_FIELDS, "status", *_BODY_FIELDS)


class Script(
    msgspec.Struct,
    frozen=True,
    kw_only=True,
    rename="camel",
    forbid_unknown_fields=True,
    omit_defaults=True,
):
    times: Annotated[int, Meta(ge=1)] | None = None
    status: Annotated[int, Meta(ge=200, le=599)] | None = None
    cause: str | None = None
    detail: str | None = None
    retry_after: Annotated[int, Meta(ge=0)] | None = None
    location: str | None = None
    headers: Annotated[dict[str, str], Meta(max_length=10_000)] | None = None
    json: Any = UNSET
    text: str | None = None
    base64: str | None = None
    seconds: Wait | None = None


S = TypeVar("S", bound=Script)


class AnswerKeywords(TypedDict, total=False):
    """The fields of a Script that apply to every answer, as Python keywords."""

    times: int | None
    seconds: float | None
    headers: Mapping[str, str] | None
    location: str | None
    retry_after: int | None


class ProblemKeywords(AnswerKeywords, total=False):
    cause: str | None
    detail: str | None


class ResponseKeywords(AnswerKeywords, total=False):
    json: Any
    text: str | None
    base64: str | None


def from_keywords(kind: type[Any], keywords: Mapping[str, object]) -> Any:
    """Build a script from Python keywords, with the same checks as in the control API."""
    names = dict(zip(kind.__struct_fields__, kind.__struct_encode_fields__, strict=True))
    if unknown := keywords.keys() - names.keys():
        raise TypeError(f"unknown argument {', '.join(sorted(unknown))}")
    document = {names[key]: value for key, value in keywords.items() if value is not None}
    if isinstance(headers := document.get("headers"), Mapping):
        document["headers"] = dict(headers)  # such as those of httpx or requests
    return Validator(False, 100, int).convert(document, kind)


def kept(script: S, room: int) -> tuple[S, int]:
    """The script as it is kept, and roughly its bytes of memory, which must fit into `room`.

    Its `json` is encoded, since parsed it may take 25 times as much.
    """
    if script.json is not UNSET:
        script = msgspec.structs.replace(script, json=msgspec.Raw(dump_json(script.json)))
    size = len(dump_json(script)) + _HEADER_OVERHEAD * len(script.headers or ())
    if size > room:
        detail = f"the script takes {size} bytes, and {room} are left (control.script_bytes)"
        raise Problem(409, None, detail)
    return script, size


def problem_response(script: Script) -> Response:
    status = script.status or 503
    if status < 400:
        raise Problem.incorrect("/status", "must be 400 or more for a problem")
    cause = script.cause or {
        429: "NF_CONGESTION_RISK",
        500: "SYSTEM_FAILURE",
        503: "NF_CONGESTION",
    }.get(status)
    return _with_headers(
        script, Problem(status, cause, script.detail or "scripted by a test").response()
    )


def redirect_response(script: Script) -> Response:
    if script.location is None:
        raise Problem.missing("/location")
    if script.status not in (None, 307, 308):
        raise Problem.incorrect("/status", "must be 307 or 308 for a redirect")
    body = dump_json({"cause": script.cause} if script.cause else {})  # a RedirectResponse
    response = Response(script.status or 307, headers={"content-type": JSON}, body=body)
    return _with_headers(script, response)


def plain_response(script: Script) -> Response:
    if script.status is None:
        raise Problem.missing("/status")
    response = Response(script.status)
    if (script.json is not UNSET) + (script.text is not None) + (script.base64 is not None) > 1:
        raise Problem.incorrect("", "must have at most one of json, text and base64")
    if script.json is not UNSET:
        response.headers["content-type"], response.body = JSON, dump_json(script.json)
    elif script.text is not None:
        response.body = script.text.encode()
    elif script.base64 is not None:
        try:
            response.body = base64.b64decode(script.base64, validate=True)
        except (binascii.Error, ValueError):
            raise Problem.incorrect("/base64", "is not base64") from None
    if response.body and not has_body(script.status):
        raise Problem.incorrect("/status", "allows no body")
    return _with_headers(script, response)


def _with_headers(script: Script, response: Response) -> Response:
    response.headers |= headers_of(script)
    return response


def headers_of(script: Script) -> Headers:
    headers = {}
    if script.retry_after is not None:
        headers["retry-after"] = str(script.retry_after)
    if script.location is not None:
        headers["location"] = script.location
    headers |= {name.lower(): value for name, value in (script.headers or {}).items()}
    headers.pop("content-length", None)  # the transport works it out
    try:
        check_outbound(headers)
    except ValueError as error:
        raise Problem.incorrect("/headers", str(error)) from None
    return headers


def unused_fields(
    script: Script, action: str, used: Collection[str], also: Collection[str] = ()
) -> list[str]:
    """Warn of each field of an answer, or in `also`, that is given but is not one of `used`."""
    given = [
        name
        for name in dict.fromkeys((*PROBLEM_FIELDS, *RESPONSE_FIELDS, *also))
        if getattr(script, name) is not (UNSET if name == "json" else None)
    ]
    return [
        f"the action {action} ignores {name.replace('retry_after', 'retryAfter')}"
        + ("; the action respond sends a body of your own" if name in _BODY_FIELDS else "")
        for name in given
        if name not in used
    ]


class ScriptedResponse(Response):
    """An answer that a test has scripted, so that it says nothing about the request."""

    __slots__ = ()


def copy_of(response: Response) -> Response:
    return ScriptedResponse(response.status, headers=dict(response.headers), body=response.body)
