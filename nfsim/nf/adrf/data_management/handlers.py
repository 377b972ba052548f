"""The operations of Nadrf_DataManagement, and the callback that receives collected data."""

from nfsim.datatypes.adrf import (
    NadrfDataRetrievalSubscription,
    NadrfDataStoreRecord,
    NadrfDataStoreSubscription,
    NadrfDataStoreSubscriptionRef,
    NadrfStoredDataSpec,
)
from nfsim.exposure import ReportFilter, selectors_of
from nfsim.nf.adrf.data_management import (
    callbacks,
    errors,
    features,
    filters,
    records,
    shapes,
    tables,
)
from nfsim.nf.adrf.data_management.large_input import work_out
from nfsim.nf.adrf.data_management.record_builder import RecordBuilder
from nfsim.nf.adrf.data_management.repository import DataRepository
from nfsim.nf.adrf.query import conflicting_parameters, only_parameter
from nfsim.plugin import Call, Problem, Response, dump_json, json_response


async def store_record(repository: DataRepository, call: Call[NadrfDataStoreRecord]) -> Response:
    ctx = repository.ctx
    record = features.negotiate(call.document, call.validator)
    unchanged = record == call.document and not call.validator.deviations
    body = call.request.body if unchanged else dump_json(record)
    handling = records.storage_handling(ctx, record, callbacks.RECORD_ALERT, call.validator)
    prepared = await work_out(
        ctx, body, lambda _: records.prepare(record, body, handling, call.validator)
    )
    trans_id = ctx.new_id()
    async with repository.records.writing_ahead([prepared]):
        await ctx.store.write(repository.records.store, trans_id, prepared)
    return json_response(201, body, {"location": call.url("data-store-records", trans_id)})


async def retrieve(repository: DataRepository, call: Call[None]) -> Response:
    query, store = call.query_documents, repository.ctx.store
    given = [name for name in query if name != "time-period"]
    name = only_parameter(given, ["store-trans-id", "fetch-correlation-ids", "data-set-id"])
    if "time-period" in query and not name.endswith("-sub"):
        raise conflicting_parameters([name, "time-period"])
    if name == "store-trans-id":
        body = tables.record_body(store.read, query[name])
    else:
        body = await _build_record(repository, name, call)
    return Response(204) if body is None else json_response(200, body)


async def _build_record(repository: DataRepository, name: str, call: Call[None]) -> bytes | None:
    query, store = call.query_documents, repository.ctx.store
    builder = RecordBuilder(name, repository.ctx.settings.answer_bytes)
    if name == "fetch-correlation-ids":
        return await store.scan(builder.from_fetch_ids, repository.retrievals.fetches, query[name])
    if name == "data-set-id":
        return await store.scan(builder.from_data_set, query[name])
    if "time-period" not in query:
        raise Problem.missing("query time-period", f"is required with {name}")
    source = shapes.ANALYTICS if name == "ana-sub" else name.removesuffix("-data-sub")
    selectors = selectors_of(source, query[name])
    wanted = shapes.in_period(selectors, query["time-period"], "query time-period")
    items = filters.item_filter(selectors)
    record = await store.scan(builder.from_subscription, wanted, items)
    filters.report_unapplied(call.validator, query[name], items, f"query {name}")
    return record


async def delete_record(repository: DataRepository, call: Call[None]) -> Response:
    trans_id = call.path["storeTransId"]
    if not await repository.ctx.store.write(repository.records.delete, trans_id):
        raise errors.record_not_found(trans_id)
    return Response(204)


async def remove_stored(repository: DataRepository, call: Call[NadrfStoredDataSpec]) -> Response:
    repository.retrievals.check_size(call)  # its filter has the form of a subscription
    wanted = await work_out(repository.ctx, call.request.body, lambda _: _to_remove(call))
    await repository.removals.remove(wanted)
    return Response(204)


def _to_remove(call: Call[NadrfStoredDataSpec]) -> ReportFilter:
    request = call.document
    if "dataSetId" in request:
        selectors = shapes.data_set_selectors(request["dataSetId"])
    elif "anaSpec" in request:
        selectors = shapes.selectors_for("anaSub", request["anaSpec"])
    else:
        selectors = shapes.selectors_for("dataSub", request["dataSpec"])
    filters.check_removal(call.validator, request, selectors)
    return shapes.in_period(shapes.with_summaries(selectors), request["timePeriod"], "/timePeriod")


async def subscribe_to_retrieval(
    repository: DataRepository, call: Call[NadrfDataRetrievalSubscription]
) -> Response:
    return await repository.retrievals.create(call)


async def unsubscribe_from_retrieval(repository: DataRepository, call: Call[None]) -> Response:
    return await repository.retrievals.delete(call)


async def subscribe_to_storage(
    repository: DataRepository, call: Call[NadrfDataStoreSubscription]
) -> Response:
    repository.storages.check_size(call)
    request = features.negotiate(call.document, call.validator)
    trans_ref = await repository.storages.subscribe(request, call.request.body, call.validator)
    agreed = {"suppFeat": request["suppFeat"]} if "suppFeat" in request else {}
    return json_response(200, {"transRefId": trans_ref} | agreed)


async def unsubscribe_from_storage(
    repository: DataRepository, call: Call[NadrfDataStoreSubscriptionRef]
) -> Response:
    reference = features.negotiate(call.document, call.validator)
    await repository.ctx.store.write(repository.storages.unsubscribe, reference)
    return Response(204)


async def collect(repository: DataRepository, call: Call[None]) -> Response:
    store, storages = repository.ctx.store, repository.storages
    upstream = storages.upstreams.called(store.read, call.path["id"], call.path["secret"])
    async with storages.upstreams.receiving(upstream, call.request):
        body = call.request.body
        received = await store.scan(  # a small notification is stored with its whole subscription
            lambda db: storages.prepare(db, upstream, call.validator.parse(body), call.validator)
        )
        async with repository.records.writing_ahead(received.records):
            await store.write(storages.receive, upstream.id, received, call.idempotency_key)
    return Response(204)
