"""Keeps the NFs of this process registered, and finds others for them."""

import asyncio
import contextlib
from collections.abc import Awaitable, Iterable

from nfsim.core.base.errors import NfsimError
from nfsim.core.base.tasks import Tasks
from nfsim.core.client.peers import Peer, PeerQuery
from nfsim.core.client.reselection import Reselection
from nfsim.core.nrf.discovery import Discovery
from nfsim.core.nrf.registration import Registration
from nfsim.core.nrf.settings import NrfClientSettings
from nfsim.core.plugins.plugin import Plugins

_MAX_WAIT_SECONDS = 1  # the longest that an outside NRF holds up the start or the exit


class NrfClient:
    def __init__(
        self, root: str, settings: NrfClientSettings, plugins: Plugins, reselection: Reselection
    ) -> None:
        """`root` is the NRF's apiRoot: empty for one in this process."""
        self._root = root
        self._settings = settings
        self._plugins = plugins
        self._tasks = Tasks("nrf-client")
        self._registrations: list[Registration] = []
        self._is_local = False
        self._discovery = Discovery(root, reselection)

    async def start(self) -> None:
        """Register the NFs. This runs after the plugins are created and before they start."""
        if self._registrations:  # registrations at an outside NRF last through a reset
            return
        ctx = next(iter(self._plugins.values())).ctx
        self._is_local = ctx.address.relative(self._root + "/") == "/"
        if ctx.address.is_guessed:
            message = "the NFs register at %s; for consumers on other hosts, set --api-root"
            ctx.log.warning(message, ctx.address.api_root)
        for name, plugin in self._plugins.items():
            try:
                plugin.profile()
            except Exception as error:
                raise NfsimError(f"{name} failed to give its NRF profile: {error!r}") from error
        for name in self._plugins:
            registration = Registration(name, self._plugins, self._root, self._settings)
            self._registrations.append(registration)
            # An NRF in this process stops together with its NFs, so it needs no heartbeats.
            self._tasks.spawn(registration.run(heartbeats=not self._is_local))
        await self._wait_for(each.attempted.wait() for each in self._registrations)

    async def stop(self, *, final: bool) -> None:
        """Deregister after the plugins have stopped. `final` is False for a reset or restore."""
        self._discovery.clear()
        if final or self._is_local:
            await self._tasks.cancel()
            ended, self._registrations = self._registrations, []
            if final:
                await self._wait_for(registration.deregister() for registration in ended)

    async def _wait_for(self, steps: Iterable[Awaitable[object]]) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(None if self._is_local else _MAX_WAIT_SECONDS):
                await asyncio.gather(*steps)

    async def discover(self, requester: str, query: PeerQuery) -> list[Peer]:
        return await self._discovery.discover(self._plugins[requester].ctx, query)
