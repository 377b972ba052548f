"""What Nnrf_NFManagement declares. Its handlers are called with an NfManagement."""

from nfsim.nf.nrf.nf_management.listings import list_instances, list_subscriptions
from nfsim.nf.nrf.nf_management.migrations import MIGRATIONS
from nfsim.nf.nrf.nf_management.routes import API
from nfsim.plugin import Service

SERVICE = Service(
    "nf_management",
    apis=(API,),
    migrations=MIGRATIONS,
    listings={"NF instances": list_instances, "Subscriptions": list_subscriptions},
)
