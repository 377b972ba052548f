"""Splits a notification that is larger than a consumer has to accept (TS 29.501 6.2)."""

from collections.abc import Iterator

from nfsim.datatypes.base import Object
from nfsim.plugin import Context, dump_json

_LEVELS = 3  # a notification's events, an event's entries, and an entry's results


def notifications(ctx: Context, subscription: Object, events: list[Object]) -> list[bytes]:
    """The bodies that carry these AfEventNotifications."""
    notification, limits = {"notifId": subscription["notifId"], "eventNotifs": events}, ctx.limits
    return list(bodies(notification, limits.body_bytes, limits.json_values)) if events else []


def bodies(notification: Object, max_bytes: int, max_values: int) -> Iterator[bytes]:
    """Encode a notification, in several bodies if it exceeds a limit. One result is never cut."""
    body = dump_json(notification)
    values = 1 + sum(map(body.count, (b",", b"[", b"{")))  # at most
    halves = _halves(notification, _LEVELS) if len(body) > max_bytes or values > max_values else []
    if not halves:
        yield body
    for half in halves:
        yield from bodies(half, max_bytes, max_values)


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
