"""Which records or timers are written while a request scans their storage."""

import contextlib
from collections.abc import Iterator

from nfsim.nf.udsf.keys import Key


class Watch:
    def __init__(self, storage: str) -> None:
        self.storage = storage
        self.is_open = True
        self.changed: set[str] = set()

    def take(self) -> set[str]:
        """The ids that were written since the last call. Only the writer may call it.

        A scan that starts after that write sees every change that the next call will not return.
        """
        changed, self.changed = self.changed, set()
        return changed


class Changes:
    """The open watches on one table."""

    def __init__(self) -> None:
        # The loop replaces it rather than changing it, since the writer reads it.
        self._watches: tuple[Watch, ...] = ()

    def note(self, key: Key) -> None:
        """Call it in every write that can change whether a row matches a filter."""
        for watch in self._watches:
            if watch.storage == key.storage:
                watch.changed.add(key.name)

    @contextlib.contextmanager
    def watch(self, storage: str) -> Iterator[Watch]:
        """A queued write outlives its cancelled request. It must then heed `Watch.is_open`."""
        watch = Watch(storage)
        self._watches += (watch,)
        try:
            yield watch
        finally:
            watch.is_open = False
            self._watches = tuple(each for each in self._watches if each is not watch)
