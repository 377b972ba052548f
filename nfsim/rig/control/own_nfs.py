"""Tells which NF of this process a URI leads to."""

from nfsim.core.api.router import Mount, Router
from nfsim.rig.rig import Rig


class OwnNfs:
    def __init__(self, rig: Rig) -> None:
        self._address = rig.sinks.address
        self._router = Router(
            Mount(prefix + api.root, api.routes, nf, api, prefix)
            for nf, chosen in rig.runtime.selections.items()
            for api in chosen.plugin.apis
            for prefix in api.prefixes
        )

    def serving(self, method: str, uri: str) -> tuple[str | None, str | None]:
        """The NF, and its operation. `uri` may be a path, as our own URIs are in the store."""
        match = self._router.match(method, self._address.relative(uri).partition("?")[0])
        return (
            match.mount.nf if match.mount else None,
            match.route.operation if match.route else None,
        )
