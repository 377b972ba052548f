"""Model subscriptions: accepting them, and the body of a notification."""

from collections.abc import Iterable
from dataclasses import replace

from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf_models import NwdafMLModelProvSubsc
from nfsim.exposure import ReportingRules, ReportingSubscriptions, WaitingEvent
from nfsim.nf.nwdaf.accuracy.names import TRIAL, topic_of
from nfsim.nf.nwdaf.analytics import topics
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.ml_model_provision import errors, extension, files
from nfsim.nf.nwdaf.ml_model_provision.checks import checked_subscription
from nfsim.nf.nwdaf.ml_model_provision.files import ModelFiles
from nfsim.nf.nwdaf.ml_model_provision.notifications import take_event_notifs
from nfsim.nf.nwdaf.ml_model_provision.retrainer import TRAINING, Retrainer
from nfsim.nf.nwdaf.ml_model_provision.settings import ModelSettings
from nfsim.nf.nwdaf.ml_model_provision.state import (
    ModelState,
    ModelSubscription,
    accepted_events,
    requested_rules,
)
from nfsim.nf.nwdaf.ml_model_provision.training import train_all
from nfsim.plugin import (
    Call,
    Context,
    Reader,
    Transaction,
    view_stored,
)

_SET_BY_NWDAF = ("mLEventNotifs", "failEventReports")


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
        self.retrainer = Retrainer(self, self._files, settings, analytics)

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
        now, arrivals = self.ctx.now(), self.retrainer.arrivals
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
                self._files.publish(tx, subscription_id, document, index, model, has_id=has_ids)
                for index, model in trained.items()
            ]
            state = ModelState(now, models)
            subscription = self.put(tx, subscription_id, document, state, new=new, started=now)
            if subscription.earlier:
                self._delete_files_later(tx, subscription.earlier)
            self.on_put(tx, subscription)
            immediate = self._report_first_models(tx, subscription)
            self.retrainer.schedule(tx, subscription)
            self.advance(tx, subscription)
            # The answer has the names that the consumer used.
            added = () if "eventReq" in call.document else ("eventReq",)
            answer = {n: value for n, value in subscription.document.items() if n not in added}
            return answer | ({"mLEventNotifs": immediate} if immediate else {})

        answer = await self.ctx.store.write(write)
        if arrivals != self.retrainer.arrivals:
            # They may have come after the training, but before the subscription was stored.
            await self.ctx.store.write(self.retrainer.retrain_soon, subscription_id)
        return answer

    def parse(self, document: Object, started: int) -> NwdafMLModelProvSubsc:
        return view_stored(document, NwdafMLModelProvSubsc)

    def rules(self, subscription: ModelSubscription) -> ReportingRules:
        """A report leaves straight after its training, which is what a period applies to."""
        return replace(requested_rules(subscription), period=None, guard=0)

    def topics(self, subscription: ModelSubscription) -> set[str]:
        awaited = topics.of_subscription(self.retrainer.awaited(subscription))
        if not extension.is_agreed(subscription.parsed):
            return awaited
        known = self._analytics.catalogue.by_event
        names = (event.mLEvent for event in accepted_events(subscription).values())
        return awaited | {topic_of(known[name].event) for name in names if name in known}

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
        first_tick = requested_rules(subscription).next_tick(subscription.started, self.ctx.now())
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

    def _delete_files_later(self, tx: Transaction, subscription: ModelSubscription) -> None:
        for model in subscription.state.models:
            self._files.delete_later(tx, model)
