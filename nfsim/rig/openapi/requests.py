"""Checks a request against an operation, with the answers that the built-in NFs give."""

import asyncio
import itertools
from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import parse_qsl, unquote

from nfsim.core.api import parameter_names
from nfsim.core.api.call import Call
from nfsim.core.api.query import split_query
from nfsim.core.base.documents import has_more_values
from nfsim.core.base.errors import closest
from nfsim.core.base.settings import Limits
from nfsim.core.http import media
from nfsim.core.http.messages import PROBLEM_JSON, Problem, parse_multipart
from nfsim.core.http.multipart import Part
from nfsim.core.validation.validator import Validator, invalid_param
from nfsim.core.validation.violations import Violation
from nfsim.datatypes.base import Object
from nfsim.rig.openapi.description import Content, Operation, Parameter, content_for
from nfsim.rig.openapi.keywords import Budget, OverBudget, budget
from nfsim.rig.openapi.operations import FORM
from nfsim.rig.openapi.parameters import query_value, text_value
from nfsim.rig.openapi.repairs import repair_or_refuse

MAX_VALUES = 50_000  # in one body; jsonschema takes about a second for as many

_THREAD_BYTES = 2_000  # checking a larger request would hold up the loop for some milliseconds
_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
_MAX_UNKNOWN = 100
_LONGEST_SUGGESTED = 60
_REPAIR_ROUNDS = 5
_FREE_STEPS = 2_000  # each takes about 25 microseconds
_STEPS_PER_BYTE = 3  # ordinary requests need less than one
_MAX_STEPS = 300_000

T = TypeVar("T")


async def check_request(operation: Operation, call: Call[Any], limits: Limits) -> None:
    """Fill in the query, the document and the parts of `call`, or raise a Problem.

    The document of a multipart body is its JSON root, which is also the first of the parts.
    """
    size = len(call.request.body) + len(call.request.target)
    try:
        await within_budget(_Check(operation, call, limits).run, size)
    except OverBudget:
        raise Problem(413, None, "checking this request takes a mock too many steps") from None


async def within_budget(check: Callable[[], T], size: int, *, on_thread: bool = False) -> T:
    """Run the checks of a request of `size` bytes: on a thread if it is large, and not for ever.

    It raises OverBudget, since nested alternatives can make the work grow exponentially.
    """
    token = budget.set(left := Budget(min(_FREE_STEPS + size * _STEPS_PER_BYTE, _MAX_STEPS)))
    try:
        return await asyncio.to_thread(check) if on_thread or size > _THREAD_BYTES else check()
    finally:
        left.cancelled = True
        budget.reset(token)


