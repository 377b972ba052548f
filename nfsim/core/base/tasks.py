"""Background tasks with an owner, and a signal that tasks can wait for."""

import asyncio
import logging
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

T = TypeVar("T")

log = logging.getLogger("nfsim")


class Tasks:
    """Owns background tasks: logs their failures, and cancels them and waits for them."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._tasks: set[asyncio.Task[Any]] = set()

    def spawn(self, work: Coroutine[Any, Any, Any]) -> asyncio.Task[Any]:
        """Run a coroutine in the background."""
        task = asyncio.create_task(work, name=f"nfsim-{self._name}")
        self._tasks.add(task)
        task.add_done_callback(self._done)
        return task

    def _done(self, task: asyncio.Task[Any]) -> None:
        self._tasks.discard(task)
        if not task.cancelled() and task.exception():
            log.error("a task of %s failed", self._name, exc_info=task.exception())

    async def cancel(self) -> None:
        """Cancel all tasks, and wait until they have ended."""
        while self._tasks:
            for task in self._tasks:
                task.cancel()
            await asyncio.wait(self._tasks)


class Signal:
    """Wakes the tasks that are waiting when it fires. Unlike asyncio.Event, it keeps no state."""

    def __init__(self) -> None:
        self._waiters: set[asyncio.Future[None]] = set()

    def fire(self) -> None:
        for waiter in self._waiters:
            if not waiter.done():
                waiter.set_result(None)

    async def wait(self, timeout: float | None = None) -> bool:
        """Wait for the next `fire`. Return False if `timeout` passes first."""
        waiter = asyncio.get_running_loop().create_future()
        self._waiters.add(waiter)
        try:
            await asyncio.wait([waiter], timeout=timeout)
            return waiter.done()
        finally:
            self._waiters.discard(waiter)

    async def wait_for(self, condition: Callable[[], object], timeout: float | None) -> bool:
        """Wait until `condition` holds, checking at each `fire`. Return False on a timeout."""
        try:
            async with asyncio.timeout(timeout):
                while not condition():
                    await self.wait()
        except TimeoutError:
            return bool(condition())
        return True


async def to_the_end(change: Coroutine[Any, Any, T]) -> T:
    """Await a change that must not be left half done if its caller is cancelled."""
    return await asyncio.shield(asyncio.create_task(change, name="nfsim-change"))
