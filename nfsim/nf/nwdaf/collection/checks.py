"""Noticing that a producer has lost a subscription or has moved, and keeping it from expiring."""

import asyncio
import contextlib
from collections import Counter
from typing import Any

from nfsim.core.base.documents import JsonError, parse_json
from nfsim.core.reporting.upstream import State, Upstream, Upstreams
from nfsim.core.timers.clock import wall_time
from nfsim.datatypes.times import SECOND, format_time, parse_time
from nfsim.nf.nwdaf.collection import orders
from nfsim.plugin import (
    Context,
    Deadline,
    Response,
    StoreError,
    Transaction,
    TransportError,
    TryAgain,
)

PROLONG = "prolong subscription"

_VALIDITY = 86_400 * SECOND
_AT_ONCE = 16
_RAREST_RETRY = 16  # a refusal is tried again after 1, 2, 4, 8 and then every 16 checks
# These have no GET for a subscription, so moving its expiry has to do as the question.
_EXPIRIES = {
    "AMF": ("replace", "/options/expiry"),
    "UPF": ("add", "/eventReportingMode/expiry"),
    "NRF": ("replace", "/validityTime"),
}


def is_local(upstream: Upstream) -> bool:
    return (upstream.location or "").startswith("/")


def root_of(upstream: Upstream) -> str | None:
    """The apiRoot of the producer, as its Location header had it."""
    root, found, _ = (upstream.location or "").partition(upstream.order.collection)
    return root if found else None


class Checks:
    def __init__(self, ctx: Context[Any], upstreams: Upstreams) -> None:
        self._ctx = ctx
        self._upstreams = upstreams
        self._refused_for: Counter[str] = Counter()

    async def keep_checking(self) -> None:
        """By real time, since other processes do not stand still with the simulator's clock."""
        while True:
            await asyncio.sleep(self._ctx.settings.source_check)
            upstreams = self._upstreams.all(self._ctx.store.read)
            for first in range(0, len(upstreams), _AT_ONCE):
                await asyncio.gather(*map(self._check, upstreams[first : first + _AT_ONCE]))

    async def _check(self, upstream: Upstream) -> None:
        with contextlib.suppress(TransportError, StoreError):  # the next round tries again
            if upstream.state is State.REFUSED:
                self._refused_for[upstream.id] += 1
                rounds = self._refused_for[upstream.id]
                if rounds % _RAREST_RETRY == 0 or rounds.bit_count() == 1:
                    await self._ctx.store.write(self._renew, upstream, upstream.location)
            elif upstream.state is State.ACTIVE:
                self._refused_for.pop(upstream.id, None)
                if upstream.location and not is_local(upstream):
                    await self._check_remote(upstream, upstream.location)

    async def _check_remote(self, upstream: Upstream, location: str) -> None:
        order = upstream.order
        if order.collection == orders.HISTORY or orders.is_limited(orders.content(order)[1]):
            return
        until = max(self._ctx.now(), wall_time()) + _VALIDITY
        try:
            response = await self._ask(upstream, location, until)
        except TransportError:
            response = None
        if response is None or response.retryable:
            await self._look_elsewhere(upstream, location, until)
        elif response.status == 404:
            await self._ctx.store.write(self._renew, upstream, location)

    async def _look_elsewhere(self, upstream: Upstream, location: str, until: int) -> None:
        """A producer that is back at another address may still hold the subscription."""
        old, roots = root_of(upstream), await self._upstreams.producers(upstream.order)
        if old is None or not roots or old in roots:
            return
        moved = roots[0] + location.removeprefix(old)
        response = await self._ask(upstream, moved, until)
        if response.ok:
            await self._ctx.store.write(self._move, upstream, moved)
        elif response.status == 404:
            await self._ctx.store.write(self._renew, upstream, None)

    async def _ask(self, upstream: Upstream, location: str, until: int) -> Response:
        if upstream.order.nf_type not in _EXPIRIES:
            return await self._ctx.request("CheckSubscription", "GET", location)
        op, path = _EXPIRIES[upstream.order.nf_type]
        patch = [{"op": op, "path": path, "value": format_time(until)}]
        headers = {"content-type": "application/json-patch+json"}
        return await self._ctx.request("ProlongSubscription", "PATCH", location, patch, headers)

    def _unchanged(self, tx: Transaction, asked: Upstream) -> Upstream | None:
        current = self._upstreams.get(tx, asked.id)
        same = current and (current.state, current.secret) == (asked.state, asked.secret)
        return current if same else None

    def _renew(self, tx: Transaction, asked: Upstream, location: str | None) -> None:
        """`location` is where the old subscription is to be deleted, if anywhere."""
        if upstream := self._unchanged(tx, asked):
            if upstream.state is State.ACTIVE:
                message = "the %s has lost our subscription %s; subscribing again"
                tx.after_commit(self._ctx.log.warning, message, asked.order.nf_type, asked.location)
            upstream.location = location
            self._upstreams.renew(tx, upstream)

    def _move(self, tx: Transaction, asked: Upstream, location: str) -> None:
        if upstream := self._unchanged(tx, asked):
            self._upstreams.move(tx, upstream, location)

    def plan_prolonging(self, tx: Transaction, upstream: Upstream, answer: Response) -> None:
        """An NRF in this process lets subscriptions expire by the simulator's clock."""
        if not is_local(upstream) or orders.is_limited(upstream.order.body):
            return
        now = self._ctx.now()
        try:
            left = parse_time(parse_json(answer.body, 100)["validityTime"]) - now
        except (JsonError, LookupError, TypeError, ValueError):
            left = _VALIDITY  # as we asked
        self._ctx.deadlines.set(tx, PROLONG, upstream.id, now + max(left // 2, SECOND // 2))

    async def prolong(self, deadline: Deadline) -> None:
        upstream = self._upstreams.get(self._ctx.store.read, deadline.key)
        if upstream is None or not upstream.location:
            return
        response = await self._ask(upstream, upstream.location, self._ctx.now() + _VALIDITY)
        if response.retryable:
            raise TryAgain(f"the NRF answered {response.status}")
        if response.ok:
            await self._ctx.store.write(self.plan_prolonging, upstream, response)
        else:
            await self._ctx.store.write(self._renew, upstream, upstream.location)
