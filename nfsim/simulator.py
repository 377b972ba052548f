"""`Simulator` runs nfsim inside another asyncio program."""

import asyncio
import contextlib
import functools
import os
import ssl
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, Self, TypeVar, cast

from nfsim import config as configuration
from nfsim.arguments import simulator_arguments
from nfsim.client import Client
from nfsim.core.base.errors import NfsimError
from nfsim.core.http.tls import client_context
from nfsim.core.plugins.plugin import Plugin
from nfsim.core.plugins.registry import PluginClass
from nfsim.rig.clock import SimClock
from nfsim.rig.deliveries import Deliveries
from nfsim.rig.faults import Faults
from nfsim.rig.journal import Journal
from nfsim.rig.mocks.handle import Mock
from nfsim.rig.replicas import Replicas
from nfsim.rig.rig import Rig
from nfsim.rig.sinks import Sink
from nfsim.rig.snapshots import Snapshots
from nfsim.rig.tokens import token_for
from nfsim.store import StoreError
from nfsim.wiring import Assembly

if TYPE_CHECKING:
    from nfsim.nf.adrf.handle import AdrfHandle
    from nfsim.nf.nwdaf.handle import NwdafHandle
    from nfsim.nf.udsf.handle import UdsfHandle

H = TypeVar("H", covariant=True)
F = TypeVar("F", bound=Callable[..., Any])

_EMBEDDED = {"port": 0, "ephemeral": True}
_NO_HANDLE = "{} has no Python handle: call its API with sim.client"


class HasHandle(Protocol[H]):
    """A plugin whose `handle` method returns an H."""

    def handle(self) -> H: ...


class _NewerMethod:
    """A method that is younger than plugins' names. `sim.<name>` stays such a plugin's handle."""

    def __init__(self, method: Any) -> None:
        self._method = method

    def __get__(self, sim: Any, owner: type) -> Any:
        name = self._method.__name__
        if sim is not None and name in sim._setup.selections:
            return sim.__getattr__(name)
        return self._method.__get__(sim, owner)


def _unless_an_nf_has_the_name(method: F) -> F:
    return cast(F, _NewerMethod(method))


class Simulator:
    """Runs network functions, by default on a free port and with a temporary store.

    `config` is a YAML file or a mapping. Each further keyword is a setting that overrides it:

        async with Simulator(nf=["udsf"], clock="manual", limits={"parts": 10}) as sim: ...

    The constructor raises NfsimError for a wrong setting. `start` raises it for a problem that only
    shows then, such as a port that is in use.
    """

    udsf: "UdsfHandle"
    """Puts, gets and deletes the UDSF's records. It exists if the UDSF runs."""
    adrf: "AdrfHandle"
    """Stores, gets and deletes the ADRF's records. It exists if the ADRF runs."""
    nwdaf: "NwdafHandle"
    """Gives observations to the NWDAF and scripts its answers. It exists if the NWDAF runs."""

    @simulator_arguments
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
        """Open the store, start the NFs and listen. `async with` calls this and `stop`."""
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
            config = self._setup.config
            self._client = await cleanup.enter_async_context(
                Client(self.url, tls=self.tls_context, engine=config.engine)
            )
            self._client._token_for = functools.partial(token_for, assembly.rig, assembly.address)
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
        with contextlib.suppress(RuntimeError):  # Code outside any event loop is allowed.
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
        """The address at which the simulator listens, such as http://127.0.0.1:7777."""
        return self._parts.address.url

    @property
    def ca_file(self) -> str | None:
        """The PEM file that clients must trust: the one that `tls=True` made, or `tls.ca`."""
        return self._setup.config.tls.ca

    def tls_context(self) -> ssl.SSLContext:
        """Make a context with which a client trusts the simulator, as `client` does."""
        return client_context(self._setup.config.tls)

    @property
    def client(self) -> Client:
        """An HTTP/2 client whose paths start at `url`."""
        _ = self._parts  # This raises if the simulator is not started or runs on another loop.
        return self._client

    @property
    def clock(self) -> SimClock:
        """The clock that the NFs use, which a test can read and move."""
        return self._rig.clock

    @property
    def journal(self) -> Journal:
        """The latest requests that the NFs have received and sent, with their answers."""
        return self._rig.journal

    @property
    def faults(self) -> Faults:
        """The rules that make chosen exchanges fail."""
        return self._rig.faults

    @property
    def snapshots(self) -> Snapshots:
        """The saved states, to which the simulator can return."""
        return self._rig.snapshots

    @property
    def deliveries(self) -> Deliveries:
        """The notifications that are pending or have failed."""
        return self._rig.deliveries

    @property
    def replicas(self) -> Replicas:
        """Further instances of the NFs, each on a port of its own, which can be stopped."""
        if "replicas" in self._setup.selections:
            raise AttributeError  # so that `__getattr__` gives the handle of that NF
        return self._rig.replicas

    def sink(self, name: str = "default") -> Sink:
        """Return the sink of this name, which is a callback target that records its requests."""
        return Sink(self._rig.sinks, name)

    @_unless_an_nf_has_the_name
    async def mock(self, api: str) -> Mock:
        """Mock an API of the `openapi` folder, named as in its URIs, unless it is mocked."""
        mocked, _ = await self._rig.mocks.add(api)
        return Mock(self._rig.mocks, mocked.api.root)

    def instance_id(self, nf: str) -> str:
        """Return the NF instance id of a running NF."""
        return self._rig.runtime.plugins[nf].ctx.instance_id

    def token(
        self, /, nf: str, scope: str | None = None, *, consumer_type: str = "AF", **claims: Any
    ) -> str:
        """Sign an OAuth2 access token for a running NF, by default with all of its scopes.

        Further keywords replace claims, and None removes one: `exp=0`, `aud=[...]`, `sub=None`.
        """
        return self._rig.token(nf, scope, consumer_type, claims)

    async def reset(self) -> None:
        """Return to the state of the first start, but keep the NF instance ids and snapshots."""
        await self._rig.reset()

    def handle(self, plugin: type[HasHandle[H]]) -> H:
        """Return the handle of a running NF, as `sim.<name>` does, but with its exact type."""
        if not (isinstance(plugin, type) and issubclass(plugin, Plugin)):
            raise TypeError(f"handle takes the class of a plugin, not {plugin!r}")
        running = self._rig.runtime.plugins.get(plugin.name)
        if not isinstance(running, plugin):
            raise NfsimError(f"the NF {plugin.__name__} is not running in this simulator")
        handle: H | None = running.handle()
        if handle is None:
            raise NfsimError(_NO_HANDLE.format(plugin.name))
        return handle

    if not TYPE_CHECKING:  # A type checker that saw this method would accept any attribute.

        def __getattr__(self, name: str) -> Any:
            """Return the handle of the NF that has this name."""
            if name.startswith("_") or name not in self._setup.selections:
                raise AttributeError(f"the simulator has no attribute or running NF {name!r}")
            handle = self._rig.runtime.plugins[name].handle()
            if handle is None:
                raise AttributeError(_NO_HANDLE.format(name))
            return handle
