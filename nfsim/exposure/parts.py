"""Dividing a report that is about several UEs or applications, as its source would have."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from typing import TypeVar

from nfsim.datatypes.base import Object
from nfsim.exposure.facts import ITEMS, Facts
from nfsim.exposure.reports import Report

K = TypeVar("K", bound=Hashable)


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
