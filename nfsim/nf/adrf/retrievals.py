"""Retrieval subscriptions: first the stored matches by time, then new ones as they arrive.

A subscription is a cursor on the reports. It moves in the transaction that queues the
notification, and only while few are unanswered. So nothing is skipped or sent twice, and a slow
consumer costs neither memory nor room in the outbox.
"""

import contextlib
from collections.abc import Generator
from typing import TYPE_CHECKING

import msgspec

from nfsim.core.reporting.matching import Specification
from nfsim.core.reporting.reports import Report
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, format_time
from nfsim.nf.adrf import features, shapes, subscription_tables, tables
from nfsim.nf.adrf.subscription_tables import Progress, State
from nfsim.nf.adrf.tables import Row
from nfsim.plugin import Deadline, Outcome, Reader, Transaction, dump_json

if TYPE_CHECKING:
    from nfsim.nf.adrf.plugin import Adrf

NOTIFICATION = "adrfDataRetrievalNotification"
CONTINUE, CLOSE, FORGET = "retrieval-continue", "retrieval-close", "retrieval-forget"
FETCH_PATH = "/nadrf-datamanagement/v1/data-store-records"

_UNANSWERED = 8  # notifications of one subscription in the outbox
_EXAMINED = 2_000  # reports passed over in one step, which holds up other writes


class Terms(msgspec.Struct, frozen=True):
    """What never changes about a subscription."""

    wanted: Specification
    barred: frozenset[str]
    """Sources that this consumer cannot be sent."""
    subscription: Object | None
    correlation_id: str
    by_fetch: bool
    with_dsc: bool

    def matches(self, report: Report) -> bool:
        return report.source not in self.barred and self.wanted.matches(report)


def terms_of(document: Object) -> Terms:
    given = shapes.subscription_in(document)
    clauses = (
        shapes.clauses_for(*given) if given else shapes.data_set_clauses(document["dataSetId"])
    )
    agreed = features.agreed(document)
    barred = {source for source, needs in features.SOURCE_FEATURES.items() if needs not in agreed}
    return Terms(
        shapes.within(clauses, document["timePeriod"], "/timePeriod"),
        frozenset({shapes.SUMMARY, *barred}),
        given[1] if given else None,
        document["notifCorrId"],
        document.get("consTrigNotif", False),
        features.ENH_DATA_MGMT in agreed and ("suppFeat" in document or not given),
    )


class _Batch(msgspec.Struct):
    """Reports that one notification can carry: they agree in what it says about all of them."""

    ids: list[int] = msgspec.field(default_factory=list)
    reports: list[Report] = msgspec.field(default_factory=list)
    size: int = 0
    source: str = ""
    dsc: str | None = None
    stamp: str | None = None


def subscribe(tx: Transaction, nf: "Adrf", retrieval_id: str, document: Object, uri: str) -> None:
    wanted = terms_of(document).wanted
    progress = Progress(retrieval_id, State.REPLAYING, tables.last_report(tx), wanted.start, 0, uri)
    subscription_tables.insert_retrieval(tx, progress, document)
    nf.ctx.deadlines.set(tx, CLOSE, retrieval_id, wanted.stop)
    nf.ctx.deadlines.set(tx, CONTINUE, retrieval_id, nf.ctx.now())


def unsubscribe(
    tx: Transaction, nf: "Adrf", retrieval_id: str, *, keep_pending: bool = False
) -> bool:
    for kind in (CONTINUE, CLOSE, FORGET):
        nf.ctx.deadlines.cancel(tx, kind, retrieval_id)
    nf.ctx.outbox.forget(tx, retrieval_id, keep_pending=keep_pending)
    tx.after_commit(nf.terms.pop, retrieval_id, None)
    return subscription_tables.delete_retrieval(tx, retrieval_id)


def offer(tx: Transaction, nf: "Adrf", first_id: int, reports: list[Report]) -> None:
    """New reports have been stored. Subscriptions that are behind will come to them anyway."""
    for retrieval_id in subscription_tables.waiting_retrievals(tx):
        if any(map(_terms(tx, nf, retrieval_id).matches, reports)):
            progress = subscription_tables.progress_of(tx, retrieval_id)
            assert progress
            progress.state, progress.last_report = State.FOLLOWING, first_id - 1
            _proceed(tx, nf, progress)


async def on_continue(nf: "Adrf", deadline: Deadline) -> None:
    """A job, so that a long search takes turns with other writes."""
    await nf.ctx.store.write(_resume, nf, deadline.key)


def on_close(nf: "Adrf", tx: Transaction, deadline: Deadline) -> None:
    _resume(tx, nf, deadline.key)


def _resume(tx: Transaction, nf: "Adrf", retrieval_id: str) -> None:
    if progress := subscription_tables.progress_of(tx, retrieval_id):
        _proceed(tx, nf, progress)


def on_forget(nf: "Adrf", tx: Transaction, deadline: Deadline) -> None:
    unsubscribe(tx, nf, deadline.key, keep_pending=True)


def on_outcome(nf: "Adrf", tx: Transaction, outcome: Outcome) -> None:
    progress = subscription_tables.progress_of(tx, outcome.queue or "")
    if progress is None:
        return
    if outcome.gone:
        unsubscribe(tx, nf, progress.id)
    elif outcome.response and outcome.response.status == 404:
        _end(tx, nf, progress)
    elif outcome.delivered:
        _proceed(tx, nf, progress)
    else:  # not at once: a full outbox reports a failure from inside `_proceed`
        nf.ctx.deadlines.set(tx, CONTINUE, progress.id, nf.ctx.now())


