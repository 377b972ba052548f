"""The outbox, as a test lists it and retries from it."""

import asyncio
import itertools

from nfsim.core.http.messages import Problem
from nfsim.core.notifications import tables as outbox
from nfsim.core.runtime.runtime import Runtime
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.store import Reader


class Deliveries:
    """The notifications that are still pending, and those that have failed."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime

    async def list(self, *, after: int = 0, limit: int = 100) -> Object:
        """List `pending` and `failed` with ids above `after`, and give the full count of each.

        `retryIn` is the real seconds until the next attempt, of one whose queue waits for that.
        """
        waits = self._runtime.dispatcher.waits_for_retry()

        def read(db: Reader) -> Object:
            found: Object = {}
            for name, failed in (("pending", False), ("failed", True)):
                found[name] = outbox.listed(db, failed=failed, after=after, limit=limit)
                found[f"{name}Count"] = outbox.count(db, failed=failed)
                for row in found[name]:
                    row["created"] = format_time(row["created"])
                    wait = None if failed else waits.get((row["nf"], row["queue"]))
                    row["retryIn"] = wait and round(wait, 3)
                    row["queue"] = (
                        None if row["queue"].startswith(outbox.SINGLE_PREFIX) else row["queue"]
                    )
            return found

        return await self._runtime.store.scan(read)

    async def flush(self, *, timeout: float = 30) -> None:
        """Try the notifications that wait for a retry now, and wait for those attempts.

        What their consumers said in Retry-After or 3gpp-Sbi-Oci is forgotten. `timeout` is in real
        seconds.
        """
        dispatcher = self._runtime.dispatcher
        try:
            async with asyncio.timeout(timeout):
                async with self._runtime.lifecycle_lock:
                    tried = dispatcher.retry_now()
                await dispatcher.wait_until_idle()
                # An attempt that was under way when we were called may have failed since.
                dispatcher.retry_now(but_not=tried)
                await dispatcher.wait_until_idle()
        except TimeoutError:
            awaited = ", ".join(itertools.islice(dispatcher.busy_with(), 5)) or "a reset"
            detail = f"after {timeout:g} s the flush is still awaiting {awaited}"
            raise Problem(504, "TIMED_OUT_REQUEST", detail) from None

    async def retry(self, delivery_id: int) -> None:
        """Send a failed notification again, or end the wait of a pending one's queue."""
        store, dispatcher = self._runtime.store, self._runtime.dispatcher
        async with self._runtime.lifecycle_lock:
            if await store.write(dispatcher.retry_failed, delivery_id):
                return
            rows = outbox.listed(store.read, failed=False, after=delivery_id - 1, limit=1)
            if not rows or rows[0]["id"] != delivery_id:
                raise Problem(404, None, f"no failed or pending delivery has the id {delivery_id}")
            queue = rows[0]["nf"], rows[0]["queue"]
            dispatcher.retry_now(but_not=dispatcher.waits_for_retry().keys() - {queue})
