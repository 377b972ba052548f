"""The object that the handlers of Nudsf_Timer are called with."""

from nfsim.nf.udsf.changes import Changes
from nfsim.nf.udsf.deletions import Deletions
from nfsim.nf.udsf.settings import Ctx
from nfsim.nf.udsf.timer.tables import TIMER, TIMERS


class TimerService:
    def __init__(self, ctx: Ctx) -> None:
        self.ctx = ctx
        self.changes = Changes()
        self.deletions = Deletions(ctx, TIMERS, self.changes, TIMER)
