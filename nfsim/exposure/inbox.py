"""From a producer's notification to the data subscriptions that it is for, in short writes."""

from collections.abc import Callable, Sequence
from typing import Any

from nfsim.core.plugins.context import Context
from nfsim.datatypes.base import Object
from nfsim.exposure.backlog import Backlog
from nfsim.exposure.data_state import DataSubscription
from nfsim.exposure.data_subscriptions import DataSubscriptions
from nfsim.exposure.fan_out import FanOut
from nfsim.exposure.notified import Notified
from nfsim.exposure.reports import Report, split_reports
from nfsim.exposure.sources import SOURCES
from nfsim.store import Transaction

_KEYS = "exposure_last_keys"


class Inbox:
    """Takes the notifications of producers, and gives their reports to subscriptions.

    Make it in the plugin's constructor. A sender is the API's name for a stream of reports.

    `route(tx, sender, reports, is_last)` is called once for each part of a notification, and
    returns the ids of the subscriptions that it is for. It may change the reports in place. Each
    subscription that still takes any then gets `offer(tx, subscription, sender, reports, is_last)`.
    """

    def __init__(
        self,
        ctx: Context,
        subscriptions: DataSubscriptions,
        route: Callable[[Transaction, str, list[Report], bool], list[str]],
        offer: Callable[[Transaction, DataSubscription, str, list[Report], bool], None],
    ) -> None:
        self._owner = f"{ctx.name}.{subscriptions.name}"
        self._subscriptions = subscriptions
        self._route = route
        self._offer = offer
        self._backlog = Backlog(ctx, f"{subscriptions.name} take reports", self._take_part)
        self._fan_out = FanOut(ctx, self._offer_to, f"{subscriptions.name} ")

    def add(self, tx: Transaction, sender: str, notified: Notified, key: str | None) -> None:
        """Take a notification, unless it has the idempotency `key` of its sender's last one."""
        if key is not None:
            sql = f"SELECT key FROM {_KEYS} WHERE owner = ? AND sender = ?"
            if tx.value(sql, (self._owner, sender)) == key:
                return
            tx.execute(f"REPLACE INTO {_KEYS} VALUES (?, ?, ?)", (self._owner, sender, key))
        parts: list[Any] = notified.parts or [None]
        numbered = [(part, n, len(parts), notified.is_last) for n, part in enumerate(parts, 1)]
        self._backlog.add(tx, sender, numbered)

    async def finish(self, sender: str) -> None:
        """Await it before answering, so that no producer can send faster than it is served."""
        await self._backlog.finish(sender)
        await self._fan_out.finish()

    def forget(self, tx: Transaction, sender: str) -> None:
        """Call it for a sender that sends no more."""
        tx.execute(f"DELETE FROM {_KEYS} WHERE owner = ? AND sender = ?", (self._owner, sender))

    def _take_part(self, tx: Transaction, sender: str, numbered: Sequence[Any]) -> None:
        part, number, count, is_last = numbered
        found = split_reports(SOURCES[part[0]], *part[1:]) if part else ()
        reports = [report for report in found if report.document is not None]
        is_last = is_last and number == count
        consumers = self._route(tx, sender, reports, is_last)
        origin = {"sender": sender, "last": is_last}
        held = self._subscriptions.limited_ids(tx).intersection(consumers) if count > 1 else set()
        if held:
            self._fan_out.hold(tx, sender, sorted(held), reports)
        self._fan_out.add(tx, [each for each in consumers if each not in held], reports, origin)
        if number == count > 1:
            self._fan_out.release(tx, sender, origin)

    def _offer_to(
        self, tx: Transaction, subscription_id: str, reports: list[Report], origin: Object
    ) -> None:
        found = self._subscriptions.get(tx, subscription_id)
        if found and not found.state.closed:
            self._offer(tx, found, origin["sender"], reports, origin["last"])
