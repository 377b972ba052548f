"""Model subscriptions: accepting them, retraining their models, and the body of a notification."""

import asyncio
from collections.abc import Iterable, Iterator
from dataclasses import replace

from msgspec import UNSET

from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf_models import MLEventSubscription, NwdafMLModelProvSubsc
from nfsim.datatypes.times import LATEST
from nfsim.exposure import ReportingRules, ReportingSubscriptions, WaitingEvent
from nfsim.nf.nwdaf.accuracy.names import TRIAL, topic_of
from nfsim.nf.nwdaf.analytics import topics
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.analytics.topics import Awaited, awaited_by
from nfsim.nf.nwdaf.ml_model_provision import errors, extension, files
from nfsim.nf.nwdaf.ml_model_provision.checks import checked_subscription
from nfsim.nf.nwdaf.ml_model_provision.files import ModelFiles, PublishedModel
from nfsim.nf.nwdaf.ml_model_provision.notifications import take_event_notifs
from nfsim.nf.nwdaf.ml_model_provision.settings import ModelSettings
from nfsim.nf.nwdaf.ml_model_provision.state import (
    Crossing,
    ModelState,
    ModelSubscription,
    accepted_events,
)
from nfsim.nf.nwdaf.ml_model_provision.training import TrainedModel, question_for, train_all
from nfsim.plugin import (
    SECOND,
    Call,
    Context,
    Deadline,
    Problem,
    Reader,
    Transaction,
    dump_json,
    view_stored,
)

TRAINING = "train models"
"""The kind of the deadline at which a subscription's models are next trained."""

_SUBSCRIPTIONS_PER_WRITE = 200  # bounds how long other writes wait behind a load
_SET_BY_NWDAF = ("mLEventNotifs", "failEventReports")


_Training = tuple[int, dict[int, TrainedModel]]
"""Its time, and the models by their events' places in mLEventSubscs."""


