"""Notices a client that repeats a request before its Retry-After has passed."""

import msgspec

from nfsim.core.api.exchange import Exchange
from nfsim.core.base.recent import Recent
from nfsim.core.client.retry import DeliverySettings, retry_after
from nfsim.core.http.messages import Request, Response
from nfsim.datatypes.times import SECOND

_MAX_WAITS = 10_000
_TOLERANCE = 0.05  # seconds by which a client's timer may fire early
_UNCAPPED = DeliverySettings(longest_retry_after=10**10)


class _Wait(msgspec.Struct):
    seconds: float
    simulated_start: int
    real_start: float


def request_key(request: Request) -> int:
    """Equal for the requests of one client with the same method and URI."""
    agent = request.headers.get("user-agent")
    return hash((request.peer, agent, request.method, request.authority, request.target))


class Waits(Recent[int, _Wait]):
    """The waits that clients have been asked for, by `request_key`."""

    def __init__(self) -> None:
        super().__init__(_MAX_WAITS)

    def begin(self, exchange: Exchange, response: Response) -> None:
        if seconds := retry_after(_UNCAPPED, response):
            answered = exchange.started + exchange.duration
            self[request_key(exchange.request)] = _Wait(seconds, exchange.time, answered)

    def breach(self, exchange: Exchange) -> str | None:
        """Say how the request came too early, if it did. Waiting by either clock counts."""
        wait = self.get(key := request_key(exchange.request))
        if wait is None or exchange.started < wait.real_start:  # it was already under way
            return None
        simulated = (exchange.time - wait.simulated_start) / SECOND
        waited = max(simulated, exchange.started - wait.real_start)
        if waited + _TOLERANCE >= wait.seconds:
            del self[key]
            return None
        return f"was repeated after {waited:.1f} s, but Retry-After asked for {wait.seconds:g} s"
