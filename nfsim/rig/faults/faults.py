"""The fault rules in force, and the middleware that applies them to exchanges."""

import contextlib
import random
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Unpack

import msgspec
from msgspec.structs import replace

from nfsim.core.api.exchange import Exchange, Observer, Step
from nfsim.core.base.documents import dump_json, load_json
from nfsim.core.base.tasks import Signal
from nfsim.core.http.frames import ErrorCode
from nfsim.core.http.messages import Abort, Problem, Response, TransportError
from nfsim.datatypes.base import Object
from nfsim.rig import scripts
from nfsim.rig.faults.rules import Action, FaultKeywords, FaultRule, Operations, check_rule
from nfsim.rig.settings import ControlSettings

_RESPONSES = {
    "problem": scripts.problem_response,
    "respond": scripts.plain_response,
    "redirect": scripts.redirect_response,
}


@dataclass
class Fault:
    """A rule in force."""

    id: int
    _rule: FaultRule
    _response: Response | None
    _size: int
    hits: int = 0
    """How many exchanges it has been applied to."""

    def document(self) -> Object:
        document: Object = load_json(dump_json(self._encoded()))
        return document

    def _encoded(self) -> Object:
        """The document for `dump_json`, with the rule's values already encoded."""
        fields = msgspec.json.decode(dump_json(self._rule), type=dict[str, msgspec.Raw])
        return {"id": self.id, **fields, "hits": self.hits}


class Faults:
    def __init__(
        self,
        settings: ControlSettings,
        operations: Operations,
        new_random: Callable[[], random.Random],
        record: Observer,
    ) -> None:
        self._settings = settings
        self._operations = operations
        self._new_random = new_random
        self._record = record
        self._random: random.Random | None = None
        self._faults: dict[int, Fault] = {}
        self._last_id = 0
        self._removed = Signal()

    def add(self, action: Action, **fields: Unpack[FaultKeywords]) -> Fault:
        """Add a rule. The oldest matching rule applies. docs/testing.md lists the arguments."""
        return self._add(scripts.from_keywords(FaultRule, {**fields, "action": action}))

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
        if len(self._faults) >= (limit := self._settings.faults):
            raise Problem(409, None, f"there are {limit} fault rules already (control.faults)")
        check_rule(rule, self._operations)
        used = sum(fault._size for fault in self._faults.values())
        rule, size = scripts.kept(rule, self._settings.script_bytes - used)
        build = _RESPONSES.get(rule.action)
        fault = Fault(self._last_id + 1, rule, build(rule) if build else None, size)
        self._last_id = fault.id
        self._faults[fault.id] = fault
        return fault

    def _select(self, exchange: Exchange) -> Fault | None:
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

    def _middleware(self, proceed: Step, exchange: Exchange) -> Awaitable[Response]:
        fault = self._select(exchange) if self._faults and not exchange.is_control else None
        return proceed(exchange) if fault is None else self._apply(fault, proceed, exchange)

    async def _apply(self, fault: Fault, proceed: Step, exchange: Exchange) -> Response:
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
            raise Abort("reset", ErrorCode[rule.code or "INTERNAL_ERROR"])
        if rule.action == "reset":
            raise Abort("reset", ErrorCode[rule.code or "INTERNAL_ERROR"])
        raise Abort(
            "goaway" if rule.action == "goaway" else "drop", ErrorCode[rule.code or "NO_ERROR"]
        )

    async def _outbound(self, rule: FaultRule, proceed: Step, exchange: Exchange) -> Response:
        if rule.action == "drop":
            exchange.marks += ("dropped",)
            return Response(204)  # a faked success, so that the sender does not retry
        if rule.action == "reset":
            raise TransportError("ended by a fault (reset)")
        response = await proceed(exchange)
        if rule.action == "lose-response":
            raise TransportError("a fault lost the response")
        self._record(replace(exchange, response=response))
        exchange.marks += ("duplicate",)
        return await proceed(exchange)
