"""The simulator's clock, as a test reads and moves it."""

from datetime import datetime, timedelta

from nfsim.core.runtime.runtime import Runtime
from nfsim.core.validation.validator import Validator
from nfsim.datatypes.times import DateTime, from_datetime, to_datetime


class SimClock:
    """The simulator's clock, which is `sim.clock`."""

    def __init__(self, runtime: Runtime, timeout: float) -> None:
        self._runtime = runtime
        self._timeout = timeout

    def now(self) -> datetime:
        """The simulator's time, in UTC."""
        return to_datetime(self._runtime.clock.now())

    async def advance(self, seconds: float | timedelta, *, timeout: float | None = None) -> None:
        """Run every deadline on the way at its own time, and wait for the deliveries that follow.

        `advance(0)` only waits. `timeout` is in real seconds.
        """
        if isinstance(seconds, timedelta):
            seconds = seconds.total_seconds()
        await self._wait_for_restore()
        await self._runtime.clock_control.advance(seconds, timeout or self._timeout)

    async def set(self, time: datetime | str, *, timeout: float | None = None) -> None:
        """Set the time, or with "now" the wall time.

        Going forwards runs deadlines as `advance` does. Going backwards fires nothing.
        """
        target: int | None = None
        if isinstance(time, datetime):
            if time.tzinfo is None:
                raise ValueError("the time needs a zone")
            target = from_datetime(time)
        elif time != "now":
            target = Validator(False, 1, int).convert(time, DateTime, "/set")
        await self._wait_for_restore()
        await self._runtime.clock_control.move_to(target, timeout or self._timeout)

    async def _wait_for_restore(self) -> None:
        # The lock is not kept: a later restore interrupts the move instead.
        async with self._runtime.lifecycle_lock:
            pass
