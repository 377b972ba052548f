"""The Data Collection AF as a plugin."""

from nfsim.datatypes.base import Object
from nfsim.exposure import Retention
from nfsim.nf.dcaf import tables
from nfsim.nf.dcaf.data_reporting.reporting import Reporting
from nfsim.nf.dcaf.data_reporting.service import SERVICE as REPORTING
from nfsim.nf.dcaf.data_reporting_provisioning import seed
from nfsim.nf.dcaf.data_reporting_provisioning.provisioning import Provisioning
from nfsim.nf.dcaf.data_reporting_provisioning.service import SERVICE as PROVISIONING
from nfsim.nf.dcaf.errata import ERRATA
from nfsim.nf.dcaf.event_exposure.service import SERVICE as EVENT_EXPOSURE
from nfsim.nf.dcaf.event_exposure.subscriptions import EventSubscriptions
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

    def __init__(self, ctx: DcafContext) -> None:
        super().__init__(ctx)
        seconds = ctx.settings.retention
        retention = Retention(
            ctx, "sweep", seconds, tables.oldest, tables.remove_expired, pause_seconds=60
        )
        self.event_exposure = exposure = EventSubscriptions(ctx, retention)
        self.data_reporting = Reporting(
            ctx, retention, exposure.on_records, exposure.backlog.admit_report
        )
        self.data_reporting_provisioning = Provisioning(
            ctx, exposure.on_provisioning_change, exposure.backlog.write_change
        )

    def seed(self, tx: Transaction) -> None:
        seed.load(tx, self.data_reporting_provisioning)

    def profile(self) -> Object:
        return {"trustAfInfo": {"afEvents": list(EVENTS)}}
