"""The handler of Nnrf_NFDiscovery."""

from collections.abc import Iterator

from nfsim.datatypes.base import Object
from nfsim.nf.nrf.matching import values
from nfsim.nf.nrf.matching.authorization import FOREIGN_FQDN, Requester
from nfsim.nf.nrf.nf_discovery.criteria import OF_INFO
from nfsim.nf.nrf.nf_discovery.search import FEATURES, Search
from nfsim.nf.nrf.settings import Ctx
from nfsim.plugin import Call, Problem, Response, json_response

_LISTS = ("snssais", "requester-snssais", "target-plmn-list", "requester-plmn-list")
_MAX_ITEMS = 256  # of a list, each of which is compared with every profile
_LIMITED_LISTS = (*_LISTS, "tai-list", "ml-analytics-info-list")


async def search_instances(ctx: Ctx, call: Call[None]) -> Response:
    supported, validity = FEATURES.mask(), ctx.settings.validity_period
    if "complex-query" in call.unknown_query:  # the one parameter that must not be ignored
        raise Problem.unknown_query(["complex-query"], supported)
    query: Object = {
        name: [value] if name in _LISTS and isinstance(value, dict) else value
        for name, value in call.query_documents.items()
    }
    _check(query)
    ignored = list(call.unknown_query)
    for name, reason in list(_without_effect(query, ctx.plmn)):
        call.validator.ignore(f"query {name}", reason)
        ignored.append(name)
        del query[name]
    attributes: Object = {"validityPeriod": validity, "nrfSupportedFeatures": supported}
    if ignored:
        attributes["ignoredQueryParams"] = ignored
    search = Search(query, ctx.plmn, ctx.settings.answer_bytes)
    result = await ctx.store.scan(search.result, attributes)
    return json_response(200, result, {"cache-control": f"max-age={validity}"})


def _check(query: Object) -> None:
    for name in _LIMITED_LISTS:
        if len(query.get(name, ())) > _MAX_ITEMS:
            raise Problem.incorrect(f"query {name}", f"exceeds {_MAX_ITEMS} items", optional=True)
    names, features = query.get("service-names"), query.get("required-features")
    if names and features and len(names) != len(features):
        reason = "must have one entry for each of service-names"
        raise Problem.incorrect("query required-features", reason, optional=True)


def _without_effect(query: Object, plmn: Object) -> Iterator[tuple[str, str]]:
    """The parameters that do not apply to this search, each with the reason."""
    nf_type, services = query["target-nf-type"], query.get("service-names", ())
    for name in query:
        if name in OF_INFO and nf_type not in (nf_types := OF_INFO[name].nf_types.split()):
            yield name, f"is matched only for {', '.join(nf_types)}"
        elif name == "storage-id" and "realm-id" not in query:
            yield name, "needs realm-id"
        elif name == "supported-features" and len(services) != 1:
            yield name, "needs exactly one of service-names"
        elif name == "required-features" and not services:
            yield name, "needs service-names"
        elif name == "max-payload-size" and "max-payload-size-ext" in query:
            yield name, "is overruled by max-payload-size-ext"
    requester = Requester(None, plmns=query.get("requester-plmn-list", ()))
    if "requester-nf-instance-fqdn" in query and requester.is_foreign(values.network(plmn)):
        yield "requester-nf-instance-fqdn", FOREIGN_FQDN
