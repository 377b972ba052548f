"""The reports of events. A scan encodes them, so that the writer handles only text."""

from collections.abc import Iterable, Sequence
from typing import NotRequired, TypedDict

import msgspec

from nfsim.datatypes.base import Object
from nfsim.plugin import checkpoint, dump_json

_ENCODED_AT_ONCE = 1_000  # no other thread runs meanwhile


class EventReport(TypedDict):
    """One report of one event. It is stored as JSON while it waits to be sent."""

    scripted: bool
    encoded: NotRequired[list[str]]
    """Its EventNotifications as JSON: each item has some of them, with commas between."""
    eventNotifications: NotRequired[list[Object]]
    """The same in a report that an earlier release has stored."""


def encode(notifications: Sequence[Object]) -> list[str]:
    encoded = []
    for first in range(0, len(notifications), _ENCODED_AT_ONCE):
        checkpoint()
        encoded.append(dump_json(notifications[first : first + _ENCODED_AT_ONCE])[1:-1].decode())
    return encoded


def notifications_of(reports: Iterable[EventReport]) -> msgspec.Raw:
    """The attribute eventNotifications of a message."""
    parts: list[str] = []
    for report in reports:
        parts += report.get("encoded") or encode(report.get("eventNotifications", ()))
    return msgspec.Raw(f"[{','.join(parts)}]".encode())
