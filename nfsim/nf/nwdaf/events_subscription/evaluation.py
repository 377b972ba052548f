"""Working out what a subscription has to report now, and when to evaluate it again.

This module only reads the store. Its caller saves the result and sends the notifications.
"""

from typing import TYPE_CHECKING

import msgspec
from msgspec import UNSET
from msgspec.structs import replace

from nfsim.analytics import Window
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf import errors
from nfsim.nf.nwdaf.accuracy.state import AccuracyState
from nfsim.nf.nwdaf.analytics import limits, thresholds
from nfsim.nf.nwdaf.analytics.answers import Answer
from nfsim.nf.nwdaf.analytics.thresholds import ThresholdState
from nfsim.nf.nwdaf.analytics.windows import end_of_reports
from nfsim.nf.nwdaf.events_subscription.answers import Answers
from nfsim.nf.nwdaf.events_subscription.events import SubscribedEvent
from nfsim.nf.nwdaf.events_subscription.reports import EventReport, encode
from nfsim.nf.nwdaf.events_subscription.state import EventState
from nfsim.nf.nwdaf.models.runner import ModelError
from nfsim.plugin import SECOND, Problem, dump_json

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.accuracy.predictions import Prediction
    from nfsim.nf.nwdaf.events_subscription.accuracy import AccuracyReport, EarlierStates

UNCOUNTED = -1
"""In place of an event's place: the report of accuracy alone, which maxReportNbr leaves out."""
MALFORMED = (LookupError, TypeError, AttributeError, ValueError)
"""What an analytic raises when it compares a result that lacks what its own results have."""


def _previous(state: EventState) -> ThresholdState:
    return msgspec.json.decode(state.previous, type=ThresholdState)


