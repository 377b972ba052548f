"""RecordCollection (TS 29.598 6.1.3.2)."""

from msgspec import UNSET

from nfsim.datatypes.udsf import CountExpression
from nfsim.nf.udsf import expressions, misspellings
from nfsim.nf.udsf.answers import AnswerSize
from nfsim.nf.udsf.data_repository import records, search
from nfsim.nf.udsf.data_repository.content import Content
from nfsim.nf.udsf.data_repository.protocol import FEATURES
from nfsim.nf.udsf.data_repository.repository import DataRepository
from nfsim.nf.udsf.data_repository.responses import content_response
from nfsim.nf.udsf.data_repository.tables.records import RECORDS
from nfsim.nf.udsf.expressions import AllOf, Unexpired
from nfsim.nf.udsf.keys import storage_in
from nfsim.plugin import Call, Problem, Reader, Response, dump_json, json_response, pointer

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
    await misspellings.check_no_tag_as_parameter(repo.ctx, call, RECORDS, storage)
    unexpired = Unexpired(repo.ctx.now())
    offered = query.get("supported-features")
    features = {} if offered is None else {"supportedFeatures": FEATURES.negotiate(offered)}
    if _COUNTS in query:
        counts = {name: _count(call, name, c, unexpired) for name, c in query[_COUNTS].items()}
        answer = AnswerSize(repo.ctx, _COUNTS)
        results = await repo.ctx.store.scan(search.tag_counts, storage, counts, answer)
        return json_response(200, {"count": 0, **features, "tagCountResult": results})
    where = AllOf(
        [expressions.parse(query.get("filter"), call.validator, "query filter"), unexpired]
    )
    limit = 0 if query.get("count-indicator") else query.get("limit-range")
    size = repo.ctx.limits.body_bytes
    size = min(size, query.get("max-payload-size", size) * 1_000)
    api_root = call.api_root

    def read(db: Reader) -> Response:
        retrieves = "retrieve-records" in query
        room = size if retrieves else repo.ctx.settings.answer_bytes
        count, keys, references = search.matches(db, storage, where, limit, api_root, room)
        if not count:
            return Response(204)
        summary = {"count": count, **features}
        if not retrieves:
            body = dump_json(search.descriptor(summary, references))
            AnswerSize(repo.ctx, "filter").add(len(body))
            return json_response(200, body)
        blocks = query["retrieve-records"] == "META_AND_BLOCKS"
        collection = search.collection(db, summary, keys, references, blocks=blocks, size=size)
        return content_response(200, Content(*collection), {})

    return await repo.ctx.store.scan(read)


def _check_parameters(call: Call[None]) -> None:
    query = call.query
    misspellings.check_parameters(call, ("filter", _COUNTS, "limit-range", "count-indicator"))
    misspellings.check_attributes(call)
    for first, second in _EXCLUSIONS:
        if first in query and query.get(second, False) is not False:
            raise Problem.incorrect(f"query {second}", f"cannot go with {first}", optional=True)
    if query.get("retrieve-records", _RETRIEVALS[0]) not in _RETRIEVALS:
        reason = f"must be {' or '.join(_RETRIEVALS)}"
        raise Problem.incorrect("query retrieve-records", reason, optional=True)
    if "limit-range" in query and (_COUNTS in query or query.get("count-indicator")):
        call.validator.ignore("query limit-range", "does not limit a count")
    if "max-payload-size" in query and "retrieve-records" not in query:
        call.validator.ignore("query max-payload-size", "applies only with retrieve-records")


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
    misspellings.check_parameters(call, ("filter",))
    misspellings.check_attributes(call)
    where = expressions.parse(call.query["filter"], call.validator, "query filter")
    names = await records.delete_matching(repo, storage, where)
    return json_response(200, {"recordIdList": names}) if names else Response(204)
