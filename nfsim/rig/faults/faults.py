"""The fault rules in force, and the middleware that applies them to exchanges."""

import asyncio
import functools
import logging
import random
from collections.abc import Awaitable, Callable, Iterable, Sequence
from dataclasses import dataclass, field
from time import perf_counter
from typing import Unpack

import msgspec

from nfsim.core.api.exchange import Exchange, Observer, Step
from nfsim.core.api.routes import Api
from nfsim.core.base.documents import dump_json, load_json
from nfsim.core.base.errors import NfsimError
from nfsim.core.base.tasks import Signal
from nfsim.core.http.messages import Headers, Problem, Response
from nfsim.core.runtime.runtime import Runtime
from nfsim.datatypes.base import Object
from nfsim.rig import scripts
from nfsim.rig.faults import actions, lint
from nfsim.rig.faults.holds import Held, Holds
from nfsim.rig.faults.rules import Action, FaultKeywords, FaultRule, Operations, check_rule
from nfsim.rig.paths import PathMatcher
from nfsim.rig.render import printable
from nfsim.rig.settings import ControlSettings
from nfsim.rig.waiting import WaitTimeout

log = logging.getLogger("nfsim.faults")

_RESPONSES = {
    "problem": scripts.problem_response,
    "respond": scripts.plain_response,
    "redirect": scripts.redirect_response,
}
_WITH_REAL_ANSWER = ("delay", "hold", "headers")
_TURN_SECONDS = 0.005  # comparing a request with the rules lets others run after this long


@dataclass
class Fault:
    """A fault rule that is in force."""

    id: int
    _rule: FaultRule
    _response: Response | None
    _size: int
    hits: int = 0
    """How many exchanges it has been applied to."""
    warnings: list[str] = field(default_factory=list)
    """Why it can never match, and which of its fields have no effect."""
    _headers: Headers = field(default_factory=dict)
    _skipped: int = 0

    def document(self) -> Object:
        """The rule as the control API shows it."""
        document: Object = load_json(dump_json(self._encoded()))
        return document

    def _encoded(self) -> Object:
        """The document for `dump_json`, with the rule's values already encoded."""
        fields = msgspec.json.decode(dump_json(self._rule), type=dict[str, msgspec.Raw])
        warnings = {"warnings": self.warnings} if self.warnings else {}
        return {"id": self.id, **fields, "hits": self.hits, **warnings}


