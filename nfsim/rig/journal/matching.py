"""Compares entries with one request pattern, and remembers the matches and the nearest misses."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any
from urllib.parse import parse_qs

import msgspec
from msgspec import UNSET

from nfsim.core.base.documents import JsonError, dump_json, parse_json
from nfsim.core.http import media
from nfsim.core.http.messages import Request
from nfsim.rig.journal import bodies
from nfsim.rig.journal.entry import Entry
from nfsim.rig.journal.expectation import RequestPattern
from nfsim.rig.journal.filters import Filter
from nfsim.rig.journal.subset import Difference, differences
from nfsim.rig.paths import check_pattern
from nfsim.rig.render import printable

_NEAR_MISSES = 5
_MAX_DIFFERENCES = 20  # that are shown for one entry
_MAX_SHOWN_BYTES = 500  # of one value
_MAX_COMPARISONS = 2_000_000  # for one body: each expected item of an array meets every item


class Miss(msgspec.Struct):
    distance: tuple[int, int]
    """The differences from the filters, and then from the content."""
    entry: Entry
    differences: list[Difference]


class Body:
    """The body of an entry's request. It is parsed once, for all steps of an order."""

    def __init__(self, entry: Entry, body_limit: int) -> None:
        self._entry = entry
        self.request = entry._exchange.request
        self.is_cut = entry.truncated and len(self.request.body) == body_limit
        self.comparisons = 0

    @functools.cached_property
    def json(self) -> Any:
        return bodies.json_of(self._entry.request, is_cut=self.is_cut)

    @functools.cached_property
    def array_values(self) -> int:
        return _values_in_arrays(self.json)


class Matcher:
    def __init__(self, pattern: RequestPattern) -> None:
        check_pattern(pattern.path or "", "/path")
        self.pattern = pattern
        names = set(Filter.__struct_fields__) - {"after"}
        self.filter = Filter(**{name: getattr(pattern, name) for name in names})
        self._array_values = _values_in_arrays(pattern.json)
        self.matches: list[Entry] = []
        self.undecided: list[Entry] = []
        """They match but for their body, which could not be compared."""
        self.near_misses: list[Miss] = []
        """The nearest first, and among equals the latest."""

    def take(self, entry: Entry, body: Body) -> bool:
        """Return whether the entry matches, or might."""
        found = [
            Difference(name, getattr(self.filter, name), got)
            for name, got in self.filter.mismatches(entry)
        ]
        from_filters = len(found)
        if self.near_misses and from_filters > self.near_misses[0].distance[0]:
            return False
        found += self._in_headers(entry)
        found += self._in_query(entry)
        in_body = self._in_body(body)
        found += in_body or ()
        if not found:
            (self.undecided if in_body is None else self.matches).append(entry)
            return True
        miss = Miss(
            (from_filters, len(found)), entry, list(map(_abridged, found[:_MAX_DIFFERENCES]))
        )
        nearest = sorted([miss, *self.near_misses], key=lambda each: each.distance)[:_NEAR_MISSES]
        self.near_misses = [each for each in nearest if each.distance[0] == nearest[0].distance[0]]
        return False

    def _in_headers(self, entry: Entry) -> Iterator[Difference]:
        for name, expected in (self.pattern.headers or {}).items():
            got = entry._exchange.request.headers.get(key := name.lower())
            is_same_type = key == "content-type" and got and media.essence(got) == expected
            if got != expected and not is_same_type:
                shown = entry.request.headers.get(key)  # with its secrets redacted
                yield Difference(f"header {name}", expected, shown, absent=got is None)

    def _in_query(self, entry: Entry) -> Iterator[Difference]:
        if not self.pattern.query:
            return
        sent = parse_qs(entry.request.query.replace("+", "%2B"), keep_blank_values=True)
        for name, expected in self.pattern.query.items():
            if name in sent:
                got = _query_value(",".join(sent[name]), expected)
                if differences(expected, got):
                    yield Difference(f"query {name}", expected, got)
            elif expected is not None:
                yield Difference(f"query {name}", expected, None, absent=True)

    def _in_body(self, body: Body) -> list[Difference] | None:
        """None if the journal does not hold enough of the body to tell."""
        if (expected := self.pattern.json) is UNSET:
            return []
        if body.json is UNSET:
            is_unknown = body.is_cut or bodies.was_not_read(body.request)
            return None if is_unknown else [_no_json(expected, body.request)]
        if self._array_values:
            body.comparisons += self._array_values * body.array_values
            if body.comparisons > _MAX_COMPARISONS:
                return None
        return differences(expected, body.json)


def _no_json(expected: Any, request: Request) -> Difference:
    text = f"({len(request.body)} bytes that hold no JSON)" if request.body else None
    return Difference("", expected, text, absent=not request.body)


def _query_value(text: str, expected: Any) -> Any:
    """Read a parameter as the kind of value that is expected of it."""
    if isinstance(expected, str):
        return text
    if isinstance(expected, list) and expected and not text.startswith(("[", "{")):
        return [_query_value(item, expected[0]) for item in text.split(",")]
    with contextlib.suppress(JsonError):
        return parse_json(text.encode(), 100)
    return text


def _values_in_arrays(value: Any, *, inside: bool = False) -> int:
    if isinstance(value, dict):
        return inside + sum(_values_in_arrays(each, inside=inside) for each in value.values())
    if isinstance(value, list):
        return inside + sum(_values_in_arrays(each, inside=True) for each in value)
    return inside


def _abridged(difference: Difference) -> Difference:
    got = difference.got
    if isinstance(got, str):  # a path or a header may hold bytes that are not UTF-8
        got = got.encode(errors="replace").decode()
    if len(text := dump_json(got)) > _MAX_SHOWN_BYTES:
        got = printable(text[:_MAX_SHOWN_BYTES].decode(errors="ignore")) + "…"
    return msgspec.structs.replace(difference, got=got)
