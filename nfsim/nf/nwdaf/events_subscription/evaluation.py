"""Working out what a subscription has to report now, and when to evaluate it again.

This module only reads the store. Its caller saves the result and sends the notifications.
"""

from dataclasses import replace

import msgspec

from nfsim.analytics import Window
from nfsim.core.reporting.rules import ON_EVENT_DETECTION, PERIODIC
from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf import NnwdafEventsSubscription
from nfsim.nf.nwdaf import errors
from nfsim.nf.nwdaf.analytics import thresholds
from nfsim.nf.nwdaf.analytics.answers import Answer
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.analytics.thresholds import ThresholdState
from nfsim.nf.nwdaf.events_subscription.events import SubscribedEvent, subscribed_event
from nfsim.plugin import SECOND, Problem, Reader, format_time

_STORED_NAMES = {"next_period": "tick", "needed_by": "needed", "previous": "memory"}


class EventState(msgspec.Struct, rename=_STORED_NAMES):
    """What is stored, as JSON, about one accepted event between its evaluations."""

    index: int
    """Its place in eventSubscriptions."""
    reports: int = 0
    next_period: int | None = None
    """When the next periodic report is due."""
    needed_by: int | None = None
    """timeAnaNeeded. It is cleared by the first report, or when it has passed."""
    previous: ThresholdState = msgspec.field(default_factory=ThresholdState)
    """What the previous evaluation found, against which crossings and changes are detected."""


class Evaluation(msgspec.Struct):
    """The evaluation of a subscription's events at one time. It updates their states in place."""

    db: Reader
    subscription: NnwdafEventsSubscription
    started: int
    now: int
    analytics: Analytics
    notifications: list[Object] = msgspec.field(default_factory=list)
    scripted: bool = False
    """Whether any of the notifications holds a scripted answer."""
    due_times: list[int] = msgspec.field(default_factory=list)
    """The times at which a report may be due even if no new observation is loaded."""
    continues: bool = False
    """Whether any event may report again."""

    def start(self, index: int, event: SubscribedEvent) -> EventState | Problem:
        """Return the first state of a new event, or a Problem if its past window has no data."""
        next_period = event.rules.next_tick(self.started, self.now)
        state = EventState(index, next_period=next_period, needed_by=event.needed_by)
        window = self._window(event)
        if event.rules.immediate or (window.given and not window.future):
            found = self._answer(event)
            if found.unavailable:
                return found.unavailable
            if event.rules.immediate:
                state.previous = thresholds.detected_results(found, state.previous)[1]
                self._report(event, state, found, thresholds.current_results(found))
        self.continues |= not event.rules.exhausted(state.reports)
        return state

    def evaluate(self, state: EventState) -> None:
        """Add the event's notifications that are due, and the times of its next evaluations."""
        event = subscribed_event(self.analytics.catalogue, self.subscription, state.index)
        rules = event.rules
        if rules.exhausted(state.reports):
            return
        monitoring = rules.until is None or self.now <= rules.until
        period_over = state.next_period is not None and state.next_period <= self.now
        needed_now = state.needed_by is not None and state.needed_by <= self.now and monitoring
        if period_over or needed_now or (monitoring and rules.method != PERIODIC):
            self._compute(event, state, needed_now)
        if period_over:
            state.next_period = rules.next_tick(self.started, self.now)
        if not (rules.exhausted(state.reports) or rules.expired(self.now)):
            self.continues = True
            self._schedule(event, state)

    def _answer(self, event: SubscribedEvent) -> Answer:
        return self.analytics.answer(self.db, event.analytic, event.question, self.now)

    def _compute(self, event: SubscribedEvent, state: EventState, needed_now: bool) -> None:
        found = self._answer(event)
        if event.rules.method == ON_EVENT_DETECTION:
            results, state.previous = thresholds.detected_results(found, state.previous)
        else:
            results = thresholds.current_results(found)
        self._report(event, state, found, results)
        if needed_now:
            state.needed_by = None
            if not found.results:  # 4.2.2.4.2
                failure = {"event": event.name, "failNotifyCode": errors.UNSATISFIED_TIME}
                self.notifications.append(failure | {"timeStampGen": format_time(self.now)})
                self.scripted |= found.scripted
                state.reports += 1

    def _report(
        self, event: SubscribedEvent, state: EventState, found: Answer, results: list[Object]
    ) -> None:
        if notifications := replace(found, results=results).notifications(event.name):
            self.notifications += notifications
            self.scripted |= found.scripted
            state.reports += 1
            state.needed_by = None

    def _schedule(self, event: SubscribedEvent, state: EventState) -> None:
        times = [state.next_period, state.needed_by, event.rules.until]
        if event.rules.method != PERIODIC:
            kinds = self.analytics.trigger_kinds(event.analytic, event.question)
            if (observed := self.analytics.next_observation(self.db, kinds, self.now)) is not None:
                # Observations that were loaded ahead cause at most one evaluation a second.
                times.append(max(observed, self.now + SECOND))
            if event.analytic.cleared and state.previous.results:
                times.append(self._window_renewed_at(event))
        self.due_times += [time for time in times if time is not None]

    def _window_renewed_at(self, event: SubscribedEvent) -> int | None:
        """Return when every present observation will have left a sliding window."""
        window = self._window(event)
        return None if window.given or window.latest else self.now + window.length + SECOND

    def _window(self, event: SubscribedEvent) -> Window:
        return self.analytics.window(event.question, self.now)
