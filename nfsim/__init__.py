"""nfsim: the 5G data and analytics functions in one Python process.

Names are imported when first used, so that the pytest plugin costs other test runs nothing.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nfsim.blocking import SyncSimulator
    from nfsim.client import Client, Record
    from nfsim.core.base.errors import NfsimError
    from nfsim.core.http.messages import Problem, TransportError
    from nfsim.core.http.multipart import Part
    from nfsim.simulator import Simulator

__version__ = "0.1.0"
__all__ = [
    "Client",
    "NfsimError",
    "Part",
    "Problem",
    "Record",
    "Simulator",
    "SyncSimulator",
    "TransportError",
]

_MODULES = {
    "Client": "nfsim.client",
    "NfsimError": "nfsim.core.base.errors",
    "Part": "nfsim.core.http.multipart",
    "Problem": "nfsim.core.http.messages",
    "Record": "nfsim.client",
    "Simulator": "nfsim.simulator",
    "SyncSimulator": "nfsim.blocking",
    "TransportError": "nfsim.core.http.messages",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'nfsim' has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULES[name]), name)
