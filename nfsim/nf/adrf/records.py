"""Storing records, ending their lifetime, and removing them whole or in part."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import msgspec

from nfsim.core.http.address import Address
from nfsim.core.reporting.matching import Specification, completed
from nfsim.core.reporting.reports import Report
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND
from nfsim.nf.adrf import errors, retrievals, shapes, tables
from nfsim.nf.adrf.removal import Removal
from nfsim.nf.adrf.tables import DATA_SET, Head
from nfsim.plugin import Deadline, Outcome, Problem, Transaction, Validator, dump_json, load_json

if TYPE_CHECKING:
    from nfsim.nf.adrf.plugin import Adrf

LIFETIME = "lifetime"
RECORD_ALERT = "storageAlertNotification"
SUBSCRIPTION_ALERT = "storageSubAlertNotification"

_MOST_BYTES = 64_000_000  # of one record's rows, which each repeat their notification's attributes


class Handling(msgspec.Struct):
    """When a record goes, and who is told first."""

    lifetime: int | None = None
    alerts: list[tuple[str, str, str]] = msgspec.field(default_factory=list)
    """Each as callback, URI and correlation id."""


class Entry(msgspec.Struct):
    """A record that is ready for its transaction."""

    body: bytes
    head: Head
    reports: list[tuple[Report, bytes]]
    handling: Handling


def handling_in(document: Object, callback: str, address: Address, at: str = "") -> Handling:
    given = document.get("storeHandl", {})
    handling = Handling(given.get("lifetime"))
    if given.get("lifetime", 0) < 0:
        raise Problem.incorrect(f"{at}/storeHandl/lifetime", "must not be negative", optional=True)
    if "delNotifUri" in given:
        uri = address.callback_uri(
            given["delNotifUri"], f"{at}/storeHandl/delNotifUri", optional=True
        )
        if "delNotifCorrId" not in given:
            raise Problem.missing(f"{at}/storeHandl/delNotifCorrId", "is required with delNotifUri")
        handling.alerts.append((callback, uri, given["delNotifCorrId"]))
    return handling


def prepare(
    record: Object, body: bytes, handling: Handling, validator: Validator, at: str = ""
) -> Entry:
    """Check that a record's parts belong together, and take it apart."""
    head = shapes.head_in(record)
    asked = shapes.asked_in(record, head)
    reports = completed(shapes.reports_in(record, validator.now()), asked)
    entry = entry_of(body, head, reports, handling)
    source = entry.reports[0][0].source
    kind = "anaSub" if "anaSub" in record else "dataSub"
    if "dataNotif" in record and kind not in record:
        problem = Problem.missing(f"{at}/dataSub", "is required with dataNotif")
        validator.tolerate("unneeded-attribute", problem)
    elif kind in record and not any(c.source == source for each in asked for c in each):
        raise Problem.incorrect(
            f"{at}/{kind}", f"does not subscribe to reports of the {source.upper()}"
        )
    elif len(asked) not in (1, len(record.get("anaNotifications", ()))):
        raise Problem.incorrect(
            f"{at}/anaSub", "must have one item, or one for each of anaNotifications"
        )
    return entry


def entry_of(body: bytes, head: Head, reports: Iterable[Report], handling: Handling) -> Entry:
    entry, size = Entry(body, head, [], handling), 0
    data_sets = frozenset(tag["dataSetId"] for tag in head.tags)
    for report in reports:
        if data_sets:
            report.subjects = [subject | {DATA_SET: data_sets} for subject in report.subjects]
        content = tables.content_of(report)
        size += len(content)
        size += sum(len(v) for subject in report.subjects for s in subject.values() for v in s)
        if size > _MOST_BYTES:
            raise errors.record_too_large(_MOST_BYTES)
        entry.reports.append((report, content))
    return entry


def store(
    tx: Transaction, nf: "Adrf", trans_id: str, entry: Entry, origin: str | None = None
) -> None:
    now = nf.ctx.now()
    record = tables.insert_record(tx, trans_id, now, origin, entry.head, entry.body)
    ids = [tables.insert_report(tx, record, *report) for report in entry.reports]
    if entry.handling.lifetime is not None:
        due = now + entry.handling.lifetime * SECOND
        nf.ctx.deadlines.set(tx, LIFETIME, trans_id, due, entry.handling.alerts)
    retrievals.offer(tx, nf, ids[0], [report for report, _ in entry.reports])


def delete(tx: Transaction, nf: "Adrf", trans_id: str) -> bool:
    record = tables.record_id(tx, trans_id)
    if record is not None:
        tables.delete_record(tx, record)
        nf.ctx.deadlines.cancel(tx, LIFETIME, trans_id)
    return record is not None


def remove(tx: Transaction, nf: "Adrf", wanted: Specification) -> None:
    """Take out the reports that match. A record that has none left goes too."""
    removal = Removal(wanted)
    for record in {row.record for row in tables.matches(tx, wanted)}:
        trans_id, head = tables.trans_id_of(tx, record), tables.head_of(tx, record)
        going, staying = removal.divided(tables.reports_of(tx, record), head)
        if not going:
            continue
        remaining = [row.report() for row in staying]
        if all(report.document is None for report in remaining):
            delete(tx, nf, trans_id)
            continue
        tables.delete_reports(tx, going)
        document = load_json(tables.record_body(tx, trans_id) or b"")
        tables.replace_body(tx, record, dump_json(shapes.reduced(document, head, remaining)))


def on_lifetime(nf: "Adrf", tx: Transaction, deadline: Deadline) -> None:
    """A record outlives its lifetime only while an alerted consumer may still retrieve it."""
    trans_id, alerts = deadline.key, deadline.data
    if not alerts:
        delete(tx, nf, trans_id)
        return
    tables.add_holds(tx, trans_id, len(alerts))
    _grant_grace(tx, nf, trans_id)
    for callback, uri, correlation_id in alerts:
        alert = {"alertStorTransId": trans_id, "delNotifCorrId": correlation_id}
        nf.ctx.outbox.send(tx, nf.callback(callback), uri, alert, data=trans_id)


def on_alert_outcome(nf: "Adrf", tx: Transaction, outcome: Outcome) -> None:
    trans_id = outcome.data
    retrieving = _will_retrieve(outcome)
    holds = tables.add_holds(tx, trans_id, 0 if retrieving else -1)
    if holds == 0:
        delete(tx, nf, trans_id)
    elif holds and retrieving:
        _grant_grace(tx, nf, trans_id)


def _grant_grace(tx: Transaction, nf: "Adrf", trans_id: str) -> None:
    due = nf.ctx.now() + round(nf.ctx.settings.grace_seconds * SECOND)
    nf.ctx.deadlines.set(tx, LIFETIME, trans_id, due)


def _will_retrieve(outcome: Outcome) -> bool:
    if not (outcome.delivered and outcome.response):
        return False
    try:
        return outcome.response.json()["retrievalInd"] is True
    except (ValueError, KeyError, TypeError, RecursionError):
        return False
