"""Declares Naf_EventExposure: its routes, deadlines and listing in the console."""

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.nf.dcaf.event_exposure import exposure, routes, subscriptions, tables
from nfsim.nf.dcaf.event_exposure.subscriptions import EventExposure
from nfsim.plugin import Deadline, Outcome, Reader, Service, Transaction


def _list_subscriptions(
    service: EventExposure, db: Reader, after: str, limit: int
) -> list[tuple[str, Object]]:
    rows = []
    for found in tables.subscriptions(db, after, limit):
        due = service.ctx.deadlines.due(db, exposure.REPORT, found.id)
        row = {
            "id": found.id,
            "consumer": found.consumer,
            "events": ", ".join(wanted["event"] for wanted in found.document["eventsSubs"]),
            "method": exposure.rules_of(found).method,
            "callback": found.document["notifUri"],
            "reports": found.reports,
            "held": tables.count_held(db, found.id),
            "due": None if due is None else format_time(due),
        }
        rows.append((found.id, row))
    return rows


async def _authorize(service: EventExposure, deadline: Deadline) -> None:
    await subscriptions.authorize_later(service.ctx, deadline)


def _on_outcome(service: EventExposure, tx: Transaction, outcome: Outcome) -> None:
    if outcome.gone and outcome.queue:
        exposure.end(tx, service.ctx, outcome.queue)


SERVICE = Service(
    "event_exposure",
    apis=[routes.API],
    deadlines={
        exposure.REPORT: lambda service, tx, due: exposure.on_report(tx, service.ctx, due),
        exposure.END: lambda service, tx, due: exposure.on_end(tx, service.ctx, due),
        exposure.AUTHORIZE: _authorize,
    },
    outcomes={exposure.NOTIFICATION: _on_outcome},
    listings={"Subscriptions": _list_subscriptions},
)
