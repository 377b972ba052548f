"""`SyncSimulator` runs the simulator on a thread of its own, for code that is not async.

Each object that it hands out is a proxy that forwards every attribute to the simulator's thread.
The Sync classes list those attributes, so that editors and type checkers know them.
"""

import asyncio
import functools
import inspect
import threading
from collections.abc import Callable, Coroutine
from typing import (
    TYPE_CHECKING,
    Any,
    Concatenate,
    Generic,
    ParamSpec,
    Self,
    TypeVar,
    Unpack,
    cast,
    overload,
)

from nfsim.arguments import simulator_arguments
from nfsim.client import Client
from nfsim.core.base.errors import NfsimError
from nfsim.core.http.messages import Request
from nfsim.core.plugins.plugin import Plugin
from nfsim.nf.adrf.handle import AdrfHandle
from nfsim.nf.nwdaf.handle import NwdafHandle
from nfsim.nf.udsf.handle import UdsfHandle
from nfsim.rig.clock import SimClock
from nfsim.rig.deliveries import Deliveries
from nfsim.rig.faults import Faults
from nfsim.rig.journal import Entry, Journal
from nfsim.rig.journal.awaitables import Matches
from nfsim.rig.journal.expectation import ExpectationKeywords
from nfsim.rig.mocks.handle import Mock, RequestPattern
from nfsim.rig.replicas import Replicas
from nfsim.rig.sinks import Sink
from nfsim.rig.snapshots import Snapshots
from nfsim.simulator import HasHandle, Simulator

P = ParamSpec("P")
T = TypeVar("T")
H = TypeVar("H")

__tracebackhide__ = True  # pytest then shows a failure at the test's line, and not in a proxy

Run = Callable[[Callable[[], Any]], Any]
"""Calls a function on the simulator's event loop, and awaits its result if that is awaitable."""


class _Proxy:
    """Forwards attribute access and method calls to an object on the simulator's event loop."""

    def __init__(self, target: Any, run: Run) -> None:
        self._target = target
        self._run = run

    def _get(self, name: str) -> Any:
        value = self._run(lambda: getattr(self._target, name))
        if not inspect.ismethod(value):
            return self._proxied(value)

        @functools.wraps(value)
        def method(*args: Any, **kwargs: Any) -> Any:
            return self._proxied(self._run(lambda: value(*args, **kwargs)))

        return method

    def _proxied(self, value: Any) -> Any:
        """Return a proxy for an object that acts on the simulator, and plain data as it is."""
        for kind, proxy in _PROXIES.items():
            if isinstance(value, kind):
                return proxy(value, self._run)
        return _Proxy(value, self._run) if _has_async_methods(type(value)) else value

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(name for name in dir(self._target) if name[0] != "_")]

    if not TYPE_CHECKING:  # A type checker that saw these methods would accept any attribute.

        def __getattr__(self, name: str) -> Any:
            if name.startswith("_"):
                raise AttributeError(name)
            return self._get(name)

        def __setattr__(self, name: str, value: Any) -> None:
            if name.startswith("_"):
                super().__setattr__(name, value)
            else:
                self._run(lambda: setattr(self._target, name, value))


def _has_async_methods(kind: type) -> bool:
    # Every plugin inherits `start` and `stop`, which only the runtime calls.
    members = (m for base in kind.__mro__ if base is not Plugin for m in vars(base).values())
    return any(map(inspect.iscoroutinefunction, members))


def _forwarded(method: Callable[Concatenate[Any, P], T]) -> Callable[Concatenate[Any, P], T]:
    """Declare a method of a proxy, with the arguments and the result of `method`."""
    attribute = property(lambda proxy: proxy._get(method.__name__), doc=method.__doc__)
    return cast("Callable[Concatenate[Any, P], T]", attribute)


def _awaited(
    method: Callable[Concatenate[Any, P], Coroutine[Any, Any, T]],
) -> Callable[Concatenate[Any, P], T]:
    """Declare a method of a proxy that waits for the async `method`, and returns its result."""
    return cast("Callable[Concatenate[Any, P], T]", _forwarded(method))


class SyncClient(_Proxy):
    """The blocking form of Client."""

    base_url: str
    headers: dict[str, str]
    token: str | bool
    request = _awaited(Client.request)
    get = _awaited(Client.get)
    put = _awaited(Client.put)
    post = _awaited(Client.post)
    patch = _awaited(Client.patch)
    delete = _awaited(Client.delete)
    close = _awaited(Client.close)


