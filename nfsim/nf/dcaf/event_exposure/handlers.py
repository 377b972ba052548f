"""The operation of Naf_EventExposure that the subscription engine does not provide."""

from nfsim.nf.dcaf.event_exposure.subscriptions import EventSubscriptions
from nfsim.plugin import Call, Response, json_response


async def read_subscription(service: EventSubscriptions, call: Call[None]) -> Response:
    """Answer `supp-feat` with the features in common, and leave the agreed ones unchanged."""
    document = service.require(service.ctx.store.read, call.path["subscriptionId"]).document
    if "supp-feat" in call.query:
        document = document | {"suppFeat": service.features.negotiate(call.query["supp-feat"])}
    return json_response(200, document)
