"""Stores how a notification ended, and tells the NF that sent it."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import msgspec

from nfsim.core.base.instance import NfInstance
from nfsim.core.client.retry import AttemptResult, DeliverySettings
from nfsim.core.http.messages import Response
from nfsim.core.notifications import tables
from nfsim.core.notifications.tables import SINGLE_PREFIX, Delivery
from nfsim.store import Transaction

log = logging.getLogger("nfsim.delivery")


@dataclass(frozen=True, slots=True)
class Outcome:
    """How a notification ended, for the handler that its NF declares in `outcomes`."""

    queue: str | None
    data: Any
    delivered: bool
    gone: bool = False
    """The consumer said that it no longer knows the subscription (TS 29.500 6.2.3)."""
    response: Response | None = None


class Sender(msgspec.Struct):
    """An NF that sends notifications, with its outcome handlers by callback name."""

    nf: NfInstance
    handlers: dict[str, list[Callable[[Transaction, Outcome], None]]] = msgspec.field(
        default_factory=dict
    )


class Outcomes:
    def __init__(self, senders: Mapping[str, Sender], settings: DeliverySettings) -> None:
        self._senders = senders
        self._settings = settings

    def record(
        self,
        tx: Transaction,
        delivery: Delivery,
        result: AttemptResult,
        response: Response | None,
        error: str,
    ) -> None:
        delivered = result is AttemptResult.DELIVERED
        if delivered:
            was_pending = tables.remove(tx, delivery)
        elif tables.has_moved(tx, delivery):
            return  # it stays pending for the new URI
        else:
            was_pending = tables.fail(tx, delivery, error, self._settings)
        sender = self._senders.get(delivery.nf)
        if not (was_pending and sender and delivery.callback in sender.handlers):
            return
        queue = None if delivery.queue.startswith(SINGLE_PREFIX) else delivery.queue
        gone = result is AttemptResult.SUBSCRIPTION_GONE
        outcome = Outcome(queue, delivery.data, delivered, gone, response)
        for handler in sender.handlers[delivery.callback]:
            try:
                tx.attempt(handler, outcome)
            except Exception as failure:
                if tx.is_lost(failure):
                    raise
                log.exception("%s failed at the outcome of %s", delivery.nf, delivery.callback)