class SyncClock(_Proxy):
    """The blocking form of the simulator's clock."""

    now = _forwarded(SimClock.now)
    advance = _awaited(SimClock.advance)
    set = _awaited(SimClock.set)


class SyncJournal(_Proxy):
    """The blocking form of Journal."""

    dropped: int
    entries = _forwarded(Journal.entries)
    har = _forwarded(Journal.har)
    clear = _forwarded(Journal.clear)
    report = _forwarded(Journal.report)
    assert_clean = _forwarded(Journal.assert_clean)
    clear_report = _forwarded(Journal.clear_report)

    if TYPE_CHECKING:  # It is forwarded like the others, and waits if it has a timeout.

        @overload
        def verify(
            self, *, timeout: None = None, **wanted: Unpack[ExpectationKeywords]
        ) -> Matches: ...
        @overload
        def verify(
            self, *, timeout: float, **wanted: Unpack[ExpectationKeywords]
        ) -> list[Entry]: ...
        def verify(self, **wanted: Any) -> list[Entry]:
            """Return the entries that match, or raise AssertionError with the nearest misses."""


class SyncFaults(_Proxy):
    """The blocking form of Faults."""

    add = _forwarded(Faults.add)
    rules = _forwarded(Faults.rules)
    remove = _forwarded(Faults.remove)
    clear = _forwarded(Faults.clear)
    held = _forwarded(Faults.held)
    wait = _awaited(Faults.wait)
    release = _forwarded(Faults.release)


class SyncSink(_Proxy):
    """The blocking form of Sink."""

    name: str
    url: str
    received: list[Request]
    wait = _awaited(Sink.wait)
    fail = _forwarded(Sink.fail)
    respond = _forwarded(Sink.respond)
    redirect = _forwarded(Sink.redirect)
    stall = _forwarded(Sink.stall)
    recover = _forwarded(Sink.recover)
    clear = _forwarded(Sink.clear)


class SyncSnapshots(_Proxy):
    """The blocking form of Snapshots."""

    names = _forwarded(Snapshots.names)
    save = _awaited(Snapshots.save)
    restore = _awaited(Snapshots.restore)
    delete = _awaited(Snapshots.delete)


class SyncDeliveries(_Proxy):
    """The blocking form of Deliveries."""

    list = _awaited(Deliveries.list)
    retry = _awaited(Deliveries.retry)
    flush = _awaited(Deliveries.flush)


class SyncReplicas(_Proxy):
    """The blocking form of Replicas."""

    list = _forwarded(Replicas.list)
    add = _awaited(Replicas.add)
    stop = _awaited(Replicas.stop)
    start = _awaited(Replicas.start)
    remove = _awaited(Replicas.remove)


class SyncRequestPattern(_Proxy):
    """The blocking form of what `Mock.on` returns."""

    reply = _forwarded(RequestPattern.reply)


class SyncMock(_Proxy):
    """The blocking form of Mock."""

    api: str
    root: str
    nf: str
    url: str
    on = _forwarded(Mock.on)
    stubs = _forwarded(Mock.stubs)
    remove_stub = _forwarded(Mock.remove_stub)
    clear_stubs = _forwarded(Mock.clear_stubs)
    notify = _awaited(Mock.notify)
    resources = _awaited(Mock.resources)
    stop = _awaited(Mock.stop)


class SyncUdsfHandle(_Proxy):
    """The blocking form of UdsfHandle."""

    put = _awaited(UdsfHandle.put)
    get = _awaited(UdsfHandle.get)
    delete = _awaited(UdsfHandle.delete)


class SyncAdrfHandle(_Proxy):
    """The blocking form of AdrfHandle."""

    store = _awaited(AdrfHandle.store)
    get = _awaited(AdrfHandle.get)
    delete = _awaited(AdrfHandle.delete)


class SyncNwdafHandle(_Proxy):
    """The blocking form of NwdafHandle."""

    observe = _awaited(NwdafHandle.observe)
    observations = _awaited(NwdafHandle.observations)
    frame = _awaited(NwdafHandle.frame)
    delete_observations = _awaited(NwdafHandle.delete_observations)
    alarms = _awaited(NwdafHandle.alarms)
    transfer = _awaited(NwdafHandle.transfer)
    override = _awaited(NwdafHandle.override)
    clear_overrides = _awaited(NwdafHandle.clear_overrides)


