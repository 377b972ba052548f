"""The handler of Nnrf_NFDiscovery."""

from nfsim.datatypes.base import Object
from nfsim.nf.nrf import tables, views
from nfsim.nf.nrf.nf_discovery.search import FEATURES, Search
from nfsim.nf.nrf.settings import Ctx
from nfsim.plugin import Call, Problem, Response, json_response

_DEFAULT_PAYLOAD_KILOBYTES = 124


async def search_instances(ctx: Ctx, call: Call[None]) -> Response:
    supported, validity = FEATURES.mask(), ctx.settings.validity_period
    attributes: Object = {"validityPeriod": validity, "nrfSupportedFeatures": supported}
    if ignored := list(call.unknown_query):
        attributes["ignoredQueryParams"] = ignored
    if "complex-query" in ignored:  # the one parameter that must not be ignored
        raise Problem.unknown_query(["complex-query"], supported)
    search, nf_type = _search_of(call), call.query["target-nf-type"]
    result = await ctx.store.scan(
        lambda db: search.result(tables.profiles_of_type(db, nf_type), attributes)
    )
    return json_response(200, result, {"cache-control": f"max-age={validity}"})


def _search_of(call: Call[None]) -> Search:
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
        FEATURES.allows(query.get("requester-features", ""), "Service-Map"),
    )
    kilobytes = query.get("max-payload-size", _DEFAULT_PAYLOAD_KILOBYTES)
    return Search(
        requester,
        frozenset(query.get("service-names", ())),
        ids,
        query.get("target-nf-set-id"),
        query.get("limit"),
        query.get("max-payload-size-ext", kilobytes) * 1_000,
    )
