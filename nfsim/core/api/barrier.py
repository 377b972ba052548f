"""Holds requests back while a reset or a restore swaps the state under them."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from typing import Any

_GRACE_SECONDS = 1  # for running handlers to end; a long upload is cancelled instead


class RequestBarrier:
    def __init__(self) -> None:
        self.is_open = True
        self._opened = asyncio.Event()
        self._emptied = asyncio.Event()
        self._inside: set[asyncio.Task[Any] | None] = set()

    async def wait(self) -> None:
        while not self.is_open:
            await self._opened.wait()

    def __enter__(self) -> None:
        self._inside.add(asyncio.current_task())

    def __exit__(self, *_: object) -> None:
        self._inside.discard(asyncio.current_task())
        if not self._inside:
            self._emptied.set()

    @contextlib.asynccontextmanager
    async def held(self) -> AsyncIterator[None]:
        """No handler runs inside this block, except for calls from within the process."""
        self.is_open = False
        self._opened.clear()
        try:
            while self._inside:
                self._emptied.clear()
                try:
                    await asyncio.wait_for(self._emptied.wait(), _GRACE_SECONDS)
                except TimeoutError:
                    for task in filter(None, self._inside):
                        task.cancel()
            yield
        finally:
            self.is_open = True
            self._opened.set()
