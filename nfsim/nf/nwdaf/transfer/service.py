"""What transfers add to the plugin, apart from the routes of `routes.with_transfers`."""

from nfsim.nf.nwdaf.transfer import routes, tables
from nfsim.nf.nwdaf.transfer.subscriptions import CANCELLATION, HANDOVER
from nfsim.nf.nwdaf.transfer.transfers import Transfers
from nfsim.plugin import Service

SERVICE = Service(
    "transfer",
    controls=routes.CONTROLS,
    migrations=tables.MIGRATIONS,
    deadlines={HANDOVER: Transfers.on_handover, CANCELLATION: Transfers.on_cancellation},
)
