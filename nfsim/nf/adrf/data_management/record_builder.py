"""Builds the record that answers a retrieval request out of single stored reports."""

import contextlib
import functools
import itertools
import sys
from collections.abc import Callable, Iterable, Iterator

import msgspec

from nfsim.datatypes.base import Object
from nfsim.exposure import EventSelector, FetchBuffer, ItemFilter, Report, ReportFilter
from nfsim.nf.adrf.data_management import errors, filters, shapes, tables
from nfsim.nf.adrf.data_management.tables import ReportRow, UnparsedHeader
from nfsim.plugin import Reader, dump_json, load_json

_LEAST_BYTES = 50  # what a report counts for, since even an empty one takes memory


class RecordBuilder:
    """Builds one NadrfDataStoreRecord. Each public method returns its JSON, or None if it is empty.

    A selection that does not fit one record gets a 400 that names the query `parameter`.
    """

    def __init__(self, parameter: str, max_bytes: int) -> None:
        self._parameter = parameter
        self._max_bytes = max_bytes
        self._bytes = 0
        self._reports: list[tuple[Report, UnparsedHeader]] = []
        self._headers: dict[int, UnparsedHeader] = {}
        self._distinct: dict[bytes, msgspec.Raw] = {}
        """The subscriptions and tags of the headers, since many records have the same."""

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
        parsed = (load_json(bytes(tag)) for tag in _each_once(newest_first))
        tags = [tag for tag in parsed if tag["dataSetId"] == data_set]
        tag = next((tag for tag in tags if "dataSetDesc" in tag), tags[0])
        return dump_json(self._record(with_dsc=True) | {"dataSetTag": tag})

    def from_fetch_ids(self, db: Reader, buffer: FetchBuffer, fetch_ids: list[str]) -> bytes | None:
        contents, stored = buffer.contents(db, fetch_ids), filters.StoredReports(db)
        seen: set[int] = set()

        @functools.lru_cache(1)
        def read_shared(key: str, source: str) -> tuple[bytes | None, ItemFilter]:
            return _read_subscription(source, buffer.shared(db, key))

        for content in contents:
            ids = [report_id for report_id in content["reports"] if report_id not in seen]
            seen.update(ids)
            rows = tables.reports_by_id(db, ids)
            if first := next(rows, None):
                if "shared" in content:
                    asked, wanted = read_shared(content["shared"], first.source)
                else:
                    asked, wanted = _read_subscription(first.source, content["subscription"])
                read = functools.partial(stored.to_notify, wanted=wanted)
                self._add(db, self._read(itertools.chain([first], rows), read), asked)
        if not self._reports:
            return None
        return dump_json(self._record(with_dsc=all(content["dsc"] for content in contents)))

    def _read(
        self, rows: Iterable[ReportRow], read: Callable[[ReportRow], Report | None]
    ) -> Iterator[Report]:
        previous = None
        for row in rows:
            if report := read(row):
                self._count_bytes(max(len(row.content), _LEAST_BYTES))
                yield (previous := shapes.encoded(report, previous))

    def _add(
        self, db: Reader, reports: Iterable[Report], subscription: bytes | None = None
    ) -> None:
        """Add reports. `subscription` is used for records of V17.0.0, which have none."""
        for report in reports:
            record_id = report.message
            if record_id not in self._headers:
                header = self._headers[record_id] = tables.unparsed_header_of(db, record_id)
                own = list(map(bytes, header.subscriptions))
                if subscription and not own:
                    own = [subscription]
                header.subscriptions = list(map(self._kept_once, own))
                header.tags = [self._kept_once(bytes(tag)) for tag in header.tags]
                header.dsc = header.dsc and sys.intern(header.dsc)
            self._reports.append((report, self._headers[record_id]))

    def _kept_once(self, text: bytes) -> msgspec.Raw:
        if text not in self._distinct:
            self._count_bytes(len(text))
            self._distinct[text] = msgspec.Raw(text)
        return self._distinct[text]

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
            asked = _each_once(s for _, header in summaries for s in header.subscriptions)
            kinds = [shapes.kind_of(shapes.SUMMARY, load_json(bytes(each))) for each in asked]
            record = {
                kinds[0]: [s for s, kind in zip(asked, kinds, strict=True) if kind == kinds[0]]
            }
        if summaries:
            record[shapes.SUMMARIES] = [report.document for report, _ in summaries]
        dsc = _common(header.dsc for header in self._headers.values()) if with_dsc else None
        return record if dsc is None else record | {"dsc": dsc}

    def _content(self, entries: list[tuple[Report, UnparsedHeader]]) -> Object:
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
            once = sum(map(len, _each_once(record["anaSub"])))  # these are counted already
            self._count_bytes(sum(map(len, record["anaSub"])) - once)
        elif reports[0].source != shapes.ANALYTICS and any(
            header.subscriptions for header in headers
        ):
            stamp = _common(header.time_stamp for report, header in entries if not report.dated)
            asked = _each_once(each for header in headers for each in header.subscriptions)
            record = {"dataSub": asked} | shapes.v18_content(reports, stamp)
        else:
            record = shapes.v17_content(reports)  # Release 18's shape needs the subscriptions
        return record


def _each_once(texts: Iterable[msgspec.Raw]) -> list[msgspec.Raw]:
    """For the results of `_kept_once`, where equal texts are one object."""
    return list({id(text): text for text in texts}.values())


def _read_subscription(source: str, subscription: Object | None) -> tuple[bytes | None, ItemFilter]:
    """The text and the filter of a retrieval's anaSub or dataSub, which is None for a data set."""
    if subscription is None:
        return None, filters.item_filter([EventSelector(None, None, {})])
    selectors = shapes.selectors_for(shapes.kind_of(source, subscription), subscription)
    return dump_json(subscription), filters.item_filter(selectors)


def _common(values: Iterable[str | None]) -> str | None:
    """Return the value if all are equal, and else None."""
    distinct = set(values)
    return distinct.pop() if len(distinct) == 1 else None
