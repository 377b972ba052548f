"""Downloading a model file. The subscription engine has the handlers for subscriptions."""

from nfsim.nf.nwdaf.ml_model_provision import errors, tables
from nfsim.nf.nwdaf.ml_model_provision.subscriptions import ModelProvision
from nfsim.nf.nwdaf.models.own_file import MEDIA_TYPES
from nfsim.plugin import Call, Response, json_response


async def download_model(service: ModelProvision, call: Call[None]) -> Response:
    content = tables.file(service.ctx.store.read, call.path["secret"])
    if content is None:
        raise errors.file_not_found()
    if media_type := MEDIA_TYPES.get(call.path["secret"][-4:]):
        return Response(200, headers={"content-type": media_type}, body=content)
    return json_response(200, content)
