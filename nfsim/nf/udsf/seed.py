"""Records and timers from the configuration, checked as the API checks them."""

import base64
from collections.abc import Sequence

import msgspec
from msgspec import UNSET

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, format_time
from nfsim.datatypes.udsf import Timer
from nfsim.nf.udsf.data_repository import records
from nfsim.nf.udsf.data_repository.content import OCTET_STREAM, Content, Record
from nfsim.nf.udsf.data_repository.repository import DataRepository
from nfsim.nf.udsf.keys import Key, checked_id, storage_of
from nfsim.nf.udsf.settings import Ctx, SeedBlock, SeedRecord, SeedTimer
from nfsim.nf.udsf.timer import timers
from nfsim.plugin import Part, Problem, Settings, Transaction, dump_json, pointer


def load(repo: DataRepository, tx: Transaction) -> None:
    _load_all(repo, tx, "records", repo.ctx.settings.seed.records)
    _load_all(repo, tx, "timers", repo.ctx.settings.seed.timers)


def _load_all(
    repo: DataRepository, tx: Transaction, name: str, entries: Sequence[SeedRecord | SeedTimer]
) -> None:
    seen: set[Key] = set()
    for index, entry in enumerate(entries):
        try:
            _load_entry(repo, tx, entry, seen)
        except Problem as problem:
            raise Problem.malformed(f"{name}[{index}]:", problem.detail) from None


def _load_entry(
    repo: DataRepository, tx: Transaction, entry: SeedRecord | SeedTimer, seen: set[Key]
) -> None:
    ctx = repo.ctx
    realm, storage = checked_id(entry.realm, "/realm"), checked_id(entry.storage, "/storage")
    key = Key(storage_of(ctx, realm, storage), checked_id(entry.id, "/id"))
    if key in seen:
        raise Problem.incorrect("/id", f"repeats {entry.id!r}")
    seen.add(key)
    if isinstance(entry, SeedRecord):
        _load_record(repo, tx, key, entry)
    else:
        document = _document(ctx, entry.timer, "expires", entry.expires_seconds)
        timer = ctx.validator().convert(document, Timer, "/timer")
        timers.check(ctx, key, timer, "/timer")
        timers.start(tx, ctx, key, document, timer)


def _load_record(repo: DataRepository, tx: Transaction, key: Key, entry: SeedRecord) -> None:
    ctx = repo.ctx
    document = _document(ctx, entry.meta, "ttl", entry.ttl_seconds)
    meta = records.checked_meta(ctx, ctx.validator(), key.storage, document, "/meta")
    blocks = {
        checked_id(name, f"/blocks/{name!r}"): _block(block, pointer(("blocks", name)))
        for name, block in entry.blocks.items()
    }
    record = Record(Content.of(document), blocks)
    records.check_size(ctx, record)
    records.clamp_ttl(ctx, record, meta)
    records.put(repo, tx, key, records.find(repo, tx, key), record, meta)


def _document(ctx: Ctx, given: Settings, time: str, seconds: float | None) -> Object:
    """The message, with the attribute `time` set to `seconds` from now if those are given."""
    document: Object = msgspec.to_builtins(given)
    if seconds is not None:
        if time in document:
            raise Problem.incorrect(f"/{time}_seconds", f"cannot go with {time}")
        document[time] = format_time(ctx.now() + round(seconds * SECOND))
    return document


def _block(block: SeedBlock, at: str) -> Content:
    forms = []
    if block.text is not None:
        forms.append(("text/plain; charset=utf-8", block.text.encode()))
    if block.json is not UNSET:
        forms.append(("application/json", dump_json(block.json)))
    if block.base64 is not None:
        try:
            decoded = base64.b64decode("".join(block.base64.split()), validate=True)
        except ValueError:
            raise Problem.malformed(f"{at}/base64", "is not base64") from None
        forms.append((OCTET_STREAM, decoded))
    if len(forms) != 1:
        raise Problem.malformed(at, "must have exactly one of text, json, base64")
    media, body = forms[0]
    if block.content_type is not None and not Part.is_content_type(block.content_type):
        raise Problem.malformed(f"{at}/content_type", "is not a media type")
    return Content(block.content_type or media, body)
