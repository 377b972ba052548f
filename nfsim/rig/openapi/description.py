"""What an OpenAPI file says about one API: its operations, their messages and their callbacks."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any

import msgspec

from nfsim.core.base.errors import NfsimError
from nfsim.datatypes.base import Object
from nfsim.rig.openapi.callback_uris import find_uri
from nfsim.rig.openapi.schemas import Schemas

_NEAREST = 3


class Parameter(msgspec.Struct, frozen=True):
    """A parameter of a request, or a header of a response."""

    name: str
    location: str
    """One of "path", "query" and "header"."""
    required: bool
    schema: Object
    is_json: bool = False
    """Whether the file gives its value a media type, so that it is written as JSON."""


class Content(msgspec.Struct, frozen=True):
    """A body of one media type."""

    media: str
    schema: Object | None
    """That of the JSON document, of a multipart body's JSON root, or of a form. Else None."""
    parts: dict[str, str] = {}
    """The content types of a multipart body's other parts, by their names in the file."""
    after_root: tuple[Object, ...] = ()
    """The schemas of the JSON parts that directly follow the root."""


class Answer(msgspec.Struct, frozen=True):
    """The response with one status."""

    headers: dict[str, Parameter]
    """By their names in lower case."""
    content: dict[str, Content]
    """By media type, JSON first."""


class Operation(msgspec.Struct, frozen=True, eq=False):
    id: str
    """Unique in its API. Where the file has none, it is made of the method and the path."""
    method: str
    path: str
    """Below the API's root, and without a slash at its end."""
    scopes: tuple[str, ...]
    """The OAuth2 scopes that it names, besides the API's name."""
    parameters: tuple[Parameter, ...]
    body: dict[str, Content]
    """By media type, JSON first. Empty if it takes no body."""
    body_required: bool
    responses: dict[str, Answer]
    """By status, as in "201", "2XX" and "default"."""
    callbacks: tuple["Callback", ...]
    schemas: Schemas

    def answer(self, status: int) -> Answer | None:
        """What is declared for a status. The default response stands only for errors."""
        keys = (str(status), f"{status // 100}XX", "default" if status >= 400 else "")
        return next((self.responses[key] for key in keys if key in self.responses), None)

    @property
    def successes(self) -> list[int]:
        """The declared statuses from 200 to 299, in ascending order."""
        keys = (key.replace("XX", "00") for key in self.responses if key.startswith("2"))
        return sorted({int(key) for key in keys if key.isdecimal()})


class Callback(msgspec.Struct, frozen=True, eq=False):
    name: str
    expression: str
    """As in the file: "{$request.body#/notificationUri}/update"."""
    suffix: str
    """What the expression appends to the subscriber's URI: "/update"."""
    operation: Operation
    """The request that the producer sends."""
    declared: frozenset[str]
    """The pointers of the outer attributes that the subscribing request may have."""
    taken: frozenset[str]
    """The attributes that all callbacks of that request name, so that none is guessed twice."""

    def uri_in(
        self, document: Any, query: Mapping[str, Any] | None = None
    ) -> tuple[str, str] | None:
        """The place and the value of this callback's URI in a subscription, without the suffix."""
        return find_uri(self.expression, document, query or {}, self.declared, self.taken)


class Description(msgspec.Struct, frozen=True, eq=False):
    name: str
    """As in URIs: "nudm-sdm"."""
    title: str
    """As in the header 3gpp-Sbi-Callback: "Nudm_SDM"."""
    version: str
    """The full version. Its first number is the one in the root."""
    root: str
    specification: str
    nf_type: str
    """That of its producer, or nothing if the name does not tell."""
    scopes: tuple[str, ...]
    operations: tuple[Operation, ...]
    callbacks: tuple[Callback, ...]
    schemas: Schemas

    def operation(self, name: str) -> Operation:
        """Find an operation by its id, or by its method and path: "GET /{supi}/am-data"."""
        for operation in self.operations:
            if name in (operation.id, f"{operation.method} {operation.path or '/'}"):
                return operation
        ids = (operation.id for operation in self.operations)
        raise NfsimError(f"{self.name} has no operation {name[:100]!r}; {nearest(name, ids)}")

    def callback(self, name: str) -> tuple[Callback, ...]:
        """The callbacks of one name. Several operations may declare it, each with its own URI."""
        if found := tuple(callback for callback in self.callbacks if callback.name == name):
            return found
        names = (callback.name for callback in self.callbacks)
        raise NfsimError(f"{self.name} has no callback {name[:100]!r}; {nearest(name, names)}")


def nearest(word: str, known: Iterable[str]) -> str:
    """The end of an error's message, with the known names that are most like `word`."""
    matcher = difflib.SequenceMatcher(b=(lower := word.lower()[:100]))

    def likeness(name: str) -> float:
        matcher.set_seq1(name.lower())
        return matcher.ratio() + (lower in name.lower())

    names = sorted(dict.fromkeys(known), key=likeness, reverse=True)[:_NEAREST]
    return f"did you mean {' or '.join(names)}?" if names else "there are none"


def content_for(declared: Mapping[str, Content], media: str) -> Content | None:
    """What is declared for a media type, or for a range that has it."""
    ranges = (media, media.partition("/")[0] + "/*", "*/*")
    return next((declared[each] for each in ranges if each in declared), None)
