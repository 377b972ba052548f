"""The operations of Naf_EventExposure."""

from msgspec import UNSET

from nfsim.datatypes.af_events import AfEventExposureSubsc
from nfsim.datatypes.base import Object
from nfsim.nf.dcaf.event_exposure import subscriptions
from nfsim.nf.dcaf.event_exposure.subscriptions import EventExposure
from nfsim.nf.dcaf.event_exposure.tables import Subscription
from nfsim.nf.dcaf.identity import consumer_type
from nfsim.plugin import Call, FeatureTable, Response, json_response

FEATURES = FeatureTable(
    {
        1: "ServiceExperience",
        2: "UeMobility",
        3: "UeCommunication",
        5: "ES3XX",
        6: "EneNA",
        8: "PerformanceData",
        10: "CollectiveBehaviour",
        11: "ServiceExperienceExt",
        12: "MSQoeMetrics",
        13: "MSConsumption",
        16: "MSAccessActivity",
        17: "DataAccProfileId",
    }
)
"""Of Naf_EventExposure. docs/dcaf.md says where the numbers come from."""


def _in_common(offered: str) -> Object:
    return {"suppFeat": FEATURES.negotiate(offered)}


async def _authorized(
    service: EventExposure, call: Call[AfEventExposureSubsc], subscription_id: str
) -> Subscription:
    subscriptions.check(call.body, service.ctx.now())
    uri = call.callback_uri(call.body.notifUri, "/notifUri")
    document = {name: value for name, value in call.document.items() if name != "eventNotifs"}
    if call.body.suppFeat is not UNSET:
        document |= _in_common(call.body.suppFeat)
    consumer = consumer_type(call.caller_type, call.headers.get("user-agent", ""))
    verdicts = await subscriptions.authorize(service.ctx, document, consumer)
    return Subscription(subscription_id, document, uri, consumer, verdicts, service.ctx.now())


def _with_report(subscription: Subscription, events: list[Object]) -> Object:
    return subscription.document | ({"eventNotifs": events} if events else {})


async def subscribe(service: EventExposure, call: Call[AfEventExposureSubsc]) -> Response:
    new = await _authorized(service, call, service.ctx.new_id())
    events = await service.ctx.store.write(subscriptions.create, service.ctx, new)
    return json_response(
        201, _with_report(new, events), {"location": call.url("subscriptions", new.id)}
    )


async def read_subscription(service: EventExposure, call: Call) -> Response:
    document = subscriptions.find(service.ctx.store.read, call.path["subscriptionId"]).document
    if "supp-feat" in call.query:
        document |= _in_common(call.query["supp-feat"])
    return json_response(200, document)


async def replace_subscription(
    service: EventExposure, call: Call[AfEventExposureSubsc]
) -> Response:
    old = subscriptions.find(service.ctx.store.read, call.path["subscriptionId"])
    new = await _authorized(service, call, old.id)
    events = await service.ctx.store.write(subscriptions.replace, service.ctx, new)
    return json_response(200, _with_report(new, events))


async def unsubscribe(service: EventExposure, call: Call) -> Response:
    await service.ctx.store.write(subscriptions.delete, service.ctx, call.path["subscriptionId"])
    return Response(204)
