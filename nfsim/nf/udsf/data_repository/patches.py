"""PATCH of a meta, which may succeed in part, and of a whole record, which is all or nothing."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from nfsim.datatypes.base import Object, view
from nfsim.datatypes.udsf import RecordMeta
from nfsim.nf.udsf.checks import changed_attributes
from nfsim.nf.udsf.data_repository import records, schemas
from nfsim.nf.udsf.data_repository.conditions import Version
from nfsim.nf.udsf.data_repository.content import Content, Record
from nfsim.nf.udsf.data_repository.errors import ResponseError
from nfsim.nf.udsf.data_repository.repository import DataRepository
from nfsim.nf.udsf.data_repository.tables.records import RecordRow
from nfsim.nf.udsf.keys import Key, checked_id
from nfsim.nf.udsf.patching import PatchWrite
from nfsim.plugin import (
    Part,
    PatchError,
    Problem,
    Reader,
    Transaction,
    Validator,
    apply_partially,
    apply_patch,
    checkpoint,
    dump_json,
    json_response,
    pointer_steps,
)


class _Patched(NamedTuple):
    content: Content | None
    """The new meta, or None if it is unchanged. So is `meta`."""
    meta: RecordMeta | None
    blocks: dict[str, Content]
    report: list[Object]


class RecordPatch:
    """Applies the patch of one request to one record."""

    def __init__(
        self,
        repo: DataRepository,
        validator: Validator,
        write: PatchWrite,
        key: Key,
        row: RecordRow,
        old: Record,
    ) -> None:
        self._repo = repo
        self._ctx = repo.ctx
        self._validator = validator
        self._write = write
        self._key = key
        self._row = row
        self._old = old
        self._checked = schemas.Checked()

    def of_meta(self, tx: Transaction) -> tuple[Version, list[Object]]:
        """Patch the meta. Returns its version afterwards, and the report of the items left out."""
        patched = self._patched(tx, self._old.meta.version, self._apply_to_meta)
        if patched.content is None:
            return self._old.meta.version, patched.report
        return self._save(tx, patched, self._old.blocks), patched.report

    def of_record(self, tx: Transaction, sent: dict[str, Content]) -> Version:
        """Patch the record (TS 29.598 6.1.2.4.5). `sent` holds the blocks of the request."""
        patched = self._patched(tx, self._old.version, lambda db: self._apply_to_record(db, sent))
        return self._save(tx, patched, patched.blocks)

    def _patched(
        self, tx: Transaction, version: Version, apply: Callable[[Reader], _Patched]
    ) -> _Patched:
        def recheck(patched: _Patched) -> None:
            if patched.meta:
                schemas.enforce(tx, self._key, patched.meta, self._ctx.now(), "")

        return self._write.patched(tx, version, len(self._old.meta.body), apply, recheck)

    @functools.cached_property
    def _old_meta(self) -> Object:
        return self._old.meta.document()

    def _apply_to_meta(self, db: Reader) -> _Patched:
        check, deviations = functools.partial(self._check_meta, db), self._validator.deviations
        meta, report = apply_partially(
            self._old_meta, self._write.items, self._ctx.limits, check, deviations
        )
        return _Patched(*self._new_meta(meta, ""), {}, report)

    def _apply_to_record(self, db: Reader, sent: dict[str, Content]) -> _Patched:
        items = self._write.items
        # JSON Patch needs JSON, so the patched document holds each block as its position here.
        contents = [*self._old.blocks.values(), *sent.values()]
        stored = {name: position for position, name in enumerate(self._old.blocks)}
        received = {name: position for position, name in enumerate(sent, len(stored))}
        try:
            patched = apply_patch(
                {"meta": self._old_meta, "blocks": stored},
                items,
                self._ctx.limits,
                functools.partial(_with_block_position, received=received, contents=contents),
            )
        except PatchError as error:
            raise _unprocessable(error) from None
        blocks = {
            name: contents[position]
            if stored.get(name) == position
            else Content(contents[position].media, contents[position].body)
            for name, position in patched["blocks"].items()
        }
        try:
            if "meta" not in patched:
                raise Problem.missing("/meta")
            self._check_meta(db, patched["meta"], "/meta")
        except Problem as problem:
            raise _unprocessable(_item_at_fault(items, problem)) from None
        self._report_unnamed(items, sent)
        return _Patched(*self._new_meta(patched["meta"], "/meta"), blocks, [])

    def _report_unnamed(self, items: Sequence[Object], sent: dict[str, Content]) -> None:
        values = [item.get("value") for item in items if item["path"].startswith("/blocks/")]
        named = {name for v in values if isinstance(v, str) for name in (v, Part.id_in(v))}
        for index, name in enumerate(sent):
            if name not in named:
                self._validator.ignore(f"/blocks/{index}", "is named by no item of the patch")

    def _is_unchanged(self, meta: Any) -> bool:
        return dump_json(meta) == dump_json(self._old_meta)

    def _check_meta(self, db: Reader, document: Any, at: str = "") -> None:
        checkpoint()
        if self._is_unchanged(document):
            return
        meta = records.checked_meta(self._ctx, self._validator, self._key.storage, document, at)
        if meta.ttl != self._row.ttl:
            records.check_ttl(self._ctx, meta, at)
        schemas.enforce(db, self._key, meta, self._ctx.now(), at, self._checked)

    def _new_meta(self, document: Object, at: str) -> tuple[Content | None, RecordMeta | None]:
        if self._is_unchanged(document):
            return None, None
        meta = view(document, RecordMeta)
        changed = changed_attributes(self._old_meta, document)
        records.report_unused(self._validator, changed, meta, at)
        return Content.of(document), meta

    def _save(self, tx: Transaction, patched: _Patched, blocks: dict[str, Content]) -> Version:
        new = Record(patched.content or self._old.meta, blocks)
        return records.update(self._repo, tx, self._key, self._row, self._old, new, patched.meta)


def _with_block_position(
    index: int, item: Object, document: Object, received: dict[str, int], contents: list[Content]
) -> Object:
    """The item with the Content-Id in its value replaced by a position in `contents`."""
    block = _block_of(index, item, item["path"])
    moves = item["op"] in ("move", "copy") and "from" in item
    if moves and (block is None) != (_block_of(index, item, item["from"]) is None):
        raise PatchError(index, item, "nothing moves between the meta and the blocks")
    if block is None or item["op"] not in ("add", "replace", "test") or "value" not in item:
        return item
    name = item["value"] if isinstance(item["value"], str) else ""
    position = received.get(name, received.get(Part.id_in(name)))
    if position is None:
        raise PatchError(index, item, "its value is not the Content-Id of a part of this request")
    current = document["blocks"].get(block)
    passes = current is not None and contents[current].body == contents[position].body
    return item | {"value": current if item["op"] == "test" and passes else position}


def _block_of(index: int, item: Object, pointer: str) -> str | None:
    """The block that a pointer names, or None if it leads into the meta."""
    match pointer_steps(pointer):
        case ["meta", *_]:
            return None
        case ["blocks", name]:
            try:
                return checked_id(name, "the block's name")
            except Problem as problem:
                raise PatchError(index, item, problem.detail) from None
    raise PatchError(index, item, f"{pointer!r} is neither /blocks/{{blockId}} nor within /meta")


def _item_at_fault(items: Sequence[Object], problem: Problem) -> PatchError:
    """The error for the last item that wrote to the invalid value, or else to the meta."""
    fault = (problem.invalid[0][0] if problem.invalid else "/meta") + "/"

    def rank(index: int) -> tuple[bool, bool, int]:
        item = items[index]
        moved = [item["from"]] if item["op"] == "move" else []
        written = [] if item["op"] == "test" else [f"{p}/" for p in (item["path"], *moved)]
        overlaps = any(fault.startswith(path) or path.startswith(fault) for path in written)
        return overlaps, any(path.startswith("/meta/") for path in written), index

    index = max(range(len(items)), key=rank)
    return PatchError(index, items[index], problem)


def _unprocessable(error: PatchError) -> ResponseError:
    return ResponseError(json_response(422, {"report": [error.report_item()]}))
