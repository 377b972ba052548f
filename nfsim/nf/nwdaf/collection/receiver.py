"""The ways in which reports reach us: notified, in an answer, or asked for after a gap."""

import functools
from typing import Any

from nfsim.datatypes.base import Object
from nfsim.exposure import (
    SOURCES,
    NotificationPart,
    SourceRequest,
    SourceSubscriptions,
    UpstreamSubscription,
    divide_notifications,
    off_the_loop,
    split_reports,
)
from nfsim.nf.nwdaf.collection import from_nrf, messages, requests, retrieval, tables
from nfsim.nf.nwdaf.collection.digests import content_digest
from nfsim.nf.nwdaf.collection.intake import Intake
from nfsim.nf.nwdaf.collection.nrf_listing import NrfReader
from nfsim.plugin import (
    Context,
    Deadline,
    Problem,
    Response,
    Transaction,
    TransportError,
    TryAgain,
    Validator,
)

READ_NRF, CATCH_UP = "read the NRF", "catch up"


class Receiver:
    def __init__(self, ctx: Context, upstreams: SourceSubscriptions, intake: Intake) -> None:
        self._ctx = ctx
        self._upstreams = upstreams
        self._intake = intake

    async def catch_up(self, job: Deadline) -> None:
        """Repeating a subscription with immRep has an AF report what it holds."""
        upstream = self._upstreams.get(self._ctx.store.read, job.key)
        if upstream is None or upstream.location is None:
            return
        body = self._upstreams.body_of(upstream)
        response = await self._ctx.request("RepeatSubscription", "PUT", upstream.location, body)
        if response.retryable:
            raise TryAgain(f"{upstream.location} answered {response.status}")
        if response.ok:
            await self._ctx.store.write(self.read_answer, upstream, response)

    def read_answer(
        self, tx: Transaction, upstream: UpstreamSubscription, response: Response
    ) -> None:
        """Take the immediate reports in a source's answer to a subscription."""
        source = upstream.request.nf_type.lower()
        if source in SOURCES and SOURCES[source].immediate_reports and response.body:
            try:
                tx.attempt(self._take_first_reports, upstream, source, response)
            except Problem as problem:
                self._intake.count_malformed(tx, upstream, source, problem.detail)

    def _take_first_reports(
        self, tx: Transaction, upstream: UpstreamSubscription, source: str, response: Response
    ) -> None:
        validator = self._ctx.validator(response)
        created = validator.parse(response.body)
        spelling = SOURCES[source]
        if isinstance(created, dict) and (reports := created.get(spelling.immediate_reports)):
            name = spelling.notified_correlation or spelling.api.correlation
            notification = {str(name): upstream.id, str(spelling.reports): reports}
            validator.convert(notification, messages.NOTIFICATIONS[source])
            parts = divide_notifications(source, [notification], self._ctx.now())
            self._intake.take(tx, upstream, "answer", parts)

    async def read_nrf(self, job: Deadline) -> None:
        """The job's key is a subscription's id, and may go on with the one NF to be read."""
        upstream_id, _, instance = job.key.partition(" ")
        ctx, upstream = self._ctx, self._upstreams.get(self._ctx.store.read, upstream_id)
        if upstream is None or (root := upstream.producer_root) is None:
            return
        before = tables.profiles(ctx.store.read, upstream.id)
        reader = NrfReader(ctx, root, upstream.request.body.get("subscrCond", {}))
        try:
            if instance:
                found = await reader.profile_of(instance, "NF_PROFILE_CHANGED")
            else:
                found = await reader.changes_since(before)
        except (TryAgain, TransportError) as error:
            await self._upstreams.note(upstream, "profiles", f"no profiles yet: {error}")
            raise
        await self._upstreams.note(upstream, "profiles", reader.fault)

        def keep(tx: Transaction) -> None:
            if ctx.deadlines.claim(tx, job) and self._upstreams.get(tx, upstream.id):
                now = tables.profiles(tx, upstream.id)  # a notification meanwhile is newer
                rest = [n for n in found if now.get(i := n["nfInstanceUri"]) == before.get(i)]
                tables.forget_last(tx, upstream.id)
                reports = list(split_reports(SOURCES["nrf"], rest, ctx.now()))
                self._intake.observe(tx, upstream, "nrf", reports)

        await ctx.store.write(keep)

    async def notified(
        self, upstream: UpstreamSubscription, body: bytes, validator: Validator, key: str | None
    ) -> None:
        """Raises a Problem for a notification that is malformed, or is no longer wanted."""
        # The document is freed before the parts are taken, so that no collector walks it.
        await self._accept(upstream, body, validator, key)
        await self._intake.backlog.finish(upstream.id)

    async def _accept(
        self, upstream: UpstreamSubscription, body: bytes, validator: Validator, key: str | None
    ) -> None:
        document = await off_the_loop(len(body), lambda: validator.parse(body))
        if requests.is_retrieval(upstream.request):
            retrieved = await retrieval.retrieve(self._ctx, document, len(body), validator)
            hashed = functools.partial(content_digest, document, len(body))
            key = key or (await off_the_loop(len(body), hashed)).hex()
            await self._ctx.store.write(self._take_history, upstream, retrieved, key)
        else:
            await self._take_notification(upstream, document, len(body), validator, key)

    async def _take_notification(
        self,
        upstream: UpstreamSubscription,
        document: Any,
        size: int,
        validator: Validator,
        key: str | None,
    ) -> None:
        subscribed = SourceRequest.of_upstream(upstream.request).source.name
        source = messages.source_of(subscribed, document if isinstance(document, dict) else {})

        def prepare(notification: Object) -> tuple[bytes, list[NotificationPart]]:
            parts = divide_notifications(source, [notification], self._ctx.now())
            return b"" if key else content_digest(notification, size), parts

        def check_and_prepare() -> tuple[bytes, list[NotificationPart]]:
            validator.convert(document, messages.NOTIFICATIONS[source])
            return prepare(document)

        prepared = await off_the_loop(size, check_and_prepare)
        instance = from_nrf.instance_of(document) if source == "nrf" else None

        def take(tx: Transaction) -> None:
            current = self._upstreams.called(tx, upstream.id, upstream.secret)
            if source == "nrf" and from_nrf.omits_its_change(document):
                self._ctx.deadlines.set(tx, READ_NRF, f"{current.id} {instance}", self._ctx.now())
            if (rest := self._upstreams.take_changes(tx, current, document)) is not None:
                content, parts = prepared if rest == document else prepare(rest)
                if self._intake.is_new(tx, current, key, content, instance):
                    self._intake.take(tx, current, "notification", parts)

        await self._ctx.store.write(take)

    def _take_history(
        self,
        tx: Transaction,
        called: UpstreamSubscription,
        retrieved: retrieval.Retrieved,
        key: str,
    ) -> None:
        upstream = self._upstreams.called(tx, called.id, called.secret)
        if self._intake.is_new(tx, upstream, key):
            self._intake.take(tx, upstream, "history", retrieved.parts)
        for fault in retrieved.faults:
            self._intake.count_malformed(tx, upstream, "adrf", fault)
        if retrieved.is_last:
            self._upstreams.end(tx, upstream)
