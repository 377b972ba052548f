"""Subscriptions to changes of records (TS 29.598 6.1.6.2.10), from their start to their end."""

import itertools
from collections.abc import Sequence
from typing import Any
from urllib.parse import unquote, urlsplit

from msgspec import UNSET

from nfsim.datatypes.base import Object, view
from nfsim.datatypes.times import SECOND, format_time
from nfsim.datatypes.udsf import ClientId, NotificationSubscription
from nfsim.nf.udsf.checks import optional_callback
from nfsim.nf.udsf.data_repository.conditions import new_version
from nfsim.nf.udsf.data_repository.errors import ResponseError, not_the_owner
from nfsim.nf.udsf.data_repository.notifications import queue_of
from nfsim.nf.udsf.data_repository.protocol import (
    CREATED,
    FEATURES,
    OPERATIONS,
    SUBSCRIPTION_EXPIRY,
)
from nfsim.nf.udsf.data_repository.repository import DataRepository
from nfsim.nf.udsf.data_repository.tables import subscriptions as table
from nfsim.nf.udsf.data_repository.tables.records import RECORDS
from nfsim.nf.udsf.data_repository.tables.subscriptions import ALL_RECORDS, Subscription
from nfsim.nf.udsf.expressions import AllOf, IdIn, Unexpired
from nfsim.nf.udsf.keys import Key
from nfsim.nf.udsf.settings import Ctx
from nfsim.plugin import (
    Deadline,
    Outcome,
    Problem,
    Reader,
    Transaction,
    Validator,
    apply_partially,
    dump_json,
    json_response,
    path_of,
)

NOTICE, EXPIRY = "subscription notice", "subscription expiry"


def check_owner(key: Key, stored: Subscription, client: ClientId) -> None:
    """The owner is the same NF, or any NF of the same set (6.1.3.8.3.1)."""
    owner = stored.document["clientId"]
    given = {"nfId": client.nfId, "nfSetId": client.nfSetId}
    if not any(
        value is not UNSET and name in owner and value.lower() == owner[name].lower()
        for name, value in given.items()
    ):
        raise not_the_owner(key.name)


def put(ctx: Ctx, tx: Transaction, key: Key, document: Object) -> Subscription:
    wanted = view(document, NotificationSubscription)
    _check(ctx, wanted)
    _check_expiry_is_ahead(ctx, wanted)
    if unknown := _unknown_records(ctx, tx, key.storage, _monitored(wanted)):
        raise ResponseError(json_response(409, unknown))
    if (latest := _exceeded_expiry(ctx, wanted)) is not None:
        document = document | {"expiry": format_time(latest)}
    return _save(ctx, tx, key, document, None)


def patch(
    ctx: Ctx,
    validator: Validator,
    tx: Transaction,
    key: Key,
    old: Subscription,
    items: Sequence[Object],
) -> tuple[Subscription, list[Object]]:
    before = view(old.document, NotificationSubscription)
    known = set(_monitored(before))

    def check(document: Any) -> None:
        after = validator.convert(document, NotificationSubscription)
        _check(ctx, after)
        if after.clientId != before.clientId:
            raise Problem.at("/clientId", "MODIFICATION_NOT_ALLOWED", "cannot be patched", 403)
        if after.expiry != before.expiry:
            _check_expiry_is_ahead(ctx, after)
            if (latest := _exceeded_expiry(ctx, after)) is not None:
                reason = f"must be {format_time(latest)} or sooner (udsf.max_subscription_seconds)"
                raise Problem.incorrect("/expiry", reason, optional=True)
        added = [uri for uri in _monitored(after) if uri not in known]
        if unknown := _unknown_records(ctx, tx, key.storage, added):
            reason = f"has {unknown[0]!r}, which is no record of this storage"
            raise Problem.incorrect("/subFilter/monitoredResourceUris", reason, optional=True)

    document, report = apply_partially(old.document, items, ctx.limits, check, validator.deviations)
    if dump_json(document) == dump_json(old.document):
        return old, report
    return _save(ctx, tx, key, document, old), report


def _check(ctx: Ctx, wanted: NotificationSubscription) -> None:
    ctx.address.callback_uri(wanted.callbackReference, "/callbackReference")
    optional_callback(ctx, wanted.expiryCallbackReference, "/expiryCallbackReference")
    if wanted.expiryNotification is not UNSET and wanted.expiryCallbackReference is UNSET:
        raise Problem.missing("/expiryCallbackReference", "is required with expiryNotification")


def _check_expiry_is_ahead(ctx: Ctx, wanted: NotificationSubscription) -> None:
    if wanted.expiry is not UNSET and wanted.expiry < (now := ctx.now()):
        raise Problem.incorrect(
            "/expiry", f"is in the past: it is now {format_time(now)}", optional=True
        )


def _exceeded_expiry(ctx: Ctx, wanted: NotificationSubscription) -> int | None:
    if ctx.settings.max_subscription_seconds is None:
        return None
    latest = ctx.now() + round(ctx.settings.max_subscription_seconds * SECOND)
    return latest if wanted.expiry is UNSET or wanted.expiry > latest else None


