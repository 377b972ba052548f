"""What Nnrf_NFManagement declares. Its handlers are called with an NfManagement."""

from nfsim.nf.nrf.nf_management.listings import list_instances, list_subscriptions
from nfsim.nf.nrf.nf_management.management import NfManagement
from nfsim.nf.nrf.nf_management.routes import API
from nfsim.nf.nrf.nf_management.subscriptions import CALLBACK, EXPIRY
from nfsim.plugin import Deadline, Outcome, Service, Transaction


def _on_expiry(nfm: NfManagement, tx: Transaction, deadline: Deadline) -> None:
    nfm.subscriptions.end(tx, deadline.key, keep_pending=True)


def _on_outcome(nfm: NfManagement, tx: Transaction, outcome: Outcome) -> None:
    if outcome.gone and outcome.queue:
        nfm.subscriptions.end(tx, outcome.queue)


SERVICE = Service(
    "nf_management",
    apis=(API,),
    deadlines={EXPIRY: _on_expiry},
    outcomes={CALLBACK: _on_outcome},
    listings={"NF instances": list_instances, "Subscriptions": list_subscriptions},
)
