"""What Nnwdaf_DataManagement adds to the plugin."""

from nfsim.nf.nwdaf.data_management import routes, tables
from nfsim.nf.nwdaf.data_management.subscriptions import DELIVER_LOAD, REPLAY, DataManagement
from nfsim.plugin import Service

SERVICE = Service(
    "data_management",
    apis=(routes.API, routes.CALLBACKS),
    migrations=tables.MIGRATIONS,
    deadlines={
        REPLAY: DataManagement.replay,
        DELIVER_LOAD: DataManagement.deliver_load,
    },
    listings={"Data subscriptions": DataManagement.listing},
)
