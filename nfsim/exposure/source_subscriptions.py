"""Upstream subscriptions at source NFs, which are checked and kept from expiring."""

import asyncio
import contextlib
from collections import Counter
from collections.abc import Callable

from nfsim.core.base.documents import JsonError, parse_json
from nfsim.core.http.messages import Response, TransportError
from nfsim.core.plugins.context import Context
from nfsim.core.timers.clock import wall_time
from nfsim.core.timers.deadlines import Deadline, TryAgain
from nfsim.datatypes.times import SECOND, format_time, parse_time
from nfsim.exposure.source_request import SourceRequest
from nfsim.exposure.sources import SOURCES
from nfsim.exposure.upstream import (
    UpstreamRequest,
    UpstreamState,
    UpstreamSubscription,
    UpstreamSubscriptions,
)
from nfsim.store import StoreError, Transaction

_VALIDITY = 86_400 * SECOND  # what we ask for when we move an expiry
_CONCURRENT_CHECKS = 16
_RAREST_RETRY = 16  # a refusal is tried again after 1, 2, 4, 8 and then every 16 checks


class SourceSubscriptions(UpstreamSubscriptions):
    """Its requests come from `SourceRequest`, or have a `dataSub` for an NF in between.

    One that a source refuses is tried again as one for each event. Spawn `keep_checking` at the
    plugin's start, so that a subscription is made anew when its source has lost it or has moved.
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
        self._prolong_kind = f"{name} prolong"
        self._refused_for: Counter[str] = Counter()
        """By id, the number of checks in a row that have found a subscription refused."""
        ctx.deadlines.handle(self._prolong_kind, self._prolong)

    async def keep_checking(self, seconds: float) -> None:
        """Check at intervals of real time: other processes do not follow the simulator's clock."""
        while True:
            await asyncio.sleep(seconds)
            upstreams = self.all(self._ctx.store.read)
            for first in range(0, len(upstreams), _CONCURRENT_CHECKS):
                some = upstreams[first : first + _CONCURRENT_CHECKS]
                await asyncio.gather(*map(self._check, some))

    def _created(self, tx: Transaction, upstream: UpstreamSubscription, answer: Response) -> None:
        if upstream.request.nf_type == "NRF" and upstream.state is UpstreamState.ACTIVE:
            self._plan_prolonging(tx, upstream, answer)
        super()._created(tx, upstream, answer)

    def _removed(self, tx: Transaction, upstream: UpstreamSubscription) -> None:
        self._ctx.deadlines.cancel(tx, self._prolong_kind, upstream.id)
        super()._removed(tx, upstream)

    def _divided(self, request: UpstreamRequest) -> list[UpstreamRequest]:
        source = SOURCES.get(request.nf_type.lower())
        if not (source and source.events and source.subscribed_event):
            return []
        whole = SourceRequest.of_upstream(request).document
        place = (request.instance_id, request.set_id, request.api_root)
        return [
            SourceRequest(source, whole | {source.events: [entry]}).upstream_request(*place)
            for entry in whole[source.events]
        ]

    async def _check(self, upstream: UpstreamSubscription) -> None:
        with contextlib.suppress(TransportError, StoreError):  # the next check tries again
            if upstream.state is UpstreamState.REFUSED:
                self._refused_for[upstream.id] += 1
                checks = self._refused_for[upstream.id]
                if checks % _RAREST_RETRY == 0 or checks.bit_count() == 1:
                    await self._ctx.store.write(self._renew, upstream, upstream.location)
            elif upstream.state is UpstreamState.ACTIVE:
                self._refused_for.pop(upstream.id, None)
                if upstream.location and not upstream.is_local:
                    await self._check_remote(upstream, upstream.location)

    async def _check_remote(self, upstream: UpstreamSubscription, location: str) -> None:
        request = upstream.request
        if "dataSub" in request.body or SourceRequest.of_upstream(request).is_limited:
            return  # it may have ended rightly
        until = max(self._ctx.now(), wall_time()) + _VALIDITY
        try:
            response = await self._ask(upstream, location, until)
        except TransportError:
            response = None
        if response is None or response.retryable:
            await self._check_other_address(upstream, location, until)
        elif response.status == 404:
            await self._ctx.store.write(self._renew, upstream, location)

    async def _check_other_address(
        self, upstream: UpstreamSubscription, location: str, until: int
    ) -> None:
        """A producer that is back at another address may still hold the subscription."""
        old, roots = upstream.producer_root, await self.producers(upstream.request)
        if old is None or not roots or old in roots:
            return
        moved = roots[0] + location.removeprefix(old)
        response = await self._ask(upstream, moved, until)
        if response.ok:
            await self._ctx.store.write(self._move, upstream, moved)
        elif response.status == 404:
            await self._ctx.store.write(self._renew, upstream, None)

    async def _ask(self, upstream: UpstreamSubscription, location: str, until: int) -> Response:
        """Ask whether the subscription exists: with a GET, or else by moving its expiry."""
        expiry_patch = SOURCES[upstream.request.nf_type.lower()].expiry_patch
        if expiry_patch is None:
            return await self._ctx.request("CheckSubscription", "GET", location)
        op, path = expiry_patch
        patch = [{"op": op, "path": path, "value": format_time(until)}]
        headers = {"content-type": "application/json-patch+json"}
        return await self._ctx.request("ProlongSubscription", "PATCH", location, patch, headers)

    def _if_unchanged(
        self, tx: Transaction, asked: UpstreamSubscription
    ) -> UpstreamSubscription | None:
        current = self.get(tx, asked.id)
        same = current and (current.state, current.secret) == (asked.state, asked.secret)
        return current if same else None

    def _renew(self, tx: Transaction, asked: UpstreamSubscription, location: str | None) -> None:
        """`location` is where the old subscription is to be deleted, if anywhere."""
        if upstream := self._if_unchanged(tx, asked):
            if upstream.state is UpstreamState.ACTIVE:
                message = "the %s has lost our subscription %s; subscribing again"
                nf_type = asked.request.nf_type
                tx.after_commit(self._ctx.log.warning, message, nf_type, asked.location)
            upstream.location = location
            self.renew(tx, upstream)

    def _move(self, tx: Transaction, asked: UpstreamSubscription, location: str) -> None:
        if upstream := self._if_unchanged(tx, asked):
            self.move(tx, upstream, location)

    def _plan_prolonging(
        self, tx: Transaction, upstream: UpstreamSubscription, answer: Response
    ) -> None:
        """An NRF in this process lets subscriptions expire by the simulator's clock."""
        if not upstream.is_local or SourceRequest.of_upstream(upstream.request).is_limited:
            return
        now = self._ctx.now()
        try:
            left = parse_time(parse_json(answer.body, 100)["validityTime"]) - now
        except (JsonError, LookupError, TypeError, ValueError):
            left = _VALIDITY  # as we asked
        due = now + max(left // 2, SECOND // 2)
        self._ctx.deadlines.set(tx, self._prolong_kind, upstream.id, due)

    async def _prolong(self, deadline: Deadline) -> None:
        upstream = self.get(self._ctx.store.read, deadline.key)
        if upstream is None or not upstream.location:
            return
        response = await self._ask(upstream, upstream.location, self._ctx.now() + _VALIDITY)
        if response.retryable:
            raise TryAgain(f"the NRF answered {response.status}")
        if response.ok:
            await self._ctx.store.write(self._plan_prolonging, upstream, response)
        else:
            await self._ctx.store.write(self._renew, upstream, upstream.location)
