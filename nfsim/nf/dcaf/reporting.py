"""Data reporting sessions, and the reports that come through them (TS 26.532 4.3)."""

from typing import NamedTuple

from nfsim.datatypes.base import Object
from nfsim.datatypes.dcaf_reporting import RECORDS, DataReport
from nfsim.datatypes.times import format_time
from nfsim.nf.dcaf import errors, exposure, provisioning, retention, samples, tables
from nfsim.nf.dcaf.events import EVENTS
from nfsim.nf.dcaf.identity import Ue
from nfsim.nf.dcaf.settings import Ctx, microseconds
from nfsim.nf.dcaf.tables import Record, Session
from nfsim.plugin import Deadline, Problem, Reader, Row, Transaction

IDLE = "idle"

_RENEW_WITHIN = 0.25  # of a session's validity
_MAPS = {
    "samplingRules": "dataSamplingRules",
    "reportingConditions": "dataReportingConditions",
    "reportingRules": "dataReportingRules",
}


class Report(NamedTuple):
    body: DataReport
    document: Object
    ue: Ue | None
    """The UE that the request names."""


def create_session(
    tx: Transaction, ctx: Ctx, session_id: str, client_type: str, ue: Ue | None, document: Object
) -> Object:
    own = {k: v for k, v in document.items() if k not in ("sessionId", "validUntil", *_MAPS)}
    ue = ue or Ue(f"session-{session_id}")
    session = Session(session_id, own["externalApplicationId"], client_type, ue, own, "", 0, 0)
    tables.add_session(tx, session)
    ctx.deadlines.set(tx, IDLE, session_id, ctx.now() + microseconds(ctx.settings.session_idle))
    return _renew(tx, ctx, session)


def _find(db: Reader, session_id: str) -> Session:
    if session := tables.session(db, session_id):
        return session
    raise errors.not_found("data reporting session", session_id)


def retrieve_session(tx: Transaction, ctx: Ctx, session_id: str) -> Object:
    return _renew(tx, ctx, _find(tx, session_id))


def destroy_session(tx: Transaction, ctx: Ctx, session_id: str) -> None:
    tables.remove_session(tx, _find(tx, session_id).id)
    ctx.deadlines.cancel(tx, IDLE, session_id)


def on_idle(tx: Transaction, ctx: Ctx, deadline: Deadline) -> None:
    """A report only notes its time, and leaves moving the deadline to this."""
    due = _find(tx, deadline.key).last_seen + microseconds(ctx.settings.session_idle)
    if due <= ctx.now():
        tables.remove_session(tx, deadline.key)
    else:
        ctx.deadlines.set(tx, IDLE, deadline.key, due)


def _revisions(db: Reader, session: Session) -> list[Row]:
    domains = session.document["supportedDomains"]
    rows = tables.revisions(db, session.application, session.client_type)
    return [row for row in rows if EVENTS[row[0]].domain in domains]


def _stamp(revisions: list[Row]) -> str:
    return " ".join(f"{number}.{revision}" for _, _, number, revision in revisions)


def _renew(tx: Transaction, ctx: Ctx, session: Session) -> Object:
    """The session with the present configuration, valid from now."""
    valid_until = ctx.now() + microseconds(ctx.settings.session_validity)
    tables.note_contact(tx, session.id, _stamp(_revisions(tx, session)), valid_until, ctx.now())
    domains = [domain for domain in session.document["supportedDomains"] if domain in RECORDS]
    maps: Object = {name: {domain: [] for domain in domains} for name in _MAPS}
    for found in tables.configurations_for_client(tx, session.application, session.client_type):
        domain = EVENTS[found.session["eventId"]].domain
        if domain in domains:
            configuration = provisioning.represent(ctx, found.document)
            # An empty array would switch the domain off (table 7.3.2.1-1).
            default = [{"contextIds": [configuration["dataReportingConfigurationId"]]}]
            for name, source in _MAPS.items():
                maps[name][domain] += configuration.get(source) or default
    validity = {"validUntil": format_time(valid_until)} if ctx.settings.send_valid_until else {}
    return {"sessionId": session.id, **validity, **session.document, **maps}


def accept(tx: Transaction, ctx: Ctx, session_id: str, report: Report) -> Object | None:
    """Store a report and expose it. Gives the session if the client needs it afresh."""
    session, now = _find(tx, session_id), ctx.now()
    revisions = _revisions(tx, session)
    domain = _check(session, report.document, revisions)
    subscriptions: dict[str, None] = {}
    for stream, records in _store(tx, now, session, domain, report, revisions).items():
        subscriptions |= dict.fromkeys(exposure.offer(tx, ctx, stream, records))
    retention.note_arrival(tx, ctx)
    for subscription_id in subscriptions:
        exposure.attend(tx, ctx, subscription_id, expedite=bool(report.body.expedite))
    margin = microseconds(ctx.settings.session_validity * _RENEW_WITHIN)
    expiring = ctx.settings.send_valid_until and session.valid_until - now <= margin
    if expiring or session.told != _stamp(revisions):
        return _renew(tx, ctx, session)
    tables.note_contact(tx, session_id, session.told, session.valid_until, now)
    return None


def _check(session: Session, report: Object, revisions: list[Row]) -> str:
    """The report's domain."""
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
        whom = f"{session.client_type} clients of {session.application!r}"
        raise errors.forbidden(
            at, f"is of the domain {domain}, which is not provisioned for {whom}"
        )
    return domain


def _store(
    tx: Transaction, now: int, session: Session, domain: str, report: Report, revisions: list[Row]
) -> dict[str, list[Record]]:
    # A direct client is one UE. The other types may speak for many, and name one in each report.
    ue = session.ue if session.client_type == "DIRECT" else report.ue or session.ue
    whereabouts = tables.whereabouts_of(session.application, ue)
    name = RECORDS[domain]
    stored: dict[str, list[Record]] = {}
    found = samples.read_samples(domain, ue, getattr(report.body, name), report.document[name])
    for event, sample in found:
        if contexts := [row[1] for row in revisions if row[0] == event]:
            if event == "MS_ACCESS_ACTIVITY":  # whose records are exposed whole
                sample.values["contextIds"] = sample.values.get("contextIds") or contexts
            sample.place = sample.place or tables.last_place(tx, whereabouts, sample.start)
            stream = tables.stream_of(session.application, event, session.client_type)
            locates = whereabouts if domain == "LOCATION" else None
            stored.setdefault(stream, []).append(
                tables.add_record(tx, stream, sample, now, locates)
            )
    return stored
