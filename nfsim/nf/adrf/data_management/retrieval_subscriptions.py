"""Retrieval subscriptions: they send the stored matches in order of time, and then new ones.

Each has a cursor on the reports. The cursor moves in the transaction that queues a notification,
and only while few notifications are unanswered. So no report is skipped or sent twice, and a slow
consumer costs neither memory nor room in the outbox.
"""

from nfsim.core.reporting.fetch import FetchBuffer
from nfsim.core.reporting.reports import Report
from nfsim.datatypes.base import Object
from nfsim.nf.adrf.data_management import errors, shapes, tables
from nfsim.nf.adrf.data_management.batches import Batch, RetrievalRequest, next_batch, read_request
from nfsim.nf.adrf.data_management.tables import Cursor, CursorState
from nfsim.nf.adrf.settings import AdrfSettings
from nfsim.plugin import (
    SECOND,
    Api,
    Context,
    Deadline,
    Outcome,
    Reader,
    Transaction,
    dump_json,
    format_time,
)

NOTIFICATION = "adrfDataRetrievalNotification"

_CONTINUE, _STOP_TIME, _DELETE = "retrieval-continue", "retrieval-close", "retrieval-forget"
_FETCH_PATH = "/nadrf-datamanagement/v1/data-store-records"
_MAX_UNANSWERED = 8  # notifications of one subscription in the outbox


