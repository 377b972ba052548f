"""The transfer of a data subscription between DCCFs (TS 29.574 4.2.2.6), from both sides."""

import uuid

from msgspec import UNSET

from nfsim.datatypes.base import Object, exactly_one
from nfsim.datatypes.common import NfInstanceId, NfSetId
from nfsim.datatypes.dccf_data import DataTransferResp, NdccfDataSubscription
from nfsim.exposure import DataSubscription
from nfsim.nf.dccf.data_management import errors, requests
from nfsim.nf.dccf.data_management.subscriptions import DataManagement
from nfsim.plugin import (
    Call,
    Context,
    Message,
    Opt,
    Problem,
    Response,
    Transaction,
    TransportError,
    json_response,
)

_SERVICE = "ndccf-datamanagement"


class TransferTarget(Message):
    choices = (exactly_one("targetNfId", "targetNfSetId"),)

    targetNfId: Opt[NfInstanceId] = UNSET
    targetNfSetId: Opt[NfSetId] = UNSET


async def take_over(service: DataManagement, call: Call[NdccfDataSubscription]) -> Response:
    """A repeat under the same idempotency key gets the first one's URI (TS 29.500 5.2.8)."""
    consumers, subscription_id = service.data, service.ctx.new_id()
    if call.idempotency_key is not None:
        subscription_id = str(uuid.uuid5(uuid.NAMESPACE_OID, ascii(call.idempotency_key)))
    consumers.check_size(call)
    document = consumers.negotiated(call.document, None)
    for pointer, endpoint in consumers.callbacks(document):
        call.callback_uri(endpoint.uri, pointer)
    await consumers.accept(call, subscription_id, document, new=True, moved=True)
    features = {name: value for name, value in document.items() if name == "suppFeat"}
    uri = call.url(consumers.collection, subscription_id)
    return json_response(200, {"newSubscriptionUri": uri} | features)


async def hand_over(service: DataManagement, call: Call[TransferTarget]) -> Response:
    """Hands a data subscription to another DCCF. A test says when, since no UE leaves the area."""
    ctx, consumers = service.ctx, service.data
    subscription = consumers.require(ctx.store.read, call.path["subscriptionId"])
    if subscription.state.closed or subscription.parsed.past:
        raise Problem(409, None, "only a subscription that still takes new data can be transferred")
    if not consumers.allows(subscription.document, "SubscriptionTransfer"):
        raise Problem(409, None, "its consumer has not agreed to the feature SubscriptionTransfer")
    uri, document = await _uri_at(ctx, requests.target_in(call.document)), _remainder(subscription)

    def write(tx: Transaction, key: str, moved: Object) -> None:
        current = consumers.get(tx, subscription.id)
        if not current or current.revision != subscription.revision or current.finished:
            raise Problem(409, None, "the subscription has changed or ended during the transfer")
        service.unconfirmed.settle(tx, key)
        consumers.coordination.retire(tx, current)
        consumers.end_with(tx, current, {"suppFeat": ""} | moved)

    messaging = consumers.coordination.messaging
    async with service.unconfirmed.attempt(uri, document) as key:
        moved = await _ask(service, key, uri, document)
        async with messaging.retiring(subscription.id, subscription.document):
            await ctx.store.write(write, key, moved)
    return json_response(200, moved)


def _remainder(subscription: DataSubscription) -> Object:
    """The subscription without its immediate report, and with the reports that it has left."""
    asked = requests.of(subscription).asked.remainder(sum(subscription.reports.values()))
    return subscription.document | asked.as_attribute()


async def _uri_at(ctx: Context, target: Object) -> str:
    try:
        peers = await ctx.peers.find("DCCF", service=_SERVICE, **target)
    except TransportError as error:
        raise errors.nrf_not_reachable(error) from None
    if not (roots := [peer.api_root.rstrip("/") for peer in peers if peer.api_root]):
        raise errors.cannot_be_served(f"no other DCCF {' '.join(target.values())} is known")
    return f"{roots[0]}/{_SERVICE}/v1/transfer-data-sub"


async def _ask(service: DataManagement, key: str, uri: str, document: Object) -> Object:
    ctx = service.ctx
    try:
        answer = await service.unconfirmed.send(key, uri, document)
    except TransportError as error:
        raise errors.not_reachable("DCCF", error) from None
    if not answer.ok:
        await ctx.store.write(service.unconfirmed.settle, key)
        raise Problem(502, None, f"the DCCF answered {answer.status} {answer.text[:300]}")
    validator = ctx.validator(answer)
    try:
        moved = validator.parse(answer.body)
        validator.convert(moved, DataTransferResp)
    except Problem as problem:
        raise Problem(502, None, f"the DCCF's answer is malformed: {problem.detail}") from None
    return {name: moved[name] for name in ("newSubscriptionUri", "suppFeat") if name in moved}
