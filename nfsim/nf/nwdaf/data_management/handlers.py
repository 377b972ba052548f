"""The handlers of the fetch resource, and of the callback for past data from an ADRF."""

from nfsim.datatypes.adrf import NadrfDataRetrievalNotification
from nfsim.datatypes.nwdaf_data import FetchCorrIds
from nfsim.exposure import DataItem
from nfsim.nf.nwdaf.collection.retrieval import retrieve
from nfsim.nf.nwdaf.data_management.subscriptions import DataManagement
from nfsim.plugin import Call, Problem, Reader, Response, json_response


async def fetch(service: DataManagement, call: Call[FetchCorrIds]) -> Response:
    return await service.ctx.store.scan(_fetched, service, call.body)


def _fetched(db: Reader, service: DataManagement, fetch_ids: list[str]) -> Response:
    held = service.fetches.contents(db, fetch_ids)
    if len(held) < len(set(fetch_ids)):
        raise Problem(404, None, "a fetch correlation id is unknown, or its data has expired")
    items = [item for each in held for item in DataItem.in_message(each, service.data_attribute)]
    if not items:
        return Response(204)
    if len({each["notifCorrId"] for each in held}) > 1 or len({i.attribute for i in items}) > 1:
        reason = "must name data of one subscription and one kind, as an answer holds"
        raise Problem.incorrect("", reason)
    envelope = {name: held[-1][name] for name in ("notifCorrId", "notifTimestamp")}
    return json_response(200, envelope | DataItem.as_attributes(items, service.data_attribute))


async def take_retrieved(
    service: DataManagement, call: Call[NadrfDataRetrievalNotification]
) -> Response:
    ctx = service.ctx
    retrieval = service.retrievals.called(ctx.store.read, call.path["id"], call.path["secret"])
    found = await retrieve(ctx, call.document, len(call.request.body), call.validator)
    if found.faults:
        ctx.log.warning("past data from the ADRF is left out: %r", found.faults[0][:300])
    await ctx.store.write(service.take_retrieved, retrieval, found, call.idempotency_key)
    await service.backlog.finish(retrieval.id)
    return Response(204)
