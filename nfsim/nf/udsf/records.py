"""How records change. Each function runs in the transaction that also notifies of the change."""

from collections.abc import Sequence
from typing import Any

from msgspec import UNSET

from nfsim.datatypes.times import SECOND, DateTime, format_time
from nfsim.datatypes.udsf import RecordMeta
from nfsim.nf.udsf import notifications, schemas
from nfsim.nf.udsf.conditions import Version, new_version
from nfsim.nf.udsf.content import UNSAVED, Content, Record, blocks_of, first_part
from nfsim.nf.udsf.errors import not_found, ttl_not_allowed
from nfsim.nf.udsf.expressions import Alive, AllOf, Term
from nfsim.nf.udsf.keys import Key, callback, check_tags
from nfsim.nf.udsf.protocol import CREATED, DELETED, UPDATED
from nfsim.nf.udsf.settings import Ctx, Nf
from nfsim.nf.udsf.tables import records as table
from nfsim.nf.udsf.tables.index import RECORDS
from nfsim.nf.udsf.tables.records import META, Head
from nfsim.plugin import Deadline, Part, Problem, Reader, Transaction, Validator, pointer

TTL = "ttl"


def decode(ctx: Ctx, validator: Validator, parts: Sequence[Part]) -> tuple[Record, RecordMeta]:
    """The record in a request. Its meta keeps its bytes, unless it was empty or repaired."""
    content = first_part(parts, "application/json", "/meta")
    if not content.body.strip():
        content.body = b"{}"
    document = validator.parse(content.body, "/meta")
    deviations = len(validator.deviations)
    meta = checked_meta(ctx, validator, document, "/meta")
    if len(validator.deviations) > deviations:
        content = Content.of(document)
    return Record(content, blocks_of(parts)), meta


def checked_meta(ctx: Ctx, validator: Validator, document: Any, at: str) -> RecordMeta:
    """What can be judged without the store."""
    meta = validator.convert(document, RecordMeta, at)
    callback(ctx, meta.callbackReference, f"{at}/callbackReference")
    if meta.tags:
        check_tags(ctx, meta.tags, f"{at}/tags")
        for tag, values in meta.tags.items():
            if len(set(values)) < len(values):
                raise Problem.malformed(at + pointer(("tags", tag)), "must not repeat an item")
    return meta


def check_ttl(ctx: Ctx, meta: RecordMeta, at: str) -> None:
    if (latest := _exceeded_ttl(ctx, meta)) is not None:
        raise ttl_not_allowed(f"{at}/ttl", latest)


def clamp_ttl(ctx: Ctx, record: Record, meta: RecordMeta) -> bool:
    """Bring a ttl down to the maximum, in place, and say whether it had to be."""
    if (latest := _exceeded_ttl(ctx, meta)) is not None:
        meta.ttl = DateTime(latest)
        record.meta = Content.of(record.meta.document() | {"ttl": format_time(latest)})
    return latest is not None


def _exceeded_ttl(ctx: Ctx, meta: RecordMeta) -> int | None:
    if meta.ttl is UNSET or ctx.settings.max_ttl_seconds is None:
        return None
    latest = ctx.now() + round(ctx.settings.max_ttl_seconds * SECOND)
    return latest if meta.ttl > latest else None


def check_size(ctx: Ctx, record: Record) -> None:
    """A record that grows block by block stays within what one request could have stored."""
    if len(record.blocks) >= ctx.limits.parts:
        raise Problem.too_large("the number of the record's parts", ctx.limits.parts, "parts")
    if record.size() > ctx.limits.body_bytes:
        raise Problem.too_large("the record's size", ctx.limits.body_bytes, "body_bytes")


def find(ctx: Ctx, tx: Transaction, key: Key) -> Head | None:
    """A record whose ttl has come expires here, so that a write cannot overtake its deadline."""
    head = table.head(tx, key)
    if head and head.ttl is not None and head.ttl <= ctx.now():
        _expire(ctx, tx, key, head)
        return None
    return head


