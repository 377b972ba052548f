"""Upstream subscriptions at source NFs, which are checked, and followed when they move."""

import asyncio
import contextlib
from collections import Counter
from collections.abc import Callable

from msgspec.structs import replace

from nfsim.core.http.messages import Response, Throttled, TransportError
from nfsim.core.plugins.context import Context
from nfsim.datatypes.base import Object
from nfsim.datatypes.common import is_http_uri
from nfsim.exposure import upstream_answers as answers
from nfsim.exposure import upstream_calls as calls
from nfsim.exposure.source_request import SourceRequest
from nfsim.exposure.sources import ONE_UE, SOURCES
from nfsim.exposure.upstream import UpstreamSubscriptions
from nfsim.exposure.upstream_bodies import path_of, value_at, without_immediate_report
from nfsim.exposure.upstream_records import UpstreamRequest, UpstreamState, UpstreamSubscription
from nfsim.store import StoreError, Transaction

_CONCURRENT_CHECKS = 16
_RAREST_RETRY = 16  # a refusal is tried again after 1, 2, 4, 8 and then every 16 checks
_MISSED_CHECKS = 2  # after this many in a row, another NF that fits takes over
_WITHOUT_GET = ("NWDAF", "NSACF")  # so a check shows only whether they have been down
_MAX_FURTHER = 100
CHECK_FAULT, _MOVE_FAULT = "check", "move"  # topics of faults
NOT_CHECKABLE = "it cannot be checked: the producer answers 404 also for a new subscription"


