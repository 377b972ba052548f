"""Training the models of stored subscriptions again: when that is due, and what it replaces."""

import asyncio
from collections.abc import Iterator

from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf_models import NwdafMLModelProvSubsc
from nfsim.exposure import ReportingSubscriptions
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.analytics.topics import Awaited, awaited_by
from nfsim.nf.nwdaf.ml_model_provision import extension
from nfsim.nf.nwdaf.ml_model_provision.files import ModelFiles
from nfsim.nf.nwdaf.ml_model_provision.settings import ModelSettings
from nfsim.nf.nwdaf.ml_model_provision.state import (
    Crossing,
    ModelState,
    ModelSubscription,
    accepted_events,
    expiry_of,
    requested_rules,
)
from nfsim.nf.nwdaf.ml_model_provision.training import TrainedModel, question_for, train_all
from nfsim.plugin import (
    SECOND,
    Deadline,
    Problem,
    Transaction,
    dump_json,
)

TRAINING = "train models"
"""The kind of the deadline at which a subscription's models are next trained."""

_SUBSCRIPTIONS_PER_WRITE = 200  # bounds how long other writes wait behind a load

_Training = tuple[int, dict[int, TrainedModel]]
"""Its time, and the models by their events' places in mLEventSubscs."""


class Retrainer:
    def __init__(
        self,
        service: ReportingSubscriptions[NwdafMLModelProvSubsc, ModelState],
        files: ModelFiles,
        settings: ModelSettings,
        analytics: Analytics,
    ) -> None:
        self._service = service
        self._ctx = service.ctx
        self._files = files
        self._analytics = analytics
        self._training_gap = round(settings.retrain_seconds * SECOND)
        self._unstarted: dict[bytes, asyncio.Task[_Training]] = {}
        self.arrivals = 0
        """How many loads of observations there have been."""

    async def start(self) -> None:
        """Retrain: we may have crashed after storing observations but before training on them.

        The topics are worked out again, since store format 1 kept none while muted.
        """

        def write(tx: Transaction) -> None:
            for subscription in self._service.page(tx):
                self._service.set_topics(tx, subscription, self._service.topics(subscription))
                self.schedule(tx, subscription)
                self.retrain_soon(tx, subscription.id)

        if self._service.count(self._ctx.store.read):
            await self._ctx.store.write(write)

    async def on_arrival(self, *changed: str) -> None:
        """Schedule the retraining of the models that learn from observations with these topics."""

        def write(tx: Transaction, some: list[str]) -> None:
            for subscription_id in some:
                self.retrain_soon(tx, subscription_id)

        self.arrivals += 1
        ids = self._service.ids_with_topic(self._ctx.store.read, *changed)
        for first in range(0, len(ids), _SUBSCRIPTIONS_PER_WRITE):
            await self._ctx.store.write(write, ids[first : first + _SUBSCRIPTIONS_PER_WRITE])

    async def retrain(self, deadline: Deadline) -> None:
        if not (subscription := self._service.get(self._ctx.store.read, deadline.key)):
            return
        events = accepted_events(subscription)
        indexes = [index for index, event in events.items() if deadline.due <= expiry_of(event)]
        now, trained = await self._train(subscription.document, indexes)
        await self._ctx.store.write(self._save_training, subscription, trained, now, deadline)

    async def _train(self, document: Object, indexes: list[int]) -> _Training:
        """Equal trainings that fall due together are made once."""
        key = dump_json(
            [
                document["mLEventSubscs"],
                document.get("eventReq"),
                document.get("suppFeats"),
                indexes,
            ]
        )

        async def train() -> _Training:
            del self._unstarted[key]  # whoever comes later may need newer observations
            now = self._ctx.now()
            try:
                return now, await self._analytics.scan(
                    train_all, self._analytics, document, indexes, now
                )
            except Problem as error:
                self._ctx.log.warning("models are not retrained: %s", error.detail)
                return now, {}

        if key not in self._unstarted:
            self._unstarted[key] = self._ctx.tasks.spawn(train())
        return await asyncio.shield(self._unstarted[key])

    def _save_training(
        self,
        tx: Transaction,
        subscription: ModelSubscription,
        trained: dict[int, TrainedModel],
        now: int,
        deadline: Deadline,
    ) -> None:
        refitted = set(subscription.state.degraded)  # as it was before the training began
        if not self._service.is_current(tx, subscription):
            # It has ended, a PUT has trained it again, or the accuracy of a model has changed.
            if not (present := self._service.get(tx, subscription.id)):
                return
            if present.revision != subscription.revision:
                return
            subscription = present
        # Observations that arrive during a training set its deadline anew.
        has_new_observations = not self._ctx.deadlines.claim(tx, deadline)
        self._ctx.deadlines.cancel(tx, TRAINING, subscription.id)
        subscription.state.trained = now
        if fallen_since := subscription.state.degraded.keys() - refitted:
            trained = {index: each for index, each in trained.items() if index not in fallen_since}
            self.train_by(tx, subscription.id, self._ctx.now())
        changed = self._replace_changed_models(tx, subscription, trained)
        changed |= _note_unreplaced(subscription, refitted - trained.keys(), now)
        periodic = self._service.rules(subscription).method == "PERIODIC"
        self._service.hold(tx, subscription, set(trained) if periodic else changed)
        self.schedule(tx, subscription)
        if has_new_observations and not periodic:
            self.train_by(tx, subscription.id, now + self._training_gap)
        self._service.advance(tx, subscription)

    def _replace_changed_models(
        self, tx: Transaction, subscription: ModelSubscription, trained: dict[int, TrainedModel]
    ) -> set[int]:
        """Return the places in mLEventSubscs of the events that have a new model."""
        changed, state = set(), subscription.state
        has_ids = extension.is_agreed(subscription.parsed)
        for position, old in enumerate(state.models):
            new = trained.get(index := old.index)
            if not new or (new.digest == old.digest and index not in state.degraded):
                continue
            self._files.delete_later(tx, old)
            state.models[position] = self._files.publish(
                tx, subscription.id, subscription.document, index, new, has_id=has_ids
            )
            changed.add(index)
            percent = state.degraded.pop(index, None)
            if percent is not None and extension.threshold_of(subscription.parsed, index):
                state.crossings[index] = Crossing(percent, old)
        return changed

    def awaited(self, subscription: ModelSubscription) -> Iterator[Awaited]:
        """The observations that cause a retraining. A periodic subscription has none."""
        if requested_rules(subscription).method == "PERIODIC":
            return
        catalogue = self._analytics.catalogue
        for index, event in accepted_events(subscription).items():
            if analytic := catalogue.by_event.get(event.mLEvent):
                question = question_for(subscription.document, index)
                yield awaited_by(catalogue, analytic, question)

    def schedule(self, tx: Transaction, subscription: ModelSubscription) -> None:
        """Schedule the next periodic training, or one for observations that were loaded ahead."""
        trained = subscription.state.trained
        # Rows of any subject count, since the writer has no time to search among them.
        kinds = {kind: None for awaited in self.awaited(subscription) for kind in awaited}
        if due := requested_rules(subscription).next_tick(subscription.started, trained):
            self.train_by(tx, subscription.id, due)
        elif (observed := self._analytics.next_observation(tx, kinds, trained)) is not None:
            self.train_by(tx, subscription.id, max(observed, trained + self._training_gap))

    def retrain_soon(self, tx: Transaction, subscription_id: str) -> None:
        """Schedule a training for new observations, as early as `retrain_seconds` allows."""
        subscription = self._service.get(tx, subscription_id)
        if subscription and self._service.rules(subscription).method != "PERIODIC":
            earliest = subscription.state.trained + self._training_gap
            self.train_by(tx, subscription_id, max(self._ctx.now(), earliest))

    def train_by(self, tx: Transaction, subscription_id: str, latest: int) -> None:
        """Set the deadline of the next training, without postponing it."""
        due = self._ctx.deadlines.due(tx, TRAINING, subscription_id)
        self._ctx.deadlines.set(
            tx, TRAINING, subscription_id, latest if due is None else min(due, latest)
        )


def _note_unreplaced(subscription: ModelSubscription, fallen: set[int], now: int) -> set[int]:
    """Of the events whose accuracy fell but that got no new model, those that report the fall."""
    state, request, reported = subscription.state, subscription.parsed, set()
    for index in fallen & state.degraded.keys():
        percent = state.degraded.pop(index)
        if extension.threshold_of(request, index) and now <= expiry_of(
            request.mLEventSubscs[index]
        ):
            state.crossings[index] = Crossing(percent)
            reported.add(index)
    return reported
