"""Reads the reports for a retrieval subscription, one notification's worth at a time."""

import contextlib
import enum
import functools
from collections.abc import Generator

import msgspec

from nfsim.datatypes.base import Object
from nfsim.exposure import SOURCES, ItemFilter, Report, ReportFilter
from nfsim.nf.adrf.data_management import filters, shapes, steps, tables
from nfsim.nf.adrf.data_management.features import ENH_DATA_MGMT, FEATURES
from nfsim.nf.adrf.data_management.tables import ReportRow, UnparsedHeader
from nfsim.nf.adrf.settings import AdrfSettings
from nfsim.plugin import Reader, dump_json

_MAX_SKIPPED = 2_000  # reports passed over for one batch, so that subscriptions take turns
_FEW_REPORTS, _FEW_BYTES = 50, 30_000  # what a write may read for one subscription
_SIMPLE_BYTES = 2_000  # of a subscription; its filters take longer the more there are


class CursorState(enum.StrEnum):
    REPLAYING = "replaying"
    """Sending the reports that were stored before the subscription, in order of time."""
    FOLLOWING = "following"
    """Sending the reports that were stored later, in the order of storing."""
    WAITING = "waiting"
    """Every match so far has been sent."""


class Cursor(msgspec.Struct):
    """How far a retrieval subscription has got through the reports. It is stored as JSON."""

    state: CursorState
    replay_up_to: int
    """The id of the newest report when the subscription was created."""
    last_time: int
    last_report_id: int


class RetrievalRequest(msgspec.Struct, frozen=True):
    """What a NadrfDataRetrievalSubscription asks for."""

    wanted: ReportFilter
    items: ItemFilter
    excluded_sources: frozenset[str]
    """The sources whose reports cannot be sent to this consumer."""
    subscription: Object | None
    """Its anaSub or dataSub."""
    correlation_id: str
    consumer_triggered: bool
    """consTrigNotif: each notification holds a fetch instruction instead of the reports."""
    with_dsc: bool
    is_simple: bool
    """Whether its filters are few enough to be applied in a write."""

    def matches(self, report: Report) -> bool:
        return report.source not in self.excluded_sources and self.wanted.matches(report)


def read_request(document: Object) -> RetrievalRequest:
    given, mask = shapes.subscription_in(document), document.get("suppFeat")
    selectors = (
        shapes.selectors_for(*given) if given else shapes.data_set_selectors(document["dataSetId"])
    )
    unsupported = [
        s.name for s in SOURCES.values() if s.feature and not FEATURES.allows(mask, s.feature)
    ]
    return RetrievalRequest(
        wanted=shapes.in_period(selectors, document["timePeriod"], "/timePeriod"),
        items=filters.item_filter(selectors),
        excluded_sources=frozenset(unsupported),
        subscription=given[1] if given else None,
        correlation_id=document["notifCorrId"],
        consumer_triggered=document.get("consTrigNotif", False),
        # A consumer that does not negotiate may not know dsc, unless it uses a dataSetId.
        with_dsc=FEATURES.allows(mask, ENH_DATA_MGMT) and (mask is not None or not given),
        is_simple=len(dump_json(document)) <= _SIMPLE_BYTES,
    )


class Batch(msgspec.Struct):
    """The reports for one notification, which has one source, one dsc and one time stamp."""

    rows: list[ReportRow] = msgspec.field(default_factory=list)
    reports: list[Report] = msgspec.field(default_factory=list)
    size: int = 0
    source: str = ""
    dsc: str | None = None
    time_stamp: str | None = None

    def add(
        self, row: ReportRow, report: Report, header: UnparsedHeader, *, with_dsc: bool
    ) -> bool:
        """Add a report if it can share a notification with the others. Return whether it can."""
        dsc = header.dsc if with_dsc else None
        common = row.source, dsc, None if report.dated else header.time_stamp
        if self.reports and common != (self.source, self.dsc, self.time_stamp):
            return False
        self.source, self.dsc, self.time_stamp = common
        self.rows.append(row)
        self.reports.append(shapes.encoded(report))
        self.size += len(row.content)
        return True

    def is_current(self, db: Reader) -> bool:
        """Whether none of its reports has been removed or changed since it was read."""
        return list(tables.reports_by_id(db, [row.id for row in self.rows])) == self.rows


def is_quick(db: Reader, request: RetrievalRequest, cursor: Cursor) -> bool:
    """Whether so little is left to read that a write may do it."""
    if cursor.state is CursorState.WAITING:
        return True
    return (
        request.is_simple
        and cursor.state is CursorState.FOLLOWING
        and tables.last_report_id(db) - cursor.last_report_id <= _FEW_REPORTS
        and tables.size_after(db, cursor.last_report_id) <= _FEW_BYTES
    )


def next_batches(
    db: Reader, settings: AdrfSettings, request: RetrievalRequest, cursor: Cursor, most: int
) -> list[Batch]:
    """Read as many batches as one write can send. Only the last may be empty."""
    batches = [next_batch(db, settings, request, cursor)]
    while len(batches) < most and batches[-1].rows and cursor.state is not CursorState.WAITING:
        if steps.fills_a_step(sum(len(b.rows) for b in batches), sum(b.size for b in batches)):
            break
        batches.append(next_batch(db, settings, request, cursor))
    return batches


def next_batch(
    db: Reader, settings: AdrfSettings, request: RetrievalRequest, cursor: Cursor
) -> Batch:
    """Read the next batch and move `cursor` past it. It is WAITING if no report is left."""
    batch, stored = Batch(), filters.StoredReports(db)

    def fill(rows: Generator[ReportRow, None, None]) -> bool:
        """Add matches to the batch while they fit. Return whether all the rows were read."""
        header_of = functools.lru_cache(1)(functools.partial(tables.unparsed_header_of, db))
        skipped = 0
        with contextlib.closing(rows):
            for row in rows:
                too_new = cursor.state is CursorState.REPLAYING and row.id > cursor.replay_up_to
                matches = not too_new and request.matches(row.without_content())
                if not (matches and (report := stored.to_notify(row, request.items))):
                    skipped += 1
                else:
                    if batch.reports and (
                        len(batch.reports) >= settings.batch_reports
                        or batch.size + len(row.content) > settings.answer_bytes // 2
                    ):
                        return False
                    header = header_of(row.record_id)
                    if not batch.add(row, report, header, with_dsc=request.with_dsc):
                        return False
                cursor.last_time, cursor.last_report_id = row.time, row.id
                if skipped >= _MAX_SKIPPED:
                    return False
        return True

    if cursor.state is CursorState.REPLAYING:
        position = cursor.last_time, cursor.last_report_id
        if fill(tables.candidate_reports(db, request.wanted, position)):
            cursor.state, cursor.last_report_id = CursorState.FOLLOWING, cursor.replay_up_to
    if cursor.state is CursorState.FOLLOWING and fill(
        tables.reports_after(db, cursor.last_report_id)
    ):
        cursor.state = CursorState.WAITING
    return batch