class SourceSubscriptions(UpstreamSubscriptions):
    """UpstreamSubscriptions at sources of data, with checks that these still hold them.

    Its requests come from `SourceRequest`, or have a `dataSub` for an NF in between.
    One that a source refuses is tried again in parts. Spawn `keep_checking` at the plugin's start,
    so that a subscription is made anew when its source has lost it or has moved.
    """

    def __init__(
        self,
        ctx: Context,
        name: str,
        callbacks: str,
        *,
        on_created: Callable[[Transaction, UpstreamSubscription, Response], object] | None = None,
        on_removed: Callable[[Transaction, UpstreamSubscription], object] | None = None,
    ) -> None:
        super().__init__(ctx, name, callbacks, on_created=on_created, on_removed=on_removed)
        self._refused_for: Counter[str] = Counter()
        """By id, the number of checks in a row that have found a subscription refused."""
        self._missed: Counter[str] = Counter()
        """By id, the number of checks in a row that have got no answer."""
        self._lost: set[str] = set()
        """The ids of those that are being made anew because a check got 404."""

    async def keep_checking(self, seconds: float) -> None:
        """Check at intervals of real time: other processes do not follow the simulator's clock."""
        while True:
            await asyncio.sleep(seconds)
            upstreams = self.all(self._ctx.store.read)
            for first in range(0, len(upstreams), _CONCURRENT_CHECKS):
                some = upstreams[first : first + _CONCURRENT_CHECKS]
                await asyncio.gather(*map(self._check, some))

    def take_changes(
        self, tx: Transaction, upstream: UpstreamSubscription, notification: Object
    ) -> Object | None:
        """Act on what a valid notification says about the subscription itself, such as a new URI.

        Returns the notification without those reports, or None if it has no others.
        """
        request = SourceRequest.of_upstream(upstream.request)
        source, rest = request.source, []
        if source.name == "gmlc" and "terminationCause" in notification:
            self._on_cancelled(tx, upstream, notification["terminationCause"])
        if not (source.lifecycle_events and source.reports in notification):
            return notification
        for report in notification[str(source.reports)]:
            change = source.lifecycle_events.get(report[source.event])
            uri = report.get("subscriptionId")
            if change is None:
                rest.append(report)
            elif change == "ended":
                self._on_terminated(tx, upstream, report)
            elif not (isinstance(uri, str) and is_http_uri(uri)):
                self._note(
                    tx, upstream, _MOVE_FAULT, f"it has moved to {uri!r:.200}, which is no URI"
                )
            elif change == "moved" and source.target_of(request.document) == ONE_UE:
                self.move(tx, upstream, uri)
            elif uri not in (upstream.location, *upstream._further):
                upstream._further = [*upstream._further[-_MAX_FURTHER:], uri]
                self._save(tx, upstream)
        return notification | {str(source.reports): rest} if rest else None

    def _on_terminated(self, tx: Transaction, upstream: UpstreamSubscription, why: Object) -> None:
        reason = f"the {upstream.request.nf_type} has ended it: {why.get('termReason')!r:.100}"
        if SourceRequest.of_upstream(upstream.request).is_limited:
            self.end(tx, upstream, reason)
        elif upstream.state is UpstreamState.ACTIVE:
            self._make_anew(tx, upstream, "has ended")

    def _on_cancelled(self, tx: Transaction, upstream: UpstreamSubscription, cause: str) -> None:
        """A GMLC's deferred request is made anew, unless it was to end, or the UE has ended it."""
        upstream._cancellation = None
        if cause == "TERMINATION_BY_UE" or SourceRequest.of_upstream(upstream.request).is_limited:
            self.end(tx, upstream, f"the GMLC has ended it: {cause}")
        elif upstream.state is UpstreamState.ACTIVE:
            self._make_anew(tx, upstream, "has ended")

    def _created(self, tx: Transaction, upstream: UpstreamSubscription, answer: Response) -> None:
        if upstream.id in self._lost and upstream.state is UpstreamState.ACTIVE:
            tx.after_commit(lambda: self._ctx.tasks.spawn(self._try_the_check(upstream)))
        super()._created(tx, upstream, answer)

    def _removed(self, tx: Transaction, upstream: UpstreamSubscription) -> None:
        tx.after_commit(self._forget, upstream.id)
        super()._removed(tx, upstream)

    def _forget(self, upstream_id: str) -> None:
        self._refused_for.pop(upstream_id, None)
        self._missed.pop(upstream_id, None)
        self._lost.discard(upstream_id)

    def _divided(self, request: UpstreamRequest) -> list[UpstreamRequest]:
        source = SOURCES.get(request.nf_type.lower())
        if source is None or request.collection != source.api.collection:
            return []
        whole = SourceRequest.of_upstream(request).document
        parts: list[Object] = []
        if source.conditions and source.conditions[0] not in whole:
            parts = [{source.conditions[0]: condition} for condition in source.conditions[1]]
        elif source.events and source.events_by_key:
            parts = [{source.events: {key: entry}} for key, entry in whole[source.events].items()]
        elif source.events and source.subscribed_event and isinstance(whole[source.events], list):
            parts = [{source.events: [entry]} for entry in whole[source.events]]
        place = (request.instance_id, request.set_id, request.api_root)
        requests = (SourceRequest(source, whole | part).upstream_request(*place) for part in parts)
        return [replace(each, callback=request.callback) for each in requests]

    async def _check(self, upstream: UpstreamSubscription) -> None:
        with contextlib.suppress(TransportError, StoreError):  # the next check tries again
            if upstream.state is UpstreamState.REFUSED:
                self._refused_for[upstream.id] += 1
                checks = self._refused_for[upstream.id]
                is_due = checks % _RAREST_RETRY == 0 or checks.bit_count() == 1
                if is_due and not self._has_nothing_to_ask(upstream.request):
                    await self._update(upstream, self.renew)
            elif upstream.state is UpstreamState.ACTIVE:
                self._refused_for.pop(upstream.id, None)
                if upstream.location and not upstream.is_local:
                    await self._check_remote(upstream, upstream.location)

    def _question(self, upstream: UpstreamSubscription) -> calls.Operation:
        """How to ask whether the subscription exists: with a GET, or else by moving its expiry."""
        if _is_checked_by_repeating(upstream.request):
            body = without_immediate_report(upstream.request, self.body_of(upstream))
            return calls.Operation("RepeatSubscription", "PUT", body)
        until = self._renewals.until(upstream.request, is_local=False)
        return calls.expiry_patch(upstream.request, until) or calls.CHECK

    async def _check_remote(self, upstream: UpstreamSubscription, location: str) -> None:
        request, question = upstream.request, self._question(upstream)
        asked = SourceRequest.of_upstream(request)
        if request.nf_type == "ADRF" or asked.is_limited:
            return  # it may have ended rightly
        await self._call_further(upstream, question)
        try:
            response, used = await calls.call(self._ctx, question, location, upstream._fallback)
        except Throttled:
            return
        except TransportError as error:
            await self._on_missed(upstream, str(error))
            return
        if response.retryable:
            if "retry-after" not in response.headers:
                await self._on_missed(upstream, answers.describe(response))
            return
        was_away = self._missed.pop(upstream.id, None)
        cannot_be_asked = request.nf_type in _WITHOUT_GET and question is calls.CHECK
        if cannot_be_asked and response.status in (405, 501):
            if was_away:
                await self._update(upstream, self._make_anew, "may have lost")
        elif response.ok and not self._is_ours(upstream, response):
            await self._update(upstream, self._replace, False)
        elif response.ok:
            await self._on_confirmed(upstream, used, response)
        elif upstream.faults.get(CHECK_FAULT) == NOT_CHECKABLE:
            return
        elif response.status in (404, 410):
            self._lost.add(upstream.id)
            await self._update(upstream, self._make_anew, "has lost")
        else:
            await self.note(upstream, CHECK_FAULT, f"its check is {answers.describe(response)}")

    async def _on_confirmed(
        self, upstream: UpstreamSubscription, used: str, response: Response
    ) -> None:
        end = answers.end_in(upstream.request, answers.document_of(response))
        has_new_end = end is not None and not (upstream._grant and upstream._grant.end == end)

        def write(tx: Transaction, current: UpstreamSubscription) -> None:
            current.location, current._fallback = used, None
            current.faults.pop(CHECK_FAULT, None)
            if has_new_end:
                self._renewals.plan(tx, current, end, response)
            self._save(tx, current)

        moved = used != upstream.location or upstream._fallback
        if has_new_end or moved or CHECK_FAULT in upstream.faults:
            await self._update(upstream, write)

    async def _try_the_check(self, upstream: UpstreamSubscription) -> None:
        """If a new subscription gets 404 too, each check would only leave another one behind."""
        self._lost.discard(upstream.id)
        with contextlib.suppress(TransportError, StoreError):
            if upstream.location:
                question, uris = self._question(upstream), (upstream.location, upstream._fallback)
                if (await calls.call(self._ctx, question, *uris))[0].status in (404, 410):
                    await self.note(upstream, CHECK_FAULT, NOT_CHECKABLE)

    async def _on_missed(self, upstream: UpstreamSubscription, why: str) -> None:
        """The producer may be back at another address, or another one may have to take over."""
        self._missed[upstream.id] += 1
        if upstream.faults.get(CHECK_FAULT) != NOT_CHECKABLE:
            await self.note(upstream, CHECK_FAULT, f"its check has failed: {why}")
        old, roots = upstream.producer_root, await self.producers(upstream.request)
        if old is None or (old in roots and self._missed[upstream.id] < _MISSED_CHECKS):
            return
        if old in roots and len(roots) > 1 and not upstream.request.set_id:
            await self._update(upstream, self._replace, True)  # only a set shares its subscriptions
            return
        name = (upstream._fallback or upstream.location or "").rpartition("/")[2]
        for root in (root for root in roots if root != old):
            moved = f"{root}{path_of(upstream.request)}/{name}"
            try:
                response, _ = await calls.call(self._ctx, self._question(upstream), moved)
            except TransportError:
                continue
            if response.ok and self._is_ours(upstream, response):
                await self._update(upstream, self.move, moved)
                return
            if not response.retryable:
                await self._update(upstream, self._replace, old in roots)
                return

    def _is_ours(self, upstream: UpstreamSubscription, response: Response) -> bool:
        """A restarted NF, or another one, may have given the same id to another subscription."""
        callback = value_at(answers.document_of(response), upstream.request.callback_at)
        ours = upstream.request.callback or f"/{upstream.secret}"
        return callback is None or str(callback).endswith(ours)

    def _replace(self, tx: Transaction, upstream: UpstreamSubscription, delete_old: bool) -> None:
        """Subscribe anew. An id or an address that is no longer ours must get no DELETE."""
        if not delete_old:
            upstream.location = upstream._fallback = None
        self._make_anew(tx, upstream, "no longer serves")


def _is_checked_by_repeating(request: UpstreamRequest) -> bool:
    """The APIs that pass data on have a PUT, but neither a GET nor a PATCH.

    At an NWDAF, a PUT would send past data again, and start a period or a guard time anew.
    """
    if request.nf_type != "NWDAF" or "dataSub" not in request.body:
        return request.nf_type == "DCCF"
    rules = SourceRequest.of_upstream(request).rules()
    return not ("timePeriod" in request.body or rules.period or rules.guard)
