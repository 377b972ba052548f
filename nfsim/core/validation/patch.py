"""JSON Patch (RFC 6902) on plain documents: all or nothing, or with a report of what was left out.

`items` is always the plain document of a body that has been validated as `Patch`.
"""

import re
from collections.abc import Callable, Sequence
from typing import Any

from nfsim.core.base.documents import (
    count_values,
    deeper_than,
    dump_json,
    has_more_values,
    load_json,
    pointer_steps,
)
from nfsim.core.base.settings import Limits
from nfsim.core.http.messages import Problem
from nfsim.core.validation.validator import Deviation
from nfsim.datatypes.base import Object

JSON_PATCH = "application/json-patch+json"


MAX_ITEMS = 1_000
MAX_COPIED_BYTES = 1_000_000  # each copy can double the document, so forty would fill any memory
_MAX_RECHECKED_BYTES = 2_000_000  # bounds the work of checking the document after each item

_OPERAND = {
    "add": "value",
    "remove": "path",
    "replace": "value",
    "move": "from",
    "copy": "from",
    "test": "value",
}
_INDEX = re.compile(r"0|[1-9][0-9]{0,17}")


class PatchError(Problem):
    """One item cannot be applied. Left uncaught, it is a 400 that points at the item."""

    def __init__(self, index: int, item: Object, reason: str | Problem) -> None:
        if isinstance(reason, Problem):  # a ReportItem has no place of its own for the cause
            reason = f"{reason.cause}: {reason.detail}" if reason.cause else reason.detail
        detail = f"patch item {index} fails: {reason}"
        super().__init__(400, "MANDATORY_IE_INCORRECT", detail, invalid=[(f"/{index}", reason)])
        self.index = index
        self.item = item
        self.reason = reason

    @property
    def is_conflict(self) -> bool:
        """Whether the item is well formed, and fails only because of what the document holds."""
        pointers = self.item["path"], self.item.get("from", "")
        has_operand = _OPERAND.get(self.item["op"]) in self.item
        return has_operand and all(pointer_steps(each) is not None for each in pointers)

    def report_item(self) -> Object:
        """The entry in a PatchResult (TS 29.571 ReportItem)."""
        reason = f"{self.reason[:1_000]} (failed operation index= {self.index})"
        return {"path": self.item["path"], "reason": reason}


class _ItemFailed(Exception):
    """An item cannot be applied. The message says why."""


class _Patcher:
    """Applies `count` items to its own copy of a document. An item that fails changes nothing."""

    def __init__(self, document: Any, count: int, limits: Limits) -> None:
        if count > MAX_ITEMS:
            raise Problem(413, None, f"the patch has more than {MAX_ITEMS} items")
        self._original = dump_json(document)
        self.document = load_json(self._original)
        self._limits = limits
        self._copied = 0

    def apply(self, index: int, item: Object) -> None:
        """Raises PatchError if the item fails, and a 413 if the patch as a whole asks too much."""
        import jsonpatch  # imported when first needed

        try:
            self._check(item)
            self.document = jsonpatch.apply_patch(self.document, [item], in_place=True, atomic=True)
        except _ItemFailed as error:
            raise PatchError(index, item, str(error)) from None
        except jsonpatch.JsonPatchTestFailed:
            raise PatchError(index, item, f"{_shown(item['path'])} has another value") from None
        except (jsonpatch.JsonPatchException, jsonpatch.JsonPointerException):
            # jsonpatch's messages quote Python values, so we word our own. `_check` has ruled out
            # every other cause.
            reason = f"there is no object or array position to hold {item['path']}"
            raise PatchError(index, item, reason) from None

    def result(self) -> Any:
        limits, patched = self._limits, dump_json(self.document)
        if len(patched) > limits.body_bytes:
            raise Problem.too_large("the patched document's size", limits.body_bytes, "body_bytes")
        # A document that was stored under a higher limit may change, but not grow.
        if has_more_values(patched, limits.json_values) and has_more_values(
            patched, count_values(self._original)
        ):
            what = "the number of values in the patched document"
            raise Problem.too_large(what, limits.json_values, "json_values")
        return self.document

    def _check(self, item: Object) -> None:
        op = item["op"]
        if op not in _OPERAND:
            raise _ItemFailed(f"op must be one of {', '.join(_OPERAND)}, not {op!r}")
        if _OPERAND[op] not in item:
            raise _ItemFailed(f"{op} needs {_OPERAND[op]!r}")
        target = _steps(item["path"])
        if op in ("remove", "replace", "test"):
            _value_at(self.document, item["path"])
        if op == "remove" and not target:
            raise _ItemFailed("the whole document cannot be removed")
        if op in ("remove", "test"):
            return
        value = item["value"] if _OPERAND[op] == "value" else self._source(item)
        room = self._limits.json_depth - len(target)
        if room < 0 or (isinstance(value, dict | list) and deeper_than(value, room)):
            raise _ItemFailed(f"it nests deeper than {self._limits.json_depth} (limits.json_depth)")

    def _source(self, item: Object) -> Any:
        value = _value_at(self.document, item["from"])
        if item["op"] == "move" and item["path"].startswith(item["from"] + "/"):
            raise _ItemFailed(f"{_shown(item['from'])} cannot move into itself")
        self._copied += len(dump_json(value))
        if self._copied > MAX_COPIED_BYTES:
            detail = f"the patch copies or moves more than {MAX_COPIED_BYTES} bytes"
            raise Problem(413, None, detail)
        return value


