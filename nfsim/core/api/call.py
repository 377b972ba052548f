"""What a handler is given: a request that has been checked and decoded by its route."""

import re
from collections.abc import AsyncIterator, Sequence
from typing import Any, Generic, Protocol, cast

from typing_extensions import TypeVar

from nfsim.core.base.features import Features
from nfsim.core.http import media
from nfsim.core.http.address import Address, path_of
from nfsim.core.http.bodies import BodyReader
from nfsim.core.http.messages import Request
from nfsim.core.http.multipart import Part
from nfsim.core.validation.validator import Validator

B = TypeVar("B", covariant=True, default=Any)

_IDEMPOTENCY_KEY = re.compile(r"idempotency-key=\s*([^;,\s]+)", re.IGNORECASE)


class _Exchange(Protocol):
    """The parts of an Exchange that a handler may use."""

    request: Request
    marks: tuple[str, ...]
    caller_id: str | None
    caller_type: str | None


class _Mount(Protocol):
    """The parts of a Mount that a handler may use."""

    root: str
    prefix: str

    def negotiate(self, offered: str) -> Features | None: ...


class Call(Generic[B]):
    """A decoded request. A handler takes a `Call[T]` if its route declares `body=T`."""

    body: B = cast("B", None)
    """The typed view of a JSON body, or None if the route declares none."""
    document: Any = None
    """The JSON body as a plain document. Store and return this, so that no attribute is lost."""
    parts: list[Part]
    """The parts of a multipart body."""
    unknown_query: Sequence[str] = ()
    """The names of the query parameters that the route does not declare."""

    def __init__(
        self,
        exchange: _Exchange,
        mount: _Mount,
        path: dict[str, str],
        validator: Validator,
        address: Address,
        bodies: BodyReader,
        stream_bytes: int,
    ) -> None:
        self._exchange = exchange
        self._mount = mount
        self._address = address
        self._bodies = bodies
        self._stream_bytes = stream_bytes
        self.request = exchange.request
        self.headers = self.request.headers
        self.validator = validator
        """Validates values that the route cannot declare, such as the JSON in one part."""
        self.path = path
        """The path variables, unescaped."""
        self.query: dict[str, Any] = {}
        """The typed views of the declared query parameters that are present."""
        self.query_documents: dict[str, Any] = {}
        """The same parameters as plain documents."""

    def chunks(self) -> AsyncIterator[bytes]:
        """The body of a route with `stream_bytes`, as it arrives."""
        return self._bodies.chunks(self.request, self._stream_bytes)

    @property
    def prefix(self) -> str:
        """Which of the API's apiRoot prefixes the caller used."""
        return self._mount.prefix

    @property
    def api_root(self) -> str:
        """The start of the URIs to hand to this caller."""
        return self._address.root_for(self.request)

    def url(self, *segments: str) -> str:
        """The absolute URI of a resource of this API, from unescaped segments."""
        return self.api_root + self._mount.root + path_of(*segments)

    @property
    def features(self) -> Features | None:
        """The features in common, if the caller gave its own in `supported-features`."""
        offered = self.query.get("supported-features")
        return None if offered is None else self._mount.negotiate(offered)

    @property
    def media_type(self) -> str:
        """The body's Content-Type in lower case and without parameters. Empty if there is none."""
        return media.essence(self.headers.get("content-type", ""))

    @property
    def idempotency_key(self) -> str | None:
        """The key that stays the same when a request is sent again (TS 29.500 5.2.8)."""
        found = _IDEMPOTENCY_KEY.search(self.headers.get("3gpp-sbi-request-info", ""))
        return found[1] if found else None

    @property
    def caller_id(self) -> str | None:
        """The instance id in the caller's access token. None while OAuth2 is off."""
        return self._exchange.caller_id

    @property
    def caller_type(self) -> str | None:
        """The NF type in the caller's access token. None while OAuth2 is off."""
        return self._exchange.caller_type

    def callback_uri(self, uri: str, at: str, *, optional: bool = False) -> str:
        """Check a URI that notifications are to go to, and return it in the form to store."""
        return self._address.callback_uri(uri, at, optional=optional)

    def mark(self, word: str) -> None:
        """Label this exchange in the journal."""
        self._exchange.marks += (word,)
