"""The controls for scripted answers."""

from nfsim.datatypes.nwdaf import (
    EventFilter,
    TargetUeInformation,
)
from nfsim.nf.nwdaf import handlers
from nfsim.nf.nwdaf.overrides import Override
from nfsim.plugin import Route

CONTROLS = (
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
