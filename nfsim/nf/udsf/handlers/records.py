"""Record and Meta (TS 29.598 6.1.3.3 and 6.1.3.4)."""

from nfsim.datatypes.common import Patch
from nfsim.nf.udsf import records
from nfsim.nf.udsf.content import Content, blocks_of, first_part, meta_as_extension
from nfsim.nf.udsf.errors import conflict_showing, not_found
from nfsim.nf.udsf.handlers.common import (
    answer,
    check_conditions,
    done,
    key_in,
    location,
    multipart,
    patched,
    validators,
    wants_previous,
)
from nfsim.nf.udsf.keys import Key
from nfsim.nf.udsf.patches import RecordPatch
from nfsim.nf.udsf.settings import Nf
from nfsim.nf.udsf.tables import records as table
from nfsim.plugin import Call, Reader, Response, Transaction, json_response


def _stored(db: Reader, key: Key) -> Content:
    return multipart(records.read(db, key).parts())


async def get_record(nf: Nf, call: Call) -> Response:
    record = records.read(nf.ctx.store.read, key_in(nf, call, "recordId"), nf.ctx.now())
    check_conditions(nf, call, record.version, extension=record.as_extension)
    return answer(200, multipart(record.parts()), validators(nf, record.version))


async def put_record(nf: Nf, call: Call) -> Response:
    ctx, key = nf.ctx, key_in(nf, call, "recordId")
    record, meta = records.decode(ctx, call.validator, call.parts)

    def write(tx: Transaction) -> tuple[bool, Content | None]:
        """Whether the record is new, and else the body of the answer."""
        old = records.find(ctx, tx, key)
        check_conditions(nf, call, old.version if old else None, previous=lambda: _stored(tx, key))
        body = None
        if old and wants_previous(call):
            records.check_ttl(ctx, meta, "/meta")  # the answer has no room to show a clamped one
            body = _stored(tx, key)
        elif records.clamp_ttl(ctx, record, meta):
            body = multipart(record.parts())
        with conflict_showing(lambda: records.read(tx, key).as_extension() if old else {}):
            records.put(ctx, tx, key, old, record, meta)
        return old is None, body

    created, body = await ctx.store.write(write)
    headers = validators(nf, record.version)
    if created:
        headers["location"] = location(call, key, "records")
        return answer(201, multipart(record.parts()), headers)
    return done(body, headers)


async def patch_record(nf: Nf, call: Call) -> Response:
    key = key_in(nf, call, "recordId")
    items = call.validator.parse(
        first_part(call.parts, "application/json-patch+json", "/patch").body, "/patch"
    )
    call.validator.convert(items, Patch, "/patch")
    sent = blocks_of(call.parts)

    def write(tx: Transaction) -> Response:
        head, old = records.require(nf.ctx, tx, key), records.read(tx, key)
        check_conditions(nf, call, old.version, extension=old.as_extension)
        version = RecordPatch(nf.ctx, call.validator, tx, key, head, old).of_record(items, sent)
        return Response(204, headers=validators(nf, version))

    return await nf.ctx.store.write(write)


async def delete_record(nf: Nf, call: Call) -> Response:
    key = key_in(nf, call, "recordId")

    def write(tx: Transaction) -> Response:
        head = records.require(nf.ctx, tx, key)
        check_conditions(nf, call, head.version, previous=lambda: _stored(tx, key))
        body = _stored(tx, key) if wants_previous(call) else None
        records.delete(nf.ctx, tx, key, head)
        return done(body, head.version.headers())

    return await nf.ctx.store.write(write)


async def get_meta(nf: Nf, call: Call) -> Response:
    key = key_in(nf, call, "recordId")
    meta = table.load_part(nf.ctx.store.read, key, table.META, nf.ctx.now())
    if meta is None:
        raise not_found("record", key.name)
    check_conditions(nf, call, meta.version, extension=lambda: meta_as_extension(meta))
    return json_response(200, meta.body, validators(nf, meta.version))


async def patch_meta(nf: Nf, call: Call) -> Response:
    key = key_in(nf, call, "recordId")

    def write(tx: Transaction) -> Response:
        head, old = records.require(nf.ctx, tx, key), records.read(tx, key)
        check_conditions(nf, call, old.meta.version, extension=lambda: meta_as_extension(old.meta))
        change = RecordPatch(nf.ctx, call.validator, tx, key, head, old)
        with conflict_showing(lambda: meta_as_extension(old.meta)):
            version, report = change.of_meta(call.document)
        return patched(report, validators(nf, version))

    return await nf.ctx.store.write(write)