class Evaluation(msgspec.Struct):
    """The evaluation of a subscription's events at one time. It updates their states in place."""

    answers: Answers
    started: int
    """When the subscription was created or last updated."""
    reports_at_once: bool = True
    """False for a transferred subscription, which has had its immediate report."""
    reports: dict[int, EventReport] = msgspec.field(default_factory=dict)
    """By the event's place in eventSubscriptions."""
    due_times: list[int] = msgspec.field(default_factory=list)
    """The times at which a report may be due even if no new observation is loaded."""
    postponed: set[int] = msgspec.field(default_factory=set)
    """The places of the events that have more crossings than one report could hold."""
    failures: list[str] = msgspec.field(default_factory=list)
    """Why events have begun to fail."""
    results: int = 0
    """How many the events have had so far, after maxObjectNbr."""
    size: int = 0
    """The bytes of all their results."""
    earlier: "EarlierStates" = msgspec.field(default_factory=dict)
    """For an update: the states of accuracy that its events can continue."""
    _comparisons: int = 0
    _accuracy: "dict[int, AccuracyReport]" = msgspec.field(default_factory=dict)

    @property
    def now(self) -> int:
        return self.answers.now

    @property
    def predictions(self) -> "list[Prediction]":
        """Those that are to be kept."""
        return [each.prediction for each in self._accuracy.values() if each.prediction]

    def start(self, index: int, event: SubscribedEvent) -> EventState | Problem:
        """Return the first state of a new event, or a Problem if its past window has no data."""
        next_period = event.rules.next_tick(self.started, self.now)
        state = EventState(index, next_period=next_period, needed_by=event.needed_by)
        self._start_accuracy(event, state)
        window, immediate = self._window(event), event.rules.immediate and self.reports_at_once
        try:
            if immediate or (window.given and not window.future):
                found = self.answers.to(event)
                if found.unavailable:
                    return found.unavailable
                if immediate:
                    self._report_at_once(event, state, found)
        except ModelError as error:
            if immediate:  # or else its first evaluation tells the consumer
                self._fail(event, state, error.detail)
        return state

    def _report_at_once(self, event: SubscribedEvent, state: EventState, found: Answer) -> None:
        examine = self.answers.analytics.examine
        limits.check_results(self.results + found.count(), "/evtReq/immRep")
        self._count_results(found)
        self._read_accuracy(event, state)
        results = examine(thresholds.current_results, found)
        self._remember(state, examine(thresholds.state_after_report, found))
        self._report(event, state, found, results)
        state.over = self._is_last(event, state)

    def evaluate(self, event: SubscribedEvent, state: EventState) -> None:
        """Add the event's report if one is due, and the times of its next evaluations."""
        if state.in_transfer:
            return
        self._start_accuracy(event, state)
        self._read_accuracy(event, state)
        if not state.over:
            self._evaluate_analytics(event, state)
        if state.accuracy:
            self._report_accuracy(event, state, state.accuracy)

    def _evaluate_analytics(self, event: SubscribedEvent, state: EventState) -> None:
        rules = event.rules
        monitoring = rules.until is None or self.now <= rules.until
        period_over = state.next_period is not None and state.next_period <= self.now
        needed_now = state.needed_by is not None and state.needed_by <= self.now and monitoring
        if period_over or needed_now or (monitoring and rules.method != "PERIODIC"):
            try:
                self._compute(event, state, needed_now)
                state.failed = False
            except Problem as error:
                self._fail(event, state, error.detail)
            state.over = self._is_last(event, state)
        if state.over:
            return
        if period_over:
            state.next_period = rules.next_tick(self.started, self.now)
        self._schedule(event, state)

    def _is_last(self, event: SubscribedEvent, state: EventState) -> bool:
        """Whether the evaluation that was just made is the last, since its end has come."""
        end = end_of_reports(event.question.requirement)
        if end is None or end > self.now or state.index in self.postponed:
            return False
        # A window that was past from the start waits for its observations to be loaded.
        has_reported = event.rules.method == "PERIODIC" and state.index in self.reports
        return end > self.started or has_reported

    def _compute(self, event: SubscribedEvent, state: EventState, needed_now: bool) -> None:
        limits.check_report(self.results, self.size, self._comparisons)  # before computing more
        found, examine = self.answers.to(event), self.answers.analytics.examine
        self._count_results(found)
        if event.rules.method == "ON_EVENT_DETECTION":
            results, detected, postponed = self._detect(found, state)
            self._remember(state, detected)
            if postponed:
                self.postponed.add(state.index)
        else:
            results = examine(thresholds.current_results, found)
        self._report(event, state, found, results)
        if found.lacks_data and self._owes_statistics(event):
            failure = {"event": event.name, "failNotifyCode": "UNAVAILABLE_DATA"}
            self._add(state.index, [failure], scripted=False)
            state.needed_by = None
        elif needed_now:
            state.needed_by = None
            if not found.results:  # 4.2.2.4.2
                failure = {"event": event.name, "failNotifyCode": errors.UNSATISFIED_TIME}
                self._add(state.index, [failure], scripted=found.scripted)

    def _owes_statistics(self, event: SubscribedEvent) -> bool:
        """Whether to report that there are none: at a period, or at the end of a window."""
        end = event.question.requirement.endTs
        has_ended = end is not UNSET and self.started < end <= self.now
        is_due = event.rules.method == "PERIODIC" or has_ended
        return is_due and event.question.offers("StatisticsFailure")

    def _detect(self, found: Answer, state: EventState) -> thresholds.Detection:
        examine = self.answers.analytics.examine
        try:
            return examine(thresholds.detect, found, _previous(state))
        except MALFORMED:
            if not state.inherited:
                raise
            return examine(thresholds.detect, found, ThresholdState())

    def _count_results(self, found: Answer) -> None:
        self.results += found.count()
        self.size += found.size
        limits.check_report(self.results, self.size)

    def _remember(self, state: EventState, detected: ThresholdState) -> None:
        self._comparisons += len(detected.beyond)
        limits.check_report(comparisons=self._comparisons)
        state.previous, state.inherited = msgspec.Raw(dump_json(detected)), False

    def _fail(self, event: SubscribedEvent, state: EventState, reason: str) -> None:
        """Report that the event has failed, once until it has had an answer again."""
        if not state.failed:
            failure = {"event": event.name, "failNotifyCode": "OTHER"}
            self._add(state.index, [failure], scripted=False)
            self.failures.append(f"{event.name}: {reason}")
        state.failed, state.needed_by = True, None

    def _report(
        self, event: SubscribedEvent, state: EventState, found: Answer, results: list[Object]
    ) -> None:
        notifications = replace(found, results=results).notifications(event.name)
        if accuracy := self._accuracy.get(state.index):
            content = self.answers.predicted.get(event.key)
            notifications = accuracy.with_analytics(found, content, notifications)
        if notifications:
            self._add(state.index, notifications, scripted=found.scripted)
            state.needed_by = None

    def _start_accuracy(self, event: SubscribedEvent, state: EventState) -> None:
        if not state.accuracy and (event.accuracy or event.pauses or self.earlier):
            from nfsim.nf.nwdaf.events_subscription.accuracy import first_state

            state.accuracy = first_state(event, self.earlier, self.started, self.now)

    def _read_accuracy(self, event: SubscribedEvent, state: EventState) -> None:
        if state.accuracy:
            from nfsim.nf.nwdaf.events_subscription.accuracy import AccuracyReport

            report = AccuracyReport(self.answers.reading, event, state.accuracy, self.started)
            self._accuracy[state.index] = report

    def _report_accuracy(
        self, event: SubscribedEvent, state: EventState, accuracy: AccuracyState
    ) -> None:
        """Add what has not gone with the event's analytics."""
        report = self._accuracy[state.index]
        if report.wants_update() and not (state.over or state.index in self.reports):
            try:
                self._count_results(found := self.answers.to(event))
                results = self.answers.analytics.examine(thresholds.current_results, found)
                self._report(event, state, found, results)
            except Problem as error:
                self._fail(event, state, error.detail)
        if notifications := report.alone(is_over=state.over):
            self._add(UNCOUNTED, notifications, scripted=False)
        if accuracy.next_period is not None:
            self.due_times.append(accuracy.next_period)

    def _add(self, index: int, notifications: list[Object], *, scripted: bool) -> None:
        empty = EventReport(encoded=[], scripted=scripted)
        self.reports.setdefault(index, empty)["encoded"] += encode(notifications)

    def _schedule(self, event: SubscribedEvent, state: EventState) -> None:
        times = [state.next_period, state.needed_by]
        if event.rules.method != "PERIODIC":
            times.append(self.answers.next_change(event))
            if state.index in self.postponed:
                times.append(self.now + SECOND)
            if event.analytic.cleared and _previous(state).results:
                times.append(self._window_renewed_at(event))
        self.due_times += [time for time in times if time is not None]

    def _window_renewed_at(self, event: SubscribedEvent) -> int | None:
        """Return when every present observation will have left a sliding window."""
        window = self._window(event)
        return None if window.given or window.latest else self.now + window.length + SECOND

    def _window(self, event: SubscribedEvent) -> Window:
        return self.answers.analytics.window(event.question, self.now)
