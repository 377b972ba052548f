"""From a question to its answer: the one way in which any part of the NWDAF gets analytics.

analytic = BY_EVENT[subscription.event]          # analytics.catalogue
question = question_of(subscription)             # or Question(filters, target, requirement)
check(analytic, Conditions(question, validator, pointer))
found = await ctx.store.scan(answer, analytic, question, ctx.now(), settings.window)
found.notifications(subscription.event)          # or found.analytics_data()
"""

from dataclasses import dataclass

from msgspec import UNSET

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.nf.nwdaf import errors, observations, overrides
from nfsim.nf.nwdaf.analytics.base import Analytic
from nfsim.nf.nwdaf.analytics.study import Study
from nfsim.nf.nwdaf.conditions import Conditions
from nfsim.nf.nwdaf.question import Question
from nfsim.nf.nwdaf.window import Window, window_at
from nfsim.plugin import Problem, Reader

SCRIPTED = "scripted"


@dataclass(frozen=True)
class Answer:
    analytic: Analytic
    question: Question
    window: Window
    results: list[Object]
    """All of them: the limits of the question apply when they are put into a message."""
    times: Object
    """timeStampGen, and for a prediction start and expiry."""
    scripted: bool = False
    unavailable: Problem | None = None
    """Set if nothing at all was observed in the past window that was given."""

    def analytics_data(self) -> Object | None:
        """The AnalyticsData, or None if there is nothing to say."""
        results = self._limited()
        return {**self.times, self.analytic.attribute: results} if results else None

    def notifications(self, event: str) -> list[Object]:
        """The EventNotifications: none if there is nothing to say, and one for each slice."""
        head, results = {"event": event, **self.times}, self._limited()
        if self.analytic.attribute == "sliceLoadLevelInfos":
            return [head | {"sliceLoadLevelInfo": result} for result in results]
        return [head | {self.analytic.attribute: results}] if results else []

    def _limited(self) -> list[Object]:
        if self.scripted:
            return self.results
        asked = self.question.requirement
        results = (
            self.results if asked.maxObjectNbr is UNSET else self.results[: asked.maxObjectNbr]
        )
        if asked.maxSupiNbr is UNSET:
            return results
        cut = (
            result | {"supis": result.get("supis", [])[: asked.maxSupiNbr]} for result in results
        )
        return [{name: value for name, value in result.items() if value != []} for result in cut]


def check(analytic: Analytic, conditions: Conditions) -> None:
    """Raises a 400 for a question that cannot be answered at any time."""
    analytic.check(conditions)
    conditions.window()


def answer(db: Reader, analytic: Analytic, question: Question, now: int, default: float) -> Answer:
    """Run it in `Store.scan`. `default` is the setting `window`."""
    window = window_at(question.requirement, now, default)
    times = {"timeStampGen": format_time(now)}
    if window.future:
        times |= {"start": format_time(window.start), "expiry": format_time(window.end)}
    if (pinned := overrides.find(db, analytic, question)) is not None:
        if pinned.keys() & {"start", "expiry"}:
            times = {"timeStampGen": times["timeStampGen"]}
        results = pinned.pop(analytic.attribute, [])
        return Answer(analytic, question, window, results, times | pinned, scripted=True)
    results = analytic.compute(Study(db, question, window, now))
    unavailable = None if results else _unavailable(db, sorted(analytic.kinds(question)), window)
    return Answer(analytic, question, window, results, times, unavailable=unavailable)


def _unavailable(db: Reader, kinds: list[str], window: Window) -> Problem | None:
    if window.future or not window.given:
        return None
    # A location holds until the next one, so one from before the window is data for it.
    starts = {kind: None if kind == "ue-location" else window.start for kind in kinds}
    if any(observations.exists(db, kind, start, window.stop) for kind, start in starts.items()):
        return None
    return errors.unavailable_data(kinds, window.start, window.end)
