"""The lifecycle that every subscription API shares. See docs/reference/subscriptions.md."""

import secrets
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, cast

import msgspec
from typing_extensions import TypeVar

from nfsim.core.api.call import Call
from nfsim.core.base.documents import dump_json, has_more_values, load_json
from nfsim.core.base.features import FeatureTable
from nfsim.core.http.messages import Problem, Response, json_response
from nfsim.core.notifications.dispatcher import Outcome
from nfsim.core.plugins.context import Context
from nfsim.core.timers.deadlines import Deadline
from nfsim.datatypes.base import Object
from nfsim.exposure import endpoints, partitions, tables
from nfsim.exposure.endpoints import Endpoint, queue_of
from nfsim.exposure.facts import Facts
from nfsim.exposure.rules import ReportingRules
from nfsim.store import Reader, Transaction
from nfsim.store.transaction import Row

P = TypeVar("P", default=None)
S = TypeVar("S", default=None)

_MAX_UNANSWERED = 8  # notifications of one paced subscription in the outbox
_CACHE_BYTES = 32_000_000  # of one API's documents, as stored
_LARGE_BYTES = 30_000  # such a document is cached when it is stored, not when it is first read

_ENDPOINTS = msgspec.json.Decoder(list[Endpoint])


@dataclass(eq=False)
class Subscription(Generic[P, S]):
    """One stored subscription. Changes to `reports` and `state` last once it is saved."""

    id: str
    revision: str
    """New with each update."""
    document: Object
    """As it was accepted, with the agreed features. It is shared, so never change it."""
    parsed: P
    """What `Subscriptions.parse` has made of the document. It is shared too."""
    endpoints: list[Endpoint]
    started: int
    """When it was created or last updated."""
    state: S
    """What its API has to remember about it."""
    reports: dict[str, int] = field(default_factory=dict)
    """By counter, how many reports have left since it started."""
    finished: bool = False
    """It sends no more, and stays only so that its consumer can delete it."""
    ended: bool = False
    """It has been removed from the store since it was read."""
    earlier: "Subscription[P, S] | None" = None
    """Only in the result of `put`: the revision that it has replaced."""
    _stored: Row = ()


