"""Subscriptions that an NF holds at other NFs, kept alive across outages and restarts.

Each attempt to subscribe has a callback URI of its own. If its answer is lost, the subscription
that it may have made gets 404 SUBSCRIPTION_NOT_FOUND from us, and nothing arrives twice.
"""

import asyncio
import contextlib
import secrets
import weakref
from collections.abc import Callable

from nfsim.core.http.messages import Response, Throttled, TransportError
from nfsim.core.plugins.context import Context
from nfsim.core.timers.clock import wall_time
from nfsim.core.timers.deadlines import Deadline, TryAgain
from nfsim.datatypes.base import Object
from nfsim.exposure import upstream_answers as answers
from nfsim.exposure import upstream_bodies as bodies
from nfsim.exposure import upstream_calls as calls
from nfsim.exposure import upstream_tables as tables
from nfsim.exposure.upstream_gmlc import cancellation
from nfsim.exposure.upstream_records import (
    Predecessor,
    UpstreamRequest,
    UpstreamState,
    UpstreamSubscription,
)
from nfsim.exposure.upstream_renewal import Renewals, is_extended
from nfsim.exposure.upstream_store import StoredUpstreams
from nfsim.store import Transaction

_ABOUT_ONE_PART = (400, 403, 501)  # refusals that a narrower subscription may not get
_RENEWAL = "renewal"  # a topic of faults


class _Answered(TryAgain):
    """The producer has answered with an error that may pass."""

    def __init__(self, uri: str, answer: Response) -> None:
        super().__init__(f"{uri} answered {answer.status}")
        self.status, self.cause = answer.status, answer.cause


