"""The operations of Nadrf_MLModelManagement, and the download of a model's file."""

import re
from typing import TYPE_CHECKING

from nfsim.datatypes.base import Object
from nfsim.nf.adrf import errors, model_tables, models
from nfsim.nf.adrf.handlers import sole_parameter
from nfsim.plugin import Call, Response, Transaction, json_response

if TYPE_CHECKING:
    from nfsim.nf.adrf.plugin import Adrf

_INSTANCE_IN_USER_AGENT = re.compile(r"\w+-([0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12})\b", re.I)


async def store_models(nf: "Adrf", call: Call) -> Response:
    intake, owner = await models.take_in(nf.ctx, call.document), models.owner_in(call.document)
    trans_id = nf.ctx.new_id()
    await nf.ctx.store.write(model_tables.insert, trans_id, owner, intake.models)
    location = call.url("mlmodel-store-records", trans_id)
    return json_response(201, _stored(call, owner, intake), {"location": location})


async def update_models(nf: "Adrf", call: Call) -> Response:
    trans_id = call.path["storeTransId"]
    if not model_tables.exists(nf.ctx.store.read, trans_id):
        raise errors.record_not_found(trans_id)
    intake, owner = await models.take_in(nf.ctx, call.document), models.owner_in(call.document)

    def replace(tx: Transaction) -> None:
        if not model_tables.delete_record(tx, trans_id):
            raise errors.record_not_found(trans_id)
        model_tables.insert(tx, trans_id, owner, intake.models)

    await nf.ctx.store.write(replace)
    return json_response(200, _stored(call, owner, intake))


def _stored(call: Call, owner: Object, intake: models.Intake) -> Object:
    record = models.described(owner, intake.models, call.api_root)
    if intake.failures:  # the OpenAPI file has room for one
        model_id, result, _ = intake.failures[0]
        record["modelStoreResult"] = {"modelUniqueId": model_id, "storeResult": result}
    return record


async def retrieve_models(nf: "Adrf", call: Call) -> Response:
    name = sole_parameter(list(call.query), ["store-trans-id", "model-unique-ids"])
    if name == "store-trans-id":
        found = await nf.ctx.store.scan(model_tables.of_record, call.query[name])
    else:
        found = await nf.ctx.store.scan(model_tables.newest, call.query[name])
    if not found:
        return Response(204)
    if caller := _caller(call):
        for model, owner in found:
            await models.check_access(nf.ctx, caller, model, owner)
    record = models.described(found[0][1], [model for model, _ in found], call.api_root)
    return json_response(200, record)


def _caller(call: Call) -> str | None:
    """By its access token, or else by its own word."""
    claimed = _INSTANCE_IN_USER_AGENT.match(call.headers.get("user-agent", ""))
    return call.caller_id or (claimed[1] if claimed else None)


async def delete_models(nf: "Adrf", call: Call) -> Response:
    trans_id = call.path["storeTransId"]
    if not await nf.ctx.store.write(model_tables.delete_record, trans_id):
        raise errors.model_not_found(f"no model is stored under the storeTransId {trans_id!r}")
    return Response(204)


async def remove_models(nf: "Adrf", call: Call) -> Response:
    def remove(tx: Transaction) -> dict[int, bool]:
        return {each: model_tables.delete_model(tx, each) for each in dict.fromkeys(call.body)}

    deleted = await nf.ctx.store.write(remove)
    if not any(deleted.values()):
        raise errors.model_not_found("none of these models is stored")
    if all(deleted.values()):
        return Response(204)
    results = {True: "ML_MODEL_DELETED", False: errors.MODEL_NOT_FOUND}
    return json_response(
        200,
        [{"modelUniqueId": each, "deleteResult": results[was]} for each, was in deleted.items()],
    )


async def download_model(nf: "Adrf", call: Call) -> Response:
    file = await nf.ctx.store.scan(model_tables.file_of, call.path["secret"])
    if file is None:
        raise errors.model_not_found("no model has this address")
    headers = {"content-type": "application/octet-stream", "x-content-type-options": "nosniff"}
    return Response(200, headers=headers, body=file)
