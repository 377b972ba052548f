"""Retrieval subscriptions: they send the stored matches in order of time, and then new ones.

Each has a cursor on the reports. The cursor moves in the transaction that queues a notification,
and only while few notifications are unanswered. So no report is skipped or sent twice, and a slow
consumer costs neither memory nor room in the outbox.

A write searches only a few reports, and only for a simple subscription. A job does the rest.
"""

import asyncio

from nfsim.datatypes.base import Object
from nfsim.exposure import FetchBuffer, Subscription, Subscriptions
from nfsim.nf.adrf.data_management import callbacks, errors, features, filters, shapes, tables
from nfsim.nf.adrf.data_management.batches import (
    Batch,
    Cursor,
    CursorState,
    RetrievalRequest,
    next_batch,
    read_request,
)
from nfsim.nf.adrf.data_management.large_input import work_out
from nfsim.nf.adrf.data_management.records import PreparedRecord
from nfsim.nf.adrf.settings import AdrfSettings
from nfsim.plugin import (
    SECOND,
    Call,
    Context,
    Deadline,
    Outcome,
    Problem,
    Reader,
    Transaction,
    dump_json,
    format_time,
)

_CONTINUE = "retrieval-continue"
_WITHOUT_TOPICS = "without topics"  # a migration's topic for the subscriptions before it
_TOPICS_PER_QUERY = 500
_MATCHED_AT_ONCE = 1_000  # reports times subscriptions, in the write that stores a record
_FETCH_PATH = "/nadrf-datamanagement/v1/data-store-records"

Retrieval = Subscription[RetrievalRequest, Cursor]


