"""Finding plugins: entry points in the group `nfsim.nf`, or `module:attribute`."""

import functools
import importlib
import inspect
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nfsim.core.base.errors import NfsimError, suggestion
from nfsim.core.base.references import load_reference
from nfsim.core.plugins.plugin import Plugin

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

GROUP = "nfsim.nf"
BUILT_IN = ("adrf", "dcaf", "dccf", "mfaf", "nrf", "nwdaf", "udsf")
"""These have entry points too. But reading all packages' metadata would slow each start down."""

PluginClass = type[Plugin[Any]]


@functools.lru_cache(maxsize=1)
def _entry_points(folders: object) -> dict[str, "EntryPoint"]:
    """Reading every package's metadata is slow, so it is repeated only when `folders` change."""
    from importlib import metadata

    return {point.name: point for point in metadata.entry_points(group=GROUP)}


def _modified(folder: str) -> int | None:
    """Installing or removing a package changes this."""
    try:
        return Path(folder).stat().st_mtime_ns
    except OSError:
        return None


class Registry:
    @functools.cached_property
    def _installed(self) -> dict[str, "EntryPoint"]:
        return _entry_points(tuple((entry, _modified(entry)) for entry in sys.path))

    def __contains__(self, name: object) -> bool:
        return name in BUILT_IN or name in self._installed

    @property
    def names(self) -> list[str]:
        return sorted({*BUILT_IN, *self._installed})

    @property
    def outside_names(self) -> list[str]:
        """Those of the installed plugins that are no part of nfsim."""
        return [name for name in self.names if name not in BUILT_IN]

    def load(self, wanted: str | PluginClass) -> PluginClass:
        if isinstance(wanted, str):
            try:
                plugin = load_reference(wanted) if ":" in wanted else self._named(wanted)
            except NfsimError:
                raise
            except Exception as error:
                raise NfsimError(f"the NF {wanted} cannot be loaded: {error!r}") from error
        else:
            plugin = wanted
        if not (inspect.isclass(plugin) and issubclass(plugin, Plugin)):
            raise NfsimError(f"the NF {wanted} is not a subclass of nfsim.plugin.Plugin")
        if not re.fullmatch(r"[a-z][a-z0-9_]*", getattr(plugin, "name", "")):
            raise NfsimError(f"the NF {wanted} needs a `name` of lower-case letters and digits")
        if not re.fullmatch(r"\w+", getattr(plugin, "nf_type", ""), re.ASCII):
            raise NfsimError(f"the NF {wanted} needs an `nf_type`, such as AMF")
        return plugin

    def _named(self, name: str) -> Any:
        if name.lower() in BUILT_IN:
            return getattr(importlib.import_module(f"nfsim.nf.{name.lower()}.plugin"), name.title())
        if name.lower() not in self._installed:
            raise NfsimError(
                f"unknown NF {name!r}{suggestion(name, self.names)};"
                f" installed are {', '.join(self.names)}"
            )
        return self._installed[name.lower()].load()
