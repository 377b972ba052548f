"""From a storage request to the subscription that the ADRF makes at its target."""

from nfsim.core.base.features import Features
from nfsim.core.reporting.upstream import Order
from nfsim.datatypes.base import Object
from nfsim.nf.adrf import shapes

NWDAF_ANALYTICS = "/nnwdaf-eventssubscription/v1/subscriptions"

# By NF type and kind: the collection, and the attributes for our callback and correlation id.
_SERVICES = {
    ("NWDAF", "anaSub"): (NWDAF_ANALYTICS, "notificationURI", "notifCorrId"),
    ("NWDAF", "dataSub"): ("/nnwdaf-datamanagement/v1/subscriptions", "notificURI", "notifCorrId"),
    ("DCCF", "anaSub"): (
        "/ndccf-datamanagement/v1/analytics-subscriptions",
        "anaNotifUri",
        "anaNotifCorrId",
    ),
    ("DCCF", "dataSub"): (
        "/ndccf-datamanagement/v1/data-subscriptions",
        "dataNotifUri",
        "dataNotifCorrId",
    ),
}
# The attributes that need a feature at the target (TS 29.520 5.3.8, TS 29.574 5.1.8).
_FEATURES = {
    "NWDAF": {"multiProcInstructs": 1, "upfDataSub": 5, "gmlcDataSub": 6},
    "DCCF": {"gmlcDataSub": 5, "upfDataSub": 6},
}


def order_for(request: Object, nf_type: str, correlation_id: str) -> Order:
    given = shapes.subscription_in(request)
    assert given
    kind, subscription = given
    collection, callback, correlation = _SERVICES[nf_type, kind]
    if collection == NWDAF_ANALYTICS:
        body = dict(subscription)
    else:
        body = {kind: subscription} | instructions(request, nf_type)
        needed = [
            n for name, n in _FEATURES[nf_type].items() if name in body or name in subscription
        ]
        body |= {"suppFeat": str(Features.of(needed))} if needed else {}
    instance_id, set_id = request.get("targetNfId"), request.get("targetNfSetId")
    return Order(
        nf_type,
        collection,
        body | {correlation: correlation_id},
        [callback],
        instance_id and instance_id.lower(),
        set_id and set_id.lower(),
    )


def instructions(request: Object, nf_type: str) -> Object:
    """The formatting and processing instructions, in the target's terms."""
    passed = {name: request[name] for name in ("formatInstruct",) if name in request}
    processing = request.get("multiProcInstructs") or shapes.listed(request.get("procInstruct", []))
    if not processing:
        return passed
    if nf_type == "DCCF":
        return passed | {"procInstructs": processing}
    if "multiProcInstructs" not in request:
        return passed | {"procInstruct": processing[0]}
    return passed | {"multiProcInstructs": processing}
