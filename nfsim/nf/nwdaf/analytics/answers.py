"""The answer to a question, and the messages that carry it."""

import msgspec
from msgspec import UNSET

from nfsim.analytics import Analytic, Question, Window
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics.shaping import in_default_order, in_subsets
from nfsim.plugin import Problem

SCRIPTED = "scripted"
"""The journal's mark for a message that carries a scripted answer."""


class Answer(msgspec.Struct, frozen=True):
    analytic: Analytic
    question: Question
    window: Window
    results: list[Object]
    """All results. maxObjectNbr and maxSupiNbr are applied when a message is made of them."""
    times: Object
    """The attributes timeStampGen, and for a prediction start and expiry."""
    size: int
    """The bytes of all results as JSON."""
    scripted: bool = False
    unavailable: Problem | None = None
    """The error to answer with, if nothing was observed in a past window that was given."""
    lacks_data: bool = False
    """With StatisticsFailure: nothing was observed in a past window, given or not."""

    def analytics_data(self) -> Object | None:
        """The AnalyticsData, or None if there is no result."""
        results = self.limited()
        return {**self.times, self.analytic.attribute: results} if results else None

    def notifications(self, event: str) -> list[Object]:
        """The EventNotifications, of which there are none without a result."""
        head, results = {"event": event, **self.times}, self.limited()
        if self.analytic.single_attribute:
            return [head | {self.analytic.single_attribute: result} for result in results]
        return [head | {self.analytic.attribute: results}] if results else []

    def count(self) -> int:
        """How many results a message holds."""
        most = self.question.requirement.maxObjectNbr
        return len(self.results) if self.scripted or most is UNSET else min(len(self.results), most)

    def limited(self) -> list[Object]:
        """The results as a message holds them."""
        if self.scripted:
            return self.results
        asked = self.question.requirement
        results = in_subsets(self.analytic, self.question, self.results)
        results = results if asked.maxObjectNbr is UNSET else results[: asked.maxObjectNbr]
        results = in_default_order(self.analytic, self.question, results)
        if asked.maxSupiNbr is UNSET:
            return results
        cut = (
            result | {"supis": result.get("supis", [])[: asked.maxSupiNbr]} for result in results
        )
        return [{name: value for name, value in result.items() if value != []} for result in cut]
