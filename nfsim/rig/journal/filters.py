"""The filter that selects entries, and the check that it can select any."""

import itertools
import re
from collections.abc import Iterator, Mapping
from typing import Literal, TypedDict

import msgspec

from nfsim.core.api.router import CONTROL_ROOT
from nfsim.core.base.errors import suggestion
from nfsim.core.runtime.instances import Selection
from nfsim.rig.journal.entry import Entry
from nfsim.rig.paths import (
    METHODS,
    check_pattern,
    matches_pattern,
    may_match_route,
    why_never_a_path,
)

_MAX_COMPARED = 100  # paths, among which the nearest is looked for on the loop


class Filter(msgspec.Struct, frozen=True):
    nf: str | None = None
    operation: str | None = None
    direction: Literal["in", "out"] | None = None
    method: str | None = None
    path: str | None = None
    """A pattern in which * stands for any text."""
    status: int | str | None = None
    """A status, or a class such as "4xx"."""
    deviations: bool | None = None
    after: int = 0
    ignored: bool | None = None

    def __post_init__(self) -> None:
        check_pattern(self.path or "", "query path")

    def matches(self, entry: Entry) -> bool:
        return entry.id > self.after and next(self.mismatches(entry), None) is None

    def mismatches(self, entry: Entry) -> Iterator[tuple[str, object]]:
        """Each field that the entry does not meet, other than `after`, with the entry's value."""
        exchange, request = entry._exchange, entry._exchange.request
        if self.nf not in (None, exchange.nf):
            yield "nf", exchange.nf
        if self.operation not in (None, exchange.operation):
            yield "operation", exchange.operation
        if self.direction not in (None, exchange.direction):
            yield "direction", exchange.direction
        if self.method is not None and self.method.upper() != request.method:
            yield "method", request.method
        if self.path is not None and not matches_pattern(request.path, self.path):
            yield "path", request.path
        if not str(entry.status).startswith(str(self.status or "").lower().rstrip("x")):
            yield "status", entry.status
        if self.deviations not in (None, bool(exchange.deviations)):
            yield "deviations", bool(exchange.deviations)
        if self.ignored not in (None, bool(exchange.ignored)):
            yield "ignored", bool(exchange.ignored)


class FilterKeywords(TypedDict, total=False):
    """The fields of a Filter, as Python keywords."""

    nf: str | None
    operation: str | None
    direction: Literal["in", "out"] | None
    method: str | None
    path: str | None
    status: int | str | None
    deviations: bool | None
    ignored: bool | None
    after: int


class Operation(msgspec.Struct, frozen=True, gc=False):
    nf: str
    name: str
    direction: str
    method: str
    path: str = ""
    """With its variables in braces. Empty if it is not known."""


def declared_operations(selections: Mapping[str, Selection]) -> Iterator[Operation]:
    """What the NFs serve, and their callbacks. They do not declare their other requests."""
    for nf, chosen in selections.items():
        yield Operation(nf, "", "in", "")  # a request that fits no route
        for api in chosen.plugin.apis:
            for prefix, route in itertools.product(api.prefixes, api.routes):
                path = prefix + api.root + route.path
                yield Operation(nf, route.operation, "in", route.method, path)
            yield from (Operation(nf, api.callback(name), "out", "POST") for name in api.callbacks)


def filter_warnings(criteria: Filter, known: list[Operation], prefix: str) -> list[str]:
    """Say why a filter can never match, if that is so. `prefix` is the path of the apiRoot."""
    reasons = {
        "nf": _nf_mistake(criteria.nf, known),
        "operation": _operation_mistake(criteria, known),
        "direction": "" if criteria.direction in (None, "in", "out") else "it is in or out",
        "method": _method_mistake(criteria.method),
        "path": _path_mistake(criteria.path) or _route_mistake(criteria, known, prefix),
        "status": _status_mistake(criteria.status),
    }
    return [
        f"the filter {name}={str(getattr(criteria, name))[:200]!r} can never match: {reason}"
        for name, reason in reasons.items()
        if reason
    ]


def _nf_mistake(nf: str | None, known: list[Operation]) -> str:
    names = list(dict.fromkeys(each.nf for each in known if each.nf))
    if not nf or nf in names:
        return ""
    return f"no such NF runs{suggestion(str(nf), names)}; these do: {', '.join(names) or 'none'}"


def _operation_mistake(criteria: Filter, known: list[Operation]) -> str:
    if not (name := str(criteria.operation or "")):
        return ""
    callbacks = [each.name for each in known if each.name.endswith(f"_{name}")]
    same = [each for each in known if each.name == name]
    if criteria.direction == "out" and "_" not in name and not callbacks:
        return ""  # it may be a request that an NF has not sent yet
    if not same:
        names = (each.name for each in known)
        hint = f" (did you mean {callbacks[0]}?)" if callbacks else suggestion(name, names)
        return f"no NF serves such an operation, or has sent one{hint}"
    wanted = {
        "nf": criteria.nf,
        "direction": criteria.direction,
        "method": criteria.method and criteria.method.upper(),
    }
    for field, value in wanted.items():
        values = sorted({getattr(each, field) for each in same})
        if value and value not in values:
            return f"its {field} is {' or '.join(values)}, not {str(value)[:200]}"
    return ""


def _method_mistake(method: str | None) -> str:
    if method is None or method.upper() in METHODS:
        return ""
    return f"no API has such a method{suggestion(method, METHODS)}"


def _path_mistake(path: str | None) -> str:
    if path is None:
        return ""
    if reason := why_never_a_path(path):
        return reason
    if re.match(rf"{CONTROL_ROOT}/(?!sinks)\w+(/|$)", path):
        return "the journal leaves out calls to the control API"
    return ""


def _route_mistake(criteria: Filter, known: list[Operation], prefix: str) -> str:
    """Check a path that is meant for a served operation or API. Any other may go to a peer."""
    if not (pattern := criteria.path) or criteria.direction == "out":
        return ""
    if criteria.operation:
        paths = [each.path for each in known if each.name == criteria.operation]
    else:
        api = pattern.split("/")[:2]
        paths = [each.path for each in known if each.path.split("/")[:2] == api]
    routes = (start + path for path in paths for start in {"", prefix})
    if not paths or not all(paths) or any(may_match_route(route, pattern) for route in routes):
        return ""
    if criteria.operation:
        return f"that operation is at {paths[0]}"
    return f"that API has no such resource{suggestion(pattern, paths[:_MAX_COMPARED])}"


def _status_mistake(status: int | str | None) -> str:
    if not status or re.fullmatch(r"[1-5]\d{0,2}x*", str(status).lower()):
        return ""
    return "it is a status such as 404, or a class such as 4xx"
