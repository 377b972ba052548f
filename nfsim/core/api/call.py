"""What a handler is given: a request that has been checked and decoded by its route."""

from collections.abc import AsyncIterator
from typing import Any

from nfsim.core.api.exchange import Exchange
from nfsim.core.api.query import decode_query, split_query, unknown_parameters
from nfsim.core.base.features import Features
from nfsim.core.base.settings import Limits
from nfsim.core.http import media
from nfsim.core.http.address import Address, path_of
from nfsim.core.http.bodies import BodyReader
from nfsim.core.http.messages import PROBLEM_JSON
from nfsim.core.http.multipart import MULTIPART_MIXED, Part, parse_multipart
from nfsim.core.http.problems import Problem, malformed
from nfsim.core.validation.validator import Validator

_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
# Generated clients name only an operation's first JSON type, which may be that of its errors.
_ANY_ANSWER = ("", "*/*", PROBLEM_JSON)


class Call:
    body: Any = None
    """The typed view of a JSON body."""
    document: Any = None
    """The JSON body as a plain document: the thing to store and return."""
    parts: list[Part]
    """The parts of a multipart body."""

    def __init__(
        self,
        exchange: Exchange,
        validator: Validator,
        address: Address,
        bodies: BodyReader,
        limits: Limits,
    ) -> None:
        match = exchange.match
        assert match and match.mount and match.route
        self._exchange = exchange
        self._address = address
        self._bodies = bodies
        self._mount = match.mount
        self._route = match.route
        self.request = exchange.request
        self.headers = self.request.headers
        self.validator = validator
        """For values that the route cannot declare, such as the JSON in one part."""
        self.path = match.variables
        """The path variables, unescaped."""
        self.query: dict[str, Any] = {}
        """The typed views of the declared query parameters that are present."""
        self.query_documents: dict[str, Any] = {}
        """The same parameters as plain documents."""
        for name, kind in self._route.variables.items():
            validator.convert(self.path[name], kind, f"{{{name}}}")
        if "?" in self.request.target or self._route.requires_query:
            self._decode_query()
        if self.request.method == "GET" and "accept" in self.headers:
            self._check_accept()
        if self._route.accepted_media:
            self._decode_body(limits)

    def _decode_query(self) -> None:
        given = split_query(self.request.query)
        api = self._mount.api
        unknown = [name for name in given if name not in self._route.query]
        # An open control route is a sink, whose URI is the user's to decorate.
        may_ignore = self.request.method in _SAFE_METHODS if api else self._route.public
        if unknown and not may_ignore:
            raise unknown_parameters(unknown, str(api.supported) if api else None)
        self.query, self.query_documents = decode_query(given, self._route.query, self.validator)

    def _check_accept(self) -> None:
        offered, accept = self._route.produced_media, self.headers["accept"]
        if offered and accept not in _ANY_ANSWER and not media.accepts(accept, offered):
            detail = f"the answer is {' or '.join(sorted(offered))}, which Accept excludes"
            raise Problem(406, None, detail)

    def _decode_body(self, limits: Limits) -> None:
        accepted = self._route.accepted_media
        content_type = self.headers.get("content-type", "")
        given = media.essence(content_type)
        if "*/*" not in accepted:
            if not (given or self.request.body or self.request.source):
                raise Problem(
                    400, "MANDATORY_IE_MISSING", "a body is required", invalid=[("", "is required")]
                )
            if given == "multipart/form-data" and MULTIPART_MIXED in accepted:
                self.validator.tolerate("form-data", self._unsupported(given))
            elif given not in accepted:
                raise self._unsupported(given)
        if self._route.stream_bytes:
            return
        if given.startswith("multipart/") and "*/*" not in accepted:
            tolerate = self.validator.tolerate
            self.parts = parse_multipart(content_type, self.request.body, limits, tolerate)
        elif self._route.body is not None:
            if not self.request.body:
                raise malformed("", "is empty")
            self.document = self.validator.parse(self.request.body)
            self.body = self.validator.convert(self.document, self._route.body)

    def _unsupported(self, given: str) -> Problem:
        accepted = ", ".join(self._route.accepted_media)
        reason = f"must be {accepted}, not {given or 'absent'}"
        return Problem(
            415,
            None,
            f"Content-Type {reason}",
            invalid=[("header Content-Type", reason)],
            headers={"accept-patch": accepted} if self.request.method == "PATCH" else None,
        )

    def chunks(self) -> AsyncIterator[bytes]:
        """The body of a route with `stream_bytes`, as it arrives."""
        return self._bodies.chunks(self.request, self._route.stream_bytes)

    @property
    def prefix(self) -> str:
        """Which of the API's apiRoot prefixes the caller used."""
        return self._mount.prefix

    @property
    def api_root(self) -> str:
        return self._address.root_for(self.request)

    def url(self, *segments: str) -> str:
        """The absolute URI of a resource of this API, from unescaped segments."""
        return self.api_root + self._mount.root + path_of(*segments)

    @property
    def features(self) -> Features | None:
        """The features in common, if the caller gave its own in `supported-features`."""
        offered, api = self.query.get("supported-features"), self._mount.api
        return None if offered is None or api is None else api.negotiate(offered)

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
