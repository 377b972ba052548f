"""Sinks: named callback targets that record what they get, and misbehave on request."""

from collections import deque
from typing import Any, Literal

import msgspec

from nfsim.core.api.router import CONTROL_ROOT
from nfsim.core.base.tasks import Signal
from nfsim.core.http.address import Address
from nfsim.core.http.messages import Problem, Request, Response
from nfsim.core.validation.validator import Validator
from nfsim.rig import scripts
from nfsim.rig.journal import printable, weight
from nfsim.rig.settings import ControlSettings

_RESPONSES = {
    "fail": scripts.problem_response,
    "respond": scripts.plain_response,
    "redirect": scripts.redirect_response,
}


class Behaviour(scripts.Script, frozen=True, kw_only=True):
    action: Literal["fail", "respond", "redirect", "stall"]


class Arrival(msgspec.Struct):
    time: int
    request: Request
    status: int


class _State(msgspec.Struct):
    arrivals: deque[Arrival] = msgspec.field(default_factory=deque)
    dropped: int = 0
    behaviour: Behaviour | None = None
    response: Response | None = None
    uses: int = 0


class SinkTimeout(AssertionError):
    """A sink did not get what a test waited for."""


class Sinks:
    def __init__(self, settings: ControlSettings, address: Address) -> None:
        self._settings = settings
        self.address = address
        self.states: dict[str, _State] = {}
        self._order: deque[tuple[_State, Arrival]] = deque()
        self._bytes = 0
        self._changed = Signal()
        self._closed = False

    def _state(self, name: str) -> _State:
        if name not in self.states and len(self.states) >= self._settings.sinks:
            raise Problem(409, None, f"there are {len(self.states)} sinks already (control.sinks)")
        return self.states.setdefault(name, _State())

    def arrivals(self, name: str) -> list[Arrival]:
        return list(self.states[name].arrivals) if name in self.states else []

    async def receive(self, name: str, request: Request, now: int) -> Response:
        state = self._state(name)
        behaviour = state.behaviour
        if behaviour and state.uses == behaviour.times:
            behaviour = None
        state.uses += bool(behaviour)
        response = scripts.copy_of((behaviour and state.response) or Response(204))
        self._keep(state, Arrival(now, request, response.status))
        if behaviour and (behaviour.seconds or behaviour.action == "stall"):
            await self._changed.wait_for(
                lambda: self._closed or state.behaviour is not behaviour, behaviour.seconds
            )
        return response

    def _keep(self, state: _State, arrival: Arrival) -> None:
        state.arrivals.append(arrival)
        self._order.append((state, arrival))
        self._bytes += weight(arrival.request)
        while (
            len(self._order) > self._settings.sink_requests
            or self._bytes > self._settings.sink_bytes
        ):
            owner, oldest = self._order.popleft()
            self._bytes -= weight(oldest.request)
            if owner.arrivals and owner.arrivals[0] is oldest:
                owner.arrivals.popleft()
                owner.dropped += 1
        self._changed.fire()

    def behave(self, name: str, behaviour: Behaviour | None) -> None:
        build = behaviour and _RESPONSES.get(behaviour.action)
        response = build(behaviour) if behaviour and build else None
        state = self._state(name)
        state.behaviour, state.response, state.uses = behaviour, response, 0
        self._changed.fire()

    async def wait(self, name: str, count: int, timeout: float) -> None:
        def arrived() -> int:
            state = self.states.get(name)
            return len(state.arrivals) + state.dropped if state else 0

        await self._changed.wait_for(lambda: self._closed or arrived() >= count, timeout)
        if arrived() < count:
            lines = [f"sink {name!r} got {arrived()} of {count} request(s) within {timeout:g} s"]
            lines += (
                printable(f"  {a.request.method} answered {a.status}: {a.request.text[:300]}")
                for a in self.arrivals(name)[-10:]
            )
            raise SinkTimeout("\n".join(lines))

    def remove(self, name: str) -> None:
        if state := self.states.pop(name, None):
            state.behaviour = None
            self._changed.fire()

    def clear(self) -> None:
        for name in list(self.states):
            self.remove(name)
        self._order.clear()
        self._bytes = 0

    def close(self) -> None:
        self._closed = True
        self._changed.fire()


class Sink:
    """A callback target. Give `url` to whatever is to call back."""

    def __init__(self, sinks: Sinks, name: str) -> None:
        self._sinks = sinks
        self.name = Validator(False, 1, int).convert(name, scripts.Name, "{name}")
        self.url = f"{sinks.address.api_root}{CONTROL_ROOT}/sinks/{name}"

    @property
    def received(self) -> list[Request]:
        """Every request so far, oldest first, including those that the sink refused."""
        return [arrival.request for arrival in self._sinks.arrivals(self.name)]

    async def wait(self, count: int = 1, timeout: float = 5) -> list[Request]:
        """Wait, in real time, until `count` requests have arrived in all, and return `received`."""
        await self._sinks.wait(self.name, count, timeout)
        return self.received

    def fail(self, status: int = 503, **fields: Any) -> None:
        """Answer with a ProblemDetails. Takes `times`, `cause`, `detail` and `retry_after`."""
        self._behave(action="fail", status=status, **fields)

    def respond(self, status: int, **fields: Any) -> None:
        """Answer as told. Takes `times`, `headers`, `location`, and `json`, `text` or `base64`."""
        self._behave(action="respond", status=status, **fields)

    def redirect(self, location: str, status: int = 307, *, times: int | None = None) -> None:
        self._behave(action="redirect", location=location, status=status, times=times)

    def stall(self, seconds: float | None = None, *, times: int | None = None) -> None:
        """Hold each answer for `seconds`, or until `recover`."""
        self._behave(action="stall", seconds=seconds, times=times)

    def recover(self) -> None:
        """Answer 204 again, stalled requests included."""
        self._sinks.behave(self.name, None)

    def clear(self) -> None:
        """Forget the requests and the behaviour."""
        self._sinks.remove(self.name)

    def _behave(self, **fields: Any) -> None:
        self._sinks.behave(self.name, scripts.from_keywords(Behaviour, fields))
