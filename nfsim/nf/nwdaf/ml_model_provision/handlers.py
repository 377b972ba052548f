"""Downloading a model file. The subscription engine has the handlers for subscriptions."""

from nfsim.nf.nwdaf.ml_model_provision import errors, tables
from nfsim.nf.nwdaf.ml_model_provision.subscriptions import ModelProvision
from nfsim.plugin import Call, Response, json_response


async def download_model(service: ModelProvision, call: Call[None]) -> Response:
    content = tables.file(service.ctx.store.read, call.path["secret"])
    if content is None:
        raise errors.file_not_found()
    return json_response(200, content)
