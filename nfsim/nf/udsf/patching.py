"""The write of a PATCH, which applies a costly patch off the writer.

The write is rolled back when it comes to such a patch. A scan applies the patch, and the write runs
again. It takes the scan's result if that is still right.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

from nfsim.datatypes.base import Object
from nfsim.nf.udsf.settings import Ctx
from nfsim.plugin import Call, Problem, Reader, Response, Transaction

T = TypeVar("T")

_BYTES_ON_WRITER = 20_000  # of the document and the patch, times the items
_MAX_SCANS = 3  # after these the writer applies the patch, so that others cannot starve it


class _NeedsScan(Exception):
    def __init__(self, stored: object, apply: Callable[[Reader], Any]) -> None:
        self.stored = stored
        self.apply = apply


class PatchWrite:
    def __init__(self, ctx: Ctx, call: Call[Any], items: Sequence[Object]) -> None:
        self._store = ctx.store
        self._body_bytes = len(call.request.body)
        self._deviations = call.validator.deviations
        self._earlier_deviations = len(self._deviations)
        self._ignored = call.validator.ignored
        self._earlier_ignored = len(self._ignored)
        self._scans = 0
        self._stored: object = None
        self._outcome: object = None
        self.items = items

    async def run(self, write: Callable[[Transaction], Response]) -> Response:
        """`write` calls `patched` once, and may run several times."""
        while True:
            try:
                return await self._store.write(write)
            except _NeedsScan as needed:
                self._stored, apply = needed.stored, needed.apply
            self._scans += 1
            try:
                self._outcome = await self._store.scan(apply)
            except Problem as problem:
                self._outcome = problem

    def patched(
        self,
        tx: Transaction,
        stored: object,
        size: int,
        apply: Callable[[Reader], T],
        recheck: Callable[[T], None] = lambda result: None,
    ) -> T:
        """The result of `apply`, for a document of `size` bytes whose version is `stored`.

        `recheck` raises a Problem if other changes to the store have made a scan's result wrong.
        """
        if self._scans and stored == self._stored:
            if isinstance(self._outcome, Problem):
                raise self._outcome
            result = cast(T, self._outcome)
            try:
                recheck(result)
            except Problem:
                pass
            else:
                return result
        del self._deviations[self._earlier_deviations :]
        del self._ignored[self._earlier_ignored :]
        if self._is_cheap(size) or self._scans == _MAX_SCANS:
            return apply(tx)
        raise _NeedsScan(stored, apply)

    def _is_cheap(self, size: int) -> bool:
        copies = sum(item["op"] == "copy" for item in self.items)  # each can double the document
        return (size + self._body_bytes) * len(self.items) << copies <= _BYTES_ON_WRITER
