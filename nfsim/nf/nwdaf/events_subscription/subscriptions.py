"""Analytics subscriptions: accepting them, evaluating them, and the body of a notification."""

import asyncio
import weakref
from collections.abc import Iterator, Mapping

from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf import NnwdafEventsSubscription
from nfsim.exposure import (
    Endpoint,
    ReportingRules,
    ReportingSubscriptions,
    Subscription,
    WaitingEvent,
)
from nfsim.nf.nwdaf.analytics.answers import SCRIPTED
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.events_subscription.checks import accept_events
from nfsim.nf.nwdaf.events_subscription.counters import inherit_counters, within_limit
from nfsim.nf.nwdaf.events_subscription.evaluation import Evaluation, EventReport, EventState
from nfsim.nf.nwdaf.events_subscription.events import (
    ParsedSubscription,
    SubscribedEvent,
    parse_subscription,
)
from nfsim.plugin import Call, Context, Problem, Reader, Transaction, dump_json

EVALUATION = "events evaluation"
"""The kind of the deadline at which a subscription is next evaluated."""

_CONCURRENT_EVALUATIONS = 16  # after new observations, so that their writes share commits
_SET_BY_NWDAF = ("eventNotifications", "failEventReports")

AnalyticsSubscription = Subscription[ParsedSubscription, list[EventState]]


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

    def __init__(self, ctx: Context, analytics: Analytics) -> None:
        super().__init__(ctx)
        self.features = analytics.catalogue.subscription_features
        self._analytics = analytics
        self._locks: weakref.WeakValueDictionary[str, asyncio.Lock] = weakref.WeakValueDictionary()

    # The hooks of the subscription engine

    async def accept(
        self,
        call: Call[NnwdafEventsSubscription],
        subscription_id: str,
        document: Object,
        *,
        new: bool,
    ) -> Object:
        document = {name: value for name, value in document.items() if name not in _SET_BY_NWDAF}
        now = self.ctx.now()

        def scan(db: Reader) -> tuple[list[EventState], list[Object], dict[int, EventReport]]:
            evaluation = Evaluation(db, self._analytics, now, now)
            return *accept_events(evaluation, document, call.validator), evaluation.reports

        states, failures, immediate = await self.ctx.store.scan(scan)
        if failures:
            document["failEventReports"] = failures

        def write(tx: Transaction) -> tuple[Object, list[EventReport]]:
            subscription = self.put(tx, subscription_id, document, states, new=new, started=now)
            if subscription.earlier:
                inherit_counters(*map(_accepted_events, (subscription.earlier, subscription)))
            self.ctx.deadlines.set(tx, EVALUATION, subscription_id, now)
            self.advance(tx, subscription)  # released reports are older, so they count first
            in_answer = [
                report
                for counter, report in _by_counter(subscription, immediate)
                if self.report_in_answer(tx, subscription, report, counter)
            ]
            self.advance(tx, subscription)
            return subscription.document, in_answer

        answer, reports = await self.ctx.store.write(write)
        if any(report["scripted"] for report in reports):
            call.mark(SCRIPTED)
        return answer | {"eventNotifications": _notifications(reports)} if reports else answer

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
        return parse_subscription(self._analytics.catalogue, document)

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

    def topics(self, subscription: AnalyticsSubscription) -> Iterator[str]:
        """The kinds of observation, and the events of scripted answers, that can cause a report."""
        for event, _ in _accepted_events(subscription):
            if event.rules.method != "PERIODIC":
                yield event.analytic.event
                yield from self._analytics.trigger_kinds(event.analytic, event.question)

    def notify(
        self, tx: Transaction, subscription: AnalyticsSubscription, contents: list[EventReport]
    ) -> bool:
        body = {"subscriptionId": subscription.id, "eventNotifications": _notifications(contents)}
        if (correlation_id := subscription.endpoints[0].correlation_id) is not None:
            body["notifCorrId"] = correlation_id
        marks = [SCRIPTED] if any(report["scripted"] for report in contents) else []
        self.send(tx, subscription, [body], marks=marks)
        return True

    # Evaluation

    async def start(self) -> None:
        """Evaluate again: we may have crashed after storing observations but before doing so."""

        def write(tx: Transaction) -> None:
            now = self.ctx.now()
            for subscription_id in self.ids_with_topic(tx):
                due = self.ctx.deadlines.due(tx, EVALUATION, subscription_id)
                if due is None or due > now:
                    self.ctx.deadlines.set(tx, EVALUATION, subscription_id, now)

        await self.ctx.store.write(write)

    async def evaluate_all(self, topic: str) -> None:
        """Evaluate the subscriptions that depend on a kind of observation or a scripted event."""
        ids = self.ids_with_topic(self.ctx.store.read, topic)
        for first in range(0, len(ids), _CONCURRENT_EVALUATIONS):
            await asyncio.gather(*map(self.evaluate, ids[first : first + _CONCURRENT_EVALUATIONS]))

    async def evaluate(self, subscription_id: str) -> None:
        """Report what is due, and schedule the next evaluation. It can be called at any time."""
        # The lock keeps the result of an older snapshot from being saved after that of a newer.
        async with self._locks.setdefault(subscription_id, asyncio.Lock()):
            while result := await self.ctx.store.scan(self._evaluate, subscription_id):
                if await self.ctx.store.write(self._save_evaluation, *result):
                    return

    def _evaluate(
        self, db: Reader, subscription_id: str
    ) -> tuple[AnalyticsSubscription, dict[int, EventReport], int | None] | None:
        """Return the subscription with its new state, its reports, and when it is next due.

        Return None if there is nothing to save.
        """
        if not (subscription := self.get(db, subscription_id)):
            return None
        evaluation = Evaluation(db, self._analytics, subscription.started, self.ctx.now())
        old_state = dump_json(subscription.state)
        for event, state in _accepted_events(subscription):
            if not self.is_exhausted(subscription, state.counter):
                evaluation.evaluate(event, state)
        rules = subscription.parsed.rules
        if rules.expired(evaluation.now):
            return subscription, evaluation.reports, None
        # The last evaluation is at monDur, since a report that is due then is still sent.
        times = (*evaluation.due_times, rules.until)
        due = min((time for time in times if time is not None), default=None)
        changed = evaluation.reports or dump_json(subscription.state) != old_state
        if changed or due != self.ctx.deadlines.due(db, EVALUATION, subscription_id):
            return subscription, evaluation.reports, due
        return None

    def _save_evaluation(
        self,
        tx: Transaction,
        subscription: AnalyticsSubscription,
        reports: dict[int, EventReport],
        due: int | None,
    ) -> bool:
        """Return False, and save nothing, if the subscription has changed in the meantime."""
        if not self.is_current(tx, subscription):
            return False
        for counter, report in _by_counter(subscription, reports):
            self.hold(tx, subscription, report, counter)
        if due is None:
            self.ctx.deadlines.cancel(tx, EVALUATION, subscription.id)
        else:
            self.ctx.deadlines.set(tx, EVALUATION, subscription.id, due)
        self.advance(tx, subscription)
        return True


def _accepted_events(
    subscription: AnalyticsSubscription,
) -> list[tuple[SubscribedEvent, EventState]]:
    """Leaves out an event whose analytic was served only by an earlier run on this store."""
    events = subscription.parsed.events
    return [(events[state.index], state) for state in subscription.state if state.index in events]


def _by_counter(
    subscription: AnalyticsSubscription, reports: dict[int, EventReport]
) -> list[tuple[str, EventReport]]:
    return [(s.counter, reports[s.index]) for s in subscription.state if s.index in reports]


def _notifications(reports: list[EventReport]) -> list[Object]:
    return [notification for report in reports for notification in report["eventNotifications"]]
