"""Finding plugins: entry points in the group `nfsim.nf`, or `module:attribute`."""

import functools
import inspect
import re
import sys
from importlib import metadata
from pathlib import Path
from typing import Any

from nfsim.core.base.errors import NfsimError, suggestion
from nfsim.core.base.references import load_reference
from nfsim.core.plugins.plugin import Plugin

GROUP = "nfsim.nf"

PluginClass = type[Plugin[Any]]


@functools.lru_cache(maxsize=1)
def _entry_points(folders: object) -> dict[str, metadata.EntryPoint]:
    """Reading every package's metadata is slow, so it is repeated only when `folders` change."""
    return {point.name: point for point in metadata.entry_points(group=GROUP)}


def _modified(folder: str) -> int | None:
    """Installing or removing a package changes this."""
    try:
        return Path(folder).stat().st_mtime_ns
    except OSError:
        return None


class Registry:
    def __init__(self) -> None:
        self._installed = _entry_points(tuple((entry, _modified(entry)) for entry in sys.path))

    @property
    def names(self) -> list[str]:
        return sorted(self._installed)

    @property
    def outside_names(self) -> list[str]:
        """Those of the installed plugins that are no part of nfsim."""
        return [name for name in self.names if not self._installed[name].value.startswith("nfsim.")]

    def load(self, wanted: str | PluginClass) -> PluginClass:
        if isinstance(wanted, str):
            try:
                plugin = load_reference(wanted) if ":" in wanted else self._named(wanted).load()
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

    def _named(self, name: str) -> metadata.EntryPoint:
        if name.lower() not in self._installed:
            raise NfsimError(
                f"unknown NF {name!r}{suggestion(name, self.names)};"
                f" installed are {', '.join(self.names) or 'none'}"
            )
        return self._installed[name.lower()]
