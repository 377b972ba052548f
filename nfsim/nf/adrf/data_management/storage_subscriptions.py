"""Storage subscriptions: the ADRF subscribes at an NWDAF or a DCCF, and stores what it is sent."""

import functools
from typing import Any, NamedTuple

from nfsim.datatypes.base import Object
from nfsim.exposure import (
    Subscription,
    Subscriptions,
    UpstreamSubscription,
    UpstreamSubscriptions,
    follow_fetch,
    without_consumer,
)
from nfsim.nf.adrf.data_management import (
    callbacks,
    errors,
    records,
    tables,
    target_notifications,
    targets,
)
from nfsim.nf.adrf.data_management.large_input import LARGE_BYTES, work_out
from nfsim.plugin import (
    Context,
    Deadline,
    Problem,
    Reader,
    Response,
    Transaction,
    TransportError,
    Validator,
    digest_json,
)

_FOLLOW_FETCH = "follow-fetch"
_STORE_ANSWER = "store-immediate-report"
_TERMINATED = "the target has asked for termination"


class Received(NamedTuple):
    """A target's notification, and its records for the subscriptions `users`."""

    collected: Object
    users: list[str]
    records: list[records.PreparedRecord]


class StorageSubscriptions(Subscriptions):
    """A subscription's id is its transRefId, and its topic is the id of its data set."""

    name = "storages"

    def __init__(self, ctx: Context, stored_records: records.Records) -> None:
        super().__init__(ctx)
        self._records = stored_records
        self.upstreams = UpstreamSubscriptions(
            ctx, self.name, "/adrf-callbacks/v1/collected", on_created=self._on_created
        )
        ctx.deadlines.handle(_FOLLOW_FETCH, self._follow_fetch_instruction)
        ctx.deadlines.handle(_STORE_ANSWER, self._store_large_answer)

    def topics(self, subscription: Subscription) -> list[str]:
        tag = subscription.document.get("dataSetTag")
        return [tag["dataSetId"]] if tag else []

    def not_found(self, subscription_id: str) -> Problem:
        return errors.subscription_not_found("transRefId", subscription_id)

    def on_end(self, tx: Transaction, subscription: Subscription) -> None:
        self.upstreams.release(tx, subscription.id)

    async def subscribe(self, request: Object, body: bytes, validator: Validator) -> str:
        """Check and store a NadrfDataStoreSubscription, and return its transRefId."""
        if "procInstruct" in request and "multiProcInstructs" in request:
            reason = "must not be given with multiProcInstructs"
            raise Problem.incorrect("/procInstruct", reason, optional=True)
        handling = records.storage_handling(
            self.ctx, request, callbacks.SUBSCRIPTION_ALERT, validator
        )
        for _, uri, _ in handling.alerts:
            request["storeHandl"]["delNotifUri"] = uri  # in the form that survives a new port
        nf_type = await self._target_type(request)
        if nf_type == "NWDAF" and "anaSub" in request:
            targets.check_for_nwdaf_analytics(request, validator)
        trans_ref = self.ctx.new_id()
        key = await work_out(self.ctx, body, lambda _: _sharing_key(request, nf_type))
        await self.ctx.store.write(self._insert, trans_ref, request, nf_type, key)
        return trans_ref

    async def _target_type(self, request: Object) -> str:
        """Find out whether the target is an NWDAF or a DCCF: the request gives only its id."""
        for nf_type in ("NWDAF", "DCCF"):
            try:
                if await self.upstreams.producers(targets.upstream_request(request, nf_type, "")):
                    return nf_type
            except TransportError as error:
                raise errors.target_not_reachable(error) from None
        raise errors.unknown_target("targetNfId" if "targetNfId" in request else "targetNfSetId")

    def _insert(
        self, tx: Transaction, trans_ref: str, request: Object, nf_type: str, key: str
    ) -> None:
        self.put(tx, trans_ref, request, None)
        request_for = functools.partial(targets.upstream_request, request, nf_type)
        self.upstreams.share(tx, trans_ref, key, request_for)

    def unsubscribe(self, tx: Transaction, reference: Object) -> None:
        """Remove the subscriptions that a NadrfDataStoreSubscriptionRef names."""
        if "transRefId" in reference:
            self.remove(tx, self.require(tx, reference["transRefId"]))
            return
        subscriptions = self.with_topic(tx, reference["dataSetId"])
        if not subscriptions:
            raise errors.subscription_not_found("dataSetId", reference["dataSetId"])
        for subscription in subscriptions:
            self.remove(tx, subscription)

    def prepare(
        self, db: Reader, upstream: UpstreamSubscription, document: Any, validator: Validator
    ) -> Received:
        """Check a target's notification, and make its records ready to be stored."""
        collected = target_notifications.read(self.ctx, document, upstream, validator)
        return self._with_records(db, upstream.id, collected)

    def _with_records(self, db: Reader, upstream_id: str, collected: Object) -> Received:
        found = (self.get(db, user) for user in self.upstreams.users(db, upstream_id))
        users = [user for user in found if user]
        requests, now = [user.document for user in users], self.ctx.now()
        prepared = target_notifications.to_records(collected, requests, now) if users else []
        return Received(collected, [user.id for user in users], prepared)

    def receive(
        self, tx: Transaction, upstream_id: str, received: Received, key: str | None
    ) -> None:
        """Store a target's notification, unless one with the same idempotency `key` is stored."""
        upstream = self.upstreams.get(tx, upstream_id)
        if upstream is None:
            return
        collected = received.collected
        if list(self.upstreams.users(tx, upstream_id)) != received.users:
            received = self._with_records(tx, upstream_id, collected)
        for number, record in enumerate(received.records):
            origin = key and f"{upstream_id} {number} {key}"
            if origin and tables.has_origin(tx, origin):
                self._records.discard(tx, record)
            else:
                self._records.store(tx, self.ctx.new_id(), record, origin)
        if "newSubscriptionUri" in collected:
            self.upstreams.move(tx, upstream, collected["newSubscriptionUri"])
        terminate = str(collected.get("terminationReq", False)).lower() != "false"
        if instruction := collected.get("fetchInstruct"):
            job = f"{upstream_id} {digest_json([key, instruction['fetchCorrIds']]).hex()}"
            data = [upstream_id, instruction, key, terminate]
            self.ctx.deadlines.set(tx, _FOLLOW_FETCH, job, self.ctx.now(), data)
        elif terminate:
            self.upstreams.end(tx, upstream, _TERMINATED)

    def _on_created(
        self, tx: Transaction, upstream: UpstreamSubscription, response: Response
    ) -> None:
        """Store the immediate report that the target's answer may hold."""
        if len(response.body) > LARGE_BYTES:
            text = response.body.decode("latin-1")  # which takes any bytes
            key = f"{upstream.id} {upstream.location}"
            self.ctx.deadlines.set(tx, _STORE_ANSWER, key, self.ctx.now(), [upstream.id, text])
        elif received := self._immediate(tx, upstream, response.body, self.ctx.validator(response)):
            self._try_to_receive(tx, upstream, received, None)

    async def _store_large_answer(self, deadline: Deadline) -> None:
        store, (upstream_id, text) = self.ctx.store, deadline.data
        if not (upstream := self.upstreams.get(store.read, upstream_id)):
            return
        body, validator = text.encode("latin-1"), self.ctx.validator()
        if not (received := await store.scan(self._immediate, upstream, body, validator)):
            return

        def write(tx: Transaction) -> None:
            if self.ctx.deadlines.claim(tx, deadline):
                self._try_to_receive(tx, upstream, received, None)

        async with self._records.writing_ahead(received.records):
            await store.write(write)

    def _immediate(
        self, db: Reader, upstream: UpstreamSubscription, body: bytes, validator: Validator
    ) -> Received | None:
        try:
            created = validator.parse(body) if body else {}
            if isinstance(created, dict) and (
                report := target_notifications.immediate_report(created, upstream)
            ):
                return self.prepare(db, upstream, report, validator)
        except Problem as problem:
            self._log_unusable(upstream, problem)
        return None

    def _try_to_receive(
        self, tx: Transaction, upstream: UpstreamSubscription, received: Received, key: str | None
    ) -> None:
        try:
            tx.attempt(self.receive, upstream.id, received, key)
        except Problem as problem:
            self._log_unusable(upstream, problem)

    async def _follow_fetch_instruction(self, deadline: Deadline) -> None:
        """Fetch before unsubscribing, since the target may drop the data with the subscription."""
        upstream_id, instruction, key, terminate = deadline.data
        upstream = self.upstreams.get(self.ctx.store.read, upstream_id)
        if upstream is None:
            return
        body = await follow_fetch(self.ctx, instruction) or b""
        received = await self.ctx.store.scan(self._fetched, upstream, body)

        def store(tx: Transaction) -> None:
            self.ctx.deadlines.cancel(tx, _FOLLOW_FETCH, deadline.key)  # and any repeat of it
            if current := self.upstreams.get(tx, upstream_id):
                if terminate:
                    self.upstreams.end(tx, current, _TERMINATED)
                if received:
                    self._try_to_receive(tx, current, received, key and f"fetched {key}")

        async with self._records.writing_ahead(received.records if received else []):
            await self.ctx.store.write(store)

    def _fetched(self, db: Reader, upstream: UpstreamSubscription, body: bytes) -> Received | None:
        if not body:
            return None
        validator = self.ctx.validator()
        try:
            received = self.prepare(db, upstream, validator.parse(body), validator)
        except Problem as problem:
            self._log_unusable(upstream, problem)
            return None
        received.collected.pop("fetchInstruct", None)  # following it could go on for ever
        return received

    def _log_unusable(self, upstream: UpstreamSubscription, problem: Problem) -> None:
        message = "an answer of the %s cannot be stored: %r"
        self.ctx.log.warning(message, upstream.request.nf_type, problem.detail[:300])


def _sharing_key(request: Object, nf_type: str) -> str:
    """Equal requests share one upstream subscription (TS 29.575 4.2.2.3.2).

    The key is stored, so what goes into it must not change.
    """
    wanted = targets.upstream_request(request, nf_type, "")
    body = without_consumer(wanted.body)
    return digest_json([wanted.collection, wanted.instance_id, wanted.set_id, body]).hex()