class Subscriptions(Generic[P, S]):
    """The subscriptions of one API. A subclass sets the attributes and overrides the hooks.

    Make it in the plugin's constructor, since it declares deadlines. `P` is the type of a
    subscription's `parsed`, and `S` that of its `state`.
    """

    name: ClassVar[str]
    """Unique in its NF. Its subscriptions are stored under it, so it must never change."""
    callback: ClassVar[str] = ""
    """The 3gpp-Sbi-Callback of its notifications, from `Api.callback`."""
    collection: ClassVar[str] = "subscriptions"
    """The path segment below which `create` puts a subscription."""
    uri_attribute: ClassVar[str] = ""
    """The attribute that holds the callback URI. Empty for an API that notifies nobody."""
    correlation_attribute: ClassVar[str] = ""
    """The attribute that holds the correlation id, in a subscription and in a notification."""
    features_attribute: ClassVar[str] = ""
    """The attribute that holds the feature mask."""
    features: FeatureTable = FeatureTable({})
    """The constructor may set it, where the features depend on the instance."""
    state_type: ClassVar[Any] = None
    """`S`, which msgspec must be able to store as JSON."""
    deadline_kinds: ClassVar[Sequence[str]] = ()
    """The API's deadlines that have a subscription's id as key. An update or end cancels them."""
    links: ClassVar[Mapping[str, str]] = {}
    """Each attribute of a notification that links to this NF, with the start of its path."""
    paced: ClassVar[bool] = False
    """Whether the API sends only while there is `room`, and goes on in `resume`."""

    def __init__(self, ctx: Context) -> None:
        self.ctx = ctx
        self._owner = f"{ctx.name}.{self.name}"
        self._expiry_kind, self._resume_kind = f"{self.name} expiry", f"{self.name} resume"
        self._own_kinds = [self._expiry_kind, *self.deadline_kinds]
        self._cache: dict[str, tuple[Object, P]] = {}
        """By revision, so that neither an update nor a rollback can leave a wrong entry."""
        self._cached_bytes = 0
        ctx.deadlines.handle(self._expiry_kind, self._on_expiry)
        if self.paced:
            self._own_kinds.append(self._resume_kind)
            ctx.deadlines.handle(self._resume_kind, self._on_resume)
        if self.callback:
            ctx.outbox.handle(self.callback, self._on_outcome)
        if self.links:
            ctx.at_start(lambda tx: endpoints.update_links(tx, ctx, self.callback, self.links))

    # Hooks

    async def accept(
        self, call: Call, subscription_id: str, document: Object, *, new: bool
    ) -> Object:
        """Check the request of `create` or `replace`, `put` it, and return the answer's body.

        `document` has the agreed features, and its callback URIs have been checked.
        """

        def write(tx: Transaction) -> Object:
            return self.put(tx, subscription_id, document, cast(S, None), new=new).document

        return await self.ctx.store.write(write)

    def parse(self, document: Object, started: int) -> P:
        """Read an accepted document into the form that the API works with. It is cached."""
        return cast(P, None)

    def topics(self, subscription: Subscription[P, S]) -> Iterable[str]:
        """The API's names for what the subscription waits for. `with_topic` finds it by them."""
        return ()

    def expiry(self, subscription: Subscription[P, S]) -> int | None:
        """When `expire` is to be called, if ever."""
        return None

    def expire(self, tx: Transaction, subscription: Subscription[P, S]) -> None:
        """Runs when a subscription's expiry has come. By default it ends the subscription."""
        self.end(tx, subscription)

    def resume(self, tx: Transaction, subscription: Subscription[P, S]) -> None:
        """If `paced`: a notification has been answered or has failed, so there is more room."""

    def on_failure(
        self, tx: Transaction, subscription: Subscription[P, S], outcome: Outcome
    ) -> None:
        """A notification to the present callback URI has failed for good."""
        if outcome.gone:
            self.remove(tx, subscription)

    def on_end(self, tx: Transaction, subscription: Subscription[P, S]) -> None:
        """Remove what the API keeps for a subscription that has just ended, for any reason."""

    def callbacks(self, document: Object) -> list[tuple[str, Endpoint]]:
        """The endpoints that a document names, each after the JSON pointer to its URI."""
        if not self.uri_attribute:
            return []
        name = self.correlation_attribute
        endpoint = Endpoint(document[self.uri_attribute], document.get(name) if name else None)
        return [(f"/{self.uri_attribute}", endpoint)]

    def correlated(self, notification: Any) -> Iterable[Object]:
        """The objects of a notification's body that carry the correlation id."""
        return notification if isinstance(notification, list) else [notification]

    def check_room(self, db: Reader, subscription: Subscription[P, S], topics: set[str]) -> None:
        """Raise a 503 if there are too many to store this one. Its `earlier` is still stored."""
        limit = self.ctx.limits.subscriptions
        if not subscription.earlier and self.count(db) >= limit:
            detail = f"this API has {limit} subscriptions already (limits.subscriptions)"
            raise Problem(503, "NF_CONGESTION", detail)

    def not_found(self, subscription_id: str) -> Problem:
        """The 404 for a subscription that does not exist."""
        return Problem(404, "SUBSCRIPTION_NOT_FOUND", f"there is no subscription {subscription_id}")

    # Route handlers. The last path variable is the subscription's id.

    async def create(self, call: Call) -> Response:
        """The handler of the POST that creates a subscription."""
        self.check_size(call)
        subscription_id = self.ctx.new_id()
        document = self.negotiated(call.document, None)
        self._endpoints(document, None)
        answer = await self.accept(call, subscription_id, document, new=True)
        return json_response(201, answer, {"location": call.url(self.collection, subscription_id)})

    async def read(self, call: Call) -> Response:
        """The handler of the GET of a subscription."""
        return json_response(200, self.require(self.ctx.store.read, _id_in(call)).document)

    async def replace(self, call: Call) -> Response:
        """The handler of the PUT that replaces a subscription."""
        earlier = self.require(self.ctx.store.read, _id_in(call))
        self.check_size(call)
        document = self.negotiated(call.document, earlier)
        self._endpoints(document, earlier)
        return json_response(200, await self.accept(call, earlier.id, document, new=False))

    async def delete(self, call: Call) -> Response:
        """The handler of the DELETE of a subscription."""
        await self.ctx.store.write(lambda tx: self.remove(tx, self.require(tx, _id_in(call))))
        return Response(204)

    def check_size(self, call: Call) -> None:
        """Raise a 413 for a request with too many filters. `create` and `replace` call it."""
        if has_more_values(call.request.body, limit := self.ctx.limits.subscription_values):
            what = "the number of values in the body"
            raise Problem.too_large(what, limit, "subscription_values")

    # Reading

    def get(self, db: Reader, subscription_id: str) -> Subscription[P, S] | None:
        """The subscription with this id, or None."""
        row = tables.row(db, self._owner, subscription_id)
        return self._subscription(db, row) if row else None

    def require(self, db: Reader, subscription_id: str) -> Subscription[P, S]:
        """Like `get`, but raises the 404."""
        if subscription := self.get(db, subscription_id):
            return subscription
        raise self.not_found(subscription_id)

    def page(
        self, db: Reader, after: str = "", limit: int = -1, *, before: str | None = None
    ) -> list[Subscription[P, S]]:
        """The subscriptions in the order of their ids. By default, all."""
        rows = tables.rows(db, self._owner, after, before, limit)
        return [found for row in rows if (found := self._subscription(db, row))]

    def count(self, db: Reader) -> int:
        """How many subscriptions this API has."""
        return tables.count(db, self._owner)

    def ids_with_topic(self, db: Reader, *topics: str) -> list[str]:
        """The ids of the subscriptions that have one of these topics. With none given, any."""
        return tables.ids_with_topics(db, self._owner, topics)

    def with_topic(self, db: Reader, *topics: str) -> list[Subscription[P, S]]:
        """The subscriptions that are indexed under any of these topics."""
        rows = tables.rows_with_topics(db, self._owner, topics)
        return [found for row in rows if (found := self._subscription(db, row))]

    def has_room(self, db: Reader, subscription_id: str, topics: Iterable[str], limit: int) -> bool:
        """Whether fewer than `limit` have each of these topics that the subscription lacks now."""
        return not tables.has_full_topic(db, self._owner, subscription_id, topics, limit)

    def is_current(self, db: Reader, subscription: Subscription[P, S]) -> bool:
        """Whether the store still holds it as it was when it was read or last saved."""
        return tables.row(db, self._owner, subscription.id) == subscription._stored

    def expires(self, db: Reader, subscription_id: str) -> int | None:
        """When it expires or, if it has finished, when it is removed."""
        return self.ctx.deadlines.due(db, self._expiry_kind, subscription_id)

    def negotiated(self, document: Object, earlier: Subscription[P, S] | None) -> Object:
        """The document with the agreed features. An update without a mask keeps the earlier."""
        name = self.features_attribute
        if not name:
            return document
        mask = document.get(name)
        if earlier and not self.features.negotiates(mask):
            mask = earlier.document.get(name, mask)
        return document if mask is None else document | {name: self.features.negotiate(mask)}

    def allows(self, document: Object, feature: str) -> bool:
        """Whether the consumer of a subscription may use a feature."""
        return self.features.allows(document.get(self.features_attribute), feature)

    # Writing

    def put(
        self,
        tx: Transaction,
        subscription_id: str,
        document: Object,
        state: S,
        *,
        new: bool = True,
        started: int | None = None,
        parsed: P | None = None,
    ) -> Subscription[P, S]:
        """Store a checked document as a subscription, or as the next revision of one.

        Unless `new`, the subscription must exist. What an earlier revision owes and has buffered
        is kept for this one, and its reports count from zero. `parsed` is the result of `parse`,
        for an API that works it out beforehand so that a large document does not hold up writes.
        """
        earlier = self.get(tx, subscription_id) if new else self.require(tx, subscription_id)
        document = self.negotiated(document, earlier)
        started = self.ctx.now() if started is None else started
        subscription = Subscription(
            subscription_id,
            secrets.token_hex(16),
            document,
            self.parse(document, started) if parsed is None else parsed,
            self._endpoints(document, earlier),
            started,
            state,
            earlier=earlier,
        )
        topics = set(self.topics(subscription))
        self.check_room(tx, subscription, topics)
        if earlier:
            self._cancel_deadlines(tx, earlier)
            self._hand_over(tx, earlier, subscription)
        elif subscription.endpoints:
            self.ctx.outbox._vacate(tx, subscription_id, subscription.endpoints[0].uri)
        self.save(tx, subscription)
        tables.put_document(tx, self._owner, subscription_id, content := dump_json(document))
        if len(content) > _LARGE_BYTES or parsed is not None:
            self._remember(subscription.revision, (document, subscription.parsed), len(content))
        self.set_topics(tx, subscription, topics)
        if (expiry := self.expiry(subscription)) is not None:
            self.ctx.deadlines.set(tx, self._expiry_kind, subscription_id, expiry)
        return subscription

    def save(self, tx: Transaction, subscription: Subscription[P, S]) -> None:
        """Store the changes to its state and its counts, if there are any."""
        row = (
            subscription.id,
            subscription.revision,
            dump_json(subscription.endpoints),
            subscription.started,
            dump_json(subscription.reports),
            subscription.finished,
            dump_json(subscription.state),
        )
        if row != subscription._stored and not subscription.ended:
            tables.put_row(tx, self._owner, row)
            subscription._stored = row

    def set_topics(
        self, tx: Transaction, subscription: Subscription[P, S], topics: Iterable[str]
    ) -> None:
        """Replace the topics under which a subscription is indexed, unless it has ended."""
        if not subscription.ended:
            tables.set_topics(tx, self._owner, subscription.id, topics)

    def send(
        self,
        tx: Transaction,
        subscription: Subscription[P, S],
        body: Any,
        *,
        endpoint: Endpoint | None = None,
        headers: Mapping[str, str] | None = None,
        marks: Sequence[str] = (),
        ending: bytes = b"",
    ) -> None:
        """Queue a notification, by default for the first endpoint. See `Outbox.send`."""
        endpoint = endpoint or subscription.endpoints[0]
        self.ctx.outbox.send(
            tx,
            self.callback,
            endpoint.uri,
            body,
            queue=queue_of(subscription.id, endpoint),
            headers=headers,
            data=subscription.revision,
            marks=marks,
            ending=ending,
        )

    def in_sample(
        self,
        tx: Transaction,
        subscription_id: str,
        rules: ReportingRules,
        ue: str,
        subject: Facts,
        place: Any = None,
    ) -> bool:
        """Whether rules with partitionCriteria take in a UE. The first answer holds from then on.

        `subject` has the UE's SUPI, slice and DNN. `place` is any document with its TAI or cell.
        """
        partition = partitions.partition_of(rules.partition_by, subject, place, self.ctx.plmn)
        return partitions.is_in_sample(tx, self._owner, subscription_id, rules.ratio, ue, partition)

    def room(self, db: Reader, subscription: Subscription[P, S]) -> int:
        """How many more notifications a paced subscription may queue now."""
        return _MAX_UNANSWERED - self.ctx.outbox.pending(db, subscription.id)

    def finish(self, tx: Transaction, subscription: Subscription[P, S], keep_until: int) -> None:
        """It has asked for termination. Its consumer may answer with a DELETE until a time."""
        if not (subscription.finished or subscription.ended):
            subscription.finished = True
            self.save(tx, subscription)
            self.set_topics(tx, subscription, ())
            self._cancel_deadlines(tx, subscription)
            self.ctx.deadlines.set(tx, self._expiry_kind, subscription.id, keep_until)

    def end(self, tx: Transaction, subscription: Subscription[P, S]) -> None:
        """End a subscription. The notifications that it has queued are still sent."""
        self._delete(tx, subscription, keep_pending=True)

    def remove(self, tx: Transaction, subscription: Subscription[P, S]) -> None:
        """End a subscription whose consumer wants no more, and drop what is unsent."""
        self._delete(tx, subscription, keep_pending=False)

    def _delete(
        self, tx: Transaction, subscription: Subscription[P, S], *, keep_pending: bool
    ) -> None:
        if subscription.ended:
            return
        subscription.ended = True
        self._cancel_deadlines(tx, subscription)
        for endpoint in subscription.endpoints:
            queue = queue_of(subscription.id, endpoint)
            self.ctx.outbox.forget(tx, queue, keep_pending=keep_pending)
        tables.delete(tx, self._owner, subscription.id)
        self._cache.pop(subscription.revision, None)
        self.on_end(tx, subscription)

    def _cancel_deadlines(self, tx: Transaction, subscription: Subscription[P, S]) -> None:
        for kind in self._own_kinds:
            self.ctx.deadlines.cancel(tx, kind, subscription.id)

    def _endpoints(self, document: Object, earlier: Subscription[P, S] | None) -> list[Endpoint]:
        """Raises a 400 for a URI that cannot be called. An unchanged one keeps its stored form."""
        old = earlier.endpoints if earlier else []
        named = self.callbacks(earlier.document) if earlier else []
        stored = {given.uri: kept.uri for (_, given), kept in zip(named, old, strict=False)}
        new = [
            given._replace(
                uri=stored.get(given.uri) or self.ctx.address.callback_uri(given.uri, at)
            )
            for at, given in self.callbacks(document)
        ]
        return endpoints.numbered(new, old)

    def _hand_over(
        self, tx: Transaction, earlier: Subscription[P, S], subscription: Subscription[P, S]
    ) -> None:
        """Address what the earlier revision owes to the endpoints of the new one."""
        self._cache.pop(earlier.revision, None)
        successors = {endpoint.number: endpoint for endpoint in subscription.endpoints}
        for old in earlier.endpoints:
            queue, new = queue_of(earlier.id, old), successors.get(old.number)
            if new is None:
                self.ctx.outbox.forget(tx, queue)
                continue
            self.ctx.outbox.redirect(tx, queue, new.uri, subscription.revision)
            if new.correlation_id != old.correlation_id:
                attribute, value = self.correlation_attribute, new.correlation_id
                endpoints.set_correlation_id(
                    tx, self.ctx.name, queue, attribute, value, self.correlated
                )

    def _subscription(self, db: Reader, row: Row) -> Subscription[P, S] | None:
        subscription_id, revision, stored_endpoints, started, reports, finished, state = row
        if not (cached := self._cache.get(revision)):
            content = tables.document(db, self._owner, subscription_id, revision)
            if content is None:
                return self.get(db, subscription_id)
            document = load_json(content)
            cached = document, self.parse(document, started)
            self._remember(revision, cached, len(content))
        return Subscription(
            subscription_id,
            revision,
            *cached,
            _ENDPOINTS.decode(stored_endpoints),
            started,
            msgspec.json.decode(state, type=self.state_type),
            load_json(reports),
            bool(finished),
            _stored=row,
        )

    def _remember(self, revision: str, parsed: tuple[Object, P], size: int) -> None:
        self._cached_bytes += size
        if self._cached_bytes > _CACHE_BYTES:
            self._cache, self._cached_bytes = {}, size
        self._cache[revision] = parsed

    def _on_expiry(self, tx: Transaction, deadline: Deadline) -> None:
        if subscription := self.get(tx, deadline.key):
            (self.end if subscription.finished else self.expire)(tx, subscription)

    def _on_resume(self, tx: Transaction, deadline: Deadline) -> None:
        subscription = self.get(tx, deadline.key)
        if subscription and not subscription.finished:
            self.resume(tx, subscription)

    def _on_outcome(self, tx: Transaction, outcome: Outcome) -> None:
        """Only the first endpoint, whose queue has the subscription's id, acts on it."""
        if outcome.delivered and not self.paced:
            return
        if not (subscription := self.get(tx, outcome.queue or "")):
            return
        if not outcome.delivered and outcome.data == subscription.revision:
            self.on_failure(tx, subscription, outcome)
        if not self.paced or subscription.finished or subscription.ended:
            return
        if outcome.delivered:
            self.resume(tx, subscription)
        else:  # not at once: a full outbox reports a failure from inside `resume`
            self.ctx.deadlines.set(tx, self._resume_kind, subscription.id, self.ctx.now())


def _id_in(call: Call) -> str:
    return list(call.path.values())[-1]
