"""The target NWDAF's side of Nnwdaf_EventsSubscription_Transfer (TS 29.520 4.2.2.5)."""

import asyncio
import hashlib
from functools import partial
from typing import Any

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.accuracy.handover import MAX_PREDICTIONS
from nfsim.nf.nwdaf.events_subscription.checks import failure_reports
from nfsim.nf.nwdaf.events_subscription.state import AnalyticsSubscription
from nfsim.nf.nwdaf.transfer import progress, tables
from nfsim.nf.nwdaf.transfer.candidates import Candidate
from nfsim.nf.nwdaf.transfer.context import calling_nwdaf
from nfsim.nf.nwdaf.transfer.previous import Previous, context_id_of, producer_of
from nfsim.nf.nwdaf.transfer.retrieval import NoContextError
from nfsim.nf.nwdaf.transfer.subscriptions import PreparedTransfers, TransferableSubscriptions
from nfsim.plugin import Call, Problem, Reader, Response, Transaction, dump_json, json_response

MAX_SUBSCRIPTIONS = 100
"""In one request. One write stores them all, and each may cause a request for its context."""
MAX_EVENTS = 500
"""Of all subscriptions in one request, which is answered only when each has been checked."""
MAX_WITH_DATA = 10
"""The subscriptions of one request whose contexts are asked for with their data."""


