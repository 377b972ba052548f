"""Dividing notifications into parts, each of which is quick to store."""

import asyncio
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from nfsim.core.base.documents import dump_json
from nfsim.core.http.messages import Problem
from nfsim.datatypes.base import Object
from nfsim.exposure.facts import GROUPINGS, holds_objects
from nfsim.exposure.sources import SOURCES

T = TypeVar("T")

PART = 500  # measurements. It bounds how long other writes wait behind a notification.
_MAX_MEASUREMENTS = 500_000  # of one notification
_MAX_UES = 10_000  # of one measurement, which is never divided
_BYTES_AS_ONE = 2_000  # each measurement is compared and stored with all that surrounds it
_SMALL_BYTES = 16_000  # such a body is read sooner than a thread starts

_LISTS = (*GROUPINGS, "userDataUsageMeasurements")


class NotificationPart(NamedTuple):
    """As many of a source's notifications as one short write can handle."""

    source: str
    notifications: list[Object]
    time: int
    """That of the reports that have none."""


async def off_the_loop(size: int, read: Callable[[], T]) -> T:
    """Call `read` on a thread, unless the body that it reads has only a few bytes."""
    return read() if size <= _SMALL_BYTES else await asyncio.to_thread(read)


def divide_notifications(
    source: str, notifications: Sequence[Object], time: int
) -> list[NotificationPart]:
    """Divide a source's valid notifications into parts. One that fits into a part stays whole.

    Raises a 413 if they hold too much.
    """
    parts: list[NotificationPart] = []
    room, total, lists = 0, 0, [str(SOURCES[source].reports)]
    for notification in notifications:
        pieces = []
        for size, piece in _pieces(notification, lists, 0, 1):
            pieces.append((size, piece))
            if (total := total + size) > _MAX_MEASUREMENTS:
                raise Problem(413, None, f"it has more than {_MAX_MEASUREMENTS} measurements")
        for size, piece in pieces:
            if size > room:
                parts.append(NotificationPart(source, [], time))
                room = PART
            parts[-1].notifications.append(piece if pieces[1:] else notification)
            room -= size
    return parts


def _pieces(
    node: Object, lists: Sequence[str], around: int, ues: int
) -> Iterator[tuple[int, Object]]:
    """Copies of `node` that share out the items of its `lists`, each with its measurements' number.

    `around` is the size in bytes of what its parents say, and `ues` is how many UEs they name.
    """
    names = [name for name in lists if holds_objects(node.get(name))]
    own = {name: value for name, value in node.items() if name not in names}
    around += len(dump_json(own))
    if "svcExpPerFlows" in names:  # a score counts for each of its UEs
        named = own.get("supis") or own.get("gpsis")
        ues = len(named) if isinstance(named, list) else 1
        if ues > _MAX_UES:
            raise Problem(413, None, f"a score is about more than {_MAX_UES} UEs")
    if not names:
        yield ues + around // _BYTES_AS_ONE, node
        return
    held: dict[str, list[Object]] = {}
    total = 0
    for name in names:
        for item in node[name]:
            for size, piece in _pieces(item, _LISTS, around, ues):
                if held and total + size > PART:
                    yield total, own | held
                    held, total = {}, 0
                held.setdefault(name, []).append(piece)
                total += size
    yield total, own | held
