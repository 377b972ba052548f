"""Request and Response, and the errors that take a response's place."""

import re
from collections.abc import (
    AsyncGenerator,
    AsyncIterator,
    Awaitable,
    Callable,
    Iterable,
    Mapping,
    Sequence,
)
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Any, Literal, Self
from urllib.parse import urlsplit

import msgspec

from nfsim.core.base.documents import member_of
from nfsim.core.base.settings import Limits
from nfsim.core.http import multipart
from nfsim.core.http.multipart import Part

JSON = "application/json"
PROBLEM_JSON = "application/problem+json"

Headers = dict[str, str]
"""Names in lower case. A repeated field's values are joined with commas."""

# Python 3.13 took RFC 9110's new names for these four. Ours are the same on every version.
PHRASES = {status.value: status.phrase for status in HTTPStatus} | {
    413: "Request Entity Too Large",
    414: "Request-URI Too Long",
    416: "Requested Range Not Satisfiable",
    422: "Unprocessable Entity",
}
_MAX_TEXT = 1_000  # an error may quote the input, but must not echo megabytes of it
_NAMES = re.compile(r"[!#$%&'*+.^_`|~0-9a-z-]*")
_VALUES = re.compile(r"[\t -~]*")
_HOP_BY_HOP = frozenset(
    {"", "connection", "keep-alive", "proxy-connection", "transfer-encoding", "upgrade"}
)


@dataclass(slots=True, repr=False)
class Message:
    headers: Headers = field(default_factory=dict, kw_only=True)
    body: bytes = field(default=b"", kw_only=True)

    @property
    def text(self) -> str:
        """The body as text."""
        return self.body.decode(errors="replace")

    def json(self) -> Any:
        """The body, parsed as JSON."""
        return msgspec.json.decode(self.body)

    def parts(self) -> list[Part]:
        """The parts of a multipart body."""
        return parse_multipart(self.headers.get("content-type", ""), self.body)


@dataclass(slots=True, repr=False)
class Request(Message):
    """An HTTP request, as a sink, the journal or a handler has it."""

    method: str
    target: str
    """The path and query, percent-encoded as on the wire."""
    scheme: str = "http"
    authority: str = ""
    version: str = "HTTP/2"
    peer: str = ""
    """The sender's IP address. Empty for a call from inside this process."""
    source: AsyncIterator[bytes] | None = None
    """The body while it is still being received. The pipeline moves it into `body`."""

    @classmethod
    def to(cls, method: str, url: str, headers: Mapping[str, str], body: bytes = b"") -> Self:
        """Build a request to an absolute URL."""
        parts = urlsplit(url)
        target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
        lowered = {name.lower(): value for name, value in headers.items()}
        return cls(method, target, parts.scheme, parts.netloc, headers=lowered, body=body)

    @property
    def path(self) -> str:
        """The target without its query."""
        return self.target.partition("?")[0]

    @property
    def query(self) -> str:
        """The query as it was sent, without the question mark."""
        return self.target.partition("?")[2]

    @property
    def origin(self) -> str:
        """The scheme and the authority, such as http://127.0.0.1:7777."""
        return f"{self.scheme}://{self.authority}"

    @property
    def url(self) -> str:
        """The whole URL."""
        return self.origin + self.target

    def __repr__(self) -> str:
        return f"<Request {self.method} {self.url} {self.body[:300]!r}>"


@dataclass(slots=True, repr=False)
class Response(Message):
    """An HTTP response, as a client gets it or a handler returns it."""

    status: int
    stream: AsyncGenerator[bytes, None] | None = None
    """A body that is produced while it is sent, in place of `body`."""
    version: str = "HTTP/2"
    url: str = field(default="", compare=False, kw_only=True)
    """For `Context.request`: the URL that gave this answer, after any redirect or reselection."""
    _deviations: list[Any] | None = field(default=None, init=False, compare=False)
    """In the answer to an NF's request: the deviations of that exchange in the journal."""
    _moved_to: str = field(default="", compare=False, kw_only=True)
    """The URL to use from now on, after a 308 or a reselection."""

    @property
    def ok(self) -> bool:
        """Whether the status is a 2xx."""
        return 200 <= self.status < 300

    @property
    def retryable(self) -> bool:
        """Whether the same request may succeed later: 408, 429, or a 5xx but 501 and 505."""
        return self.status in (408, 429) or (self.status >= 500 and self.status not in (501, 505))

    @property
    def cause(self) -> str | None:
        """The `cause` of a ProblemDetails body, if there is one."""
        cause: str | None = member_of(self.body, "cause", str)
        return cause

    def __repr__(self) -> str:
        return f"<Response {self.status} {self.body[:600]!r}>"


Handler = Callable[[Request], Awaitable[Response]]


