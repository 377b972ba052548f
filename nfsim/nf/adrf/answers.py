"""Answers to retrieval requests that are put together from single reports."""

import contextlib
from collections.abc import Iterable

import msgspec

from nfsim.core.reporting.fetch import FetchBuffer
from nfsim.core.reporting.matching import Specification
from nfsim.core.reporting.reports import ANALYTICS, Report
from nfsim.datatypes.base import Object
from nfsim.nf.adrf import errors, shapes, tables
from nfsim.nf.adrf.tables import Head, Row
from nfsim.plugin import Reader, dump_json


class Answer(msgspec.Struct):
    """One NadrfDataStoreRecord in the making. Each public method gives its JSON, or None."""

    parameter: str
    most_bytes: int
    _entries: list[tuple[Report, Head]] = msgspec.field(default_factory=list)
    _heads: dict[int, Head] = msgspec.field(default_factory=dict)
    _bytes: int = 0

    def matching(self, db: Reader, wanted: Specification) -> bytes | None:
        """For V17.0.0's parameters: in its shape, unless that has no place for the source."""
        with contextlib.closing(tables.matches(db, wanted)) as found:
            rows = [self._admitted(row) for row in found]
        if not rows:
            return None
        self._check_sources(row.source for row in rows)
        if rows[0].source in shapes.FIRST_SOURCES:
            return dump_json(shapes.flat([row.report() for row in rows]))
        self._add(db, rows)
        return dump_json(self._record(with_dsc=False))

    def data_set(self, db: Reader, data_set: str) -> bytes | None:
        wanted = Specification(shapes.data_set_clauses(data_set))
        with contextlib.closing(tables.matches(db, wanted)) as rows:
            self._add(db, (self._admitted(row) for row in rows if row.source != shapes.SUMMARY))
        if not self._entries:
            return None
        tags = (tag for _, head in reversed(self._entries) for tag in head.tags)
        own = [tag for tag in tags if tag["dataSetId"] == data_set]
        tag = next((tag for tag in own if "dataSetDesc" in tag), own[0])
        return dump_json(self._record(with_dsc=True) | {"dataSetTag": tag})

    def fetched(self, db: Reader, buffer: FetchBuffer, fetch_ids: list[str]) -> bytes | None:
        held = buffer.contents(db, fetch_ids)
        seen: set[int] = set()
        for content in held:
            ids = [report_id for report_id in content["reports"] if report_id not in seen]
            seen.update(ids)
            rows = map(self._admitted, tables.reports_by_id(db, ids))
            self._add(db, rows, content["subscription"])
        if not self._entries:
            return None
        return dump_json(self._record(with_dsc=all(content["dsc"] for content in held)))

    def _add(self, db: Reader, rows: Iterable[Row], asked: Object | None = None) -> None:
        """`asked` stands in for the subscription that a record of V17.0.0 lacks."""
        for row in rows:
            if row.record not in self._heads:
                head = self._heads[row.record] = tables.head_of(db, row.record)
                head.subscriptions = head.subscriptions or ([asked] if asked else [])
            self._entries.append((row.report(), self._heads[row.record]))

    def _admitted(self, row: Row) -> Row:
        self._count(len(row.content))
        return row

    def _count(self, size: int) -> None:
        self._bytes += size
        if self._bytes > self.most_bytes:
            why = f"more than {self.most_bytes} bytes (adrf.answer_bytes)"
            raise errors.unanswerable(self.parameter, why)

    def _check_sources(self, of_reports: Iterable[str]) -> None:
        sources = sorted({source.upper() for source in of_reports})
        if len(sources) > 1:
            why = f"reports of the {' and the '.join(sources)}, but a record holds one source"
            raise errors.unanswerable(self.parameter, why)

    def _record(self, *, with_dsc: bool) -> Object:
        reports = [report for report, _ in self._entries]
        self._check_sources(report.source for report in reports)
        heads = self._heads.values()
        if reports[0].source == ANALYTICS and all(head.subscriptions for head in heads):
            record = shapes.paired(
                (r, shapes.subscription_of(r, h.subscriptions)[0]) for r, h in self._entries
            )
            for subscription in record["anaSub"]:
                self._count(len(dump_json(subscription)))
        elif reports[0].source != ANALYTICS and any(head.subscriptions for head in heads):
            distinct = {dump_json(each): each for head in heads for each in head.subscriptions}
            self._count(sum(map(len, distinct)))
            stamp = _common(head.stamp for report, head in self._entries if not report.dated)
            record = {"dataSub": list(distinct.values())} | shapes.nested(reports, stamp)
        else:
            record = shapes.flat(reports)  # Release 18's shape needs the subscriptions
        dsc = _common(head.dsc for head in heads) if with_dsc else None
        return record if dsc is None else record | {"dsc": dsc}


def _common(values: Iterable[str | None]) -> str | None:
    distinct = set(values)
    return distinct.pop() if len(distinct) == 1 else None