class _Check:
    def __init__(self, operation: Operation, call: Call[Any], limits: Limits) -> None:
        self._operation = operation
        self._schemas = operation.schemas
        self._call = call
        self._validator: Validator = call.validator
        self._limits = limits

    def run(self) -> None:
        call = self._call
        call.parts = []
        for each in self._operation.parameters:
            if each.location == "path" and each.name in call.path:
                self._text(call.path[each.name], each, f"{{{each.name}}}")
            elif each.location == "header" and each.name.lower() in call.headers:
                self._text(call.headers[each.name.lower()], each, f"header {each.name}")
            elif each.location == "header" and each.required:
                raise Problem.missing(f"header {each.name}")
        self._query()
        if call.request.method in ("GET", "HEAD"):
            self._accept(call.headers.get("accept", ""))
        if self._operation.body:
            self._body()
        elif call.request.body:
            self._validator.ignore("", "has no effect, since this operation takes no body")

    def _text(self, text: str, parameter: Parameter, at: str) -> None:
        self._value(text_value(text, parameter.schema, self._schemas), parameter.schema, at)

    def _query(self) -> None:
        declared = {p.name: p for p in self._operation.parameters if p.location == "query"}
        given: dict[str, list[str]] = {}
        for name, values in split_query(self._call.request.query).items():
            stem, _, index = name.partition("[")  # name[]=a and name[0]=a
            is_item = stem in declared and index.lstrip("0123456789") == "]"
            given.setdefault(stem if is_item else name, []).extend(values)
        self._unknown_parameters({n: v for n, v in given.items() if n not in declared}, declared)
        query = self._call.query = self._call.query_documents = {}
        for name, parameter in declared.items():
            values, at = given.get(name, []), f"query {name}"
            if any(unquote(value) not in ("", "[]") for value in values):
                value = query_value(values, parameter, self._schemas, self._validator)
                query[name] = self._value(value, parameter.schema, at)
            elif parameter.required:
                raise Problem.missing(at)

    def _unknown_parameters(self, given: dict[str, list[str]], declared: Object) -> None:
        if given and self._call.request.method not in _SAFE_METHODS:
            problem = Problem.unknown_query(list(given), None)
            if meant := closest(next(iter(given)), declared):
                problem.detail += f"; did you mean {meant}?"
            raise problem
        unknown = self._call.unknown_query = [name for name in given if any(given[name])]
        parameter_names.refuse_other_spellings(unknown, dict.fromkeys(declared, str))
        for name in unknown[:_MAX_UNKNOWN]:
            self._validator.ignore(f"query {name}", _unknown(name, declared))

    def _accept(self, accept: str) -> None:
        answers = filter(None, map(self._operation.answer, self._operation.successes))
        offered = sorted({kind for answer in answers for kind in answer.content})
        if offered and accept not in ("", PROBLEM_JSON) and not media.accepts(accept, offered):
            raise Problem(406, None, f"the answer is {' or '.join(offered)}, which Accept excludes")

    def _body(self) -> None:
        call, given = self._call, self._call.media_type
        if not call.request.body and not self._operation.body_required:
            return
        content = content_for(self._operation.body, given)
        if not (content or given or call.request.body):
            invalid = [("", "is required")]
            raise Problem(400, "MANDATORY_IE_MISSING", "a body is required", invalid=invalid)
        if not content:
            raise _unsupported(given, self._operation)
        raw = self._root(content) if content.media.startswith("multipart/") else call.request.body
        if content.schema is not None and raw is not None:
            if not raw:
                raise Problem.malformed("", "is empty")
            document = self._form(raw, content.schema) if given == FORM else self._json(raw)
            call.document = self._value(document, content.schema, "")

    def _root(self, content: Content) -> bytes | None:
        """Split a multipart body, and return the text of its JSON root (TS 29.500 6.1.2.2)."""
        call, content_type = self._call, self._call.headers["content-type"]
        tolerate = self._validator.tolerate
        parts = call.parts = parse_multipart(
            content_type, call.request.body, self._limits, tolerate
        )
        if start := media.parameter(content_type, "start"):
            parts.sort(key=lambda part: part.content_id != Part.id_in(start))
        if content.schema is None:
            return None
        if not parts or not parts[0].media_type.endswith("json"):
            raise Problem.malformed("", "must have a JSON part first")
        return parts[0].body or (b"" if content.media == "multipart/related" else None)

    def _json(self, raw: bytes) -> Any:
        if self._limits.json_values > MAX_VALUES and has_more_values(raw, MAX_VALUES):
            detail = f"the number of values in the body exceeds a mock's limit of {MAX_VALUES}"
            raise Problem(413, None, detail)
        return self._validator.parse(raw)

    def _form(self, raw: bytes, schema: Object) -> Object:
        try:
            fields = parse_qsl(raw.decode(), errors="strict", max_num_fields=self._limits.parts)
        except ValueError:
            reason = f"must be a form in UTF-8 with at most {self._limits.parts} fields"
            raise Problem.malformed("", reason) from None
        declared, form = self._schemas.properties(schema), dict[str, Any]()
        for name, text in fields:
            value = text_value(text, declared.get(name), self._schemas)
            if name in form and not (isinstance(value, list) and isinstance(form[name], list)):
                raise Problem.malformed(f"/{name}", "is given more than once")
            form[name] = form[name] + value if name in form else value
        return form

    def _value(self, value: Any, schema: Object, at: str) -> Any:
        """Report what is unknown in a value, and refuse or repair what is wrong."""
        unknown = self._schemas.undeclared(value, [schema])
        for path, holders in itertools.islice(unknown, _MAX_UNKNOWN):
            known = [name for holder in holders for name in holder.get("properties", ())]
            self._validator.ignore(*invalid_param(at, Violation(path, _unknown(path[-1], known))))
        # In a merge patch, null asks for a removal, and nothing may be repaired away.
        is_patch = not at and "merge-patch" in self._call.media_type
        for _ in range(_REPAIR_ROUNDS):
            if not (violations := self._schemas.violations(value, schema, request=True)):
                return value
            repair_or_refuse(self._validator, violations, value, at, may_remove=not is_patch)
        raise Problem.malformed(at, "has more deviations than lenient mode repairs")


def _unknown(name: str | int, known: Any) -> str:
    meant = closest(str(name), known) if len(str(name)) <= _LONGEST_SUGGESTED else None
    return f"unknown; did you mean {meant}?" if meant else "unknown"


def _unsupported(given: str, operation: Operation) -> Problem:
    accepted = ", ".join(operation.body)
    reason = f"must be {accepted}, not {given or 'absent'}"
    headers = {"accept-patch": accepted} if operation.method == "PATCH" else None
    invalid = [("header Content-Type", reason)]
    return Problem(415, None, f"Content-Type {reason}", invalid=invalid, headers=headers)
