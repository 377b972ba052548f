"""The Request and Response that both protocols, the pipeline and the client share."""

import re
from collections.abc import AsyncGenerator, AsyncIterator, Awaitable, Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, Self
from urllib.parse import urlsplit

import msgspec

if TYPE_CHECKING:
    from nfsim.core.http.multipart import Part

JSON = "application/json"
PROBLEM_JSON = "application/problem+json"

Headers = dict[str, str]
"""Names in lower case. A repeated field's values are joined with commas."""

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
        return self.body.decode(errors="replace")

    def json(self) -> Any:
        return msgspec.json.decode(self.body)

    def parts(self) -> "list[Part]":
        """The parts of a multipart body."""
        from nfsim.core.http.multipart import parse_multipart

        return parse_multipart(self.headers.get("content-type", ""), self.body)


@dataclass(slots=True, repr=False)
class Request(Message):
    method: str
    target: str
    """The path and query, percent-encoded as on the wire."""
    scheme: str = "http"
    authority: str = ""
    version: str = "HTTP/2"
    peer: str = ""
    """The sender's IP address. Empty for a call from inside this process."""
    source: AsyncIterator[bytes] | None = None
    """The body while it is still on its way. The pipeline moves it into `body`."""

    @classmethod
    def to(cls, method: str, url: str, headers: Mapping[str, str], body: bytes = b"") -> Self:
        parts = urlsplit(url)
        target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
        lowered = {name.lower(): value for name, value in headers.items()}
        return cls(method, target, parts.scheme, parts.netloc, headers=lowered, body=body)

    @property
    def path(self) -> str:
        return self.target.partition("?")[0]

    @property
    def query(self) -> str:
        return self.target.partition("?")[2]

    @property
    def origin(self) -> str:
        return f"{self.scheme}://{self.authority}"

    @property
    def url(self) -> str:
        return self.origin + self.target

    def __repr__(self) -> str:
        return f"<Request {self.method} {self.url} {self.body[:300]!r}>"


@dataclass(slots=True, repr=False)
class Response(Message):
    status: int
    stream: AsyncGenerator[bytes, None] | None = None
    """A body that is produced while it is sent, in place of `body`."""
    version: str = "HTTP/2"

    @property
    def ok(self) -> bool:
        return 200 <= self.status < 300

    @property
    def cause(self) -> str | None:
        """The `cause` of a ProblemDetails body, if there is one."""
        try:
            cause = self.json()["cause"]
        except (ValueError, KeyError, TypeError, RecursionError):
            return None
        return cause if isinstance(cause, str) else None

    def __repr__(self) -> str:
        return f"<Response {self.status} {self.body[:600]!r}>"


Handler = Callable[[Request], Awaitable[Response]]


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

    def __init__(self, message: str, *, unprocessed: bool = False) -> None:
        super().__init__(message)
        self.unprocessed = unprocessed


class Undeliverable(TransportError):
    """A request that must not or cannot be sent, so that trying again is useless."""


def json_response(
    status: int, document: Any, headers: Mapping[str, str] | None = None, media: str = JSON
) -> Response:
    """`document` is a plain document, or JSON that is already encoded as bytes."""
    body = document if isinstance(document, bytes) else msgspec.json.encode(document)
    return Response(status, headers={"content-type": media, **(headers or {})}, body=body)


def check_outbound(headers: Headers) -> None:
    """Refuse what could split or smuggle a header. Neither protocol's writer checks again."""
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
