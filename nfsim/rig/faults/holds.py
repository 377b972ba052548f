"""The exchanges that `hold` rules keep until a test releases them."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import msgspec

from nfsim.core.api.exchange import Exchange
from nfsim.core.base.tasks import Signal
from nfsim.core.http.messages import Problem, Request, Response, overloaded
from nfsim.rig import render

_MAX_HELD = 10_000
_MAX_ANSWER_BYTES = 256_000_000  # of held answers; those of requests have limits.buffered_bytes


class Held(msgspec.Struct, frozen=True):
    """A request or a notification that a fault rule holds. Tokens are redacted."""

    id: int
    nf: str
    operation: str
    request: Request
    response: Response | None
    """The answer that is kept back, if it is held after it was handled."""


class Hold(msgspec.Struct, eq=False):
    """One exchange, for as long as it is held."""

    id: int
    fault_id: int
    exchange: Exchange
    response: Response | None
    task: asyncio.Task[Any] | None
    proceed: asyncio.Future[bool]
    """True if the exchange is released, and False if a reset has given it up."""

    def view(self) -> Held:
        exchange, response = self.exchange, self.response
        request = render.redacted(replace(exchange.request, source=None))
        response = response and render.redacted(replace(response, stream=None))
        return Held(self.id, exchange.nf, exchange.operation, request, response)


class Holds:
    def __init__(self) -> None:
        self.by_fault: dict[int, dict[int, Hold]] = {}
        """By the rule's id and then by their own, oldest first."""
        self.changed = Signal()
        self.note_held: Callable[[asyncio.Task[Any] | None, bool], None] = lambda task, held: None
        """Tells the dispatcher that a task is held, or no longer, so that the clock can move."""
        self._last_id = 0
        self._count = 0
        self._answer_bytes = 0

    def of(self, fault_id: int) -> list[Hold]:
        return list(self.by_fault.get(fault_id, {}).values())

    def count(self, fault_id: int) -> int:
        return len(self.by_fault.get(fault_id, ()))

    async def keep(self, fault_id: int, exchange: Exchange, response: Response | None) -> bool:
        """Wait until the exchange is released. Return False if a reset gave it up instead."""
        size = len(response.body) if response else 0
        if self._count >= _MAX_HELD or self._answer_bytes + size > _MAX_ANSWER_BYTES:
            limits = f"{_MAX_HELD} exchanges, with {_MAX_ANSWER_BYTES} bytes of answers"
            raise overloaded(f"fault rules can hold no more than {limits}")
        self._last_id += 1
        proceed = asyncio.get_running_loop().create_future()
        hold = Hold(self._last_id, fault_id, exchange, response, asyncio.current_task(), proceed)
        self.by_fault.setdefault(fault_id, {})[hold.id] = hold
        self._count += 1
        self._answer_bytes += size
        self.note_held(hold.task, True)
        self.changed.fire()
        try:
            return await hold.proceed
        finally:
            self.end(hold)

    def end(self, hold: Hold, *, proceed: bool = True) -> None:
        holds = self.by_fault.get(hold.fault_id, {})
        if holds.pop(hold.id, None) is None:
            return
        if not holds:
            del self.by_fault[hold.fault_id]
        self._count -= 1
        self._answer_bytes -= len(hold.response.body) if hold.response else 0
        self.note_held(hold.task, False)
        if not hold.proceed.done():
            hold.proceed.set_result(proceed)

    def end_all(self, *, proceed: bool) -> None:
        for fault_id in list(self.by_fault):
            for hold in self.of(fault_id):
                self.end(hold, proceed=proceed)

    def release(self, fault_id: int, count: int | None, held_id: int | None) -> int:
        """Release the one with this id, or else the oldest `count`, or else all."""
        holds = [hold for hold in self.of(fault_id) if held_id in (None, hold.id)][:count]
        if held_id is not None and not holds:
            raise Problem(404, None, f"the fault rule {fault_id} holds no exchange {held_id}")
        for hold in holds:
            self.end(hold)
        return len(holds)