def _clone(document: Any) -> Any:
    return load_json(dump_json(document))


def _shown(pointer: str) -> str:
    return pointer or "the document"


def _steps(pointer: str) -> list[str]:
    steps = pointer_steps(pointer)
    if steps is None:
        raise _ItemFailed(f"{pointer!r} is not a JSON pointer")
    return steps


def _value_at(document: Any, pointer: str) -> Any:
    """Resolve a pointer. The jsonpointer library would accept "-", and index into a string."""
    for step in _steps(pointer):
        if isinstance(document, dict) and step in document:
            document = document[step]
        elif isinstance(document, list) and _INDEX.fullmatch(step) and int(step) < len(document):
            document = document[int(step)]
        else:
            raise _ItemFailed(f"{pointer} does not exist")
    return document


def apply_patch(
    document: Any,
    items: Sequence[Object],
    limits: Limits,
    prepare: Callable[[int, Object, Any], Object] | None = None,
) -> Any:
    """Return a patched copy of `document`. Raises PatchError for the first item that fails.

    `prepare(index, item, document so far)` gives the item to apply in place of each.
    """
    patcher = _Patcher(document, len(items), limits)
    for index, item in enumerate(items):
        patcher.apply(index, prepare(index, item, patcher.document) if prepare else item)
    return patcher.result()


def apply_partially(
    document: Any,
    items: Sequence[Object],
    limits: Limits,
    check: Callable[[Any], object],
    deviations: list[Deviation] | None = None,
) -> tuple[Any, list[Object]]:
    """Apply every item that can be applied. Return the copy, and a ReportItem for each other.

    `check` raises a Problem for a document that is not acceptable, and may repair one in place.
    Only the final document is checked at first. If that fails, the document is checked after each
    item, and the items that break it are left out. So are all items after a `test` that fails.
    `deviations` is where `check` records its repairs, so that a repeated one is listed once.
    """
    patched, report = _apply_each(document, items, limits, None)
    if len(report) == len(items):
        return patched, report
    known = len(deviations or ())
    try:
        check(patched)
    except Problem:
        size = max(len(dump_json(document)), len(dump_json(patched)))
        if size * (len(items) - 1) > _MAX_RECHECKED_BYTES:
            raise
        if deviations:
            del deviations[known:]
        return _apply_each(document, items, limits, check)
    return patched, report


def _apply_each(
    document: Any, items: Sequence[Object], limits: Limits, check: Callable[[Any], object] | None
) -> tuple[Any, list[Object]]:
    patcher = _Patcher(document, len(items), limits)
    failures = []
    for index, item in enumerate(items):
        try:
            _apply_checked(patcher, index, item, check)
        except PatchError as error:
            failures.append(error)
            if item["op"] == "test":
                skipped = enumerate(items[index + 1 :], index + 1)
                failures += (PatchError(*each, "follows a test that failed") for each in skipped)
                break
    return patcher.result(), [failure.report_item() for failure in failures]


def _apply_checked(
    patcher: _Patcher, index: int, item: Object, check: Callable[[Any], object] | None
) -> None:
    if check is None or item["op"] == "test":
        patcher.apply(index, item)
        return
    before = _clone(patcher.document)
    patcher.apply(index, item)
    try:
        check(patcher.document)
    except Problem as problem:
        patcher.document = before
        raise PatchError(index, item, problem) from None
