"""RecordCollection (TS 29.598 6.1.3.2)."""

from msgspec import UNSET

from nfsim.datatypes.udsf import CountExpression
from nfsim.nf.udsf import expressions
from nfsim.nf.udsf.data_repository import records, search
from nfsim.nf.udsf.data_repository.content import Content
from nfsim.nf.udsf.data_repository.protocol import FEATURES, record_uri
from nfsim.nf.udsf.data_repository.repository import DataRepository
from nfsim.nf.udsf.data_repository.responses import content_response
from nfsim.nf.udsf.expressions import AllOf, Unexpired
from nfsim.nf.udsf.keys import storage_in
from nfsim.plugin import Call, Problem, Reader, Response, json_response, pointer

_RETRIEVALS = ("ONLY_META", "META_AND_BLOCKS")
_COUNTS = "tag-count-filter"
_EXCLUSIONS = (
    (_COUNTS, "filter"),
    (_COUNTS, "count-indicator"),
    (_COUNTS, "retrieve-records"),
    ("retrieve-records", "count-indicator"),
)


async def search_records(repo: DataRepository, call: Call[None]) -> Response:
    storage, query = storage_in(repo.ctx, call), call.query
    _check_parameters(call)
    unexpired = Unexpired(repo.ctx.now())
    offered = query.get("supported-features")
    features = {} if offered is None else {"supportedFeatures": FEATURES.negotiate(offered)}
    if _COUNTS in query:
        counts = {name: _count(call, name, c, unexpired) for name, c in query[_COUNTS].items()}
        results = await repo.ctx.store.scan(
            lambda db: {name: search.tag_count(db, storage, c) for name, c in counts.items()}
        )
        return json_response(200, {"count": 0, **features, "tagCountResult": results})
    where = AllOf(
        [expressions.parse(query.get("filter"), call.validator, "query filter"), unexpired]
    )
    limit = 0 if query.get("count-indicator") else query.get("limit-range")
    size = repo.ctx.limits.body_bytes
    size = min(size, query.get("max-payload-size", size) * 1_000)
    api_root = call.api_root

    def read(db: Reader) -> Response:
        count, keys = search.matches(db, storage, where, limit)
        if not count:
            return Response(204)
        summary = {"count": count, **features}
        references = [record_uri(api_root, key) for key in keys]
        if "retrieve-records" not in query:
            return json_response(200, search.descriptor(summary, references))
        blocks = query["retrieve-records"] == "META_AND_BLOCKS"
        collection = search.collection(db, summary, keys, references, blocks=blocks, size=size)
        return content_response(200, Content(*collection), {})

    return await repo.ctx.store.scan(read)


def _check_parameters(call: Call[None]) -> None:
    query = call.query
    # Annex A lets a client send a CountExpression as separate parameters. If those were ignored,
    # the answer would be the number of all records.
    if "countType" in call.unknown_query:
        reason = f"belongs in {_COUNTS}, which is a JSON map of name to CountExpression"
        raise Problem.at("query countType", "INVALID_QUERY_PARAM", reason)
    for first, second in _EXCLUSIONS:
        if first in query and query.get(second, False) is not False:
            raise Problem.incorrect(f"query {second}", f"cannot go with {first}", optional=True)
    if query.get("retrieve-records", _RETRIEVALS[0]) not in _RETRIEVALS:
        reason = f"must be {' or '.join(_RETRIEVALS)}"
        raise Problem.incorrect("query retrieve-records", reason, optional=True)


def _count(
    call: Call[None], name: str, count: CountExpression, unexpired: Unexpired
) -> search.Count:
    param, at = f"query {_COUNTS}", pointer([name])
    if count.countType not in search.COUNT_TYPES:
        raise Problem.incorrect(
            param, f"{at}/countType must be one of {', '.join(search.COUNT_TYPES)}"
        )
    if count.tag is UNSET and count.countType != search.TOTAL:
        raise Problem.incorrect(param, f"{at}/tag is required for {count.countType}")
    where = expressions.parse(count.filter, call.validator, param, f"{at}/filter")
    tag = None if count.tag is UNSET else count.tag
    return search.Count(count.countType, tag, AllOf([where, unexpired]))


async def delete_records(repo: DataRepository, call: Call[None]) -> Response:
    storage = storage_in(repo.ctx, call)
    where = expressions.parse(call.query["filter"], call.validator, "query filter")
    names = await repo.ctx.store.write(records.delete_matching, repo, storage, where)
    return json_response(200, {"recordIdList": names}) if names else Response(204)
