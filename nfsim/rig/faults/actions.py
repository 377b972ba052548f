"""What each action of a fault rule does to an exchange."""

import contextlib
from collections.abc import Awaitable, Callable
from dataclasses import replace

import msgspec

from nfsim.core.api.exchange import Exchange, Observer, Step
from nfsim.core.http.frames import ErrorCode
from nfsim.core.http.messages import Abort, Headers, Problem, Response, TransportError
from nfsim.rig import scripts
from nfsim.rig.faults.rules import FaultRule

Keep = Callable[[Exchange, Response | None], Awaitable[bool]]
"""Waits until an exchange is released, and returns False if a reset gave it up instead."""


def mark(exchange: Exchange, word: str) -> None:
    if word not in exchange.marks:
        exchange.marks += (word,)


async def _answer(proceed: Step, exchange: Exchange) -> Response:
    """The real answer, also if that is an error."""
    try:
        return await proceed(exchange)
    except Problem as problem:
        return problem.response()


async def add_headers(headers: Headers, proceed: Step, exchange: Exchange) -> Response:
    response = await _answer(proceed, exchange)
    mark(exchange, "headers")
    return replace(response, headers=response.headers | headers)


async def hold_before(keep: Keep, proceed: Step, exchange: Exchange) -> Response:
    return await _wait(keep, exchange, None) or await proceed(exchange)


async def hold_after(keep: Keep, proceed: Step, exchange: Exchange) -> Response:
    try:
        response = await _answer(proceed, exchange)
    except Exception:  # the failure is kept back, as an answer would be
        await _wait(keep, exchange, None)
        raise
    return await _wait(keep, exchange, response) or response


async def _wait(keep: Keep, exchange: Exchange, response: Response | None) -> Response | None:
    """Hold an exchange. Return None once it may go on, or else the answer that ends it."""
    mark(exchange, "held")
    try:
        if await keep(exchange, response) or response:
            return None
        refusal = Problem(503, None, "a reset ended the hold, and the request was not handled")
    except Problem as problem:
        refusal = problem
    except BaseException:  # its sender gave up, which it might not have done without the hold
        mark(exchange, "fault")
        raise
    mark(exchange, "fault")
    return scripts.copy_of(refusal.response())


async def disturb_inbound(rule: FaultRule, proceed: Step, exchange: Exchange) -> Response:
    if rule.action == "lose-response":
        with contextlib.suppress(Problem):
            await proceed(exchange)
    if rule.action in ("reset", "lose-response"):
        raise Abort("reset", ErrorCode[rule.code or "INTERNAL_ERROR"])
    raise Abort("goaway" if rule.action == "goaway" else "drop", ErrorCode[rule.code or "NO_ERROR"])


async def disturb_outbound(
    rule: FaultRule, record: Observer, proceed: Step, exchange: Exchange
) -> Response:
    if rule.action == "drop":
        mark(exchange, "dropped")
        return Response(204)  # a faked success, so that the sender does not retry
    if rule.action == "reset":
        raise TransportError("ended by a fault (reset)")
    response = await proceed(exchange)
    if rule.action == "lose-response":
        raise TransportError("a fault lost the response")
    record(msgspec.structs.replace(exchange, response=response))
    mark(exchange, "duplicate")
    return await proceed(exchange)
