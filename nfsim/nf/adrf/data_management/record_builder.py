"""Builds the record that answers a retrieval request out of single stored reports."""

import contextlib
from collections.abc import Iterable

from nfsim.datatypes.base import Object
from nfsim.exposure import FetchBuffer, Report, ReportFilter
from nfsim.nf.adrf.data_management import errors, shapes, tables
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

    def from_subscription(self, db: Reader, wanted: ReportFilter) -> bytes | None:
        """Answer a query of V17.0.0 in that version's shape, unless it lacks the source."""
        with contextlib.closing(tables.matching_reports(db, wanted)) as found:
            rows = [self._counted(row) for row in found]
        if not rows:
            return None
        self._check_one_source(row.source for row in rows)
        if rows[0].source in shapes.V17_SOURCES:
            return dump_json(shapes.v17_content([row.report() for row in rows]))
        self._add(db, rows)
        return dump_json(self._record(with_dsc=False))

    def from_data_set(self, db: Reader, data_set: str) -> bytes | None:
        wanted = ReportFilter(shapes.data_set_selectors(data_set))
        with contextlib.closing(tables.matching_reports(db, wanted)) as rows:
            self._add(db, (self._counted(row) for row in rows if row.source != shapes.SUMMARY))
        if not self._reports:
            return None
        newest_first = (tag for _, header in reversed(self._reports) for tag in header.tags)
        tags = [tag for tag in newest_first if tag["dataSetId"] == data_set]
        tag = next((tag for tag in tags if "dataSetDesc" in tag), tags[0])
        return dump_json(self._record(with_dsc=True) | {"dataSetTag": tag})

    def from_fetch_ids(self, db: Reader, buffer: FetchBuffer, fetch_ids: list[str]) -> bytes | None:
        contents = buffer.contents(db, fetch_ids)
        seen: set[int] = set()
        for content in contents:
            ids = [report_id for report_id in content["reports"] if report_id not in seen]
            seen.update(ids)
            rows = map(self._counted, tables.reports_by_id(db, ids))
            self._add(db, rows, content["subscription"])
        if not self._reports:
            return None
        return dump_json(self._record(with_dsc=all(content["dsc"] for content in contents)))

    def _add(
        self, db: Reader, rows: Iterable[ReportRow], subscription: Object | None = None
    ) -> None:
        """Add reports. `subscription` is used for records of V17.0.0, which have none."""
        for row in rows:
            if row.record_id not in self._headers:
                header = self._headers[row.record_id] = tables.header_of(db, row.record_id)
                if subscription and not header.subscriptions:
                    header.subscriptions = [subscription]
            self._reports.append((row.report(), self._headers[row.record_id]))

    def _counted(self, row: ReportRow) -> ReportRow:
        self._count_bytes(len(row.content))
        return row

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
        reports = [report for report, _ in self._reports]
        self._check_one_source(report.source for report in reports)
        headers = self._headers.values()
        if reports[0].source == shapes.ANALYTICS and all(
            header.subscriptions for header in headers
        ):
            record = shapes.analytics_content(
                (report, shapes.subscriptions_of(report, header.subscriptions)[0])
                for report, header in self._reports
            )
            for subscription in record["anaSub"]:
                self._count_bytes(len(dump_json(subscription)))
        elif reports[0].source != shapes.ANALYTICS and any(
            header.subscriptions for header in headers
        ):
            distinct = {dump_json(sub): sub for header in headers for sub in header.subscriptions}
            self._count_bytes(sum(map(len, distinct)))
            stamp = _common(header.time_stamp for r, header in self._reports if not r.dated)
            record = {"dataSub": list(distinct.values())} | shapes.v18_content(reports, stamp)
        else:
            record = shapes.v17_content(reports)  # Release 18's shape needs the subscriptions
        dsc = _common(header.dsc for header in headers) if with_dsc else None
        return record if dsc is None else record | {"dsc": dsc}


def _common(values: Iterable[str | None]) -> str | None:
    """Return the value if all are equal, and else None."""
    distinct = set(values)
    return distinct.pop() if len(distinct) == 1 else None