class Faults:
    """The rules that make chosen exchanges fail, wait or change."""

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
        self._configured: Sequence[FaultRule] = ()
        self._last_id = 0
        self._removed = Signal()
        self._holds = Holds()
        self._apis: Callable[[], dict[str, Iterable[Api]]] | None = None
        self._prefix = ""

    def add(self, action: Action, **fields: Unpack[FaultKeywords]) -> Fault:
        """Add a rule. docs/reference/faults.md explains the arguments."""
        return self._add(scripts.from_keywords(FaultRule, {**fields, "action": action}))

    def rules(self) -> list[Fault]:
        """The rules in force, oldest first."""
        return list(self._faults.values())

    def remove(self, fault: Fault | int) -> None:
        """Remove one rule. The exchanges that it delays or holds go on at once."""
        fault_id = self._find(fault).id
        del self._faults[fault_id]
        self._holds.release(fault_id, None, None)
        self._holds.changed.fire()
        self._removed.fire()

    def clear(self) -> None:
        """Remove all rules, as `remove` does. Those of the configuration return at a reset."""
        self._faults.clear()
        self._random = None
        self._holds.end_all(proceed=True)
        self._holds.changed.fire()
        self._removed.fire()

    def held(self, fault: Fault | int) -> list[Held]:
        """What a `hold` rule is holding now, oldest first."""
        return [hold.view() for hold in self._holds.of(self._find_hold(fault).id)]

    async def wait(self, fault: Fault | int, count: int = 1, timeout: float = 5) -> list[Held]:
        """Wait, in real time, until a rule holds `count` exchanges at once, and return `held`."""
        await self._wait(self._find_hold(fault), count, timeout)
        return self.held(fault)

    def release(
        self, fault: Fault | int, count: int | None = None, *, held: Held | int | None = None
    ) -> int:
        """Let all that a rule holds go on, or the oldest `count`, or the one that is `held`.

        It returns how many it has released. The rule stays in force.
        """
        if count is not None and (count < 1 or held is not None):
            raise Problem.malformed("query count", "must be at least 1, and cannot go with held")
        held_id = held.id if isinstance(held, Held) else held
        return self._holds.release(self._find_hold(fault).id, count, held_id)

    async def _wait(self, fault: Fault, count: int, timeout: float) -> None:
        def held() -> int:
            return self._holds.count(fault.id)

        await self._holds.changed.wait_for(
            lambda: held() >= count or not self._is_in_force(fault), timeout
        )
        if not self._is_in_force(fault):
            raise Problem(404, None, f"the fault rule {fault.id} has been removed")
        if held() < count:
            found = f"the fault rule {fault.id} holds {held()} of {count} exchange(s)"
            facts = [f"{found} after {timeout:g} s", f"it has struck {fault.hits} time(s)"]
            raise WaitTimeout("; ".join([*facts, *fault.warnings]))

    def _find(self, fault: Fault | int) -> Fault:
        fault_id = fault if isinstance(fault, int) else fault.id
        if fault_id not in self._faults:
            raise Problem(404, None, f"there is no fault rule {fault_id}")
        return self._faults[fault_id]

    def _find_hold(self, fault: Fault | int) -> Fault:
        found = self._find(fault)
        if (action := found._rule.action) != "hold":
            raise Problem(409, None, f"the fault rule {found.id} has the action {action}, not hold")
        return found

    def _is_in_force(self, fault: Fault) -> bool:
        return self._faults.get(fault.id) is fault

    def _attach(self, runtime: Runtime, prefix: str) -> None:
        """`prefix` is the path of the apiRoot."""
        self._holds.note_held = runtime.dispatcher.note_held
        self._apis = lambda: {name: each.plugin.apis for name, each in runtime.selections.items()}
        self._prefix = prefix

    def _configure(self, rules: Sequence[FaultRule]) -> None:
        """Add the rules of the configuration, which always get the ids from 1 on."""
        self._configured = rules
        self._last_id = max(self._last_id, len(rules))
        for index, rule in enumerate(rules):
            try:
                self._add(rule, index + 1)
            except Problem as problem:
                raise NfsimError(f"setting faults[{index}]: {problem.detail}") from None

    def _clear_for_reset(self) -> None:
        """Remove all rules. A request that is held unhandled must not reach the emptied store."""
        self._holds.end_all(proceed=False)
        self.clear()

    def _add_configured(self) -> None:
        """Bring them back unchecked: a mock that one names may have been removed since."""
        for fault_id, rule in enumerate(self._configured, 1):
            self._insert(rule, fault_id)

    def _add(self, rule: FaultRule, fault_id: int | None = None) -> Fault:
        if len(self._faults) >= (limit := self._settings.faults):
            raise Problem(409, None, f"there are {limit} fault rules already (control.faults)")
        check_rule(rule, self._operations)
        return self._insert(rule, fault_id or self._last_id + 1)

    def _insert(self, rule: FaultRule, fault_id: int) -> Fault:
        used = sum(fault._size for fault in self._faults.values())
        rule, size = scripts.kept(rule, self._settings.script_bytes - used)
        build = _RESPONSES.get(rule.action)
        fault = Fault(fault_id, rule, build(rule) if build else None, size)
        if rule.action in _WITH_REAL_ANSWER:
            fault._headers = scripts.headers_of(rule)
        fault.warnings = self._warnings(rule)
        for warning in fault.warnings:
            log.warning("fault rule %d: %s", fault.id, printable(warning))
        self._last_id = max(self._last_id, fault.id)
        self._faults[fault.id] = fault
        return fault

    def _warnings(self, rule: FaultRule) -> list[str]:
        older = {fault.id: fault._rule for fault in self._faults.values()}
        reason = self._apis and lint.why_never(rule, older, self._apis(), self._prefix)
        return [*([f"it can never strike: {reason}"] if reason else ()), *lint.unused_fields(rule)]

    def _middleware(self, proceed: Step, exchange: Exchange) -> Awaitable[Response]:
        if self._faults and not exchange.is_control:
            return self._apply_all(proceed, exchange)
        return proceed(exchange)

    async def _apply_all(self, proceed: Step, exchange: Exchange) -> Response:
        chosen = await self._select(exchange)
        # Headers are added last and the newest win, so that any other rule's answer gets them too.
        for fault in sorted(chosen, key=lambda each: each._rule.action == "headers"):
            proceed = functools.partial(self._apply, fault, proceed)
        return await proceed(exchange)

    async def _select(self, exchange: Exchange) -> list[Fault]:
        """The rules that strike: all that add headers, and the oldest of the others."""
        chosen, is_decided = [], False
        path = PathMatcher(exchange.request.path)
        turn_ends = perf_counter() + _TURN_SECONDS
        for fault in self.rules():
            adds_headers = fault._rule.action == "headers"
            if is_decided and not adds_headers:
                continue
            if perf_counter() > turn_ends:
                await asyncio.sleep(0)
                turn_ends = perf_counter() + _TURN_SECONDS
            if self._is_in_force(fault) and self._strikes(fault, exchange, path):
                chosen.append(fault)
                is_decided |= not adds_headers
        return chosen

    def _strikes(self, fault: Fault, exchange: Exchange, path: PathMatcher) -> bool:
        rule = fault._rule
        if fault.hits == rule.times or not rule.matches(exchange, path):
            return False
        if fault._skipped < rule.skip:
            fault._skipped += 1
            return False
        if rule.probability is not None:
            self._random = self._random or self._new_random()
            if self._random.random() >= rule.probability:
                return False
        fault.hits += 1
        return True

    async def _apply(self, fault: Fault, proceed: Step, exchange: Exchange) -> Response:
        rule = fault._rule
        if rule.seconds or rule.action not in ("hold", "headers"):
            actions.mark(exchange, "fault")
        if rule.seconds:
            await self._removed.wait_for(lambda: not self._is_in_force(fault), rule.seconds)
        if fault._response:
            return scripts.copy_of(fault._response)
        if fault._headers:
            proceed = functools.partial(actions.add_headers, fault._headers, proceed)
        if rule.action == "hold":
            hold = actions.hold_after if rule.when == "after" else actions.hold_before
            return await hold(functools.partial(self._keep, fault), proceed, exchange)
        if rule.action in _WITH_REAL_ANSWER:
            return await proceed(exchange)
        if exchange.direction == "out":
            return await actions.disturb_outbound(rule, self._record, proceed, exchange)
        return await actions.disturb_inbound(rule, proceed, exchange)

    async def _keep(self, fault: Fault, exchange: Exchange, response: Response | None) -> bool:
        return not self._is_in_force(fault) or await self._holds.keep(fault.id, exchange, response)
