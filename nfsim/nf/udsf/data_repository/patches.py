"""PATCH of a meta, which may succeed in part, and of a whole record, which is all or nothing."""

import functools
from collections.abc import Sequence
from typing import Any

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
from nfsim.plugin import (
    Part,
    PatchError,
    Problem,
    Transaction,
    Validator,
    apply_partially,
    apply_patch,
    dump_json,
    json_response,
    pointer_steps,
)


class RecordPatch:
    """Applies the patch of one request to one record."""

    def __init__(
        self,
        repo: DataRepository,
        validator: Validator,
        tx: Transaction,
        key: Key,
        row: RecordRow,
        old: Record,
    ) -> None:
        self._repo = repo
        self._ctx = repo.ctx
        self._validator = validator
        self._tx = tx
        self._key = key
        self._row = row
        self._old = old
        self._old_meta = old.meta.document()
        self._checked_keys: set[tuple[str, str, str]] = set()

    def of_meta(self, items: Sequence[Object]) -> tuple[Version, list[Object]]:
        """Patch the meta. Returns its version afterwards, and the report of the items left out."""
        meta, report = apply_partially(
            self._old_meta, items, self._ctx.limits, self._check_meta, self._validator.deviations
        )
        if self._is_unchanged(meta):
            return self._old.meta.version, report
        return self._save(meta, self._old.blocks, ""), report

    def of_record(self, items: Sequence[Object], sent: dict[str, Content]) -> Version:
        """Patch the record (TS 29.598 6.1.2.4.5). `sent` holds the blocks of the request."""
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
            self._check_meta(patched["meta"], "/meta")
        except Problem as problem:
            raise _unprocessable(_item_at_fault(items, problem)) from None
        self._report_unnamed(items, sent)
        return self._save(patched["meta"], blocks, "/meta")

    def _report_unnamed(self, items: Sequence[Object], sent: dict[str, Content]) -> None:
        values = [item.get("value") for item in items if item["path"].startswith("/blocks/")]
        named = {name for v in values if isinstance(v, str) for name in (v, Part.id_in(v))}
        for index, name in enumerate(sent):
            if name not in named:
                self._validator.ignore(f"/blocks/{index}", "is named by no item of the patch")

    def _is_unchanged(self, meta: Any) -> bool:
        return dump_json(meta) == dump_json(self._old_meta)

    def _check_meta(self, document: Any, at: str = "") -> None:
        if self._is_unchanged(document):
            return
        meta = records.checked_meta(self._ctx, self._validator, document, at)
        if meta.ttl != self._row.ttl:
            records.check_ttl(self._ctx, meta, at)
        schemas.enforce(self._tx, self._key, meta, self._ctx.now(), at, self._checked_keys)

    def _save(self, document: Object, blocks: dict[str, Content], at: str) -> Version:
        new, meta = Record(self._old.meta, blocks), None
        if not self._is_unchanged(document):
            new.meta, meta = Content.of(document), view(document, RecordMeta)
            changed = changed_attributes(self._old_meta, document)
            records.report_unused(self._validator, changed, meta, at)
        return records.update(self._repo, self._tx, self._key, self._row, self._old, new, meta)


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
