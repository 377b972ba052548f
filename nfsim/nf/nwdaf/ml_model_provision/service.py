"""What Nnwdaf_MLModelProvision adds to the plugin."""

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.ml_model_provision import files, routes, tables
from nfsim.nf.nwdaf.ml_model_provision.migrations import MIGRATIONS
from nfsim.nf.nwdaf.ml_model_provision.retrainer import TRAINING
from nfsim.nf.nwdaf.ml_model_provision.subscriptions import ModelProvision
from nfsim.plugin import Deadline, Reader, Service, Transaction, format_time


async def _retrain(service: ModelProvision, deadline: Deadline) -> None:
    await service.retrainer.retrain(deadline)


def _delete_file(service: ModelProvision, tx: Transaction, deadline: Deadline) -> None:
    tables.delete_file(tx, deadline.key)
    if deadline.data:
        tables.delete_id(tx, deadline.data)


def _list(service: ModelProvision, db: Reader, after: str, limit: int) -> list[tuple[str, Object]]:
    rows = []
    for subscription in service.page(db, after, limit):
        events = subscription.parsed.mLEventSubscs
        row = {
            "id": subscription.id,
            "events": [events[model.index].mLEvent for model in subscription.state.models],
            "notifUri": service.ctx.address.absolute(subscription.endpoints[0].uri),
            "trained": format_time(subscription.state.trained),
            "reports": sum(subscription.reports.values()),
            "due": service.ctx.deadlines.due(db, TRAINING, subscription.id),
        }
        rows.append((subscription.id, row))
    return rows


SERVICE = Service(
    "ml_model_provision",
    apis=(routes.API, routes.FILES_API),
    migrations=MIGRATIONS,
    deadlines={TRAINING: _retrain, files.DELETION: _delete_file},
    listings={"Model subscriptions": _list},
)
