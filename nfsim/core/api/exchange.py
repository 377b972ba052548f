"""One request and its answer, in either direction, as middleware and observers see it."""

import functools
import logging
from collections.abc import Awaitable, Callable, Iterable, Sequence
from time import perf_counter
from typing import Literal

import msgspec

from nfsim.core.api.nf_sets import ReplicaInstance
from nfsim.core.api.router import Match
from nfsim.core.http.messages import Request, Response
from nfsim.core.validation.validator import Deviation, Ignored

log = logging.getLogger("nfsim")


class Exchange(msgspec.Struct, eq=False):
    direction: Literal["in", "out"]
    request: Request
    time: int
    """When it began, by the simulator's clock."""
    nf: str = ""
    operation: str = ""
    match: Match | None = None
    """What the router found. It is None for an outbound request."""
    response: Response | None = None
    error: str = ""
    """Why there is no response."""
    started: float = msgspec.field(default_factory=perf_counter)
    duration: float = 0.0
    deviations: list[Deviation] = msgspec.field(default_factory=list)
    ignored: list[Ignored] = msgspec.field(default_factory=list)
    marks: tuple[str, ...] = ()
    """Labels for the journal, such as "fault" or "scripted"."""
    replica: ReplicaInstance | None = None
    """The replica at whose port the request came in."""
    caller_id: str | None = None
    caller_type: str | None = None
    """The caller's instance id and NF type, as its access token states them."""

    @property
    def is_control(self) -> bool:
        """Whether it is a call to nfsim itself rather than traffic of the simulated network."""
        return bool(self.match and self.match.mount and self.match.mount.api is None)


Step = Callable[[Exchange], Awaitable[Response]]
Middleware = Callable[[Step, Exchange], Awaitable[Response]]
Observer = Callable[[Exchange], None]


def chain(middleware: Sequence[Middleware], last: Step) -> Step:
    """Wrap `last` in the middleware, the first of which runs outermost."""
    for outer in reversed(middleware):
        last = functools.partial(outer, last)
    return last


def finish(exchange: Exchange, observers: Iterable[Observer]) -> None:
    """Record the duration of an exchange that has ended, and pass it to the observers."""
    exchange.duration = perf_counter() - exchange.started
    for observe in observers:
        try:
            observe(exchange)
        except Exception:
            log.exception("an observer failed")
