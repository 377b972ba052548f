"""Offers reports to their consumers: at once if that is quick, or else in steps.

The reports are then stored once, and those that come later wait behind them.
"""

from collections.abc import Callable, Sequence
from typing import Any

from nfsim.core.plugins.context import Context
from nfsim.datatypes.base import Object
from nfsim.exposure.backlog import Backlog, StoredParts
from nfsim.exposure.reports import Report
from nfsim.store import Transaction

Offer = Callable[[Transaction, str, list[Report], Object], None]

REPORTS_PER_STEP = 1_200  # each counts once for each consumer
_CONSUMER_AS_REPORTS = 10  # what one more consumer costs by itself


class FanOut:
    """Gives reports to many subscriptions, in short writes.

    It calls `offer(tx, subscription_id, reports, origin)`. `origin` is the caller's own document.
    Make it in the plugin's constructor. If an NF has several, each needs a `prefix` of its own.
    """

    def __init__(self, ctx: Context, offer: Offer, prefix: str = "") -> None:
        self._offer = offer
        self._backlog = Backlog(ctx, f"{prefix}offer reports", self._offer_to_some)
        self._held = StoredParts(ctx, f"{prefix}held for limited subscriptions")

    @staticmethod
    def consumers_per_step(reports: int) -> int:
        """To how many consumers one short write may offer so many reports."""
        return max(REPORTS_PER_STEP // (reports + _CONSUMER_AS_REPORTS), 1)

    def add(
        self, tx: Transaction, consumers: list[str], reports: list[Report], origin: Object
    ) -> None:
        """Offer reports to consumers: at once if that is quick, and otherwise in later steps."""
        is_quick = len(consumers) <= self.consumers_per_step(len(reports))
        if is_quick and not (consumers and self._backlog.has_parts(tx, "")):
            for consumer in consumers:
                self._offer(tx, consumer, reports, origin)
        else:
            self._backlog.add_for_later(tx, "", [(consumers, Report.pack_all(reports), origin)])

    def hold(
        self, tx: Transaction, sender: str, consumers: list[str], reports: list[Report]
    ) -> None:
        """Keep a part of a large notification for consumers to whom it must count as one report."""
        self._held.append(tx, sender, [(consumers, Report.pack_all(reports))])

    def release(self, tx: Transaction, sender: str, origin: Object) -> None:
        """After the last part: offer each consumer all that is held for it, together."""
        parts: list[list[Report]] = []
        numbers: dict[str, list[int]] = {}
        for consumers, packed in self._held.pop_all(tx, sender):
            for consumer in consumers:
                numbers.setdefault(consumer, []).append(len(parts))
            parts.append(Report.unpack_all(packed))
        groups: dict[tuple[int, ...], list[str]] = {}
        for consumer, its_parts in numbers.items():
            groups.setdefault(tuple(its_parts), []).append(consumer)
        for key, consumers in groups.items():
            self.add(tx, consumers, [report for n in key for report in parts[n]], origin)

    async def finish(self) -> None:
        """Return once all that was added has been offered."""
        await self._backlog.finish("")

    def _offer_to_some(self, tx: Transaction, _: str, part: Sequence[Any]) -> object:
        consumers, packed, origin = part
        reports = Report.unpack_all(packed)
        count = self.consumers_per_step(len(reports))
        for consumer in consumers[:count]:
            self._offer(tx, consumer, reports, origin)
        return (consumers[count:], packed, origin) if consumers[count:] else None
