"""The reply of a stub: checked once, and then turned into a response for each request."""

import itertools
import logging
from collections.abc import Iterable
from typing import Any

import msgspec
from msgspec import UNSET

from nfsim.core.base.documents import pointer
from nfsim.core.base.errors import suggestion
from nfsim.core.http.media import essence
from nfsim.core.http.messages import PROBLEM_JSON, Problem, Response, check_outbound, has_body
from nfsim.core.http.multipart import Part
from nfsim.rig.mocks import bodies
from nfsim.rig.mocks.rules import Reply
from nfsim.rig.openapi.description import Content, Operation, content_for
from nfsim.rig.openapi.replies import Faults, reply_faults

log = logging.getLogger("nfsim.mocks")

_MAX_WARNINGS = 10  # for one message
ON_PURPOSE = "if that is on purpose, set check to false"


class Scripted(msgspec.Struct, frozen=True):
    """What a stub says of its answer. The mock supplies the rest."""

    statuses: list[int]
    """Those that suit it. Of several, the mock takes the one that it would have answered with."""
    headers: dict[str, str]
    document: Any = UNSET
    parts: list[Part] = msgspec.field(default_factory=list)
    raw: bytes | None = None

    def status(self, own: int) -> int:
        return own if own in self.statuses else self.statuses[0]

    @property
    def has_body(self) -> bool:
        return self.document is not UNSET or bool(self.parts) or self.raw is not None

    def response(self, operation: Operation, status: int) -> Response:
        """The response with this reply's body, and without its headers."""
        if self.raw is not None:
            answer = operation.answer(status)
            declared = [media for media in answer.content if "*" not in media] if answer else []
            headers = {"content-type": declared[0]} if declared else {}
            return Response(status, headers=headers, body=self.raw)
        media = _media(operation, status, self.document, has_parts=bool(self.parts))
        content_type, body = bodies.encoded(media, self.document, self.parts)
        return Response(status, headers={"content-type": content_type}, body=body)


def scripted(operation: Operation, reply: Reply) -> Scripted:
    """Check a reply against its operation. A Problem's pointers begin with /reply."""
    headers = {name.lower(): value for name, value in reply.headers.items()}
    headers.pop("content-length", None)  # the transport works it out
    try:
        check_outbound(headers)
    except ValueError as error:
        raise Problem.incorrect("/reply/headers", str(error)) from None
    raw = None
    if reply.text is not None or reply.base64 is not None:
        if reply.json is not UNSET or reply.parts:
            raise Problem.incorrect("/reply", "cannot have text or base64 beside json or parts")
        raw = bodies.decoded(reply.text, reply.base64, "/reply")
    parts = bodies.parts_of(reply.parts, reply.json, "/reply/parts")
    draft = Scripted([], headers, reply.json, parts, raw)
    statuses = [reply.status] if reply.status else operation.successes or [200]
    if draft.has_body:
        if reply.status and not has_body(reply.status):
            raise Problem.incorrect("/reply/status", "allows no body")
        statuses = list(filter(has_body, statuses)) or [200]
    if reply.check:
        faults = {status: _faults(operation, status, draft) for status in statuses}
        if all(faults.values()):
            raise refusal(f"the reply does not fit {operation.id}", faults[statuses[0]], "/reply")
        statuses = [status for status in statuses if not faults[status]]
    return msgspec.structs.replace(draft, statuses=statuses)


def _faults(operation: Operation, status: int, reply: Scripted) -> Faults:
    media = essence(reply.headers.get("content-type", ""))
    if reply.parts and not media:
        media = _media(operation, status, reply.document, has_parts=True)
    faults = reply_faults(operation, status, reply.document, reply.headers, media)
    answer = operation.answer(status)
    if reply.raw is not None and not faults:
        declared = answer.content if answer else {}
        content = content_for(declared, media) if media else next(iter(declared.values()), None)
        if content is None or content.media.endswith("json"):
            faults.append(("", "must be given as json, not as text or base64"))
    return faults + part_faults(reply.document, reply.parts)


def warn_of_undeclared(operation: Operation, declared: Iterable[Content], document: Any) -> None:
    """A schema allows further attributes, but in a test's message one is usually misspelt."""
    schemas = [content.schema for content in declared if content.schema is not None]
    undeclared = operation.schemas.undeclared(document, schemas)
    for path, options in itertools.islice(undeclared, _MAX_WARNINGS):
        known = [name for option in options for name in option.get("properties", ())]
        hint = suggestion(str(path[-1])[:100], known)
        log.warning("%s: %a is not in the schema%s", operation.id, pointer(path)[:200], hint)


def part_faults(document: Any, parts: list[Part]) -> Faults:
    missing = bodies.missing_parts(document, parts)
    return [("", f"refers to the part {name!r}, which is not in parts") for _, name in missing]


def refusal(what: str, faults: Faults, at: str) -> Problem:
    """The 400 for a message that a test has written. `at` is its place in the test's request."""
    shown = "; ".join(f"{param or 'the body'} {reason}" for param, reason in faults[:5])
    invalid = [(_place(param, at), reason) for param, reason in faults]
    return Problem(400, "MANDATORY_IE_INCORRECT", f"{what}: {shown}; {ON_PURPOSE}", invalid=invalid)


def _place(param: str, at: str) -> str:
    if param == "status":
        return f"{at}/status"
    if param.startswith("header "):
        return f"{at}/headers/{param.removeprefix('header ')}"
    return f"{at}/json{param}"


def _media(operation: Operation, status: int, document: Any, *, has_parts: bool) -> str:
    answer = operation.answer(status)
    content = answer.content if answer else {}
    media = bodies.media_for(content, has_parts=has_parts)
    if status < 400 or has_parts:
        return media
    # An error is ProblemDetails, unless it has the attributes of a type of the API's own.
    for own in content.values():
        if own.media != PROBLEM_JSON and own.schema is not None and isinstance(document, dict):
            declared = operation.schemas.properties(own.schema).keys() & document.keys()
            if declared and operation.schemas.is_valid(document, own.schema):
                return own.media
    return PROBLEM_JSON
