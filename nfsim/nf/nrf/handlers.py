"""From calls to the NRF's behaviour, and back to responses."""

from typing import TYPE_CHECKING

from nfsim.core.base.features import Features
from nfsim.datatypes.base import Object
from nfsim.nf.nrf import conditions, discovery, errors, grants, tables, views
from nfsim.nf.nrf.profiles import entity_tag, stored
from nfsim.nf.nrf.subscriptions import requested_validity
from nfsim.plugin import Call, Problem, Response, json_response

if TYPE_CHECKING:
    from nfsim.nf.nrf.plugin import Nrf

HAL_JSON = "application/3gppHal+json"
MANAGEMENT_FEATURES = {
    conditions.SERVICE_MAP: "Service-Map",
    conditions.INTER_PLMN_FQDN: "Inter-Plmn-Fqdn",
}
DISCOVERY_FEATURES = {discovery.SERVICE_MAP: "Service-Map"}

_DEFAULT_PAYLOAD_KILOBYTES = 124


def _instance_id(call: Call) -> str:
    return call.path["nfInstanceID"].lower()


def _requester_features(call: Call) -> Features:
    return Features.parse(call.query.get("requester-features", ""))


async def register(nf: "Nrf", call: Call) -> Response:
    instance_id = _instance_id(call)
    if not call.request.peer and call.headers.get("user-agent", "").lower().endswith(instance_id):
        nf.profiles.local.add(instance_id)
    profile, is_new = await nf.ctx.store.write(nf.profiles.register, instance_id, call.document)
    headers = {"etag": entity_tag(profile)}
    if is_new:
        headers["location"] = call.url("nf-instances", instance_id)
    return json_response(201 if is_new else 200, profile, headers)


async def read(nf: "Nrf", call: Call) -> Response:
    profile = stored(nf.ctx.store.read, _instance_id(call))
    as_map = conditions.SERVICE_MAP in _requester_features(call)
    answer = views.with_services(profile, views.services_of(profile), as_map=as_map)
    return json_response(200, answer, {"etag": entity_tag(profile)})


async def update(nf: "Nrf", call: Call) -> Response:
    instance_id, if_match = _instance_id(call), call.headers.get("if-match")
    profile, as_asked = await nf.ctx.store.write(
        nf.profiles.update, instance_id, call.document, if_match, call.validator
    )
    headers = {"etag": entity_tag(profile)}
    return Response(204, headers=headers) if as_asked else json_response(200, profile, headers)


async def deregister(nf: "Nrf", call: Call) -> Response:
    await nf.ctx.store.write(nf.profiles.deregister, _instance_id(call))
    return Response(204)


async def list_instances(nf: "Nrf", call: Call) -> Response:
    page = _page(call.query)
    instances = await nf.ctx.store.scan(tables.instances)
    ids = [name for name, nf_type in instances if call.query.get("nf-type", nf_type) == nf_type]
    links: Object = {"self": {"href": call.url("nf-instances")}}
    if items := [{"href": call.url("nf-instances", name)} for name in ids[page]]:
        links["item"] = items
    body = {"_links": links, "totalItemCount": len(ids)}
    return json_response(200, body, {"etag": entity_tag(instances)}, HAL_JSON)


def _page(query: Object) -> slice:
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


async def options(nf: "Nrf", call: Call) -> Response:
    body = {"supportedFeatures": str(Features.of(MANAGEMENT_FEATURES))}
    return json_response(200, body, {"accept-encoding": "gzip"})


async def subscribe(nf: "Nrf", call: Call) -> Response:
    uri = call.callback_uri(call.body.nfStatusNotificationUri, "/nfStatusNotificationUri")
    subscription_id = nf.ctx.new_id().replace("-", "")  # a hyphen would set off a PLMN's prefix
    decided = {
        "nfStatusNotificationUri": uri,
        "subscriptionId": subscription_id,
        "nrfSupportedFeatures": str(Features.of(MANAGEMENT_FEATURES)),
    }
    subscription = await nf.ctx.store.write(nf.subscriptions.create, call.document | decided)
    location = {"location": call.url("subscriptions", subscription_id)}
    return json_response(201, nf.subscriptions.answer(subscription), location)


async def prolong(nf: "Nrf", call: Call) -> Response:
    wish = requested_validity(call.document, call.validator)
    other = await nf.ctx.store.write(nf.subscriptions.prolong, call.path["subscriptionID"], wish)
    return Response(204) if other is None else json_response(200, nf.subscriptions.answer(other))


async def unsubscribe(nf: "Nrf", call: Call) -> Response:
    if not await nf.ctx.store.write(nf.subscriptions.end, call.path["subscriptionID"]):
        raise errors.no_subscription()
    return Response(204)


async def search(nf: "Nrf", call: Call) -> Response:
    supported, validity = str(Features.of(DISCOVERY_FEATURES)), nf.ctx.settings.validity_period
    envelope: Object = {"validityPeriod": validity, "nrfSupportedFeatures": supported}
    if ignored := list(call.unknown_query):
        envelope["ignoredQueryParams"] = ignored
    if "complex-query" in ignored:  # the one parameter that must not be ignored
        raise Problem.unknown_query(["complex-query"], supported)
    wanted, nf_type = _search_of(call), call.query["target-nf-type"]
    result = await nf.ctx.store.scan(
        lambda db: wanted.result(tables.profiles_of_type(db, nf_type), envelope)
    )
    return json_response(200, result, {"cache-control": f"max-age={validity}"})


def _search_of(call: Call) -> discovery.Search:
    query = call.query
    ids = None
    if "target-nf-instance-id-list" in query:
        ids = frozenset(each.lower() for each in query["target-nf-instance-id-list"])
    if "target-nf-instance-id" in query:
        one = frozenset([query["target-nf-instance-id"].lower()])
        ids = one if ids is None else ids & one
    requester = views.Requester(
        query["requester-nf-type"],
        query.get("requester-nf-instance-id"),
        discovery.SERVICE_MAP in _requester_features(call),
    )
    kilobytes = query.get("max-payload-size", _DEFAULT_PAYLOAD_KILOBYTES)
    return discovery.Search(
        requester,
        frozenset(query.get("service-names", ())),
        ids,
        query.get("target-nf-set-id"),
        query.get("limit"),
        query.get("max-payload-size-ext", kilobytes) * 1_000,
    )


async def issue_token(nf: "Nrf", call: Call) -> Response:
    tokens = nf.ctx.tokens
    if not tokens.can_sign:
        raise Problem(501, None, "this NRF issues no tokens: it has no oauth2.private_key")
    try:
        request = grants.read_form(call.request.body)
        claims = await nf.ctx.store.scan(lambda db: grants.claims_for(db, request))
    except errors.TokenError as error:
        return json_response(400, {"error": error.code, "error_description": str(error)})
    granted = {
        "access_token": tokens.sign({"iss": nf.ctx.instance_id.lower()} | claims),
        "token_type": "Bearer",
        "expires_in": tokens.settings.lifetime,
        "scope": claims["scope"],
    }
    return json_response(200, granted)