def require(ctx: Ctx, tx: Transaction, key: Key) -> Head:
    if head := find(ctx, tx, key):
        return head
    raise not_found("record", key.name)


def read(db: Reader, key: Key, now: int = table.ANY_TIME) -> Record:
    if record := table.load(db, key, now):
        return record
    raise not_found("record", key.name)


def put(
    ctx: Ctx, tx: Transaction, key: Key, old: Head | None, record: Record, meta: RecordMeta
) -> None:
    """Create a record, or replace `old` whole."""
    schemas.enforce(tx, key, meta, ctx.now(), "/meta")
    record.version = new_version(ctx)
    target = callback(ctx, meta.callbackReference)
    row = _save_meta(ctx, tx, key, old, record.version, meta, target)
    if old:
        table.delete_all_blocks(tx, row)
    table.save_parts(tx, row, record.version, {META: record.meta, **record.blocks})
    notifications.of_change(ctx, tx, key, UPDATED if old else CREATED, lambda: record)


def update(
    ctx: Ctx,
    tx: Transaction,
    key: Key,
    head: Head,
    old: Record,
    new: Record,
    meta: RecordMeta | None = None,
) -> Version:
    """Write the parts of `new` that are not saved yet. `meta` is given if that is one of them."""
    parts = {META: new.meta, **new.blocks}
    changed = {name: part for name, part in parts.items() if part.version is UNSAVED}
    removed = old.blocks.keys() - new.blocks.keys()
    if not (changed or removed):
        return old.version
    if new.size() > old.size() or len(new.blocks) > len(old.blocks):
        check_size(ctx, new)
    version = new_version(ctx)
    if meta is None:
        table.touch(tx, head.id, version)
    else:
        # The stored form of a callback to ourselves stays right when the port has changed.
        same = meta.callbackReference == old.meta.document().get("callbackReference")
        target = head.callback if same else callback(ctx, meta.callbackReference)
        _save_meta(ctx, tx, key, head, version, meta, target)
    table.delete_blocks(tx, head.id, removed)
    table.save_parts(tx, head.id, version, changed)
    notifications.of_change(ctx, tx, key, UPDATED, lambda: new)
    return version


def _save_meta(
    ctx: Ctx,
    tx: Transaction,
    key: Key,
    old: Head | None,
    version: Version,
    meta: RecordMeta,
    target: str | None,
) -> int:
    ttl = None if meta.ttl is UNSET else int(meta.ttl)
    schema_id = None if meta.schemaId is UNSET else meta.schemaId
    if old:
        row = old.id
        table.update(tx, row, version, ttl, target, schema_id)
        RECORDS.set_tags(tx, key.storage, row, meta.tags)
    else:
        row = table.insert(tx, key, version, ttl, target, schema_id)
        RECORDS.add_tags(tx, key.storage, row, meta.tags)
    if ttl is not None:
        ctx.deadlines.set(tx, TTL, str(key), ttl)
    elif old and old.ttl is not None:
        ctx.deadlines.cancel(tx, TTL, str(key))
    return row


def delete(ctx: Ctx, tx: Transaction, key: Key, head: Head) -> None:
    notifications.of_change(ctx, tx, key, DELETED, lambda: read(tx, key))
    table.delete(tx, head.id)
    if head.ttl is not None:
        ctx.deadlines.cancel(tx, TTL, str(key))


def delete_matching(tx: Transaction, ctx: Ctx, storage: str, term: Term) -> list[str]:
    names = RECORDS.names(tx, storage, AllOf([term, Alive(ctx.now())]))
    for name in names:
        if head := find(ctx, tx, Key(storage, name)):
            delete(ctx, tx, Key(storage, name), head)
    return names


def on_ttl(nf: Nf, tx: Transaction, deadline: Deadline) -> None:
    key = Key.parse(deadline.key)
    if head := table.head(tx, key):
        _expire(nf.ctx, tx, key, head)


def _expire(ctx: Ctx, tx: Transaction, key: Key, head: Head) -> None:
    if head.callback:
        notifications.of_expiry(ctx, tx, key, read(tx, key), head.callback)
    delete(ctx, tx, key, head)
