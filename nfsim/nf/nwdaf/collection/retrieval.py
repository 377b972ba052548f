"""History from an ADRF: the notifications of a retrieval subscription (TS 29.575 4.2.2.8)."""

from typing import Any

import msgspec

from nfsim.datatypes.adrf import Collected, NadrfDataRetrievalNotification
from nfsim.datatypes.base import Object
from nfsim.datatypes.sources import DataSubscription, FirstNotifications
from nfsim.datatypes.times import parse_time
from nfsim.exposure import (
    SOURCES,
    EventSelector,
    NotificationPart,
    divide_notifications,
    fetch_before_answering,
    join_reports,
    off_the_loop,
    selectors_of_data_sub,
    split_reports,
    with_supi,
)
from nfsim.nf.nwdaf.collection.messages import NOTIFICATIONS
from nfsim.plugin import Context, Problem, Validator


class Retrieved(msgspec.Struct):
    """The content of one notification, after following any fetch instruction in it."""

    is_last: bool
    parts: list[NotificationPart] = msgspec.field(default_factory=list)
    faults: list[str] = msgspec.field(default_factory=list)
    """What had to be left out. One bad report of long ago must not stop the rest."""


async def retrieve(ctx: Context, document: Any, size: int, validator: Validator) -> Retrieved:
    """Fetch before answering the ADRF, so that the order is kept and a failure is retried.

    `size` is that of the document in bytes.
    """
    notification = await off_the_loop(
        size, lambda: validator.convert(document, NadrfDataRetrievalNotification)
    )
    retrieved = Retrieved(notification.terminationReq is True)
    if instruction := document.get("fetchInstruct"):
        body, fault = await fetch_before_answering(ctx, instruction, from_adrf=True)
        retrieved.faults += [fault] if fault else []
        await off_the_loop(len(body), lambda: _unpack_fetched(ctx, body, validator, retrieved))
    else:
        await off_the_loop(size, lambda: unpack(ctx, document, validator, retrieved))
    return retrieved


def _unpack_fetched(ctx: Context, body: bytes, validator: Validator, retrieved: Retrieved) -> None:
    try:
        document = validator.parse(body or b"{}")
        validator.convert(document, Collected)
        validator.convert(document, FirstNotifications)
        unpack(ctx, document, validator, retrieved)
    except Problem as problem:
        retrieved.faults.append(problem.detail)


def unpack(ctx: Context, document: Object, validator: Validator, retrieved: Retrieved) -> None:
    """Add the reports in `dataNotif` to `retrieved`. `dataSub` may say which UE they are about."""
    holder = document.get("dataNotif")
    stamp = holder and holder.get("timeStamp")
    time = parse_time(stamp) if stamp else ctx.now()
    causes = _subscribed(validator, document.get("dataSub", []))
    for source, kind in NOTIFICATIONS.items():
        if holder is None and source in ("upf", "nrf"):
            continue  # V17.0.0, which has the notifications at the top, knows neither
        valid = []
        listed = (holder or document).get(SOURCES[source].notifications, ())
        for report in split_reports(SOURCES[source], listed, time):
            (notification,) = join_reports([with_supi(report, causes)])
            try:
                validator.convert(notification, kind)
                valid.append(notification)
            except Problem as problem:
                retrieved.faults.append(problem.detail)
        retrieved.parts += divide_notifications(source, valid, time)


def _subscribed(validator: Validator, data_sub: Any) -> list[EventSelector]:
    """The events of the subscriptions in a fetched record. None if they cannot be read."""
    listed = data_sub if isinstance(data_sub, list) else [data_sub]
    try:
        validator.convert(listed, list[DataSubscription])
    except Problem:
        return []
    return [selector for each in listed for selector in selectors_of_data_sub(each)]
