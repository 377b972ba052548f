"""Computing the answer to one analytics request."""

from msgspec import UNSET

from nfsim.nf.nwdaf import answers, errors
from nfsim.nf.nwdaf.analytics.base import Analytic
from nfsim.nf.nwdaf.analytics_info.errors import too_late
from nfsim.nf.nwdaf.question import Question
from nfsim.nf.nwdaf.window import spans_now
from nfsim.plugin import Context


class AnalyticsInfo:
    def __init__(self, ctx: Context, default_window: float) -> None:
        self._ctx = ctx
        self._default_window = default_window

    async def answer(self, analytic: Analytic, question: Question) -> answers.Answer:
        """Compute the analytics. Raises a Problem if the times in `ana-req` cannot be met."""
        now, needed_by = self._ctx.now(), question.requirement.timeAnaNeeded
        if spans_now(question.requirement, now):
            raise errors.spans_now("query ana-req", now)
        answer = await self._ctx.store.scan(
            answers.answer, analytic, question, now, self._default_window
        )
        if needed_by is not UNSET and needed_by < (ready := self._ctx.now()):
            raise too_late(needed_by, ready, max(ready - now, 0))
        return answer