class TransferRequest:
    """One POST or PUT. It is carried out whole or not at all."""

    def __init__(
        self, service: TransferableSubscriptions, prepared: PreparedTransfers, call: Call[Any]
    ) -> None:
        self._service = service
        self._prepared = prepared
        self._call = call
        self._ctx = service.ctx
        service.check_size(call)
        count = len(call.document["subsTransInfos"])
        if count > MAX_SUBSCRIPTIONS:
            reason = f"must not have more than {MAX_SUBSCRIPTIONS} subscriptions"
            raise Problem.incorrect("/subsTransInfos", reason)
        events = (each.nwdafEvSub.eventSubscriptions for each in call.body.subsTransInfos)
        if sum(map(len, events)) > MAX_EVENTS:
            reason = f"must not have more than {MAX_EVENTS} events in all"
            raise Problem.incorrect("/subsTransInfos", reason)
        self._candidates = [Candidate(service, call, place) for place in range(count)]

    async def create(self) -> Response:
        transfer_id = self._ctx.new_id()
        failed = await self._carry_out(transfer_id, new=True)
        if failed or any(each.is_preparation for each in self._candidates):
            location = {"location": self._call.url("transfers", transfer_id)}
            return json_response(201, self._representation(failed), self._headers() | location)
        return Response(204, headers=self._headers())

    async def replace(self, transfer_id: str) -> Response:
        self._prepared.require(self._ctx.store.read, transfer_id)
        if failed := await self._carry_out(transfer_id, new=False):
            return json_response(200, self._representation(failed), self._headers())
        return Response(204, headers=self._headers())

    def _representation(self, failed: list[str]) -> Object:
        infos = [
            {name: value for name, value in each.info.items() if name != progress.ATTRIBUTE}
            | {"nwdafEvSub": self._service.negotiated(each.info["nwdafEvSub"], None)}
            for each in self._candidates
        ]
        return {"subsTransInfos": infos} | ({"failTransEventReports": failed} if failed else {})

    def _headers(self) -> dict[str, str]:
        has_progress = any(progress.ATTRIBUTE in each.info for each in self._candidates)
        return {progress.TAKEN: "true"} if has_progress else {}

    async def _carry_out(self, transfer_id: str, *, new: bool) -> list[str]:
        """Return the failTransEventReports."""
        known = [self._earlier_result(self._ctx.store.read, each) for each in self._candidates]
        fresh = [each for each, was in zip(self._candidates, known, strict=True) if was is None]
        await self._service.analytics.scan(self._check, fresh, await self._contexts(fresh))
        ids = [self._ctx.new_id() for _ in fresh]

        def write(tx: Transaction) -> list[str]:
            earlier = None if new else self._prepared.require(tx, transfer_id)
            failed = [event for events in known for event in events or ()]
            for candidate, subscription_id in zip(fresh, ids, strict=True):
                failed += self._take_over(tx, candidate, subscription_id)
            if infos := [each.info for each in self._candidates if each.is_preparation]:
                self._prepared.put(tx, transfer_id, {"subsTransInfos": infos}, None, new=new)
            elif earlier:
                self._prepared.remove(tx, earlier)
            return list(dict.fromkeys(failed))

        return await self._ctx.store.write(write)

    async def _contexts(self, candidates: list[Candidate]) -> list[Object]:
        """Their ContextElements, whose data is then among the observations. Some may be empty."""
        service, ignore = self._service, self._call.validator.ignore
        previous = [Previous(service, c.document, partial(ignore, c.old_id_at)) for c in candidates]
        # A faulty request must leave no data behind.
        if await service.analytics.scan(lambda db: all(each.examine(db) for each in previous)):
            pairs = enumerate(zip(candidates, previous, strict=True))
            await asyncio.gather(*(self._fetch(*pair, n < MAX_WITH_DATA) for n, pair in pairs))
            for each in previous:
                await each.take_data(service.observations, service.taking_data)
        return [each.context for each in previous]

    async def _fetch(self, candidate: Candidate, previous: Previous, with_data: bool) -> None:
        """A transfer goes ahead without its context."""
        if candidate.is_preparation or candidate.old_id is None:
            return
        context_id, document = candidate.info.get("contextId"), candidate.document
        # A prevSub with another id is from before the sender had the subscription.
        is_named = document.get("prevSub", {}).get("subscriptionId") == candidate.old_id
        source = producer_of(document) if is_named else (calling_nwdaf(self._call), None)
        try:
            await previous.fetch(context_id or context_id_of(document), source, with_data=with_data)
        except NoContextError as error:
            if progress.ATTRIBUTE not in candidate.info:
                self._call.validator.ignore(candidate.old_id_at, f"gives no context: {error}")

    def _check(self, db: Reader, candidates: list[Candidate], contexts: list[Object]) -> None:
        now, validator = self._ctx.now(), self._call.validator
        for candidate, context in zip(candidates, contexts, strict=True):
            candidate.check(db, now, validator, context)
            if not self._service.allows(candidate.document, "EneNA"):
                reason = "lacks EneNA, so the consumer is not told of the new subscription"
                validator.ignore(f"{candidate.at}/nwdafEvSub/supportedFeatures", reason)
        progresses = filter(None, (each.inheritance.progress for each in candidates))
        given = (event.accuracy for each in progresses for event in each.events)
        if sum(len(each.predictions) for each in given if each) > MAX_PREDICTIONS:
            reason = f"must not have more than {MAX_PREDICTIONS} predictions in all"
            raise Problem.incorrect("/subsTransInfos", reason)
        divisible = [each for each in candidates if each.may_be_partial]
        failed = {event for each in divisible for event in each.failed_events()}
        for candidate in divisible:
            candidate.drop(failed)

    def _take_over(self, tx: Transaction, candidate: Candidate, subscription_id: str) -> list[str]:
        """Make the subscription unless it is only prepared, and return the events that fail."""
        failed = candidate.failed_events() if candidate.may_be_partial else []
        if candidate.is_preparation:
            return failed
        if (earlier := self._earlier_result(tx, candidate)) is not None:
            return earlier
        if digest := self._digest(candidate):
            tables.add_receipt(tx, digest, self._ctx.now(), subscription_id, failed)
        if not candidate.states:
            return failed
        service, document = self._service, candidate.document
        if candidate.failures:
            document = document | {
                "failEventReports": failure_reports(document, candidate.failures)
            }
        subscription = service.put(
            tx, subscription_id, document, candidate.states, started=candidate.started
        )
        if service.allows(document, "EneNA"):
            service.send(tx, subscription, [self._announcement(candidate, subscription)])
        candidate.inheritance.store(tx, subscription)
        service.evaluator.evaluate_at(tx, subscription, self._ctx.now())
        service.advance(tx, subscription)
        return failed

    def _announcement(self, candidate: Candidate, subscription: AnalyticsSubscription) -> Object:
        """The notification of 4.2.2.4.2. It must have an old id, even if the source gave none."""
        body: Object = {
            "subscriptionId": subscription.id,
            "oldSubscriptionId": candidate.old_id or "",
            "resourceUri": self._call.url("subscriptions", subscription.id),
        }
        if (correlation_id := subscription.endpoints[0].correlation_id) is not None:
            body["notifCorrId"] = correlation_id
        if candidate.failures and candidate.may_be_partial:
            events = (candidate.event_at(state.index) for state in candidate.states)
            body["transEvents"] = list(dict.fromkeys(events))
        return body

    def _digest(self, candidate: Candidate) -> bytes | None:
        """The same for a transfer that is sent again. None if there is no way to tell."""
        key = self._call.idempotency_key
        if candidate.is_preparation or (key is None and candidate.old_id is None):
            return None
        place = candidate.at if candidate.old_id is None else None
        return hashlib.sha256(dump_json([key, place, candidate.info])).digest()

    def _earlier_result(self, db: Reader, candidate: Candidate) -> list[str] | None:
        """If this transfer has been carried out already: the events that failed then."""
        digest = self._digest(candidate)
        if not digest or not (receipt := tables.receipt(db, digest)):
            return None
        subscription_id, failed = receipt
        is_repeated = self._call.idempotency_key or self._service.get(db, subscription_id)
        return failed if is_repeated else None
