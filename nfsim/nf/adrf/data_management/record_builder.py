"""Builds the record that answers a retrieval request out of single stored reports."""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import msgspec

from nfsim.datatypes.base import Object
from nfsim.exposure import EventSelector, FetchBuffer, ItemFilter, Report, ReportFilter
from nfsim.nf.adrf.data_management import errors, filters, shapes, tables
from nfsim.nf.adrf.data_management.tables import RecordHeader, ReportRow
from nfsim.plugin import Reader, dump_json


class RecordBuilder:
    """Builds one NadrfDataStoreRecord. Each public method returns its JSON, or None if it is empty.

    A selection that does not fit one record gets a 400 that names the query `parameter`.
    """

    def __init__(self, parameter: str, max_bytes: int) -> None:
        self._parameter = parameter
        self._max_bytes = max_bytes
        self._bytes = 0
        self._reports: list[tuple[Report, RecordHeader]] = []
        self._headers: dict[int, RecordHeader] = {}

    def from_subscription(
        self, db: Reader, wanted: ReportFilter, items: ItemFilter
    ) -> bytes | None:
        """Answer a query of V17.0.0 in that version's shape, unless it lacks the source."""
        stored = filters.StoredReports(db)
        with contextlib.closing(tables.matching_reports(db, wanted)) as rows:
            reports = list(self._read(rows, lambda row: stored.part_of(row, items)))
        if not reports:
            return None
        self._check_one_source(report.source for report in reports)
        if reports[0].source in shapes.V17_SOURCES:
            return dump_json(shapes.v17_content(reports))
        self._add(db, reports)
        return dump_json(self._record(with_dsc=False))

    def from_data_set(self, db: Reader, data_set: str) -> bytes | None:
        wanted = ReportFilter(shapes.data_set_selectors(data_set))
        with contextlib.closing(tables.matching_reports(db, wanted)) as rows:
            self._add(db, self._read(rows, ReportRow.report))
        if not self._reports:
            return None
        newest_first = (tag for _, header in reversed(self._reports) for tag in header.tags)
        tags = [tag for tag in newest_first if tag["dataSetId"] == data_set]
        tag = next((tag for tag in tags if "dataSetDesc" in tag), tags[0])
        return dump_json(self._record(with_dsc=True) | {"dataSetTag": tag})

    def from_fetch_ids(self, db: Reader, buffer: FetchBuffer, fetch_ids: list[str]) -> bytes | None:
        contents, stored = buffer.contents(db, fetch_ids), filters.StoredReports(db)
        seen: set[int] = set()
        for content in contents:
            ids = [report_id for report_id in content["reports"] if report_id not in seen]
            seen.update(ids)
            asked, rows = content["subscription"], tables.reports_by_id(db, ids)
            if first := next(rows, None):
                read = functools.partial(stored.to_notify, wanted=_filter_of(first.source, asked))
                self._add(db, self._read(itertools.chain([first], rows), read), asked)
        if not self._reports:
            return None
        return dump_json(self._record(with_dsc=all(content["dsc"] for content in contents)))

    def _read(
        self, rows: Iterable[ReportRow], read: Callable[[ReportRow], Report | None]
    ) -> Iterator[Report]:
        for row in rows:
            if report := read(row):
                self._count_bytes(len(row.content))
                yield _encoded(report)

    def _add(
        self, db: Reader, reports: Iterable[Report], subscription: Object | None = None
    ) -> None:
        """Add reports. `subscription` is used for records of V17.0.0, which have none."""
        for report in reports:
            record_id = report.message
            if record_id not in self._headers:
                header = self._headers[record_id] = tables.header_of(db, record_id)
                if subscription and not header.subscriptions:
                    header.subscriptions = [subscription]
            self._reports.append((report, self._headers[record_id]))

    def _count_bytes(self, size: int) -> None:
        self._bytes += size
        if self._bytes > self._max_bytes:
            selection = f"more than {self._max_bytes} bytes (adrf.answer_bytes)"
            raise errors.selects_too_much(self._parameter, selection)

    def _check_one_source(self, sources: Iterable[str]) -> None:
        names = sorted({source.upper() for source in sources})
        if len(names) > 1:
            selection = f"reports of the {' and the '.join(names)}, but a record holds one source"
            raise errors.selects_too_much(self._parameter, selection)

    def _record(self, *, with_dsc: bool) -> Object:
        summaries = [each for each in self._reports if each[0].source == shapes.SUMMARY]
        others = [each for each in self._reports if each[0].source != shapes.SUMMARY]
        if others:
            record = self._content(others)
        else:
            asked = self._subscriptions(header for _, header in summaries)
            kind = shapes.kind_of(shapes.SUMMARY, asked[0])
            record = {kind: [s for s in asked if shapes.kind_of(shapes.SUMMARY, s) == kind]}
        if summaries:
            record[shapes.SUMMARIES] = [report.document for report, _ in summaries]
        dsc = _common(header.dsc for header in self._headers.values()) if with_dsc else None
        return record if dsc is None else record | {"dsc": dsc}

    def _subscriptions(self, headers: Iterable[RecordHeader]) -> list[Object]:
        distinct = {dump_json(sub): sub for header in headers for sub in header.subscriptions}
        self._count_bytes(sum(map(len, distinct)))
        return list(distinct.values())

    def _content(self, entries: list[tuple[Report, RecordHeader]]) -> Object:
        reports = [report for report, _ in entries]
        self._check_one_source(report.source for report in reports)
        headers = {report.message: header for report, header in entries}.values()
        if reports[0].source == shapes.ANALYTICS and all(
            header.subscriptions for header in headers
        ):
            record = shapes.analytics_content(
                (report, shapes.subscriptions_of(report, header.subscriptions)[0])
                for report, header in entries
            )
            for subscription in record["anaSub"]:
                self._count_bytes(len(dump_json(subscription)))
        elif reports[0].source != shapes.ANALYTICS and any(
            header.subscriptions for header in headers
        ):
            stamp = _common(header.time_stamp for report, header in entries if not report.dated)
            record = {"dataSub": self._subscriptions(headers)} | shapes.v18_content(reports, stamp)
        else:
            record = shapes.v17_content(reports)  # Release 18's shape needs the subscriptions
        return record


def _encoded(report: Report) -> Report:
    """A report that is good only for joining and sending, since its values are JSON text.

    Parsed, the reports of one answer could take 25 times its size.
    """
    document: Any = report.document and msgspec.Raw(dump_json(report.document))
    envelope = {name: msgspec.Raw(dump_json(value)) for name, value in report.envelope.items()}
    return replace(report, subjects=[], document=document, envelope=envelope)


def _filter_of(source: str, subscription: Object | None) -> ItemFilter:
    """For the anaSub or dataSub of a retrieval subscription, or None if it names a data set."""
    if subscription is None:
        return filters.item_filter([EventSelector(None, None, {})])
    kind = shapes.kind_of(source, subscription)
    return filters.item_filter(shapes.selectors_for(kind, subscription))


def _common(values: Iterable[str | None]) -> str | None:
    """Return the value if all are equal, and else None."""
    distinct = set(values)
    return distinct.pop() if len(distinct) == 1 else None
