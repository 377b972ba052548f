"""What Nnwdaf_EventsSubscription adds to the plugin."""

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.events_subscription import routes, tables
from nfsim.nf.nwdaf.events_subscription.subscriptions import (
    CALLBACK,
    EVALUATE,
    RELEASE,
    EventsSubscription,
)
from nfsim.plugin import Deadline, Outcome, Reader, Service, Transaction, format_time, load_json


async def _evaluate(service: EventsSubscription, deadline: Deadline) -> None:
    await service.evaluate(deadline.key)


def _release(service: EventsSubscription, tx: Transaction, deadline: Deadline) -> None:
    service.release(tx, deadline.key)


def _delivered(service: EventsSubscription, tx: Transaction, outcome: Outcome) -> None:
    if outcome.gone and outcome.queue:
        service.end(tx, outcome.queue)


def _list(
    service: EventsSubscription, db: Reader, after: str, limit: int
) -> list[tuple[str, Object]]:
    rows = []
    for stored in tables.subscriptions(db, after, limit):
        events, progress = (
            load_json(stored.document)["eventSubscriptions"],
            load_json(stored.progress),
        )
        row = {
            "id": stored.id,
            "events": [events[each["index"]]["event"] for each in progress],
            "notificationURI": service.ctx.address.absolute(stored.uri),
            "started": format_time(stored.started),
            "reports": sum(each["reports"] for each in progress),
            "due": service.ctx.deadlines.due(db, EVALUATE, stored.id),
        }
        rows.append((stored.id, row))
    return rows


SERVICE = Service(
    "events_subscription",
    apis=(routes.API,),
    deadlines={EVALUATE: _evaluate, RELEASE: _release},
    outcomes={CALLBACK: _delivered},
    listings={"Analytics subscriptions": _list},
)
