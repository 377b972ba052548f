"""The handler of the callback for past data from an ADRF."""

from msgspec.structs import replace

from nfsim.datatypes.adrf import NadrfDataRetrievalNotification
from nfsim.nf.nwdaf.collection.retrieval import retrieve
from nfsim.nf.nwdaf.data_management.subscriptions import DataManagement
from nfsim.plugin import Call, Response


async def take_retrieved(
    service: DataManagement, call: Call[NadrfDataRetrievalNotification]
) -> Response:
    ctx = service.ctx
    retrieval = service.retrievals.called(ctx.store.read, call.path["id"], call.path["secret"])
    found = await retrieve(ctx, call.document, len(call.request.body), call.validator)
    if found.faults:
        ctx.log.warning("past data from the ADRF is left out: %r", found.faults[0][:300])
    called = replace(retrieval, secret=call.path["secret"])  # which may be a predecessor's
    await ctx.store.write(service.take_retrieved, called, found, call.idempotency_key)
    await service.backlog.finish(retrieval.id)
    return Response(204)
