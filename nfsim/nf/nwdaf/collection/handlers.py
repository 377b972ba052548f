"""The callback that sources notify, and the views of how collection is going."""

from nfsim.datatypes.base import Object
from nfsim.exposure import SourceRequest
from nfsim.nf.nwdaf.collection import requests, tables
from nfsim.nf.nwdaf.collection.collector import Collection
from nfsim.plugin import Call, Reader, Response, format_time, json_response


async def take_notification(collection: Collection, call: Call[None]) -> Response:
    db = collection.ctx.store.read
    upstream = collection.upstreams.called(db, call.path["id"], call.path["secret"])
    document = call.validator.parse(call.request.body)
    await collection.receiver.notified(upstream, document, call.validator, call.idempotency_key)
    return Response(204)


async def get_status(collection: Collection, _: Call[None]) -> Response:
    db = collection.ctx.store.read
    return json_response(
        200, {"sources": sources(collection, db), "unmapped": unmapped(collection, db)}
    )


def sources(collection: Collection, db: Reader) -> list[Object]:
    absolute = collection.ctx.address.absolute
    return [
        {
            "id": upstream.id,
            "nfType": upstream.request.nf_type,
            "events": requests.events_of(SourceRequest.of_upstream(upstream.request)),
            "state": upstream.state.value,
            "subscription": upstream.location and absolute(upstream.location),
            "error": upstream.error or None,
        }
        for upstream in collection.upstreams.all(db)
    ]


def unmapped(_: Collection, db: Reader) -> list[Object]:
    return [
        {"source": source, "reason": why, "count": n, "last": format_time(time), "example": example}
        for source, why, n, time, example in tables.unmapped(db)
    ]
