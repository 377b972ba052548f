"""The operations of Nnwdaf_MLModelProvision, and the download of a model file."""

from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf_models import NwdafMLModelProvSubsc
from nfsim.nf.nwdaf.ml_model_provision import tables
from nfsim.nf.nwdaf.ml_model_provision.subscriptions import ModelProvision
from nfsim.plugin import (
    Call,
    Problem,
    Response,
    json_response,
)


async def create_subscription(
    service: ModelProvision, call: Call[NwdafMLModelProvSubsc]
) -> Response:
    subscription_id = service.ctx.new_id()
    document = await _put(service, call, subscription_id, new=True)
    return json_response(201, document, {"location": call.url("subscriptions", subscription_id)})


async def update_subscription(
    service: ModelProvision, call: Call[NwdafMLModelProvSubsc]
) -> Response:
    return json_response(200, await _put(service, call, call.path["subscriptionId"], new=False))


async def _put(
    service: ModelProvision, call: Call[NwdafMLModelProvSubsc], subscription_id: str, *, new: bool
) -> Object:
    uri = call.callback_uri(call.body.notifUri, "/notifUri")
    return await service.put(subscription_id, uri, call.document, call.validator, new=new)


async def delete_subscription(service: ModelProvision, call: Call[None]) -> Response:
    await service.delete(call.path["subscriptionId"])
    return Response(204)


async def download_model(service: ModelProvision, call: Call[None]) -> Response:
    content = tables.file(service.ctx.store.read, call.path["secret"])
    if content is None:
        raise Problem(404, None, "there is no such model, or it has been replaced too long ago")
    return json_response(200, content)
