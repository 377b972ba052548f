"""What passes between a Python test and a mock: stubs, requests, and arguments as rules."""

import base64
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import msgspec

from nfsim.core.base.documents import dump_json, load_json
from nfsim.core.http.messages import Problem, Request
from nfsim.core.http.multipart import Part
from nfsim.core.validation.validator import Validator
from nfsim.datatypes.base import Object
from nfsim.rig.mocks.rules import ReplyPart, StubRule

T = TypeVar("T")


class MockRequest(Request):
    """What a reply function is given. It has passed the API's checks."""

    variables: dict[str, str]
    """The path variables, unescaped."""
    parameters: dict[str, Any]
    """The query parameters, decoded by their schemas."""
    _document: bytes

    def json(self) -> Any:
        """The JSON body, or the JSON root of a multipart body. None if there is neither."""
        return load_json(self._document)


ReplyFunction = Callable[[MockRequest], Any]
"""Returns a JSON document, a Response, or None for the mock's own answer. It may be async."""


class Stub:
    """A stub in force."""

    def __init__(self, stub_id: int, rule: StubRule, function: str | None) -> None:
        self.id = stub_id
        self.hits = 0
        """How many requests it has answered."""
        self._rule = rule
        self._function = function

    def document(self) -> Object:
        """The stub as the control API shows it."""
        rule = load_json(dump_json(self._rule))
        if self._function:
            rule["function"] = self._function
        return {"id": self.id, **rule, "hits": self.hits}

    def __repr__(self) -> str:
        return f"<Stub {self.id} of {self._rule.operation}: {self.hits} hits>"


def checked(document: Any, kind: type[T]) -> T:
    """Convert Python's values to a rule, with the same checks as in the control API."""
    try:
        copy = load_json(msgspec.json.encode(document, enc_hook=_plain))
    except (TypeError, ValueError, RecursionError) as error:
        raise Problem.malformed("", f"is not JSON: {error}") from None
    return Validator(False, 100, int).convert(copy, kind)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"it has a {type(value).__name__}")


def rule_parts(parts: Iterable[Part]) -> list[ReplyPart]:
    return [ReplyPart(p.content_id or "", p.content_type, base64=as_base64(p.body)) for p in parts]


def as_base64(body: bytes) -> str:
    return base64.b64encode(body).decode()
