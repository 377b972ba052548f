"""The Data Collection AF as a plugin."""

from collections.abc import Callable

from nfsim.datatypes.base import Object
from nfsim.nf.dcaf import exposure, listings, reporting, retention, routes, seed, subscriptions
from nfsim.nf.dcaf.errata import ERRATA
from nfsim.nf.dcaf.events import EVENTS
from nfsim.nf.dcaf.settings import Ctx, DcafSettings
from nfsim.nf.dcaf.tables.schema import MIGRATIONS
from nfsim.plugin import Deadline, Outcome, Plugin, Transaction


def _with_context(
    handle: Callable[[Transaction, Ctx, Deadline], None],
) -> Callable[["Dcaf", Transaction, Deadline], None]:
    return lambda nf, tx, deadline: handle(tx, nf.ctx, deadline)


async def _authorize(nf: "Dcaf", deadline: Deadline) -> None:
    await subscriptions.authorize_later(nf.ctx, deadline)


def _on_outcome(nf: "Dcaf", tx: Transaction, outcome: Outcome) -> None:
    if outcome.gone and outcome.queue:
        exposure.end(tx, nf.ctx, outcome.queue)


class Dcaf(Plugin[DcafSettings]):
    name = "dcaf"
    nf_type = "AF"
    settings_type = DcafSettings
    migrations = MIGRATIONS
    apis = (routes.PROVISIONING, routes.REPORTING, routes.EXPOSURE)
    errata = ERRATA
    deadlines = {
        reporting.IDLE: _with_context(reporting.on_idle),
        retention.SWEEP: _with_context(retention.sweep),
        exposure.REPORT: _with_context(exposure.on_report),
        exposure.END: _with_context(exposure.on_end),
        exposure.AUTHORIZE: _authorize,
    }
    outcomes = {exposure.NOTIFICATION: _on_outcome}
    listings = {
        "Provisioning sessions": listings.provisioning_sessions,
        "Data Access Profiles": listings.profiles,
        "Reporting sessions": listings.reporting_sessions,
        "Subscriptions": listings.subscriptions,
    }

    def seed(self, tx: Transaction) -> None:
        seed.load(tx, self.ctx)

    async def start(self) -> None:
        await self.ctx.store.write(retention.sweep, self.ctx)  # the setting may have changed

    def profile(self) -> Object:
        return {"trustAfInfo": {"afEvents": list(EVENTS)}}
