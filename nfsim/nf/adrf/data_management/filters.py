"""Applies a request's filters to stored reports, and answers for those that it cannot apply."""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from nfsim.datatypes import sources
from nfsim.datatypes.adrf import NadrfStoredDataSpec
from nfsim.datatypes.base import Object
from nfsim.datatypes.common import NetworkAreaInfo
from nfsim.datatypes.location import LocationArea5G
from nfsim.exposure import EventSelector, ItemFilter, Report, ReportFilter, facts, with_supi
from nfsim.nf.adrf.data_management import shapes, tables
from nfsim.nf.adrf.data_management.tables import ReportRow
from nfsim.nf.adrf.query import refuse_parameters
from nfsim.plugin import Problem, Reader, Validator, pointer

_TRIED = 2_000  # stored reports, before a retrieval subscription is answered
_CACHED_BYTES = 4_000_000  # of records' headers, whose subscriptions are kept parsed
_ANY_UE = ("anyUe", "anyUE", "anyUeId", "anyUeInd")
_AREA_TYPES: dict[str | int, Any] = {"networkArea": NetworkAreaInfo, "locArea": LocationArea5G}
_FILTERS = frozenset(["tgtUe"]).union(
    *sources.declared(sources.AREA_FILTER).values(),
    *sources.declared(sources.FURTHER_FILTER).values(),
)
UNDECIDED = "is not applied to reports whose stored subscription lacks it"

_Path = tuple[str | int, ...]


def item_filter(selectors: Sequence[EventSelector]) -> ItemFilter:
    return ItemFilter(selectors, further=True)


class StoredReports:
    """Reads reports together with the subscriptions stored with them, in one transaction."""

    def __init__(self, db: Reader) -> None:
        self._db = db
        self._subscribed: dict[tuple[str, bytes], list[list[EventSelector]]] = {}
        """By source and encoded header, since many records have the same."""
        self._by_record: dict[int, list[list[EventSelector]]] = {}
        self._cached_bytes = 0

    def part_of(self, row: ReportRow, wanted: ItemFilter) -> Report | None:
        """What is asked for of a report that the indexes have matched."""
        report = row.report()
        if wanted.needs_causes:
            return wanted.part_of(report, self._causes(report))
        return report if len(report.subjects) == 1 else wanted.part_of(report)

    def rest_of(self, report: Report, removed: ItemFilter) -> Report | None:
        return removed.rest_of(report, self._causes(report))

    def to_notify(self, row: ReportRow, wanted: ItemFilter) -> Report | None:
        """Like `part_of`, with the SUPI filled in: a notification carries no subscription."""
        part = self.part_of(row, wanted)
        if part is None or "supi" in (part.document or {}):
            return part
        named = (name for subject in part.subjects for name in subject.get(facts.UE, ()))
        if not any(name.startswith(facts.SUPI) for name in named):
            return part
        return with_supi(part, self._causes(part))

    def _causes(self, report: Report) -> list[EventSelector]:
        if report.message not in self._by_record:
            self._by_record[report.message] = self._read_subscribed(report)
        own = shapes.subscriptions_of(report, self._by_record[report.message])
        return [selector for selectors in own for selector in selectors]

    def _read_subscribed(self, report: Report) -> list[list[EventSelector]]:
        head = tables.encoded_header_of(self._db, report.message)
        if (key := (report.source, head)) not in self._subscribed:
            if self._cached_bytes > _CACHED_BYTES:
                self._subscribed.clear()
                self._by_record.clear()
                self._cached_bytes = 0
            self._cached_bytes += len(head)
            self._subscribed[key] = [
                shapes.with_summaries(
                    shapes.selectors_for(shapes.kind_of(report.source, each), each)
                )
                for each in tables.header_of(self._db, report.message).subscriptions
            ]
        return self._subscribed[key]


def try_on_stored(db: Reader, wanted: ReportFilter, items: ItemFilter) -> None:
    """Apply a filter to the first stored matches, so that it knows what it cannot decide."""
    stored = StoredReports(db)
    with contextlib.closing(tables.matching_reports(db, wanted)) as rows:
        for row in itertools.islice(rows, _TRIED):
            stored.part_of(row, items)


def report_unapplied(
    validator: Validator, request: Object, wanted: ItemFilter, at: str = ""
) -> None:
    """Report the filters that are empty or were undecided for a report, and unknown parts of areas.

    `at` is for a query.
    """
    for path, value in _attributes(request):
        if path[-1] in _AREA_TYPES:
            validator.check_uses(value, _AREA_TYPES[path[-1]], at or pointer(path))
        if path[-1] in wanted.empty and _names_nothing(value):
            reason = "is empty, and filters nothing"
        elif path[-1] in wanted.undecided:
            reason = UNDECIDED
        else:
            continue
        if at:
            validator.ignore(at, f"{pointer(path)} {reason}")
        else:
            validator.ignore(pointer(path), reason)


def check_removal(validator: Validator, request: Object, selectors: list[EventSelector]) -> None:
    """Raise a 400 for whatever may be meant to narrow a removal, and cannot."""
    refuse_parameters(validator)
    validator.refuse_unknown(request, NadrfStoredDataSpec)
    empty = item_filter(selectors).empty
    names_no_ue = any(facts.UE not in selector.filters for selector in selectors)
    for path, value in _attributes(request):
        is_blank = path[-1] in _FILTERS and value in (None, {})
        if is_blank or (path[-1] in empty and _names_nothing(value)):
            raise Problem.incorrect(pointer(path), "must not be empty in a removal", optional=True)
        if path[-1] in _AREA_TYPES:
            validator.refuse_unknown(value, _AREA_TYPES[path[-1]], pointer(path))
        if path[-1] in _ANY_UE and value is False and names_no_ue:
            raise Problem.incorrect(pointer(path), "is false, but no UE is named", optional=True)


def _names_nothing(value: Any) -> bool:
    return all(isinstance(each, dict | list) for _, each in [((), value), *_attributes(value)])


def _attributes(node: Any, path: _Path = ()) -> Iterator[tuple[_Path, Any]]:
    """Every attribute and list item of a document, at any depth."""
    if isinstance(node, dict | list):
        for step, value in node.items() if isinstance(node, dict) else enumerate(node):
            yield (*path, step), value
            yield from _attributes(value, (*path, step))
