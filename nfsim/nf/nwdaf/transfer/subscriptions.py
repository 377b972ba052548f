"""What analytics subscriptions need so that they can move, and the transfers that are prepared."""

import asyncio
from collections.abc import Callable
from typing import TYPE_CHECKING

from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf import NnwdafEventsSubscription
from nfsim.exposure import Subscriptions
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.events_subscription.reports import EventReport, notifications_of
from nfsim.nf.nwdaf.events_subscription.state import AnalyticsSubscription
from nfsim.nf.nwdaf.events_subscription.subscriptions import EventsSubscription
from nfsim.nf.nwdaf.observations.service import Observations
from nfsim.nf.nwdaf.transfer import tables
from nfsim.plugin import Call, Context, Problem, Reader, Transaction

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.accuracy.predictions import KeptPredictions

HANDOVER = "handover"
"""The kind of the deadline at which a transfer is tried again, or its context is removed."""
CANCELLATION = "transfer cancellation"
"""The kind of the deadline that deletes a prepared transfer. Its key is that resource's URI."""


class TransferableSubscriptions(EventsSubscription):
    """They remember their last outputs, follow prevSub, and stand still during a transfer."""

    links = {"resourceUri": "/nnwdaf-eventssubscription/"}

    def __init__(
        self,
        ctx: Context,
        analytics: Analytics,
        kept: "Callable[[], KeptPredictions]",
        observations: Observations,
    ) -> None:
        super().__init__(ctx, analytics, kept)
        self.observations = observations
        self.taking_data = asyncio.Lock()
        """Held while a context's data is added, so that two contexts cannot add the same."""

    async def accept(
        self,
        call: Call[NnwdafEventsSubscription],
        subscription_id: str,
        document: Object,
        *,
        new: bool,
    ) -> Object:
        if "consNfInfo" in document and not self.allows(document, "AnaSubTransfer"):
            call.validator.ignore("/consNfInfo", "needs the feature AnaSubTransfer")
        if "prevSub" in document:
            if not self.allows(document, "AnaCtxTransfer"):
                call.validator.ignore("/prevSub", "needs the feature AnaCtxTransfer")
            elif new:
                from nfsim.nf.nwdaf.transfer.inheritance import Inheritance
                from nfsim.nf.nwdaf.transfer.previous import named_by_consumer

                previous = await named_by_consumer(self, call, document)
                await previous.take_data(self.observations, self.taking_data)
                inherited = Inheritance(self, previous.context)
                return await self.admit(call, subscription_id, document, inherited, new=True)
            elif not self._names_previous(subscription_id, document["prevSub"]):
                call.validator.ignore("/prevSub", "applies only when a subscription is created")
        return await super().accept(call, subscription_id, document, new=new)

    def _names_previous(self, subscription_id: str, previous: Object) -> bool:
        stored = self.require(self.ctx.store.read, subscription_id)
        return stored.document.get("prevSub") == previous

    def require(self, db: Reader, subscription_id: str) -> AnalyticsSubscription:
        subscription = super().require(db, subscription_id)
        if is_in_transfer(subscription):
            detail = f"the subscription {subscription_id} is being transferred to another NWDAF"
            raise Problem(503, None, detail, headers={"retry-after": "1"})
        return subscription

    def advance(
        self, tx: Transaction, subscription: AnalyticsSubscription, *, at_once: bool = False
    ) -> None:
        if not is_in_transfer(subscription):
            super().advance(tx, subscription, at_once=at_once)

    def on_output(
        self, tx: Transaction, subscription: AnalyticsSubscription, reports: list[EventReport]
    ) -> None:
        if not subscription.ended:
            tables.add_output(tx, subscription.id, self.ctx.now(), bytes(notifications_of(reports)))

    def on_end(self, tx: Transaction, subscription: AnalyticsSubscription) -> None:
        tables.delete_outputs(tx, subscription.id)
        self.cancel_preparations(tx, subscription.id)

    def cancel_preparations(self, tx: Transaction, subscription_id: str) -> None:
        for target, uri in tables.preparations(tx, subscription_id).items():
            tables.delete_preparation(tx, subscription_id, target)
            self.ctx.deadlines.set(tx, CANCELLATION, uri, self.ctx.now(), 0)


def is_in_transfer(subscription: AnalyticsSubscription) -> bool:
    return any(state.in_transfer for state in subscription.state)


class PreparedTransfers(Subscriptions):
    """The Individual NWDAF Event Subscription Transfer resources. They notify nobody."""

    name = "transfers"

    def not_found(self, subscription_id: str) -> Problem:
        return Problem(404, "RESOURCE_NOT_FOUND", f"there is no transfer {subscription_id}")
