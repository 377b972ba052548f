"""The routes of Nnwdaf_DataManagement, and all else that the plugin declares for it."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from msgspec import UNSET

from nfsim.core.reporting.reports import SOURCES, split
from nfsim.datatypes.adrf import NadrfDataRetrievalNotification
from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf_data import (
    FetchCorrIds,
    NnwdafDataManagementNotif,
    NnwdafDataManagementSubsc,
)
from nfsim.datatypes.times import format_time, parse_time
from nfsim.nf.nwdaf.collection.history import retrieve
from nfsim.nf.nwdaf.data import adrf, history, subscriptions, tables
from nfsim.nf.nwdaf.data.feed import CALLBACK, READY, SUMMARIES, Item, content_of
from nfsim.nf.nwdaf.data.terms import FEATURES
from nfsim.plugin import (
    Api,
    Call,
    Deadline,
    Outcome,
    Problem,
    Reader,
    Response,
    Route,
    Transaction,
    json_response,
)

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.plugin import Nwdaf


async def _create(nf: "Nwdaf", call: Call) -> Response:
    subscription_id = nf.ctx.new_id()
    document = await _put(nf, call, subscription_id, new=True)
    return json_response(201, document, {"location": call.url("subscriptions", subscription_id)})


async def _update(nf: "Nwdaf", call: Call) -> Response:
    return json_response(200, await _put(nf, call, call.path["subscriptionId"], new=False))


async def _put(nf: "Nwdaf", call: Call, subscription_id: str, *, new: bool) -> Object:
    asked = call.body
    endpoints = [(call.callback_uri(asked.notificURI, "/notificURI"), asked.notifCorrId)]
    for index, other in enumerate(asked.notifEndpoints or ()):
        uri = call.callback_uri(other.notifUri, f"/notifEndpoints/{index}/notifUri")
        endpoints.append(
            (uri, asked.notifCorrId if other.notifCorrId is UNSET else other.notifCorrId)
        )
    return await nf.data.put(subscription_id, endpoints, call.document, call.validator, new=new)


async def _delete(nf: "Nwdaf", call: Call) -> Response:
    await nf.data.delete(call.path["subscriptionId"])
    return Response(204)


async def _fetch(nf: "Nwdaf", call: Call) -> Response:
    held = await nf.ctx.store.scan(nf.data.fetches.contents, call.body)
    if len(held) < len(set(call.body)):
        raise Problem(404, None, "a fetch correlation id is unknown, or its data has expired")
    if not (items := [item for notification in held for item in _items_in(notification)]):
        return Response(204)
    if len({each["notifCorrId"] for each in held}) > 1 or len({i.attribute for i in items}) > 1:
        raise Problem.incorrect(
            "", "must name data of one subscription and one kind, as an answer holds"
        )
    head = {name: held[-1][name] for name in ("notifCorrId", "notifTimestamp")}
    return json_response(200, head | content_of(items))


def _items_in(notification: Object) -> list[Item]:
    data = dict(notification.get("dataNotification", {SUMMARIES: notification.get(SUMMARIES, [])}))
    stamp = parse_time(data.pop("timeStamp")) if "timeStamp" in data else None
    return [Item(name, stamp, each) for name, listed in data.items() for each in listed]


async def _retrieved(nf: "Nwdaf", call: Call) -> Response:
    made = nf.data.retrievals.called(nf.ctx.store.read, call.path["id"], call.path["secret"])
    found = await retrieve(nf.ctx, call.document, call.validator)
    for fault in found.faults[:1]:
        nf.ctx.log.warning("past data from the ADRF is left out: %r", fault[:300])
    reports = [
        r for name, listed, time in found.batches for r in split(SOURCES[name], listed, time)
    ]
    key = call.idempotency_key
    await nf.ctx.store.write(nf.data.take_retrieved, made.id, reports, key, found.is_last)
    return Response(204)


def _delivered(nf: "Nwdaf", tx: Transaction, outcome: Outcome) -> None:
    nf.data.on_outcome(tx, outcome)


async def _replay(nf: "Nwdaf", deadline: Deadline) -> None:
    await nf.data.replay(deadline)


async def _retrieve(nf: "Nwdaf", deadline: Deadline) -> None:
    await nf.data.retrieve(deadline)


async def _store(nf: "Nwdaf", deadline: Deadline) -> None:
    await nf.data.archive.run(deadline)


def _list(nf: "Nwdaf", db: Reader, after: str, limit: int) -> list[tuple[str, Object]]:
    rows = []
    for stored in tables.subscriptions(db, after, limit):
        progress = subscriptions.progress_of(stored)
        row = {
            "id": stored.id,
            "notificURI": nf.ctx.address.absolute(progress.endpoints[0][0]),
            "started": format_time(progress.started),
            "state": progress.state.value,
            "messages": progress.messages,
            "waiting": tables.count_waiting(db, tables.Lane(stored.id, READY)),
            "dropped": progress.dropped,
            "due": nf.ctx.deadlines.due(db, subscriptions.STEP, stored.id),
        }
        rows.append((stored.id, row))
    return rows


_MANAGEMENT = Api(
    "nnwdaf-datamanagement",
    "Nnwdaf_DataManagement",
    (
        Route(
            "POST",
            "/subscriptions",
            "CreateIndividualSubcription",
            _create,
            body=NnwdafDataManagementSubsc,
            responses={201: NnwdafDataManagementSubsc},
        ),
        Route(
            "PUT",
            "/subscriptions/{subscriptionId}",
            "UpdateNWDAFDataSubscription",
            _update,
            body=NnwdafDataManagementSubsc,
            responses={200: NnwdafDataManagementSubsc},
        ),
        Route(
            "DELETE",
            "/subscriptions/{subscriptionId}",
            "DeleteNWDAFDataSubscription",
            _delete,
            responses={204: None},
        ),
    ),
    version="1.1.5",
    specification="TS 29.520 V18.14.0",
    features=FEATURES,
    lacking={
        "UserConsent": "there is no UDM to ask, so consent is taken as given",
        "EnhDataMgmt": "no storage handling, deletion alerts or muting exception instructions",
        "LocEvents": "the NWDAF does not collect from a GMLC",
    },
    callbacks={"myNotification": NnwdafDataManagementNotif},
)

_CALLBACKS = Api(
    "nwdaf-data",
    "The callbacks of the NWDAF's data management",
    (
        Route(
            "POST",
            "/fetch",
            "FetchNWDAFData",
            _fetch,
            body=FetchCorrIds,
            responses={200: NnwdafDataManagementNotif, 204: None},
        ),
        Route(
            "POST",
            "/retrieved/{id}/{secret}",
            "TakeRetrievedData",
            _retrieved,
            body=NadrfDataRetrievalNotification,
            responses={204: None},
        ),
    ),
    service=False,
)

APIS = (_MANAGEMENT, _CALLBACKS)
DEADLINES: Mapping[str, Callable[..., Any]] = {
    subscriptions.STEP: lambda nf, tx, due: nf.data.step(tx, due.key),
    subscriptions.RESUME: lambda nf, tx, due: nf.data.step(tx, due.key),
    subscriptions.TRIGGER: lambda nf, tx, due: nf.data.trigger(tx, due.key),
    subscriptions.FORGET: lambda nf, tx, due: nf.data.remove(tx, due.key, keep_pending=True),
    subscriptions.EXPIRE: lambda nf, tx, due: nf.data.fetches.expire(tx, due),
    subscriptions.REPLAY: _replay,
    subscriptions.RETRIEVE: _retrieve,
    history.SWEEP: lambda nf, tx, due: nf.data.history.sweep(tx),
    adrf.STORE: _store,
}
OUTCOMES = {CALLBACK: _delivered}
LISTINGS = {"Data subscriptions": _list}
