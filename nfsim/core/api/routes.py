"""Routes and APIs, declared as data. The router, the schemas and the docs all read these."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, TypedDict, TypeVar, Unpack, overload

from msgspec import Meta
from typing_extensions import TypeForm

from nfsim.core.api.call import Call
from nfsim.core.base.features import Features, FeatureTable
from nfsim.core.http.messages import JSON, Request, Response
from nfsim.core.validation.uses import BODY, QUERY, ObjectShape, Shape, Shapes, UsesByType

B = TypeVar("B")

RestOfPath = Annotated[str, Meta(description="The rest of the path, which may have slashes.")]
"""The type of a route's last variable, if that takes any number of segments."""


@dataclass(frozen=True)
class Required:
    """Marks a query parameter's type as mandatory: `query={"filter": Required(Filter)}`."""

    kind: Any


class _RouteOptions(TypedDict, total=False):
    """The keyword arguments of Route other than `body`."""

    media: Sequence[str]
    query: Mapping[str, Any]
    variables: Mapping[str, Any]
    responses: Mapping[int, Any]
    scope: str
    public: bool
    stream_bytes: int
    uses: UsesByType
    removes: bool


@dataclass(frozen=True, eq=False)
class Route:
    """One operation: its method, its path, its handler, and the types of what it takes."""

    method: str
    path: str
    """Below the API's root, with `{variables}` as whole segments."""
    operation: str
    """The operation's id, by which the journal and fault rules know it."""
    handler: Callable[[Any, Call[Any]], Awaitable[Response]]
    """Called with the plugin, or with the object of its Service, and the decoded call."""
    _: KW_ONLY
    body: Any = None
    """The type of a JSON body, which is then required and validated."""
    media: Sequence[str] = ()
    """The media types of the body, if not just application/json. "*/*" takes any, or none."""
    query: Mapping[str, Any] = field(default_factory=dict)
    """Each parameter's type. A list of scalars is comma-separated; a structure is JSON."""
    variables: Mapping[str, Any] = field(default_factory=dict)
    """The types of path variables that are not just any text."""
    responses: Mapping[int, Any] = field(default_factory=dict)
    """By status, any body but ProblemDetails: a JSON type, a media type, a tuple, or None."""
    scope: str = ""
    """The OAuth2 scope of this one operation, where the API defines such scopes."""
    public: bool = False
    """Whether it needs no token. On the control API, any sender may then call it."""
    stream_bytes: int = 0
    """If set, the handler reads the body from `call.chunks()`, and this is its limit."""
    uses: UsesByType = field(default_factory=dict)
    """By type, what becomes of attributes here, where that differs from what the type declares.

    The key "query" is for parameters that are not simply honoured, or not in `query`. The key
    "body" names the parts of a multipart body, or the fields of a form.
    """
    removes: bool = False
    """Whether it removes what its request selects, as a DELETE does. No filter is then dropped."""

    _is_decoded: ClassVar[bool] = True
    """False in a subclass whose handlers check and decode the request themselves."""

    if TYPE_CHECKING:  # the same arguments, so that a type checker compares `handler` with `body`

        @overload
        def __init__(
            self,
            method: str,
            path: str,
            operation: str,
            handler: Callable[[Any, Call[None]], Awaitable[Response]],
            **options: Unpack[_RouteOptions],
        ) -> None: ...
        @overload
        def __init__(
            self,
            method: str,
            path: str,
            operation: str,
            handler: Callable[[Any, Call[B]], Awaitable[Response]],
            *,
            body: TypeForm[B],
            **options: Unpack[_RouteOptions],
        ) -> None: ...
        def __init__(self, *args: Any, **kwargs: Any) -> None: ...

    @cached_property
    def accepted_media(self) -> Sequence[str]:
        """The media types that its body may have."""
        return self.media or ((JSON,) if self.body is not None else ())

    @cached_property
    def requires_query(self) -> bool:
        """Whether it has a mandatory query parameter."""
        return any(isinstance(kind, Required) for kind in self.query.values())

    @cached_property
    def _shapes(self) -> Shapes:
        return Shapes(self.uses)

    @cached_property
    def _query_shape(self) -> ObjectShape:
        kinds = {n: k.kind if isinstance(k, Required) else k for n, k in self.query.items()}
        return self._shapes.untyped(QUERY, kinds)

    @cached_property
    def _body_shape(self) -> Shape | None:
        if BODY in self.uses:
            return self._shapes.untyped(BODY, {})
        return None if self.body is None else self._shapes.of(self.body)

    def response_kinds(self, status: int) -> dict[str, Any]:
        """The media types of one status, each with its JSON type or None."""
        declared = self.responses[status]
        kinds = declared if isinstance(declared, tuple) else (declared,)
        return {
            (kind if isinstance(kind, str) else JSON): (None if isinstance(kind, str) else kind)
            for kind in kinds
            if kind is not None
        }

    @cached_property
    def produced_media(self) -> frozenset[str]:
        """The media types of its successful answers."""
        return frozenset(m for s in self.responses if s < 300 for m in self.response_kinds(s))


@dataclass(frozen=True, eq=False)
class Api:
    """One service API of an NF: its routes, its features and its callbacks."""

    name: str
    """The apiName in URIs, which is also the service name and the OAuth2 scope."""
    title: str
    """As in 3GPP's OpenAPI file, such as "Nudsf_DataRepository"."""
    routes: Sequence[Route]
    _: KW_ONLY
    version: str = "1.0.0"
    """The full API version. Its first number is the one in URIs."""
    specification: str = ""
    """The 3GPP document that defines it."""
    features: Mapping[int, str] = field(default_factory=dict)
    """The features that are served, by number."""
    lacking: Mapping[str, str] = field(default_factory=dict)
    """Operations and features that 3GPP defines and nfsim does not serve, each with a remark."""
    callbacks: Mapping[str, Any] = field(default_factory=dict)
    """Each notification's callback name, with its JSON type or its media type."""
    prefixes: Sequence[str] = ("",)
    """The apiRoot prefixes under which it is served, such as "/indirect"."""
    service: bool = True
    """False for an NF's callbacks and downloads, which need no token and are in no NRF profile."""
    path: str = ""
    """Its root, if that is not /<name>/v<n>."""
    finish: Callable[[Any, Request, Response], None] | None = None
    """Called with the plugin on every answer below this API, errors too, to add headers."""

    @cached_property
    def root(self) -> str:
        """The start of its paths, such as /nudsf-dr/v1."""
        return self.path or f"/{self.name}/v{self.version.partition('.')[0]}"

    @cached_property
    def supported(self) -> Features:
        """The mask of `features`."""
        return Features.of(self.features)

    def negotiate(self, offered: str) -> Features:
        """The features that both sides support."""
        if isinstance(self.features, FeatureTable):  # it knows which features need others
            return Features.parse(self.features.negotiate(offered))
        return self.supported & Features.parse(offered)

    @property
    def _is_specified(self) -> bool:
        """Whether it is an API of 3GPP's, and not an NF's own callbacks or downloads."""
        return self.service or bool(self.specification)

    def callback(self, name: str) -> str:
        """The value of 3gpp-Sbi-Callback for one of `callbacks`."""
        if name not in self.callbacks:
            raise KeyError(f"{self.title} declares no callback {name}")
        return f"{self.title}_{name}"


@dataclass(frozen=True, eq=False)
class Erratum:
    """A correction to one of 3GPP's OpenAPI files, applied before `--openapi` uses it."""

    file: str
    pointer: str
    """A JSON pointer into the file. The parent must exist."""
    value: Any
    """The new value, None to remove the old one, or a function from the old one to the new."""
    reason: str
