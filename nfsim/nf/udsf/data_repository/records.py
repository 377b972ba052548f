"""Checking, storing and deleting records. A change commits together with its notifications."""

from collections.abc import Sequence
from typing import Any

from msgspec import UNSET

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, DateTime, format_time
from nfsim.datatypes.udsf import RecordMeta
from nfsim.nf.udsf.checks import check_tags, optional_callback
from nfsim.nf.udsf.data_repository import schemas
from nfsim.nf.udsf.data_repository.conditions import Version, new_version
from nfsim.nf.udsf.data_repository.content import UNSAVED, Content, Record, blocks_of, first_part
from nfsim.nf.udsf.data_repository.errors import ttl_not_allowed
from nfsim.nf.udsf.data_repository.protocol import (
    CREATED,
    DELETED,
    RECORD_EXPIRED,
    UPDATED,
    record_uri,
)
from nfsim.nf.udsf.data_repository.repository import DataRepository
from nfsim.nf.udsf.data_repository.tables import records as table
from nfsim.nf.udsf.data_repository.tables.records import META, RECORDS, TTL, RecordRow
from nfsim.nf.udsf.documents import stored_view
from nfsim.nf.udsf.errors import not_found
from nfsim.nf.udsf.expressions import Filter, Unexpired
from nfsim.nf.udsf.keys import Key
from nfsim.nf.udsf.settings import Ctx
from nfsim.plugin import (
    Deadline,
    Part,
    Problem,
    Reader,
    Transaction,
    Validator,
    build_multipart,
    pointer,
)


def decode(
    ctx: Ctx, validator: Validator, storage: str, parts: Sequence[Part]
) -> tuple[Record, RecordMeta]:
    """The record in a request. Its meta keeps its bytes, unless it was empty or repaired."""
    content = first_part(parts, "application/json", "/meta")
    if not content.body.strip():
        content.body = b"{}"
    document = validator.parse(content.body, "/meta")
    deviations = len(validator.deviations)
    meta = checked_meta(ctx, validator, storage, document, "/meta")
    report_unused(validator, document, meta, "/meta")
    if len(validator.deviations) > deviations:
        content = Content.of(document)
    return Record(content, blocks_of(parts)), meta


def checked_meta(
    ctx: Ctx, validator: Validator, storage: str, document: Any, at: str
) -> RecordMeta:
    """The typed view of a meta, after the checks that need no stored data."""
    meta = validator.convert(document, RecordMeta, at)
    optional_callback(ctx, meta.callbackReference, f"{at}/callbackReference")
    if meta.tags:
        check_tags(ctx, storage, meta.tags, f"{at}/tags")
        for tag, values in meta.tags.items():
            if len(set(values)) < len(values):
                raise Problem.malformed(at + pointer(("tags", tag)), "must not repeat an item")
    return meta


def report_unused(validator: Validator, sent: Object, meta: RecordMeta, at: str) -> None:
    """`sent` holds those attributes of the meta that the request has set."""
    validator.check_uses(sent, RecordMeta, at)
    if meta.ttl is UNSET and "callbackReference" in sent:
        validator.ignore(f"{at}/callbackReference", "is not called without a ttl")


def check_ttl(ctx: Ctx, meta: RecordMeta, at: str) -> None:
    if (latest := _exceeded_ttl(ctx, meta)) is not None:
        raise ttl_not_allowed(f"{at}/ttl", latest)


def clamp_ttl(ctx: Ctx, record: Record, meta: RecordMeta) -> bool:
    """Shorten a ttl that exceeds the maximum, in place, and return whether it did."""
    if (latest := _exceeded_ttl(ctx, meta)) is not None:
        meta.ttl = DateTime(latest)
        record.meta = Content.of(record.meta.document() | {"ttl": format_time(latest)})
    return latest is not None


def _exceeded_ttl(ctx: Ctx, meta: RecordMeta) -> int | None:
    """The latest ttl allowed, if that of the meta is later."""
    if meta.ttl is UNSET or ctx.settings.max_ttl_seconds is None:
        return None
    latest = ctx.now() + round(ctx.settings.max_ttl_seconds * SECOND)
    return latest if meta.ttl > latest else None


def check_size(ctx: Ctx, record: Record) -> None:
    """Refuse a record that has grown larger than one PUT could have made it."""
    if len(record.blocks) >= ctx.limits.parts:
        raise Problem.too_large("the number of the record's parts", ctx.limits.parts, "parts")
    if record.size() > ctx.limits.body_bytes:
        raise Problem.too_large("the record's size", ctx.limits.body_bytes, "body_bytes")


def find(repo: DataRepository, tx: Transaction, key: Key) -> RecordRow | None:
    """Look a record up for a write.

    If its ttl has passed and its deadline has not run yet, it expires now, so that the write cannot
    suppress the expiry notification.
    """
    row = table.find(tx, key)
    if row and row.deleted:
        table.free_key(tx, row.id)
        repo.ctx.deadlines.cancel(tx, TTL, str(key))
        return None
    if row and row.ttl is not None and row.ttl <= repo.ctx.now():
        _expire(repo, tx, key, row)
        return None
    return row


