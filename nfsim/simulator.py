"""`Simulator`: nfsim inside another program."""

import asyncio
import contextlib
import functools
import os
from collections.abc import Mapping, Sequence
from typing import Any, Self

from nfsim import config as configuration
from nfsim.client import Client
from nfsim.core.base.errors import NfsimError
from nfsim.core.http.tls import client_context
from nfsim.core.plugins.registry import PluginClass
from nfsim.rig.clock import SimClock
from nfsim.rig.deliveries import Deliveries
from nfsim.rig.faults import Faults
from nfsim.rig.journal import Journal
from nfsim.rig.rig import Rig
from nfsim.rig.sinks import Sink
from nfsim.rig.snapshots import Snapshots
from nfsim.store import StoreError
from nfsim.wiring import Assembly

_EMBEDDED = {"port": 0, "ephemeral": True}


class Simulator:
    """Network functions on a free port and a temporary store, unless settings say otherwise.

    `config` is a YAML file or a mapping. Each further keyword is a setting, and beats `config`:

        async with Simulator(nf=["udsf"], clock="manual", limits={"parts": 10}) as sim: ...

    A mistake in the settings raises NfsimError here; one in the surroundings, at the start.
    """

    def __init__(
        self,
        nf: str | Sequence[str | PluginClass] | None = None,
        *,
        config: str | os.PathLike[str] | Mapping[str, Any] | None = None,
        **settings: Any,
    ) -> None:
        if config is not None and not isinstance(config, Mapping):
            config = configuration.from_file(config)
        chosen = {} if nf is None else {"nf": nf}
        self._setup = configuration.load(_EMBEDDED, config or {}, settings | chosen)
        self._cleanup: contextlib.AsyncExitStack | None = None
        self._running: Assembly | None = None

    async def start(self) -> None:
        if self._cleanup:
            raise NfsimError("the simulator is running already")
        self._loop = asyncio.get_running_loop()
        async with contextlib.AsyncExitStack() as cleanup:
            assembly = Assembly(self._setup)
            try:
                await assembly.start(cleanup)
            except StoreError as error:
                raise NfsimError(str(error)) from error
            self._running = assembly
            self._client = await cleanup.enter_async_context(
                Client(self.url, tls=functools.partial(client_context, self._setup.config.tls))
            )
            self._cleanup = cleanup.pop_all()

    async def stop(self) -> None:
        """Finish accepted requests, then release every task, thread, socket and file."""
        cleanup, self._cleanup = self._cleanup, None
        if cleanup:
            await cleanup.aclose()

    async def __aenter__(self) -> Self:
        await self.start()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.stop()

    @property
    def _parts(self) -> Assembly:
        if self._running is None:
            raise NfsimError("the simulator is not started: use `async with Simulator(...)`")
        with contextlib.suppress(RuntimeError):  # no loop runs here, so none can be the wrong one
            if self._cleanup and asyncio.get_running_loop() is not self._loop:
                raise NfsimError(
                    "the simulator runs on another event loop than this code. Under pytest-asyncio,"
                    " give the test and nf_sim the same loop scope, or use nf_sim_sync"
                )
        return self._running

    @property
    def _rig(self) -> Rig:
        return self._parts.rig

    @property
    def url(self) -> str:
        """Where it listens, such as http://127.0.0.1:7777."""
        return self._parts.address.url

    @property
    def client(self) -> Client:
        """An HTTP/2 client whose paths start at `url`."""
        _ = self._parts  # refuses a simulator that is not started, or on another loop
        return self._client

    @property
    def clock(self) -> SimClock:
        return self._rig.clock

    @property
    def journal(self) -> Journal:
        return self._rig.journal

    @property
    def faults(self) -> Faults:
        return self._rig.faults

    @property
    def snapshots(self) -> Snapshots:
        return self._rig.snapshots

    @property
    def deliveries(self) -> Deliveries:
        return self._rig.deliveries

    def sink(self, name: str = "default") -> Sink:
        """The callback target of that name."""
        return Sink(self._rig.sinks, name)

    def instance_id(self, nf: str) -> str:
        return self._rig.runtime.plugins[nf].ctx.instance_id

    def token(
        self, nf: str, scope: str | None = None, *, consumer_type: str = "AF", **claims: Any
    ) -> str:
        """An OAuth2 access token for a running NF, with all its scopes unless `scope` is given.

        Further keywords replace claims, and None removes one: `exp=0`, `aud=[...]`, `sub=None`.
        """
        return self._rig.token(nf, scope, consumer_type, claims)

    async def reset(self) -> None:
        """Back to the state at the first start. The NF instance ids and snapshots stay."""
        await self._rig.reset()

    def __getattr__(self, name: str) -> Any:
        """`sim.<name>` is the handle of that NF, where it has one."""
        if name.startswith("_") or name not in self._setup.selections:
            raise AttributeError(f"the simulator has no attribute or running NF {name!r}")
        handle = self._rig.runtime.plugins[name].handle()
        if handle is None:
            raise AttributeError(f"{name} has no Python handle: call its API with sim.client")
        return handle
