"""The ways in which reports reach us: notified, in an answer, or asked for after a gap."""

from typing import Any

from nfsim.core.reporting.reports import SOURCES, split
from nfsim.core.reporting.upstream import Upstream, Upstreams
from nfsim.nf.nwdaf.collection import census, checks, history, messages, orders, tables
from nfsim.nf.nwdaf.collection.intake import Intake
from nfsim.plugin import Context, Deadline, Problem, Response, Transaction, TryAgain, Validator

_FIRST_REPORTS = {
    "af": "eventNotifs",
    "smf": "eventNotifs",
    "amf": "reportList",
    "upf": "reportList",
}


class Receiver:
    def __init__(self, ctx: Context[Any], upstreams: Upstreams, intake: Intake) -> None:
        self._ctx = ctx
        self._upstreams = upstreams
        self._intake = intake

    async def catch_up(self, job: Deadline) -> None:
        """Repeating a subscription with immRep has an AF report what it holds."""
        upstream = self._upstreams.get(self._ctx.store.read, job.key)
        if upstream is None or upstream.location is None:
            return
        body = self._upstreams.request_of(upstream)
        response = await self._ctx.request("RepeatSubscription", "PUT", upstream.location, body)
        if response.retryable:
            raise TryAgain(f"{upstream.location} answered {response.status}")
        if response.ok:
            await self._ctx.store.write(self.read_answer, upstream, response)

    def read_answer(self, tx: Transaction, upstream: Upstream, response: Response) -> None:
        source = upstream.order.nf_type.lower()
        if source in _FIRST_REPORTS and response.body:
            try:
                tx.attempt(self._take_first_reports, upstream, source, response.body)
            except Problem as problem:
                self._intake.refuse(tx, upstream, source, problem.detail)

    def _take_first_reports(
        self, tx: Transaction, upstream: Upstream, source: str, body: bytes
    ) -> None:
        validator = self._ctx.validator()
        created = validator.parse(body)
        if isinstance(created, dict) and (reports := created.get(_FIRST_REPORTS[source])):
            name = "correlationId" if source == "upf" else orders.SERVICES[source].correlation
            notification = {str(name): upstream.id, str(SOURCES[source].reports): reports}
            validator.convert(notification, messages.NOTIFICATIONS[source])
            self._intake.answered(tx, upstream, source, notification)

    async def read_nrf(self, job: Deadline) -> None:
        ctx, upstream = self._ctx, self._upstreams.get(self._ctx.store.read, job.key)
        if upstream is None or (root := checks.root_of(upstream)) is None:
            return
        before = tables.profiles(ctx.store.read, upstream.id)
        found = await census.take(ctx, root, before)

        def keep(tx: Transaction) -> None:
            if ctx.deadlines.claim(tx, job) and self._upstreams.get(tx, upstream.id):
                now = tables.profiles(tx, upstream.id)  # a notification meanwhile is newer
                rest = [n for n in found if now.get(i := n["nfInstanceUri"]) == before.get(i)]
                tables.forget_last(tx, upstream.id)
                reports = list(split(SOURCES["nrf"], rest, ctx.now()))
                self._intake.observe(tx, upstream, "nrf", reports)

        await ctx.store.write(keep)

    async def notified(
        self, upstream: Upstream, document: Any, validator: Validator, key: str | None
    ) -> None:
        """Raises a Problem for a notification that is malformed, or is no longer wanted."""
        subscribed = orders.content(upstream.order)[0]
        if upstream.order.collection == orders.HISTORY:
            retrieved = await history.retrieve(self._ctx, document, validator)
            key = key or orders.digest(document).hex()
            await self._ctx.store.write(self._take_history, upstream, retrieved, key)
            return
        source = messages.source_of(subscribed, document if isinstance(document, dict) else {})
        validator.convert(document, messages.NOTIFICATIONS[source])

        def take(tx: Transaction) -> None:
            current = self._upstreams.called(tx, upstream.id, upstream.secret)
            self._intake.live(tx, current, source, document, key)

        await self._ctx.store.write(take)

    def _take_history(
        self, tx: Transaction, called: Upstream, retrieved: history.Retrieved, key: str
    ) -> None:
        upstream = self._upstreams.called(tx, called.id, called.secret)
        self._intake.history(tx, upstream, retrieved.batches, key)
        for fault in retrieved.faults:
            self._intake.refuse(tx, upstream, "adrf", fault)
        if retrieved.is_last:
            self._upstreams.end(tx, upstream)
