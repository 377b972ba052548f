"""Retrieval subscriptions: they send the stored matches in order of time, and then new ones.

Each has a cursor on the reports. The cursor moves in the transaction that queues a notification,
and only while few notifications are unanswered. So no report is skipped or sent twice, and a slow
consumer costs neither memory nor room in the outbox.

A write reads only a few new reports, and only for a simple subscription. A job does the rest.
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
    is_quick,
    next_batches,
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
_MATCHED_AT_ONCE = 1_000  # reports or kB, times subscriptions, in the write that stores a record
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
        self._running_jobs = asyncio.Semaphore(4)  # bounds memory, and what other writes wait for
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
        if (room := self.room(tx, subscription)) > 0:
            if is_quick(tx, request, cursor):
                batches = next_batches(tx, self.ctx.settings, request, cursor, room)
                self._send_batches(tx, subscription, batches)
            else:
                self._continue_later(tx, subscription.id)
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
        concerned = self._with_any_topic(tx, record.topics)
        cost = max(len(record.reports), len(record.body) // 1_000)
        at_once = len(concerned) * cost <= _MATCHED_AT_ONCE
        for subscription in concerned:
            request, cursor = subscription.parsed, subscription.state
            if cursor.state is not CursorState.WAITING:
                continue
            cursor.state, cursor.last_report_id = CursorState.FOLLOWING, first_report_id - 1
            if not (at_once and request.is_simple):
                self.save(tx, subscription)
                self._continue_later(tx, subscription.id)
            elif any(request.matches(new.without_content()) for new in record.reports):
                self.resume(tx, subscription)

    def _with_any_topic(self, db: Reader, given: set[str] | None) -> list[Retrieval]:
        """None stands for all topics."""
        if given is None:
            return self.with_topic(db)
        topics, ids = list(given), set[str]()
        for start in range(0, len(topics), _TOPICS_PER_QUERY):
            ids.update(self.ids_with_topic(db, *topics[start : start + _TOPICS_PER_QUERY]))
        return [self.require(db, each) for each in sorted(ids)]

    def _continue_later(self, tx: Transaction, subscription_id: str) -> None:
        self.ctx.deadlines.set(tx, _CONTINUE, subscription_id, self.ctx.now())

    async def _on_continue(self, deadline: Deadline) -> None:
        """This is a job, so that other writes get their turn between the steps of a long search."""
        store, began = self.ctx.store, self.ctx.now()

        def search(db: Reader) -> tuple[Retrieval, list[Batch], int] | None:
            found = self.get(db, deadline.key)
            if not found or found.finished or (room := self.room(db, found)) <= 0:
                return None
            batches = next_batches(db, self.ctx.settings, found.parsed, found.state, room)
            return found, batches, tables.last_report_id(db)

        async with self._running_jobs:
            if found := await store.scan(search):
                await store.write(self._send_found, *found, began)

    def _send_found(
        self,
        tx: Transaction,
        subscription: Retrieval,
        batches: list[Batch],
        last_report_id: int,
        began: int,
    ) -> None:
        """Send what a scan has found, unless the store has changed so that it must look again."""
        cursor = subscription.state
        if not self.is_current(tx, subscription) or not all(
            each.is_current(tx) for each in batches
        ):
            self._continue_later(tx, subscription.id)
            return
        # After stopTime it leaves out what was stored during the scan, or it might never end.
        missed = tables.last_report_id(tx) > last_report_id and began < self.expiry(subscription)
        if cursor.state is CursorState.WAITING and missed:
            cursor.state, cursor.last_report_id = CursorState.FOLLOWING, last_report_id
        self._send_batches(tx, subscription, batches)
        self.save(tx, subscription)

    def _send_batches(self, tx: Transaction, subscription: Retrieval, batches: list[Batch]) -> None:
        """Queue a notification for each batch that needs one, and plan what comes next."""
        request, is_done = subscription.parsed, subscription.state.state is CursorState.WAITING
        self._warn_of_undecided(subscription)
        ends = is_done and self.ctx.now() >= request.wanted.stop
        for batch in batches:
            last = ends and batch is batches[-1]
            if (batch.reports or last) and (body := self._body(tx, subscription, batch, last=last)):
                self.send(tx, subscription, body)
        if ends:
            self.finish(tx, subscription, self._fetch_expiry())
        elif not is_done and self.room(tx, subscription) > 0:
            self._continue_later(tx, subscription.id)

    def _warn_of_undecided(self, subscription: Retrieval) -> None:
        """The journal's entry of its request cannot tell of reports that were stored later."""
        if (names := subscription.parsed.items.undecided) and subscription.id not in self._warned:
            self._warned.add(subscription.id)
            message = "retrieval subscription %s: %s %s"
            self.ctx.log.warning(message, subscription.id, min(names), filters.UNDECIDED)

    def _body(
        self, tx: Transaction, subscription: Retrieval, batch: Batch, *, last: bool
    ) -> bytes | None:
        """Build a NadrfDataRetrievalNotification, or return None if there is nothing to send."""
        request = subscription.parsed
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
        content: Object = {"reports": [row.id for row in batch.rows], "dsc": request.with_dsc}
        asked, expiry = request.subscription, self._fetch_expiry()
        if request.is_simple:
            content["subscription"] = asked
        else:
            content["shared"] = subscription.revision
            self.fetches.share(tx, subscription.revision, asked, expiry)
        instruction = self.fetches.hold(tx, content, expiry)
        return dump_json(notification | {"fetchInstruct": instruction})

    def _fetch_expiry(self) -> int:
        return self.ctx.now() + max(round(self.ctx.settings.fetch_seconds * SECOND), 1)
