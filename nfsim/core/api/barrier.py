"""Holds requests back while a reset or a restore replaces the store and the plugins."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from typing import Any

_GRACE_SECONDS = 1  # running handlers get this long to end, and are then cancelled


class RequestBarrier:
    """Each handler runs between `enter` and `leave`, so that `held` can wait for it."""

    def __init__(self) -> None:
        self.is_open = True
        self._opened = asyncio.Event()
        self._none_running = asyncio.Event()
        self._running: set[asyncio.Task[Any] | None] = set()

    async def wait(self) -> None:
        while not self.is_open:
            await self._opened.wait()

    def enter(self, task: asyncio.Task[Any] | None) -> None:
        self._running.add(task)

    def leave(self, task: asyncio.Task[Any] | None) -> None:
        self._running.discard(task)
        if not self._running:
            self._none_running.set()

    @contextlib.asynccontextmanager
    async def held(self) -> AsyncIterator[None]:
        """Keep handlers from running during this block, except for calls within the process."""
        self.is_open = False
        self._opened.clear()
        try:
            while self._running:
                self._none_running.clear()
                try:
                    await asyncio.wait_for(self._none_running.wait(), _GRACE_SECONDS)
                except TimeoutError:
                    for task in filter(None, self._running):
                        task.cancel()
            yield
        finally:
            self.is_open = True
            self._opened.set()
