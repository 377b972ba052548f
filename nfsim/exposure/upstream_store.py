"""Reading and saving the subscriptions that an NF holds at others, with what is wrong with them."""

import contextlib
import secrets
from collections.abc import AsyncIterator, Awaitable, Callable
from typing import Concatenate, ParamSpec

import msgspec

from nfsim.core.base.documents import dump_json
from nfsim.core.client.binding import BINDING, routing_binding
from nfsim.core.http.messages import Problem, Request
from nfsim.core.plugins.context import Context
from nfsim.exposure import upstream_tables as tables
from nfsim.exposure.upstream_records import UpstreamSubscription
from nfsim.store import Reader, Transaction

P = ParamSpec("P")

_DECODER = msgspec.json.Decoder(UpstreamSubscription)
_IDENTITY = ("state", "secret", "location")
_NOTIFICATION = "notification"  # a topic of faults


class StoredUpstreams:
    def __init__(self, ctx: Context, name: str) -> None:
        self._ctx = ctx
        self._owner = f"{ctx.name}.{name}"

    def get(self, db: Reader, upstream_id: str) -> UpstreamSubscription | None:
        """The subscription with this id, or None."""
        stored = tables.upstream(db, self._owner, upstream_id)
        return _DECODER.decode(stored) if stored else None

    def all(self, db: Reader) -> list[UpstreamSubscription]:
        """All of these subscriptions."""
        return list(map(_DECODER.decode, tables.all_upstreams(db, self._owner)))

    def parts(self, db: Reader, upstream_id: str) -> list[UpstreamSubscription]:
        """The subscription with this id, or those into which it has been divided."""
        return list(map(_DECODER.decode, tables.parts(db, self._owner, upstream_id)))

    def users(self, db: Reader, upstream_id: str) -> list[str]:
        """Who shares a subscription, in the order of joining."""
        return tables.users(db, self._owner, upstream_id.partition(".")[0])

    def used_by(self, db: Reader, user: str) -> str | None:
        """The id of the subscription that a user shares."""
        found = tables.use(db, self._owner, user)
        return found[1] if found else None

    def called(self, db: Reader, upstream_id: str, secret: str) -> UpstreamSubscription:
        """The subscription that a callback belongs to, or else 404."""
        upstream = self.get(db, upstream_id)
        valid = [each.secret for each in (upstream, upstream and upstream._predecessor) if each]
        is_valid = any(secrets.compare_digest(each.encode(), secret.encode()) for each in valid)
        if not (upstream and is_valid):
            raise Problem(404, "SUBSCRIPTION_NOT_FOUND", "there is no such subscription")
        return upstream

    async def note(self, upstream: UpstreamSubscription, topic: str, fault: str | None) -> None:
        """Show in `trouble`, and log once, what is wrong with a subscription. None clears it."""
        if upstream.faults.get(topic) != fault:
            await self._update(upstream, self._note, topic, fault)

    @contextlib.asynccontextmanager
    async def receiving(
        self, upstream: UpstreamSubscription, request: Request
    ) -> AsyncIterator[None]:
        """Wrap a callback's handler in it, so that `trouble` shows a 400 until the next success.

        It also takes a new binding for the subscription from the notification's headers.
        """
        try:
            yield
        except Problem as problem:
            if problem.status == 400 and _NOTIFICATION not in upstream.faults:
                fault = f"a notification was refused: {problem.detail[:300]}"
                await self.note(upstream, _NOTIFICATION, fault)
            raise
        await self.note(upstream, _NOTIFICATION, None)
        if upstream.location and BINDING in request.headers:
            self._ctx._outbound.bindings.set(upstream.location, routing_binding(request.headers))

    def _save(self, tx: Transaction, upstream: UpstreamSubscription) -> None:
        tables.put_upstream(tx, self._owner, upstream.id, dump_json(upstream))

    def _update(
        self,
        read: UpstreamSubscription,
        change: Callable[Concatenate[Transaction, UpstreamSubscription, P], object],
        *args: P.args,
        **kwargs: P.kwargs,
    ) -> Awaitable[None]:
        """Change a subscription, unless it has been replaced or moved since it was read."""

        def write(tx: Transaction) -> None:
            now = self.get(tx, read.id)
            if now and all(getattr(now, n) == getattr(read, n) for n in _IDENTITY):
                change(tx, now, *args, **kwargs)

        return self._ctx.store.write(write)

    def _note(
        self, tx: Transaction, upstream: UpstreamSubscription, topic: str, fault: str | None
    ) -> None:
        if fault is None:
            upstream.faults.pop(topic, None)
        else:
            upstream.faults[topic] = fault
            self._warn(tx, upstream, fault)
        self._save(tx, upstream)

    def _warn(self, tx: Transaction, upstream: UpstreamSubscription, text: str) -> None:
        message = "the subscription %s at the %s: %r"
        tx.after_commit(self._ctx.log.warning, message, upstream.id, upstream.request.nf_type, text)
