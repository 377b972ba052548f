"""What collection adds to the plugin."""

from collections.abc import Callable

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.collection import handlers, routes, tables
from nfsim.nf.nwdaf.collection.collector import Collection
from nfsim.nf.nwdaf.collection.receiver import CATCH_UP, READ_NRF
from nfsim.plugin import Deadline, Reader, Service


async def _read_nrf(collection: Collection, job: Deadline) -> None:
    await collection.receiver.read_nrf(job)


async def _catch_up(collection: Collection, job: Deadline) -> None:
    await collection.receiver.catch_up(job)


def _listing(
    rows: Callable[[Collection, Reader], list[Object]], *key: str
) -> Callable[[Collection, Reader, str, int], list[tuple[str, Object]]]:
    def page(service: Collection, db: Reader, after: str, limit: int) -> list[tuple[str, Object]]:
        keyed = ((" ".join(row[name] for name in key), row) for row in rows(service, db))
        return [(cursor, row) for cursor, row in keyed if cursor > after][:limit]

    return page


SERVICE = Service(
    "collection",
    apis=(routes.CALLBACKS,),
    controls=routes.CONTROLS,
    migrations=tables.MIGRATIONS,
    deadlines={READ_NRF: _read_nrf, CATCH_UP: _catch_up},
    listings={
        "Data sources": _listing(handlers.sources, "id"),
        "Unmapped data": _listing(handlers.unmapped, "source", "reason"),
    },
)
