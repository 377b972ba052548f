"""NotificationSubscriptions and IndividualNotificationSubscription (TS 29.598 6.1.3.7, 6.1.3.8)."""

from msgspec import UNSET

from nfsim.datatypes.common import Patch
from nfsim.datatypes.udsf import ClientId, NotificationSubscription
from nfsim.nf.udsf.data_repository import subscriptions
from nfsim.nf.udsf.data_repository.content import Content
from nfsim.nf.udsf.data_repository.repository import DataRepository
from nfsim.nf.udsf.data_repository.responses import cache_headers, check_conditions, wants_previous
from nfsim.nf.udsf.data_repository.tables import subscriptions as table
from nfsim.nf.udsf.errors import not_found
from nfsim.nf.udsf.keys import Key, key_in, location, storage_in
from nfsim.nf.udsf.responses import patch_response
from nfsim.plugin import Call, Problem, Reader, Response, Transaction, json_response


def _require(db: Reader, key: Key) -> table.Subscription:
    if stored := table.load(db, key):
        return stored
    raise not_found("subscription", key.name)


async def list_subscriptions(repo: DataRepository, call: Call[None]) -> Response:
    storage, limit = storage_in(repo.ctx, call), call.query.get("limit-range")
    return json_response(200, await repo.ctx.store.scan(table.documents, storage, limit))


async def get_subscription(repo: DataRepository, call: Call[None]) -> Response:
    stored = _require(repo.ctx.store.read, key_in(repo.ctx, call, "subscriptionId"))
    check_conditions(repo.ctx, call, stored.version)
    return json_response(200, stored.document, cache_headers(repo.ctx, stored.version))


async def put_subscription(repo: DataRepository, call: Call[NotificationSubscription]) -> Response:
    key = key_in(repo.ctx, call, "subscriptionId")
    if "supported-features" in call.query:
        call.document.setdefault("supportedFeatures", call.query["supported-features"])

    def write(tx: Transaction) -> Response:
        old = table.load(tx, key)
        if old:
            subscriptions.check_owner(key, old, call.body.clientId)
        check_conditions(repo.ctx, call, old.version if old else None)
        saved = subscriptions.put(repo.ctx, tx, key, call.document)
        headers = cache_headers(repo.ctx, saved.version)
        if not old:
            headers["location"] = location(call, key, "subs-to-notify")
        return json_response(200 if old else 201, saved.document, headers)

    return await repo.ctx.store.write(write)


async def patch_subscription(repo: DataRepository, call: Call[Patch]) -> Response:
    key = key_in(repo.ctx, call, "subscriptionId")

    def write(tx: Transaction) -> Response:
        old = _require(tx, key)
        check_conditions(repo.ctx, call, old.version)
        saved, report = subscriptions.patch(repo.ctx, call.validator, tx, key, old, call.document)
        return patch_response(report, cache_headers(repo.ctx, saved.version))

    return await repo.ctx.store.write(write)


async def delete_subscription(repo: DataRepository, call: Call[None]) -> Response:
    key, client = key_in(repo.ctx, call, "subscriptionId"), _client(call)

    def write(tx: Transaction) -> Response:
        old = _require(tx, key)
        subscriptions.check_owner(key, old, client)
        check_conditions(repo.ctx, call, old.version, previous=lambda: Content.of(old.document))
        subscriptions.delete(repo.ctx, tx, key)
        return json_response(200, [old.document]) if wants_previous(call) else Response(204)

    return await repo.ctx.store.write(write)


def _client(call: Call[None]) -> ClientId:
    """From JSON in `client-id`, or from the exploded form that generated clients send."""
    client: ClientId | None = call.query.get("client-id")
    if client:
        return client
    if "nfId" not in call.query and "nfSetId" not in call.query:
        raise Problem.missing("query client-id")
    return ClientId(call.query.get("nfId", UNSET), call.query.get("nfSetId", UNSET))