class ModelProvision(ReportingSubscriptions[NwdafMLModelProvSubsc, ModelState]):
    """The content of a report is a set of places in mLEventSubscs.

    A new model replaces the earlier one. So no history is kept while a subscription is muted, and
    a notification always has the present models.
    """

    name = "models"
    callback = "Nnwdaf_MLModelProvision_myNotification"
    uri_attribute = "notifUri"
    correlation_attribute = "notifCorreId"
    features_attribute = "suppFeats"
    features = extension.FEATURES
    state_type = ModelState
    links = {"mLModelUrl": files.PATH}
    evaluation_kind = TRAINING
    deadline_kinds = (TRAINING, TRIAL)

    def __init__(self, ctx: Context, settings: ModelSettings, analytics: Analytics) -> None:
        super().__init__(ctx)
        self._analytics = analytics
        self._files = ModelFiles(ctx, settings.keep_seconds)
        self._training_gap = round(settings.retrain_seconds * SECOND)
        self._unstarted: dict[bytes, asyncio.Task[_Training]] = {}
        self._arrivals = 0
        """How many loads of observations there have been."""

    # The hooks of the subscription engine

    async def accept(
        self,
        call: Call[NwdafMLModelProvSubsc],
        subscription_id: str,
        document: Object,
        *,
        new: bool,
    ) -> Object:
        document = {name: value for name, value in document.items() if name not in _SET_BY_NWDAF}
        now, arrivals = self.ctx.now(), self._arrivals
        events = dict(enumerate(call.body.mLEventSubscs))

        def check(_: Reader, sent: Object) -> Object:
            return checked_subscription(self._analytics.catalogue, sent, call.validator, now)

        document = await self.ctx.store.scan(check, document)
        request = self.parse(document, now)
        possible = [n for n, event in events.items() if extension.has_enough_ues(request, event)]
        trained = await self._analytics.scan(train_all, self._analytics, document, possible, now)
        failed = [event.mLEvent for index, event in events.items() if index not in trained]
        if not trained:
            raise errors.no_model_for_any_event(failed)
        if failed:
            document["failEventReports"] = [
                {"event": event, "failureCode": "UNAVAILABLE_ML_MODEL"} for event in failed
            ]

        def write(tx: Transaction) -> Object:
            has_ids = extension.is_agreed(request)
            models = [
                self._publish(tx, subscription_id, document, index, model, has_id=has_ids)
                for index, model in trained.items()
            ]
            state = ModelState(now, models)
            subscription = self.put(tx, subscription_id, document, state, new=new, started=now)
            if subscription.earlier:
                self._delete_files_later(tx, subscription.earlier)
            self.on_put(tx, subscription)
            immediate = self._report_first_models(tx, subscription)
            self._schedule_training(tx, subscription)
            self.advance(tx, subscription)
            # The answer has the names that the consumer used.
            added = () if "eventReq" in call.document else ("eventReq",)
            answer = {n: value for n, value in subscription.document.items() if n not in added}
            return answer | ({"mLEventNotifs": immediate} if immediate else {})

        answer = await self.ctx.store.write(write)
        if arrivals != self._arrivals:
            # They may have come after the training, but before the subscription was stored.
            await self.ctx.store.write(self._retrain_soon, subscription_id)
        return answer

    def parse(self, document: Object, started: int) -> NwdafMLModelProvSubsc:
        return view_stored(document, NwdafMLModelProvSubsc)

    def rules(self, subscription: ModelSubscription) -> ReportingRules:
        """A report leaves straight after its training, which is what a period applies to."""
        return replace(_requested_rules(subscription), period=None, guard=0)

    def topics(self, subscription: ModelSubscription) -> set[str]:
        awaited = topics.of_subscription(self._awaited(subscription))
        if not extension.is_agreed(subscription.parsed):
            return awaited
        known = self._analytics.catalogue.by_event
        names = (event.mLEvent for event in accepted_events(subscription).values())
        return awaited | {topic_of(known[name].event) for name in names if name in known}

    def _awaited(self, subscription: ModelSubscription) -> Iterator[Awaited]:
        """The observations that cause a retraining. A periodic subscription has none."""
        if self.rules(subscription).method == "PERIODIC":
            return
        catalogue = self._analytics.catalogue
        for index, event in accepted_events(subscription).items():
            if analytic := catalogue.by_event.get(event.mLEvent):
                question = question_for(subscription.document, index)
                yield awaited_by(catalogue, analytic, question)

    def hold(
        self, tx: Transaction, subscription: ModelSubscription, content: set[int], counter: str = ""
    ) -> None:
        subscription.state.unreported |= content

    def waiting_since(self, db: Reader, subscription: ModelSubscription) -> int | None:
        return subscription.state.trained if subscription.state.unreported else None

    def take_waiting(self, tx: Transaction, subscription: ModelSubscription) -> list[WaitingEvent]:
        state = subscription.state
        indexes, state.unreported = state.unreported, set()
        return [WaitingEvent(state.trained, indexes)] if indexes else []

    def notify(
        self, tx: Transaction, subscription: ModelSubscription, contents: list[set[int]]
    ) -> bool:
        notifs = take_event_notifs(self._files, subscription, set.union(*contents))
        self.send(tx, subscription, [{"subscriptionId": subscription.id, "eventNotifs": notifs}])
        return True

    def correlated(self, notification: list[Object]) -> Iterable[Object]:
        return [notif for each in notification for notif in each["eventNotifs"]]

    def on_put(self, tx: Transaction, subscription: ModelSubscription) -> None:
        """A POST or a PUT has stored it, with its first models."""

    def on_end(self, tx: Transaction, subscription: ModelSubscription) -> None:
        self._delete_files_later(tx, subscription)

    # Reports

    def _report_first_models(
        self, tx: Transaction, subscription: ModelSubscription
    ) -> list[Object]:
        """Report the models that a POST or PUT has trained. Return those that go in its answer."""
        rules, earlier = self.rules(subscription), subscription.earlier
        muting = rules.muted or (earlier and self.rules(earlier).muted)
        first_tick = _requested_rules(subscription).next_tick(subscription.started, self.ctx.now())
        is_needed = extension.is_needed_before(subscription.parsed, first_tick)
        if rules.method == "PERIODIC" and not (rules.immediate or muting or is_needed):
            return []  # the first report comes at the end of the first period
        indexes = set(accepted_events(subscription))
        if not self.report_in_answer(tx, subscription, indexes):
            return []  # it is held back
        if rules.immediate:
            return take_event_notifs(self._files, subscription, indexes)
        self.notify(tx, subscription, [indexes])  # it has been counted, and goes as a notification
        return []

    def _publish(
        self,
        tx: Transaction,
        subscription_id: str,
        document: Object,
        index: int,
        model: TrainedModel,
        *,
        has_id: bool,
    ) -> PublishedModel:
        purpose = extension.purpose_of(document, index) if has_id else None
        return self._files.publish(tx, subscription_id, index, model, purpose)

    def _delete_files_later(self, tx: Transaction, subscription: ModelSubscription) -> None:
        for model in subscription.state.models:
            self._files.delete_later(tx, model)

    # Retraining

    async def start(self) -> None:
        """Retrain: we may have crashed after storing observations but before training on them.

        The topics are worked out again, since store format 1 kept none while muted.
        """

        def write(tx: Transaction) -> None:
            for subscription in self.page(tx):
                self.set_topics(tx, subscription, self.topics(subscription))
                self._schedule_training(tx, subscription)
                self._retrain_soon(tx, subscription.id)

        if self.count(self.ctx.store.read):
            await self.ctx.store.write(write)

    async def on_arrival(self, *changed: str) -> None:
        """Schedule the retraining of the models that learn from observations with these topics."""

        def write(tx: Transaction, some: list[str]) -> None:
            for subscription_id in some:
                self._retrain_soon(tx, subscription_id)

        self._arrivals += 1
        ids = self.ids_with_topic(self.ctx.store.read, *changed)
        for first in range(0, len(ids), _SUBSCRIPTIONS_PER_WRITE):
            await self.ctx.store.write(write, ids[first : first + _SUBSCRIPTIONS_PER_WRITE])

    async def retrain(self, deadline: Deadline) -> None:
        if not (subscription := self.get(self.ctx.store.read, deadline.key)):
            return
        events = accepted_events(subscription)
        indexes = [index for index, event in events.items() if deadline.due <= _expiry(event)]
        now, trained = await self._train(subscription.document, indexes)
        await self.ctx.store.write(self._save_training, subscription, trained, now, deadline)

    async def _train(self, document: Object, indexes: list[int]) -> _Training:
        """Equal trainings that fall due together are made once."""
        key = dump_json([document["mLEventSubscs"], document.get("eventReq"), indexes])

        async def train() -> _Training:
            del self._unstarted[key]  # whoever comes later may need newer observations
            now = self.ctx.now()
            try:
                return now, await self._analytics.scan(
                    train_all, self._analytics, document, indexes, now
                )
            except Problem as error:
                self.ctx.log.warning("models are not retrained: %s", error.detail)
                return now, {}

        if key not in self._unstarted:
            self._unstarted[key] = self.ctx.tasks.spawn(train())
        return await asyncio.shield(self._unstarted[key])

    def _save_training(
        self,
        tx: Transaction,
        subscription: ModelSubscription,
        trained: dict[int, TrainedModel],
        now: int,
        deadline: Deadline,
    ) -> None:
        if not self.is_current(tx, subscription):
            # It has ended, a PUT has trained it again, or the accuracy of a model has changed.
            if not (present := self.get(tx, subscription.id)):
                return
            if present.revision != subscription.revision:
                return
            subscription = present
        # Observations that arrive during a training set its deadline anew.
        has_new_observations = not self.ctx.deadlines.claim(tx, deadline)
        self.ctx.deadlines.cancel(tx, TRAINING, subscription.id)
        subscription.state.trained = now
        changed = self._replace_changed_models(tx, subscription, trained)
        periodic = self.rules(subscription).method == "PERIODIC"
        self.hold(tx, subscription, set(trained) if periodic else changed)
        self._schedule_training(tx, subscription)
        if has_new_observations and not periodic:
            self._train_by(tx, subscription.id, now + self._training_gap)
        self.advance(tx, subscription)

    def _replace_changed_models(
        self, tx: Transaction, subscription: ModelSubscription, trained: dict[int, TrainedModel]
    ) -> set[int]:
        """Return the places in mLEventSubscs of the events that have a new model."""
        changed, state, has_ids = (
            set(),
            subscription.state,
            extension.is_agreed(subscription.parsed),
        )
        for position, old in enumerate(state.models):
            new = trained.get(index := old.index)
            if not new or (new.digest == old.digest and index not in state.degraded):
                continue
            self._files.delete_later(tx, old)
            state.models[position] = self._publish(
                tx, subscription.id, subscription.document, index, new, has_id=has_ids
            )
            changed.add(index)
            percent = state.degraded.pop(index, None)
            if percent is not None and extension.threshold_of(subscription.parsed, index):
                state.crossings[index] = Crossing(percent, old)
        return changed

    def _schedule_training(self, tx: Transaction, subscription: ModelSubscription) -> None:
        """Schedule the next periodic training, or one for observations that were loaded ahead."""
        trained = subscription.state.trained
        # Rows of any subject count, since the writer has no time to search among them.
        kinds = {kind: None for awaited in self._awaited(subscription) for kind in awaited}
        if due := _requested_rules(subscription).next_tick(subscription.started, trained):
            self._train_by(tx, subscription.id, due)
        elif (observed := self._analytics.next_observation(tx, kinds, trained)) is not None:
            self._train_by(tx, subscription.id, max(observed, trained + self._training_gap))

    def _retrain_soon(self, tx: Transaction, subscription_id: str) -> None:
        """Schedule a training for new observations, as early as `retrain_seconds` allows."""
        subscription = self.get(tx, subscription_id)
        if subscription and self.rules(subscription).method != "PERIODIC":
            earliest = subscription.state.trained + self._training_gap
            self._train_by(tx, subscription_id, max(self.ctx.now(), earliest))

    def _train_by(self, tx: Transaction, subscription_id: str, latest: int) -> None:
        """Set the deadline of the next training, without postponing it."""
        due = self.ctx.deadlines.due(tx, TRAINING, subscription_id)
        self.ctx.deadlines.set(
            tx, TRAINING, subscription_id, latest if due is None else min(due, latest)
        )


def _expiry(event: MLEventSubscription) -> int:
    return LATEST if event.expiryTime is UNSET else int(event.expiryTime)


def _requested_rules(subscription: ModelSubscription) -> ReportingRules:
    """Read eventReq. The subscription ends at monDur, or when the last of its events expires."""
    rules = ReportingRules.read(subscription.parsed.eventReq)
    last = max(map(_expiry, accepted_events(subscription).values()))
    return replace(rules, until=last) if last < (rules.until or LATEST) else rules