class RetrievalSubscriptions(Subscriptions[RetrievalRequest, Cursor]):
    name = "retrievals"
    callback = callbacks.header_value(callbacks.RETRIEVAL)
    collection = "data-retrieval-subscriptions"
    uri_attribute = "notificationURI"
    state_type = Cursor
    deadline_kinds = (_CONTINUE,)
    links = {"fetchUri": _FETCH_PATH}
    paced = True
    ctx: Context[AdrfSettings]

    def __init__(self, ctx: Context[AdrfSettings]) -> None:
        super().__init__(ctx)
        self.fetches = FetchBuffer(ctx, self.name, _FETCH_PATH)
        self._warned: set[str] = set()
        self._jobs_writing = asyncio.Semaphore(4)  # other writes wait for these, not for all
        ctx.deadlines.handle(_CONTINUE, self._on_continue)
        ctx.at_start(self._add_missing_topics)

    async def accept(
        self, call: Call, subscription_id: str, document: Object, *, new: bool
    ) -> Object:
        document = features.negotiate(document, call.validator)
        ctx, body = self.ctx, call.request.body
        request = await work_out(ctx, body, lambda _: read_request(document))  # checks timePeriod
        if request.items.lenient:
            await self.ctx.store.scan(filters.try_on_stored, request.wanted, request.items)
        await work_out(
            ctx, body, lambda _: filters.report_unapplied(call.validator, document, request.items)
        )
        if any(each.source in request.excluded_sources for each in request.wanted.selectors):
            at = "/dataSub/smfDataSub" if "dataSub" in document else "/smfDataSub"
            call.validator.ignore(at, "brings no reports of the UPF, since suppFeat lacks UpEvents")

        def write(tx: Transaction) -> None:
            cursor = Cursor(
                CursorState.REPLAYING, tables.last_report_id(tx), request.wanted.start, 0
            )
            self.put(tx, subscription_id, document, cursor)
            self._continue_later(tx, subscription_id)

        await self.ctx.store.write(write)
        return document

    def parse(self, document: Object, started: int) -> RetrievalRequest:
        return read_request(document)

    def topics(self, subscription: Retrieval) -> set[str]:
        return subscription.parsed.wanted.topics()

    def _add_missing_topics(self, tx: Transaction) -> None:
        for subscription in self.with_topic(tx, _WITHOUT_TOPICS):
            self.set_topics(tx, subscription, self.topics(subscription))

    def not_found(self, subscription_id: str) -> Problem:
        return errors.subscription_not_found("subscriptionId", subscription_id)

    def expiry(self, subscription: Retrieval) -> int:
        return subscription.parsed.wanted.stop

    def expire(self, tx: Transaction, subscription: Retrieval) -> None:
        """At stopTime a subscription goes on until it has sent every match."""
        self.resume(tx, subscription)

    def resume(self, tx: Transaction, subscription: Retrieval) -> None:
        """Queue notifications until there is no room for more, or no report is left."""
        request, cursor = subscription.parsed, subscription.state
        if not request.is_simple:
            self._continue_later(tx, subscription.id)
        else:
            for _ in range(self.room(tx, subscription)):
                batch = next_batch(tx, self.ctx.settings, request, cursor)
                if not self._send_batch(tx, subscription, batch):
                    break
        self.save(tx, subscription)

    def on_failure(self, tx: Transaction, subscription: Retrieval, outcome: Outcome) -> None:
        """Any 404 stops the replay, also one without the cause SUBSCRIPTION_NOT_FOUND."""
        super().on_failure(tx, subscription, outcome)
        if outcome.response and outcome.response.status == 404:
            self.finish(tx, subscription, self._fetch_expiry())

    def on_end(self, tx: Transaction, subscription: Retrieval) -> None:
        self._warned.discard(subscription.id)

    def on_stored(self, tx: Transaction, first_report_id: int, record: PreparedRecord) -> None:
        """Send new reports to the waiting subscriptions. The others' cursors will reach them."""
        concerned = self._with_any_topic(tx, list(record.topics))
        at_once = len(concerned) * len(record.reports) <= _MATCHED_AT_ONCE
        for subscription in concerned:
            request, cursor = subscription.parsed, subscription.state
            if cursor.state is not CursorState.WAITING:
                continue
            cursor.state, cursor.last_report_id = CursorState.FOLLOWING, first_report_id - 1
            if not (at_once and request.is_simple):
                self.save(tx, subscription)
                self._continue_later(tx, subscription.id)
            elif any(request.matches(new.report) for new in record.reports):
                self.resume(tx, subscription)

    def _with_any_topic(self, db: Reader, topics: list[str]) -> list[Retrieval]:
        ids: set[str] = set()
        for start in range(0, len(topics), _TOPICS_PER_QUERY):
            ids.update(self.ids_with_topic(db, *topics[start : start + _TOPICS_PER_QUERY]))
        return [self.require(db, each) for each in sorted(ids)]

    def _continue_later(self, tx: Transaction, subscription_id: str) -> None:
        self.ctx.deadlines.set(tx, _CONTINUE, subscription_id, self.ctx.now())

    async def _on_continue(self, deadline: Deadline) -> None:
        """This is a job, so that other writes get their turn between the steps of a long search."""
        store, began = self.ctx.store, self.ctx.now()

        def search(db: Reader) -> tuple[Retrieval, Batch, int] | None:
            subscription = self.get(db, deadline.key)
            if not subscription or subscription.finished or self.room(db, subscription) <= 0:
                return None
            batch = next_batch(db, self.ctx.settings, subscription.parsed, subscription.state)
            return subscription, batch, tables.last_report_id(db)

        if found := await store.scan(search):
            async with self._jobs_writing:
                await store.write(self._send_found, *found, began)

    def _send_found(
        self,
        tx: Transaction,
        subscription: Retrieval,
        batch: Batch,
        last_report_id: int,
        began: int,
    ) -> None:
        """Send what a scan has found, unless the store has changed so that it must look again."""
        cursor = subscription.state
        if not self.is_current(tx, subscription) or not batch.is_current(tx):
            self._continue_later(tx, subscription.id)
            return
        # After stopTime it leaves out what was stored during the scan, or it might never end.
        missed = tables.last_report_id(tx) > last_report_id and began < self.expiry(subscription)
        if cursor.state is CursorState.WAITING and missed:
            cursor.state, cursor.last_report_id = CursorState.FOLLOWING, last_report_id
        if self._send_batch(tx, subscription, batch):
            self.resume(tx, subscription)
        self.save(tx, subscription)

    def _send_batch(self, tx: Transaction, subscription: Retrieval, batch: Batch) -> bool:
        """Queue the notification for a batch, if it needs one. Return whether to go on at once."""
        request, cursor = subscription.parsed, subscription.state
        self._warn_of_undecided(subscription)
        last = self.ctx.now() >= request.wanted.stop and cursor.state is CursorState.WAITING
        if (batch.reports or last) and (body := self._body(tx, request, batch, last=last)):
            self.send(tx, subscription, body)
        if last:
            self.finish(tx, subscription, self._fetch_expiry())
        if cursor.state is CursorState.WAITING:
            return False
        if not batch.reports:
            self._continue_later(tx, subscription.id)
        return bool(batch.reports)

    def _warn_of_undecided(self, subscription: Retrieval) -> None:
        """The journal's entry of its request cannot tell of reports that were stored later."""
        if (names := subscription.parsed.items.undecided) and subscription.id not in self._warned:
            self._warned.add(subscription.id)
            message = "retrieval subscription %s: %s %s"
            self.ctx.log.warning(message, subscription.id, min(names), filters.UNDECIDED)

    def _body(
        self, tx: Transaction, request: RetrievalRequest, batch: Batch, *, last: bool
    ) -> bytes | None:
        """Build a NadrfDataRetrievalNotification, or return None if there is nothing to send."""
        notification: Object = {"notifCorrId": request.correlation_id}
        if self.ctx.settings.release == 17 and not request.consumer_triggered:
            if not batch.reports:
                return None  # V17.0.0 has no way to say that a subscription has ended
            if batch.source in shapes.V17_SOURCES:
                return dump_json(notification | shapes.v17_content(batch.reports))
        notification["timeStamp"] = format_time(self.ctx.now())
        notification |= {"terminationReq": True} if last else {}
        notification |= {} if batch.dsc is None else {"dsc": batch.dsc}
        if batch.reports and not request.consumer_triggered and batch.source != shapes.SUMMARY:
            body = dump_json(notification | shapes.v18_content(batch.reports, batch.time_stamp))
            if len(body) <= self.ctx.settings.inline_bytes:
                return body
        # A notification must have content, so a termination without reports also gets here.
        # So do summaries, which only a record can hold.
        content = {
            "reports": [row.id for row in batch.rows],
            "subscription": request.subscription,
            "dsc": request.with_dsc,
        }
        instruction = self.fetches.hold(tx, content, self._fetch_expiry())
        return dump_json(notification | {"fetchInstruct": instruction})

    def _fetch_expiry(self) -> int:
        return self.ctx.now() + max(round(self.ctx.settings.fetch_seconds * SECOND), 1)
