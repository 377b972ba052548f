"""The operations of Nnwdaf_EventsSubscription."""

from msgspec import UNSET

from nfsim.datatypes.nwdaf import NnwdafEventsSubscription
from nfsim.nf.nwdaf.analytics.answers import SCRIPTED
from nfsim.nf.nwdaf.events_subscription.subscriptions import EventsSubscription, Opened
from nfsim.plugin import Call, Problem, Response, json_response


async def create_subscription(
    service: EventsSubscription, call: Call[NnwdafEventsSubscription]
) -> Response:
    subscription_id = service.ctx.new_id()
    opened = await _put(service, call, subscription_id, new=True)
    location = call.url("subscriptions", subscription_id)
    return json_response(201, opened.document, {"location": location})


async def update_subscription(
    service: EventsSubscription, call: Call[NnwdafEventsSubscription]
) -> Response:
    opened = await _put(service, call, call.path["subscriptionId"], new=False)
    return json_response(200, opened.document)


async def _put(
    service: EventsSubscription,
    call: Call[NnwdafEventsSubscription],
    subscription_id: str,
    *,
    new: bool,
) -> Opened:
    if call.body.notificationURI is UNSET:
        raise Problem.missing("/notificationURI")
    uri = call.callback_uri(call.body.notificationURI, "/notificationURI")
    opened = await service.put(subscription_id, uri, call.document, call.validator, new=new)
    if opened.scripted:
        call.mark(SCRIPTED)
    return opened


async def delete_subscription(service: EventsSubscription, call: Call[None]) -> Response:
    await service.delete(call.path["subscriptionId"])
    return Response(204)
