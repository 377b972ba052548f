"""Storing records, ending their lifetime, and deleting them."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable, Iterable, Sequence

import msgspec

from nfsim.datatypes.base import Object
from nfsim.exposure import Report, ReportFilter, complete_reports, facts
from nfsim.nf.adrf.data_management import callbacks, errors, shapes, steps, tables
from nfsim.nf.adrf.data_management.tables import DATA_SET, RecordHeader
from nfsim.nf.adrf.settings import AdrfSettings
from nfsim.plugin import (
    SECOND,
    Context,
    Deadline,
    Outcome,
    Problem,
    Transaction,
    Validator,
    checkpoint,
)

LIFETIME = "lifetime"
_PURGE = "purge-deleted"

# Each report's row repeats its notification's other attributes, so a record's rows can be far
# larger than the request that brought it.
_MAX_ROW_BYTES = 64_000_000
_DATA_SET_BYTES = 64  # for the index row of each further data set that a collected report is in
_MAX_TOPICS = 5_000  # of one record; the write that stores it looks each of them up
# The ids of a large record's reports begin this far above those in use. That leaves the lower ones
# to the records that are stored sooner, so that ids stay in the order of storing.
_ID_GAP = 2**32


class StorageHandling(msgspec.Struct):
    """How many seconds a record is kept, and who gets a deletion alert before it is deleted."""

    lifetime: int | None = None
    alerts: list[tuple[str, str, str]] = msgspec.field(default_factory=list)
    """The callback name, URI and correlation id of each alert."""


class PreparedRecord(msgspec.Struct):
    """A record that has been checked and split into reports, and is ready to be stored."""

    body: bytes
    header: RecordHeader
    reports: list[tables.NewReport]
    handling: StorageHandling
    topics: set[str] | None = set()
    """Those of the retrieval subscriptions that its reports may match. None if it has too many."""
    size: int = 0
    """What its reports count for in a step."""
    first_id: int | None = None
    """That of its first report, if `Records.writing_ahead` has written them."""


def storage_handling(
    ctx: Context, request: Object, callback: str, validator: Validator, at: str = ""
) -> StorageHandling:
    """Check and read the storeHandl of a record or of a storage subscription."""
    given = request.get("storeHandl", {})
    handling = StorageHandling(given.get("lifetime"))
    if given.get("lifetime", 0) < 0:
        raise Problem.incorrect(f"{at}/storeHandl/lifetime", "must not be negative", optional=True)
    if "delNotifUri" in given:
        uri = ctx.address.callback_uri(
            given["delNotifUri"], f"{at}/storeHandl/delNotifUri", optional=True
        )
        if "delNotifCorrId" not in given:
            raise Problem.missing(f"{at}/storeHandl/delNotifCorrId", "is required with delNotifUri")
        handling.alerts.append((callback, uri, given["delNotifCorrId"]))
        if handling.lifetime is None:
            validator.ignore(f"{at}/storeHandl/delNotifUri", "is never called without a lifetime")
    elif "delNotifCorrId" in given:
        validator.ignore(f"{at}/storeHandl/delNotifCorrId", "needs delNotifUri")
    return handling


def prepare(
    record: Object, body: bytes, handling: StorageHandling, validator: Validator, at: str = ""
) -> PreparedRecord:
    """Split a consumer's record into reports, and check that its subscriptions fit them."""
    header = shapes.header_in(record)
    subscribed = shapes.subscribed_in(header, analytics="anaSub" in record)
    reports = complete_reports(shapes.reports_in(record, validator.now()), subscribed)
    prepared = prepare_reports(body, header, reports, handling)
    source = prepared.reports[0].source
    kind = "anaSub" if "anaSub" in record else "dataSub"
    if "dataNotif" in record and kind not in record:
        problem = Problem.missing(f"{at}/dataSub", "is required with dataNotif")
        validator.tolerate("unneeded-attribute", problem)
    elif kind in record and not any(s.source == source for each in subscribed for s in each):
        raise Problem.incorrect(
            f"{at}/{kind}", f"does not subscribe to reports of the {source.upper()}"
        )
    elif len(subscribed) not in (1, len(record.get("anaNotifications", ()))):
        raise Problem.incorrect(
            f"{at}/anaSub", "must have one item, or one for each of anaNotifications"
        )
    return prepared


def prepare_reports(
    body: bytes, header: RecordHeader, reports: Iterable[Report], handling: StorageHandling
) -> PreparedRecord:
    """Put each report into the record's data sets and encode it. Raise a 413 past the limit."""
    prepared, size = PreparedRecord(body, header, [], handling), 0
    data_sets = frozenset(tag["dataSetId"] for tag in header.tags)
    previous: object = None
    for report in reports:
        checkpoint()
        if (about := (report.source, report.event, report.subjects)) != previous:
            previous = about
            if data_sets:
                report.subjects = [subject | {DATA_SET: data_sets} for subject in report.subjects]
            new, subjects_size = tables.NewReport.of(report), _size_of(report.subjects, data_sets)
            _add_topics(prepared, report)
        else:  # it shares the subjects and keys of the one before it
            content = tables.encode_content(report)
            new = msgspec.structs.replace(new, time=report.time, content=content)
        size += len(new.content) + subjects_size
        if size > _MAX_ROW_BYTES:
            raise errors.record_too_large(_MAX_ROW_BYTES)
        prepared.reports.append(new)
        prepared.size += new.size()
    return prepared


def _size_of(subjects: list[facts.Facts], data_sets: frozenset[str]) -> int:
    names = sum(len(name) for subject in subjects for some in subject.values() for name in some)
    return names + _DATA_SET_BYTES * len(subjects) * max(len(data_sets) - 1, 0)


