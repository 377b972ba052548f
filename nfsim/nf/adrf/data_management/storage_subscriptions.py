"""Storage subscriptions: the ADRF subscribes at an NWDAF or a DCCF, and stores what it is sent."""

import hashlib
import json
from typing import Any

from nfsim.core.reporting import fetch
from nfsim.core.reporting.upstream import State, Upstream, Upstreams
from nfsim.datatypes.base import Object
from nfsim.nf.adrf.data_management import errors, records, tables, target_notifications, targets
from nfsim.plugin import Context, Deadline, Problem, Response, Transaction, TransportError

_FOLLOW_FETCH = "follow-fetch"

# These say where a consumer's own notifications would go. The target ignores them, so two requests
# that differ only in these ask for the same data.
_CALLBACK_ATTRIBUTES = frozenset(
    {
        *("notificationURI", "notifCorrId", "notifUri", "notifId", "eventNotifyUri"),
        *("notifyCorrelationId", "subsChangeNotifyUri", "subsChangeNotifyCorrelationId", "nfId"),
        *("callbackReference", "nfStatusNotificationUri", "eventNotificationUri"),
    }
)


class StorageSubscriptions:
    def __init__(self, ctx: Context, stored_records: records.Records) -> None:
        self._ctx = ctx
        self._records = stored_records
        self.upstreams = Upstreams(
            ctx, "adrf_upstreams", "upstream", "/adrf-callbacks/v1/collected", self._on_created
        )
        ctx.deadlines.handle("upstream", self.upstreams.run)
        ctx.deadlines.handle(_FOLLOW_FETCH, self._follow_fetch_instruction)
        ctx.at_start(self.upstreams.resume)

    async def create(self, request: Object) -> str:
        """Check and store a NadrfDataStoreSubscription, and return its transRefId."""
        if "procInstruct" in request and "multiProcInstructs" in request:
            reason = "must not be given with multiProcInstructs"
            raise Problem.incorrect("/procInstruct", reason, optional=True)
        handling = records.storage_handling(self._ctx, request, records.SUBSCRIPTION_ALERT)
        for _, uri, _ in handling.alerts:
            request["storeHandl"]["delNotifUri"] = uri  # in the form that survives a new port
        nf_type = await self._target_type(request)
        if nf_type == "NWDAF" and "anaSub" in request and targets.instructions(request, nf_type):
            self._ctx.log.warning(
                "Nnwdaf_EventsSubscription takes no formatting or processing instruction"
            )
        trans_ref = self._ctx.new_id()
        await self._ctx.store.write(self._insert, trans_ref, request, nf_type)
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

    def _insert(self, tx: Transaction, trans_ref: str, request: Object, nf_type: str) -> None:
        """Equal requests share one upstream subscription (TS 29.575 4.2.2.3.2)."""
        wanted = targets.upstream_request(request, nf_type, "")
        body = _without_callbacks(wanted.body)
        digest = _digest([wanted.collection, wanted.instance_id, wanted.set_id, body])
        upstream = self.upstreams.get(tx, tables.latest_upstream(tx, digest) or "")
        if upstream is None or upstream.state is State.ENDED:
            upstream_id = self._ctx.new_id()
            wanted = targets.upstream_request(request, nf_type, upstream_id)
            self.upstreams.add(tx, upstream_id, wanted)
        else:
            upstream_id = upstream.id
            if upstream.state is State.REFUSED:
                self.upstreams.renew(tx, upstream)
        tables.insert_storage(tx, trans_ref, upstream_id, digest, request)

    def delete(self, tx: Transaction, attribute: str, value: str) -> None:
        """Delete by transRefId or dataSetId, and end upstream subscriptions that none uses now."""
        upstream_ids = tables.delete_storages(tx, attribute, value)
        if not upstream_ids:
            raise errors.subscription_not_found(attribute, value)
        for upstream_id in upstream_ids:
            if not tables.storages_of(tx, upstream_id):
                self.upstreams.remove(tx, upstream_id)

    def receive(
        self, tx: Transaction, upstream_id: str, collected: Object, key: str | None
    ) -> None:
        """Store a target's notification, unless one with the same idempotency `key` is stored."""
        upstream = self.upstreams.get(tx, upstream_id)
        if upstream is None:
            return
        requests = tables.storages_of(tx, upstream_id)
        prepared = target_notifications.to_records(collected, requests, self._ctx.now())
        for number, record in enumerate(prepared):
            origin = key and f"{upstream_id} {number} {key}"
            if not (origin and tables.has_origin(tx, origin)):
                self._records.store(tx, self._ctx.new_id(), record, origin)
        if "newSubscriptionUri" in collected:
            self.upstreams.move(tx, upstream, collected["newSubscriptionUri"])
        terminate = str(collected.get("terminationReq", False)).lower() != "false"
        if instruction := collected.get("fetchInstruct"):
            job = f"{upstream_id} {_digest([key, instruction['fetchCorrIds']])}"
            data = [upstream_id, instruction, key, terminate]
            self._ctx.deadlines.set(tx, _FOLLOW_FETCH, job, self._ctx.now(), data)
        elif terminate:
            self.upstreams.end(tx, upstream)

    def _on_created(self, tx: Transaction, upstream: Upstream, response: Response) -> None:
        """Store the immediate report that the target's answer may hold."""
        validator = self._ctx.validator()
        try:
            created = validator.parse(response.body) if response.body else {}
            if isinstance(created, dict) and (
                report := target_notifications.immediate_report(created, upstream)
            ):
                collected = target_notifications.read(self._ctx, report, upstream, validator)
                tx.attempt(self.receive, upstream.id, collected, None)
        except Problem as problem:
            self._log_unusable(upstream, problem)

    async def _follow_fetch_instruction(self, deadline: Deadline) -> None:
        """Fetch before unsubscribing, since the target may drop the data with the subscription."""
        upstream_id, instruction, key, terminate = deadline.data

        def store(tx: Transaction, body: bytes | None) -> None:
            self._ctx.deadlines.cancel(tx, _FOLLOW_FETCH, deadline.key)  # and any repeat of it
            if upstream := self.upstreams.get(tx, upstream_id):
                if terminate:
                    self.upstreams.end(tx, upstream)
                if body:
                    self._store_fetched(tx, upstream, body, key and f"fetched {key}")

        if self.upstreams.get(self._ctx.store.read, upstream_id):
            await self._ctx.store.write(store, await fetch.follow(self._ctx, instruction))

    def _store_fetched(
        self, tx: Transaction, upstream: Upstream, body: bytes, key: str | None
    ) -> None:
        validator = self._ctx.validator()
        try:
            document = validator.parse(body)
            collected = target_notifications.read(self._ctx, document, upstream, validator)
            collected.pop("fetchInstruct", None)  # following it could go on for ever
            tx.attempt(self.receive, upstream.id, collected, key)
        except Problem as problem:
            self._log_unusable(upstream, problem)

    def _log_unusable(self, upstream: Upstream, problem: Problem) -> None:
        message = "an answer of the %s cannot be stored: %r"
        self._ctx.log.warning(message, upstream.order.nf_type, problem.detail[:300])


def _without_callbacks(node: Any) -> Any:
    if not isinstance(node, dict):
        return node
    return {n: _without_callbacks(v) for n, v in node.items() if n not in _CALLBACK_ATTRIBUTES}


def _digest(document: Any) -> str:
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()
