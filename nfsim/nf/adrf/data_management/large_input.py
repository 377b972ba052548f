"""Work on a request whose cost grows with its size."""

from collections.abc import Callable
from typing import TypeVar

from nfsim.plugin import Context, Reader

T = TypeVar("T")

LARGE_BYTES = 5_000  # each of a record's reports may inherit all UEs of its subscription


async def work_out(ctx: Context, body: bytes, function: Callable[[Reader], T]) -> T:
    """Run `function` at once for a small body, and as a scan for one that would block the loop."""
    return await ctx.store.scan(function) if len(body) > LARGE_BYTES else function(ctx.store.read)
