"""NotificationSubscriptions and IndividualNotificationSubscription (TS 29.598 6.1.3.7, 6.1.3.8)."""

from msgspec import UNSET

from nfsim.datatypes.common import Patch
from nfsim.datatypes.udsf import ClientId, NotificationSubscription
from nfsim.nf.udsf import misspellings
from nfsim.nf.udsf.data_repository.content import Content
from nfsim.nf.udsf.data_repository.repository import DataRepository
from nfsim.nf.udsf.data_repository.responses import cache_headers, check_conditions, wants_previous
from nfsim.nf.udsf.data_repository.subscriptions import check_owner, id_of, report_unused
from nfsim.nf.udsf.keys import key_in, location, storage_in
from nfsim.nf.udsf.patching import PatchWrite
from nfsim.nf.udsf.responses import patch_response
from nfsim.plugin import Call, Problem, Response, Transaction, json_response


async def list_subscriptions(repo: DataRepository, call: Call[None]) -> Response:
    storage, limit = storage_in(repo.ctx, call), call.query.get("limit-range")
    misspellings.check_parameters(call, ("limit-range",))
    documents = await repo.ctx.store.scan(repo.subscriptions.in_storage, storage, limit)
    return json_response(200, documents)


async def get_subscription(repo: DataRepository, call: Call[None]) -> Response:
    key = key_in(repo.ctx, call, "subscriptionId")
    stored = repo.subscriptions.require(repo.ctx.store.read, id_of(key))
    check_conditions(repo.ctx, call, stored.state.version)
    return json_response(200, stored.document, cache_headers(repo.ctx, stored.state.version))


async def put_subscription(repo: DataRepository, call: Call[NotificationSubscription]) -> Response:
    key = key_in(repo.ctx, call, "subscriptionId")
    offered = call.query.get("supported-features")
    if offered is not None and call.document.setdefault("supportedFeatures", offered) != offered:
        call.validator.ignore("query supported-features", "is overruled by supportedFeatures")

    def write(tx: Transaction) -> Response:
        old = repo.subscriptions.get(tx, id_of(key))
        if old:
            check_owner(old, call.body.clientId)
        check_conditions(repo.ctx, call, old.state.version if old else None)
        new = repo.subscriptions.create_or_replace(tx, key, old, call.document)
        report_unused(call.validator, new.parsed)
        headers = cache_headers(repo.ctx, new.state.version)
        if not old:
            headers["location"] = location(call, key, "subs-to-notify")
        return json_response(200 if old else 201, new.document, headers)

    return await repo.ctx.store.write(write)


async def patch_subscription(repo: DataRepository, call: Call[Patch]) -> Response:
    key = key_in(repo.ctx, call, "subscriptionId")
    patch = PatchWrite(repo.ctx, call, call.document)

    def write(tx: Transaction) -> Response:
        old = repo.subscriptions.require(tx, id_of(key))
        check_conditions(repo.ctx, call, old.state.version)
        new, report = repo.subscriptions.patch(tx, old, patch, call.validator)
        return patch_response(report, cache_headers(repo.ctx, new.state.version))

    return await patch.run(write)


async def delete_subscription(repo: DataRepository, call: Call[None]) -> Response:
    key, client = key_in(repo.ctx, call, "subscriptionId"), _client(call)

    def write(tx: Transaction) -> Response:
        old = repo.subscriptions.require(tx, id_of(key))
        check_owner(old, client)
        check_conditions(
            repo.ctx, call, old.state.version, previous=lambda: Content.of(old.document)
        )
        repo.subscriptions.remove(tx, old)
        return json_response(200, [old.document]) if wants_previous(call) else Response(204)

    return await repo.ctx.store.write(write)


def _client(call: Call[None]) -> ClientId:
    """The ClientId, as JSON in `client-id` or as the two parameters that generated clients send."""
    client: ClientId | None = call.query.get("client-id")
    if client:
        for name in ("nfId", "nfSetId"):
            if name in call.query:
                call.validator.ignore(f"query {name}", "is overruled by client-id")
        return client
    if "nfId" not in call.query and "nfSetId" not in call.query:
        raise Problem.missing("query client-id")
    return ClientId(call.query.get("nfId", UNSET), call.query.get("nfSetId", UNSET))
