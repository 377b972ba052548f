"""Data reporting sessions, and the reports that come through them (TS 26.532 4.3)."""

from collections.abc import Awaitable, Callable
from typing import NamedTuple, Protocol

from nfsim.datatypes.base import Object
from nfsim.datatypes.dcaf_reporting import RECORDS, DataReport
from nfsim.datatypes.times import format_time
from nfsim.exposure import Retention
from nfsim.nf.dcaf import errors
from nfsim.nf.dcaf import tables as shared_tables
from nfsim.nf.dcaf.configurations import with_defaults
from nfsim.nf.dcaf.data_reporting import samples, tables
from nfsim.nf.dcaf.data_reporting.limits import ReportSize
from nfsim.nf.dcaf.data_reporting.tables import Session
from nfsim.nf.dcaf.events import EVENTS
from nfsim.nf.dcaf.identity import Ue
from nfsim.nf.dcaf.settings import DcafContext, microseconds
from nfsim.nf.dcaf.tables import NewRecord
from nfsim.plugin import (
    Deadline,
    Problem,
    Reader,
    Row,
    Transaction,
    Validator,
    checkpoint,
    dump_json,
)

IDLE = "idle"
"""The kind of deadline that ends an unused session."""
ANONYMOUS = "session-"
"""With a session's id after it, the key of a UE that gave no identity."""

_RENEW_WITHIN = 0.25  # a report renews its session in this last part of the validity
_RULE_MAPS = {
    "samplingRules": "dataSamplingRules",
    "reportingConditions": "dataReportingConditions",
    "reportingRules": "dataReportingRules",
}
"""A session's maps by domain, each with the attribute of a configuration that fills it."""


class Report(NamedTuple):
    body: DataReport
    document: Object
    ue: Ue | None
    """The UE that the request names."""
    validator: Validator


class _Records(NamedTuple):
    """The records of a report, ready to be stored."""

    ue: Ue
    rows: list[NewRecord]
    revisions: list[Row]
    """Of the configurations under which the report was read."""


class OnRecords(Protocol):
    """Called with the UE, the streams and the record ids of each report, and its `expedite`."""

    def __call__(
        self, tx: Transaction, ue: Ue, streams: list[str], ids: range, *, expedite: bool
    ) -> None: ...


class Reporting:
    def __init__(
        self,
        ctx: DcafContext,
        retention: Retention,
        on_records: OnRecords,
        admit_report: Callable[[], Awaitable[None]],
    ) -> None:
        self.ctx = ctx
        self.admit_report = admit_report
        """Waits while the exposure of earlier reports has to catch up."""
        self.idle_timeout = microseconds(ctx.settings.session_idle)
        self._validity = microseconds(ctx.settings.session_validity)
        self._retention = retention
        self._on_records = on_records

    def create_session(
        self, tx: Transaction, session_id: str, client_type: str, ue: Ue | None, body: Object
    ) -> Object:
        assigned = ("sessionId", "validUntil", *_RULE_MAPS)
        document = {name: value for name, value in body.items() if name not in assigned}
        ue = ue or Ue(ANONYMOUS + session_id)
        session = Session(session_id, document["externalApplicationId"], client_type, ue, document)
        tables.add_session(tx, session)
        self.ctx.deadlines.set(tx, IDLE, session_id, self.ctx.now() + self.idle_timeout)
        return self._renew(tx, session)

    def retrieve_session(self, tx: Transaction, session_id: str) -> Object:
        return self._renew(tx, _find(tx, session_id))

    def destroy_session(self, tx: Transaction, session_id: str) -> None:
        tables.remove_session(tx, _find(tx, session_id).id)
        self.ctx.deadlines.cancel(tx, IDLE, session_id)

    def on_idle(self, tx: Transaction, deadline: Deadline) -> None:
        """End an idle session, or move the deadline if the session has been used since.

        Moving it here saves each report a write.
        """
        due = _find(tx, deadline.key).last_seen + self.idle_timeout
        if due <= self.ctx.now():
            tables.remove_session(tx, deadline.key)
        else:
            self.ctx.deadlines.set(tx, IDLE, deadline.key, due)

    def read_report(self, db: Reader, session_id: str, report: Report) -> _Records:
        """Check a report and convert its records. For a large one, do that in a scan first."""
        session = _find(db, session_id)
        return _read_records(db, ReportSize(self.ctx), session, _revisions(db, session), report)

    def accept_report(
        self, tx: Transaction, session_id: str, report: Report, records: _Records | None
    ) -> Object | None:
        """Store a report and expose it. Returns the session if it had to be renewed."""
        session, now = _find(tx, session_id), self.ctx.now()
        revisions = _revisions(tx, session)
        if records is None or records.revisions != revisions:
            records = _read_records(tx, ReportSize(self.ctx), session, revisions, report)
        if ids := shared_tables.add_records(tx, records.rows, now):
            streams = list(dict.fromkeys(row[0] for row in records.rows))
            self._on_records(tx, records.ue, streams, ids, expedite=bool(report.body.expedite))
        self._retention.note_arrival(tx)
        expires_soon = session.valid_until - now <= self._validity * _RENEW_WITHIN
        reconfigured = session.revisions != _format_revisions(revisions)
        if reconfigured or (expires_soon and self.ctx.settings.send_valid_until):
            return self._renew(tx, session)
        tables.update_session(tx, session_id, session.revisions, session.valid_until, now)
        return None

    def _renew(self, tx: Transaction, session: Session) -> Object:
        """Start the session's validity anew, and return it with the present configurations."""
        now, settings = self.ctx.now(), self.ctx.settings
        valid_until = now + self._validity
        revisions = _format_revisions(_revisions(tx, session))
        tables.update_session(tx, session.id, revisions, valid_until, now)
        validity = {"validUntil": format_time(valid_until)} if settings.send_valid_until else {}
        rules = self._rule_maps(tx, session)
        return {"sessionId": session.id, **validity, **session.document, **rules}

    def _rule_maps(self, db: Reader, session: Session) -> Object:
        domains = [d for d in dict.fromkeys(session.document["supportedDomains"]) if d in RECORDS]
        maps: Object = {name: {domain: [] for domain in domains} for name in _RULE_MAPS}
        client = (session.application, session.client_type)
        for found in shared_tables.configurations_for_client(db, *client):
            domain = EVENTS[found.session["eventId"]].domain
            if domain in domains:
                configuration = with_defaults(found.document, self.ctx.settings)
                # An empty array would switch the domain off (table 7.3.2.1-1).
                default = [{"contextIds": [configuration["dataReportingConfigurationId"]]}]
                for name, source in _RULE_MAPS.items():
                    maps[name][domain] += configuration.get(source) or default
        return maps


