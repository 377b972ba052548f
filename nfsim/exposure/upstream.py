"""Subscriptions that an NF holds at other NFs, kept alive across outages and restarts.

Each attempt to subscribe has a callback URI of its own. If its answer is lost, the subscription
that it may have made gets 404 SUBSCRIPTION_NOT_FOUND from us, and nothing arrives twice.
"""

import contextlib
import copy
import enum
import secrets
from collections.abc import Callable
from urllib.parse import urljoin

import msgspec

from nfsim.core.base.documents import dump_json
from nfsim.core.http.messages import Problem, Response, TransportError, Undeliverable
from nfsim.core.plugins.context import Context
from nfsim.core.timers.deadlines import Deadline, TryAgain
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND
from nfsim.exposure import upstream_tables as tables
from nfsim.store import Reader, Transaction

_UNSUBSCRIBE_FOR = 86_400 * SECOND  # an NF that stays away longer has forgotten us
_ABOUT_ONE_EVENT = (400, 403, 501)  # refusals that one event of several may have caused


class UpstreamState(enum.StrEnum):
    PENDING = "pending"
    ACTIVE = "active"
    REFUSED = "refused"
    """Tried again at the next start, or by `renew`."""
    ENDED = "ended"
    """The producer has ended it."""


class UpstreamRequest(msgspec.Struct, frozen=True):
    """What to subscribe to, and where."""

    nf_type: str
    collection: str
    """The path below the producer's apiRoot, such as /naf-eventexposure/v1/subscriptions."""
    body: Object
    callback_at: list[str]
    """The names that lead to the attribute of `body` that takes our callback URI."""
    instance_id: str | None = None
    set_id: str | None = None
    api_root: str | None = None
    """Where the producer is. Without it, each attempt looks the producer up."""


class UpstreamSubscription(msgspec.Struct, rename={"request": "order"}):
    """One subscription at a producer. It is stored as JSON."""

    id: str
    request: UpstreamRequest
    state: UpstreamState = UpstreamState.PENDING
    secret: str = ""
    """The last segment of the callback URI of the latest attempt."""
    our_root: str = ""
    """Our apiRoot as the producer knows it."""
    location: str | None = None
    """The subscription's URI. A path if the producer is in this process."""
    error: str = ""
    """Why it was refused, for people to read."""

    @property
    def is_local(self) -> bool:
        return (self.location or "").startswith("/")

    @property
    def producer_root(self) -> str | None:
        """The apiRoot of the producer, as its Location header had it."""
        root, found, _ = (self.location or "").partition(self.request.collection)
        return root if found else None


_DECODER = msgspec.json.Decoder(UpstreamSubscription)


