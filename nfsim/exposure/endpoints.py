"""Where a subscription's notifications go, and what becomes of unsent ones when that changes."""

import itertools
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from nfsim.core.base.documents import dump_json, load_json
from nfsim.core.base.tables import get_value, set_value
from nfsim.core.notifications import tables as outbox
from nfsim.core.plugins.context import Context
from nfsim.datatypes.base import Object
from nfsim.store import Transaction


class Endpoint(NamedTuple):
    """One URI to which a subscription's notifications go."""

    uri: str
    """A path if it leads to this process, so that it stays right when the port changes."""
    correlation_id: str | None = None
    number: int = 0
    """Names the endpoint's queue in the outbox. A subscription's first endpoint has 0."""


def queue_of(subscription_id: str, endpoint: Endpoint) -> str:
    return f"{subscription_id}/{endpoint.number}" if endpoint.number else subscription_id


def numbered(new: Sequence[Endpoint], old: Sequence[Endpoint]) -> list[Endpoint]:
    """Give each new endpoint the queue of the old one that it takes over from, or a new queue.

    The first follows the first. A further one follows one with its URI, or else any that is left.
    """
    left = list(old[1:])
    numbers: list[int | None] = [0] if new else []
    for endpoint in new[1:]:
        same = next((each for each in left if each.uri == endpoint.uri), None)
        numbers.append(same.number if same else None)
        if same:
            left.remove(same)
    unused = itertools.count(max((each.number for each in old), default=0) + 1)
    free = itertools.chain((each.number for each in left), unused)
    return [
        endpoint._replace(number=next(free) if number is None else number)
        for endpoint, number in zip(new, numbers, strict=True)
    ]


def set_correlation_id(
    tx: Transaction,
    nf: str,
    queue: str,
    attribute: str,
    value: str | None,
    holders: Callable[[Any], Iterable[Object]],
) -> None:
    """Change `attribute` in the objects that `holders` finds in each unsent JSON notification."""

    def edit(content: bytes) -> bytes:
        body = load_json(content)
        for holder in holders(body):
            if value is None:
                holder.pop(attribute, None)
            else:
                holder[attribute] = value
        return dump_json(body)

    outbox.edit_bodies(tx, nf, queue, edit)


def update_links(tx: Transaction, ctx: Context, callback: str, links: Mapping[str, str]) -> None:
    """After a restart at another address, make our own links in unsent notifications lead there.

    `links` has each attribute that holds such a link, with the start of the link's path.
    """
    name = f"apiRoot in {callback} of {ctx.name}"
    if get_value(tx, name) == ctx.address.api_root:
        return
    set_value(tx, name, ctx.address.api_root)
    root = dump_json(ctx.address.api_root)[1:-1]
    for attribute, path in links.items():
        start = f'"{attribute}":"'.encode()
        old = re.compile(re.escape(start) + rb'http[^"]*?(?=' + re.escape(path.encode()) + b")")

        def edit(body: bytes, old: re.Pattern[bytes] = old, new: bytes = start + root) -> bytes:
            is_json = body.startswith((b"{", b"["))  # the later parts of a multipart are not ours
            return old.sub(lambda _: new, body, count=0 if is_json else 1)

        outbox.edit_bodies_with(tx, ctx.name, callback, start, edit)
