"""NotificationSubscriptions and IndividualNotificationSubscription (TS 29.598 6.1.3.7, 6.1.3.8)."""

from msgspec import UNSET

from nfsim.datatypes.udsf import ClientId
from nfsim.nf.udsf import subscriptions
from nfsim.nf.udsf.content import Content
from nfsim.nf.udsf.errors import not_found
from nfsim.nf.udsf.handlers.common import (
    check_conditions,
    key_in,
    location,
    patched,
    storage_in,
    validators,
    wants_previous,
)
from nfsim.nf.udsf.keys import Key
from nfsim.nf.udsf.settings import Nf
from nfsim.nf.udsf.tables import subscriptions as table
from nfsim.plugin import Call, Problem, Reader, Response, Transaction, json_response


def _require(db: Reader, key: Key) -> table.Subscription:
    if stored := table.load(db, key):
        return stored
    raise not_found("subscription", key.name)


async def list_subscriptions(nf: Nf, call: Call) -> Response:
    storage, limit = storage_in(nf, call), call.query.get("limit-range")
    return json_response(200, await nf.ctx.store.scan(table.documents, storage, limit))


async def get_subscription(nf: Nf, call: Call) -> Response:
    stored = _require(nf.ctx.store.read, key_in(nf, call, "subscriptionId"))
    check_conditions(nf, call, stored.version)
    return json_response(200, stored.document, validators(nf, stored.version))


async def put_subscription(nf: Nf, call: Call) -> Response:
    key = key_in(nf, call, "subscriptionId")
    if "supported-features" in call.query:
        call.document.setdefault("supportedFeatures", call.query["supported-features"])

    def write(tx: Transaction) -> Response:
        old = table.load(tx, key)
        if old:
            subscriptions.check_owner(key, old, call.body.clientId)
        check_conditions(nf, call, old.version if old else None)
        saved = subscriptions.put(nf.ctx, tx, key, call.document)
        headers = validators(nf, saved.version)
        if not old:
            headers["location"] = location(call, key, "subs-to-notify")
        return json_response(200 if old else 201, saved.document, headers)

    return await nf.ctx.store.write(write)


async def patch_subscription(nf: Nf, call: Call) -> Response:
    key = key_in(nf, call, "subscriptionId")

    def write(tx: Transaction) -> Response:
        old = _require(tx, key)
        check_conditions(nf, call, old.version)
        saved, report = subscriptions.patch(nf.ctx, call.validator, tx, key, old, call.document)
        return patched(report, validators(nf, saved.version))

    return await nf.ctx.store.write(write)


async def delete_subscription(nf: Nf, call: Call) -> Response:
    key, client = key_in(nf, call, "subscriptionId"), _client(call)

    def write(tx: Transaction) -> Response:
        old = _require(tx, key)
        subscriptions.check_owner(key, old, client)
        check_conditions(nf, call, old.version, previous=lambda: Content.of(old.document))
        subscriptions.delete(nf.ctx, tx, key)
        return json_response(200, [old.document]) if wants_previous(call) else Response(204)

    return await nf.ctx.store.write(write)


def _client(call: Call) -> ClientId:
    """From JSON in `client-id`, or from the exploded form that generated clients send."""
    client: ClientId | None = call.query.get("client-id")
    if client:
        return client
    if "nfId" not in call.query and "nfSetId" not in call.query:
        raise Problem.missing("query client-id")
    return ClientId(call.query.get("nfId", UNSET), call.query.get("nfSetId", UNSET))
