"""What Nudsf_DataRepository declares. Its handlers are called with a DataRepository."""

from nfsim.nf.udsf.data_repository import records, subscriptions
from nfsim.nf.udsf.data_repository.listings import list_records, list_subscriptions
from nfsim.nf.udsf.data_repository.protocol import DATA_CHANGE
from nfsim.nf.udsf.data_repository.routes import API
from nfsim.plugin import Service

SERVICE = Service(
    "data_repository",
    apis=(API,),
    deadlines={
        records.TTL: records.on_ttl,
        subscriptions.NOTICE: subscriptions.on_notice,
        subscriptions.EXPIRY: subscriptions.on_expiry,
    },
    outcomes={DATA_CHANGE: subscriptions.on_outcome},
    listings={"Records": list_records, "Subscriptions": list_subscriptions},
)
