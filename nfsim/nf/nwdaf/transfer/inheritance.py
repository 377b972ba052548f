"""What a new subscription takes over from the one that it continues at another NWDAF."""

import contextlib
import itertools

import msgspec

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import parse_time
from nfsim.nf.nwdaf.accuracy.handover import take_over
from nfsim.nf.nwdaf.accuracy.predictions import Prediction
from nfsim.nf.nwdaf.analytics import thresholds
from nfsim.nf.nwdaf.analytics.answers import Answer
from nfsim.nf.nwdaf.analytics.questions import period_problem
from nfsim.nf.nwdaf.analytics.thresholds import ThresholdState
from nfsim.nf.nwdaf.analytics.windows import spans_now
from nfsim.nf.nwdaf.events_subscription.accuracy import first_state
from nfsim.nf.nwdaf.events_subscription.evaluation import MALFORMED
from nfsim.nf.nwdaf.events_subscription.events import SubscribedEvent, parse_subscription
from nfsim.nf.nwdaf.events_subscription.reports import EventReport, encode
from nfsim.nf.nwdaf.events_subscription.state import AnalyticsSubscription, EventState
from nfsim.nf.nwdaf.events_subscription.subscriptions import EventsSubscription
from nfsim.nf.nwdaf.transfer import accuracy, tables
from nfsim.nf.nwdaf.transfer.progress import MAX_PENDING, Progress
from nfsim.plugin import Problem, Transaction, checkpoint, dump_json

_MAX_HISTORY = 1_000  # EventNotifications of a context that each event is compared with


class Inheritance:
    """It comes from a ContextElement, which may be empty, and from any Progress."""

    def __init__(
        self, service: EventsSubscription, context: Object, progress: Progress | None = None
    ) -> None:
        self._service = service
        self._context = context
        self.progress = progress
        time = context.get("lastOutputTime")
        # TS 23.288 6.1B.4 has the time 0 stand for no output.
        self.last_output = None if time is None else parse_time(time) or None
        self._pending: list[tuple[int | None, EventReport]] = []
        self._history = b"[]"
        self._predictions: list[Prediction] = []
        self.has_pending = "pendAnalytics" in context

    def resumed(self, document: Object, started: int, now: int) -> dict[int, EventState]:
        """By place in eventSubscriptions, the states of the events that do not begin anew."""
        if not self.progress:
            events = parse_subscription(self._service.analytics.catalogue, document).events
            return {
                index: EventState(
                    index,
                    next_period=event.rules.next_tick(started, now),
                    needed_by=event.needed_by if (event.needed_by or 0) >= now else None,
                    accuracy=first_state(event, {}, started, now),
                )
                for index, event in events.items()
                if self._is_under_way(event, now)
            }
        return {
            index: EventState(
                index,
                next_period=None if each.nextPeriod is None else int(each.nextPeriod),
                needed_by=None if each.neededBy is None else int(each.neededBy),
                previous=msgspec.Raw(dump_json(each.thresholds)),
                failed=each.failed,
                over=each.over,
                inherited=True,
            )
            for index, each in enumerate(self.progress.events)
        }

    def _is_under_way(self, event: SubscribedEvent, now: int) -> bool:
        """Whether it has reported at the source, and has a time that a new event must not have."""
        question, needed_by = event.question, event.needed_by
        window = self._service.analytics.window(question, now)
        has_passed = spans_now(question.requirement, now) or (needed_by or now) < now
        if not has_passed or period_problem(event.analytic, question, window, ""):
            return False
        outputs = (*self._context.get("histAnalytics", ()), *self._context.get("pendAnalytics", ()))
        return any(each["event"] in _names(event) for each in outputs)

    def adapt(self, document: Object, states: list[EventState]) -> None:
        """In a scan: give the accepted events their earlier outputs and their pending reports."""
        events = parse_subscription(self._service.analytics.catalogue, document).events
        history = self._context.get("histAnalytics", [])[-_MAX_HISTORY:]
        self._history = dump_json(history)
        self._continue_accuracy([(events[state.index], state) for state in states])
        if self.progress:
            self._pending = [
                (each.event, _report(each.notifications, scripted=each.scripted))
                for each in self.progress.pending
            ]
            return
        pending = self._context.get("pendAnalytics", [])
        places: dict[str, int] = {}
        for state in states:
            event = events[state.index]
            for name in _names(event):
                places.setdefault(name, state.index)
            if event.rules.method == "ON_EVENT_DETECTION" and bytes(state.previous) == b"{}":
                self._recall(event, state, [*history, *pending[-_MAX_HISTORY:]])
        reports = itertools.groupby(pending, lambda each: (each["event"], each.get("timeStampGen")))
        self._pending = [
            (places[name], _report(list(notifications)))
            for (name, _), notifications in reports
            if name in places
        ]
        if (excess := len(self._pending) - MAX_PENDING) > 0:
            self._service.ctx.log.warning("a context loses its %d oldest pending reports", excess)
            del self._pending[:excess]

    def _continue_accuracy(self, events: list[tuple[SubscribedEvent, EventState]]) -> None:
        self._predictions = []
        if not self.progress:
            checked = [(event, state.accuracy) for event, state in events if state.accuracy]
            accuracy.resume(checked, self._context.get("anaAccuInfos", []))
            return
        for event, state in events:
            if handed := self.progress.events[state.index].accuracy:
                state.accuracy, predictions = take_over(handed, event.analytic, event.question)
                self._predictions += predictions

    def _recall(self, event: SubscribedEvent, state: EventState, outputs: list[Object]) -> None:
        """Put each figure on the side of its threshold where the consumer has last heard of it."""
        analytics, previous = self._service.analytics, ThresholdState()
        window = analytics.window(event.question, self._service.ctx.now())
        for output in outputs:
            checkpoint()
            if output["event"] in _names(event) and (results := _results(event, output)):
                answer = Answer(event.analytic, event.question, window, results, {}, 0)
                # Another NWDAF's result need not have all that our analytic compares.
                with contextlib.suppress(Problem, *MALFORMED):
                    previous = analytics.examine(thresholds.detect, answer, previous).state
        state.previous, state.inherited = msgspec.Raw(dump_json(previous)), True

    def store(self, tx: Transaction, subscription: AnalyticsSubscription) -> None:
        """Give the subscription, which was just put, its counts and its pending reports."""
        counters = {state.index: state.counter for state in subscription.state}
        for index, each in enumerate(self.progress.events if self.progress else ()):
            if index in counters and each.reports:
                subscription.reports[counters[index]] = each.reports
        for place, report in self._pending:
            if place is None or place in counters:
                counter = "" if place is None else counters[place]
                self._service.hold(tx, subscription, report, counter)
        if self._predictions:
            self._service.kept().keep(tx, self._predictions)
        if self.last_output is not None:
            tables.add_output(tx, subscription.id, self.last_output, self._history)


def _names(event: SubscribedEvent) -> tuple[str, ...]:
    return event.analytic.event, *event.analytic.aliases


def _results(event: SubscribedEvent, notification: Object) -> list[Object]:
    single = event.analytic.single_attribute
    if single and single in notification:
        return [notification[single]]
    results: list[Object] = notification.get(event.analytic.attribute, [])
    return results


def _report(notifications: list[Object], *, scripted: bool = False) -> EventReport:
    return EventReport(encoded=encode(notifications), scripted=scripted)
