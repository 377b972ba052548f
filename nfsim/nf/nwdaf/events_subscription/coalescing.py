"""Evaluating together the subscriptions that ask the same questions."""

import asyncio
import weakref
from collections.abc import Awaitable, Callable, Iterable


class _Group:
    def __init__(self) -> None:
        self.lock = asyncio.Lock()
        self.waiting: set[str] = set()


class Coalescer:
    """Calls `run(key, ids)` with all ids that wait under a key, and never twice at once for a key.

    So the result of an older view of the store is never saved after that of a newer.
    """

    def __init__(self, run: Callable[[str, set[str]], Awaitable[None]]) -> None:
        self._run = run
        self._groups: weakref.WeakValueDictionary[str, _Group] = weakref.WeakValueDictionary()

    async def submit(self, key: str, ids: Iterable[str]) -> None:
        """Return once these ids have been in a call of `run` that began after this call."""
        group = self._groups.setdefault(key, _Group())
        batch = group.waiting
        batch.update(ids)
        async with group.lock:
            if batch is group.waiting:
                await asyncio.sleep(0)  # lets the callers that were started with this one join
                group.waiting = set()
            if batch:  # it is left as it is by a failure, and then the next caller tries
                await self._run(key, batch)
                batch.clear()
