"""The source NWDAF's side of a transfer (TS 23.288 6.1B.2.2 and 6.1B.2.3).

A subscription stands still from before its progress is read until the target's answer is stored.
So each report is made by one of the two NWDAFs, and by only one.
"""

from urllib.parse import urljoin

import msgspec

from nfsim.datatypes.common import is_http_uri
from nfsim.nf.nwdaf.events_subscription.reports import notifications_of
from nfsim.nf.nwdaf.events_subscription.state import AnalyticsSubscription
from nfsim.nf.nwdaf.transfer import answers, handovers, offers, progress, tables
from nfsim.nf.nwdaf.transfer.handovers import ContextEvent, Handover
from nfsim.nf.nwdaf.transfer.messages import TransferCommand, TransferResult
from nfsim.nf.nwdaf.transfer.subscriptions import CANCELLATION, HANDOVER, TransferableSubscriptions
from nfsim.plugin import (
    SECOND,
    Deadline,
    Problem,
    Reader,
    Response,
    Transaction,
    TransportError,
    dump_json,
)

RETRY_SECONDS = 5
MAX_ATTEMPTS = 60
"""Of a request without an answer. After that, a subscription goes on at the source."""
CONTEXT_SECONDS = 3_600
"""How long the context of a transferred subscription can be fetched."""

_TRANSFERS = "/nnwdaf-eventssubscription/v1/transfers"


