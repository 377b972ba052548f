"""Retrieval subscriptions: they send the stored matches in order of time, and then new ones.

Each has a cursor on the reports. The cursor moves in the transaction that queues a notification,
and only while few notifications are unanswered. So no report is skipped or sent twice, and a slow
consumer costs neither memory nor room in the outbox.
"""

from nfsim.datatypes.base import Object
from nfsim.exposure import FetchBuffer, Report, Subscription, Subscriptions
from nfsim.nf.adrf.data_management import callbacks, errors, features, filters, shapes, tables
from nfsim.nf.adrf.data_management.batches import (
    Batch,
    Cursor,
    CursorState,
    RetrievalRequest,
    next_batch,
    read_request,
)
from nfsim.nf.adrf.settings import AdrfSettings
from nfsim.plugin import (
    SECOND,
    Call,
    Context,
    Deadline,
    Outcome,
    Problem,
    Transaction,
    dump_json,
    format_time,
)

_CONTINUE = "retrieval-continue"
_WAITING = "waiting"  # the topic of the subscriptions that have sent every match so far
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
        self._requests: dict[str, RetrievalRequest] = {}
        """By id, so that storing a record reads no subscription that it does not match.

        It cannot go stale, since the API has no update.
        """
        self._warned: set[str] = set()
        ctx.deadlines.handle(_CONTINUE, self._on_continue)

    async def accept(
        self, call: Call, subscription_id: str, document: Object, *, new: bool
    ) -> Object:
        document = features.negotiate(document, call.validator)
        request = read_request(document)  # this also checks the timePeriod
        if request.items.lenient:
            await self.ctx.store.scan(filters.try_on_stored, request.wanted, request.items)
        filters.report_unapplied(call.validator, document, request.items)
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

    def not_found(self, subscription_id: str) -> Problem:
        return errors.subscription_not_found("subscriptionId", subscription_id)

    def expiry(self, subscription: Retrieval) -> int:
        return subscription.parsed.wanted.stop

    def expire(self, tx: Transaction, subscription: Retrieval) -> None:
        """At stopTime a subscription goes on until it has sent every match."""
        self.resume(tx, subscription)

    def resume(self, tx: Transaction, subscription: Retrieval) -> None:
        had_topic = subscription.state.state is CursorState.WAITING
        self._send_batches(tx, subscription, had_topic=had_topic)

    def on_failure(self, tx: Transaction, subscription: Retrieval, outcome: Outcome) -> None:
        """Any 404 stops the replay, also one without the cause SUBSCRIPTION_NOT_FOUND."""
        super().on_failure(tx, subscription, outcome)
        if outcome.response and outcome.response.status == 404:
            self.finish(tx, subscription, self._fetch_expiry())

    def on_end(self, tx: Transaction, subscription: Retrieval) -> None:
        self._requests.pop(subscription.id, None)
        self._warned.discard(subscription.id)

    def on_stored(self, tx: Transaction, first_report_id: int, reports: list[Report]) -> None:
        """Send new reports to the waiting subscriptions. The others' cursors will reach them."""
        for subscription_id in self.ids_with_topic(tx, _WAITING):
            request = self._requests.get(subscription_id)
            if request is None:
                request = self._requests[subscription_id] = self.require(tx, subscription_id).parsed
            if any(map(request.matches, reports)):
                subscription = self.require(tx, subscription_id)
                cursor = subscription.state
                cursor.state, cursor.last_report_id = CursorState.FOLLOWING, first_report_id - 1
                self._send_batches(tx, subscription, had_topic=True)

    def _continue_later(self, tx: Transaction, subscription_id: str) -> None:
        self.ctx.deadlines.set(tx, _CONTINUE, subscription_id, self.ctx.now())

    async def _on_continue(self, deadline: Deadline) -> None:
        """This is a job, so that other writes get their turn between the steps of a long search."""

        def write(tx: Transaction) -> None:
            subscription = self.get(tx, deadline.key)
            if subscription and not subscription.finished:
                self.resume(tx, subscription)

        await self.ctx.store.write(write)

    def _send_batches(self, tx: Transaction, subscription: Retrieval, *, had_topic: bool) -> None:
        """Queue notifications until there is no room for more, or no report is left."""
        request, cursor = subscription.parsed, subscription.state
        period_over = self.ctx.now() >= request.wanted.stop
        for _ in range(self.room(tx, subscription)):
            batch = next_batch(tx, self.ctx.settings, request, cursor)
            self._warn_of_undecided(subscription)
            last = period_over and cursor.state is CursorState.WAITING
            if (batch.reports or last) and (body := self._body(tx, request, batch, last=last)):
                self.send(tx, subscription, body)
            if last:
                self.finish(tx, subscription, self._fetch_expiry())
                return
            if cursor.state is CursorState.WAITING:
                break
            if not batch.reports:
                self._continue_later(tx, subscription.id)
                break
        self.save(tx, subscription)
        waiting = cursor.state is CursorState.WAITING
        if waiting != had_topic:
            self.set_topics(tx, subscription, [_WAITING] if waiting else [])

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
            "reports": batch.report_ids,
            "subscription": request.subscription,
            "dsc": request.with_dsc,
        }
        instruction = self.fetches.hold(tx, content, self._fetch_expiry())
        return dump_json(notification | {"fetchInstruct": instruction})

    def _fetch_expiry(self) -> int:
        return self.ctx.now() + max(round(self.ctx.settings.fetch_seconds * SECOND), 1)
