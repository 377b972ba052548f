"""Compares entries with one request pattern, and remembers the matches and the nearest misses."""

import contextlib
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


class Matcher:
    def __init__(self, pattern: RequestPattern, body_limit: int) -> None:
        check_pattern(pattern.path or "", "/path")
        self.pattern = pattern
        names = set(Filter.__struct_fields__) - {"after"}
        self.filter = Filter(**{name: getattr(pattern, name) for name in names})
        self._body_limit = body_limit
        self._array_values = _values_in_arrays(pattern.json)
        self.matches: list[Entry] = []
        self.undecided: list[Entry] = []
        """They match but for their body, which could not be compared."""
        self._misses: list[Miss] = []

    def take(self, entry: Entry) -> bool:
        """Return whether the entry matches, or might."""
        found = [
            Difference(name, getattr(self.filter, name), got)
            for name, got in self.filter.mismatches(entry)
        ]
        from_filters = len(found)
        if self._misses and from_filters > self._misses[0].distance[0]:
            return False
        found += self._in_headers(entry)
        found += self._in_query(entry)
        in_body = self._in_body(entry)
        found += in_body or ()
        if not found:
            (self.undecided if in_body is None else self.matches).append(entry)
            return True
        miss = Miss((from_filters, len(found)), entry, found[:_MAX_DIFFERENCES])
        nearest = sorted([miss, *self._misses], key=lambda each: each.distance)[:_NEAR_MISSES]
        self._misses = [each for each in nearest if each.distance[0] == nearest[0].distance[0]]
        return False

    def near_misses(self) -> list[Miss]:
        """The nearest first, and among equals the latest."""
        return [
            Miss(miss.distance, miss.entry, list(map(_abridged, miss.differences)))
            for miss in self._misses
        ]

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

    def _in_body(self, entry: Entry) -> list[Difference] | None:
        """None if the journal does not hold enough of the body to tell."""
        expected, kept = self.pattern.json, entry._exchange.request
        if expected is UNSET:
            return []
        is_cut = entry.truncated and len(kept.body) == self._body_limit
        got = bodies.json_of(entry.request, is_cut=is_cut)
        if got is UNSET:
            return None if is_cut or bodies.was_not_read(kept) else [_no_json(expected, kept)]
        if self._array_values and self._array_values * _values_in_arrays(got) > _MAX_COMPARISONS:
            return None
        return differences(expected, got)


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
