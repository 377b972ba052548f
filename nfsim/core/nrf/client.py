"""Keeps the NFs of this process registered, and finds others for them."""

from nfsim.core.nrf.settings import NrfClientSettings
from nfsim.core.peers import Peer, Wanted
from nfsim.core.plugin import Plugins


class NrfClient:
    def __init__(self, root: str, settings: NrfClientSettings, plugins: Plugins) -> None:
        """`root` is the NRF's apiRoot: empty for one in this process."""

    async def start(self) -> None:
        """Runs at each start, reset and restore: after the plugins exist, before they start."""

    async def stop(self, *, final: bool) -> None:
        """Runs after the plugins have stopped. `final` is False for a reset or a restore."""

    async def discover(self, asker: str, wanted: Wanted) -> list[Peer]:
        return []
