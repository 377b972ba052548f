"""The operations of Nadrf_MLModelManagement, and the download of a model's file."""

import re

from nfsim.datatypes.adrf_models import NadrfMLModelStoreRecord
from nfsim.datatypes.base import Object
from nfsim.nf.adrf.ml_model_management import errors, tables
from nfsim.nf.adrf.ml_model_management.models import (
    FailedDownload,
    build_record,
    check_access,
    load_models,
    owner_in,
)
from nfsim.nf.adrf.ml_model_management.repository import ModelRepository
from nfsim.nf.adrf.query import only_parameter, refuse_parameters
from nfsim.plugin import Call, Response, Transaction, json_response

_INSTANCE_IN_USER_AGENT = re.compile(r"\w+-([0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12})\b", re.I)


async def store_models(
    repository: ModelRepository, call: Call[NadrfMLModelStoreRecord]
) -> Response:
    ctx = repository.ctx
    with repository.files.adding() as add_file:
        models, failures = await load_models(ctx, call.document, call.validator, add_file)
        trans_id, owner = ctx.new_id(), owner_in(call.document)
        await ctx.store.write(tables.insert_record, trans_id, owner, models)
    record = build_record(owner, models, call.api_root) | _store_result(failures)
    return json_response(201, record, {"location": call.url("mlmodel-store-records", trans_id)})


async def update_models(
    repository: ModelRepository, call: Call[NadrfMLModelStoreRecord]
) -> Response:
    trans_id = call.path["storeTransId"]
    if not tables.has_record(repository.ctx.store.read, trans_id):
        raise errors.record_not_found(trans_id)
    ctx, owner = repository.ctx, owner_in(call.document)

    def replace(tx: Transaction) -> list[tables.Model]:
        """A model whose new file could not be had stays as it was."""
        kept = tables.some_models(tx, trans_id, {failure.model_id for failure in failures})
        if not tables.delete_record(tx, trans_id):  # it was deleted during the downloads
            raise errors.record_not_found(trans_id)
        tables.insert_record(tx, trans_id, owner, models + kept)
        repository.files.purge_later(tx)
        return models + kept

    with repository.files.adding() as add_file:
        models, failures = await load_models(ctx, call.document, call.validator, add_file)
        stored = await ctx.store.write(replace)
    return json_response(200, build_record(owner, stored, call.api_root) | _store_result(failures))


def _store_result(failures: list[FailedDownload]) -> Object:
    """Report the first failure only: the OpenAPI file has one object here, not an array."""
    if not failures:
        return {}
    first = failures[0]
    return {"modelStoreResult": {"modelUniqueId": first.model_id, "storeResult": first.cause}}


async def retrieve_models(repository: ModelRepository, call: Call[None]) -> Response:
    name = only_parameter(list(call.query), ["store-trans-id", "model-unique-ids"])
    if name == "store-trans-id":
        found = await repository.ctx.store.scan(tables.models_of_record, call.query[name])
    else:
        limit = repository.ctx.settings.answer_bytes
        newest = await repository.ctx.store.scan(tables.newest_models, call.query[name], limit)
        if newest is None:
            raise errors.selects_too_much(limit)
        found = newest
    if not found:
        return Response(204)
    if caller := _caller_id(call):
        for model, owner in found:
            await check_access(repository.ctx, caller, model, owner)
    _, first_owner = found[0]
    return json_response(
        200, build_record(first_owner, [model for model, _ in found], call.api_root)
    )


def _caller_id(call: Call[None]) -> str | None:
    """Return the NF instance id in the caller's access token, or else the one in its User-Agent."""
    claimed = _INSTANCE_IN_USER_AGENT.match(call.headers.get("user-agent", ""))
    return call.caller_id or (claimed[1] if claimed else None)


async def delete_models(repository: ModelRepository, call: Call[None]) -> Response:
    trans_id = call.path["storeTransId"]

    def delete(tx: Transaction) -> bool:
        repository.files.purge_later(tx)
        return tables.delete_record(tx, trans_id)

    if not await repository.ctx.store.write(delete):
        raise errors.model_not_found(f"no model is stored under the storeTransId {trans_id!r}")
    return Response(204)


async def remove_models(repository: ModelRepository, call: Call[list[int]]) -> Response:
    refuse_parameters(call.validator)

    def remove(tx: Transaction) -> dict[int, bool]:
        repository.files.purge_later(tx)
        return {each: tables.delete_model(tx, each) for each in dict.fromkeys(call.body)}

    deleted = await repository.ctx.store.write(remove)
    if not any(deleted.values()):
        raise errors.model_not_found("none of these models is stored")
    if all(deleted.values()):
        return Response(204)
    results = {True: "ML_MODEL_DELETED", False: errors.MODEL_NOT_FOUND}
    return json_response(
        200,
        [{"modelUniqueId": each, "deleteResult": results[was]} for each, was in deleted.items()],
    )


async def download_model(repository: ModelRepository, call: Call[None]) -> Response:
    file = await repository.ctx.store.scan(tables.file_of, call.path["secret"])
    if file is None:
        raise errors.model_not_found("no model has this address")
    headers = {"content-type": "application/octet-stream", "x-content-type-options": "nosniff"}
    return Response(200, headers=headers, body=file)
