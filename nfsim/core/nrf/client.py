"""Keeps the NFs of this process registered, and finds others for them."""

import asyncio
import contextlib
from collections.abc import Awaitable, Iterable

from nfsim.core.api.nf_sets import NfSets
from nfsim.core.base.errors import NfsimError
from nfsim.core.base.tasks import Tasks
from nfsim.core.client.peers import Peer, PeerQuery
from nfsim.core.client.reselection import Reselection
from nfsim.core.nrf.discovery import Discovery
from nfsim.core.nrf.instances import Instances
from nfsim.core.nrf.registration import Registration
from nfsim.core.nrf.settings import NrfClientSettings
from nfsim.core.plugins.plugin import Plugins

_MAX_WAIT_SECONDS = 1  # the longest that an outside NRF holds up the start or the exit


class NrfClient:
    def __init__(
        self,
        root: str,
        settings: NrfClientSettings,
        plugins: Plugins,
        sets: NfSets,
        reselection: Reselection,
    ) -> None:
        """`root` is the NRF's apiRoot: empty for one in this process."""
        self._root = root
        self._settings = settings
        self._own = plugins
        self._plugins = Instances(plugins, sets)
        self._registrations: dict[str, Tasks] = {}
        """What keeps each instance registered."""
        self._is_local = False
        self._discovery = Discovery(root, reselection)

    async def start(self) -> None:
        """Register the NFs. This runs after the plugins are created and before they start."""
        # Registrations at an outside NRF last through a reset.
        await self.register(*(name for name in self._plugins if name not in self._registrations))

    async def register(self, *names: str) -> None:
        """Register these NFs, or register them again because their profiles have changed."""
        if not names:
            return
        ctx = next(iter(self._own.values())).ctx  # not a replica's, which has another address
        self._is_local = ctx.address.relative(self._root + "/") == "/"
        if ctx.address.is_guessed and not self._registrations:
            message = "the NFs register at %s; for consumers on other hosts, set --api-root"
            ctx.log.warning(message, ctx.address.api_root)
        for name in names:
            try:
                self._plugins[name].profile()
            except Exception as error:
                raise NfsimError(f"{name} failed to give its NRF profile: {error!r}") from error
        await self.stop_heartbeats(*names)
        attempts = []
        for name in names:
            registration = Registration(name, self._plugins, self._root, self._settings)
            attempts.append(registration.attempted)
            tasks = self._registrations[name] = Tasks("nrf-client")
            # An NRF in this process stops together with its NFs, so it needs no heartbeats.
            tasks.spawn(registration.run(heartbeats=not self._is_local))
        await self._wait_for(attempted.wait() for attempted in attempts)

    async def deregister(self, *names: str) -> None:
        await self.stop_heartbeats(*names)
        await self._wait_for(
            Registration(name, self._plugins, self._root, self._settings).deregister()
            for name in names
            if name in self._plugins
        )

    async def stop_heartbeats(self, *names: str) -> None:
        """Stop keeping these NFs registered, without telling the NRF."""
        for name in names:
            if tasks := self._registrations.pop(name, None):
                await tasks.cancel()

    async def stop(self, *, final: bool) -> None:
        """Deregister after the plugins have stopped. `final` is False for a reset or restore."""
        self._discovery.clear()
        if final:
            await self.deregister(*self._registrations)
        elif self._is_local:
            await self.stop_heartbeats(*self._registrations)

    async def _wait_for(self, steps: Iterable[Awaitable[object]]) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(None if self._is_local else _MAX_WAIT_SECONDS):
                await asyncio.gather(*steps)

    async def discover(self, requester: str, query: PeerQuery) -> list[Peer]:
        return await self._discovery.discover(self._plugins[requester].ctx, query)
