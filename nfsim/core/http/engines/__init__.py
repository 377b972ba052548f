"""The HTTP/2 engines. Each is imported only when it is chosen."""

import importlib
from typing import Literal

from nfsim.core.base.errors import NfsimError
from nfsim.core.http.engines.interface import Engine

EngineName = Literal["auto", "h2", "ngh2"]

NGH2_VERSION = "0.3.0"  # as in setup.cfg: ngh2 is alpha, so any other version may behave otherwise


def load_engine(name: EngineName) -> type[Engine]:
    if name not in ("auto", "h2", "ngh2"):
        raise NfsimError(f"engine must be auto, h2 or ngh2, not {name!r}")
    if name != "h2":
        obstacle = _ngh2_obstacle()
        if obstacle is None:
            from nfsim.core.http.engines.ngh2_engine import Ngh2Engine

            return Ngh2Engine
        if name == "ngh2":
            raise NfsimError(f"engine: {obstacle}; run pip install 'nfsim[fast]', or choose h2")
    from nfsim.core.http.engines.h2_engine import H2Engine

    return H2Engine


def _ngh2_obstacle() -> str | None:
    """Say why ngh2 cannot be used, if it cannot."""
    try:
        version = getattr(importlib.import_module("ngh2"), "__version__", "unknown")
    except ImportError as error:
        absent = error.name == "ngh2" and isinstance(error, ModuleNotFoundError)
        return "ngh2 is not installed" if absent else f"ngh2 cannot be imported ({error})"
    if version != NGH2_VERSION:
        return f"ngh2 {NGH2_VERSION} is needed, but version {version} is installed"
    return None
