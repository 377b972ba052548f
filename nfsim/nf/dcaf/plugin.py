"""The Data Collection AF as a plugin."""

from nfsim.datatypes.base import Object
from nfsim.nf.dcaf import retention
from nfsim.nf.dcaf.data_reporting.reporting import Reporting
from nfsim.nf.dcaf.data_reporting.service import SERVICE as REPORTING
from nfsim.nf.dcaf.data_reporting_provisioning import seed
from nfsim.nf.dcaf.data_reporting_provisioning.provisioning import Provisioning
from nfsim.nf.dcaf.data_reporting_provisioning.service import SERVICE as PROVISIONING
from nfsim.nf.dcaf.errata import ERRATA
from nfsim.nf.dcaf.event_exposure.service import SERVICE as EVENT_EXPOSURE
from nfsim.nf.dcaf.event_exposure.subscriptions import EventExposure
from nfsim.nf.dcaf.events import EVENTS
from nfsim.nf.dcaf.migrations import RELEASED
from nfsim.nf.dcaf.settings import DcafContext, DcafSettings
from nfsim.plugin import Plugin, Transaction


class Dcaf(Plugin[DcafSettings]):
    name = "dcaf"
    nf_type = "AF"
    settings_type = DcafSettings
    migrations = RELEASED
    services = (PROVISIONING, REPORTING, EVENT_EXPOSURE)
    errata = ERRATA
    deadlines = {retention.SWEEP: lambda nf, tx, deadline: retention.sweep(tx, nf.ctx)}

    def __init__(self, ctx: DcafContext) -> None:
        super().__init__(ctx)
        self.event_exposure = exposure = EventExposure(ctx)
        self.data_reporting = Reporting(ctx, exposure.on_records)
        self.data_reporting_provisioning = Provisioning(ctx, exposure.on_provisioning_change)

    def seed(self, tx: Transaction) -> None:
        seed.load(tx, self.data_reporting_provisioning)

    async def start(self) -> None:
        await self.ctx.store.write(retention.sweep, self.ctx)  # the setting may have changed

    def profile(self) -> Object:
        return {"trustAfInfo": {"afEvents": list(EVENTS)}}
