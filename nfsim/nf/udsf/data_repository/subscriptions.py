"""Subscriptions to changes of records (TS 29.598 6.1.6.2.10).

A subscription's id in `nfsim.exposure` is its path, /realm/storage/subs-to-notify/name.
"""

from collections.abc import Iterable
from typing import Any

import msgspec
from msgspec import UNSET

from nfsim.datatypes.base import Object, view
from nfsim.datatypes.udsf import ClientId, NotificationSubscription
from nfsim.exposure import Subscription, Subscriptions
from nfsim.nf.udsf.answers import AnswerSize
from nfsim.nf.udsf.checks import changed_attributes, check_index_bytes, optional_callback
from nfsim.nf.udsf.data_repository import monitoring
from nfsim.nf.udsf.data_repository.conditions import Version, new_version
from nfsim.nf.udsf.data_repository.errors import ResponseError, not_the_owner
from nfsim.nf.udsf.data_repository.notifications import Notifications
from nfsim.nf.udsf.data_repository.protocol import (
    CREATED,
    DATA_CHANGE,
    FEATURES,
    OPERATIONS,
    SUBSCRIPTION_EXPIRY,
)
from nfsim.nf.udsf.data_repository.tables import owed
from nfsim.nf.udsf.errors import not_found
from nfsim.nf.udsf.keys import Key
from nfsim.nf.udsf.patching import PatchWrite
from nfsim.nf.udsf.settings import Ctx
from nfsim.plugin import (
    SECOND,
    Deadline,
    Problem,
    Reader,
    Transaction,
    Validator,
    apply_partially,
    checkpoint,
    dump_json,
    format_time,
    json_response,
)

_EXPIRY_NOTIFICATION = "data_change expiry notification"
"""The kind of the deadline at which a consumer is told that its subscription will expire."""


class State(msgspec.Struct):
    version: Version
    expiry_callback: str | None
    """The expiryCallbackReference, in the form to store."""


DataChangeSubscription = Subscription[NotificationSubscription, State]


def id_of(key: Key) -> str:
    return key.path("subs-to-notify")