def _find(db: Reader, session_id: str) -> Session:
    if session := tables.session(db, session_id):
        return session
    raise errors.not_found("data reporting session", session_id)


def _revisions(db: Reader, session: Session) -> list[Row]:
    """The revisions of the configurations that apply to a session."""
    domains = set(session.document["supportedDomains"])
    rows = shared_tables.revisions(db, session.application, session.client_type)
    return [row for row in rows if EVENTS[row[0]].domain in domains]


def _format_revisions(revisions: list[Row]) -> str:
    return " ".join(f"{number}.{revision}" for _, _, number, revision in revisions)


def _checked_domain(session: Session, report: Object, revisions: list[Row]) -> str:
    """Return the report's domain, or refuse a report that this session may not make."""
    if report["externalApplicationId"] != session.application:
        reason = f"must be the session's application, {session.application!r}"
        raise Problem.incorrect("/externalApplicationId", reason)
    domain = next((domain for domain, name in RECORDS.items() if name in report), None)
    if domain is None:
        at = "/aNBRNetworkAssistanceInvocationRecords"
        raise errors.forbidden(at, "is of a domain that nfsim does not collect")
    at = f"/{RECORDS[domain]}"
    if domain not in session.document["supportedDomains"]:
        raise Problem.incorrect(
            at, f"is of the domain {domain}, which the session's supportedDomains lack"
        )
    if all(EVENTS[event].domain != domain for event, *_ in revisions):
        clients = f"{session.client_type} clients of {session.application!r}"
        raise errors.forbidden(
            at, f"is of the domain {domain}, which is not provisioned for {clients}"
        )
    return domain


def _read_records(
    db: Reader, size: ReportSize, session: Session, revisions: list[Row], report: Report
) -> _Records:
    domain = _checked_domain(session, report.document, revisions)
    # A direct client is one UE. Other clients may report for many, and name one in each report.
    ue = session.ue if session.client_type == "DIRECT" else report.ue or session.ue
    if report.ue and report.ue.key != ue.key and not ue.is_among(frozenset(report.ue.gpsis)):
        reason = "names another UE, but a direct client's UE is the one that created the session"
        report.validator.ignore("header 3gpp-Sbi-Correlation-Info", reason)
    contexts: dict[str, list[str]] = {}
    for event, configuration_id, *_ in revisions:
        contexts.setdefault(event, []).append(configuration_id)
    key = shared_tables.location_key(session.application, ue)
    name, reading = RECORDS[domain], samples.Reading(ue, contexts, report.validator)
    rows: list[NewRecord] = []
    found = samples.read_samples(domain, reading, getattr(report.body, name), report.document[name])
    for event, sample in found:
        checkpoint()
        sample.location = sample.location or shared_tables.last_location(db, key, sample.start)
        size.add(sample)
        stream = shared_tables.stream_of(session.application, event, session.client_type)
        indexed_by = key if domain == "LOCATION" else None
        rows.append((stream, sample.start, indexed_by, dump_json(sample)))
    return _Records(ue, rows, revisions)
