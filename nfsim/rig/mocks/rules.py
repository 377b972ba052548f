"""What a test tells a mock, in the form that the control API and the configuration share."""

from typing import Annotated, Any

import msgspec
from msgspec import UNSET, Meta

from nfsim.core.base.errors import NfsimError
from nfsim.core.http.messages import Problem


class _Rule(
    msgspec.Struct, frozen=True, rename="camel", forbid_unknown_fields=True, omit_defaults=True
):
    pass


class ReplyPart(_Rule, frozen=True):
    """A binary part of a multipart body, as the journal shows one."""

    content_id: str
    content_type: str | None = None
    text: str | None = None
    base64: str | None = None


class Reply(_Rule, frozen=True):
    status: Annotated[int, Meta(ge=200, le=599)] | None = None
    headers: dict[str, str] = msgspec.field(default_factory=dict)
    json: Any = UNSET
    parts: list[ReplyPart] = msgspec.field(default_factory=list)
    text: str | None = None
    base64: str | None = None
    check: bool = True


class StubRule(_Rule, frozen=True):
    operation: str
    reply: Reply
    path: dict[str, Any] = msgspec.field(default_factory=dict)
    query: dict[str, Any] = msgspec.field(default_factory=dict)
    headers: dict[str, str] = msgspec.field(default_factory=dict)
    json: Any = UNSET
    times: Annotated[int, Meta(ge=1)] | None = None


class Notification(_Rule, frozen=True):
    callback: str
    json: Any = UNSET
    resource: str | None = None
    parts: list[ReplyPart] = msgspec.field(default_factory=list)
    check: bool = True


class MockError(Problem, NfsimError):
    """A mistake in the use of a mock. The control API answers with it, and Python raises it."""

    @classmethod
    def of(cls, problem: Problem) -> "MockError":
        return cls(problem.status, problem.cause, problem.detail, invalid=problem.invalid)
