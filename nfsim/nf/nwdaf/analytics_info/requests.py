"""Computing the answer to one analytics request."""

from msgspec import UNSET

from nfsim.analytics import Analytic, Question
from nfsim.nf.nwdaf import errors
from nfsim.nf.nwdaf.analytics.answers import Answer
from nfsim.nf.nwdaf.analytics.questions import period_problem
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.analytics.windows import spans_now
from nfsim.nf.nwdaf.analytics_info.errors import too_late
from nfsim.plugin import Context


class AnalyticsInfo:
    def __init__(self, ctx: Context, analytics: Analytics) -> None:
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
        answer = await self.analytics.scan(self.analytics.answer, analytic, question, now)
        if needed_by is not UNSET and needed_by < (ready := self._ctx.now()):
            raise too_late(
                needed_by, ready, max(ready - now, 0) if question.agrees("EneNA") else None
            )
        return answer
