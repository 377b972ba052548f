"""What Nudsf_DataRepository declares. Its handlers are called with a DataRepository."""

from nfsim.nf.udsf.data_repository import inspection, records
from nfsim.nf.udsf.data_repository.listings import list_records, list_subscriptions
from nfsim.nf.udsf.data_repository.migrations import MIGRATIONS
from nfsim.nf.udsf.data_repository.routes import API
from nfsim.nf.udsf.data_repository.tables.records import TTL
from nfsim.plugin import Service

SERVICE = Service(
    "data_repository",
    apis=(API,),
    controls=inspection.CONTROLS,
    migrations=MIGRATIONS,
    deadlines={TTL: records.on_ttl},
    listings={"Records": list_records, "Subscriptions": list_subscriptions},
)
