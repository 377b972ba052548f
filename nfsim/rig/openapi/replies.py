"""Checks what a mock is told to send. A fault is a pair, as in invalidParams."""

from collections.abc import Mapping
from typing import Any

from msgspec import UNSET

from nfsim.core.http.media import essence
from nfsim.core.http.messages import PROBLEM_JSON
from nfsim.core.validation.validator import invalid_param
from nfsim.core.validation.violations import find_violations
from nfsim.datatypes.common import ProblemDetails
from nfsim.rig.openapi.description import Answer, Content, Operation, content_for
from nfsim.rig.openapi.parameters import text_value
from nfsim.rig.openapi.schemas import Schemas

Faults = list[tuple[str, str]]


def reply_faults(
    operation: Operation,
    status: int,
    document: Any = UNSET,
    headers: Mapping[str, str] | None = None,
    media: str = "",
) -> Faults:
    """What is wrong with a response. Without `media`, the document may fit any declared type.

    Any error may be sent, as ProblemDetails (TS 29.500 5.2.7). A body or a header that is not
    given is no fault, since the caller can add it.
    """
    answer, schemas = operation.answer(status), operation.schemas
    if answer is None and status < 400:
        declared = ", ".join(key for key in operation.responses if key[:1] in "123")
        return [("status", f"{status} is not declared for {operation.id}, which has {declared}")]
    answer = answer or Answer({}, {})
    faults = []
    for name, text in (headers or {}).items():
        if header := answer.headers.get(name.lower()):
            found = schemas.violations(text_value(text, header.schema, schemas), header.schema)
            faults += [invalid_param(f"header {name}", each) for each in found]
    if document is UNSET:
        return faults
    may_be_problem = status >= 400 and essence(media) in ("", PROBLEM_JSON)
    if may_be_problem and PROBLEM_JSON not in answer.content:
        as_problem = [invalid_param("", v) for v in find_violations(document, ProblemDetails)]
        if media or not answer.content or (not as_problem and _has_a_cause(document)):
            return faults + as_problem
    return faults + _faults(answer.content, document, media, schemas, request=False)


def body_faults(operation: Operation, document: Any = UNSET, media: str = "") -> Faults:
    """What is wrong with the body of a request, such as a notification."""
    if document is UNSET:
        return [("", "is required")] if operation.body_required else []
    return _faults(operation.body, document, media, operation.schemas, request=True)


def _has_a_cause(document: Any) -> bool:
    return bool(document.keys() & {"cause", "status", "title", "detail"})


def _faults(
    declared: Mapping[str, Content], document: Any, media: str, schemas: Schemas, *, request: bool
) -> Faults:
    if not declared:
        return [("", "must be absent")]
    contents = [content_for(declared, essence(media))] if media else declared.values()
    results = [
        [
            invalid_param("", each)
            for each in schemas.violations(document, c.schema, request=request)
        ]
        for c in contents
        if c
    ]
    if not results:
        return [("header Content-Type", f"must be {', '.join(declared)}, not {media}")]
    return results[0] if all(results) else []
