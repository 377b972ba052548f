"""TermRequest: a control route has the NWDAF ask a consumer to end its subscription."""

from typing import Literal

from nfsim.datatypes.base import Message
from nfsim.nf.nwdaf.events_subscription.subscriptions import EventsSubscription
from nfsim.plugin import SECOND, Call, Problem, Response, Route, Transaction

_KEPT_FOR = 3_600 * SECOND  # for the consumer's DELETE


class Termination(Message):
    termCause: Literal["USER_CONSENT_REVOKED", "NWDAF_OVERLOAD", "UE_LEFT_AREA"]


async def request_termination(service: EventsSubscription, call: Call[Termination]) -> Response:
    """Ends an analytics subscription with a last notification (TS 29.520 4.2.2.4.2)."""

    def write(tx: Transaction) -> None:
        subscription = service.require(tx, call.path["subscriptionId"])
        if subscription.finished:
            raise Problem(409, None, "the subscription has sent its last notification already")
        if not service.allows(subscription.document, "TermRequest"):
            raise Problem(409, None, "the subscription has not agreed the feature TermRequest")
        # The schema wants eventNotifications even here, so the events are named without results.
        asked = subscription.document["eventSubscriptions"]
        served = [asked[state.index] for state in subscription.state]
        names = dict.fromkeys(each["event"] for each in served or asked)
        body = {
            "subscriptionId": subscription.id,
            "eventNotifications": [{"event": name} for name in names],
            "termCause": call.body.termCause,
        }
        if (correlation_id := subscription.endpoints[0].correlation_id) is not None:
            body["notifCorrId"] = correlation_id
        service.send(tx, subscription, [body])
        service.finish(tx, subscription, service.ctx.now() + _KEPT_FOR)

    await service.ctx.store.write(write)
    return Response(204)


ROUTE = Route(
    "POST",
    "/subscriptions/{subscriptionId}/termination",
    "RequestTermination",
    request_termination,
    body=Termination,
    responses={204: None},
)
