"""The state of all sinks: the requests that each has received, and how it answers."""

import logging
from collections import deque
from typing import Literal

import msgspec

from nfsim.core.base.tasks import Signal
from nfsim.core.http.address import Address
from nfsim.core.http.messages import Problem, Request, Response
from nfsim.rig import scripts
from nfsim.rig.journal.entry import approximate_size
from nfsim.rig.render import printable
from nfsim.rig.settings import ControlSettings
from nfsim.rig.waiting import WaitTimeout

log = logging.getLogger("nfsim.sinks")

_RESPONSES = {
    "fail": scripts.problem_response,
    "respond": scripts.plain_response,
    "redirect": scripts.redirect_response,
}
_FIELDS = {
    "fail": scripts.PROBLEM_FIELDS,
    "respond": scripts.RESPONSE_FIELDS,
    "redirect": scripts.REDIRECT_FIELDS,
    "stall": (),
}


class Behaviour(scripts.Script, frozen=True, kw_only=True):
    action: Literal["fail", "respond", "redirect", "stall"]


class ReceivedRequest(msgspec.Struct):
    time: int
    request: Request
    status: int


class _State(msgspec.Struct):
    received: deque[ReceivedRequest] = msgspec.field(default_factory=deque)
    dropped: int = 0
    behaviour: Behaviour | None = None
    response: Response | None = None
    script_bytes: int = 0
    uses: int = 0


class SinkTimeout(WaitTimeout):
    """A sink did not get what a test waited for."""


class Sinks:
    def __init__(self, settings: ControlSettings, address: Address) -> None:
        self._settings = settings
        self.address = address
        self.states: dict[str, _State] = {}
        self._order: deque[tuple[_State, ReceivedRequest]] = deque()
        self._bytes = 0
        self._changed = Signal()
        self._closed = False

    def _state(self, name: str) -> _State:
        if name not in self.states and len(self.states) >= self._settings.sinks:
            raise Problem(409, None, f"there are {len(self.states)} sinks already (control.sinks)")
        return self.states.setdefault(name, _State())

    def received(self, name: str) -> list[ReceivedRequest]:
        return list(self.states[name].received) if name in self.states else []

    async def receive(self, name: str, request: Request, now: int) -> Response:
        state = self._state(name)
        behaviour = state.behaviour
        if behaviour and state.uses == behaviour.times:
            behaviour = None
        state.uses += bool(behaviour)
        response = scripts.copy_of((behaviour and state.response) or Response(204))
        self._record(state, ReceivedRequest(now, request, response.status))
        if behaviour and (behaviour.seconds or behaviour.action == "stall"):
            await self._changed.wait_for(
                lambda: self._closed or state.behaviour is not behaviour, behaviour.seconds
            )
        return response

    def _record(self, state: _State, item: ReceivedRequest) -> None:
        state.received.append(item)
        self._order.append((state, item))
        self._bytes += approximate_size(item.request)
        while (
            len(self._order) > self._settings.sink_requests
            or self._bytes > self._settings.sink_bytes
        ):
            owner, oldest = self._order.popleft()
            self._bytes -= approximate_size(oldest.request)
            if owner.received and owner.received[0] is oldest:
                owner.received.popleft()
                owner.dropped += 1
        self._changed.fire()

    def set_behaviour(self, name: str, behaviour: Behaviour | None) -> None:
        size = 0
        if behaviour:
            used = sum(each.script_bytes for key, each in self.states.items() if key != name)
            behaviour, size = scripts.kept(behaviour, self._settings.script_bytes - used)
        build = behaviour and _RESPONSES.get(behaviour.action)
        response = build(behaviour) if behaviour and build else None
        state = self._state(name)
        state.behaviour, state.response, state.uses = behaviour, response, 0
        state.script_bytes = size
        self._changed.fire()
        if behaviour:
            action = behaviour.action
            for warning in scripts.unused_fields(behaviour, action, _FIELDS[action]):
                log.warning("sink %s: %s", name, warning)

    async def wait(self, name: str, count: int, timeout: float) -> None:
        def arrived() -> int:
            state = self.states.get(name)
            return len(state.received) + state.dropped if state else 0

        await self._changed.wait_for(lambda: self._closed or arrived() >= count, timeout)
        if arrived() < count:
            lines = [f"sink {name!r} got {arrived()} of {count} request(s) within {timeout:g} s"]
            lines += (
                printable(f"  {a.request.method} answered {a.status}: {a.request.text[:300]}")
                for a in self.received(name)[-10:]
            )
            raise SinkTimeout("\n".join(lines))

    def remove(self, name: str) -> None:
        if state := self.states.pop(name, None):
            state.behaviour = state.response = None  # its requests in `_order` keep it alive
            self._changed.fire()

    def clear(self) -> None:
        for name in list(self.states):
            self.remove(name)
        self._order.clear()
        self._bytes = 0

    def close(self) -> None:
        self._closed = True
        self._changed.fire()
