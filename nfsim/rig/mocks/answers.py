"""Builds the response to one request: what a stub says of it, and the rest from the schema."""

import re
from typing import Any

from msgspec import UNSET

from nfsim.core.api.call import Call
from nfsim.core.http.media import essence
from nfsim.core.http.messages import PROBLEM_JSON, Problem, Response, has_body
from nfsim.rig.mocks import bodies
from nfsim.rig.mocks.documents import Documents
from nfsim.rig.mocks.layout import answer_schema
from nfsim.rig.mocks.replies import Scripted
from nfsim.rig.mocks.tables import Resource
from nfsim.rig.openapi.description import Answer, Operation, content_for

_REPEATED = ("supi", "gpsi", "pei", "dnn", "pduSessionId")


class Answers:
    """Each `status` argument is the mock's own choice, which a stub may overrule."""

    def __init__(
        self, documents: Documents, operation: Operation, call: Call[Any], reply: Scripted | None
    ) -> None:
        self._documents = documents
        self._operation = operation
        self._call = call
        self._reply = reply
        self.context: Any = None
        """The document of the resource above the request's path, for its ids."""

    def status(self, own: int) -> int:
        return self._reply.status(own) if self._reply else own

    def plain_status(self) -> int:
        """The lowest success. An operation that has none, such as a redirect, gets its lowest."""
        declared = sorted(int(key) for key in self._operation.responses if key.isdecimal())
        return next(iter(self._operation.successes or [s for s in declared if 300 <= s < 400]), 204)

    def update_status(self, document: Any) -> int:
        """200 if it returns the resource. A 200 with a PatchResult would report a failure."""
        successes, schema = self._operation.successes, answer_schema(self._operation, 200)
        if schema is not None and self._documents.resembles(schema, document):
            return 200
        return 204 if 204 in successes else self.plain_status()

    def generated(self, status: int | None = None) -> Response:
        """An answer that repeats what it can of the request."""
        status = status or self.plain_status()
        given = self._call.document if isinstance(self._call.document, dict) else UNSET
        if self._operation.method == "PATCH":
            given = UNSET
        return self.response(status, self.document(status, given, None))

    def document(
        self,
        status: int,
        given: Any,
        creator: Operation | None,
        *,
        as_it_is: bool = False,
    ) -> Any:
        """The answer's JSON document, or UNSET. With `as_it_is`, nothing optional is added."""
        if self._reply and self._reply.has_body:
            return self._reply.document
        status = self.status(status)
        schema, answer = answer_schema(self._operation, status), self._operation.answer(status)
        if status >= 400 and not (answer and answer.content and PROBLEM_JSON not in answer.content):
            return Problem(status, None, "scripted by a test").document()
        if schema is None or not has_body(status):
            return UNSET
        call = self._call
        known = call.path | _identifiers(self.context, call.document, call.query, call.path)
        return self._documents.answer(schema, given, known, creator, as_it_is=as_it_is)

    def response(
        self, status: int, document: Any, resource: Resource | None = None, location: str = ""
    ) -> Response:
        """`resource` is sent back as it came, if it was not JSON and the answer has its type."""
        status = self.status(status)
        answer = self._operation.answer(status) or Answer({}, {})
        if self._reply and self._reply.has_body:
            response = self._reply.response(self._operation, status)
        elif has_body(status) and (content := self._content(status, answer, document, resource)):
            response = Response(status, headers={"content-type": content[0]}, body=content[1])
        else:
            response = Response(status)
        if location and status == 201:
            response.headers["location"] = location
        for name, header in answer.headers.items():
            if header.required and name not in response.headers:
                response.headers[name] = self._documents.header(header)
        response.headers |= self._reply.headers if self._reply else {}
        return response

    def _content(
        self, status: int, answer: Answer, document: Any, resource: Resource | None
    ) -> tuple[str, bytes] | None:
        if resource and resource.body and self._returns(answer, resource):
            return resource.content_type, resource.body
        if document is UNSET:
            return bodies.placeholder_of(next(iter(answer.content))) if answer.content else None
        if status >= 400 and (PROBLEM_JSON in answer.content or not answer.content):
            return bodies.encoded(PROBLEM_JSON, document)
        is_multipart = any(media.startswith("multipart/") for media in answer.content)
        parts = bodies.placeholders(document) if is_multipart else []
        return bodies.encoded(
            bodies.media_for(answer.content, has_parts=bool(parts)), document, parts
        )

    def _returns(self, answer: Answer, resource: Resource) -> bool:
        """Whether the answer is of the type that the resource came in."""
        content = content_for(answer.content, essence(resource.content_type))
        if content is None or content.schema is None:
            return content is not None
        return self._documents.is_type_of(content.schema, resource)


def _identifiers(*sources: Any) -> dict[str, Any]:
    """The ids that an answer should repeat, by attribute. A later source beats an earlier one."""
    found: dict[str, Any] = {}
    for source in (each for each in sources if isinstance(each, dict)):
        for name in ("ueId", "ueContextId", "supiOrSuci"):
            if str(source.get(name)).startswith(("imsi-", "nai-")):
                found["supi"] = source[name]
        found |= {name: source[name] for name in _REPEATED if name in source}
    if re.fullmatch("[0-9]{1,3}", str(found.get("pduSessionId"))):  # in a path it is text
        found["pduSessionId"] = int(found["pduSessionId"])
    return found
