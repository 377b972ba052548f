"""Choosing which of the released items are sent together in one message."""

import contextlib

from nfsim.core.base.documents import load_json
from nfsim.exposure import formatting
from nfsim.exposure.buffer import Buffer
from nfsim.exposure.data_items import DataItem
from nfsim.exposure.data_state import DataSubscription
from nfsim.store import Transaction

_MESSAGE_BYTES = 4_000_000  # well below what a peer must take (TS 29.501 6.2)


def take_message(
    tx: Transaction, subscription: DataSubscription, ready: Buffer, club: int
) -> list[DataItem]:
    """Take as many released items as one message can carry."""
    most = formatting.club_sizes(subscription.parsed.options, club)[1]
    rows = ready.read(tx, min(subscription.state.released, most))
    items: list[DataItem] = []
    size = first_time = 0
    with contextlib.closing(rows):
        for time, content in rows:
            item, size = DataItem(*load_json(content)), size + len(content)
            if not items:
                first_time = time
            elif size > _MESSAGE_BYTES or not _fit(subscription, items[0], item, first_time, time):
                break
            items.append(item)
    ready.drop_oldest(tx, len(items))
    subscription.state.released -= len(items)
    return items


def _fit(
    subscription: DataSubscription, first: DataItem, item: DataItem, first_time: int, time: int
) -> bool:
    """Whether an item may join the message that begins with `first`."""
    request = subscription.parsed
    if item.attribute != first.attribute:
        return False
    if request.options:  # its consumer has asked for clubbing
        return True
    if item.received != first.received:  # a message has only one time stamp
        return False
    if request.rules.max_reports is None or item.continues:
        return True
    # Under a limit, what would have been two reports must not be counted as one.
    return len(request.rules.report_sizes(subscription.started, [first_time, time])) == 1