class RetrievalSubscriptions:
    def __init__(self, ctx: Context[AdrfSettings], api: Api) -> None:
        self._ctx = ctx
        self._callback = api.callback(NOTIFICATION)
        self._requests: dict[str, RetrievalRequest] = {}
        """A cache by subscription id. It cannot go stale, since the API has no update."""
        self.fetches = FetchBuffer(ctx, "adrf_fetches", "fetch-expiry")
        ctx.deadlines.handle("fetch-expiry", self.fetches.expire)
        ctx.deadlines.handle(_CONTINUE, self._on_continue)
        ctx.deadlines.handle(_STOP_TIME, lambda tx, deadline: self._resume(tx, deadline.key))
        ctx.deadlines.handle(
            _DELETE, lambda tx, deadline: self._remove(tx, deadline.key, keep_pending=True)
        )
        ctx.outbox.handle(self._callback, self._on_outcome)

    def create(self, tx: Transaction, subscription_id: str, document: Object, uri: str) -> None:
        wanted, newest = read_request(document).wanted, tables.last_report_id(tx)
        cursor = Cursor(subscription_id, CursorState.REPLAYING, newest, wanted.start, 0, uri)
        tables.insert_retrieval(tx, cursor, document)
        self._ctx.deadlines.set(tx, _STOP_TIME, subscription_id, wanted.stop)
        self._continue_later(tx, subscription_id)

    def delete(self, tx: Transaction, subscription_id: str) -> None:
        if tables.cursor_of(tx, subscription_id) is None:
            raise errors.subscription_not_found("subscriptionId", subscription_id)
        self._remove(tx, subscription_id)

    def _remove(self, tx: Transaction, subscription_id: str, *, keep_pending: bool = False) -> None:
        for kind in (_CONTINUE, _STOP_TIME, _DELETE):
            self._ctx.deadlines.cancel(tx, kind, subscription_id)
        self._ctx.outbox.forget(tx, subscription_id, keep_pending=keep_pending)
        tx.after_commit(self._requests.pop, subscription_id, None)
        tables.delete_retrieval(tx, subscription_id)

    def on_stored(self, tx: Transaction, first_report_id: int, reports: list[Report]) -> None:
        """Send new reports to the waiting subscriptions. The others' cursors will reach them."""
        for subscription_id in tables.waiting_retrievals(tx):
            if any(map(self._request(tx, subscription_id).matches, reports)):
                cursor = tables.cursor_of(tx, subscription_id)
                assert cursor
                cursor.state, cursor.last_report_id = CursorState.FOLLOWING, first_report_id - 1
                self._send_batches(tx, cursor)

    def _request(self, db: Reader, subscription_id: str) -> RetrievalRequest:
        request = self._requests.get(subscription_id)
        if request is None:
            document = tables.retrieval_document(db, subscription_id)
            request = self._requests[subscription_id] = read_request(document)
        return request

    def _continue_later(self, tx: Transaction, subscription_id: str) -> None:
        self._ctx.deadlines.set(tx, _CONTINUE, subscription_id, self._ctx.now())

    async def _on_continue(self, deadline: Deadline) -> None:
        """This is a job, so that other writes get their turn between the steps of a long search."""
        await self._ctx.store.write(self._resume, deadline.key)

    def _resume(self, tx: Transaction, subscription_id: str) -> None:
        if cursor := tables.cursor_of(tx, subscription_id):
            self._send_batches(tx, cursor)

    def _on_outcome(self, tx: Transaction, outcome: Outcome) -> None:
        cursor = tables.cursor_of(tx, outcome.queue or "")
        if cursor is None:
            return
        if outcome.gone:
            self._remove(tx, cursor.id)
        elif outcome.response and outcome.response.status == 404:
            self._end(tx, cursor)
        elif outcome.delivered:
            self._send_batches(tx, cursor)
        else:  # a full outbox reports its failure from inside `_send_batches`, so do not recurse
            self._continue_later(tx, cursor.id)

    def _send_batches(self, tx: Transaction, cursor: Cursor) -> None:
        """Queue notifications until enough are unanswered, or no report is left."""
        if cursor.state is CursorState.ENDED:
            return
        request = self._request(tx, cursor.id)
        period_over = self._ctx.now() >= request.wanted.stop
        for _ in range(_MAX_UNANSWERED - self._ctx.outbox.pending(tx, cursor.id)):
            batch = next_batch(tx, self._ctx.settings, request, cursor)
            last = period_over and cursor.state is CursorState.WAITING
            if (batch.reports or last) and (body := self._body(tx, request, batch, last=last)):
                self._ctx.outbox.send(tx, self._callback, cursor.uri, body, queue=cursor.id)
            if last:
                self._end(tx, cursor)
                return
            if cursor.state is CursorState.WAITING:
                break
            if not batch.reports:
                self._continue_later(tx, cursor.id)
                break
        tables.save_cursor(tx, cursor)

    def _end(self, tx: Transaction, cursor: Cursor) -> None:
        """Keep the resource for a while, since the consumer may react with a DELETE."""
        cursor.state = CursorState.ENDED
        tables.save_cursor(tx, cursor)
        self._ctx.deadlines.set(tx, _DELETE, cursor.id, self._fetch_expiry())

    def _body(
        self, tx: Transaction, request: RetrievalRequest, batch: Batch, *, last: bool
    ) -> bytes | None:
        """Build a NadrfDataRetrievalNotification, or return None if there is nothing to send."""
        notification: Object = {"notifCorrId": request.correlation_id}
        if self._ctx.settings.release == 17 and not request.consumer_triggered:
            if not batch.reports:
                return None  # V17.0.0 has no way to say that a subscription has ended
            if batch.source in shapes.V17_SOURCES:
                return dump_json(notification | shapes.v17_content(batch.reports))
        notification["timeStamp"] = format_time(self._ctx.now())
        notification |= {"terminationReq": True} if last else {}
        notification |= {} if batch.dsc is None else {"dsc": batch.dsc}
        if batch.reports and not request.consumer_triggered:
            body = dump_json(notification | shapes.v18_content(batch.reports, batch.time_stamp))
            if len(body) <= self._ctx.settings.inline_bytes:
                return body
        # A notification must have content, so a termination without reports also gets here.
        content = {
            "reports": batch.report_ids,
            "subscription": request.subscription,
            "dsc": request.with_dsc,
        }
        instruction = self.fetches.hold(tx, content, _FETCH_PATH, self._fetch_expiry())
        return dump_json(notification | {"fetchInstruct": instruction})

    def _fetch_expiry(self) -> int:
        return self._ctx.now() + max(round(self._ctx.settings.fetch_seconds * SECOND), 1)
