"""Decides which of the reports that match a removal request are really removed.

Matching ignores some filters, such as areas and PDU sessions. A retrieval then returns a few
reports too many, but a removal would lose data. So a report is removed only if it is known to meet
these extra filters too.
"""

from collections.abc import Iterable
from typing import Any

from nfsim.datatypes.base import Object
from nfsim.exposure import Dnns, EventSelector, ReportFilter, facts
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
_WITH_LADN = ("ladnDnns", "areaList", "ladnInfo", "ladn")  # these are or hold the DNN of a LADN
_ANYWHERE = {"anyTa": True}

_StoredEvents = list[tuple[EventSelector, Object]]
"""The events of a subscription that was stored with a record, each with its extra filters."""


class RemovalFilter:
    def __init__(self, wanted: ReportFilter) -> None:
        self._wanted = wanted
        self._kind = "anaSub" if wanted.selectors[0].source == shapes.ANALYTICS else "dataSub"
        self._extra_filters = [_extra_filters(selector) for selector in wanted.selectors]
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
        locations = set(facts.places_in(document))
        unproven = [
            {
                name: value
                for name, value in filters.items()
                if not _equal(name, value, document.get(name))
                and not self._includes(value, locations)
            }
            for selector, filters in zip(self._wanted.selectors, self._extra_filters, strict=True)
            if selector.covers(row.source, row.event) and any(map(selector.admits, report.subjects))
        ]
        causes = [
            filters
            for events in shapes.subscriptions_of(report, stored)
            for selector, filters in events
            if selector.covers(row.source, row.event)
        ]
        return all(
            any(_contains(cause, filters) for filters in unproven) for cause in causes or [{}]
        )

    def _includes(self, area: Any, locations: set[str]) -> bool:
        if id(area) not in self._locations_by_area:
            self._locations_by_area[id(area)] = set(facts.places_in(area))
        return not self._locations_by_area[id(area)].isdisjoint(locations)


def _stored_events(kind: str, subscription: Object) -> _StoredEvents:
    selectors = shapes.with_summaries(shapes.selectors_for(kind, subscription))
    return [(selector, _extra_filters(selector)) for selector in selectors]


def _extra_filters(selector: EventSelector) -> Object:
    parents = [
        parent
        for part in selector.parts
        for parent in (part, part.get("eventFilter"), part.get("subscrCond"))
        if isinstance(parent, dict)
    ]
    return {
        name: parent[name]
        for parent in parents
        for name in _EXTRA_FILTERS
        if name in parent and parent[name] != _ANYWHERE
    }


def _contains(stored: Object, filters: Object) -> bool:
    return all(name in stored and _equal(name, v, stored[name]) for name, v in filters.items())


def _equal(name: str, wanted: Any, stored: Any) -> bool:
    """Compare two values of a filter. The DNNs of LADNs in them are compared as DNNs."""
    if wanted == stored or name not in _WITH_LADN:
        return bool(wanted == stored)
    if isinstance(wanted, list) and isinstance(stored, list) and len(wanted) == len(stored):
        return all(_equal(name, *items) for items in zip(wanted, stored, strict=True))
    if isinstance(wanted, dict) and isinstance(stored, dict) and wanted.keys() == stored.keys():
        return all(_equal(key, wanted[key], stored[key]) for key in wanted)
    return isinstance(wanted, str) and isinstance(stored, str) and Dnns([wanted]).admit(stored)
