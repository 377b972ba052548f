"""Decides which of the reports that match a removal request are really removed.

Matching ignores some filters, such as areas and PDU sessions. A retrieval then returns a few
reports too many, but a removal would lose data. So a report is removed only if it is known to meet
these extra filters too.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from nfsim.core.reporting.matching import Clause, Specification
from nfsim.core.reporting.reports import ANALYTICS
from nfsim.datatypes.base import Object
from nfsim.nf.adrf.data_management import shapes
from nfsim.nf.adrf.data_management.tables import RecordHeader, ReportRow

_EXTRA_FILTERS = (
    *("areaList", "presenceInfoList", "targetArea", "dispersionArea", "networkArea", "locArea"),
    *("location", "fineGranAreas", "visitedAreas", "ladnDnns", "areaEventInfo"),
    *("pduSeId", "dnai", "dnais", "upfId", "upfInfo", "ssId", "bssId", "trafficFilters"),
    *("dddTraDescriptors", "appServerAddrs"),
    *("amfSetId", "amfRegionId", "guamiList", "nfGroupId", "nfGroupIdList", "nfServiceSetId"),
    "scpDomains",
)
_ANYWHERE = {"anyTa": True}

_StoredEvents = list[tuple[Clause, Object]]
"""The events of a subscription that was stored with a record, each with its extra filters."""


class RemovalFilter:
    def __init__(self, wanted: Specification) -> None:
        self._wanted = wanted
        self._kind = "anaSub" if wanted.clauses[0].source == ANALYTICS else "dataSub"
        self._extra_filters = [_extra_filters(clause) for clause in wanted.clauses]
        self._locations_by_area: dict[int, set[str]] = {}
        """A cache by `id()`, since the events of a subscription share one area object."""

    def partition(
        self, rows: Iterable[ReportRow], header: RecordHeader
    ) -> tuple[list[ReportRow], list[ReportRow]]:
        """Split the reports of one record into those to remove and those to keep."""
        subscriptions = header.subscriptions if any(self._extra_filters) else []
        stored = [_stored_events(self._kind, subscription) for subscription in subscriptions]
        removed: list[ReportRow] = []
        kept: list[ReportRow] = []
        for row in rows:
            matches = self._wanted.matches(row.without_content())
            (removed if matches and self._meets_extra_filters(row, stored) else kept).append(row)
        return removed, kept

    def _meets_extra_filters(self, row: ReportRow, stored: list[_StoredEvents]) -> bool:
        """Return whether the report is known to meet the extra filters of a matching event.

        A filter is met if the report itself shows that. Any other filter must appear, with an
        equal value, in every stored event subscription that may have caused the report.
        """
        if not any(self._extra_filters):
            return True
        report = row.report()
        document = report.document or {}
        locations = set(_locations(document))
        unproven = [
            {
                name: value
                for name, value in filters.items()
                if document.get(name) != value and not self._includes(value, locations)
            }
            for clause, filters in zip(self._wanted.clauses, self._extra_filters, strict=True)
            if clause.covers(row.source, row.event) and any(map(clause.admits, report.subjects))
        ]
        causes = [
            filters
            for events in shapes.subscriptions_of(report, stored)
            for clause, filters in events
            if clause.covers(row.source, row.event)
        ]
        return all(
            any(filters.items() <= cause.items() for filters in unproven)
            for cause in causes or [{}]
        )

    def _includes(self, area: Any, locations: set[str]) -> bool:
        if id(area) not in self._locations_by_area:
            self._locations_by_area[id(area)] = set(_locations(area))
        return not self._locations_by_area[id(area)].isdisjoint(locations)


def _stored_events(kind: str, subscription: Object) -> _StoredEvents:
    clauses = shapes.with_summaries(shapes.clauses_for(kind, subscription))
    return [(clause, _extra_filters(clause)) for clause in clauses]


def _extra_filters(clause: Clause) -> Object:
    parents = [
        parent
        for part in clause.parts
        for parent in (part, part.get("eventFilter"), part.get("subscrCond"))
        if isinstance(parent, dict)
    ]
    return {
        name: parent[name]
        for parent in parents
        for name in _EXTRA_FILTERS
        if name in parent and parent[name] != _ANYWHERE
    }


def _locations(node: Any) -> Iterator[str]:
    """Yield each TAI, NCGI and ECGI in a document, at any depth, as comparable text."""
    if isinstance(node, dict):
        if isinstance(plmn := node.get("plmnId"), dict):
            network = f"{plmn.get('mcc')} {plmn.get('mnc')} {node.get('nid')}"
            for name in node.keys() & ("tac", "nrCellId", "eutraCellId"):
                yield f"{network} {name} {node[name]}".lower()
        node = list(node.values())
    for item in node if isinstance(node, list) else ():
        yield from _locations(item)
