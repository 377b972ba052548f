"""The control routes for scripted answers."""

import msgspec

from nfsim.datatypes.nwdaf import EventFilter, TargetUeInformation
from nfsim.nf.nwdaf.analytics import handlers
from nfsim.nf.nwdaf.analytics.overrides import Override
from nfsim.nf.nwdaf.observations.reading import STATUS_INDEX
from nfsim.plugin import Route, Service


class OverrideList(msgspec.Struct):
    overrides: list[Override]


_CONTROLS = (
    Route(
        "PUT",
        "/overrides/{event}",
        "PutOverride",
        handlers.put_override,
        body=Override,
        responses={204: None},
    ),
    Route(
        "GET",
        "/overrides/{event}",
        "GetOverrides",
        handlers.get_overrides,
        responses={200: OverrideList},
    ),
    Route(
        "DELETE",
        "/overrides/{event}",
        "DeleteOverrides",
        handlers.delete_overrides,
        query={"filter": EventFilter, "tgtUe": TargetUeInformation},
        responses={204: None},
    ),
)

SERVICE = Service(
    "analytics",
    migrations=(STATUS_INDEX,),
    controls=_CONTROLS,
    listings={"Scripted answers": handlers.list_overrides},
)
