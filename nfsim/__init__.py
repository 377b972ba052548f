"""nfsim: the 5G data and analytics functions in one Python process.

Each name is imported when it is first used, because pytest loads this package in every test run.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nfsim.blocking import SyncClient, SyncMock, SyncNwdafHandle, SyncSimulator, SyncSink
    from nfsim.client import Client, Record
    from nfsim.core.base.errors import NfsimError
    from nfsim.core.http.messages import Problem, Request, Response, TransportError
    from nfsim.core.http.multipart import Part
    from nfsim.nf.nwdaf.handle import NwdafHandle
    from nfsim.rig.faults import Fault, Held
    from nfsim.rig.journal import Entry
    from nfsim.rig.mocks.handle import Mock
    from nfsim.rig.mocks.values import MockRequest, Stub
    from nfsim.rig.replicas import Replica
    from nfsim.rig.report.rules import Finding
    from nfsim.rig.sinks import Sink, SinkTimeout
    from nfsim.rig.waiting import WaitTimeout
    from nfsim.simulator import Simulator

__version__ = "0.1.0"
__all__ = [
    "Client",
    "Entry",
    "Fault",
    "Finding",
    "Held",
    "Mock",
    "MockRequest",
    "NfsimError",
    "NwdafHandle",
    "Part",
    "Problem",
    "Record",
    "Replica",
    "Request",
    "Response",
    "Simulator",
    "Sink",
    "SinkTimeout",
    "Stub",
    "SyncClient",
    "SyncMock",
    "SyncNwdafHandle",
    "SyncSimulator",
    "SyncSink",
    "TransportError",
    "WaitTimeout",
]

_MODULES = {
    "Client": "nfsim.client",
    "Entry": "nfsim.rig.journal",
    "Fault": "nfsim.rig.faults",
    "Finding": "nfsim.rig.report.rules",
    "Held": "nfsim.rig.faults",
    "Mock": "nfsim.rig.mocks.handle",
    "MockRequest": "nfsim.rig.mocks.values",
    "NfsimError": "nfsim.core.base.errors",
    "NwdafHandle": "nfsim.nf.nwdaf.handle",
    "Part": "nfsim.core.http.multipart",
    "Problem": "nfsim.core.http.messages",
    "Record": "nfsim.client",
    "Replica": "nfsim.rig.replicas",
    "Request": "nfsim.core.http.messages",
    "Response": "nfsim.core.http.messages",
    "Simulator": "nfsim.simulator",
    "Sink": "nfsim.rig.sinks",
    "SinkTimeout": "nfsim.rig.sinks",
    "Stub": "nfsim.rig.mocks.values",
    "SyncClient": "nfsim.blocking",
    "SyncMock": "nfsim.blocking",
    "SyncNwdafHandle": "nfsim.blocking",
    "SyncSimulator": "nfsim.blocking",
    "SyncSink": "nfsim.blocking",
    "TransportError": "nfsim.core.http.messages",
    "WaitTimeout": "nfsim.rig.waiting",
}


def __dir__() -> list[str]:
    return [*globals(), *__all__]


if not TYPE_CHECKING:  # A type checker that saw this function would accept any name.

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module 'nfsim' has no attribute {name!r}")
        return getattr(importlib.import_module(_MODULES[name]), name)
