"""Stores the large part that the bodies of several notifications have in common only once.

A row of the outbox or of the failed list has its own start and end, and may name a shared part that
lies between them. Triggers delete a shared part together with the last row that names it.
"""

import asyncio
import contextlib
import hashlib
from collections.abc import AsyncIterator, Iterable
from typing import NamedTuple

from nfsim.store import Store, Transaction

SHARED_FROM_BYTES = 8_192
# The bodies for two subscribers differ in a few ids, which stand near the start or the end.
_OWN_BYTES = 2_048
_BYTES_PER_STEP = 4_000_000


class StoredBody(NamedTuple):
    """The columns `body`, `shared` and `body_end`."""

    start: bytes
    shared: int | None = None
    end: bytes = b""


class Bodies:
    """Splits bodies for storing. It looks in each for the part that it shared last."""

    def __init__(self) -> None:
        self._part = self._digest = b""

    def store(self, tx: Transaction, body: bytes, ending: bytes = b"") -> StoredBody:
        """Store the shared part of `body + ending`. The caller must insert a row that names it."""
        if len(ending) >= SHARED_FROM_BYTES:
            return StoredBody(body, self._share(tx, ending))
        body += ending
        if len(body) < SHARED_FROM_BYTES:
            return StoredBody(body)
        part = self._part
        start = body.find(part) if 0 <= len(body) - len(part) < SHARED_FROM_BYTES else -1
        if start < 0:
            start, part = _OWN_BYTES, body[_OWN_BYTES:-_OWN_BYTES]
        return StoredBody(body[:start], self._share(tx, part), body[start + len(part) :])

    def expect(self, part: bytes) -> None:
        """Look for this part in the next body."""
        if part != self._part:
            self._part, self._digest = part, hashlib.sha256(part).digest()

    def _share(self, tx: Transaction, part: bytes) -> int:
        self.expect(part)
        known = tx.value("SELECT id FROM core_shared_parts WHERE digest = ?", (self._digest,))
        sql = "INSERT INTO core_shared_parts (digest, content) VALUES (?, ?)"
        return int(known or tx.insert(sql, (self._digest, part)))

    def store_ahead(self, tx: Transaction, endings: Iterable[bytes]) -> None:
        """Store shared parts that a later write will name. See `delete_unused`."""
        for ending in endings:
            self._share(tx, ending)


class StoredAhead:
    """Shared parts that are stored before the write whose rows name them."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._lock = asyncio.Lock()  # or one caller would delete another's parts as unused

    @contextlib.asynccontextmanager
    async def storing(self, bodies: Bodies, endings: Iterable[bytes]) -> AsyncIterator[None]:
        large = [each for each in endings if len(each) >= SHARED_FROM_BYTES]
        if len(large) < 2 or sum(map(len, large)) <= _BYTES_PER_STEP:
            yield
            return
        count = max(_BYTES_PER_STEP // max(map(len, large)), 1)
        async with self._lock:
            try:
                for start in range(0, len(large), count):
                    await self._store.write_step(bodies.store_ahead, large[start : start + count])
                yield
            finally:
                await self._store.write_step(delete_unused)


def delete_unused(tx: Transaction) -> None:
    """Delete the parts that were stored ahead, and that no row has come to name."""
    tx.execute(
        "DELETE FROM core_shared_parts AS p"
        " WHERE NOT EXISTS (SELECT 1 FROM core_outbox WHERE shared = p.id)"
        " AND NOT EXISTS (SELECT 1 FROM core_failed WHERE shared = p.id)"
    )
