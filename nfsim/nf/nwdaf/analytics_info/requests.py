"""Computing the answer to one analytics request."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from msgspec import UNSET

from nfsim.analytics import Analytic, Question
from nfsim.nf.nwdaf import errors
from nfsim.nf.nwdaf.accuracy.names import FEATURE as ACCURACY
from nfsim.nf.nwdaf.analytics.answers import Answer
from nfsim.nf.nwdaf.analytics.questions import period_problem
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.analytics.windows import spans_now
from nfsim.nf.nwdaf.analytics_info.errors import too_late
from nfsim.plugin import Context

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.accuracy.predictions import KeptPredictions


class AnalyticsInfo:
    def __init__(
        self, ctx: Context, analytics: Analytics, kept: "Callable[[], KeptPredictions]"
    ) -> None:
        self._kept = kept
        self._ctx = ctx
        self.analytics = analytics

    async def answer(self, analytic: Analytic, question: Question) -> Answer:
        """Compute the analytics. Raises a Problem if the times in `ana-req` cannot be met."""
        now, needed_by = self._ctx.now(), question.requirement.timeAnaNeeded
        if spans_now(question.requirement, now):
            raise errors.spans_now("query ana-req", now)
        window = self.analytics.window(question, now)
        if problem := period_problem(analytic, question, window, "query ana-req"):
            raise problem
        if question.filters.accuReq and question.agrees(ACCURACY):
            answer = await self._with_accuracy(analytic, question, now)
        else:
            answer = await self.analytics.scan(self.analytics.answer, analytic, question, now)
        if needed_by is not UNSET and needed_by < (ready := self._ctx.now()):
            raise too_late(
                needed_by, ready, max(ready - now, 0) if question.agrees("EneNA") else None
            )
        return answer

    async def _with_accuracy(self, analytic: Analytic, question: Question, now: int) -> Answer:
        from nfsim.nf.nwdaf.analytics_info.accuracy import answer_with_accuracy

        answer, prediction = await self.analytics.scan(
            answer_with_accuracy, self.analytics, analytic, question, now
        )
        if prediction:
            await self._ctx.store.write(self._kept().keep, [prediction])
        return answer
