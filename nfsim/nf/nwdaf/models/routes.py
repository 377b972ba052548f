"""The routes of Nnwdaf_MLModelProvision, and all else that the plugin declares for it."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from nfsim.datatypes.base import NonEmpty, Object
from nfsim.datatypes.nwdaf_models import NwdafMLModelProvNotif, NwdafMLModelProvSubsc
from nfsim.datatypes.times import format_time
from nfsim.nf.nwdaf.models import tables
from nfsim.nf.nwdaf.models.subscriptions import CALLBACK, DROP, EXPIRE, TRAIN, latest_of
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
    load_json,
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
    uri = call.callback_uri(call.body.notifUri, "/notifUri")
    return await nf.models.put(subscription_id, uri, call.document, call.validator, new=new)


async def _delete(nf: "Nwdaf", call: Call) -> Response:
    await nf.models.delete(call.path["subscriptionId"])
    return Response(204)


async def _download(nf: "Nwdaf", call: Call) -> Response:
    content = tables.file(nf.ctx.store.read, call.path["secret"])
    if content is None:
        raise Problem(404, None, "there is no such model, or it has been replaced too long ago")
    return json_response(200, content)


async def _train(nf: "Nwdaf", deadline: Deadline) -> None:
    await nf.models.retrain(deadline)


def _expire(nf: "Nwdaf", tx: Transaction, deadline: Deadline) -> None:
    nf.models.expire(tx, deadline)


def _drop(nf: "Nwdaf", tx: Transaction, deadline: Deadline) -> None:
    tables.delete_file(tx, deadline.key)


def _delivered(nf: "Nwdaf", tx: Transaction, outcome: Outcome) -> None:
    if outcome.gone and outcome.queue:
        nf.models.end(tx, outcome.queue)


def _list(nf: "Nwdaf", db: Reader, after: str, limit: int) -> list[tuple[str, Object]]:
    rows = []
    for stored in tables.subscriptions(db, after, limit):
        events, models = load_json(stored.document)["mLEventSubscs"], latest_of(stored)
        row = {
            "id": stored.id,
            "events": [events[model.index]["mLEvent"] for model in models],
            "notifUri": nf.ctx.address.absolute(stored.uri),
            "trained": format_time(stored.trained),
            "reports": stored.reports,
            "due": nf.ctx.deadlines.due(db, TRAIN, stored.id),
        }
        rows.append((stored.id, row))
    return rows


_PROVISION = Api(
    "nnwdaf-mlmodelprovision",
    "Nnwdaf_MLModelProvision",
    (
        Route(
            "POST",
            "/subscriptions",
            "CreateNWDAFMLModelProvisionSubcription",
            _create,
            body=NwdafMLModelProvSubsc,
            responses={201: NwdafMLModelProvSubsc},
        ),
        Route(
            "PUT",
            "/subscriptions/{subscriptionId}",
            "UpdateNWDAFMLModelProvisionSubcription",
            _update,
            body=NwdafMLModelProvSubsc,
            responses={200: NwdafMLModelProvSubsc},
        ),
        Route(
            "DELETE",
            "/subscriptions/{subscriptionId}",
            "DeleteNWDAFMLModelProvisionSubcription",
            _delete,
            responses={204: None},
        ),
    ),
    version="1.1.4",
    specification="TS 29.520 V18.14.0",
    lacking={
        "FederatedLearning": "models are trained by this NWDAF alone",
        "ModelSharing": "there is one model format, which is open to every vendor",
        "ENAExt": "there is one model for an event and a filter, whatever the use case",
        "ModelProvisionExt": "models are served by URL, without ids or accuracy reports",
    },
    callbacks={"myNotification": NonEmpty[NwdafMLModelProvNotif]},
)

_FILES = Api(
    "nwdaf-files",
    "The NWDAF's model files",
    (
        Route(
            "GET",
            "/models/{secret}",
            "DownloadNWDAFModel",
            _download,
            responses={200: "application/json"},
        ),
    ),
    service=False,
)

APIS = (_PROVISION, _FILES)
DEADLINES: Mapping[str, Callable[..., Any]] = {TRAIN: _train, EXPIRE: _expire, DROP: _drop}
OUTCOMES = {CALLBACK: _delivered}
LISTINGS = {"Model subscriptions": _list}
