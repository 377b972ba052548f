"""Dividing a report that is about several UEs or applications, as its source would have."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from typing import TypeVar

from nfsim.datatypes.base import Object
from nfsim.exposure.facts import ITEMS, Facts, objects_in
from nfsim.exposure.reports import Report

K = TypeVar("K", bound=Hashable)

_Change = Callable[[Object, Object, Facts], tuple[Object, Facts] | None]
"""Gets an item, the attributes around it and its subject. Returns the new item and subject."""

# Lists in an item whose entries share its subject, but differ in place, DNAI or kind of figure.
_ENTRIES = frozenset(
    {
        *("nwPerfs", "excepInfos", "exceps", "ueTrajs", "svcExpPerFlows", "dnPerf"),
        *("ueLocationTrends", "mmTransLocationReportList"),
    }
)


def divide_report(report: Report, key: Callable[[Facts], K]) -> dict[K, Report]:
    """For each key, the report with only the items whose subjects have that key."""
    keys = [key(subject) for subject in report.subjects]
    if len(set(keys)) == 1:
        return {keys[0]: report}
    documents = _documents(report.document or {}, iter(keys))
    parts = {
        k: replace(report, document=document, subjects=[]) for k, document in documents.items()
    }
    for k, subject in zip(keys, report.subjects, strict=True):
        parts[k].subjects.append(subject)
    return parts


def _documents(node: Object, keys: Iterator[K]) -> dict[K, Object]:
    """Visits the items in the order of `subjects_of`, and takes the next key for each."""
    items = [
        (name, item)
        for name, value in node.items()
        if name in ITEMS
        for item in (value if isinstance(value, list) else (value,))
        if isinstance(item, dict)
    ]
    if not items:
        return {next(keys): node}
    holders = {name for name, _ in items}
    shared = {name: value for name, value in node.items() if name not in holders}
    documents: dict[K, Object] = {}
    for name, item in items:
        for key, part in _documents(item, keys).items():
            document = documents.setdefault(key, dict(shared))
            if item is node[name]:
                document[name] = part
            else:
                document.setdefault(name, []).append(part)
    return documents


def change_items(report: Report, change: _Change) -> Report | None:
    """The report with each item as `change` returns it: itself if unchanged, None if empty."""
    old, new = iter(report.subjects), []

    def visit(item: Object, outer: Object) -> Object | None:
        changed = change(item, outer, next(old))
        if changed is None:
            return None
        new.append(changed[1])
        return changed[0]

    given = report.document or {}
    document = _rewritten(given, {}, ITEMS, visit)
    if document is None:
        return None
    return report if document is given else replace(report, document=document, subjects=new)


def keep_entries(item: Object, outer: Object, keep: Callable[[Object], bool]) -> Object | None:
    """An item with only some of its entries, such as the points of a trajectory.

    `keep` gets each together with the attributes around it. An item without any is its own entry.
    """
    return _rewritten(item, outer, _ENTRIES, lambda it, around: it if keep(around | it) else None)


def _rewritten(
    node: Object,
    outer: Object,
    holders: frozenset[str],
    visit: Callable[[Object, Object], Object | None],
) -> Object | None:
    """Visits the innermost objects below `holders`, in the order of `subjects_of`."""
    held = {name: objects_in(value) for name, value in node.items() if name in holders}
    if not any(held.values()):
        return visit(node, outer)
    around = outer | {name: value for name, value in node.items() if name not in held}
    result, found, changed = dict(node), False, False
    for name, items in held.items():
        parts = [_rewritten(item, around, holders, visit) for item in items]
        kept = [part for part in parts if part is not None]
        found = found or bool(kept)
        if any(part is not item for part, item in zip(parts, items, strict=True)):
            changed = True
            if kept:
                result[name] = kept if isinstance(node[name], list) else kept[0]
            else:
                del result[name]
    return None if not found else result if changed else node