def _add_topics(record: PreparedRecord, report: Report) -> None:
    if record.topics is not None:
        record.topics |= ReportFilter.topics_of([report])
        if len(record.topics) > _MAX_TOPICS:
            record.topics = None


class Records:
    """The stored records. `on_stored` gets each new record after its first report's id."""

    def __init__(
        self,
        ctx: Context[AdrfSettings],
        on_stored: Callable[[Transaction, int, PreparedRecord], None],
    ) -> None:
        self._ctx = ctx
        self._on_stored = on_stored
        self._writing_ahead = asyncio.Lock()
        ctx.deadlines.handle(LIFETIME, self._on_lifetime_end)
        ctx.deadlines.handle(_PURGE, self._purge_deleted)
        for alert in (callbacks.RECORD_ALERT, callbacks.SUBSCRIPTION_ALERT):
            ctx.outbox.handle(callbacks.header_value(alert), self._on_alert_outcome)

    @contextlib.asynccontextmanager
    async def writing_ahead(self, records: Sequence[PreparedRecord]) -> AsyncIterator[None]:
        """Write the reports of large records in steps, where no reader looks.

        In the block, one write must `store` or `discard` these records in order. Without it, as
        after a crash, the reports stay hidden until the next large record purges them.
        """
        rows, size = sum(len(r.reports) for r in records), sum(r.size for r in records)
        if not steps.fills_a_step(rows, size):
            yield
            return
        store = self._ctx.store
        async with self._writing_ahead:
            while not await store.write_step(tables.purge_unfinished):
                pass
            next_id = tables.last_report_id(store.read) + _ID_GAP
            for record in records:
                record.first_id = next_id
                for step in steps.in_steps(record.reports, tables.NewReport.size):
                    await store.write_step(tables.insert_reports, record.first_id, next_id, step)
                    next_id += len(step)
            yield

    def store(
        self, tx: Transaction, trans_id: str, record: PreparedRecord, origin: str | None = None
    ) -> None:
        """Store a record. `origin` identifies the notification that a collected one came in."""
        now = self._ctx.now()
        first_id = record.first_id or tables.last_report_id(tx) + 1
        tables.insert_record(tx, first_id, trans_id, now, origin, record.header, record.body)
        if record.first_id is None:
            tables.insert_reports(tx, first_id, first_id, record.reports)
        tables.set_last_report_id(tx, first_id + len(record.reports) - 1)
        if record.handling.lifetime is not None:
            due = now + record.handling.lifetime * SECOND
            self._ctx.deadlines.set(tx, LIFETIME, trans_id, due, record.handling.alerts)
        self._on_stored(tx, first_id, record)

    def discard(self, tx: Transaction, record: PreparedRecord) -> None:
        """In place of `store`, for a record that turns out not to be wanted."""
        if record.first_id is not None:
            tables.hide_reports(tx, record.first_id)
            tables.set_last_report_id(tx, record.first_id + len(record.reports) - 1)
            self._ctx.deadlines.set(tx, _PURGE, "", self._ctx.now())

    def delete(self, tx: Transaction, trans_id: str) -> bool:
        """Delete a record, and return whether there was one."""
        record_id = tables.record_id_of(tx, trans_id)
        if record_id is not None:
            if not tables.delete_record(tx, record_id):
                self._ctx.deadlines.set(tx, _PURGE, "", self._ctx.now())
            self._ctx.deadlines.cancel(tx, LIFETIME, trans_id)
        return record_id is not None

    async def _purge_deleted(self, deadline: Deadline) -> None:
        while await self._ctx.store.write_step(tables.purge_deleted):
            pass

    def _on_lifetime_end(self, tx: Transaction, deadline: Deadline) -> None:
        """Delete the record, or send its deletion alerts first and keep it for a grace period."""
        trans_id, alerts = deadline.key, deadline.data
        if not alerts or tables.record_id_of(tx, trans_id) is None:
            self.delete(tx, trans_id)
            return
        tables.count_open_alerts(tx, trans_id, len(alerts))
        self._start_grace_period(tx, trans_id)
        for callback, uri, correlation_id in alerts:
            alert = {"alertStorTransId": trans_id, "delNotifCorrId": correlation_id}
            self._ctx.outbox.send(tx, callbacks.header_value(callback), uri, alert, data=trans_id)

    def _on_alert_outcome(self, tx: Transaction, outcome: Outcome) -> None:
        """Delete the record as soon as it is clear that no alerted consumer will retrieve it."""
        trans_id = outcome.data
        will_retrieve = _has_retrieval_ind(outcome)
        open_alerts = tables.count_open_alerts(tx, trans_id, 0 if will_retrieve else -1)
        if open_alerts == 0:
            self.delete(tx, trans_id)
        elif open_alerts and will_retrieve:
            self._start_grace_period(tx, trans_id)

    def _start_grace_period(self, tx: Transaction, trans_id: str) -> None:
        due = self._ctx.now() + round(self._ctx.settings.grace_seconds * SECOND)
        self._ctx.deadlines.set(tx, LIFETIME, trans_id, due)


class _AlertAnswer(msgspec.Struct):
    """Decoding skips the rest of an answer, however many values it has."""

    retrievalInd: bool


def _has_retrieval_ind(outcome: Outcome) -> bool:
    if not (outcome.delivered and outcome.response):
        return False
    try:
        return msgspec.json.decode(outcome.response.body, type=_AlertAnswer).retrievalInd
    except (ValueError, RecursionError):
        return False
