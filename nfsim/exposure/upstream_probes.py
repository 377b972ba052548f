"""Checking a retrieval subscription, although an ADRF has only POST and DELETE for it.

A second subscription, the *probe*, asks for one instant of the future, and so brings nothing. Each
check replaces it. If its DELETE gets 404, the ADRF has lost its store, and our subscription too.
"""

import contextlib
import secrets

from msgspec.structs import replace

from nfsim.core.http.messages import Throttled, TransportError
from nfsim.exposure import upstream_answers as answers
from nfsim.exposure import upstream_calls as calls
from nfsim.exposure.source_subscriptions import CHECK_FAULT, NOT_CHECKABLE, SourceSubscriptions
from nfsim.exposure.upstream_records import UpstreamSubscription
from nfsim.store import Transaction

_INSTANT = "8999-01-01T00:00:00Z"  # ahead of any clock that the ADRF may follow
_BOTH_GONE = "its check has failed: the ADRF does not know a subscription that it has just made"
_DELETE = calls.Operation("Unsubscribe", "DELETE")


class ProbedSubscriptions(SourceSubscriptions):
    def renew(self, tx: Transaction, upstream: UpstreamSubscription) -> None:
        request = upstream.request
        upstream._is_silent = request.nf_type == "ADRF" and request.callback is None
        super().renew(tx, upstream)

    def on_notification(self, tx: Transaction, upstream: UpstreamSubscription) -> None:
        if upstream._is_silent:
            upstream._is_silent = False
            self._save(tx, upstream)

    async def _check_remote(self, upstream: UpstreamSubscription, location: str) -> None:
        if upstream.request.nf_type != "ADRF":
            return await super()._check_remote(upstream, location)
        if upstream.faults.get(CHECK_FAULT) == NOT_CHECKABLE:
            return None
        try:
            await self._probe(upstream)
        except Throttled:
            return None
        except TransportError as error:
            await self.note(upstream, CHECK_FAULT, f"its check has failed: {error}")
            roots = await self.producers(upstream.request)
            if roots and upstream.producer_root not in roots:
                await self._update(upstream, self._replace, False)

    async def _probe(self, upstream: UpstreamSubscription) -> None:
        """The new probe is made first, so that the ADRF is never without one."""
        body = self._body(replace(upstream.request, callback=None), upstream.id, "probe")
        body["timePeriod"] = {"startTime": _INSTANT, "stopTime": _INSTANT}
        uri = f"{upstream.producer_root}{upstream.request.collection}"
        answer = await self._ctx.request("Subscribe", "POST", uri, body)
        stated, usual = answers.locations(uri, answer, self._ctx.address.api_root)
        if not (answer.ok and (probe := usual or stated)):
            await self.note(upstream, CHECK_FAULT, f"its check is {answers.describe(answer)}")
            return
        # It is stored before the old one is deleted, so that no DELETE is ever sent twice.
        if not await self._ctx.store.write(self._take_probe, upstream, probe):
            return
        old = upstream._probe
        ids_start_again = probe in (old, upstream.location)
        if not (ids_start_again or (old and await self._is_gone(old))):
            await self._update(upstream, self._passed, old is None)
        elif not await self._is_gone(probe):
            await self._update(upstream, self._lost_with_the_store)
        else:  # once, it may have lost its store just now; twice, its DELETE does not work
            is_second = upstream.faults.get(CHECK_FAULT) == _BOTH_GONE
            await self.note(upstream, CHECK_FAULT, NOT_CHECKABLE if is_second else _BOTH_GONE)

    def _take_probe(self, tx: Transaction, read: UpstreamSubscription, probe: str) -> bool:
        upstream = self.get(tx, read.id)
        if not (upstream and upstream.location and upstream.secret == read.secret):
            self._unsubscribe_later(tx, probe, None)  # it has ended while we were asking
            return False
        upstream._probe = probe
        self._save(tx, upstream)
        return True

    async def _is_gone(self, probe: str) -> bool:
        with contextlib.suppress(TransportError):
            answer, _ = await calls.call(self._ctx, _DELETE, probe)
            if not answer.retryable:
                return answer.status in (404, 410)
        await self._ctx.store.write(self._unsubscribe_later, probe, None)
        return False

    def _passed(self, tx: Transaction, upstream: UpstreamSubscription, is_first: bool) -> None:
        upstream.faults.pop(CHECK_FAULT, None)
        if is_first and upstream._is_silent:
            # It may have been lost before it had a probe, and a new one repeats nothing.
            probe, upstream._probe = upstream._probe, None
            upstream.secret = secrets.token_urlsafe(16)
            self.renew(tx, upstream)
            upstream._probe = probe
        self._save(tx, upstream)

    def _lost_with_the_store(self, tx: Transaction, upstream: UpstreamSubscription) -> None:
        upstream._probe = None
        self._make_anew(tx, upstream, "has lost")