def _terms(db: Reader, nf: "Adrf", retrieval_id: str) -> Terms:
    terms = nf.terms.get(retrieval_id)
    if terms is None:
        document = subscription_tables.retrieval_document(db, retrieval_id)
        terms = nf.terms[retrieval_id] = terms_of(document)
    return terms


def _proceed(tx: Transaction, nf: "Adrf", progress: Progress) -> None:
    """Queue notifications until there are enough unanswered ones, or no more reports."""
    if progress.state is State.ENDED:
        return
    terms = _terms(tx, nf, progress.id)
    closed = nf.ctx.now() >= terms.wanted.stop
    for _ in range(_UNANSWERED - nf.ctx.outbox.pending(tx, progress.id)):
        batch = _next_batch(tx, nf, terms, progress)
        last = closed and progress.state is State.WAITING
        if batch.reports or last:
            _notify(tx, nf, terms, progress, batch, last=last)
        if last:
            _end(tx, nf, progress)
            return
        if progress.state is State.WAITING:
            break
        if not batch.reports:
            nf.ctx.deadlines.set(tx, CONTINUE, progress.id, nf.ctx.now())
            break
    subscription_tables.save_progress(tx, progress)


def _end(tx: Transaction, nf: "Adrf", progress: Progress) -> None:
    """The resource stays for a while, since its consumer may answer with a DELETE."""
    progress.state = State.ENDED
    subscription_tables.save_progress(tx, progress)
    nf.ctx.deadlines.set(tx, FORGET, progress.id, _fetch_expiry(nf))


def _next_batch(db: Reader, nf: "Adrf", terms: Terms, progress: Progress) -> _Batch:
    """Moves `progress` past the batch. It is WAITING if nothing comes after that."""
    batch = _Batch()
    if progress.state is State.REPLAYING:
        rows = tables.candidates(db, terms.wanted, (progress.last_time, progress.last_report))
        if _fill(db, nf, terms, progress, batch, rows):
            progress.state, progress.last_report = State.FOLLOWING, progress.horizon
    if progress.state is State.FOLLOWING:
        rows = tables.arrivals(db, progress.last_report)
        if _fill(db, nf, terms, progress, batch, rows):
            progress.state = State.WAITING
    return batch


def _fill(
    db: Reader,
    nf: "Adrf",
    terms: Terms,
    progress: Progress,
    batch: _Batch,
    rows: Generator[Row, None, None],
) -> bool:
    """Add matches to `batch` while they fit. True if the rows ran out."""
    settings = nf.ctx.settings
    heads: dict[int, tables.Head] = {}
    passed = 0
    with contextlib.closing(rows):
        for row in rows:
            early = progress.state is State.REPLAYING and row.id > progress.horizon
            if early or not terms.matches(row.outline()):
                passed += 1
            else:
                if row.record not in heads:
                    heads[row.record] = tables.head_of(db, row.record)
                full = len(batch.ids) >= settings.batch_reports
                full |= batch.size + len(row.content) > settings.answer_bytes // 2
                if (full and batch.ids) or not _add(batch, terms, row, heads[row.record]):
                    return False
            progress.last_time, progress.last_report = row.time, row.id
            if passed >= _EXAMINED:
                return False
    return True


def _add(batch: _Batch, terms: Terms, row: Row, head: tables.Head) -> bool:
    report = row.report()
    common = row.source, head.dsc if terms.with_dsc else None, None if report.dated else head.stamp
    if batch.ids and common != (batch.source, batch.dsc, batch.stamp):
        return False
    batch.source, batch.dsc, batch.stamp = common
    batch.ids.append(row.id)
    batch.reports.append(report)
    batch.size += len(row.content)
    return True


def _notify(
    tx: Transaction, nf: "Adrf", terms: Terms, progress: Progress, batch: _Batch, *, last: bool
) -> None:
    notification: Object = {"notifCorrId": terms.correlation_id}
    old_shape = nf.ctx.settings.release == 17 and not terms.by_fetch
    if old_shape and not batch.reports:
        return  # V17.0.0 has no way to say that a subscription has ended
    if old_shape and batch.source in shapes.FIRST_SOURCES:
        body = dump_json(notification | shapes.flat(batch.reports))
    else:
        notification["timeStamp"] = format_time(nf.ctx.now())
        notification |= {"terminationReq": True} if last else {}
        notification |= {} if batch.dsc is None else {"dsc": batch.dsc}
        body = _inline(nf, terms, batch, notification) or _by_fetch(
            tx, nf, terms, batch, notification
        )
    nf.ctx.outbox.send(tx, nf.callback(NOTIFICATION), progress.uri, body, queue=progress.id)


def _inline(nf: "Adrf", terms: Terms, batch: _Batch, notification: Object) -> bytes | None:
    if terms.by_fetch or not batch.reports:
        return None
    body = dump_json(notification | shapes.nested(batch.reports, batch.stamp))
    return body if len(body) <= nf.ctx.settings.inline_bytes else None


def _by_fetch(
    tx: Transaction, nf: "Adrf", terms: Terms, batch: _Batch, notification: Object
) -> bytes:
    """Also for a termination with nothing to report, since a notification must carry something."""
    content = {"reports": batch.ids, "subscription": terms.subscription, "dsc": terms.with_dsc}
    instruction = nf.fetches.hold(tx, content, FETCH_PATH, _fetch_expiry(nf))
    return dump_json(notification | {"fetchInstruct": instruction})


def _fetch_expiry(nf: "Adrf") -> int:
    return nf.ctx.now() + max(round(nf.ctx.settings.fetch_seconds * SECOND), 1)
