"""What Ndccf_DataManagement adds to the plugin."""

from nfsim.datatypes.base import Object
from nfsim.exposure import Relay, SourceRequest
from nfsim.nf.dccf.data_management import routes, tables
from nfsim.nf.dccf.data_management.subscriptions import DataManagement
from nfsim.plugin import Reader, Service


def _list_producers(
    service: DataManagement, db: Reader, after: str, limit: int
) -> list[tuple[str, Object]]:
    both = service.data.coordination.upstreams, service.analytics.coordination.upstreams
    found = {each.id: (kind, each) for kind in both for each in kind.all(db) if each.id > after}
    rows = []
    for upstreams, each in map(found.__getitem__, sorted(found)[:limit]):
        row = {
            "id": each.id,
            "nfType": each.request.nf_type,
            "events": SourceRequest.of_upstream(each.request).events,
            "consumers": len(set(map(Relay.subscription_of, upstreams.users(db, each.id)))),
            "byMfaf": each.request.callback is not None,
            "state": each.state.value,
            "subscription": each.location and service.ctx.address.absolute(each.location),
            "error": each.trouble or None,
        }
        rows.append((each.id, row))
    return rows


SERVICE = Service(
    "data_management",
    apis=(routes.API, routes.CALLBACKS),
    controls=routes.CONTROLS,
    migrations=tables.MIGRATIONS,
    listings={
        "Data subscriptions": lambda service, *page: service.data.listing(*page),
        "Analytics subscriptions": lambda service, *page: service.analytics.listing(*page),
        "Subscriptions at producers": _list_producers,
    },
)
