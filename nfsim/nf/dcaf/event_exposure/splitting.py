"""Splits a notification that is larger than a consumer has to accept (TS 29.501 6.2)."""

from collections.abc import Iterator

from nfsim.datatypes.base import Object
from nfsim.plugin import dump_json

_LEVELS = 3  # a notification's events, an event's entries, and an entry's results


def bodies(notification: Object, limit: int) -> Iterator[bytes]:
    """Encode a notification, in several bodies if it exceeds `limit`. One result is never cut."""
    body = dump_json(notification)
    halves = _halves(notification, _LEVELS) if len(body) > limit else []
    if not halves:
        yield body
    for half in halves:
        yield from bodies(half, limit)


def _halves(node: Object, levels: int) -> list[Object]:
    """Split `node` in two at its outermost array of several items. Empty if it has none."""
    for name, items in node.items():
        if not isinstance(items, list):
            continue
        if middle := len(items) // 2:
            return [node | {name: items[:middle]}, node | {name: items[middle:]}]
        if levels > 1:
            return [node | {name: [half]} for half in _halves(items[0], levels - 1)]
    return []
