"""BlockCollection and Block (TS 29.598 6.1.3.5 and 6.1.3.6)."""

from nfsim.nf.udsf.data_repository import records
from nfsim.nf.udsf.data_repository.content import OCTET_STREAM, Content, Record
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
from nfsim.nf.udsf.keys import id_in, key_in, location
from nfsim.plugin import Call, Part, Problem, Response, Transaction, path_of


async def get_blocks(repo: DataRepository, call: Call[None]) -> Response:
    record = records.read(repo.ctx.store.read, key_in(repo.ctx, call, "recordId"), repo.ctx.now())
    check_conditions(repo.ctx, call, record.version, extension=record.as_extension)
    if not record.blocks:
        return Response(204)
    return content_response(
        200, multipart(record.block_parts(), "parallel"), cache_headers(repo.ctx, record.version)
    )


async def get_block(repo: DataRepository, call: Call[None]) -> Response:
    key, name = key_in(repo.ctx, call, "recordId"), id_in(call, "blockId")
    db, now = repo.ctx.store.read, repo.ctx.now()
    block = table.load_part(db, key, name, now)
    if block is None:
        has_record = table.load_part(db, key, table.META, now)
        raise not_found("block", name) if has_record else not_found("record", key.name)
    check_conditions(
        repo.ctx, call, block.version, extension=lambda: records.read(db, key).as_extension()
    )
    return content_response(200, block, cache_headers(repo.ctx, block.version))


async def put_block(repo: DataRepository, call: Call[None]) -> Response:
    key, name = key_in(repo.ctx, call, "recordId"), id_in(call, "blockId")
    block = Content(call.headers.get("content-type") or OCTET_STREAM, call.request.body)
    if not Part.is_content_type(block.media):
        raise Problem.malformed("header Content-Type", "is not a media type")

    def write(tx: Transaction) -> Response:
        row, record = records.require(repo, tx, key), records.read(tx, key)
        old = record.blocks.get(name)
        check_conditions(repo.ctx, call, old.version if old else None, previous=lambda: old)
        new = Record(record.meta, record.blocks | {name: block})
        headers = cache_headers(repo.ctx, records.update(repo, tx, key, row, record, new))
        if old:
            return ok_or_no_content(old if wants_previous(call) else None, headers)
        headers["location"] = location(call, key, "records") + path_of("blocks", name)
        return Response(201, headers=headers)

    return await repo.ctx.store.write(write)


async def delete_block(repo: DataRepository, call: Call[None]) -> Response:
    key, name = key_in(repo.ctx, call, "recordId"), id_in(call, "blockId")

    def write(tx: Transaction) -> Response:
        row, record = records.require(repo, tx, key), records.read(tx, key)
        new = Record(record.meta, dict(record.blocks))
        old = new.blocks.pop(name, None)
        if old is None:
            raise not_found("block", name)
        check_conditions(repo.ctx, call, old.version, previous=lambda: old)
        records.update(repo, tx, key, row, record, new)
        return ok_or_no_content(old if wants_previous(call) else None, old.version.headers())

    return await repo.ctx.store.write(write)
