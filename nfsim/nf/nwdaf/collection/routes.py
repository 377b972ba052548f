"""The callback that sources notify, and the views of how collection is going."""

from collections.abc import Callable

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.nf.nwdaf.collection import orders, tables
from nfsim.nf.nwdaf.collection.collector import CALLBACK_ROOT, Host
from nfsim.plugin import Api, Call, Reader, Response, Route, json_response


async def _notified(nf: Host, call: Call) -> Response:
    collection = nf.collection
    upstream = collection.upstreams.called(nf.ctx.store.read, call.path["id"], call.path["secret"])
    document = call.validator.parse(call.request.body)
    await collection.receiver.notified(upstream, document, call.validator, call.idempotency_key)
    return Response(204)


def _sources(nf: Host, db: Reader) -> list[Object]:
    return [
        {
            "id": upstream.id,
            "nfType": upstream.order.nf_type,
            "events": orders.events_of(upstream.order),
            "state": upstream.state.value,
            "subscription": upstream.location and nf.ctx.address.absolute(upstream.location),
            "error": upstream.error or None,
        }
        for upstream in nf.collection.upstreams.all(db)
    ]


def _unmapped(_: Host, db: Reader) -> list[Object]:
    return [
        {"source": source, "reason": why, "count": n, "last": format_time(time), "example": example}
        for source, why, n, time, example in tables.unmapped(db)
    ]


async def _status(nf: Host, _: Call) -> Response:
    db = nf.ctx.store.read
    return json_response(200, {"sources": _sources(nf, db), "unmapped": _unmapped(nf, db)})


def _listing(
    rows: Callable[[Host, Reader], list[Object]], *key: str
) -> Callable[[Host, Reader, str, int], list[tuple[str, Object]]]:
    def page(nf: Host, db: Reader, after: str, limit: int) -> list[tuple[str, Object]]:
        keyed = ((" ".join(row[name] for name in key), row) for row in rows(nf, db))
        return [(cursor, row) for cursor, row in keyed if cursor > after][:limit]

    return page


CALLBACKS = Api(
    "nwdaf-collection",
    "The NWDAF's callbacks",
    (
        Route(
            "POST",
            "/reports/{id}/{secret}",
            "CollectReports",
            _notified,
            media=("application/json",),
            responses={204: None},
        ),
    ),
    service=False,
    path=CALLBACK_ROOT,
)
CONTROLS = (Route("GET", "/collection", "GetCollection", _status),)
LISTINGS = {
    "Data sources": _listing(_sources, "id"),
    "Unmapped data": _listing(_unmapped, "source", "reason"),
}
