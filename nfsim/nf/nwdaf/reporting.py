"""What a subscription has to report at one moment, and when to look at it again.

This only reads. `subscriptions` stores the outcome and sends it.
"""

from dataclasses import replace

import msgspec

from nfsim.core.reporting.rules import ON_EVENT_DETECTION, PERIODIC
from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf import NnwdafEventsSubscription
from nfsim.datatypes.times import SECOND, format_time
from nfsim.nf.nwdaf import errors, tables, thresholds
from nfsim.nf.nwdaf.answers import Answer, answer
from nfsim.nf.nwdaf.terms import Terms, terms_of
from nfsim.nf.nwdaf.thresholds import Memory
from nfsim.nf.nwdaf.window import Window, window_at
from nfsim.plugin import Problem, Reader


class Progress(msgspec.Struct):
    """How far one accepted event has come. It is stored as JSON."""

    index: int
    """In eventSubscriptions."""
    reports: int = 0
    tick: int | None = None
    """When the next periodic report is due."""
    needed: int | None = None
    """timeAnaNeeded, until the first report or until it has passed."""
    memory: Memory = msgspec.field(default_factory=Memory)


class Round(msgspec.Struct):
    """One look at every event of a subscription. It changes their Progress in place."""

    db: Reader
    subscription: NnwdafEventsSubscription
    started: int
    now: int
    default_window: float
    notifications: list[Object] = msgspec.field(default_factory=list)
    scripted: bool = False
    dues: list[int] = msgspec.field(default_factory=list)
    """The times at which something may have to be reported without any input."""
    live: bool = False
    """Some event may report again."""

    def begin(self, index: int, terms: Terms) -> Progress | Problem:
        """Start an event, or say why its past window cannot be served."""
        tick = terms.rules.next_tick(self.started, self.now)
        progress = Progress(index, tick=tick, needed=terms.needed)
        window = self._window(terms)
        if terms.rules.immediate or (window.given and not window.future):
            found = self._answer(terms)
            if found.unavailable:
                return found.unavailable
            if terms.rules.immediate:
                progress.memory = thresholds.news(found, progress.memory)[1]
                self._report(terms, progress, found, thresholds.standing(found))
        self.live |= not terms.rules.exhausted(progress.reports)
        return progress

    def look(self, progress: Progress) -> None:
        terms = terms_of(self.subscription, progress.index)
        rules = terms.rules
        if rules.exhausted(progress.reports):
            return
        in_time = rules.until is None or self.now <= rules.until
        ticked = progress.tick is not None and progress.tick <= self.now
        pressed = progress.needed is not None and progress.needed <= self.now and in_time
        if ticked or pressed or (in_time and rules.method != PERIODIC):
            self._evaluate(terms, progress, pressed)
        if ticked:
            progress.tick = rules.next_tick(self.started, self.now)
        if not (rules.exhausted(progress.reports) or rules.expired(self.now)):
            self.live = True
            self._plan(terms, progress)

    def _answer(self, terms: Terms) -> Answer:
        return answer(self.db, terms.analytic, terms.question, self.now, self.default_window)

    def _evaluate(self, terms: Terms, progress: Progress, pressed: bool) -> None:
        found = self._answer(terms)
        if terms.rules.method == ON_EVENT_DETECTION:
            results, progress.memory = thresholds.news(found, progress.memory)
        else:
            results = thresholds.standing(found)
        self._report(terms, progress, found, results)
        if pressed:
            progress.needed = None
            if not found.results:  # 4.2.2.4.2
                failure = {"event": terms.event, "failNotifyCode": errors.UNSATISFIED_TIME}
                self.notifications.append(failure | {"timeStampGen": format_time(self.now)})
                self.scripted |= found.scripted
                progress.reports += 1

    def _report(
        self, terms: Terms, progress: Progress, found: Answer, results: list[Object]
    ) -> None:
        if notifications := replace(found, results=results).notifications(terms.event):
            self.notifications += notifications
            self.scripted |= found.scripted
            progress.reports += 1
            progress.needed = None

    def _plan(self, terms: Terms, progress: Progress) -> None:
        dues = [progress.tick, progress.needed, terms.rules.until]
        if terms.rules.method != PERIODIC:
            if (row := tables.next_observation(self.db, terms.kinds, self.now)) is not None:
                dues.append(max(row, self.now + SECOND))  # rows that lie closer are taken together
            if terms.analytic.cleared and progress.memory.results:
                dues.append(self._faded(terms))
        self.dues += [due for due in dues if due is not None]

    def _faded(self, terms: Terms) -> int | None:
        """When all that is in the window now will have left it, if the window moves."""
        window = self._window(terms)
        return None if window.given or window.latest else self.now + window.length + SECOND

    def _window(self, terms: Terms) -> Window:
        return window_at(terms.question.requirement, self.now, self.default_window)
