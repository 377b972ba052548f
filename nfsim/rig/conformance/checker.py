"""Checks whole exchanges: parameters, status, media type, required headers and body."""

import fnmatch
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from nfsim.core.api.exchange import Exchange, Step
from nfsim.core.api.query import split_query, unescape
from nfsim.core.base.documents import JsonError, parse_json, pointer
from nfsim.core.base.errors import NfsimError
from nfsim.core.http.media import essence
from nfsim.core.http.messages import PROBLEM_JSON, Message, Problem, Request, Response
from nfsim.core.plugins.registry import PluginClass
from nfsim.core.validation.validator import Deviation, invalid_param, refusal
from nfsim.core.validation.violations import Violation
from nfsim.datatypes.base import Object
from nfsim.rig.openapi.errata import ERRATA
from nfsim.rig.openapi.files import Files
from nfsim.rig.openapi.schemas import Schemas

_PROBLEM = {"schema": {"$ref": "TS29571_CommonData.yaml#/components/schemas/ProblemDetails"}}
_UNDECLARED = "is not declared in 3GPP's file"
_MAX_BODY = 1_000_000  # jsonschema would hold up the event loop for seconds

Finding = tuple[str, Violation]
"""Where a value stands ("" for the body), and what is wrong with it."""


class Checker:
    def __init__(self, folder: Path, plugins: Sequence[PluginClass], *, lenient: bool) -> None:
        self.files = Files(folder, [*ERRATA, *(e for plugin in plugins for e in plugin.errata)])
        self._lenient = lenient
        self._nfs = {plugin.name for plugin in plugins}
        self._schemas = Schemas(self.files)
        for api in (api for plugin in plugins for api in plugin.apis):
            if api.specification and api.service and not self.files.has_api(api.root):
                raise NfsimError(f"--openapi: {folder} has no file for {api.title} ({api.root})")

    async def refuse_bad_requests(self, proceed: Step, exchange: Exchange) -> Response:
        request = exchange.request
        routed = exchange.match and exchange.match.route and exchange.nf in self._nfs
        found = self.files.operation(request.method, request.path) if routed else None
        findings = list(self._request(request, *found, own=False)) if found else []
        if findings and not self._lenient:
            raise refusal(findings)
        exchange.deviations += (Deviation("openapi-request", *invalid_param(*f)) for f in findings)
        return await proceed(exchange)

    def observe(self, exchange: Exchange) -> None:
        """Record as deviations what is wrong with our own messages, and with peers' answers."""
        request, response = exchange.request, exchange.response
        if exchange.is_control or "fault" in exchange.marks or "unchecked" in exchange.marks:
            return
        found = self.files.operation(request.method, request.path)
        findings: list[tuple[str, Finding]] = []
        if exchange.direction == "in":
            if response and not response.stream and (found or response.status >= 400):
                operation = found[0] if found else {"responses": {"default": {}}}
                findings += (("openapi", f) for f in self._response(response, operation, own=True))
        else:
            if name := request.headers.get("3gpp-sbi-callback"):
                callbacks = self.files.callbacks(name)
                found = (callbacks[name], {}) if name in callbacks else None
                if callbacks and not found:
                    findings.append(("openapi", _finding("header 3gpp-Sbi-Callback", "is unknown")))
            if found:
                findings += (("openapi", f) for f in self._request(request, *found, own=True))
            if found and response and response.ok and not name:
                answers = self._response(response, found[0], own=False)
                findings += (("openapi-peer", f) for f in answers)
        if exchange.nf and exchange.nf not in self._nfs:  # a mock echoes its client's attributes
            findings = [(rule, f) for rule, f in findings if f[1].reason != _UNDECLARED]
        exchange.deviations += (Deviation(rule, *invalid_param(*f)) for rule, f in findings)

    def _request(
        self, request: Request, operation: Object, variables: dict[str, str], *, own: bool
    ) -> Iterator[Finding]:
        query = {name: texts for name, texts in split_query(request.query).items() if any(texts)}
        for parameter in map(self.files.resolved, operation.get("parameters", ())):
            name = parameter["name"]
            if parameter["in"] == "path" and name in variables:
                yield from self._parameter(f"{{{name}}}", [variables[name]], parameter)
            elif parameter["in"] == "query" and name in query:
                texts = [unescape(name, value) for value in query[name]]
                yield from self._parameter(f"query {name}", texts, parameter)
            elif parameter["in"] == "query" and parameter.get("required"):
                absent = Violation((), "is required", missing=True, absent_parameter=True)
                yield f"query {name}", absent
        content = self.files.resolved(operation.get("requestBody", {})).get("content", {})
        yield from self._body(request, content, request=True, own=own)

    def _parameter(self, at: str, texts: list[str], parameter: Object) -> Iterator[Finding]:
        schema = parameter.get("schema") or next(iter(parameter["content"].values()))["schema"]
        kinds = self._schemas.kinds(schema) if "schema" in parameter else set()
        value: Any = texts[0]
        if "array" in kinds and not value.startswith("["):
            textual = "string" in self._schemas.kinds(self.files.resolved(schema).get("items", {}))
            items = [item for text in texts for item in text.split(",")]
            value = items if textual else [_json_or_text(item) for item in items]
        elif "string" not in kinds:
            value = _json_or_text(value)
        yield from ((at, each) for each in self._schemas.violations(value, schema, request=True))

    def _response(self, response: Response, operation: Object, *, own: bool) -> Iterator[Finding]:
        responses = operation["responses"]
        declared = self.files.resolved(responses.get(str(response.status)))
        if declared is None and (response.status < 400 or "default" not in responses):
            yield _finding("status", f"{response.status} is not declared for this operation")
            return
        for name, header in (declared or {}).get("headers", {}).items():
            if self.files.resolved(header).get("required") and name.lower() not in response.headers:
                yield _finding(f"header {name}", "is required")
        content = (declared or {}).get("content", {})
        if response.status >= 400:  # any error may carry ProblemDetails (TS 29.500)
            content = {PROBLEM_JSON: _PROBLEM} | content
        if response.body:
            yield from self._body(response, content, request=False, own=own)
        elif content and response.status in (200, 201) and "*/*" not in content:
            yield _finding("", "is empty")

    def _body(
        self, message: Message, content: Object, *, request: bool, own: bool
    ) -> Iterator[Finding]:
        """Check a body. One that cannot be parsed is reported only if nfsim itself wrote it."""
        media = essence(message.headers.get("content-type", ""))
        ranges = (
            r
            for r in sorted(content, key=lambda r: "*" in r)
            if fnmatch.fnmatch(media or "/", r.lower())
        )
        declared = next(ranges, None)
        if not 0 < len(message.body) <= _MAX_BODY or (
            "content-encoding" in message.headers and own
        ):
            return
        try:
            if declared is None:
                raise JsonError(f"has the undeclared media type {media!r}")
            for body, schema in self._documents(message, declared, content[declared]):
                document = parse_json(body, 200, len(body))
                yield from (
                    ("", each)
                    for each in self._schemas.violations(document, schema, request=request)
                )
                for path, _ in self._schemas.undeclared(document, [schema]) if own else ():
                    yield _finding(pointer(path), _UNDECLARED)
        except (JsonError, Problem) as error:
            if own:
                yield _finding("", str(error))

    def _documents(
        self, message: Message, media: str, declared: Object
    ) -> Iterator[tuple[bytes, Object]]:
        if media.endswith("json") and "schema" in declared:
            yield message.body, declared["schema"]
        elif media.startswith("multipart/"):
            # The leading JSON parts stand in the order of the schema's properties.
            properties = self.files.resolved(declared["schema"]).get("properties", {})
            for (name, schema), part in zip(properties.items(), message.parts(), strict=False):
                if (
                    not declared.get("encoding", {})
                    .get(name, {})
                    .get("contentType", "")
                    .endswith("json")
                ):
                    return
                if part.body:
                    yield part.body, schema


def _finding(at: str, reason: str) -> Finding:
    return at, Violation((), reason)


def _json_or_text(text: str) -> Any:
    try:
        return parse_json(text.encode(), 200)
    except JsonError:
        return text