def require(repo: DataRepository, tx: Transaction, key: Key) -> RecordRow:
    if row := find(repo, tx, key):
        return row
    raise not_found("record", key.name)


def read(db: Reader, key: Key, now: int = table.ANY_TIME) -> Record:
    if record := table.load(db, key, now):
        return record
    raise not_found("record", key.name)


def put(
    repo: DataRepository,
    tx: Transaction,
    key: Key,
    old: RecordRow | None,
    record: Record,
    meta: RecordMeta,
) -> None:
    """Create a record, or replace `old` whole."""
    ctx = repo.ctx
    schemas.enforce(tx, key, meta, ctx.now(), "/meta")
    record.version = new_version(ctx)
    target = optional_callback(ctx, meta.callbackReference)
    row_id = _save_meta(repo, tx, key, old, record.version, meta, target)
    if old:
        table.delete_all_blocks(tx, row_id)
    table.save_parts(tx, row_id, record.version, {META: record.meta, **record.blocks})
    repo.notifications.notify(tx, key, UPDATED if old else CREATED, lambda: record)


def update(
    repo: DataRepository,
    tx: Transaction,
    key: Key,
    row: RecordRow,
    old: Record,
    new: Record,
    meta: RecordMeta | None = None,
) -> Version:
    """Write the parts of `new` that are not saved yet. `meta` is given if that is one of them."""
    ctx = repo.ctx
    parts = {META: new.meta, **new.blocks}
    changed = {name: part for name, part in parts.items() if part.version is UNSAVED}
    removed = old.blocks.keys() - new.blocks.keys()
    if not (changed or removed):
        return old.version
    if new.size() > old.size() or len(new.blocks) > len(old.blocks):
        check_size(ctx, new)
    version = new_version(ctx)
    if meta is None:
        table.set_version(tx, row.id, version)
    else:
        # An unchanged callback keeps its stored form. If it is our own URI that form is a path,
        # which is still right after a restart on another port.
        same = meta.callbackReference == stored_view(old.meta.body, RecordMeta).callbackReference
        target = row.callback if same else optional_callback(ctx, meta.callbackReference)
        _save_meta(repo, tx, key, row, version, meta, target)
    table.delete_blocks(tx, row.id, removed)
    table.save_parts(tx, row.id, version, changed)
    repo.notifications.notify(tx, key, UPDATED, lambda: new)
    return version


def _save_meta(
    repo: DataRepository,
    tx: Transaction,
    key: Key,
    old: RecordRow | None,
    version: Version,
    meta: RecordMeta,
    target: str | None,
) -> int:
    """Write the record's row, its tags and its ttl deadline. Returns the id of the row."""
    ctx = repo.ctx
    repo.changes.note(key)
    ttl = None if meta.ttl is UNSET else int(meta.ttl)
    schema_id = None if meta.schemaId is UNSET else meta.schemaId
    if old:
        row_id = old.id
        table.update(tx, row_id, version, ttl, target, schema_id)
        RECORDS.set_tags(tx, key.storage, row_id, meta.tags)
    else:
        row_id = table.insert(tx, key, version, ttl, target, schema_id)
        RECORDS.add_tags(tx, key.storage, row_id, meta.tags)
    if ttl is not None:
        ctx.deadlines.set(tx, TTL, str(key), ttl)
    elif old and old.ttl is not None:
        ctx.deadlines.cancel(tx, TTL, str(key))
    return row_id


def delete(repo: DataRepository, tx: Transaction, key: Key, row: RecordRow) -> None:
    repo.notifications.notify(tx, key, DELETED, lambda: read(tx, key))
    table.delete(tx, row.id)
    if row.ttl is not None:
        repo.ctx.deadlines.cancel(tx, TTL, str(key))


async def delete_matching(repo: DataRepository, storage: str, where: Filter) -> list[str]:
    return await repo.deletions.delete(
        storage, where, repo.notifications.owe, lambda: Unexpired(repo.ctx.now())
    )


def on_ttl(repo: DataRepository, tx: Transaction, deadline: Deadline) -> None:
    key = Key.parse(deadline.key)
    row = table.find(tx, key)
    if row and not row.deleted:
        _expire(repo, tx, key, row)


def _expire(repo: DataRepository, tx: Transaction, key: Key, row: RecordRow) -> None:
    """Delete a record whose ttl has passed, and send it to its callback (TS 29.598 6.1.5.2)."""
    if row.callback:
        content_type, body = build_multipart(read(tx, key).parts())
        location = record_uri("", key)  # each attempt adds the apiRoot, which may have changed
        headers = {"content-type": content_type, "content-location": location}
        repo.ctx.outbox.send(tx, RECORD_EXPIRED, row.callback, body, headers=headers)
    delete(repo, tx, key, row)
