"""The handlers of Nnrf_NFManagement."""

import difflib

from nfsim.datatypes.base import Object
from nfsim.datatypes.common import Patch
from nfsim.datatypes.nrf import NFProfile, SubscriptionData
from nfsim.nf.nrf import views
from nfsim.nf.nrf.nf_management import tables, unmatched
from nfsim.nf.nrf.nf_management.features import FEATURES, SERVICE_MAP
from nfsim.nf.nrf.nf_management.management import NfManagement
from nfsim.nf.nrf.nf_management.profiles import entity_tag, require_profile
from nfsim.nf.nrf.nf_management.subscriptions import requested_validity
from nfsim.plugin import Call, Problem, Response, json_response

HAL_JSON = "application/3gppHal+json"


def _instance_id(call: Call[object]) -> str:
    return call.path["nfInstanceID"].lower()


async def register(nfm: NfManagement, call: Call[NFProfile]) -> Response:
    instance_id = _instance_id(call)
    # A request from inside the process has no peer, and an NF names itself in its User-Agent.
    if not call.request.peer and call.headers.get("user-agent", "").lower().endswith(instance_id):
        nfm.profiles.local_instances.add(instance_id)
    profile, is_new = await nfm.profiles.register(instance_id, call.document)
    await nfm.ctx.store.scan(lambda _: unmatched.report(call.validator, profile))
    headers = {"etag": entity_tag(profile)}
    if is_new:
        headers["location"] = call.url("nf-instances", instance_id)
    return json_response(201 if is_new else 200, profile, headers)


async def read(nfm: NfManagement, call: Call[None]) -> Response:
    profile = require_profile(nfm.ctx.store.read, _instance_id(call))
    as_map = FEATURES.allows(call.query.get("requester-features", ""), SERVICE_MAP)
    body = views.with_services(profile, views.services_of(profile), as_map=as_map)
    return json_response(200, body, {"etag": entity_tag(profile)})


async def update(nfm: NfManagement, call: Call[Patch]) -> Response:
    instance_id, if_match = _instance_id(call), call.headers.get("if-match")
    profile, as_requested = await nfm.profiles.update(
        instance_id, call.document, if_match, call.validator
    )
    headers = {"etag": entity_tag(profile)}
    return Response(204, headers=headers) if as_requested else json_response(200, profile, headers)


async def deregister(nfm: NfManagement, call: Call[None]) -> Response:
    await nfm.profiles.deregister(_instance_id(call))
    return Response(204)


async def list_instances(nfm: NfManagement, call: Call[None]) -> Response:
    for name in call.unknown_query:  # a list has no ignoredQueryParams to say that it is too wide
        if difflib.get_close_matches(name.lower()[:100], ["nf-type"]):
            reason = "is unknown; did you mean nf-type?"
            raise Problem.at(f"query {name[:100]}", "INVALID_QUERY_PARAM", reason)
    page = _page(call.query)
    instances = await nfm.ctx.store.scan(tables.instances)
    ids = [name for name, nf_type in instances if call.query.get("nf-type", nf_type) == nf_type]
    links: Object = {"self": {"href": call.url("nf-instances")}}
    if items := [{"href": call.url("nf-instances", name)} for name in ids[page]]:
        links["item"] = items
    body = {"_links": links, "totalItemCount": len(ids)}
    return json_response(200, body, {"etag": entity_tag(instances)}, HAL_JSON)


def _page(query: Object) -> slice:
    """The part of the list that `limit`, or `page-number` and `page-size`, select."""
    if "page-number" not in query and "page-size" not in query:
        return slice(query.get("limit"))
    for name in ("page-number", "page-size"):
        if name not in query:
            raise Problem.missing(
                f"query {name}", "is required, since pages need a number and a size"
            )
    if "limit" in query:
        raise Problem.incorrect("query limit", "cannot be given with pages", optional=True)
    end = query["page-number"] * query["page-size"]
    return slice(end - query["page-size"], end)


async def options(nfm: NfManagement, call: Call[None]) -> Response:
    body = {"supportedFeatures": FEATURES.mask()}
    return json_response(200, body, {"accept-encoding": "gzip"})


async def subscribe(nfm: NfManagement, call: Call[SubscriptionData]) -> Response:
    # In a subscriptionId, a hyphen marks the end of a PLMN's prefix (6.1.6.2.16).
    subscription_id = nfm.ctx.new_id().replace("-", "")
    new = await nfm.subscriptions.subscribe(subscription_id, call.document, call.validator)
    location = {"location": call.url("subscriptions", subscription_id)}
    return json_response(201, nfm.subscriptions.response_body(new), location)


async def update_subscription(nfm: NfManagement, call: Call[Patch]) -> Response:
    requested = requested_validity(call.document, call.validator)
    new = await nfm.ctx.store.write(nfm.subscriptions.renew, call.path["subscriptionID"], requested)
    if nfm.subscriptions.expiry(new) == requested:
        return Response(204)
    return json_response(200, nfm.subscriptions.response_body(new))


async def unsubscribe(nfm: NfManagement, call: Call[None]) -> Response:
    return await nfm.subscriptions.delete(call)