class Problem(Exception):
    """A refusal with a ProblemDetails. Raise it in a handler or a write function to answer so.

    `invalid` holds (param, reason) pairs. A param is a JSON pointer into the body,
    "query name", "header name" or "{pathVariable}". `extra` adds attributes to the body.
    """

    def __init__(
        self,
        status: int,
        cause: str | None,
        detail: str,
        *,
        invalid: Iterable[tuple[str, str]] = (),
        headers: Mapping[str, str] | None = None,
        extra: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(detail)
        self.status = status
        self.cause = cause
        self.detail = detail
        self.invalid = list(invalid)
        self.headers = dict(headers or {})
        self.extra = dict(extra or {})

    @staticmethod
    def at(param: str, cause: str, reason: str, status: int = 400) -> "Problem":
        """One value is at fault. `reason` continues a sentence about it: "must be positive"."""
        return Problem(status, cause, f"{param or 'the body'} {reason}", invalid=[(param, reason)])

    @staticmethod
    def malformed(param: str, reason: str) -> "Problem":
        """The value breaks its schema or its syntax."""
        return Problem.at(param, "INVALID_MSG_FORMAT", reason)

    @staticmethod
    def missing(param: str, reason: str = "is required") -> "Problem":
        """A mandatory or conditional attribute, or query parameter, is absent."""
        return Problem.at(param, f"MANDATORY_{_element(param)}_MISSING", reason)

    @staticmethod
    def incorrect(param: str, reason: str, *, optional: bool = False) -> "Problem":
        """The value fits its schema but makes no sense."""
        presence = "OPTIONAL" if optional else "MANDATORY"
        return Problem.at(param, f"{presence}_{_element(param)}_INCORRECT", reason)

    @staticmethod
    def too_large(what: str, limit: int, setting: str, status: int = 413) -> "Problem":
        """A size exceeds the limit that `setting` names in the section `limits`."""
        return Problem(status, None, f"{what} exceeds the limit of {limit} (limits.{setting})")

    @staticmethod
    def unknown_query(names: Sequence[str], supported_features: str | None) -> "Problem":
        """TS 29.500 5.2.9: a method that changes something must not ignore a parameter."""
        return Problem(
            400,
            "INVALID_QUERY_PARAM",
            f"this operation has no query parameter {', '.join(names)}",
            invalid=[(f"query {name}", "is not supported") for name in names[:100]],
            extra={} if supported_features is None else {"supportedFeatures": supported_features},
        )

    def document(self) -> dict[str, Any]:
        """The ProblemDetails as a plain document."""
        document: dict[str, Any] = {
            "title": PHRASES.get(self.status, "Error"),
            "status": self.status,
            "detail": _printable(self.detail),
        }
        if self.cause:
            document["cause"] = self.cause
        if self.invalid:
            document["invalidParams"] = [
                {"param": _printable(param), "reason": _printable(reason)}
                for param, reason in self.invalid
            ]
        return document | self.extra

    def response(self) -> Response:
        """The answer that carries it."""
        return json_response(self.status, self.document(), self.headers, media=PROBLEM_JSON)


def _element(param: str) -> str:
    return "QUERY_PARAM" if param.startswith("query ") else "IE"


def overloaded(what: str) -> Problem:
    return Problem(503, "NF_CONGESTION", what, headers={"retry-after": "1"})


def _printable(text: str) -> str:
    if len(text) > _MAX_TEXT:
        text = f"{text[: _MAX_TEXT // 2]}…{text[-_MAX_TEXT // 2 :]}"
    return text.encode(errors="replace").decode()


class Abort(Exception):
    """End an exchange without a response: reset its stream, send GOAWAY, or drop the connection.

    HTTP/1.1 has only the last of these.
    """

    def __init__(self, how: Literal["reset", "goaway", "drop"], code: int = 0) -> None:
        super().__init__(how)
        self.how = how
        self.code = code


class TransportError(Exception):
    """A request got no response. `unprocessed` means that the peer surely did not act on it."""

    retryable = True
    """Whether the same request may succeed later."""

    def __init__(self, message: str, *, unprocessed: bool = False) -> None:
        super().__init__(message)
        self.unprocessed = unprocessed


class NotSent(TransportError):
    """The request has not left, or has only been redirected or asked for a token."""

    def __init__(self, message: str) -> None:
        super().__init__(message, unprocessed=True)


class Unreachable(NotSent):
    """No connection could be made, so nothing was sent."""


class Throttled(NotSent):
    """Nothing was sent, because the peer has asked us to wait."""

    def __init__(self, message: str, seconds: float) -> None:
        super().__init__(message)
        self.seconds = seconds


class Undeliverable(NotSent):
    """A request that must not or cannot be sent, so that trying again is useless."""

    retryable = False


def json_response(
    status: int, document: Any, headers: Mapping[str, str] | None = None, media: str = JSON
) -> Response:
    """Build a response from a plain document, or from JSON that is already encoded as bytes."""
    body = document if isinstance(document, bytes) else msgspec.json.encode(document)
    return Response(status, headers={"content-type": media, **(headers or {})}, body=body)


def parse_multipart(
    content_type: str,
    body: bytes,
    limits: Limits | None = None,
    tolerate: Callable[[str, Problem], None] | None = None,
) -> list[Part]:
    """Split a body into its parts, or raise a Problem. `tolerate` is that of a Validator."""

    def on_bare_lf(reason: str) -> None:
        if tolerate is None:
            raise Problem.malformed("", reason)
        tolerate("bare-lf", Problem.malformed("", reason))

    try:
        return multipart.split(content_type, body, limits, on_bare_lf)
    except multipart.Malformed as error:
        raise Problem.malformed(error.param, error.reason) from None
    except multipart.TooLarge as error:
        raise Problem.too_large(error.what, error.limit, error.setting) from None


def check_outbound(headers: Headers) -> None:
    """Refuse headers that would allow injection. Neither protocol's writer checks again."""
    if not _are_sendable(headers):
        name = next(n for n, value in headers.items() if not _are_sendable({n: value}))
        raise ValueError(f"the header {name!r} cannot be sent with the value {headers[name]!r}")


def _are_sendable(headers: Headers) -> bool:
    return bool(
        _VALUES.fullmatch("".join(headers.values()))
        and _NAMES.fullmatch("".join(headers))
        and _HOP_BY_HOP.isdisjoint(headers)
    )


def has_body(status: int) -> bool:
    return status not in (204, 304)
