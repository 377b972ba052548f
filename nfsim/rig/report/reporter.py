"""Judges each exchange of an outside client, and keeps the findings."""

import asyncio
import contextlib
import copy

import msgspec

from nfsim.core.api.exchange import Exchange
from nfsim.core.api.router import CONTROL_ROOT
from nfsim.core.base.recent import Recent
from nfsim.core.client.retry import AttemptResult, classify
from nfsim.core.http.address import Address
from nfsim.core.http.messages import PROBLEM_JSON, Response
from nfsim.core.plugins.plugin import Plugins
from nfsim.rig import scripts
from nfsim.rig.render import redacted_target
from nfsim.rig.report import rules
from nfsim.rig.report.retry_after import Waits, request_key
from nfsim.rig.report.rules import Finding, Report
from nfsim.rig.report.subscriptions import CreatedSubscriptions
from nfsim.rig.report.tally import Tally

_MAX_REMEMBERED = 10_000  # requests that a fault ended, and notifications that may be retried
_MAX_INVALID_PARAMS = 10  # findings for one refusal
_SCRIPTED_MARKS = ("stub", "scripted")  # a mock's mark goes on with the id of its stub
_ALREADY_DONE = (404, 409, 412)  # what a repeat gets if the first request did take effect


class _InvalidParam(msgspec.Struct):
    param: str
    reason: str = "is invalid"


class _Problem(msgspec.Struct, rename="camel"):
    cause: str = ""
    detail: str = ""
    invalid_params: list[_InvalidParam] = []


