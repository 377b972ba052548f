"""Checks whole exchanges: parameters, status, media type, required headers and body."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from nfsim.core.api.exchange import Exchange, Step
from nfsim.core.api.query import split_query
from nfsim.core.api.routes import Route
from nfsim.core.base.documents import JsonError, parse_json, pointer
from nfsim.core.base.errors import NfsimError
from nfsim.core.http.media import essence
from nfsim.core.http.messages import PROBLEM_JSON, Message, Problem, Request, Response
from nfsim.core.plugins.registry import PluginClass
from nfsim.core.validation.validator import Deviation, Validator, invalid_param, refusal
from nfsim.core.validation.violations import Violation
from nfsim.datatypes.base import Object
from nfsim.rig.openapi.description import Answer, Content, Operation, Parameter, content_for
from nfsim.rig.openapi.folder import Folder
from nfsim.rig.openapi.keywords import OverBudget
from nfsim.rig.openapi.operations import FORM, OperationReader
from nfsim.rig.openapi.parameters import query_value, text_value
from nfsim.rig.openapi.requests import within_budget

log = logging.getLogger("nfsim.openapi")

_PROBLEM = Content(
    PROBLEM_JSON, {"$ref": "TS29571_CommonData.yaml#/components/schemas/ProblemDetails"}
)
_MAX_DEPTH = 200
_UNDECLARED = "is not declared in 3GPP's file"
_MAX_BODY = 1_000_000  # jsonschema would hold up the event loop for seconds

Finding = tuple[str, Violation]
"""Where a value stands ("" for the body), and what is wrong with it."""


class Checker:
    def __init__(
        self,
        folder: Path,
        plugins: Sequence[PluginClass],
        *,
        lenient: bool,
        may_lack_files: bool = False,
    ) -> None:
        self.folder = Folder(folder, [each for plugin in plugins for each in plugin.errata])
        self.files = self.folder.files
        self._lenient = lenient
        self._nfs = {plugin.name for plugin in plugins}
        self._schemas = self.folder.schemas
        self._reader = OperationReader(self.files, self._schemas)
        self._checked: set[Route] = set()
        apis = (a for plugin in plugins for a in plugin.apis if a.specification and a.service)
        if lacking := [f"{a.title} ({a.root})" for a in apis if not self.files.has_api(a.root)]:
            reason = f"--openapi: {folder} has no file for {', '.join(lacking)}"
            if not may_lack_files:
                raise NfsimError(f"{reason}; if it is only for mocks, name one in mocks (--mock)")
            log.warning("%s, so only nfsim's own checks apply there", reason)

    async def refuse_bad_requests(self, proceed: Step, exchange: Exchange) -> Response:
        """Check the requests to the NFs. A mock checks its own."""
        request, match = exchange.request, exchange.match
        if not (match and match.route and exchange.nf in self._nfs and not exchange.is_control):
            return await proceed(exchange)

        def check() -> list[Finding]:
            found = self._operation(request)
            return list(self._request(request, *found, own=False)) if found else []

        is_new = match.route not in self._checked  # so its files may have to be parsed
        size = len(request.body) + len(request.target)
        try:
            findings = await within_budget(check, size, on_thread=is_new)
        except OverBudget:
            findings = []  # as with a very large body, the NF's own validation has to do
        self._checked.add(match.route)
        if findings and not self._lenient:
            raise refusal(findings)
        exchange.deviations += (Deviation("openapi-request", *invalid_param(*f)) for f in findings)
        return await proceed(exchange)

    def observe(self, exchange: Exchange) -> None:
        """Record as deviations what is wrong with our own messages, and with peers' answers."""
        request, response = exchange.request, exchange.response
        if exchange.is_control or "fault" in exchange.marks or "unchecked" in exchange.marks:
            return
        found = self._operation(request)
        findings: list[tuple[str, Finding]] = []
        if exchange.direction == "in":
            if response and not response.stream and (found or response.status >= 400):
                operation = found[0] if found else self._read({"responses": {"default": {}}})
                findings += (("openapi", f) for f in self._response(response, operation, own=True))
        else:
            if name := request.headers.get("3gpp-sbi-callback"):
                callbacks = self.files.callbacks(name)
                if callbacks and name not in callbacks:
                    findings.append(("openapi", _finding("header 3gpp-Sbi-Callback", "is unknown")))
                operations = map(self._read, callbacks.get(name, ()))
                results = [list(self._request(request, each, {}, own=True)) for each in operations]
                findings += (("openapi", f) for f in min(results, key=len, default=()))
            elif found:
                findings += (("openapi", f) for f in self._request(request, *found, own=True))
                if response and response.ok:
                    answers = self._response(response, found[0], own=False)
                    findings += (("openapi-peer", f) for f in answers)
        if exchange.nf and exchange.nf not in self._nfs:  # a mock echoes its client's attributes
            findings = [(rule, f) for rule, f in findings if f[1].reason != _UNDECLARED]
        exchange.deviations += (Deviation(rule, *invalid_param(*f)) for rule, f in findings)

    def _operation(self, request: Request) -> tuple[Operation, dict[str, str]] | None:
        found = self.files.operation(request.method, request.path)
        return found and (self._read(found[0], found[1]), found[1])

    def _read(self, operation: Object, variables: Iterable[str] = ()) -> Operation:
        path = "".join(f"/{{{name}}}" for name in variables)
        return self._reader.operation("", "", path, operation, callbacks=False)

    def _request(
        self, request: Request, operation: Operation, variables: dict[str, str], *, own: bool
    ) -> Iterator[Finding]:
        query = {name: texts for name, texts in split_query(request.query).items() if any(texts)}
        for parameter in operation.parameters:
            name, schema = parameter.name, parameter.schema
            if parameter.location == "path":
                value = text_value(variables[name], schema, self._schemas)
                yield from self._findings(f"{{{name}}}", value, schema, request=True)
            elif parameter.location == "query" and name in query:
                yield from self._query_parameter(query[name], parameter, own=own)
            elif parameter.location == "query" and parameter.required:
                absent = Violation((), "is required", missing=True, absent_parameter=True)
                yield f"query {name}", absent
        yield from self._body(request, operation.body, request=True, own=own)

    def _query_parameter(
        self, texts: list[str], parameter: Parameter, *, own: bool
    ) -> Iterator[Finding]:
        at = f"query {parameter.name}"
        try:
            value = query_value(texts, parameter, self._schemas, Validator(False, _MAX_DEPTH, int))
        except Problem as problem:  # in a peer's request, the NF refuses or repairs it
            yield from [_finding(at, problem.detail.removeprefix(f"{at} "))] if own else ()
        else:
            yield from self._findings(at, value, parameter.schema, request=True)

    def _findings(self, at: str, value: Any, schema: Object, *, request: bool) -> list[Finding]:
        return [(at, each) for each in self._schemas.violations(value, schema, request=request)]

    def _response(
        self, response: Response, operation: Operation, *, own: bool
    ) -> Iterator[Finding]:
        if (declared := operation.answer(response.status)) is None:
            yield _finding("status", f"{response.status} is not declared for this operation")
            return
        if str(response.status) not in operation.responses and response.status >= 400:
            declared = Answer({}, {})
        for name, header in declared.headers.items():
            if header.required and name not in response.headers:
                yield _finding(f"header {header.name}", "is required")
        content = declared.content
        if response.status >= 400:  # any error may carry ProblemDetails (TS 29.500)
            content = {PROBLEM_JSON: _PROBLEM} | content
        if response.body:
            yield from self._body(response, content, request=False, own=own)
        elif content and response.status in (200, 201) and "*/*" not in content:
            yield _finding("", "is empty")

    def _body(
        self, message: Message, declared: dict[str, Content], *, request: bool, own: bool
    ) -> Iterator[Finding]:
        """Check a body. One that cannot be parsed is reported only if nfsim itself wrote it."""
        media = essence(message.headers.get("content-type", ""))
        if not 0 < len(message.body) <= _MAX_BODY or (
            "content-encoding" in message.headers and own
        ):
            return
        try:
            if (content := content_for(declared, media)) is None:
                raise JsonError(f"has the undeclared media type {media!r}")
            for body, schema in _documents(message, content):
                document = parse_json(body, _MAX_DEPTH, len(body))
                yield from self._findings("", document, schema, request=request)
                for path, _ in self._schemas.undeclared(document, [schema]) if own else ():
                    if not str(path[-1]).startswith("vendorSpecific-"):  # TS 29.500 6.6.3
                        yield _finding(pointer(path), _UNDECLARED)
        except (JsonError, Problem) as error:
            if own:
                yield _finding("", str(error))


def _documents(message: Message, content: Content) -> list[tuple[bytes, Object]]:
    """The JSON documents in a body, each with its schema."""
    if content.schema is None or content.media == FORM:
        return []
    if not content.media.startswith("multipart/"):
        return [(message.body, content.schema)]
    pairs = zip(message.parts(), (content.schema, *content.after_root), strict=False)
    return [(part.body, schema) for part, schema in pairs if part.body]


def _finding(at: str, reason: str) -> Finding:
    return at, Violation((), reason)
