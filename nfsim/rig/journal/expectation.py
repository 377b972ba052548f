"""What a verification asks for and what it answers, in Python and over HTTP alike."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

import msgspec
from msgspec import UNSET, Meta

from nfsim.core.base.documents import dump_json, load_json
from nfsim.core.validation.validator import Validator
from nfsim.datatypes.base import pattern
from nfsim.rig.journal.filters import FilterKeywords
from nfsim.rig.journal.subset import Difference

_MAX_STEPS = 100  # each is compared with every entry
_Number = Annotated[int, Meta(ge=0)]
_Text = Annotated[str, Meta(min_length=1)]
_Status = Annotated[int, Meta(ge=100, le=599)] | Annotated[str, pattern(r"[1-5](\d\d|xx|XX)")]


class RequestPattern(msgspec.Struct, frozen=True, rename="camel", forbid_unknown_fields=True):
    """The journal's filters, and what a request has to contain."""

    nf: _Text | None = None
    operation: _Text | None = None
    direction: Literal["in", "out"] | None = None
    method: _Text | None = None
    path: _Text | None = None
    status: _Status | None = None
    deviations: bool | None = None
    ignored: bool | None = None
    json: Any = UNSET
    headers: Annotated[dict[str, str | None], Meta(max_length=100)] | None = None
    query: Annotated[dict[str, Any], Meta(max_length=100)] | None = None


class Expectation(RequestPattern, frozen=True):
    after: _Number = 0
    limit: Annotated[int, Meta(ge=1)] | None = None
    count: _Number | None = None
    at_least: _Number | None = None
    at_most: _Number | None = None
    order: Annotated[list[RequestPattern], Meta(min_length=1, max_length=_MAX_STEPS)] | None = None
    timeout: Annotated[float, Meta(ge=0, le=86_400)] | None = None


class PatternKeywords(FilterKeywords, total=False):
    """The fields of a RequestPattern, as Python keywords."""

    json: Any
    headers: Mapping[str, str | None] | None
    query: Mapping[str, Any] | None


class ExpectationKeywords(PatternKeywords, total=False):
    """The fields of an Expectation other than its timeout, as Python keywords."""

    limit: int | None
    count: int | None
    at_least: int | None
    at_most: int | None
    order: Sequence[PatternKeywords] | None


class NearMiss(msgspec.Struct):
    id: int
    differences: list[Difference]


class Verdict(msgspec.Struct, rename="camel"):
    ok: bool
    matches: int
    """How many entries match. For an order, how many of its steps were found."""
    ids: list[int]
    """The ids of those entries."""
    near_misses: list[NearMiss]
    message: str
    """Why it failed, for people. Empty if it is ok."""
    warnings: list[str]
    """Filters that can never match."""


def from_keywords(keywords: Mapping[str, object]) -> Expectation:
    names = {field.name: field.encode_name for field in msgspec.structs.fields(Expectation)}
    if unknown := keywords.keys() - names.keys():
        raise TypeError(f"unknown argument {', '.join(sorted(unknown))}")
    document = {names[key]: value for key, value in keywords.items() if value is not None}
    # Through JSON and back, so that a tuple compares as the array that a client would send.
    return Validator(False, 100, int).convert(load_json(dump_json(document)), Expectation)