class Reporter:
    def __init__(self, plugins: Plugins, address: Address) -> None:
        self._plugins = plugins
        self._address = address
        self.clear()

    def clear(self) -> None:
        self._tally = Tally()
        self._subscriptions = CreatedSubscriptions(self._plugins)
        self._waits = Waits()
        self._interrupted: Recent[int, bool] = Recent(_MAX_REMEMBERED)
        """The requests that a fault has left without an answer, by `request_key`."""
        self._unanswered: Recent[str, Finding] = Recent(_MAX_REMEMBERED)
        """Where each failed notification is counted, by its idempotency key."""

    def report(self, waivers: frozenset[str]) -> Report:
        found = [*map(copy.copy, self._tally.findings()), *self._subscriptions.findings()]
        report = Report([], [])
        for finding in sorted(found, key=lambda each: rules.RULES.index(each.rule)):
            (report.waived if rules.is_waived(finding, waivers) else report.findings).append(
                finding
            )
        return report

    def close(self) -> None:
        self._subscriptions.close()

    def observe(self, exchange: Exchange, entry: int) -> None:
        """`entry` is the id of the exchange in the journal."""
        if exchange.direction == "out":
            if "3gpp-sbi-callback" in exchange.request.headers:
                self._judge_notification(exchange, entry)
            return
        response = exchange.response
        is_plain = (
            response is not None
            and response.status in (200, 204)
            and exchange.request.method in ("GET", "PUT", "PATCH")
            and not (exchange.deviations or exchange.ignored or self._waits or self._interrupted)
        )
        if not is_plain and self._is_from_outside(exchange):
            self._judge_request(exchange, entry)

    def _is_from_outside(self, exchange: Exchange) -> bool:
        """Our own NFs call in memory, or through a proxy under their own User-Agent."""
        request = exchange.request
        agent = request.headers.get("user-agent")
        return bool(request.peer) and not (
            agent and any(agent == plugin.ctx.identity for plugin in self._plugins.values())
        )

    def _judge_request(self, exchange: Exchange, entry: int) -> None:
        request, response, add = exchange.request, exchange.response, self._tally.add
        for found in exchange.deviations:
            if found.rule != "openapi":  # that rule judges nfsim's own answer
                add(rules.DEVIATION, exchange, entry, found.detail, found.pointer, found.rule)
        for ignored in exchange.ignored:
            add(rules.IGNORED, exchange, entry, ignored.reason, ignored.pointer)
        if self._waits and (breach := self._waits.breach(exchange)):
            add(rules.RETRY_AFTER, exchange, entry, f"{request.method} {request.path} {breach}")
        is_repeat = bool(self._interrupted) and self._interrupted.pop(request_key(request), False)
        if response is None:
            if "fault" in exchange.marks:
                self._interrupted[request_key(request)] = True
        elif response.ok:
            self._note_success(exchange, response, entry)
        else:
            if "retry-after" in response.headers:
                self._waits.begin(exchange, response)
            if not (is_repeat and response.status in _ALREADY_DONE):
                self._judge_answer(exchange, response, entry)

    def _note_success(self, exchange: Exchange, response: Response, entry: int) -> None:
        if isinstance(response, scripts.ScriptedResponse):
            return
        if exchange.request.method == "DELETE":
            self._subscriptions.forget(self._address.without_prefix(exchange.request.path))
        elif exchange.request.method == "POST" or response.status == 201:
            self._subscriptions.note(exchange, response, entry)

    def _judge_answer(self, exchange: Exchange, response: Response, entry: int) -> None:
        # 429 and most of 5xx tell of the server's state. 501 is for a method that the API lacks.
        is_refusal = (400 <= response.status < 500 or response.status == 501) and (
            response.status != 429
        )
        is_marked = any(mark.startswith(_SCRIPTED_MARKS) for mark in exchange.marks)
        if not is_refusal or is_marked or isinstance(response, scripts.ScriptedResponse):
            return
        request, problem, status = exchange.request, _problem_in(response), str(response.status)
        said = f"{request.method} {request.path[:200]} got {status} {problem.cause}".strip()
        invalid = problem.invalid_params[:_MAX_INVALID_PARAMS]
        reasons = {each.param: each.reason for each in invalid} or {"": problem.detail}
        for pointer, reason in reasons.items():
            detail = f"{said}: {reason}" if reason else said
            self._tally.add(rules.REFUSED, exchange, entry, detail, pointer, status)

    def _judge_notification(self, exchange: Exchange, entry: int) -> None:
        """A notification counts once, and no longer when a later attempt has been answered."""
        request, response = exchange.request, exchange.response
        is_answered = response is not None and (
            response.status < 400 or classify(response) is AttemptResult.SUBSCRIPTION_GONE
        )
        if is_answered and not self._unanswered:
            return
        key = request.headers.get("3gpp-sbi-request-info", "").partition(";")[0]
        if is_answered:
            if response and response.status // 100 != 3 and key in self._unanswered:
                self._unanswered.pop(key).count -= 1
        elif key not in self._unanswered and self._is_the_consumers_failure(exchange):
            status = str(response.status) if response else ""
            outcome = f"answered {status}" if response else f"gave no answer: {exchange.error}"
            detail = f"{redacted_target(request.url)[:200]} {outcome}"
            finding = self._tally.add(rules.NOT_ANSWERED, exchange, entry, detail, kind=status)
            if key:
                self._unanswered[key] = finding

    def _is_the_consumers_failure(self, exchange: Exchange) -> bool:
        target = self._address.relative(exchange.request.url)
        is_own_nf = target.startswith("/") and not target.startswith(f"{CONTROL_ROOT}/sinks/")
        task = asyncio.current_task()
        was_given_up = task is not None and task.cancelling() > 0  # as by a reset or a new URI
        is_made_up = exchange.response is None or isinstance(
            exchange.response, scripts.ScriptedResponse
        )
        is_scripted = "unchecked" in exchange.marks or (is_made_up and "fault" in exchange.marks)
        return not (is_own_nf or was_given_up or is_scripted)


def _problem_in(response: Response) -> _Problem:
    if response.headers.get("content-type") == PROBLEM_JSON:
        with contextlib.suppress(msgspec.DecodeError):
            return msgspec.json.decode(response.body, type=_Problem)
    return _Problem()
