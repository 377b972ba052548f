"""Meta Schema (TS 29.598 6.1.3.9)."""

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

_MAX_SCANS = 3  # after these the writer checks the records, so that others cannot starve it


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

    scanned: list[Content] = []  # the stored versions whose records were found to fit

    def write(tx: Transaction) -> Response | Content:
        """Returns the stored schema, and changes nothing, if a scan has to check its records."""
        old, changed, now = table.load(tx, key), watch.take(), repo.ctx.now()
        check_conditions(repo.ctx, call, old.version if old else None, previous=lambda: old)
        if old and watch.is_open and old in scanned[-1:]:
            schemas.check_each_fits(tx, key, call.body, changed, now)
        elif old and len(scanned) == _MAX_SCANS:
            schemas.check_records_fit(tx, key, old.body, call.body, now)
        elif old:
            return old
        schema.version = new_version(repo.ctx)
        table.save(tx, key, schema)
        headers = cache_headers(repo.ctx, schema.version)
        if old:
            return ok_or_no_content(old if wants_previous(call) else None, headers)
        return content_response(
            201, schema, headers | {"location": location(call, key, "meta-schemas")}
        )

    store = repo.ctx.store
    with repo.changes.watch(key.storage) as watch:
        while isinstance(result := await store.write(write), Content):
            await store.scan(schemas.check_records_fit, key, result.body, call.body, repo.ctx.now())
            scanned.append(result)
    return result


async def delete_schema(repo: DataRepository, call: Call[None]) -> Response:
    key = key_in(repo.ctx, call, "schemaId")

    def write(tx: Transaction) -> Response:
        old = _require(tx, key)
        schemas.check_unused(tx, key, repo.ctx.now())
        check_conditions(repo.ctx, call, old.version, previous=lambda: old)
        table.delete(tx, key)
        return ok_or_no_content(old if wants_previous(call) else None, old.version.headers())

    return await repo.ctx.store.write(write)
