"""What a new subscription takes over from the one that it continues at another NWDAF."""

import contextlib
import itertools
from typing import Any

import msgspec

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import parse_time
from nfsim.nf.nwdaf.analytics import thresholds
from nfsim.nf.nwdaf.analytics.answers import Answer
from nfsim.nf.nwdaf.analytics.thresholds import ThresholdState
from nfsim.nf.nwdaf.events_subscription.evaluation import MALFORMED, EventState
from nfsim.nf.nwdaf.events_subscription.events import SubscribedEvent, parse_subscription
from nfsim.nf.nwdaf.events_subscription.reports import EventReport, encode
from nfsim.nf.nwdaf.events_subscription.subscriptions import (
    AnalyticsSubscription,
    EventsSubscription,
)
from nfsim.nf.nwdaf.transfer import tables
from nfsim.nf.nwdaf.transfer.progress import MAX_PENDING, Progress
from nfsim.nf.nwdaf.transfer.retrieval import NoContextError, fetch_context
from nfsim.plugin import Call, Problem, Transaction, checkpoint, dump_json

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
        self.last_output = None if time is None else parse_time(time)
        self._pending: list[tuple[int | None, EventReport]] = []
        self._history = b"[]"
        self.has_pending = "pendAnalytics" in context

    def resumed(self) -> dict[int, EventState]:
        """By place in eventSubscriptions, the states that go on exactly as they were."""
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
            for index, each in enumerate(self.progress.events if self.progress else ())
        }

    def adapt(self, document: Object, states: list[EventState]) -> None:
        """In a scan: give the accepted events their earlier outputs and their pending reports."""
        events = parse_subscription(self._service.analytics.catalogue, document).events
        history = self._context.get("histAnalytics", [])[-_MAX_HISTORY:]
        self._history = dump_json(history)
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
        if self.last_output is not None:
            tables.add_output(tx, subscription.id, self.last_output, self._history)


async def of_previous(
    service: EventsSubscription, call: Call[Any], document: Object
) -> Inheritance:
    """For a consumer's own request with prevSub (TS 23.288 6.1B.2.1)."""
    previous = document["prevSub"]
    producer = previous.get("producerId"), previous.get("producerSetId")
    try:
        context = await fetch_context(service.ctx, context_id_of(document), *producer)
    except NoContextError as error:
        call.validator.ignore("/prevSub", f"gives no context: {error}")
        context = {}
    return Inheritance(service, context)


def context_id_of(document: Object) -> Object:
    """The AnalyticsContextIdentifier for a subscription's prevSub. By default, of all events."""
    previous = document["prevSub"]
    names = {"nfAnaEvents": "nfAnaCtxts", "ueAnaEvents": "ueAnaCtxts"}
    listed = {theirs: previous[ours] for ours, theirs in names.items() if ours in previous}
    events = list(dict.fromkeys(each["event"] for each in document["eventSubscriptions"]))
    return {"subscriptionId": previous["subscriptionId"]} | (listed or {"nfAnaCtxts": events})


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
