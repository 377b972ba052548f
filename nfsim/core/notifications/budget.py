"""A bound on the bytes that tasks hold at once."""

import asyncio
import contextlib
from collections.abc import AsyncIterator


class Budget:
    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._used = 0
        self._first_in_line = asyncio.Lock()
        self._freed = asyncio.Event()

    @contextlib.asynccontextmanager
    async def reserve(self, size: int) -> AsyncIterator[None]:
        """Wait for room, in the order of arrival. What exceeds the limit by itself goes alone."""
        async with self._first_in_line:
            while self._used and self._used + size > self._limit:
                self._freed.clear()
                await self._freed.wait()
            self._used += size
        try:
            yield
        finally:
            self._used -= size
            self._freed.set()
