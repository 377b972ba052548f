"""RecordCollection (TS 29.598 6.1.3.2)."""

from msgspec import UNSET

from nfsim.core.api.query import split_query
from nfsim.datatypes.udsf import CountExpression
from nfsim.nf.udsf import expressions, records, search
from nfsim.nf.udsf.content import Content
from nfsim.nf.udsf.expressions import Alive, AllOf
from nfsim.nf.udsf.handlers.common import answer, storage_in
from nfsim.nf.udsf.settings import Nf
from nfsim.plugin import Call, Problem, Reader, Response, json_response, pointer

_RETRIEVALS = ("ONLY_META", "META_AND_BLOCKS")
_COUNTS = "tag-count-filter"
_EXCLUSIONS = (
    (_COUNTS, "filter"),
    (_COUNTS, "count-indicator"),
    (_COUNTS, "retrieve-records"),
    ("retrieve-records", "count-indicator"),
)


async def search_records(nf: Nf, call: Call) -> Response:
    storage, query = storage_in(nf, call), call.query
    _check_parameters(call)
    alive = Alive(nf.ctx.now())
    features = {} if call.features is None else {"supportedFeatures": str(call.features)}
    if _COUNTS in query:
        counts = {name: _count(call, name, c, alive) for name, c in query[_COUNTS].items()}
        results = await nf.ctx.store.scan(
            lambda db: {name: search.tag_count(db, storage, c) for name, c in counts.items()}
        )
        return json_response(200, {"count": 0, **features, "tagCountResult": results})
    term = AllOf([expressions.parse(query.get("filter"), call.validator, "query filter"), alive])
    limit = 0 if query.get("count-indicator") else query.get("limit-range")
    size = nf.ctx.limits.body_bytes
    size = min(size, query.get("max-payload-size", size) * 1_000)
    api_root = call.api_root

    def read(db: Reader) -> Response:
        count, keys = search.matches(db, storage, term, limit)
        if not count:
            return Response(204)
        head = {"count": count, **features}
        references = [key.record_uri(api_root) for key in keys]
        if "retrieve-records" not in query:
            return json_response(200, search.descriptor(head, references))
        blocks = query["retrieve-records"] == "META_AND_BLOCKS"
        collection = search.collection(db, head, keys, references, blocks=blocks, size=size)
        return answer(200, Content(*collection), {})

    return await nf.ctx.store.scan(read)


def _check_parameters(call: Call) -> None:
    query = call.query
    # Annex A lets a CountExpression explode. Ignoring it would give the number of all records.
    if "countType" in split_query(call.request.query):
        reason = f"belongs in {_COUNTS}, which is a JSON map of name to CountExpression"
        raise Problem.at("query countType", "INVALID_QUERY_PARAM", reason)
    for first, second in _EXCLUSIONS:
        if first in query and query.get(second, False) is not False:
            raise Problem.incorrect(f"query {second}", f"cannot go with {first}", optional=True)
    if query.get("retrieve-records", _RETRIEVALS[0]) not in _RETRIEVALS:
        reason = f"must be {' or '.join(_RETRIEVALS)}"
        raise Problem.incorrect("query retrieve-records", reason, optional=True)


def _count(call: Call, name: str, count: CountExpression, alive: Alive) -> search.Count:
    param, at = f"query {_COUNTS}", pointer([name])
    if count.countType not in search.COUNT_TYPES:
        raise Problem.incorrect(
            param, f"{at}/countType must be one of {', '.join(search.COUNT_TYPES)}"
        )
    if count.tag is UNSET and count.countType != search.TOTAL:
        raise Problem.incorrect(param, f"{at}/tag is required for {count.countType}")
    term = expressions.parse(count.filter, call.validator, param, f"{at}/filter")
    tag = None if count.tag is UNSET else count.tag
    return search.Count(count.countType, tag, AllOf([term, alive]))


async def delete_records(nf: Nf, call: Call) -> Response:
    storage = storage_in(nf, call)
    term = expressions.parse(call.query["filter"], call.validator, "query filter")
    names = await nf.ctx.store.write(records.delete_matching, nf.ctx, storage, term)
    return json_response(200, {"recordIdList": names}) if names else Response(204)
