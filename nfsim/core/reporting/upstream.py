"""Subscriptions that an NF holds at other NFs, kept alive across outages and restarts.

Each attempt to subscribe has a callback URI of its own. If its answer is lost, the subscription
that it may have made gets 404 SUBSCRIPTION_NOT_FOUND from us, and nothing arrives twice.
"""

import copy
import enum
import re
import secrets
from collections.abc import Callable, Mapping
from urllib.parse import urljoin

import msgspec

from nfsim.core.base.documents import dump_json
from nfsim.core.http.messages import Problem, Response, TransportError, Undeliverable
from nfsim.core.plugins.context import Context
from nfsim.core.timers.deadlines import Deadline, TryAgain
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND
from nfsim.store import Reader, Transaction

_UNSUBSCRIBE_FOR = 86_400 * SECOND  # an NF that stays away longer has forgotten us
_IDEMPOTENCY_KEY = re.compile(r"idempotency-key=\s*([^;,\s]+)", re.IGNORECASE)


class State(enum.StrEnum):
    PENDING = "pending"
    ACTIVE = "active"
    REFUSED = "refused"
    """Tried again at the next start, or by `renew`."""
    ENDED = "ended"
    """The producer has ended it."""


class Order(msgspec.Struct, frozen=True):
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


class Upstream(msgspec.Struct):
    id: str
    order: Order
    state: State = State.PENDING
    secret: str = ""
    our_root: str = ""
    """Our apiRoot as the producer knows it."""
    location: str | None = None
    error: str = ""