class DataChangeSubscriptions(Subscriptions[NotificationSubscription, State]):
    name = "data_change"
    callback = DATA_CHANGE
    uri_attribute = "callbackReference"
    features_attribute = "supportedFeatures"
    features = FEATURES
    state_type = State
    links = {"recordRef": "/nudsf-dr/"}
    ctx: Ctx

    def __init__(self, ctx: Ctx) -> None:
        super().__init__(ctx)
        self.notifications = Notifications(ctx, self)
        ctx.deadlines.handle(_EXPIRY_NOTIFICATION, self._on_expiry_notification)

    def parse(self, document: Object, started: int) -> NotificationSubscription:
        return view(document, NotificationSubscription)

    def topics(self, subscription: DataChangeSubscription) -> Iterable[str]:
        """The changes that it is notified of, and its storage, by which `in_storage` finds it."""
        storage = Key.of_path(subscription.id).storage
        return [storage, *monitoring.topics_of_subscription(storage, subscription.parsed)]

    def check_room(
        self, db: Reader, subscription: DataChangeSubscription, topics: set[str]
    ) -> None:
        """A change costs only its own subscribers, so only their number is limited."""
        limit, storage = self.ctx.settings.max_subscribers, Key.of_path(subscription.id).storage
        if not self.has_room(db, subscription.id, topics - {storage}, limit):
            detail = f"these changes have {limit} subscribers already (udsf.max_subscribers)"
            raise Problem(503, "NF_CONGESTION", detail)

    def expiry(self, subscription: DataChangeSubscription) -> int | None:
        return None if subscription.parsed.expiry is UNSET else subscription.parsed.expiry

    def expire(self, tx: Transaction, subscription: DataChangeSubscription) -> None:
        self.notifications.send_owed(tx, owed.having(tx, "subscription", subscription.id))
        if subscription.parsed.expiryNotification == 0:
            self._notify_expiry(tx, subscription)
        self.end(tx, subscription)

    def on_end(self, tx: Transaction, subscription: DataChangeSubscription) -> None:
        self.ctx.deadlines.cancel(tx, _EXPIRY_NOTIFICATION, subscription.id)
        owed.remove(tx, owed.having(tx, "subscription", subscription.id))

    def not_found(self, subscription_id: str) -> Problem:
        return not_found("subscription", Key.of_path(subscription_id).name)

    def in_storage(self, db: Reader, storage: str, limit: int | None) -> list[Object]:
        """The documents of a storage's subscriptions, in the order of their subscriptionIds."""
        ids = sorted(self.ids_with_topic(db, storage), key=Key.of_path)
        documents = (self.require(db, each).document for each in ids[:limit])
        return AnswerSize(self.ctx, "limit-range").array(documents)

    def create_or_replace(
        self, tx: Transaction, key: Key, old: DataChangeSubscription | None, document: Object
    ) -> DataChangeSubscription:
        """Check and store the body of a PUT. An expiry later than the maximum is shortened."""
        ctx, requested = self.ctx, view(document, NotificationSubscription)
        _check_callbacks(ctx, requested)
        _check_expiry_not_past(ctx, requested)
        uris = monitoring.monitored_uris(requested)
        _check_monitored(ctx, uris)
        if unknown := monitoring.unknown_records(tx, key.storage, uris, ctx.now()):
            raise ResponseError(json_response(409, unknown))
        if (latest := _exceeded_expiry(ctx, requested)) is not None:
            document = document | {"expiry": format_time(latest)}
        document = self._schedule_expiry_notification(tx, id_of(key), document)
        return self._store(tx, id_of(key), old, document)

    def patch(
        self,
        tx: Transaction,
        old: DataChangeSubscription,
        write: PatchWrite,
        validator: Validator,
    ) -> tuple[DataChangeSubscription, list[Object]]:
        """Apply the items that fit. Returns the subscription, and the report of the other items."""

        ctx, stored = self.ctx, dump_json(old.document)

        def apply(db: Reader) -> tuple[Object, list[Object]]:
            def check(new: Any) -> None:
                _check_patched(ctx, db, old, validator.convert(new, NotificationSubscription))

            return apply_partially(
                old.document, write.items, ctx.limits, check, validator.deviations
            )

        def recheck(result: tuple[Object, list[Object]]) -> None:
            _check_patched(ctx, tx, old, view(result[0], NotificationSubscription))

        document, report = write.patched(tx, old.revision, len(stored), apply, recheck)
        if dump_json(document) == stored:
            return old, report
        validator.check_uses(changed_attributes(old.document, document), NotificationSubscription)
        report_unused(validator, view(document, NotificationSubscription))
        # Any other patch leaves the deadline alone, so that no notification is sent twice.
        if any(document.get(n) != old.document.get(n) for n in ("expiry", "expiryNotification")):
            document = self._schedule_expiry_notification(tx, old.id, document)
        return self._store(tx, old.id, old, document), report

    def _store(
        self,
        tx: Transaction,
        subscription_id: str,
        old: DataChangeSubscription | None,
        document: Object,
    ) -> DataChangeSubscription:
        uri = document.get("expiryCallbackReference", UNSET)
        # An unchanged URI keeps its stored form, which is right after a restart on another port.
        if old and old.parsed.expiryCallbackReference == uri:
            callback = old.state.expiry_callback
        else:
            callback = optional_callback(self.ctx, uri)
        return self.put(tx, subscription_id, document, State(new_version(self.ctx), callback))

    def _schedule_expiry_notification(
        self, tx: Transaction, subscription_id: str, document: Object
    ) -> Object:
        """Set or cancel its deadline, and return the document to store.

        If its time has passed, expiryNotification becomes 0, so that it is sent at the expiry.
        """
        requested = view(document, NotificationSubscription)
        self.ctx.deadlines.cancel(tx, _EXPIRY_NOTIFICATION, subscription_id)
        if requested.expiry is not UNSET and requested.expiryNotification:
            due = requested.expiry - requested.expiryNotification * SECOND
            if due < self.ctx.now():
                return document | {"expiryNotification": 0}
            self.ctx.deadlines.set(tx, _EXPIRY_NOTIFICATION, subscription_id, due)
        return document

    def _on_expiry_notification(self, tx: Transaction, deadline: Deadline) -> None:
        if subscription := self.get(tx, deadline.key):
            self._notify_expiry(tx, subscription)

    def _notify_expiry(self, tx: Transaction, subscription: DataChangeSubscription) -> None:
        """This notification has its own callback and URI, and does not wait for the changes."""
        if uri := subscription.state.expiry_callback:
            info = {"expiredSubscriptions": [subscription.document]}
            self.ctx.outbox.send(tx, SUBSCRIPTION_EXPIRY, uri, info)


