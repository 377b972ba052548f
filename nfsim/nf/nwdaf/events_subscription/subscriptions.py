"""Analytics subscriptions: accepting them, evaluating them, and the body of a notification."""

import asyncio
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple, Protocol

from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf import NnwdafEventsSubscription
from nfsim.exposure import (
    Endpoint,
    ReportingRules,
    ReportingSubscriptions,
    Subscription,
    WaitingEvent,
)
from nfsim.nf.nwdaf.accuracy.tables import mark_affected
from nfsim.nf.nwdaf.analytics import limits, topics
from nfsim.nf.nwdaf.analytics.answers import SCRIPTED
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.events_subscription.accepted import (
    accepted_events,
    accuracy_topics,
    by_counter,
    continue_accuracy,
    events_on_change,
)
from nfsim.nf.nwdaf.events_subscription.checks import accept_events
from nfsim.nf.nwdaf.events_subscription.coalescing import Coalescer
from nfsim.nf.nwdaf.events_subscription.counters import inherit_counters, within_limit
from nfsim.nf.nwdaf.events_subscription.evaluation import (
    Answers,
    Evaluation,
    EventState,
)
from nfsim.nf.nwdaf.events_subscription.events import (
    ParsedSubscription,
    parse_subscription,
)
from nfsim.nf.nwdaf.events_subscription.reports import EventReport, notifications_of
from nfsim.plugin import Call, Context, Problem, Reader, Transaction, dump_json

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.accuracy.predictions import KeptPredictions, Prediction
    from nfsim.nf.nwdaf.events_subscription.feedback import Feedback

EVALUATION = "events evaluation"
"""The kind of the deadline at which a subscription is next evaluated."""

_CONCURRENT_EVALUATIONS = 16  # after new observations, so that their writes share commits
_CONCURRENT_SAVES = 32  # of one group. It bounds how long other writes wait behind them.
_SET_BY_NWDAF = ("eventNotifications", "failEventReports")

AnalyticsSubscription = Subscription[ParsedSubscription, list[EventState]]


