"""Snapshots: copies of the store that a test saves and restores by name."""

import sqlite3

from nfsim.core.http.messages import Problem
from nfsim.core.runtime.runtime import Runtime
from nfsim.core.validation.validator import Validator
from nfsim.rig.scripts import Name


class Snapshots:
    """Named copies of the store, with deadlines, outbox and clock. They last until nfsim stops."""

    def __init__(self, runtime: Runtime, limit: int) -> None:
        self._runtime = runtime
        self._limit = limit
        self._images: dict[str, sqlite3.Connection] = {}

    def names(self) -> list[str]:
        """The names of the snapshots, in alphabetical order."""
        return sorted(self._images)

    async def save(self, name: str) -> None:
        """Save the present state, in place of any snapshot of that name."""
        Validator(False, 1, int).convert(name, Name, "{name}")
        if name not in self._images and len(self._images) >= self._limit:
            raise Problem(
                409, None, f"there are {self._limit} snapshots already (control.snapshots)"
            )
        async with self._runtime.lifecycle_lock:
            image = await self._runtime.store.snapshot()
            if old := self._images.get(name):
                old.close()
            self._images[name] = image

    async def restore(self, name: str) -> None:
        """Go back to a snapshot. Faults, sinks and the journal stay as they are."""
        await self._runtime.restore(lambda: self._image(name))

    async def delete(self, name: str) -> None:
        """Delete a snapshot, which must exist."""
        async with self._runtime.lifecycle_lock:
            self._image(name).close()
            del self._images[name]

    def _image(self, name: str) -> sqlite3.Connection:
        if name not in self._images:
            known = ", ".join(self.names()) or "none"
            raise Problem(404, None, f"there is no snapshot {name!r}; saved are {known}")
        return self._images[name]

    def _close(self) -> None:
        while self._images:
            self._images.popitem()[1].close()
