"""One sink, as a Python test uses it."""

from typing import Unpack

from nfsim.core.api.router import CONTROL_ROOT
from nfsim.core.http.headers import AnyCaseHeaders
from nfsim.core.http.messages import Request
from nfsim.core.validation.validator import Validator
from nfsim.rig import scripts
from nfsim.rig.sinks.sinks import Behaviour, Sinks


class Sink:
    """A callback target. Give `url`, or any path below it, to whatever is to call back."""

    def __init__(self, sinks: Sinks, name: str) -> None:
        self._sinks = sinks
        self.name = Validator(False, 1, int).convert(name, scripts.Name, "{name}")
        self.url = f"{sinks.address.api_root}{CONTROL_ROOT}/sinks/{name}"

    @property
    def received(self) -> list[Request]:
        """Every request so far, oldest first, including those that the sink refused."""
        requests = [item.request for item in self._sinks.received(self.name)]
        for request in requests:
            if not isinstance(request.headers, AnyCaseHeaders):
                request.headers = AnyCaseHeaders(request.headers)
        return requests

    async def wait(self, count: int = 1, timeout: float = 5) -> list[Request]:
        """Wait, in real time, until `count` requests have arrived in all, and return `received`."""
        await self._sinks.wait(self.name, count, timeout)
        return self.received

    def fail(self, status: int = 503, **fields: Unpack[scripts.ProblemKeywords]) -> None:
        """Answer with a ProblemDetails, for the next `times` requests or until `recover`."""
        self._set_behaviour(action="fail", status=status, **fields)

    def respond(self, status: int, **fields: Unpack[scripts.ResponseKeywords]) -> None:
        """Answer with this status, and with a body from one of `json`, `text` and `base64`."""
        self._set_behaviour(action="respond", status=status, **fields)

    def redirect(self, location: str, status: int = 307, *, times: int | None = None) -> None:
        """Answer with a 307 or a 308 that leads to `location`."""
        self._set_behaviour(action="redirect", location=location, status=status, times=times)

    def stall(self, seconds: float | None = None, *, times: int | None = None) -> None:
        """Hold each answer for `seconds`, or until `recover`."""
        self._set_behaviour(action="stall", seconds=seconds, times=times)

    def recover(self) -> None:
        """Answer 204 again, stalled requests included."""
        self._sinks.set_behaviour(self.name, None)

    def clear(self) -> None:
        """Forget the requests and the behaviour."""
        self._sinks.remove(self.name)

    def _set_behaviour(self, **fields: object) -> None:
        self._sinks.set_behaviour(self.name, scripts.from_keywords(Behaviour, fields))
