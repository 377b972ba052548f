"""The operations of Nadrf_DataManagement, and the callback that collects."""

import asyncio
from typing import TYPE_CHECKING

from nfsim.core.reporting.matching import clauses_of
from nfsim.core.reporting.reports import ANALYTICS
from nfsim.datatypes.base import Object
from nfsim.nf.adrf import errors, features, orders, records, retrievals, shapes, storages, tables
from nfsim.nf.adrf.answers import Answer
from nfsim.plugin import Call, Problem, Response, TransportError, dump_json, json_response

if TYPE_CHECKING:
    from nfsim.nf.adrf.plugin import Adrf

_ON_THE_LOOP = 100_000  # bytes of a record that may be taken apart without a thread


async def store_record(nf: "Adrf", call: Call) -> Response:
    record = features.negotiated(call.document)
    unchanged = record == call.document and not call.validator.deviations
    body = call.request.body if unchanged else dump_json(record)
    handling = records.handling_in(record, records.RECORD_ALERT, nf.ctx.address)
    if len(body) > _ON_THE_LOOP:
        entry = await asyncio.to_thread(records.prepare, record, body, handling, call.validator)
    else:
        entry = records.prepare(record, body, handling, call.validator)
    trans_id = nf.ctx.new_id()
    await nf.ctx.store.write(records.store, nf, trans_id, entry)
    return json_response(201, body, {"location": call.url("data-store-records", trans_id)})


def sole_parameter(names: list[str], expected: list[str]) -> str:
    if not names:
        raise errors.missing_parameter(expected)
    if len(names) > 1:
        raise errors.conflicting_parameters(names)
    return names[0]


async def retrieve(nf: "Adrf", call: Call) -> Response:
    query = call.query_documents
    selectors = [name for name in query if name != "time-period"]
    name = sole_parameter(selectors, ["store-trans-id", "fetch-correlation-ids", "data-set-id"])
    if "time-period" in query and not name.endswith("-sub"):
        raise errors.conflicting_parameters([name, "time-period"])
    store, answer = nf.ctx.store, Answer(name, nf.ctx.settings.answer_bytes)
    if name == "store-trans-id":
        body = tables.record_body(store.read, query[name])
    elif name == "fetch-correlation-ids":
        body = await store.scan(answer.fetched, nf.fetches, query[name])
    elif name == "data-set-id":
        body = await store.scan(answer.data_set, query[name])
    elif "time-period" not in query:
        raise Problem.missing("query time-period", f"is required with {name}")
    else:
        source = ANALYTICS if name == "ana-sub" else name.removesuffix("-data-sub")
        clauses = clauses_of(source, query[name])
        wanted = shapes.within(clauses, query["time-period"], "query time-period")
        body = await store.scan(answer.matching, wanted)
    return Response(204) if body is None else json_response(200, body)


async def delete_record(nf: "Adrf", call: Call) -> Response:
    trans_id = call.path["storeTransId"]
    if not await nf.ctx.store.write(records.delete, nf, trans_id):
        raise errors.record_not_found(trans_id)
    return Response(204)


async def remove_stored(nf: "Adrf", call: Call) -> Response:
    request = call.document
    if "dataSetId" in request:
        clauses = shapes.data_set_clauses(request["dataSetId"])
    elif "anaSpec" in request:
        clauses = shapes.clauses_for("anaSub", request["anaSpec"])
    else:
        clauses = shapes.clauses_for("dataSub", request["dataSpec"])
    wanted = shapes.within(shapes.with_summaries(clauses), request["timePeriod"], "/timePeriod")
    await nf.ctx.store.write(records.remove, nf, wanted)
    return Response(204)


async def subscribe_to_retrieval(nf: "Adrf", call: Call) -> Response:
    document = features.negotiated(call.document)
    uri = call.callback_uri(document["notificationURI"], "/notificationURI")
    retrieval_id = nf.ctx.new_id()
    await nf.ctx.store.write(retrievals.subscribe, nf, retrieval_id, document, uri)
    location = call.url("data-retrieval-subscriptions", retrieval_id)
    return json_response(201, document, {"location": location})


async def unsubscribe_from_retrieval(nf: "Adrf", call: Call) -> Response:
    retrieval_id = call.path["subscriptionId"]
    if not await nf.ctx.store.write(retrievals.unsubscribe, nf, retrieval_id):
        raise errors.subscription_not_found("subscriptionId", retrieval_id)
    return Response(204)


async def subscribe_to_storage(nf: "Adrf", call: Call) -> Response:
    request = features.negotiated(call.document)
    if "procInstruct" in request and "multiProcInstructs" in request:
        raise Problem.incorrect(
            "/procInstruct", "must not be given with multiProcInstructs", optional=True
        )
    for _, uri, _ in records.handling_in(
        request, records.SUBSCRIPTION_ALERT, nf.ctx.address
    ).alerts:
        request["storeHandl"]["delNotifUri"] = uri
    nf_type = await _target_type(nf, request)
    if nf_type == "NWDAF" and "anaSub" in request and orders.instructions(request, nf_type):
        nf.ctx.log.warning(
            "Nnwdaf_EventsSubscription takes no formatting or processing instruction"
        )
    trans_ref = nf.ctx.new_id()
    await nf.ctx.store.write(storages.subscribe, nf, trans_ref, request, nf_type)
    agreed = {"suppFeat": request["suppFeat"]} if "suppFeat" in request else {}
    return json_response(200, {"transRefId": trans_ref} | agreed)


async def _target_type(nf: "Adrf", request: Object) -> str:
    for nf_type in ("NWDAF", "DCCF"):
        order = orders.order_for(request, nf_type, "")
        try:
            if await nf.upstreams.producers(order):
                return nf_type
        except TransportError as error:
            detail = f"the target cannot be looked up: {error}"
            raise Problem(504, "TARGET_NF_NOT_REACHABLE", detail) from None
    raise errors.unknown_target("targetNfId" if "targetNfId" in request else "targetNfSetId")


async def unsubscribe_from_storage(nf: "Adrf", call: Call) -> Response:
    request = features.negotiated(call.document)
    attribute = "transRefId" if "transRefId" in request else "dataSetId"
    await nf.ctx.store.write(storages.unsubscribe, nf, attribute, request[attribute])
    return Response(204)


async def collect(nf: "Adrf", call: Call) -> Response:
    upstream = nf.upstreams.called(nf.ctx.store.read, call.path["id"], call.path["secret"])
    document = call.validator.parse(call.request.body)
    collected = storages.checked(nf, document, upstream, call.validator)
    key = call.idempotency_key
    await nf.ctx.store.write(storages.receive, nf, upstream.id, collected, key)
    return Response(204)
