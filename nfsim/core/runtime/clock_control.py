"""Moves the clock, stopping at each deadline on the way until its work and deliveries are done."""

import asyncio
import itertools
from collections.abc import Iterator

from nfsim.core.base.tasks import Signal
from nfsim.core.http.messages import Problem
from nfsim.core.notifications.dispatcher import Dispatcher
from nfsim.core.timers.clock import LATEST_SETTING, Clock, wall_time
from nfsim.core.timers.scheduler import Scheduler
from nfsim.datatypes.times import LATEST, SECOND, format_time
from nfsim.store import Store, Transaction


class ClockControl:
    def __init__(
        self,
        store: Store,
        clock: Clock,
        scheduler: Scheduler,
        dispatcher: Dispatcher,
        changed: Signal,
    ) -> None:
        self._store = store
        self._clock = clock
        self._scheduler = scheduler
        self._dispatcher = dispatcher
        self._changed = changed
        self._moving = False
        self._interrupted = False

    async def advance(self, seconds: float, timeout: float) -> None:
        if not 0 <= seconds <= LATEST / SECOND:
            raise Problem(400, None, f"the clock cannot advance by {seconds} seconds")
        began = wall_time()
        await self._move(self._clock.at(began) + round(seconds * SECOND), began, timeout)

    async def move_to(self, target: int | None, timeout: float) -> None:
        """Move to `target`, or with None to the wall time. Going backwards fires nothing."""
        began = wall_time()
        await self._move(began if target is None else target, began, timeout)

    async def _move(self, end: int, began: int, timeout: float) -> None:
        if self._moving:
            raise Problem(409, None, "the clock is being moved by another call")
        if not 0 <= end <= LATEST_SETTING:
            raise Problem(400, None, "the clock must stay between the years 1970 and 9998")
        self._moving, self._interrupted = True, False
        try:
            async with asyncio.timeout(timeout):
                await self._run_until(end)
                await self._set(end, began)  # a real clock has run on meanwhile
                await self._wait_until_idle(self._clock.now())
        except TimeoutError:
            now = self._clock.now()
            awaited = ", ".join(itertools.islice(self._pending_work(now), 5)) or "further deadlines"
            detail = (
                f"after {timeout:g} s the clock stands at {format_time(now)}, awaiting {awaited}"
            )
            raise Problem(504, "TIMED_OUT_REQUEST", detail) from None
        finally:
            self._moving = False
            self._changed.fire()

    @property
    def is_moving(self) -> bool:
        return self._moving

    async def wait_for_work(self, timeout: float) -> None:
        """Wait, but no longer than `timeout`, for the deadlines and deliveries that are due."""
        await self._changed.wait_for(
            lambda: not any(self._pending_work(self._clock.now())), timeout
        )

    async def interrupt(self) -> None:
        """End any move that is under way. Call it before the store is replaced or closed."""
        while self._moving:
            self._interrupted = True
            self._changed.fire()
            await self._changed.wait(0.01)

    async def _run_until(self, end: int) -> None:
        stop: int | None = self._clock.now()
        while stop is not None and stop <= end:
            if stop > self._clock.now():
                await self._set(stop, wall_time())
            await self._wait_until_idle(stop)
            stop = self._scheduler.next_due(stop)

    async def _set(self, moment: int, as_of: int) -> None:
        def write(tx: Transaction) -> None:
            self._clock.set(tx, moment, as_of)
            tx.after_commit(self._scheduler.wake)

        await self._store.write(write)

    async def _wait_until_idle(self, until: int) -> None:
        while not self._interrupted and any(self._pending_work(until)):
            await self._changed.wait(0.05)
        if self._interrupted:
            raise Problem(409, None, "a reset, a restore or a stop interrupted the clock")

    def _pending_work(self, until: int) -> Iterator[str]:
        yield from self._dispatcher.busy_with()
        yield from self._scheduler.busy_with(until)
