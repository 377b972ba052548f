"""When to renew a subscription at another NF: halfway to the end that it has granted.

That NF may follow the simulator's clock, the wall clock or its own, so the earliest of them counts.
"""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable

from nfsim.core.client.retry import parse_http_date
from nfsim.core.http.messages import Response
from nfsim.core.plugins.context import Context
from nfsim.core.timers.clock import wall_time
from nfsim.core.timers.deadlines import Deadline
from nfsim.datatypes.times import LATEST, SECOND
from nfsim.exposure import upstream_answers as answers
from nfsim.exposure.sources import DATA_APIS
from nfsim.exposure.upstream_bodies import inner_of, is_one_time
from nfsim.exposure.upstream_records import Grant, UpstreamRequest, UpstreamSubscription
from nfsim.store import StoreError, Transaction

_VALIDITY = 86_400 * SECOND  # what we ask for
_SHORTEST_WAIT = SECOND // 5
_IF_PAST = 20 * SECOND  # the lifetime to assume for an end that has passed by every clock
_AMPLE = (30 * SECOND, 366 * _VALIDITY)  # the lifetimes that a Date header is precise enough for


class Renewals:
    def __init__(
        self, ctx: Context, kind: str, renew: Callable[[Deadline], Awaitable[None]]
    ) -> None:
        self._ctx = ctx
        self._kind = kind
        self._timers: dict[str, asyncio.Task[None]] = {}
        ctx.deadlines.handle(kind, renew)

    def until(self, request: UpstreamRequest, *, is_local: bool) -> int:
        """The end to ask for: a day ahead, unless the request has its own."""
        now = self._ctx.now() if is_local else max(self._ctx.now(), wall_time())
        return answers.end_in(request, request.body) or now + _VALIDITY

    def plan(
        self, tx: Transaction, upstream: UpstreamSubscription, end: int | None, answer: Response
    ) -> None:
        """Note the end that an answer has granted, if any. The caller saves `upstream`."""
        if end is None or not _outlasts(upstream.request, end):
            self.cancel(tx, upstream)
            return
        simulated = end - self._ctx.now()
        real = [] if upstream.is_local else [end - wall_time(), _left_by_date(end, answer)]
        left = min((each for each in real if each > 0), default=None if simulated > 0 else _IF_PAST)
        self._set(tx, upstream, end, simulated if simulated > 0 else None, left)

    def plan_again(self, tx: Transaction, upstream: UpstreamSubscription) -> None:
        """After a renewal whose answer names no end, assume the same lifetime as before."""
        lifetime = upstream._grant.lifetime if upstream._grant else _VALIDITY
        now = self._ctx.now() if upstream.is_local else max(self._ctx.now(), wall_time())
        if _outlasts(upstream.request, now + lifetime):
            self._set(
                tx, upstream, now + lifetime, lifetime, None if upstream.is_local else lifetime
            )
        else:
            self.cancel(tx, upstream)

    def cancel(self, tx: Transaction, upstream: UpstreamSubscription) -> None:
        upstream._grant = None
        self._ctx.deadlines.cancel(tx, self._kind, upstream.id)
        tx.after_commit(self._start_timer, upstream.id, None)

    def resume(self, tx: Transaction, upstream: UpstreamSubscription) -> None:
        """At a start: deadlines are stored, but the timers on the wall clock are not."""
        if upstream._grant:
            tx.after_commit(self._start_timer, upstream.id, upstream._grant.renew_at)

    def has_passed(self, upstream: UpstreamSubscription) -> bool:
        """Whether its end has come, by any clock that it was granted by."""
        if (grant := upstream._grant) is None:
            return False
        if grant.renew_at is not None and wall_time() >= grant.renew_at + grant.lifetime // 2:
            return True
        return 0 <= self._ctx.now() - grant.end < (LATEST if upstream.is_local else grant.lifetime)

    def _set(
        self,
        tx: Transaction,
        upstream: UpstreamSubscription,
        end: int,
        simulated: int | None,
        real: int | None,
    ) -> None:
        """`simulated` and `real` are the time that is left by each clock, where it applies."""
        self.cancel(tx, upstream)
        if simulated:
            due = self._ctx.now() + max(simulated // 2, _SHORTEST_WAIT)
            self._ctx.deadlines.set(tx, self._kind, upstream.id, due)
        renew_at = wall_time() + max(real // 2, _SHORTEST_WAIT) if real else None
        upstream._grant = Grant(end, min(filter(None, (simulated, real))), renew_at)
        self.resume(tx, upstream)

    def _start_timer(self, upstream_id: str, renew_at: int | None) -> None:
        if earlier := self._timers.pop(upstream_id, None):
            earlier.cancel()
        if renew_at is not None:
            self._timers[upstream_id] = self._ctx.tasks.spawn(self._wait(upstream_id, renew_at))

    async def _wait(self, upstream_id: str, renew_at: int) -> None:
        await asyncio.sleep((renew_at - wall_time()) / SECOND)
        while True:
            with contextlib.suppress(StoreError):
                return await self._ctx.store.write(self._make_due, upstream_id)
            await asyncio.sleep(1)

    def _make_due(self, tx: Transaction, upstream_id: str) -> None:
        due, now = self._ctx.deadlines.due(tx, self._kind, upstream_id), self._ctx.now()
        if due is None or due > now:
            self._ctx.deadlines.set(tx, self._kind, upstream_id, now)


def is_extended(upstream: UpstreamSubscription, end: int, answer: Response) -> bool:
    """Whether a renewal has gained time, or was not needed by the producer's own clock."""
    grant, left = upstream._grant, _left_by_date(end, answer)
    is_ample = grant and max(grant.lifetime * 0.9, _AMPLE[0]) < left < _AMPLE[1]
    return grant is None or end > grant.end or bool(is_ample)


def _left_by_date(end: int, answer: Response) -> int:
    date = parse_http_date(answer.headers.get("date", ""))
    return 0 if date is None else end - int(date) * SECOND


def _outlasts(request: UpstreamRequest, end: int) -> bool:
    """Whether a subscription is still wanted after `end`. One for past data ends by itself."""
    inner, asked = inner_of(request), answers.end_in(request, request.body)
    if inner is None or request.collection == DATA_APIS["ADRF", "dataSub"].collection:
        return False
    # A producer may cut the fraction off the time that was asked for.
    return not is_one_time(inner, request.body) and (asked is None or end + SECOND <= asked)
