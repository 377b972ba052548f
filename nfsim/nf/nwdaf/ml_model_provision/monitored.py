"""Model subscriptions whose models are retrained when their accuracy falls (TS 23.288 6.2E)."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.accuracy.names import topic_of
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.analytics.tables import put_refit
from nfsim.nf.nwdaf.ml_model_provision import extension
from nfsim.nf.nwdaf.ml_model_provision.state import Crossing, ModelSubscription, accepted_events
from nfsim.nf.nwdaf.ml_model_provision.subscriptions import ModelProvision
from nfsim.plugin import Reader, Transaction

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.accuracy.predictions import KeptPredictions

_SUBSCRIPTIONS_PER_WRITE = 50  # bounds how long other writes wait


class MonitoredProvision(ModelProvision):
    def __init__(self, analytics: Analytics, kept: "Callable[[], KeptPredictions]") -> None:
        super().__init__(analytics.ctx, analytics.ctx.settings.models, analytics)
        self._kept = kept
        self._retrain_below: int = analytics.ctx.settings.accuracy.retrain_below

    def on_put(self, tx: Transaction, subscription: ModelSubscription) -> None:
        """Try the models whose consumer waits for their accuracy."""
        purposes = [
            extension.purpose_of(subscription.document, index)
            for index in accepted_events(subscription)
            if extension.threshold_of(subscription.parsed, index) is not None
        ]
        if purposes:
            from nfsim.nf.nwdaf.ml_model_provision.accuracy import subjects_for

            models = subjects_for(self._analytics.catalogue, purposes)
            self._kept().start_trials(tx, subscription.id, models)

    async def on_checked(self, event: str) -> None:
        """The accuracy of this event's models may have changed."""
        if not (ids := self.ids_with_topic(self.ctx.store.read, topic_of(event))):
            return
        from nfsim.nf.nwdaf.accuracy.reading import Reading
        from nfsim.nf.nwdaf.ml_model_provision.accuracy import percentages

        def scan(db: Reader, some: list[str]) -> list[tuple[ModelSubscription, dict[int, int]]]:
            reading = Reading(db, self._analytics, self.ctx.now())
            found = filter(None, (self.get(db, each) for each in some))
            return [(s, percentages(reading, self._analytics.catalogue, s)) for s in found]

        def write(tx: Transaction, read: list[tuple[ModelSubscription, dict[int, int]]]) -> None:
            for earlier, percents in read:
                if (present := self.get(tx, earlier.id)) and present.revision == earlier.revision:
                    self._compare_with_thresholds(tx, present, percents)

        for first in range(0, len(ids), _SUBSCRIPTIONS_PER_WRITE):
            some = ids[first : first + _SUBSCRIPTIONS_PER_WRITE]
            await self.ctx.store.write(write, await self._analytics.scan(scan, some))

    def _compare_with_thresholds(
        self, tx: Transaction, subscription: ModelSubscription, percents: dict[int, int]
    ) -> None:
        state, default = subscription.state, self._retrain_below
        for index, percent in percents.items():
            asked = extension.threshold_of(subscription.parsed, index)
            if percent < (default if asked is None else asked):
                self._degrade(tx, subscription, index, percent)
                state.low.add(index)
            elif index in state.low:
                state.low.remove(index)
                if asked is not None:
                    state.crossings[index] = Crossing(percent)
                    self.hold(tx, subscription, {index})
        self.advance(tx, subscription)

    def replace_degraded(
        self, tx: Transaction, subscription_id: str, index: int, purpose: Object, percent: int
    ) -> None:
        """Retrain the model of an event, if that is still subscribed to for this purpose."""
        subscription = self.get(tx, subscription_id)
        if not (subscription and index in accepted_events(subscription)):
            return
        if extension.purpose_of(subscription.document, index) == purpose:
            self._degrade(tx, subscription, index, percent)
            self.save(tx, subscription)

    def _degrade(
        self, tx: Transaction, subscription: ModelSubscription, index: int, percent: int
    ) -> None:
        """A model is retrained once for each fall, and not again while its accuracy stays low."""
        if index not in subscription.state.low:
            subscription.state.degraded[index] = percent
            name = subscription.parsed.mLEventSubscs[index].mLEvent
            if analytic := self._analytics.catalogue.by_event.get(name):
                put_refit(tx, analytic.event, self.ctx.now())
            self.retrainer.train_by(tx, subscription.id, self.ctx.now())
