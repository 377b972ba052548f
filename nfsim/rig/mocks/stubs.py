"""The stubs of one API, and which of them answers a request."""

import asyncio
import itertools
from collections.abc import Iterable
from typing import Any

from msgspec import UNSET
from msgspec.structs import replace

from nfsim.core.api.call import Call
from nfsim.core.base.documents import dump_json, pointer
from nfsim.core.base.errors import NfsimError
from nfsim.core.http.messages import Problem
from nfsim.core.validation.uses import Path
from nfsim.rig.journal.subset import differences
from nfsim.rig.mocks.declared import map_scalars
from nfsim.rig.mocks.functions import FunctionReply
from nfsim.rig.mocks.layout import request_schema, variables_in
from nfsim.rig.mocks.replies import Scripted, scripted, warn_of_undeclared
from nfsim.rig.mocks.rules import StubRule
from nfsim.rig.mocks.values import ReplyFunction, Stub
from nfsim.rig.openapi.description import Description, Operation, nearest
from nfsim.rig.openapi.parameters import text_value

MAX_STUBS = 10_000  # of one API; a request may be compared with each
_ON_LOOP = 100_000  # stubs times bytes of the request that are compared without a thread
_NUMBERS = ("integer", "number")
_JSON_TYPES = {str: ("string",), bool: ("boolean",), int: _NUMBERS, float: _NUMBERS}


class Prepared:
    """A stub that has been checked, and is not yet in force."""

    def __init__(
        self, description: Description, rule: StubRule, function: ReplyFunction | None = None
    ) -> None:
        self.operation = operation = find_operation(description, rule.operation)
        self.rule = rule
        self.size = len(dump_json(rule))
        self.pattern = _checked_pattern(operation, rule)
        fixed = scripted(operation, replace(rule.reply, parts=[]) if function else rule.reply)
        self.reply: Scripted | FunctionReply = fixed
        if function:
            self.reply = FunctionReply(operation, function, rule.reply)
        elif rule.reply.check and (answer := operation.answer(fixed.statuses[0])):
            warn_of_undeclared(operation, answer.content.values(), fixed.document)

    def matches(self, call: Call[Any]) -> bool:
        pattern = self.pattern
        return (
            pattern.path.items() <= call.path.items()
            and pattern.headers.items() <= call.headers.items()
            and not differences(pattern.query, call.query)
            and (pattern.json is UNSET or not differences(pattern.json, call.document))
        )


def find_operation(description: Description, name: str) -> Operation:
    try:
        return description.operation(name)
    except NfsimError as error:
        invalid = [("/operation", "is not known")]
        raise Problem(400, "MANDATORY_IE_INCORRECT", str(error), invalid=invalid) from None


def _checked_pattern(operation: Operation, rule: StubRule) -> StubRule:
    """Spell a rule's values as those of a decoded request. Refuse one that could never match."""
    _check_names("path", rule.path, variables_in(operation.path), operation)
    schemas = {p.name: p.schema for p in operation.parameters if p.location == "query"}
    _check_names("query", rule.query, list(schemas), operation)
    if rule.json is None:
        rule = replace(rule, json=UNSET)
    if rule.json is not UNSET and request_schema(operation) is None:
        raise Problem.incorrect(
            "/json", f"cannot match: {operation.id} takes no JSON", optional=True
        )
    if rule.json is not UNSET:
        map_scalars(
            rule.json, [request_schema(operation)], operation.schemas, _check_type, ("json",)
        )
    for name, value in rule.path.items():
        if not isinstance(value, str | int):
            raise Problem.incorrect(pointer(["path", name]), "must be text", optional=True)
    return replace(
        rule,
        path={name: _text(value) for name, value in rule.path.items()},
        query={n: _query_value(v, schemas[n], operation) for n, v in rule.query.items()},
        headers={name.lower(): value for name, value in rule.headers.items()},
    )


def _check_type(value: Any, kinds: set[str], path: Path) -> None:
    if value is not None and kinds and kinds.isdisjoint(_JSON_TYPES[type(value)]):
        reason = f"cannot match: a valid request has the type {' or '.join(sorted(kinds))} there"
        raise Problem.incorrect(pointer(path), reason, optional=True)


def _check_names(where: str, given: Iterable[str], known: list[str], operation: Operation) -> None:
    for name in given:
        if name not in known:
            reason = f"is not in the {where} of {operation.id}; {nearest(name, known)}"
            raise Problem.incorrect(pointer([where, name]), reason, optional=True)


def _query_value(value: Any, schema: Any, operation: Operation) -> Any:
    """A parameter may be given as it is decoded, or as its text in the URI."""
    if isinstance(value, dict) and "array" in operation.schemas.kinds(schema):
        return [value]
    is_structure = isinstance(value, dict | list)
    return value if is_structure else text_value(_text(value), schema, operation.schemas)


def _text(value: Any) -> str:
    return value if isinstance(value, str) else dump_json(value).decode()


class Stubs:
    def __init__(self, description: Description, max_bytes: int) -> None:
        self.description = description
        self._max_bytes = max_bytes
        self._bytes = 0
        self._ids = itertools.count(1)
        # It is replaced and never changed, since other threads read it.
        self._stubs: dict[int, tuple[Stub, Prepared]] = {}

    def check_pattern(self, rule: StubRule) -> None:
        _checked_pattern(find_operation(self.description, rule.operation), rule)

    def prepare(self, rule: StubRule, function: ReplyFunction | None = None) -> Prepared:
        return Prepared(self.description, rule, function)

    def add(self, prepared: Prepared) -> Stub:
        if len(self._stubs) >= MAX_STUBS:
            raise Problem(409, None, f"{self.description.name} has {MAX_STUBS} stubs already")
        if prepared.size > (room := self._max_bytes - self._bytes):
            detail = f"the stub takes {prepared.size} bytes, and {room} are left"
            raise Problem(409, None, f"{detail} (control.script_bytes)")
        function = prepared.reply.name if isinstance(prepared.reply, FunctionReply) else None
        stub = Stub(next(self._ids), prepared.rule, function)
        self._stubs = self._stubs | {stub.id: (stub, prepared)}
        self._bytes += prepared.size
        return stub

    def all(self) -> list[Stub]:
        return [stub for stub, _ in self._stubs.values()]

    def remove(self, stub_id: int) -> None:
        if stub_id not in self._stubs:
            raise Problem(404, None, f"{self.description.name} has no stub {stub_id}")
        self._bytes -= self._stubs[stub_id][1].size
        self._stubs = {key: value for key, value in self._stubs.items() if key != stub_id}

    def clear(self) -> None:
        self._stubs, self._bytes = {}, 0

    async def reply_to(self, operation: Operation, call: Call[Any]) -> Scripted | None:
        """The reply of the newest stub that matches and is not used up."""
        own = [pair for pair in reversed(self._stubs.values()) if pair[1].operation is operation]
        matching: Iterable[tuple[Stub, Prepared]] = (p for p in own if p[1].matches(call))
        if len(own) * len(call.request.body) > _ON_LOOP:
            matching = await asyncio.to_thread(list, matching)
        for stub, prepared in matching:
            if stub.hits != prepared.rule.times:
                stub.hits += 1
                call.mark("stub")
                call.mark(f"stub:{stub.id}")
                if not prepared.rule.reply.check:
                    call.mark("unchecked")
                reply = prepared.reply
                return await reply.reply_to(call) if isinstance(reply, FunctionReply) else reply
        return None
