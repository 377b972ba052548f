"""A small NRF (TS 29.510), so that a rig needs nothing else."""

from nfsim.nf.nrf import routes, tables
from nfsim.nf.nrf.errata import ERRATA
from nfsim.nf.nrf.listings import LISTINGS
from nfsim.nf.nrf.profiles import Profiles
from nfsim.nf.nrf.settings import NrfSettings
from nfsim.nf.nrf.subscriptions import CALLBACK, EXPIRY, Subscriptions
from nfsim.plugin import Context, Deadline, Outcome, Plugin, Transaction


class Nrf(Plugin[NrfSettings]):
    name = "nrf"
    nf_type = "NRF"
    settings_type = NrfSettings
    migrations = tables.MIGRATIONS
    apis = (routes.MANAGEMENT, routes.DISCOVERY, routes.ACCESS_TOKEN)
    listings = LISTINGS
    errata = ERRATA

    def __init__(self, ctx: Context[NrfSettings]) -> None:
        super().__init__(ctx)
        self.subscriptions = Subscriptions(ctx)
        self.profiles = Profiles(ctx, self.subscriptions)

    async def start(self) -> None:
        await self.ctx.store.write(self.profiles.forgive_silence)
        self.ctx.tasks.spawn(self.profiles.watch())

    def _on_expiry(self, tx: Transaction, deadline: Deadline) -> None:
        self.subscriptions.end(tx, deadline.key, keep_pending=True)

    def _on_outcome(self, tx: Transaction, outcome: Outcome) -> None:
        if outcome.gone and outcome.queue:
            self.subscriptions.end(tx, outcome.queue)

    deadlines = {EXPIRY: _on_expiry}
    outcomes = {CALLBACK: _on_outcome}