def check_owner(subscription: DataChangeSubscription, client: ClientId) -> None:
    """Refuse a client that is neither the subscriber nor in its NF set (6.1.3.8.3.1)."""
    owner = subscription.parsed.clientId
    pairs = (client.nfId, owner.nfId), (client.nfSetId, owner.nfSetId)
    if not any(a is not UNSET and b is not UNSET and a.lower() == b.lower() for a, b in pairs):
        raise not_the_owner(Key.of_path(subscription.id).name)


def report_unused(validator: Validator, granted: NotificationSubscription) -> None:
    if granted.expiryNotification is UNSET:
        if granted.expiryCallbackReference is not UNSET:
            validator.ignore("/expiryCallbackReference", "is not called without expiryNotification")
    elif granted.expiry is UNSET:
        validator.ignore("/expiryNotification", "is never due without an expiry")
    for index, operation in enumerate((granted.subFilter and granted.subFilter.operations) or ()):
        at = f"/subFilter/operations/{index}"
        if operation not in OPERATIONS:
            validator.ignore(at, f"is none of {', '.join(OPERATIONS)}")
        elif operation == CREATED and monitoring.monitored_uris(granted):
            validator.ignore(at, "does not apply with monitoredResourceUris")


def _check_callbacks(ctx: Ctx, requested: NotificationSubscription) -> None:
    ctx.address.callback_uri(requested.callbackReference, "/callbackReference")
    optional_callback(ctx, requested.expiryCallbackReference, "/expiryCallbackReference")
    if requested.expiryNotification is not UNSET and requested.expiryCallbackReference is UNSET:
        raise Problem.missing("/expiryCallbackReference", "is required with expiryNotification")


def _check_monitored(ctx: Ctx, uris: list[str]) -> None:
    at, limit = "/subFilter/monitoredResourceUris", ctx.settings.max_monitored
    if len(uris) > limit:
        raise Problem(413, None, f"{at} has more than {limit} URIs (udsf.max_monitored)")
    check_index_bytes(ctx, uris, at)


def _check_expiry_not_past(ctx: Ctx, requested: NotificationSubscription) -> None:
    if requested.expiry is not UNSET and requested.expiry < (now := ctx.now()):
        reason = f"is in the past: it is now {format_time(now)}"
        raise Problem.incorrect("/expiry", reason, optional=True)


def _exceeded_expiry(ctx: Ctx, requested: NotificationSubscription) -> int | None:
    """The latest expiry allowed, if the subscription asks for a later one or for none."""
    if ctx.settings.max_subscription_seconds is None:
        return None
    latest = ctx.now() + round(ctx.settings.max_subscription_seconds * SECOND)
    return latest if requested.expiry is UNSET or requested.expiry > latest else None


def _check_patched(
    ctx: Ctx, db: Reader, old: DataChangeSubscription, new: NotificationSubscription
) -> None:
    """The checks of a PUT, for what has changed. A PATCH cannot answer with a shortened expiry."""
    checkpoint()
    _check_callbacks(ctx, new)
    if new.clientId != old.parsed.clientId:
        raise Problem.at("/clientId", "MODIFICATION_NOT_ALLOWED", "cannot be patched", 403)
    if new.expiry != old.parsed.expiry:
        _check_expiry_not_past(ctx, new)
        if (latest := _exceeded_expiry(ctx, new)) is not None:
            reason = f"must be {format_time(latest)} or sooner (udsf.max_subscription_seconds)"
            raise Problem.incorrect("/expiry", reason, optional=True)
    uris, known = monitoring.monitored_uris(new), monitoring.monitored_uris(old.parsed)
    if uris != known:
        _check_monitored(ctx, uris)
    added = sorted(set(uris) - set(known))
    if unknown := monitoring.unknown_records(db, Key.of_path(old.id).storage, added, ctx.now()):
        reason = f"has {unknown[0]!r}, which is no record of this storage"
        raise Problem.incorrect("/subFilter/monitoredResourceUris", reason, optional=True)
