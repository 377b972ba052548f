"""Analytics subscriptions: accepting them, and the body of a notification."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Protocol

from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf import NnwdafEventsSubscription
from nfsim.exposure import (
    Endpoint,
    ReportingRules,
    ReportingSubscriptions,
    WaitingEvent,
)
from nfsim.nf.nwdaf.accuracy.tables import mark_affected
from nfsim.nf.nwdaf.analytics import consumers, topics
from nfsim.nf.nwdaf.analytics.answers import SCRIPTED
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.events_subscription.accepted import (
    accepted_events,
    accuracy_topics,
    by_counter,
    continue_accuracy,
    events_on_change,
)
from nfsim.nf.nwdaf.events_subscription.answers import Answers
from nfsim.nf.nwdaf.events_subscription.checks import accept_events
from nfsim.nf.nwdaf.events_subscription.counters import inherit_counters, within_limit
from nfsim.nf.nwdaf.events_subscription.evaluation import Evaluation
from nfsim.nf.nwdaf.events_subscription.evaluator import EVALUATION, Evaluator
from nfsim.nf.nwdaf.events_subscription.events import (
    ParsedSubscription,
    parse_subscription,
)
from nfsim.nf.nwdaf.events_subscription.reports import EventReport, notifications_of
from nfsim.nf.nwdaf.events_subscription.state import AnalyticsSubscription, EventState
from nfsim.plugin import Call, Context, Problem, Reader, Transaction

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.accuracy.predictions import KeptPredictions, Prediction
    from nfsim.nf.nwdaf.events_subscription.feedback import Feedback

_SET_BY_NWDAF = ("eventNotifications", "failEventReports")


class Inherited(Protocol):
    """What a new subscription takes over from an earlier one at another NWDAF."""

    def adapt(self, document: Object, states: list[EventState]) -> None:
        """Change the first states of its events. It is called in a scan."""

    def store(self, tx: Transaction, subscription: AnalyticsSubscription) -> None:
        """Add the rest to the subscription, which has just been put."""


class EventsSubscription(ReportingSubscriptions[ParsedSubscription, list[EventState]]):
    """The state of a subscription has one entry for each accepted event.

    evtReq applies to each event by itself (TS 29.520 4.2.2.2.2), so each has its own counter of
    reports.
    """

    name = "events"
    callback = "Nnwdaf_EventsSubscription_myNotification"
    uri_attribute = "notificationURI"
    correlation_attribute = "notifCorrId"
    features_attribute = "supportedFeatures"
    state_type = list[EventState]
    count_each_event = True
    answers_while_muted = True
    evaluation_kind = EVALUATION
    deadline_kinds = (EVALUATION,)

    def __init__(
        self, ctx: Context, analytics: Analytics, kept: "Callable[[], KeptPredictions]"
    ) -> None:
        super().__init__(ctx)
        self.kept = kept
        self.feedback_listeners: list[Callable[[Transaction, Feedback], None]] = []
        self.features = analytics.catalogue.subscription_features
        self.analytics = analytics
        self.evaluator = Evaluator(self, analytics, self._keep)

    # The hooks of the subscription engine

    async def accept(
        self,
        call: Call[NnwdafEventsSubscription],
        subscription_id: str,
        document: Object,
        *,
        new: bool,
    ) -> Object:
        return await self.admit(call, subscription_id, document, None, new=new)

    async def admit(
        self,
        call: Call[NnwdafEventsSubscription],
        subscription_id: str,
        document: Object,
        inherited: Inherited | None,
        *,
        new: bool,
    ) -> Object:
        """Do what `accept` has to, for a subscription that may continue another."""
        document = consumers.with_type(without_own_attributes(document), consumers.type_of(call))
        now, ignored = self.ctx.now(), list(call.validator.ignored)

        def scan(db: Reader) -> "tuple[list[EventState], list[Object], Evaluation, list[Feedback]]":
            call.validator.ignored[:] = ignored  # the scan may have been begun before
            evaluation = Evaluation(Answers(db, self.analytics, now), now)
            earlier = None if new else self.get(db, subscription_id)
            before = accepted_events(earlier) if earlier else []
            continue_accuracy(evaluation, before)
            states, failures = accept_events(evaluation, document, call.validator)
            if inherited:
                inherited.adapt(document, states)
            if not any("feedback" in each for each in document["eventSubscriptions"]):
                return states, failures, evaluation, []
            from nfsim.nf.nwdaf.events_subscription.feedback import read_feedback

            known = None if new else [event for event, _ in before]
            feedback = read_feedback(evaluation, document, states, known, call.validator)
            return states, failures, evaluation, list(feedback)

        states, failures, first, feedback = await self.analytics.scan(scan)
        if failures:
            document["failEventReports"] = failures

        def write(tx: Transaction) -> tuple[Object, list[EventReport]]:
            subscription = self.put(tx, subscription_id, document, states, new=new, started=now)
            if subscription.earlier:
                inherit_counters(*map(accepted_events, (subscription.earlier, subscription)))
            if inherited:
                inherited.store(tx, subscription)
            self._keep(tx, first.predictions)
            for each in feedback:
                self._take_feedback(tx, each)
            self.evaluator.evaluate_at(tx, subscription, now)
            self.advance(tx, subscription)  # released reports are older, so they count first
            in_answer = [
                report
                for counter, report in by_counter(subscription, first.reports)
                if self.report_in_answer(tx, subscription, report, counter)
            ]
            if in_answer:
                self.on_output(tx, subscription, in_answer)
            self.advance(tx, subscription)
            return consumers.with_type(subscription.document, None), in_answer

        answer, reports = await self.ctx.store.write(write)
        if any(report["scripted"] for report in reports):
            call.mark(SCRIPTED)
        return answer | {"eventNotifications": notifications_of(reports)} if reports else answer

    def _take_feedback(self, tx: Transaction, feedback: "Feedback") -> None:
        if feedback.affected:
            mark_affected(tx, feedback.affected, feedback.times)
        for listener in self.feedback_listeners:
            listener(tx, feedback)

    def _keep(self, tx: Transaction, predictions: "list[Prediction]") -> None:
        if predictions:
            self.kept().keep(tx, predictions)

    def callbacks(self, document: Object) -> list[tuple[str, Endpoint]]:
        """The schema leaves notificationURI optional, but 4.2.2.2.2 requires it.

        notifCorrId belongs to the feature EneNA (V18 4.2.2.4.2).
        """
        if self.uri_attribute not in document:
            raise Problem.missing(f"/{self.uri_attribute}")
        if self.allows(document, "EneNA"):
            return super().callbacks(document)
        return [(f"/{self.uri_attribute}", Endpoint(document[self.uri_attribute], None))]

    def parse(self, document: Object, started: int) -> ParsedSubscription:
        return parse_subscription(self.analytics.catalogue, document)

    def rules(self, subscription: AnalyticsSubscription) -> ReportingRules:
        return subscription.parsed.rules

    def limits(self, subscription: AnalyticsSubscription) -> Mapping[str, int | None]:
        most = subscription.parsed.rules.max_reports
        return {state.counter: most for state in subscription.state}

    def take_waiting(
        self, tx: Transaction, subscription: AnalyticsSubscription
    ) -> list[WaitingEvent]:
        waiting, most = super().take_waiting(tx, subscription), self.rules(subscription).max_reports
        return within_limit(waiting, self.limits(subscription), most)

    def topics(self, subscription: AnalyticsSubscription) -> set[str]:
        """Its group, and the observations, scripted answers and checks that can cause a report."""
        events = events_on_change(subscription)
        catalogue = self.analytics.catalogue
        observed = topics.of_subscription(
            topics.awaited_by(catalogue, event.analytic, event.question) for event in events
        )
        names = (event.analytic.event for event in events)
        return {subscription.parsed.group, *observed, *names, *accuracy_topics(subscription)}

    def notify(
        self, tx: Transaction, subscription: AnalyticsSubscription, contents: list[EventReport]
    ) -> bool:
        body = {"subscriptionId": subscription.id, "eventNotifications": notifications_of(contents)}
        if (correlation_id := subscription.endpoints[0].correlation_id) is not None:
            body["notifCorrId"] = correlation_id
        marks = [SCRIPTED] if any(report["scripted"] for report in contents) else []
        self.send(tx, subscription, [body], marks=marks)
        self.on_output(tx, subscription, contents)
        return True

    def on_output(
        self, tx: Transaction, subscription: AnalyticsSubscription, reports: list[EventReport]
    ) -> None:
        """These reports are leaving, in a notification or in an answer."""

    async def start(self) -> None:
        """Evaluate again: we may have crashed after storing observations but before doing so.

        Topics and groups are worked out again, since the last run may have had other analytics.
        """

        def write(tx: Transaction) -> None:
            now = self.ctx.now()
            for subscription in (each for each in self.page(tx) if not each.finished):
                self.set_topics(tx, subscription, self.topics(subscription))
                due = self.ctx.deadlines.due(tx, EVALUATION, subscription.id)
                if events_on_change(subscription) and (due is None or due > now):
                    due = now
                if due is not None:
                    self.evaluator.evaluate_at(tx, subscription, due)

        if self.count(self.ctx.store.read):
            await self.ctx.store.write(write)


def without_own_attributes(document: Object) -> Object:
    """A copy of a subscription without the attributes that only the NWDAF sets."""
    return {name: value for name, value in document.items() if name not in _SET_BY_NWDAF}