class _Outcome(NamedTuple):
    subscription: AnalyticsSubscription
    """With its new state."""
    reports: dict[int, EventReport]
    due: int | None
    """When it is next evaluated."""
    predictions: "list[Prediction]"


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
        self._coalescer = Coalescer(self._evaluate_group)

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
        document = without_own_attributes(document)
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
            self.evaluate_at(tx, subscription, now)
            self.advance(tx, subscription)  # released reports are older, so they count first
            in_answer = [
                report
                for counter, report in by_counter(subscription, first.reports)
                if self.report_in_answer(tx, subscription, report, counter)
            ]
            if in_answer:
                self.on_output(tx, subscription, in_answer)
            self.advance(tx, subscription)
            return subscription.document, in_answer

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

    # Evaluation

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
                    self.evaluate_at(tx, subscription, due)

        if self.count(self.ctx.store.read):
            await self.ctx.store.write(write)

    async def evaluate_all(self, *changed: str) -> None:
        """Evaluate the subscriptions that have one of these topics."""
        if not (ids := self.ids_with_topic(self.ctx.store.read, *changed)):
            return
        groups = list((await self.ctx.store.scan(self._by_group, ids)).items())
        for first in range(0, len(groups), _CONCURRENT_EVALUATIONS):
            some = groups[first : first + _CONCURRENT_EVALUATIONS]
            await asyncio.gather(*(self._coalescer.submit(*group) for group in some))

    async def evaluate(self, subscription_id: str, group: str) -> None:
        """Report what is due, and schedule the next evaluation. It can be called at any time."""
        await self._coalescer.submit(group, [subscription_id])

    def evaluate_at(self, tx: Transaction, subscription: AnalyticsSubscription, due: int) -> None:
        """The deadline names the group, so that the event loop need not parse the subscription."""
        self.ctx.deadlines.set(tx, EVALUATION, subscription.id, due, subscription.parsed.group)

    def _by_group(self, db: Reader, ids: Iterable[str]) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for subscription in filter(None, (self.get(db, each) for each in ids)):
            groups.setdefault(subscription.parsed.group, []).append(subscription.id)
        return groups

    async def _evaluate_group(self, group: str, ids: Collection[str]) -> None:
        while ids:
            outcomes, ids = await self.analytics.scan(self._outcomes, group, ids)
            for first in range(0, len(outcomes), _CONCURRENT_SAVES):
                some = outcomes[first : first + _CONCURRENT_SAVES]
                writes = (self.ctx.store.write(self._save_evaluation, *each) for each in some)
                saved = zip(some, await asyncio.gather(*writes), strict=True)
                # Those that have changed in the meantime are evaluated again.
                ids += [each.subscription.id for each, is_saved in saved if not is_saved]

    def _outcomes(
        self, db: Reader, group: str, ids: Collection[str]
    ) -> tuple[list[_Outcome], list[str]]:
        """Evaluate subscriptions of one group, and return what there is to save.

        It stops once that holds many results, and also returns the ids that are left.
        """
        answers = Answers(db, self.analytics, self.ctx.now())
        if len(ids) > 1:  # more may be due with them than the scheduler starts at once
            others = set(self.ids_with_topic(db, group)).difference(ids)
            ids = [*ids, *(each for each in others if self._is_due(db, each, answers.now))]
        left, outcomes, results, size = sorted(ids, reverse=True), [], 0, 0
        while left and results < limits.MAX_RESULTS and size < limits.MAX_BYTES:
            subscription = self.get(db, left.pop())
            # One that a PUT has moved to another group is evaluated there, by the PUT's deadline.
            if subscription and subscription.parsed.group == group and not subscription.finished:
                evaluation = Evaluation(answers, subscription.started)
                if outcome := self._outcome(db, evaluation, subscription):
                    outcomes.append(outcome)
                    results, size = results + evaluation.results, size + evaluation.size
        return outcomes, left

    def _is_due(self, db: Reader, subscription_id: str, now: int) -> bool:
        due = self.ctx.deadlines.due(db, EVALUATION, subscription_id)
        return due is not None and due <= now

    def _outcome(
        self, db: Reader, evaluation: Evaluation, subscription: AnalyticsSubscription
    ) -> _Outcome | None:
        """Return None if there is nothing to save."""
        old_state = dump_json(subscription.state)
        for event, state in accepted_events(subscription):
            if not self.is_exhausted(subscription, state.counter):
                evaluation.evaluate(event, state)
        for failure in evaluation.failures[:1]:
            self.ctx.log.warning("the subscription %s fails for %s", subscription.id, failure)
        rules = subscription.parsed.rules
        if rules.expired(evaluation.now):
            return _Outcome(subscription, evaluation.reports, None, evaluation.predictions)
        # The last evaluation is at monDur, since a report that is due then is still sent.
        times = (*evaluation.due_times, rules.until)
        due = min((time for time in times if time is not None), default=None)
        changed = evaluation.reports or dump_json(subscription.state) != old_state
        if changed or due != self.ctx.deadlines.due(db, EVALUATION, subscription.id):
            return _Outcome(subscription, evaluation.reports, due, evaluation.predictions)
        return None

    def _save_evaluation(
        self,
        tx: Transaction,
        subscription: AnalyticsSubscription,
        reports: dict[int, EventReport],
        due: int | None,
        predictions: "list[Prediction]",
    ) -> bool:
        """Return False, and save nothing, if the subscription has changed in the meantime."""
        if not self.is_current(tx, subscription):
            return False
        self._keep(tx, predictions)
        for counter, report in by_counter(subscription, reports):
            self.hold(tx, subscription, report, counter)
        if due is None:
            self.ctx.deadlines.cancel(tx, EVALUATION, subscription.id)
        else:
            self.evaluate_at(tx, subscription, due)
        self.advance(tx, subscription)
        return True


def without_own_attributes(document: Object) -> Object:
    """A copy of a subscription without the attributes that only the NWDAF sets."""
    return {name: value for name, value in document.items() if name not in _SET_BY_NWDAF}
