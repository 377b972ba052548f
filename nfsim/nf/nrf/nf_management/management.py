"""The object that the handlers of Nnrf_NFManagement are called with."""

from nfsim.nf.nrf.nf_management.profiles import Profiles
from nfsim.nf.nrf.nf_management.subscriptions import StatusSubscriptions
from nfsim.nf.nrf.settings import Ctx


class NfManagement:
    def __init__(self, ctx: Ctx) -> None:
        self.ctx = ctx
        self.subscriptions = StatusSubscriptions(ctx)
        self.profiles = Profiles(ctx, self.subscriptions)

    async def start(self) -> None:
        await self.ctx.store.write(self.profiles.restart_heartbeat_timers)
        self.ctx.tasks.spawn(self.profiles.monitor_heartbeats())
