"""Fault rules: what goes wrong, for which exchanges, how often."""

import contextlib
import fnmatch
import random
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import msgspec
from h2.errors import ErrorCodes
from msgspec import Meta
from msgspec.structs import replace

from nfsim.core.api.exchange import Exchange, Observer, Step
from nfsim.core.base.errors import suggestion
from nfsim.core.base.tasks import Signal
from nfsim.core.http.messages import Abort, Problem, Response, TransportError
from nfsim.datatypes.base import Object
from nfsim.rig import scripts

Action = Literal[
    "problem",
    "respond",
    "redirect",
    "delay",
    "reset",
    "goaway",
    "drop",
    "lose-response",
    "duplicate",
]

_RESPONSES = {
    "problem": scripts.problem_response,
    "respond": scripts.plain_response,
    "redirect": scripts.redirect_response,
}


class FaultRule(scripts.Script, frozen=True, kw_only=True):
    action: Action
    direction: Literal["in", "out"] = "in"
    nf: str | None = None
    operation: str | None = None
    method: str | None = None
    path: str | None = None
    probability: Annotated[float, Meta(ge=0, le=1)] | None = None
    code: str | None = None

    def matches(self, exchange: Exchange) -> bool:
        return (
            self.direction == exchange.direction
            and self.nf in (None, exchange.nf)
            and self.operation in (None, exchange.operation)
            and (self.method is None or self.method.upper() == exchange.request.method)
            and (self.path is None or fnmatch.fnmatchcase(exchange.request.path, self.path))
        )


@dataclass
class Fault:
    """A rule in force."""

    id: int
    _rule: FaultRule
    _response: Response | None
    hits: int = 0
    """How many exchanges it has struck."""

    def document(self) -> Object:
        return {"id": self.id, **msgspec.to_builtins(self._rule), "hits": self.hits}


class Faults:
    def __init__(
        self,
        limit: int,
        operations: Mapping[str, Mapping[str, Collection[str]]],
        new_random: Callable[[], random.Random],
        record: Observer,
    ) -> None:
        self._limit = limit
        self._operations = operations
        self._new_random = new_random
        self._record = record
        self._random: random.Random | None = None
        self._faults: dict[int, Fault] = {}
        self._last_id = 0
        self._removed = Signal()

    def add(self, action: Action, **fields: Any) -> Fault:
        """Add a rule. docs/testing.md lists the actions and fields. The oldest match strikes."""
        return self._add(scripts.from_keywords(FaultRule, fields | {"action": action}))

    def rules(self) -> list[Fault]:
        return list(self._faults.values())

    def remove(self, fault: Fault | int) -> None:
        """Remove one rule. The exchanges that it delays go on at once."""
        fault_id = fault if isinstance(fault, int) else fault.id
        if self._faults.pop(fault_id, None) is None:
            raise Problem(404, None, f"there is no fault rule {fault_id}")
        self._removed.fire()

    def clear(self) -> None:
        self._faults.clear()
        self._random = None
        self._removed.fire()

    def _add(self, rule: FaultRule) -> Fault:
        self._check(rule)
        build = _RESPONSES.get(rule.action)
        fault = Fault(self._last_id + 1, rule, build(rule) if build else None)
        self._last_id = fault.id
        self._faults[fault.id] = fault
        return fault

    def _check(self, rule: FaultRule) -> None:
        """A rule that can never strike would make a test pass for the wrong reason."""
        if len(self._faults) >= self._limit:
            raise Problem(
                409, None, f"there are {self._limit} fault rules already (control.faults)"
            )
        if rule.nf is not None and rule.nf not in self._operations:
            raise Problem.incorrect(
                "/nf", f"is not running; {', '.join(self._operations)} are", optional=True
            )
        known = [
            name
            for nf, by_direction in self._operations.items()
            if rule.nf in (None, nf)
            for name in by_direction[rule.direction]
        ]
        # Which requests an NF sends is not declared, so outbound only a callback is checked.
        hint = suggestion(rule.operation or "", known)
        short = [name for name in known if name.endswith(f"_{rule.operation}")]
        checked = rule.direction == "in" or short or "_" in (rule.operation or "")
        if checked and rule.operation not in (None, *known):
            hint = f" (did you mean {short[0]}?)" if short else hint
            raise Problem.incorrect("/operation", f"is not known{hint}", optional=True)
        if rule.action == "delay" and rule.seconds is None:
            raise Problem.missing("/seconds")
        if rule.action == ("duplicate" if rule.direction == "in" else "goaway"):
            raise Problem.incorrect("/action", f"does not apply to the direction {rule.direction}")
        if rule.code is not None and rule.code not in ErrorCodes.__members__:
            raise Problem.incorrect(
                "/code", f"must be one of {', '.join(ErrorCodes.__members__)}", optional=True
            )

    def _strike(self, exchange: Exchange) -> Fault | None:
        for fault in self._faults.values():
            rule = fault._rule
            if fault.hits == rule.times or not rule.matches(exchange):
                continue
            if rule.probability is not None:
                self._random = self._random or self._new_random()
                if self._random.random() >= rule.probability:
                    continue
            fault.hits += 1
            exchange.marks += ("fault",)
            return fault
        return None

    async def _middleware(self, proceed: Step, exchange: Exchange) -> Response:
        fault = self._strike(exchange) if self._faults and not exchange.is_control else None
        if fault is None:
            return await proceed(exchange)
        rule = fault._rule
        if rule.seconds:
            await self._removed.wait_for(lambda: fault.id not in self._faults, rule.seconds)
        if fault._response:
            return scripts.copy_of(fault._response)
        if rule.action == "delay":
            return await proceed(exchange)
        if exchange.direction == "out":
            return await self._outbound(rule, proceed, exchange)
        if rule.action == "lose-response":
            with contextlib.suppress(Problem):
                await proceed(exchange)
            raise Abort("reset", ErrorCodes[rule.code or "INTERNAL_ERROR"])
        if rule.action == "reset":
            raise Abort("reset", ErrorCodes[rule.code or "INTERNAL_ERROR"])
        raise Abort(
            "goaway" if rule.action == "goaway" else "drop", ErrorCodes[rule.code or "NO_ERROR"]
        )

    async def _outbound(self, rule: FaultRule, proceed: Step, exchange: Exchange) -> Response:
        if rule.action == "drop":
            exchange.marks += ("dropped",)
            return Response(204)  # the sender believes it delivered, so the consumer never gets it
        if rule.action == "reset":
            raise TransportError("ended by a fault (reset)")
        response = await proceed(exchange)
        if rule.action == "lose-response":
            raise TransportError("a fault lost the response")
        self._record(replace(exchange, response=response))
        exchange.marks += ("duplicate",)
        return await proceed(exchange)
