"""Declares Naf_EventExposure: its routes, migrations, deadline and listing in the console."""

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.nf.dcaf.event_exposure import routes, tables
from nfsim.nf.dcaf.event_exposure.migrations import MIGRATIONS
from nfsim.nf.dcaf.event_exposure.subscriptions import AUTHORIZE, EventSubscriptions
from nfsim.plugin import Reader, Service


def _list_subscriptions(
    service: EventSubscriptions, db: Reader, after: str, limit: int
) -> list[tuple[str, Object]]:
    rows = []
    for subscription in service.page(db, after, limit):
        document, due = subscription.document, service.next_report(db, subscription.id)
        row = {
            "id": subscription.id,
            "consumer": subscription.state.type,
            "events": ", ".join(subscribed["event"] for subscribed in document["eventsSubs"]),
            "method": subscription.parsed.method,
            "callback": document["notifUri"],
            "reports": subscription.reports.get("", 0),
            "held": tables.count_held(db, subscription.id),
            "due": None if due is None else format_time(due),
        }
        rows.append((subscription.id, row))
    return rows


SERVICE = Service(
    "event_exposure",
    apis=[routes.API],
    migrations=MIGRATIONS,
    deadlines={AUTHORIZE: EventSubscriptions.authorize_later},
    listings={"Subscriptions": _list_subscriptions},
)
