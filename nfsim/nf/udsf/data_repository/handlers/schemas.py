"""Meta Schema (TS 29.598 6.1.3.9)."""

from nfsim.datatypes.base import view
from nfsim.datatypes.udsf import MetaSchema
from nfsim.nf.udsf.data_repository import schemas
from nfsim.nf.udsf.data_repository.conditions import new_version
from nfsim.nf.udsf.data_repository.content import Content
from nfsim.nf.udsf.data_repository.repository import DataRepository
from nfsim.nf.udsf.data_repository.responses import (
    cache_headers,
    check_conditions,
    content_response,
    ok_or_no_content,
    wants_previous,
)
from nfsim.nf.udsf.data_repository.tables import schemas as table
from nfsim.nf.udsf.errors import not_found
from nfsim.nf.udsf.keys import Key, key_in, location
from nfsim.plugin import Call, Reader, Response, Transaction


def _require(db: Reader, key: Key) -> Content:
    if schema := table.load(db, key):
        return schema
    raise not_found("schema", key.name)


async def get_schema(repo: DataRepository, call: Call[None]) -> Response:
    schema = _require(repo.ctx.store.read, key_in(repo.ctx, call, "schemaId"))
    check_conditions(repo.ctx, call, schema.version)
    return content_response(200, schema, cache_headers(repo.ctx, schema.version))


async def put_schema(repo: DataRepository, call: Call[MetaSchema]) -> Response:
    key = key_in(repo.ctx, call, "schemaId")
    schemas.check(call.body, key.name, repo.ctx.settings.max_tag_values)
    schema = Content.of(call.document)

    def write(tx: Transaction) -> Response:
        old = table.load(tx, key)
        check_conditions(repo.ctx, call, old.version if old else None, previous=lambda: old)
        if old:
            before = view(old.document(), MetaSchema)
            schemas.check_records_fit(tx, key, before, call.body, repo.ctx.now())
        schema.version = new_version(repo.ctx)
        table.save(tx, key, schema)
        headers = cache_headers(repo.ctx, schema.version)
        if old:
            return ok_or_no_content(old if wants_previous(call) else None, headers)
        return content_response(
            201, schema, headers | {"location": location(call, key, "meta-schemas")}
        )

    return await repo.ctx.store.write(write)


async def delete_schema(repo: DataRepository, call: Call[None]) -> Response:
    key = key_in(repo.ctx, call, "schemaId")

    def write(tx: Transaction) -> Response:
        old = _require(tx, key)
        schemas.check_unused(tx, key, repo.ctx.now())
        check_conditions(repo.ctx, call, old.version, previous=lambda: old)
        table.delete(tx, key)
        return ok_or_no_content(old if wants_previous(call) else None, old.version.headers())

    return await repo.ctx.store.write(write)
