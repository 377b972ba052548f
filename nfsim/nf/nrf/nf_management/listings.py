"""The tables of NF instances and of subscriptions in the console."""

from nfsim.datatypes.base import Object
from nfsim.nf.nrf import views
from nfsim.nf.nrf.nf_management import tables
from nfsim.nf.nrf.nf_management.management import NfManagement
from nfsim.nf.nrf.nf_management.subscriptions import StatusSubscription
from nfsim.plugin import Reader


def list_instances(
    nfm: NfManagement, db: Reader, after: str, limit: int
) -> list[tuple[str, Object]]:
    return [(p["nfInstanceId"], _instance(p)) for p in tables.profiles_after(db, after, limit)]


def _instance(profile: Object) -> Object:
    return {
        "id": profile["nfInstanceId"],
        "type": profile["nfType"],
        "status": profile["nfStatus"],
        "services": ", ".join(service["serviceName"] for service in views.services_of(profile)),
        "heartbeat": profile["heartBeatTimer"],
    }


def list_subscriptions(
    nfm: NfManagement, db: Reader, after: str, limit: int
) -> list[tuple[str, Object]]:
    return [(each.id, _subscription(each)) for each in nfm.subscriptions.page(db, after, limit)]


def _subscription(subscription: StatusSubscription) -> Object:
    return {
        "id": subscription.id,
        "condition": subscription.document.get("subscrCond", "all NFs"),
        "callback": subscription.endpoints[0].uri,
        "due": subscription.document["validityTime"],
    }