def _monitored(wanted: NotificationSubscription) -> list[str]:
    return (wanted.subFilter.monitoredResourceUris or []) if wanted.subFilter else []


def _record_id(storage: str, uri: str) -> str | None:
    """The record of this storage that a URI names. Its base does not count (6.1.6.2.13)."""
    try:
        segments = [unquote(s, errors="strict") for s in urlsplit(uri).path.split("/")[-4:]]
    except ValueError:
        return None
    match segments:
        case [realm, store, "records", name] if path_of(realm, store) == storage:
            return name
    return None


def _unknown_records(ctx: Ctx, db: Reader, storage: str, uris: list[str]) -> list[str]:
    names = {uri: _record_id(storage, uri) for uri in uris}
    wanted = IdIn([name for name in names.values() if name])
    existing = set(RECORDS.names(db, storage, AllOf([wanted, Unexpired(ctx.now())])))
    return [uri for uri, name in names.items() if name not in existing]


def _watches(storage: str, wanted: NotificationSubscription) -> list[tuple[str, str]]:
    operations: set[str] = set(OPERATIONS)
    if wanted.subFilter and wanted.subFilter.operations is not UNSET:
        operations &= set(wanted.subFilter.operations)
    names = {name for uri in _monitored(wanted) if (name := _record_id(storage, uri))}
    if names:
        operations.discard(CREATED)
    return list(itertools.product(operations, names or [ALL_RECORDS]))


def _save(
    ctx: Ctx, tx: Transaction, key: Key, document: Object, patched: Subscription | None
) -> Subscription:
    """What a patch leaves alone keeps its stored form, and a notice that was sent stays sent."""

    def kept(*names: str) -> bool:
        return patched is not None and all(
            document.get(n) == patched.document.get(n) for n in names
        )

    wanted = view(document, NotificationSubscription)
    if wanted.supportedFeatures is not UNSET:
        document = document | {"supportedFeatures": FEATURES.negotiate(wanted.supportedFeatures)}
    if not kept("expiry", "expiryNotification"):
        document = document | _schedule(ctx, tx, key, wanted)
    target = ctx.address.relative(wanted.callbackReference)
    expiry_target = optional_callback(ctx, wanted.expiryCallbackReference)
    saved = Subscription(
        document,
        new_version(ctx),
        patched.callback if patched and kept("callbackReference") else target,
        patched.expiry_callback if patched and kept("expiryCallbackReference") else expiry_target,
    )
    table.save(tx, key, saved, _watches(key.storage, wanted))
    ctx.outbox.forget(tx, queue_of(key), keep_pending=True)
    return saved


def _schedule(ctx: Ctx, tx: Transaction, key: Key, wanted: NotificationSubscription) -> Object:
    """Set the deadlines, and return what that changes in the subscription."""
    _cancel_deadlines(ctx, tx, key)
    if wanted.expiry is UNSET:
        return {}
    ctx.deadlines.set(tx, EXPIRY, str(key), wanted.expiry)
    if wanted.expiryNotification:
        notice = wanted.expiry - wanted.expiryNotification * SECOND
        if notice < ctx.now():
            return {"expiryNotification": 0}
        ctx.deadlines.set(tx, NOTICE, str(key), notice)
    return {}


def _cancel_deadlines(ctx: Ctx, tx: Transaction, key: Key) -> None:
    ctx.deadlines.cancel(tx, NOTICE, str(key))
    ctx.deadlines.cancel(tx, EXPIRY, str(key))


def delete(ctx: Ctx, tx: Transaction, key: Key, *, keep_pending: bool = False) -> None:
    table.delete(tx, key)
    _cancel_deadlines(ctx, tx, key)
    ctx.outbox.forget(tx, queue_of(key), keep_pending=keep_pending)


def on_notice(repo: DataRepository, tx: Transaction, deadline: Deadline) -> None:
    stored = table.load(tx, Key.parse(deadline.key))
    if stored and stored.expiry_callback:
        info = {"expiredSubscriptions": [stored.document]}
        repo.ctx.outbox.send(tx, SUBSCRIPTION_EXPIRY, stored.expiry_callback, info)


def on_expiry(repo: DataRepository, tx: Transaction, deadline: Deadline) -> None:
    key = Key.parse(deadline.key)
    stored = table.load(tx, key)
    if stored and stored.document.get("expiryNotification") == 0:
        on_notice(repo, tx, deadline)
    delete(repo.ctx, tx, key, keep_pending=True)


def on_outcome(repo: DataRepository, tx: Transaction, outcome: Outcome) -> None:
    """End a subscription that its consumer disowns, unless it has been written again since."""
    if outcome.gone:
        key, etag = Key.parse(outcome.data[0]), outcome.data[1]
        stored = table.load(tx, key)
        if stored and stored.version.etag == etag:
            delete(repo.ctx, tx, key)
