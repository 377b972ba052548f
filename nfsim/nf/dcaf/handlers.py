"""The operations of the three APIs."""

from typing import TYPE_CHECKING

from msgspec import UNSET

from nfsim.core.base.features import Features
from nfsim.datatypes.base import Object
from nfsim.nf.dcaf import provisioning, reporting, subscriptions
from nfsim.nf.dcaf.identity import CORRELATION_INFO, Ue, consumer_type, ue_of
from nfsim.nf.dcaf.tables import Subscription
from nfsim.plugin import Call, Response, json_response

if TYPE_CHECKING:
    from nfsim.nf.dcaf.plugin import Dcaf

CLIENT_TYPES = {
    "": "DIRECT",
    "/direct": "DIRECT",
    "/indirect": "INDIRECT",
    "/application-server": "APPLICATION_SERVER",
}
"""By apiRoot prefix."""

FEATURES = {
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
"""Of Naf_EventExposure. docs/dcaf.md says where the numbers come from."""


def _created(call: Call, document: Object, *segments: str) -> Response:
    return json_response(201, document, {"location": call.url(*segments)})


# Ndcaf_DataReportingProvisioning


async def create_provisioning(nf: "Dcaf", call: Call) -> Response:
    session_id = nf.ctx.new_id()
    session = await nf.ctx.store.write(provisioning.create_session, session_id, call.document)
    return _created(call, session, "sessions", session_id)


async def retrieve_provisioning(nf: "Dcaf", call: Call) -> Response:
    return json_response(200, provisioning.find_session(nf.ctx.store.read, call.path["sessionId"]))


async def destroy_provisioning(nf: "Dcaf", call: Call) -> Response:
    await nf.ctx.store.write(provisioning.destroy_session, nf.ctx, call.path["sessionId"])
    return Response(204)


async def create_configuration(nf: "Dcaf", call: Call) -> Response:
    session_id, name = call.path["sessionId"], call.path.get("configurationId") or nf.ctx.new_id()
    configuration = await nf.ctx.store.write(
        provisioning.create_configuration, nf.ctx, session_id, name, call.document
    )
    return _created(call, configuration, "sessions", session_id, "configurations", name)


def _configuration_ids(call: Call) -> tuple[str, str]:
    return call.path["sessionId"], call.path["configurationId"]


async def retrieve_configuration(nf: "Dcaf", call: Call) -> Response:
    found = provisioning.find_configuration(nf.ctx.store.read, *_configuration_ids(call))
    return json_response(200, provisioning.represent(nf.ctx, found.document))


async def update_configuration(nf: "Dcaf", call: Call) -> Response:
    configuration = await nf.ctx.store.write(
        provisioning.update_configuration,
        nf.ctx,
        *_configuration_ids(call),
        call.document,
        merge=call.request.method == "PATCH",
    )
    return json_response(200, configuration)


async def destroy_configuration(nf: "Dcaf", call: Call) -> Response:
    await nf.ctx.store.write(provisioning.destroy_configuration, nf.ctx, *_configuration_ids(call))
    return Response(204)


# Ndcaf_DataReporting


def _named_ue(call: Call) -> Ue | None:
    return ue_of(call.headers[CORRELATION_INFO]) if CORRELATION_INFO in call.headers else None


async def create_session(nf: "Dcaf", call: Call) -> Response:
    session_id, client_type = nf.ctx.new_id(), CLIENT_TYPES[call.prefix]
    session = await nf.ctx.store.write(
        reporting.create_session, nf.ctx, session_id, client_type, _named_ue(call), call.document
    )
    return _created(call, session, "sessions", session_id)


async def retrieve_session(nf: "Dcaf", call: Call) -> Response:
    session = await nf.ctx.store.write(reporting.retrieve_session, nf.ctx, call.path["sessionId"])
    return json_response(200, session)


async def destroy_session(nf: "Dcaf", call: Call) -> Response:
    await nf.ctx.store.write(reporting.destroy_session, nf.ctx, call.path["sessionId"])
    return Response(204)


async def report(nf: "Dcaf", call: Call) -> Response:
    session_id = call.path["sessionId"]
    given = reporting.Report(call.body, call.document, _named_ue(call))
    session = await nf.ctx.store.write(reporting.accept, nf.ctx, session_id, given)
    if session is None:
        return Response(204)
    return json_response(200, session, {"location": call.url("sessions", session_id)})


# Naf_EventExposure


def _in_common(offered: str) -> Object:
    return {"suppFeat": str(Features.of(FEATURES) & Features.parse(offered))}


async def _authorized(nf: "Dcaf", call: Call, subscription_id: str) -> Subscription:
    subscriptions.check(call.body, nf.ctx.now())
    uri = call.callback_uri(call.body.notifUri, "/notifUri")
    document = {name: value for name, value in call.document.items() if name != "eventNotifs"}
    if call.body.suppFeat is not UNSET:
        document |= _in_common(call.body.suppFeat)
    consumer = consumer_type(call.caller_type, call.headers.get("user-agent", ""))
    verdicts = await subscriptions.authorize(nf.ctx, document, consumer)
    return Subscription(subscription_id, document, uri, consumer, verdicts, nf.ctx.now())


def _with_report(subscription: Subscription, events: list[Object]) -> Object:
    return subscription.document | ({"eventNotifs": events} if events else {})


async def subscribe(nf: "Dcaf", call: Call) -> Response:
    new = await _authorized(nf, call, nf.ctx.new_id())
    events = await nf.ctx.store.write(subscriptions.create, nf.ctx, new)
    return _created(call, _with_report(new, events), "subscriptions", new.id)


async def read_subscription(nf: "Dcaf", call: Call) -> Response:
    document = subscriptions.find(nf.ctx.store.read, call.path["subscriptionId"]).document
    if "supp-feat" in call.query:
        document |= _in_common(call.query["supp-feat"])
    return json_response(200, document)


async def replace_subscription(nf: "Dcaf", call: Call) -> Response:
    old = subscriptions.find(nf.ctx.store.read, call.path["subscriptionId"])
    new = await _authorized(nf, call, old.id)
    events = await nf.ctx.store.write(subscriptions.replace, nf.ctx, new)
    return json_response(200, _with_report(new, events))


async def unsubscribe(nf: "Dcaf", call: Call) -> Response:
    await nf.ctx.store.write(subscriptions.delete, nf.ctx, call.path["subscriptionId"])
    return Response(204)
