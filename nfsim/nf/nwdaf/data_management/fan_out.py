"""Offers collected reports to their consumers: at once if that is quick, or else in steps.

The reports are then stored once, and those that come later wait behind them.
"""

from collections.abc import Callable, Sequence
from typing import Any

from nfsim.datatypes.base import Object
from nfsim.exposure import Report
from nfsim.nf.nwdaf.collection.backlog import Backlog
from nfsim.plugin import Context, Transaction

Offer = Callable[[Transaction, str, list[Report], Object], None]
"""Gets a subscription's id, the reports, and the DataSubscription that brought them."""

REPORTS_PER_STEP = 1_200  # each counts once for each consumer
_CONSUMER_AS_REPORTS = 10  # what one more consumer costs by itself


def consumers_per_step(reports: int) -> int:
    return max(REPORTS_PER_STEP // (reports + _CONSUMER_AS_REPORTS), 1)


class FanOut:
    def __init__(self, ctx: Context, offer: Offer) -> None:
        self._offer = offer
        self._backlog = Backlog(ctx, "offer reports", self._offer_to_some)

    def add(
        self, tx: Transaction, consumers: list[str], reports: list[Report], brought_by: Object
    ) -> None:
        is_quick = len(consumers) <= consumers_per_step(len(reports))
        if is_quick and not (consumers and self._backlog.has_parts(tx, "")):
            for consumer in consumers:
                self._offer(tx, consumer, reports, brought_by)
        else:
            packed = [(report.source, report.pack().decode()) for report in reports]
            self._backlog.add_for_later(tx, "", [(consumers, packed, brought_by)])

    def _offer_to_some(self, tx: Transaction, _: str, part: Sequence[Any]) -> object:
        consumers, packed, brought_by = part
        reports = [Report.unpack(source, text.encode()) for source, text in packed]
        count = consumers_per_step(len(reports))
        for consumer in consumers[:count]:
            self._offer(tx, consumer, reports, brought_by)
        return (consumers[count:], packed, brought_by) if consumers[count:] else None
