"""What an event with accuReq or pauseFlg reports (TS 23.288 6.2D.2). It only reads the store."""

import secrets
from collections.abc import Iterable

from msgspec import UNSET, structs

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import LATEST
from nfsim.exposure import ReportingRules
from nfsim.nf.nwdaf.accuracy import subjects
from nfsim.nf.nwdaf.accuracy.predictions import Prediction, StoredSubject
from nfsim.nf.nwdaf.accuracy.reading import Accuracy, Reading
from nfsim.nf.nwdaf.accuracy.state import AccuracyState
from nfsim.nf.nwdaf.analytics.answers import Answer
from nfsim.nf.nwdaf.events_subscription.events import SubscribedEvent
from nfsim.plugin import SECOND

EarlierStates = dict[str, list[AccuracyState]]
"""By scope, those of the subscription's revision before an update."""


def scope_of(event: SubscribedEvent) -> str:
    return subjects.scope_of(subjects.subject_of(event.analytic, event.question))


def by_scope(states: Iterable[tuple[SubscribedEvent, AccuracyState]]) -> EarlierStates:
    found: EarlierStates = {}
    for event, state in states:
        found.setdefault(scope_of(event), []).append(state)
    return found


def first_state(
    event: SubscribedEvent, earlier: EarlierStates, started: int, now: int
) -> AccuracyState | None:
    """It continues the first of `earlier` with its scope, which is removed there."""
    same = earlier.get(scope_of(event))
    state = structs.replace(same.pop(0)) if same else AccuracyState(secrets.token_hex(12))
    state.paused = state.paused if event.pauses is None else event.pauses
    state.next_period = _next_period(event, started, now)
    return state if event.accuracy or state.paused else None


def _next_period(event: SubscribedEvent, started: int, now: int) -> int | None:
    period = max((event.accuracy and event.accuracy.accuPeriod) or 0, 0) * SECOND
    if event.rules.method == "ONE_TIME":
        return None
    return ReportingRules(period=period or None, until=_end(event)).next_tick(started, now)


def _end(event: SubscribedEvent) -> int:
    """The last time at which its accuracy is reported."""
    span = event.accuracy and event.accuracy.accuTimeWin
    return min(int(span.stopTime) if span else LATEST, event.rules.until or LATEST)


class AccuracyReport:
    """The part that accuracy has in one evaluation of one event. It updates the state in place."""

    def __init__(
        self, reading: Reading, event: SubscribedEvent, state: AccuracyState, started: int
    ) -> None:
        self._event, self._state, self._now = event, state, reading.now
        self._accuracy = self._read(reading)
        self._indication = self._crossing()
        self._is_due = bool(self._indication)
        if state.next_period is not None and state.next_period <= self._now:
            self._is_due, state.next_period = True, _next_period(event, started, self._now)
        self._cannot_check = not event.analytic.has_statistics
        self._is_sent = False
        self.prediction: Prediction | None = None
        """What is to be kept."""

    def _read(self, reading: Reading) -> Accuracy | None:
        event = self._event
        # A period that ends in time is still reported if its evaluation is late.
        if not event.accuracy or (self._now > _end(event) and self._state.next_period is None):
            return None
        if event.rules.method == "ONE_TIME":  # it is over before its own prediction is
            return reading.of_scope(scope_of(event), event.accuracy)
        return reading.of_origin(self._state.origin, event.accuracy)

    @property
    def _threshold(self) -> int | None:
        asked = self._event.accuracy
        return asked.accuDevThr if asked and asked.accuDevThr is not UNSET else None

    def _crossing(self) -> Object:
        if not self._accuracy:
            return {}
        was_low = self._state.is_low
        self._state.is_low = is_low = self._accuracy.percent < (self._threshold or 0)
        return {} if is_low == was_low else {"pauseInd" if is_low else "resumeInd": True}

    def wants_update(self) -> bool:
        """Whether a new prediction is to go with the news that the earlier ones were wrong."""
        asked, last = self._event.accuracy, self._state.last_output
        if not (asked and asked.updatedAnaFlg and "pauseInd" in self._indication) or last is None:
            return False
        interval = asked.correctionInterval
        return interval is UNSET or self._now <= last + interval * SECOND

    def with_analytics(
        self, found: Answer, content: bytes | None, notifications: list[Object]
    ) -> list[Object]:
        """What is sent of the notifications of an answer. `content` is what can be kept of it."""
        state, asked = self._state, self._event.accuracy
        if content:
            self._keep(found, content, is_output=bool(notifications))
        elif found.window.future:
            self._cannot_check |= bool(found.results) and not found.scripted
        else:
            self._cannot_check |= state.predicted_until is None
        if state.paused or not notifications:
            return []
        if found.window.future:
            state.last_output = self._now
        has_period = asked and asked.accuPeriod and self._event.rules.method != "ONE_TIME"
        is_wanted = self._is_due or self._cannot_check or not has_period
        attributes = self._attributes() if is_wanted else {}
        return [each | attributes for each in notifications]

    def _keep(self, found: Answer, content: bytes, *, is_output: bool) -> None:
        """Of the predictions that cross no threshold, one at a time is kept."""
        event, state, window = self._event, self._state, found.window
        is_next = state.predicted_until is None or state.predicted_until <= self._now
        if not (is_output or is_next):
            return
        state.predicted_until = window.end
        span = event.accuracy and event.accuracy.accuTimeWin
        if not span or span.startTime <= window.end <= span.stopTime:
            subject = StoredSubject.of(event.analytic, event.question)
            self.prediction = Prediction(
                subject, state.origin, self._now, window.start, window.end, content
            )

    def alone(self, *, is_over: bool) -> list[Object]:
        """The notification of what is due, if it has not gone with analytics.

        `is_over` says that the event sends no more of those.
        """
        state = self._state
        if self._accuracy:
            is_due = self._is_due or (is_over and self._accuracy.samples != state.reported_samples)
        else:
            is_due = not state.is_cancelled
        attributes = self._attributes() if is_due and not self._is_sent else {}
        return [{"event": self._event.name} | attributes] if attributes else []

    def _attributes(self) -> Object:
        state, self._is_sent = self._state, True
        if not self._accuracy:
            is_cancelled = self._cannot_check and bool(self._event.accuracy)
            state.is_cancelled |= is_cancelled
            return {"cancelAccuInd": True} if is_cancelled else {}
        info = self._accuracy.info()
        if self._threshold is not None:
            info["anaAccuInd"] = "NOT_MEET" if state.is_low else "MEET"
        state.reported, state.reported_samples = self._now, self._accuracy.samples
        return {"accuInfo": info} | self._indication
