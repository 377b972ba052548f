"""What Nnwdaf_DataManagement adds to the plugin."""

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.data_management import adrf, routes, tables
from nfsim.nf.nwdaf.data_management.subscriptions import DELIVER_LOAD, REPLAY, DataManagement
from nfsim.plugin import Deadline, Reader, Service, format_time


async def _store_in_adrf(service: DataManagement, deadline: Deadline) -> None:
    await service.archive.run(deadline)


def _list(service: DataManagement, db: Reader, after: str, limit: int) -> list[tuple[str, Object]]:
    rows = []
    for each in service.page(db, after, limit):
        row = {
            "id": each.id,
            "notificURI": service.ctx.address.absolute(each.endpoints[0].uri),
            "started": format_time(each.started),
            "state": "ended" if each.finished else "closed" if each.state.closed else "open",
            "messages": sum(each.reports.values()),
            "waiting": service.waiting(db, each),
            "dropped": each.state.dropped,
            "due": service.next_step(db, each),
        }
        rows.append((each.id, row))
    return rows


SERVICE = Service(
    "data_management",
    apis=(routes.API, routes.CALLBACKS),
    migrations=tables.MIGRATIONS,
    deadlines={
        REPLAY: DataManagement.replay,
        DELIVER_LOAD: DataManagement.deliver_load,
        adrf.STORE: _store_in_adrf,
    },
    listings={"Data subscriptions": _list},
)