class UpstreamSubscriptions(StoredUpstreams):
    """Subscriptions that an NF holds at other NFs. Make it in the plugin's constructor.

    `name` is unique in its NF and never changes. The NF serves POST <callbacks>/{id}/{secret},
    with a handler that starts with `called`.

    `on_created` gets the producer's answer, which may hold a first report.
    """

    def __init__(
        self,
        ctx: Context,
        name: str,
        callbacks: str,
        *,
        on_created: Callable[[Transaction, UpstreamSubscription, Response], object] | None = None,
        on_refused: Callable[[Transaction, UpstreamSubscription], object] | None = None,
        on_removed: Callable[[Transaction, UpstreamSubscription], object] | None = None,
    ) -> None:
        super().__init__(ctx, name)
        self._kind = f"{name} upstream"
        self._callbacks = callbacks
        self._on_created = on_created
        self._on_refused = on_refused
        self._on_removed = on_removed
        self._renewals = Renewals(ctx, f"{name} prolong", self._prolong)
        self._attempts = weakref.WeakValueDictionary[str, asyncio.Lock]()
        ctx.deadlines.handle(self._kind, self._run)
        ctx.at_start(self._resume)

    def add(self, tx: Transaction, upstream_id: str, request: UpstreamRequest) -> None:
        """Subscribe. `upstream_id` is new, has no dot, and is fit to be a path segment."""
        self.renew(tx, UpstreamSubscription(upstream_id, request))

    def share(
        self, tx: Transaction, user: str, key: str, request_for: Callable[[str], UpstreamRequest]
    ) -> None:
        """Let `user` join the subscription of those with the same `key`, and leave any other.

        If there is none, or its producer has ended it, `request_for(id)` gives the one to make.
        """
        if (earlier := tables.use(tx, self._owner, user)) and earlier[0] == key:
            return
        upstream_id = tables.latest_with_key(tx, self._owner, key)
        parts = self.parts(tx, upstream_id) if upstream_id else []
        if not upstream_id or all(part.state is UpstreamState.ENDED for part in parts):
            upstream_id = self._ctx.new_id()
            self.add(tx, upstream_id, request_for(upstream_id))
        for refused in (part for part in parts if part.state is UpstreamState.REFUSED):
            self.renew(tx, refused)
        self.release(tx, user)
        tables.add_use(tx, self._owner, user, key, upstream_id)

    def join(self, tx: Transaction, user: str, upstream_id: str) -> None:
        """Let `user` share a subscription that exists, and leave any other."""
        if self.used_by(tx, user) != upstream_id:
            self.release(tx, user)
            tables.add_use(tx, self._owner, user, upstream_id, upstream_id)

    def revise(self, tx: Transaction, upstream_id: str, request: UpstreamRequest) -> None:
        """Keep the request that the caller has sent in an update, for any later attempt."""
        if upstream := self.get(tx, upstream_id):
            upstream.request = request
            self._save(tx, upstream)

    def release(self, tx: Transaction, user: str) -> None:
        """`user` leaves the subscription that it shares, which ends with its last user."""
        upstream_id = tables.delete_use(tx, self._owner, user)
        if upstream_id and not tables.has_users(tx, self._owner, upstream_id):
            self.remove(tx, upstream_id)

    def renew(self, tx: Transaction, upstream: UpstreamSubscription) -> None:
        """Subscribe afresh, and drop what the producer may still hold."""
        self._release(tx, upstream, UpstreamState.PENDING)
        self._ctx.deadlines.set(tx, self._kind, upstream.id, self._ctx.now())

    def end(self, tx: Transaction, upstream: UpstreamSubscription, reason: str = "") -> None:
        """The producer has asked for termination. A `reason` is logged, and kept as `error`."""
        self._release(tx, upstream, UpstreamState.ENDED)
        if reason:
            upstream.error = reason
            self._save(tx, upstream)
            self._warn(tx, upstream, reason)

    def move(self, tx: Transaction, upstream: UpstreamSubscription, location: str) -> None:
        """The producer has handed the subscription on."""
        upstream.location, upstream._fallback = self._ctx.address.relative(location), None
        upstream.faults = {}
        self._save(tx, upstream)

    def remove(self, tx: Transaction, upstream_id: str) -> None:
        """Unsubscribe, and forget the subscription or its parts."""
        for upstream in self.parts(tx, upstream_id):
            self._drop(tx, upstream)
            self._ctx.deadlines.cancel(tx, self._kind, upstream.id)
            tables.delete_upstream(tx, self._owner, upstream.id)
            self._removed(tx, upstream)

    async def subscribe_now(self, upstream_id: str) -> None:
        """Make a pending subscription without waiting for its job, which stays if this fails."""
        tried = set()
        while pending := [
            each
            for each in self.parts(self._ctx.store.read, upstream_id)
            if each.state is UpstreamState.PENDING and each.id not in tried
        ]:
            tried.add(pending[0].id)
            with contextlib.suppress(TryAgain, TransportError):
                await self._subscribe(pending[0].id, pending[0].request)

    def _resume(self, tx: Transaction) -> None:
        """At each start. A producer in this process knows us by path, whatever the port."""
        for upstream in self.all(tx):
            remote = upstream.state is UpstreamState.ACTIVE and not upstream.is_local
            request = upstream.request
            calls_us = request.callback_at and (request.callback or "/").startswith("/")
            moved = remote and calls_us and upstream.our_root != self._ctx.address.api_root
            if moved or upstream.state is UpstreamState.REFUSED:
                self.renew(tx, upstream)
            else:
                self._renewals.resume(tx, upstream)

    async def _run(self, deadline: Deadline) -> None:
        if deadline.data:
            await calls.unsubscribe(self._ctx, deadline)
            return
        upstream = self.get(self._ctx.store.read, deadline.key)
        if upstream and upstream.state is UpstreamState.PENDING:
            await self._subscribe(upstream.id, upstream.request)

    def _release(
        self, tx: Transaction, upstream: UpstreamSubscription, state: UpstreamState
    ) -> None:
        self._drop(tx, upstream)
        upstream.state, upstream.error, upstream.faults, upstream.left_out = state, "", {}, {}
        upstream.status, upstream.cause, upstream.failure_codes = None, None, {}
        self._save(tx, upstream)

    def _drop(self, tx: Transaction, upstream: UpstreamSubscription) -> None:
        """Have all that producers hold of a subscription deleted."""
        self._unsubscribe_later(tx, upstream.location, upstream._fallback)
        for location in upstream._further:
            self._unsubscribe_later(tx, location, None)
        self._unsubscribe_later(tx, upstream._probe, None)
        self._cancel_later(tx, upstream._cancellation)
        upstream.location = upstream._fallback = upstream._made_at = None
        upstream._cancellation = upstream._probe = None
        upstream._further = []
        self._drop_predecessor(tx, upstream)
        self._renewals.cancel(tx, upstream)

    def _drop_predecessor(self, tx: Transaction, upstream: UpstreamSubscription) -> None:
        if old := upstream._predecessor:
            self._unsubscribe_later(tx, old.location, old.fallback)
            upstream._predecessor = None

    def _unsubscribe_later(
        self, tx: Transaction, location: str | None, fallback: str | None
    ) -> None:
        if location:
            uris = [location, fallback] if fallback else location
            self._ctx.deadlines.set(tx, self._kind, location, self._ctx.now(), uris)

    def _cancel_later(self, tx: Transaction, post: Object | None) -> None:
        if post:
            key = f"cancel {secrets.token_hex(8)}"
            self._ctx.deadlines.set(tx, self._kind, key, self._ctx.now(), post)

    def _make_anew(self, tx: Transaction, upstream: UpstreamSubscription, verb: str) -> None:
        message = f"the %s {verb} our subscription %s; subscribing again"
        name = upstream.location or upstream.id
        tx.after_commit(self._ctx.log.warning, message, upstream.request.nf_type, name)
        self.renew(tx, upstream)

    def _make_successor(self, tx: Transaction, upstream: UpstreamSubscription, verb: str) -> None:
        """Subscribe anew, and take the old subscription's reports until that has worked."""
        old = Predecessor(upstream.secret, upstream.location, upstream._fallback)
        upstream.location = None
        self._make_anew(tx, upstream, verb)
        upstream._predecessor = old
        self._save(tx, upstream)

    async def _subscribe(self, upstream_id: str, request: UpstreamRequest) -> None:
        """Subscribe, or raise what makes the job run again. The subscription's `error` says why."""
        if self._has_nothing_to_ask(request):
            await self._ctx.store.write(self._refused, upstream_id, None)
            return
        try:
            # One at a time, since an attempt withdraws the callback URI of the one before.
            async with self._attempts.setdefault(upstream_id, asyncio.Lock()):
                await self._try_producers(upstream_id, request)
        except (TryAgain, TransportError) as obstacle:
            upstream = self.get(self._ctx.store.read, upstream_id)
            if upstream and upstream.error != str(obstacle):
                await self._update(upstream, self._set_error, obstacle)
            raise

    def _set_error(self, tx: Transaction, upstream: UpstreamSubscription, error: Exception) -> None:
        if upstream.state is UpstreamState.PENDING:
            upstream.error, upstream.status, upstream.cause = str(error), None, None
            if isinstance(error, _Answered):
                upstream.status, upstream.cause = error.status, error.cause
            self._save(tx, upstream)

    @staticmethod
    def _has_nothing_to_ask(request: UpstreamRequest) -> bool:
        inner, left_out = bodies.inner_of(request), bodies.not_offered(request)
        if not (inner and left_out):
            return False
        return all(e in left_out for e, _ in inner.source.entries(inner.subscription(request.body)))

    async def _try_producers(self, upstream_id: str, request: UpstreamRequest) -> None:
        """Try each NF that fits, until one accepts. One may refuse what another one serves."""
        obstacles: list[Exception] = []
        refusal = None
        for root in await self.producers(request):
            secret = secrets.token_urlsafe(16)
            if not await self._ctx.store.write(self._begin, upstream_id, secret):
                return
            uri, body = root + bodies.path_of(request), self._body(request, upstream_id, secret)
            # An MFAF never calls us, so only a repeat under this key finds what a lost answer made.
            keyed = {"3gpp-sbi-request-info": f"idempotency-key={upstream_id}"}
            headers = keyed if request.nf_type == "MFAF" else None
            try:
                response = await self._ctx.request("Subscribe", "POST", uri, body, headers)
            except Throttled as error:
                obstacles.append(Throttled(f"{uri}: {error}", error.seconds))
                continue
            except TransportError as error:
                obstacles.append(TryAgain(f"{uri}: {error}"))
                continue
            if response.ok:
                await self._ctx.store.write(self._accepted, upstream_id, request, body, response)
                return
            if response.retryable:
                obstacles.append(_Answered(uri, response))
            else:
                refusal = refusal or response
        if refusal:
            await self._ctx.store.write(self._refused, upstream_id, refusal)
            return
        unknown = TryAgain(f"no such {request.nf_type} is known")
        raise min(obstacles, key=lambda each: getattr(each, "seconds", 0), default=unknown)

    async def producers(self, request: UpstreamRequest) -> list[str]:
        """The apiRoot of each NF that could take a request."""
        if request.api_root is not None:
            return [request.api_root.rstrip("/")]
        peers = await self._ctx.peers.find(
            request.nf_type,
            instance_id=request.instance_id,
            set_id=request.set_id,
            service=request.collection.split("/")[1],
        )
        return [peer.api_root.rstrip("/") for peer in peers]

    def body_of(self, upstream: UpstreamSubscription) -> Object:
        """The body that made an active subscription, for a PUT that repeats it."""
        return self._body(upstream.request, upstream.id, upstream.secret)

    def _body(self, request: UpstreamRequest, upstream_id: str, secret: str) -> Object:
        own = f"{self._callbacks}/{upstream_id}/{secret}"
        callback = self._ctx.address.absolute(request.callback or own)
        return bodies.body_for(request, callback, self._renewals.until(request, is_local=False))

    def _begin(self, tx: Transaction, upstream_id: str, secret: str) -> bool:
        upstream = self.get(tx, upstream_id)
        if upstream is None or upstream.state is not UpstreamState.PENDING:
            return False
        upstream.secret, upstream.our_root = secret, self._ctx.address.api_root
        inner, body = bodies.inner_of(upstream.request), upstream.request.body
        if inner and inner.is_direct and bodies.asks_at_once(inner, body):
            upstream._asked_at = self._ctx.now(), wall_time()
        self._save(tx, upstream)
        return True

    def _accepted(
        self,
        tx: Transaction,
        upstream_id: str,
        request: UpstreamRequest,
        sent: Object,
        answer: Response,
    ) -> None:
        upstream, address = self.get(tx, upstream_id), self._ctx.address
        found = answers.locations(answer.url, answer, address.api_root)
        location, fallback = (uri and address.relative(uri) for uri in found)
        post = cancellation(request, sent, answer, address.relative(answer.url))
        if upstream is None or upstream.state is not UpstreamState.PENDING:
            self._unsubscribe_later(tx, location, fallback)  # it ended while we were asking
            self._cancel_later(tx, post)
        else:
            self._ctx.deadlines.cancel(tx, self._kind, upstream_id)
            self._drop_predecessor(tx, upstream)
            if location:  # a producer may reuse the id of one that we have yet to delete
                self._ctx.deadlines.cancel(tx, self._kind, location)
            upstream.state, upstream.error = UpstreamState.ACTIVE, ""
            upstream.status = upstream.cause = None
            upstream.location, upstream._fallback = location, fallback
            upstream._made_at, upstream._cancellation = address.relative(answer.url), post
            self._note_granted(tx, upstream, sent, answer)
            self._save(tx, upstream)
        if upstream:
            self._created(tx, upstream, answer)

    def _note_granted(
        self, tx: Transaction, upstream: UpstreamSubscription, sent: Object, answer: Response
    ) -> None:
        request, granted = upstream.request, answers.document_of(answer)
        end = answers.end_in(request, granted) or answers.end_in(request, sent)
        self._renewals.plan(tx, upstream, end, answer)
        if answers.reports_in_answers(request, granted):
            upstream._asked_at = None
        upstream.period = answers.period_in(request, granted)
        upstream.failure_codes = answers.failure_codes(request, granted)
        upstream.left_out = answers.left_out(request, granted) | bodies.not_offered(request)
        for event, reason in upstream.left_out.items():
            self._warn(tx, upstream, f"{event} is not subscribed: {reason}")
        if limit := answers.imposed_limit(request, granted):
            self._note(tx, upstream, "limit", f"the producer ends it after {limit} report(s)")
        if upstream.location is None and upstream._cancellation is None:
            fault = "the answer has no Location, so it can be neither checked nor deleted"
            self._note(tx, upstream, "location", fault)

    def _created(self, tx: Transaction, upstream: UpstreamSubscription, answer: Response) -> None:
        if self._on_created:
            self._on_created(tx, upstream, answer)

    def _removed(self, tx: Transaction, upstream: UpstreamSubscription) -> None:
        if self._on_removed:
            self._on_removed(tx, upstream)

    def _divided(self, request: UpstreamRequest) -> list[UpstreamRequest]:
        """The requests to try instead of one that is refused. They get the ids <id>.<number>."""
        return []

    def _refused(self, tx: Transaction, upstream_id: str, answer: Response | None) -> None:
        """Without an answer, the producer was not asked: it offers none of the events."""
        upstream = self.get(tx, upstream_id)
        if upstream is None or upstream.state is not UpstreamState.PENDING:
            return
        self._ctx.deadlines.cancel(tx, self._kind, upstream_id)
        reasons = dict.fromkeys(bodies.not_offered(upstream.request).values())
        upstream.state = UpstreamState.REFUSED
        upstream.error = answers.describe(answer) if answer else "; ".join(reasons)
        upstream.status, upstream.cause = (answer.status, answer.cause) if answer else (None, None)
        self._save(tx, upstream)
        who = answer.url if answer else f"the {upstream.request.nf_type}"
        tx.after_commit(self._ctx.log.warning, "%s refused a subscription: %r", who, upstream.error)
        is_divisible = answer and answer.status in _ABOUT_ONE_PART
        parts = self._divided(upstream.request) if is_divisible else []
        if len(parts) > 1:
            self.remove(tx, upstream.id)
            for number, request in enumerate(parts, 1):
                self.add(tx, f"{upstream.id}.{number:0{len(str(len(parts)))}}", request)
        elif self._on_refused:
            self._on_refused(tx, upstream)

    async def _prolong(self, job: Deadline) -> None:
        """Ask for a later end. If there is none to be had, subscribe anew while there is time."""
        upstream = self.get(self._ctx.store.read, job.key)
        if upstream is None or upstream.state is not UpstreamState.ACTIVE:
            return
        if upstream.location is None or self._renewals.has_passed(upstream):
            await self._update(upstream, self._make_successor, "is ending")
            return
        request = upstream.request
        until = self._renewals.until(request, is_local=upstream.is_local)
        repeated = bodies.without_immediate_report(request, self.body_of(upstream))
        operation = calls.expiry_patch(request, until) or calls.Operation(
            "ProlongSubscription", "PUT", repeated
        )
        await self._call_further(upstream, operation)
        try:
            answer, used = await calls.call(
                self._ctx, operation, upstream.location, upstream._fallback
            )
            if answer.retryable:
                raise TryAgain(f"{used} answered {answer.status}")
        except (TransportError, TryAgain) as error:
            await self.note(upstream, _RENEWAL, f"its renewal has failed: {error}")
            raise
        await self._update(upstream, self._prolonged, operation.method, used, answer)

    def _prolonged(
        self,
        tx: Transaction,
        upstream: UpstreamSubscription,
        method: str,
        used: str,
        answer: Response,
    ) -> None:
        granted = answers.document_of(answer)
        end = answers.end_in(upstream.request, granted)
        is_discarded = method == "PATCH" and granted.get("report")  # a PatchResult
        if not answer.ok or is_discarded or (end and not is_extended(upstream, end, answer)):
            self._make_successor(tx, upstream, "does not extend")
            return
        upstream.location, upstream._fallback = used, None
        upstream.faults.pop(_RENEWAL, None)
        if end or (method == "PUT" and granted):
            self._renewals.plan(tx, upstream, end, answer)
        else:
            self._renewals.plan_again(tx, upstream)
        self._save(tx, upstream)

    async def _call_further(
        self, upstream: UpstreamSubscription, operation: calls.Operation
    ) -> None:
        """Keep the copies of a subscription alive too, and forget those that have ended."""

        def forget(tx: Transaction, current: UpstreamSubscription, location: str) -> None:
            current._further = [each for each in current._further if each != location]
            self._save(tx, current)

        for location in upstream._further:
            with contextlib.suppress(TransportError):
                if (await calls.call(self._ctx, operation, location))[0].status == 404:
                    await self._update(upstream, forget, location)
