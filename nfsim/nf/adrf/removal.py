"""Which reports a removal takes: those that match, less any outside its further filters.

Matching ignores areas, PDU sessions and their like. For a retrieval that means a few reports too
many. For a removal it would mean lost data, so there a report must be known to meet them.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from nfsim.core.reporting.matching import Clause, Specification
from nfsim.core.reporting.reports import ANALYTICS
from nfsim.datatypes.base import Object
from nfsim.nf.adrf import shapes
from nfsim.nf.adrf.tables import Head, Row

_FURTHER = (
    *("areaList", "presenceInfoList", "targetArea", "dispersionArea", "networkArea", "locArea"),
    *("location", "fineGranAreas", "visitedAreas", "ladnDnns", "areaEventInfo"),
    *("pduSeId", "dnai", "dnais", "upfId", "upfInfo", "ssId", "bssId", "trafficFilters"),
    *("dddTraDescriptors", "appServerAddrs"),
    *("amfSetId", "amfRegionId", "guamiList", "nfGroupId", "nfGroupIdList", "nfServiceSetId"),
    "scpDomains",
)
_ANYWHERE = {"anyTa": True}


class Removal:
    def __init__(self, wanted: Specification) -> None:
        self._wanted = wanted
        self._kind = "anaSub" if wanted.clauses[0].source == ANALYTICS else "dataSub"
        self._further = [_further(clause) for clause in wanted.clauses]
        self._places: dict[int, set[str]] = {}
        """By the identity of a filter's value, which a subscription's events share."""

    def divided(self, rows: Iterable[Row], head: Head) -> tuple[list[Row], list[Row]]:
        """One record's reports: those that go, and those that stay."""
        asked = head.subscriptions if any(self._further) else []
        stored = [_stored(self._kind, subscription) for subscription in asked]
        going: list[Row] = []
        staying: list[Row] = []
        for row in rows:
            goes = self._wanted.matches(row.outline()) and self._within(row, stored)
            (going if goes else staying).append(row)
        return going, staying

    def _within(self, row: Row, stored: list[list[tuple[Clause, Object]]]) -> bool:
        """What the report does not show, each event that may have caused it must have asked."""
        if not any(self._further):
            return True
        report = row.report()
        document = report.document or {}
        places = set(_places(document))
        unshown = [
            {n: v for n, v in further.items() if document.get(n) != v and not self._has(v, places)}
            for clause, further in zip(self._wanted.clauses, self._further, strict=True)
            if clause.covers(row.source, row.event) and any(map(clause.admits, report.subjects))
        ]
        causes = [
            further
            for subscription in shapes.subscription_of(report, stored)
            for clause, further in subscription
            if clause.covers(row.source, row.event)
        ]
        return all(any(rest.items() <= c.items() for rest in unshown) for c in causes or [{}])

    def _has(self, area: Any, places: set[str]) -> bool:
        if id(area) not in self._places:
            self._places[id(area)] = set(_places(area))
        return not self._places[id(area)].isdisjoint(places)


def _stored(kind: str, subscription: Object) -> list[tuple[Clause, Object]]:
    clauses = shapes.with_summaries(shapes.clauses_for(kind, subscription))
    return [(clause, _further(clause)) for clause in clauses]


def _further(clause: Clause) -> Object:
    holders = [
        holder
        for part in clause.parts
        for holder in (part, part.get("eventFilter"), part.get("subscrCond"))
        if isinstance(holder, dict)
    ]
    return {n: h[n] for h in holders for n in _FURTHER if n in h and h[n] != _ANYWHERE}


def _places(node: Any) -> Iterator[str]:
    """Each TAI, NCGI and ECGI, however deep."""
    if isinstance(node, dict):
        if isinstance(plmn := node.get("plmnId"), dict):
            network = f"{plmn.get('mcc')} {plmn.get('mnc')} {node.get('nid')}"
            for name in node.keys() & ("tac", "nrCellId", "eutraCellId"):
                yield f"{network} {name} {node[name]}".lower()
        node = list(node.values())
    for item in node if isinstance(node, list) else ():
        yield from _places(item)
