"""The files of models. A request may bring or drop many, but a write handles only a few MB.

A file is written before its model, and deleted after it. While no model has it, it is listed in
adrf_unused_files, and nobody can download it.
"""

import contextlib
import secrets
from collections.abc import Awaitable, Callable, Iterator

from nfsim.nf.adrf.ml_model_management import tables
from nfsim.plugin import Context, Deadline, Transaction

_PURGE = "purge-model-files"

AddFile = Callable[[bytes], Awaitable[str]]
"""Stores a file, and returns its secret."""


class Files:
    def __init__(self, ctx: Context) -> None:
        self._ctx = ctx
        self._awaiting_model: set[str] = set()
        ctx.deadlines.handle(_PURGE, self._purge)

    @contextlib.contextmanager
    def adding(self) -> Iterator[AddFile]:
        """A file that has no model at the end of the block goes with the next purge."""
        added: list[str] = []

        def write(tx: Transaction, secret: str, file: bytes) -> None:
            tables.insert_file(tx, secret, file)
            self.purge_later(tx)

        async def add(file: bytes) -> str:
            added.append(secret := secrets.token_urlsafe(16))
            self._awaiting_model.add(secret)
            await self._ctx.store.write(write, secret, file)
            return secret

        try:
            yield add
        finally:
            self._awaiting_model.difference_update(added)

    def purge_later(self, tx: Transaction) -> None:
        self._ctx.deadlines.set(tx, _PURGE, "", self._ctx.now())

    async def _purge(self, deadline: Deadline) -> None:
        # The set is copied as the write is queued, so it lacks only files whose models are ahead.
        while await self._ctx.store.write(tables.delete_unused_files, list(self._awaiting_model)):
            pass