class Source:
    def __init__(self, service: TransferableSubscriptions) -> None:
        self._service = service
        self._ctx = service.ctx
        self._sending: set[str] = set()
        """The handovers whose first attempt is under way."""

    async def carry_out(self, command: TransferCommand) -> TransferResult:
        subscription_id = command.subscriptionId
        self._service.require(self._ctx.store.read, subscription_id)
        target = await self._target(command)
        if command.step == "CANCEL":
            return await self._cancel(subscription_id, target)
        if command.step == "PREPARE":
            return await self._prepare(subscription_id, target)
        return await self._transfer(subscription_id, target)

    async def _target(self, command: TransferCommand) -> str:
        if command.apiRoot is not msgspec.UNSET:
            if not is_http_uri(command.apiRoot):
                raise Problem.incorrect("/apiRoot", "must be an absolute http or https URI")
            return command.apiRoot.rstrip("/")
        try:
            found = await self._ctx.peers.find("NWDAF", instance_id=command.nfInstanceId or None)
        except TransportError as error:
            raise answers.unreachable("the NRF", error) from None
        if not found:
            raise Problem.incorrect("/nfInstanceId", "is no NWDAF in peers or at the NRF")
        return found[0].api_root.rstrip("/")

    def _offer(
        self, db: Reader, subscription_id: str, step: str
    ) -> tuple[AnalyticsSubscription, bytes, list[ContextEvent]]:
        subscription = self._service.require(db, subscription_id)
        return subscription, *offers.offer(self._service, db, subscription, step)

    async def _send(
        self, subscription_id: str, target: str, body: bytes, key: str | None = None
    ) -> Response:
        """Update the transfer that the target has prepared, or else create one."""
        headers = {"3gpp-sbi-request-info": f"idempotency-key={key}"} if key else {}
        if uri := tables.preparations(self._ctx.store.read, subscription_id).get(target):
            operation = "UpdateNWDAFEventSubscriptionTransfer"
            answer = await self._ctx.request(operation, "PUT", uri, body, headers)
            if answer.status != 404:
                return answer
        operation = "CreateNWDAFEventSubscriptionTransfer"
        return await self._ctx.request(operation, "POST", target + _TRANSFERS, body, headers)

    # Preparing

    async def _prepare(self, subscription_id: str, target: str) -> TransferResult:
        _, body, events = await self._ctx.store.scan(self._offer, subscription_id, "PREPARE")
        try:
            answer = await self._send(subscription_id, target, body)
        except TransportError as error:
            raise answers.unreachable("the target NWDAF", error) from None
        if not answer.ok:
            raise answers.refusal(answer)

        def write(tx: Transaction, uri: str) -> None:
            tables.put_preparation(tx, subscription_id, target, uri)
            if not self._service.get(tx, subscription_id):
                self._service.cancel_preparations(tx, subscription_id)

        if location := answer.headers.get("location"):
            uri = self._ctx.address.relative(urljoin(answer.url, location))
            await self._ctx.store.write(write, uri)
        return answers.result(answer, events)

    async def _cancel(self, subscription_id: str, target: str) -> TransferResult:
        if not (uri := tables.preparations(self._ctx.store.read, subscription_id).get(target)):
            raise Problem(404, None, f"no transfer of {subscription_id} to that NWDAF is prepared")
        try:
            answer = await self._delete(uri)
        except TransportError as error:
            raise answers.unreachable("the target NWDAF", error) from None
        if not answer.ok and answer.status != 404:
            raise answers.refusal(answer)
        await self._ctx.store.write(tables.delete_preparation, subscription_id, target)
        return TransferResult([], [])

    async def _delete(self, uri: str) -> Response:
        return await self._ctx.request("DeleteNWDAFEventSubscriptionTransfer", "DELETE", uri)

    async def on_cancellation(self, deadline: Deadline) -> None:
        """Delete a prepared transfer that is not needed any more. `data` counts the attempts."""
        try:
            is_done = not (await self._delete(deadline.key)).retryable
        except TransportError:
            is_done = False
        if not is_done and (attempts := deadline.data + 1) < MAX_ATTEMPTS:
            arguments = CANCELLATION, deadline.key, self._after(RETRY_SECONDS), attempts
            await self._ctx.store.write(self._ctx.deadlines.set, *arguments)

    # Transferring

    async def _transfer(self, subscription_id: str, target: str) -> TransferResult:
        key, store = self._ctx.new_id(), self._ctx.store

        def scan(db: Reader) -> tuple[AnalyticsSubscription, int, bytes, list[ContextEvent]]:
            subscription, body, events = self._offer(db, subscription_id, "TRANSFER")
            return subscription, self._held(db, subscription), body, events

        self._sending.add(key)
        try:
            while True:  # until no report has come between the scan and the write
                read, held, body, events = await store.scan(scan)
                handover = Handover(subscription_id, read.endpoints[0], target, msgspec.Raw(body))
                if await store.write(self._begin, key, read, held, dump_json(handover)):
                    break
            try:
                answer = await self._send(subscription_id, target, body, key)
            except TransportError as error:
                if not error.unprocessed:
                    raise answers.undecided(str(error)) from None
                await store.write(self._give_up, key, handover)
                raise answers.unreachable("the target NWDAF", error) from None
            if answer.status in answers.FROM_A_PROXY:
                raise answers.undecided(f"status {answer.status}")
            await self._settle(key, handover, answer)
            if not answer.ok:
                raise answers.refusal(answer)
            return answers.result(answer, events)
        finally:
            self._sending.discard(key)

    def _begin(
        self,
        tx: Transaction,
        key: str,
        subscription: AnalyticsSubscription,
        held: int,
        record: bytes,
    ) -> bool:
        """Return False, and do nothing, if the subscription has changed since it was read."""
        if not self._service.is_current(tx, subscription) or self._held(tx, subscription) != held:
            return False
        for state in subscription.state:
            state.in_transfer = True
        self._service.save(tx, subscription)
        tables.put_handover(tx, key, subscription.id, record)
        self._ctx.deadlines.set(tx, HANDOVER, key, self._after(RETRY_SECONDS))
        return True

    def _held(self, db: Reader, subscription: AnalyticsSubscription) -> int:
        """A one-time event can hold another report without any change to its state."""
        return sum(1 for _ in self._service.waiting(db, subscription))

    async def on_handover(self, deadline: Deadline) -> None:
        """Repeat a request that has had no answer, or remove a context whose time is over."""
        key, store = deadline.key, self._ctx.store
        if key in self._sending:
            await store.write(self._ctx.deadlines.set, HANDOVER, key, self._after(RETRY_SECONDS))
            return
        if not (row := await store.scan(tables.handover, key)):
            return
        handover = handovers.decode(row[0])
        if not handover.is_under_way:
            await store.write(self._remove_context, key, handover, deadline)
            return
        try:
            body = bytes(handover.request)
            answer = await self._send(handover.subscription_id, handover.target, body, key)
        except TransportError:
            answer = None
        if answer and not answer.retryable:
            await self._settle(key, handover, answer)
        else:
            await store.write(self._try_later, key, handover)

    def _try_later(self, tx: Transaction, key: str, handover: Handover) -> None:
        handover.attempts += 1
        if handover.attempts < MAX_ATTEMPTS:
            tables.put_handover(tx, key, handover.subscription_id, dump_json(handover))
            self._ctx.deadlines.set(tx, HANDOVER, key, self._after(RETRY_SECONDS))
            return
        message = "the subscription %s goes on here: %s has not said whether it took it over"
        tx.after_commit(self._ctx.log.warning, message, handover.subscription_id, handover.target)
        self._give_up(tx, key, handover)

    async def _settle(self, key: str, handover: Handover, answer: Response) -> None:
        if answer.ok:
            failed, is_taken = answers.failed_events(answer), progress.TAKEN in answer.headers
            await self._ctx.store.write(self._complete, key, handover, failed, is_taken)
        else:
            await self._ctx.store.write(self._give_up, key, handover)

    def _give_up(self, tx: Transaction, key: str, handover: Handover) -> None:
        self._ctx.deadlines.cancel(tx, HANDOVER, key)
        self._forget(tx, key, handover)
        if subscription := self._service.get(tx, handover.subscription_id):
            self._go_on(tx, subscription)

    def _go_on(self, tx: Transaction, subscription: AnalyticsSubscription) -> None:
        for state in subscription.state:
            state.in_transfer = False
        until, now = subscription.parsed.rules.until, self._ctx.now()
        self._service.set_topics(tx, subscription, self._service.topics(subscription))
        self._service.evaluator.evaluate_at(
            tx, subscription, now if until is None else min(now, until)
        )
        self._service.advance(tx, subscription)

    def _complete(
        self, tx: Transaction, key: str, handover: Handover, failed: list[str], is_taken: bool
    ) -> None:
        """Keep the failed events, and make a context of the others."""
        service, subscription_id = self._service, handover.subscription_id
        done = msgspec.structs.replace(handover, request=msgspec.Raw(b"null"), pending=[])
        tables.delete_preparation(tx, subscription_id, handover.target)
        service.cancel_preparations(tx, subscription_id)
        if subscription := service.get(tx, subscription_id):
            events = handovers.context_events(subscription)
            staying = {i for i, event in events.items() if event.is_among(failed)}
            done.events = [event for index, event in events.items() if index not in staying]
            subscription.state = [each for each in subscription.state if each.index in staying]
            held = list(service.waiting(tx, subscription))
            counters = {state.counter for state in subscription.state}
            if staying and not done.events:  # the reports that belong to no event stay too
                counters.update(each.counter for each in held)
            done.pending = [each.content for each in held if each.counter not in counters]
            if not staying:
                service.end(tx, subscription)
            else:
                for each in service.take_waiting(tx, subscription):
                    if each.counter in counters:
                        service.hold(tx, subscription, each.content, each.counter)
                self._go_on(tx, subscription)
        tables.put_handover(tx, key, subscription_id, dump_json(done))
        if is_taken:
            tables.set_collected(tx, key)
        self._ctx.deadlines.set(tx, HANDOVER, key, self._after(CONTEXT_SECONDS))

    def _remove_context(
        self, tx: Transaction, key: str, handover: Handover, deadline: Deadline
    ) -> None:
        """Pending reports that no NWDAF has collected go to the consumer, as at an expiry."""
        if not self._ctx.deadlines.claim(tx, deadline) or not (row := tables.handover(tx, key)):
            return
        fetched = tables.fetched_events(tx, key)
        left = (
            [] if row[1] else [r for r in handover.pending if handovers.event_of(r) not in fetched]
        )
        if left:
            body = {
                "subscriptionId": handover.subscription_id,
                "eventNotifications": notifications_of(left),
            }
            if handover.endpoint.correlation_id is not None:
                body["notifCorrId"] = handover.endpoint.correlation_id
            self._ctx.outbox.send(tx, self._service.callback, handover.endpoint.uri, [body])
        self._forget(tx, key, handover)

    def _forget(self, tx: Transaction, key: str, handover: Handover) -> None:
        tables.delete_handover(tx, key)
        if not self._service.get(tx, handover.subscription_id):
            tables.delete_outputs(tx, handover.subscription_id)

    def _after(self, seconds: int) -> int:
        return self._ctx.now() + seconds * SECOND
