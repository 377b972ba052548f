"""Meta Schema (TS 29.598 6.1.3.9)."""

from nfsim.nf.udsf import schemas
from nfsim.nf.udsf.conditions import new_version
from nfsim.nf.udsf.content import Content
from nfsim.nf.udsf.errors import not_found
from nfsim.nf.udsf.handlers.common import (
    answer,
    check_conditions,
    done,
    key_in,
    location,
    validators,
    wants_previous,
)
from nfsim.nf.udsf.keys import Key
from nfsim.nf.udsf.settings import Nf
from nfsim.nf.udsf.tables import schemas as table
from nfsim.plugin import Call, Reader, Response, Transaction


def _require(db: Reader, key: Key) -> Content:
    if schema := table.load(db, key):
        return schema
    raise not_found("schema", key.name)


async def get_schema(nf: Nf, call: Call) -> Response:
    schema = _require(nf.ctx.store.read, key_in(nf, call, "schemaId"))
    check_conditions(nf, call, schema.version)
    return answer(200, schema, validators(nf, schema.version))


async def put_schema(nf: Nf, call: Call) -> Response:
    key = key_in(nf, call, "schemaId")
    schemas.check(call.body, key.name, nf.ctx.settings.max_tag_values)
    schema = Content.of(call.document)

    def write(tx: Transaction) -> Response:
        old = table.load(tx, key)
        check_conditions(nf, call, old.version if old else None, previous=lambda: old)
        if old:
            schemas.check_records_fit(tx, key, call.body, nf.ctx.now())
        schema.version = new_version(nf.ctx)
        table.save(tx, key, schema)
        headers = validators(nf, schema.version)
        if old:
            return done(old if wants_previous(call) else None, headers)
        return answer(201, schema, headers | {"location": location(call, key, "meta-schemas")})

    return await nf.ctx.store.write(write)


async def delete_schema(nf: Nf, call: Call) -> Response:
    key = key_in(nf, call, "schemaId")

    def write(tx: Transaction) -> Response:
        old = _require(tx, key)
        schemas.check_unused(tx, key, nf.ctx.now())
        check_conditions(nf, call, old.version, previous=lambda: old)
        table.delete(tx, key)
        return done(old if wants_previous(call) else None, old.version.headers())

    return await nf.ctx.store.write(write)
