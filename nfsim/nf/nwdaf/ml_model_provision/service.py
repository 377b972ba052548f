"""What Nnwdaf_MLModelProvision adds to the plugin."""

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.nf.nwdaf.ml_model_provision import routes, tables
from nfsim.nf.nwdaf.ml_model_provision.subscriptions import (
    CALLBACK,
    DROP,
    EXPIRE,
    TRAIN,
    ModelProvision,
    latest_of,
)
from nfsim.plugin import (
    Deadline,
    Outcome,
    Reader,
    Service,
    Transaction,
    load_json,
)


async def _train(service: ModelProvision, deadline: Deadline) -> None:
    await service.retrain(deadline)


def _expire(service: ModelProvision, tx: Transaction, deadline: Deadline) -> None:
    service.expire(tx, deadline)


def _drop(service: ModelProvision, tx: Transaction, deadline: Deadline) -> None:
    tables.delete_file(tx, deadline.key)


def _delivered(service: ModelProvision, tx: Transaction, outcome: Outcome) -> None:
    if outcome.gone and outcome.queue:
        service.end(tx, outcome.queue)


def _list(service: ModelProvision, db: Reader, after: str, limit: int) -> list[tuple[str, Object]]:
    rows = []
    for stored in tables.subscriptions(db, after, limit):
        events, models = load_json(stored.document)["mLEventSubscs"], latest_of(stored)
        row = {
            "id": stored.id,
            "events": [events[model.index]["mLEvent"] for model in models],
            "notifUri": service.ctx.address.absolute(stored.uri),
            "trained": format_time(stored.trained),
            "reports": stored.reports,
            "due": service.ctx.deadlines.due(db, TRAIN, stored.id),
        }
        rows.append((stored.id, row))
    return rows


SERVICE = Service(
    "ml_model_provision",
    apis=(routes.API, routes.FILES_API),
    deadlines={TRAIN: _train, EXPIRE: _expire, DROP: _drop},
    outcomes={CALLBACK: _delivered},
    listings={"Model subscriptions": _list},
)
