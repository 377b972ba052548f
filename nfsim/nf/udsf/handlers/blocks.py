"""BlockCollection and Block (TS 29.598 6.1.3.5 and 6.1.3.6)."""

from nfsim.nf.udsf import records
from nfsim.nf.udsf.content import OCTET_STREAM, Content, Record
from nfsim.nf.udsf.errors import not_found
from nfsim.nf.udsf.handlers.common import (
    answer,
    check_conditions,
    done,
    id_in,
    key_in,
    location,
    multipart,
    validators,
    wants_previous,
)
from nfsim.nf.udsf.settings import Nf
from nfsim.nf.udsf.tables import records as table
from nfsim.plugin import Call, Part, Problem, Response, Transaction, path_of


async def get_blocks(nf: Nf, call: Call) -> Response:
    record = records.read(nf.ctx.store.read, key_in(nf, call, "recordId"), nf.ctx.now())
    check_conditions(nf, call, record.version, extension=record.as_extension)
    if not record.blocks:
        return Response(204)
    return answer(200, multipart(record.block_parts(), "parallel"), validators(nf, record.version))


async def get_block(nf: Nf, call: Call) -> Response:
    key, name = key_in(nf, call, "recordId"), id_in(call, "blockId")
    db, now = nf.ctx.store.read, nf.ctx.now()
    block = table.load_part(db, key, name, now)
    if block is None:
        has_record = table.load_part(db, key, table.META, now)
        raise not_found("block", name) if has_record else not_found("record", key.name)
    check_conditions(
        nf, call, block.version, extension=lambda: records.read(db, key).as_extension()
    )
    return answer(200, block, validators(nf, block.version))


async def put_block(nf: Nf, call: Call) -> Response:
    key, name = key_in(nf, call, "recordId"), id_in(call, "blockId")
    block = Content(call.headers.get("content-type") or OCTET_STREAM, call.request.body)
    if not Part.is_content_type(block.media):
        raise Problem.malformed("header Content-Type", "is not a media type")

    def write(tx: Transaction) -> Response:
        head, record = records.require(nf.ctx, tx, key), records.read(tx, key)
        old = record.blocks.get(name)
        check_conditions(nf, call, old.version if old else None, previous=lambda: old)
        new = Record(record.meta, record.blocks | {name: block})
        headers = validators(nf, records.update(nf.ctx, tx, key, head, record, new))
        if old:
            return done(old if wants_previous(call) else None, headers)
        headers["location"] = location(call, key, "records") + path_of("blocks", name)
        return Response(201, headers=headers)

    return await nf.ctx.store.write(write)


async def delete_block(nf: Nf, call: Call) -> Response:
    key, name = key_in(nf, call, "recordId"), id_in(call, "blockId")

    def write(tx: Transaction) -> Response:
        head, record = records.require(nf.ctx, tx, key), records.read(tx, key)
        new = Record(record.meta, dict(record.blocks))
        old = new.blocks.pop(name, None)
        if old is None:
            raise not_found("block", name)
        check_conditions(nf, call, old.version, previous=lambda: old)
        records.update(nf.ctx, tx, key, head, record, new)
        return done(old if wants_previous(call) else None, old.version.headers())

    return await nf.ctx.store.write(write)
