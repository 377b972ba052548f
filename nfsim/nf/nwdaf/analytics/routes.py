"""The control routes for scripted answers."""

from nfsim.datatypes.nwdaf import EventFilter, TargetUeInformation
from nfsim.nf.nwdaf.analytics import handlers
from nfsim.nf.nwdaf.analytics.overrides import Override
from nfsim.nf.nwdaf.observations.reading import STATUS_INDEX
from nfsim.plugin import Route, Service

_CONTROLS = (
    Route("PUT", "/overrides/{event}", "PutOverride", handlers.put_override, body=Override),
    Route("GET", "/overrides/{event}", "GetOverrides", handlers.get_overrides),
    Route(
        "DELETE",
        "/overrides/{event}",
        "DeleteOverrides",
        handlers.delete_overrides,
        query={"filter": EventFilter, "tgtUe": TargetUeInformation},
    ),
)

SERVICE = Service(
    "analytics",
    migrations=(STATUS_INDEX,),
    controls=_CONTROLS,
    listings={"Scripted answers": handlers.list_overrides},
)