class UpstreamSubscriptions:
    """The subscriptions that an NF holds for one purpose. Make it in the plugin's constructor.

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
        self._ctx = ctx
        self._owner = f"{ctx.name}.{name}"
        self._kind = f"{name} upstream"
        self._callbacks = callbacks
        self._on_created = on_created
        self._on_refused = on_refused
        self._on_removed = on_removed
        ctx.deadlines.handle(self._kind, self._run)
        ctx.at_start(self._resume)

    def get(self, db: Reader, upstream_id: str) -> UpstreamSubscription | None:
        stored = tables.upstream(db, self._owner, upstream_id)
        return _DECODER.decode(stored) if stored else None

    def all(self, db: Reader) -> list[UpstreamSubscription]:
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
        if not upstream or not secrets.compare_digest(upstream.secret.encode(), secret.encode()):
            raise Problem(404, "SUBSCRIPTION_NOT_FOUND", "there is no such subscription")
        return upstream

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

    def release(self, tx: Transaction, user: str) -> None:
        """`user` leaves the subscription that it shares, which ends with its last user."""
        upstream_id = tables.delete_use(tx, self._owner, user)
        if upstream_id and not tables.has_users(tx, self._owner, upstream_id):
            self.remove(tx, upstream_id)

    def renew(self, tx: Transaction, upstream: UpstreamSubscription) -> None:
        """Subscribe afresh, and drop what the producer may still hold."""
        self._release(tx, upstream, UpstreamState.PENDING)
        self._ctx.deadlines.set(tx, self._kind, upstream.id, self._ctx.now())

    def end(self, tx: Transaction, upstream: UpstreamSubscription) -> None:
        """The producer has asked for termination."""
        self._release(tx, upstream, UpstreamState.ENDED)

    def move(self, tx: Transaction, upstream: UpstreamSubscription, location: str) -> None:
        """The producer has handed the subscription on."""
        upstream.location = self._ctx.address.relative(location)
        self._save(tx, upstream)

    def remove(self, tx: Transaction, upstream_id: str) -> None:
        """Unsubscribe, and forget the subscription or its parts."""
        for upstream in self.parts(tx, upstream_id):
            self._unsubscribe_later(tx, upstream.location)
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
            moved = remote and upstream.our_root != self._ctx.address.api_root
            if moved or upstream.state is UpstreamState.REFUSED:
                self.renew(tx, upstream)

    async def _run(self, deadline: Deadline) -> None:
        if deadline.data:
            await self._unsubscribe(deadline.data, deadline.due)
            return
        upstream = self.get(self._ctx.store.read, deadline.key)
        if upstream and upstream.state is UpstreamState.PENDING:
            await self._subscribe(upstream.id, upstream.request)

    def _save(self, tx: Transaction, upstream: UpstreamSubscription) -> None:
        tables.put_upstream(tx, self._owner, upstream.id, dump_json(upstream))

    def _release(
        self, tx: Transaction, upstream: UpstreamSubscription, state: UpstreamState
    ) -> None:
        self._unsubscribe_later(tx, upstream.location)
        upstream.state, upstream.location, upstream.error = state, None, ""
        self._save(tx, upstream)

    def _unsubscribe_later(self, tx: Transaction, location: str | None) -> None:
        if location:
            self._ctx.deadlines.set(tx, self._kind, location, self._ctx.now(), location)

    async def _unsubscribe(self, location: str, since: int) -> None:
        try:
            response = await self._ctx.request("Unsubscribe", "DELETE", location)
            if response.retryable:
                raise TryAgain(f"answered {response.status}")
        except (TransportError, TryAgain) as error:
            if not isinstance(error, Undeliverable) and self._ctx.now() < since + _UNSUBSCRIBE_FOR:
                raise
            self._ctx.log.warning("%s cannot be removed: %s", location, error)

    async def _subscribe(self, upstream_id: str, request: UpstreamRequest) -> None:
        """Try each NF that fits, until one gives a final answer."""
        obstacle = f"no such {request.nf_type} is known"
        for root in await self.producers(request):
            secret = secrets.token_urlsafe(16)
            if not await self._ctx.store.write(self._begin, upstream_id, secret):
                return
            uri, body = root + request.collection, self._body(request, upstream_id, secret)
            try:
                response = await self._ctx.request("Subscribe", "POST", uri, body)
            except TransportError as error:
                obstacle = f"{uri}: {error}"
                continue
            if not response.retryable:
                await self._ctx.store.write(self._answered, upstream_id, uri, response)
                return
            obstacle = f"{uri} answered {response.status}"
        raise TryAgain(obstacle)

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
        body = holder = copy.deepcopy(request.body)
        for name in request.callback_at[:-1]:
            holder = holder[name]
        path = f"{self._callbacks}/{upstream_id}/{secret}"
        holder[request.callback_at[-1]] = self._ctx.address.absolute(path)
        return body

    def _begin(self, tx: Transaction, upstream_id: str, secret: str) -> bool:
        upstream = self.get(tx, upstream_id)
        if upstream is None or upstream.state is not UpstreamState.PENDING:
            return False
        upstream.secret, upstream.our_root = secret, self._ctx.address.api_root
        self._save(tx, upstream)
        return True

    def _answered(self, tx: Transaction, upstream_id: str, uri: str, response: Response) -> None:
        upstream = self.get(tx, upstream_id)
        location = self._location(uri, response) if response.ok else None
        if upstream is None or upstream.state is not UpstreamState.PENDING:
            self._unsubscribe_later(tx, location)  # it ended while we were asking
        else:
            self._ctx.deadlines.cancel(tx, self._kind, upstream_id)
            if response.ok:
                upstream.state, upstream.location = UpstreamState.ACTIVE, location
                self._save(tx, upstream)
            else:
                self._refused(tx, upstream, uri, response)
        if upstream and response.ok:
            self._created(tx, upstream, response)

    def _created(self, tx: Transaction, upstream: UpstreamSubscription, answer: Response) -> None:
        if self._on_created:
            self._on_created(tx, upstream, answer)

    def _removed(self, tx: Transaction, upstream: UpstreamSubscription) -> None:
        if self._on_removed:
            self._on_removed(tx, upstream)

    def _divided(self, request: UpstreamRequest) -> list[UpstreamRequest]:
        """The requests to try instead of one that is refused. They get the ids <id>.<number>."""
        return []

    def _refused(
        self, tx: Transaction, upstream: UpstreamSubscription, uri: str, response: Response
    ) -> None:
        upstream.state = UpstreamState.REFUSED
        upstream.error = f"answered {response.status} {response.text[:300]}".strip()
        self._save(tx, upstream)
        tx.after_commit(self._ctx.log.warning, "%s refused a subscription: %r", uri, upstream.error)
        parts = self._divided(upstream.request) if response.status in _ABOUT_ONE_EVENT else []
        if len(parts) > 1:
            self.remove(tx, upstream.id)
            for number, request in enumerate(parts, 1):
                self.add(tx, f"{upstream.id}.{number}", request)
        elif self._on_refused:
            self._on_refused(tx, upstream)

    def _location(self, uri: str, response: Response) -> str | None:
        address, given = self._ctx.address, response.headers.get("location")
        try:
            return address.relative(urljoin(address.absolute(uri), given)) if given else None
        except ValueError:
            return None
