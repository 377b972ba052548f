"""The NWDAF's tables in the console."""

from typing import TYPE_CHECKING

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.nf.nwdaf import tables
from nfsim.nf.nwdaf.subscriptions import LOOK
from nfsim.plugin import Reader, load_json

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.plugin import Nwdaf


def list_subscriptions(nf: "Nwdaf", db: Reader, after: str, limit: int) -> list[tuple[str, Object]]:
    rows = []
    for stored in tables.subscriptions(db, after, limit):
        events, progress = (
            load_json(stored.document)["eventSubscriptions"],
            load_json(stored.progress),
        )
        row = {
            "id": stored.id,
            "events": [events[each["index"]]["event"] for each in progress],
            "notificationURI": nf.ctx.address.absolute(stored.uri),
            "started": format_time(stored.started),
            "reports": sum(each["reports"] for each in progress),
            "due": nf.ctx.deadlines.due(db, LOOK, stored.id),
        }
        rows.append((stored.id, row))
    return rows


def list_overrides(nf: "Nwdaf", db: Reader, after: str, limit: int) -> list[tuple[str, Object]]:
    last = int(after) if after.isdecimal() and len(after) < 19 else 0
    return [
        (str(number), {"event": event, "filter": {}, "tgtUe": {}} | load_json(document))
        for number, event, document in tables.all_overrides(db, last, limit)
    ]


LISTINGS = {"Analytics subscriptions": list_subscriptions, "Scripted answers": list_overrides}
