"""Finding plugins: entry points in the group `nfsim.nf`, or `module:attribute`."""

import inspect
import re
from importlib import metadata
from typing import Any

from nfsim.core.base.errors import NfsimError, suggestion
from nfsim.core.plugins.plugin import Plugin

GROUP = "nfsim.nf"

PluginClass = type[Plugin[Any]]


class Registry:
    def __init__(self) -> None:
        self._installed = {point.name: point for point in metadata.entry_points(group=GROUP)}

    @property
    def names(self) -> list[str]:
        return sorted(self._installed)

    def load(self, wanted: str | PluginClass) -> PluginClass:
        if isinstance(wanted, str):
            try:
                plugin = self._entry_point(wanted).load()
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

    def _entry_point(self, name: str) -> metadata.EntryPoint:
        if ":" in name:
            return metadata.EntryPoint(name, name, GROUP)
        if name.lower() not in self._installed:
            raise NfsimError(
                f"unknown NF {name!r}{suggestion(name, self.names)};"
                f" installed are {', '.join(self.names) or 'none'}"
            )
        return self._installed[name.lower()]
