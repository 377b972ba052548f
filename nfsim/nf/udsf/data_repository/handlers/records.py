"""Record and Meta (TS 29.598 6.1.3.3 and 6.1.3.4)."""

from collections.abc import Callable
from typing import TypeVar

from nfsim.datatypes.base import Object
from nfsim.datatypes.common import Patch
from nfsim.nf.udsf.data_repository import records
from nfsim.nf.udsf.data_repository.content import Content, blocks_of, first_part, meta_as_extension
from nfsim.nf.udsf.data_repository.errors import conflict_extension
from nfsim.nf.udsf.data_repository.patches import RecordPatch
from nfsim.nf.udsf.data_repository.repository import DataRepository
from nfsim.nf.udsf.data_repository.responses import (
    cache_headers,
    check_conditions,
    content_response,
    multipart,
    ok_or_no_content,
    wants_previous,
)
from nfsim.nf.udsf.data_repository.tables import records as table
from nfsim.nf.udsf.errors import not_found
from nfsim.nf.udsf.keys import Key, key_in, location
from nfsim.nf.udsf.patching import PatchWrite
from nfsim.nf.udsf.responses import patch_response
from nfsim.plugin import Call, Reader, Response, Transaction, json_response

T = TypeVar("T")

_BYTES_ON_LOOP = 30_000  # of JSON in a request's first part


async def _decoded(repo: DataRepository, call: Call[None], decode: Callable[[], T]) -> T:
    """Run `decode`, which parses and checks the first part. A scan does so for a large one."""
    if call.parts and len(call.parts[0].body) > _BYTES_ON_LOOP:
        return await repo.ctx.store.scan(lambda db: decode())
    return decode()


def _stored(db: Reader, key: Key) -> Content:
    return multipart(records.read(db, key).parts())


async def get_record(repo: DataRepository, call: Call[None]) -> Response:
    record = records.read(repo.ctx.store.read, key_in(repo.ctx, call, "recordId"), repo.ctx.now())
    check_conditions(repo.ctx, call, record.version, extension=record.as_extension)
    return content_response(200, multipart(record.parts()), cache_headers(repo.ctx, record.version))


async def put_record(repo: DataRepository, call: Call[None]) -> Response:
    ctx, key = repo.ctx, key_in(repo.ctx, call, "recordId")
    record, meta = await _decoded(
        repo, call, lambda: records.decode(ctx, call.validator, key.storage, call.parts)
    )

    def write(tx: Transaction) -> tuple[bool, Content | None]:
        """Returns whether the record is new, and the body for the response if it is not."""
        old = records.find(repo, tx, key)
        check_conditions(ctx, call, old.version if old else None, previous=lambda: _stored(tx, key))
        body = None
        if old and wants_previous(call):
            records.check_ttl(ctx, meta, "/meta")  # the response could not show a shortened ttl
            body = _stored(tx, key)
        elif records.clamp_ttl(ctx, record, meta):
            body = multipart(record.parts())
        with conflict_extension(lambda: records.read(tx, key).as_extension() if old else {}):
            records.put(repo, tx, key, old, record, meta)
        return old is None, body

    created, body = await ctx.store.write(write)
    headers = cache_headers(ctx, record.version)
    if created:
        headers["location"] = location(call, key, "records")
        return content_response(201, multipart(record.parts()), headers)
    return ok_or_no_content(body, headers)


def _patch_items(call: Call[None]) -> list[Object]:
    part = first_part(call.parts, "application/json-patch+json", "/patch")
    items: list[Object] = call.validator.parse(part.body, "/patch")
    call.validator.check_uses(items, Patch, "/patch")
    call.validator.convert(items, Patch, "/patch")
    return items


async def patch_record(repo: DataRepository, call: Call[None]) -> Response:
    key = key_in(repo.ctx, call, "recordId")
    patch = PatchWrite(repo.ctx, call, await _decoded(repo, call, lambda: _patch_items(call)))
    sent = blocks_of(call.parts)

    def write(tx: Transaction) -> Response:
        row, old = records.require(repo, tx, key), records.read(tx, key)
        check_conditions(repo.ctx, call, old.version, extension=old.as_extension)
        version = RecordPatch(repo, call.validator, patch, key, row, old).of_record(tx, sent)
        return Response(204, headers=cache_headers(repo.ctx, version))

    return await patch.run(write)


async def delete_record(repo: DataRepository, call: Call[None]) -> Response:
    key = key_in(repo.ctx, call, "recordId")

    def write(tx: Transaction) -> Response:
        row = records.require(repo, tx, key)
        check_conditions(repo.ctx, call, row.version, previous=lambda: _stored(tx, key))
        body = _stored(tx, key) if wants_previous(call) else None
        records.delete(repo, tx, key, row)
        return ok_or_no_content(body, row.version.headers())

    return await repo.ctx.store.write(write)


async def get_meta(repo: DataRepository, call: Call[None]) -> Response:
    key = key_in(repo.ctx, call, "recordId")
    meta = table.load_part(repo.ctx.store.read, key, table.META, repo.ctx.now())
    if meta is None:
        raise not_found("record", key.name)
    check_conditions(repo.ctx, call, meta.version, extension=lambda: meta_as_extension(meta))
    return json_response(200, meta.body, cache_headers(repo.ctx, meta.version))


async def patch_meta(repo: DataRepository, call: Call[Patch]) -> Response:
    key = key_in(repo.ctx, call, "recordId")
    patch = PatchWrite(repo.ctx, call, call.document)

    def write(tx: Transaction) -> Response:
        row, old = records.require(repo, tx, key), records.read(tx, key)
        check_conditions(
            repo.ctx, call, old.meta.version, extension=lambda: meta_as_extension(old.meta)
        )
        change = RecordPatch(repo, call.validator, patch, key, row, old)
        with conflict_extension(lambda: meta_as_extension(old.meta)):
            version, report = change.of_meta(tx)
        return patch_response(report, cache_headers(repo.ctx, version))

    return await patch.run(write)