class Upstreams:
    """The NF owns the table, a job kind that calls `run`, and the callback's route:

    CREATE TABLE <table> (id TEXT PRIMARY KEY, upstream BLOB NOT NULL)
    POST <callbacks>/{id}/{secret}, whose handler starts with `called`

    `on_created` gets the producer's answer, which may hold a first report.
    """

    def __init__(
        self,
        ctx: Context,
        table: str,
        kind: str,
        callbacks: str,
        on_created: Callable[[Transaction, Upstream, Response], None],
    ) -> None:
        self._ctx = ctx
        self._table = table
        self._kind = kind
        self._callbacks = callbacks
        self._on_created = on_created

    def get(self, db: Reader, upstream_id: str) -> Upstream | None:
        stored = db.value(f"SELECT upstream FROM {self._table} WHERE id = ?", (upstream_id,))
        return msgspec.json.decode(stored, type=Upstream) if stored else None

    def all(self, db: Reader) -> list[Upstream]:
        rows = db.all(f"SELECT upstream FROM {self._table} ORDER BY id")
        return [msgspec.json.decode(stored, type=Upstream) for (stored,) in rows]

    def called(self, db: Reader, upstream_id: str, secret: str) -> Upstream:
        """The subscription that a callback belongs to, or else 404."""
        upstream = self.get(db, upstream_id)
        if not upstream or not secrets.compare_digest(upstream.secret.encode(), secret.encode()):
            raise Problem(404, "SUBSCRIPTION_NOT_FOUND", "there is no such subscription")
        return upstream

    def add(self, tx: Transaction, upstream_id: str, order: Order) -> None:
        """`upstream_id` is new, and is fit to be a path segment."""
        self.renew(tx, Upstream(upstream_id, order))

    def renew(self, tx: Transaction, upstream: Upstream) -> None:
        """Subscribe afresh, and drop what the producer may still hold."""
        self._release(tx, upstream, State.PENDING)
        self._ctx.deadlines.set(tx, self._kind, upstream.id, self._ctx.now())

    def end(self, tx: Transaction, upstream: Upstream) -> None:
        """The producer has asked for termination."""
        self._release(tx, upstream, State.ENDED)

    def move(self, tx: Transaction, upstream: Upstream, location: str) -> None:
        """The producer has handed the subscription on."""
        upstream.location = self._ctx.address.relative(location)
        self._save(tx, upstream)

    def remove(self, tx: Transaction, upstream_id: str) -> None:
        if upstream := self.get(tx, upstream_id):
            self._unsubscribe_later(tx, upstream.location)
            self._ctx.deadlines.cancel(tx, self._kind, upstream_id)
            tx.execute(f"DELETE FROM {self._table} WHERE id = ?", (upstream_id,))

    def resume(self, tx: Transaction) -> None:
        """At each start. A producer in this process knows us by path, whatever the port."""
        for upstream in self.all(tx):
            remote = upstream.state is State.ACTIVE and (upstream.location or "")[:1] != "/"
            moved = remote and upstream.our_root != self._ctx.address.api_root
            if moved or upstream.state is State.REFUSED:
                self.renew(tx, upstream)

    async def run(self, deadline: Deadline) -> None:
        if deadline.data:
            await self._unsubscribe(deadline.data, deadline.due)
        elif upstream := self.get(self._ctx.store.read, deadline.key):
            await self._subscribe(upstream.id, upstream.order)

    def _save(self, tx: Transaction, upstream: Upstream) -> None:
        row = (upstream.id, dump_json(upstream))
        tx.execute(f"REPLACE INTO {self._table} (id, upstream) VALUES (?, ?)", row)

    def _release(self, tx: Transaction, upstream: Upstream, state: State) -> None:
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

    async def _subscribe(self, upstream_id: str, order: Order) -> None:
        """Try each NF that fits, until one gives a final answer."""
        obstacle = f"no such {order.nf_type} is known"
        for root in await self.producers(order):
            secret = secrets.token_urlsafe(16)
            if not await self._ctx.store.write(self._begin, upstream_id, secret):
                return
            uri, body = root + order.collection, self._body(order, upstream_id, secret)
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

    async def producers(self, order: Order) -> list[str]:
        """The apiRoot of each NF that could take an order."""
        if order.api_root is not None:
            return [order.api_root.rstrip("/")]
        peers = await self._ctx.peers.find(
            order.nf_type,
            instance_id=order.instance_id,
            set_id=order.set_id,
            service=order.collection.split("/")[1],
        )
        return [peer.api_root.rstrip("/") for peer in peers]

    def request_of(self, upstream: Upstream) -> Object:
        """The body that made an active subscription, for a PUT that repeats it."""
        return self._body(upstream.order, upstream.id, upstream.secret)

    def _body(self, order: Order, upstream_id: str, secret: str) -> Object:
        body = holder = copy.deepcopy(order.body)
        for name in order.callback_at[:-1]:
            holder = holder[name]
        path = f"{self._callbacks}/{upstream_id}/{secret}"
        holder[order.callback_at[-1]] = self._ctx.address.absolute(path)
        return body

    def _begin(self, tx: Transaction, upstream_id: str, secret: str) -> bool:
        upstream = self.get(tx, upstream_id)
        if upstream is None or upstream.state is not State.PENDING:
            return False
        upstream.secret, upstream.our_root = secret, self._ctx.address.api_root
        self._save(tx, upstream)
        return True

    def _answered(self, tx: Transaction, upstream_id: str, uri: str, response: Response) -> None:
        upstream = self.get(tx, upstream_id)
        location = self._location(uri, response) if response.ok else None
        if upstream is None or upstream.state is not State.PENDING:
            self._unsubscribe_later(tx, location)  # it ended while we were asking
        elif response.ok:
            upstream.state, upstream.location = State.ACTIVE, location
            self._save(tx, upstream)
        else:
            upstream.state = State.REFUSED
            upstream.error = f"answered {response.status} {response.text[:300]}".strip()
            self._save(tx, upstream)
            message = "%s refused a subscription: %r"
            tx.after_commit(self._ctx.log.warning, message, uri, upstream.error)
        if upstream and response.ok:
            self._on_created(tx, upstream, response)

    def _location(self, uri: str, response: Response) -> str | None:
        address, given = self._ctx.address, response.headers.get("location")
        try:
            return address.relative(urljoin(address.absolute(uri), given)) if given else None
        except ValueError:
            return None


def idempotency_key(headers: Mapping[str, str]) -> str | None:
    """What a notification that is sent again has in common with the first (TS 29.500 5.2.8)."""
    found = _IDEMPOTENCY_KEY.search(headers.get("3gpp-sbi-request-info", ""))
    return found[1] if found else None
