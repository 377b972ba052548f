"""Translates a storage subscription into the subscription that the ADRF makes at its target."""

from nfsim.core.reporting.upstream import Order
from nfsim.datatypes.base import Object
from nfsim.nf.adrf.data_management import shapes
from nfsim.nf.adrf.data_management.features import LOC_EVENTS, MULTI_PROCESSING, UP_EVENTS
from nfsim.plugin import FeatureTable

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
# The features of each target that the ADRF may need (TS 29.520 5.3.8, TS 29.574 5.1.8).
_TARGET_FEATURES = {
    "NWDAF": FeatureTable({1: MULTI_PROCESSING, 5: UP_EVENTS, 6: LOC_EVENTS}),
    "DCCF": FeatureTable({5: LOC_EVENTS, 6: UP_EVENTS}),
}
_FEATURE_OF_ATTRIBUTE = {
    "multiProcInstructs": MULTI_PROCESSING,
    "upfDataSub": UP_EVENTS,
    "gmlcDataSub": LOC_EVENTS,
}


def upstream_request(request: Object, nf_type: str, correlation_id: str) -> Order:
    given = shapes.subscription_in(request)
    assert given
    kind, subscription = given
    collection, callback, correlation = _SERVICES[nf_type, kind]
    if collection == NWDAF_ANALYTICS:
        body = dict(subscription)
    else:
        body = {kind: subscription} | instructions(request, nf_type)
        features = _TARGET_FEATURES[nf_type]
        needed = [
            feature
            for name, feature in _FEATURE_OF_ATTRIBUTE.items()
            if (name in body or name in subscription) and feature in features.values()
        ]
        body |= {"suppFeat": features.mask(*needed)} if needed else {}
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
    """Return the formatting and processing instructions as the target's API names them."""
    passed = {name: request[name] for name in ("formatInstruct",) if name in request}
    processing = request.get("multiProcInstructs") or shapes.as_list(
        request.get("procInstruct", [])
    )
    if not processing:
        return passed
    if nf_type == "DCCF":
        return passed | {"procInstructs": processing}
    if "multiProcInstructs" not in request:
        return passed | {"procInstruct": processing[0]}
    return passed | {"multiProcInstructs": processing}