_PROXIES: dict[type, type[_Proxy]] = {
    Client: SyncClient,
    SimClock: SyncClock,
    Journal: SyncJournal,
    Faults: SyncFaults,
    Sink: SyncSink,
    Snapshots: SyncSnapshots,
    Deliveries: SyncDeliveries,
    Replicas: SyncReplicas,
    Mock: SyncMock,
    RequestPattern: SyncRequestPattern,
    UdsfHandle: SyncUdsfHandle,
    AdrfHandle: SyncAdrfHandle,
    NwdafHandle: SyncNwdafHandle,
}


class SyncHandle(_Proxy, Generic[H]):
    """The blocking form of any NF's handle. A type checker can follow its use through `call`."""

    @overload
    def call(
        self,
        method: Callable[Concatenate[H, P], Coroutine[Any, Any, T]],
        /,
        *args: P.args,
        **kwargs: P.kwargs,
    ) -> T: ...
    @overload
    def call(
        self, method: Callable[Concatenate[H, P], T], /, *args: P.args, **kwargs: P.kwargs
    ) -> T: ...
    def call(self, method: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        """Call a method of the handle and wait for it: `call(EirHandle.block, "imei-1")`."""
        return self._run(lambda: method(self._target, *args, **kwargs))


class SyncSimulator(_Proxy):
    """The blocking form of Simulator. It has the same arguments and attributes."""

    url: str
    ca_file: str | None
    client: SyncClient
    clock: SyncClock
    journal: SyncJournal
    faults: SyncFaults
    snapshots: SyncSnapshots
    deliveries: SyncDeliveries
    replicas: SyncReplicas
    udsf: SyncUdsfHandle
    adrf: SyncAdrfHandle
    nwdaf: SyncNwdafHandle
    tls_context = _forwarded(Simulator.tls_context)
    instance_id = _forwarded(Simulator.instance_id)
    token = _forwarded(Simulator.token)
    reset = _awaited(Simulator.reset)

    @simulator_arguments
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(Simulator(*args, **kwargs), self._on_loop)
        self._loop: asyncio.AbstractEventLoop | None = None

    if TYPE_CHECKING:  # They are forwarded like the others, but their results are proxies.

        def sink(self, name: str = "default") -> SyncSink:
            """Return the sink of this name, a callback target that records its requests."""

        def mock(self, api: str) -> SyncMock:
            """Mock an API of the `openapi` folder, named as in its URIs, unless it is mocked."""

    def handle(self, plugin: type[HasHandle[H]]) -> SyncHandle[H]:
        """Return the handle of a running NF, as `sim.<name>` does, but with its exact type."""
        return SyncHandle(self._run(lambda: self._target.handle(plugin)), self._run)

    def _on_loop(self, function: Callable[[], Any]) -> Any:
        if self._loop is None:
            raise NfsimError("the simulator is not started: use `with SyncSimulator(...)`")

        async def call() -> Any:
            result = function()
            return await result if inspect.isawaitable(result) else result

        outcome = asyncio.run_coroutine_threadsafe(call(), self._loop)
        if (error := outcome.exception()) is not None:
            raise error  # `result` would add its own frames to the traceback
        return outcome.result()

    def start(self) -> None:
        """Start the thread, and the simulator on it. `with` calls this and `stop`."""
        if self._loop:
            raise NfsimError("the simulator is running already")
        ready = threading.Event()
        self._finished = asyncio.Event()

        async def serve() -> None:
            self._loop = asyncio.get_running_loop()
            ready.set()
            await self._finished.wait()

        self._thread = threading.Thread(
            target=lambda: asyncio.run(serve()), name="nfsim", daemon=True
        )
        self._thread.start()
        ready.wait()
        try:
            self._on_loop(self._target.start)
        except BaseException:
            self.stop()
            raise

    def stop(self) -> None:
        """Stop the simulator, and wait for its thread to end."""
        if self._loop:
            try:
                self._on_loop(self._target.stop)
            finally:
                self._loop.call_soon_threadsafe(self._finished.set)
                self._thread.join()
                self._loop = None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
