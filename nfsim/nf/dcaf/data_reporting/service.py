"""Declares Ndcaf_DataReporting: its routes, its deadline and its listing in the console."""

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.nf.dcaf.data_reporting import routes, tables
from nfsim.nf.dcaf.data_reporting.reporting import ANONYMOUS, IDLE, Reporting
from nfsim.plugin import Reader, Service


def _list_sessions(
    service: Reporting, db: Reader, after: str, limit: int
) -> list[tuple[str, Object]]:
    return [
        (
            session.id,
            {
                "id": session.id,
                "application": session.application,
                "client": session.client_type,
                "ue": "anonymous" if session.ue.key.startswith(ANONYMOUS) else session.ue.key,
                "domains": ", ".join(session.document["supportedDomains"]),
                "due": format_time(session.last_seen + service.idle_timeout),
            },
        )
        for session in tables.sessions(db, after, limit)
    ]


SERVICE = Service(
    "data_reporting",
    apis=[routes.API],
    deadlines={IDLE: Reporting.on_idle},
    listings={"Reporting sessions": _list_sessions},
)
