"""The callback that sources notify, and the views of how collection is going."""

from msgspec.structs import replace

from nfsim.datatypes.base import Object
from nfsim.exposure import SourceRequest
from nfsim.nf.nwdaf.collection import requests, tables
from nfsim.nf.nwdaf.collection.collector import Collection
from nfsim.plugin import Call, Reader, Response, format_time, json_response


async def take_notification(collection: Collection, call: Call[None]) -> Response:
    db = collection.ctx.store.read
    upstream = collection.upstreams.called(db, call.path["id"], call.path["secret"])
    async with collection.upstreams.receiving(upstream, call.request):
        # The write checks the secret again. It may be a predecessor's, which outlasts new attempts.
        called = replace(upstream, secret=call.path["secret"])
        if upstream.request.nf_type == "DCCF":
            await collection.dccf_receiver.notified(called, call)
        else:
            body, key = call.request.body, call.idempotency_key
            await collection.receiver.notified(called, body, call.validator, key)
    return Response(204)


async def get_status(collection: Collection, _: Call[None]) -> Response:
    """Gives the state of each source that the NWDAF collects from."""
    db = collection.ctx.store.read
    return json_response(
        200, {"sources": sources(collection, db), "unmapped": unmapped(collection, db)}
    )


def sources(collection: Collection, db: Reader) -> list[Object]:
    """A row for each subscription, and one for the events that it was to cover and does not."""
    rows: list[Object] = []
    absolute = collection.ctx.address.absolute
    for upstream in collection.upstreams.all(db):
        asked = requests.events_of(SourceRequest.of_upstream(upstream.request))
        row: Object = {
            "id": upstream.id,
            "nfType": upstream.request.nf_type,
            "events": [event for event in asked if event not in upstream.left_out],
            "state": upstream.state.value,
            "subscription": upstream.location and absolute(upstream.location),
            "error": upstream.trouble or None,
        }
        if row["events"]:
            rows.append(row)
        if upstream.left_out:
            why = "; ".join(dict.fromkeys(upstream.left_out.values()))
            rest = {"id": f"{upstream.id} (left out)", "events": list(upstream.left_out)}
            rows.append(row | rest | {"state": "refused", "subscription": None, "error": why})
    return rows


def unmapped(_: Collection, db: Reader) -> list[Object]:
    return [
        {"source": source, "reason": why, "count": n, "last": format_time(time), "example": example}
        for source, why, n, time, example in tables.unmapped(db)
    ]
