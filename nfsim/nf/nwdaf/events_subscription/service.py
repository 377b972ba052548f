"""What Nnwdaf_EventsSubscription adds to the plugin."""

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.events_subscription import routes, termination
from nfsim.nf.nwdaf.events_subscription.evaluator import EVALUATION
from nfsim.nf.nwdaf.events_subscription.migrations import MIGRATIONS
from nfsim.nf.nwdaf.events_subscription.subscriptions import EventsSubscription
from nfsim.plugin import Deadline, Reader, Service, format_time


async def _evaluate(service: EventsSubscription, deadline: Deadline) -> None:
    await service.evaluator.evaluate(deadline.key, deadline.data)


def _list(
    service: EventsSubscription, db: Reader, after: str, limit: int
) -> list[tuple[str, Object]]:
    rows = []
    for subscription in service.page(db, after, limit):
        events = subscription.document["eventSubscriptions"]
        row = {
            "id": subscription.id,
            "events": [events[state.index]["event"] for state in subscription.state],
            "notificationURI": service.ctx.address.absolute(subscription.endpoints[0].uri),
            "started": format_time(subscription.started),
            "reports": sum(subscription.reports.values()),
            "due": service.ctx.deadlines.due(db, EVALUATION, subscription.id),
        }
        rows.append((subscription.id, row))
    return rows


SERVICE = Service(
    "events_subscription",
    controls=(termination.ROUTE,),
    apis=(routes.API,),
    migrations=MIGRATIONS,
    deadlines={EVALUATION: _evaluate},
    listings={"Analytics subscriptions": _list},
)
