"""`SyncSimulator`: the simulator on a thread of its own, for code that blocks."""

import asyncio
import inspect
import threading
from collections.abc import Callable
from typing import Any, Self

from nfsim.client import Client
from nfsim.core.base.errors import NfsimError
from nfsim.rig.faults import Faults
from nfsim.rig.journal import Journal
from nfsim.rig.sinks import Sink
from nfsim.simulator import Simulator

Run = Callable[[Callable[[], Any]], Any]


class _Proxy:
    """Stands for an object that lives on the simulator's loop. Its coroutines block instead."""

    def __init__(self, target: Any, run: Run) -> None:
        self._target = target
        self._run = run

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        value = self._run(lambda: getattr(self._target, name))
        if inspect.ismethod(value):
            return lambda *args, **kwargs: self._wrapped(self._run(lambda: value(*args, **kwargs)))
        return self._wrapped(value)

    def __setattr__(self, name: str, value: Any) -> None:
        if name.startswith("_"):
            super().__setattr__(name, value)
        else:
            self._run(lambda: setattr(self._target, name, value))

    def _wrapped(self, value: Any) -> Any:
        # Plain results are the caller's to keep. Whatever can act on the simulator is not.
        acts = isinstance(value, Client | Faults | Journal | Sink) or any(
            inspect.iscoroutinefunction(member) for member in vars(type(value)).values()
        )
        return _Proxy(value, self._run) if acts else value


class SyncSimulator(_Proxy):
    """Takes the arguments of Simulator and has its attributes, with nothing to await."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(Simulator(*args, **kwargs), self._on_loop)
        self._loop: asyncio.AbstractEventLoop | None = None

    def _on_loop(self, function: Callable[[], Any]) -> Any:
        if self._loop is None:
            raise NfsimError("the simulator is not started: use `with SyncSimulator(...)`")

        async def call() -> Any:
            result = function()
            return await result if inspect.isawaitable(result) else result

        return asyncio.run_coroutine_threadsafe(call(), self._loop).result()

    def start(self) -> None:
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
