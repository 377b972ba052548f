"""Asking the source NWDAF for the context of a subscription (TS 23.288 6.1B.3)."""

import asyncio
from urllib.parse import quote, urlencode

from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf_transfer import ContextData
from nfsim.plugin import Context, Problem, Response, TransportError, dump_json

WAIT_SECONDS = 2
"""For a context, in real time. Whoever has asked for the transfer is waiting too."""

_WANTED = {"contexts": ["PENDING_ANALYTICS", "HISTORICAL_ANALYTICS"]}


class NoContextError(Exception):
    """Its text says why the context cannot be had."""


async def fetch_context(
    ctx: Context, context_id: Object, instance_id: str | None, set_id: str | None
) -> Object:
    """Return the valid ContextElement, or raise NoContextError."""
    try:
        async with asyncio.timeout(WAIT_SECONDS):
            reason = "its NWDAF is neither in peers nor known to an NRF"
            for root in await _sources(ctx, instance_id, set_id):
                try:
                    return await _ask(ctx, root, context_id)
                except (NoContextError, TransportError) as error:
                    reason = str(error)
    except TimeoutError:
        reason = f"its NWDAF has not answered within {WAIT_SECONDS} s"
    except TransportError as error:
        reason = f"the NRF cannot be asked for its NWDAF: {error}"
    raise NoContextError(reason)


async def _sources(ctx: Context, instance_id: str | None, set_id: str | None) -> list[str]:
    """The apiRoots to ask. A lone configured NWDAF counts unless it is known to be another."""
    others = [peer for peer in ctx.peers.known("NWDAF") if peer.api_root]
    if not (instance_id or set_id):
        return [others[0].api_root] if len(others) == 1 else []
    if found := await ctx.peers.find("NWDAF", instance_id=instance_id, set_id=set_id):
        return [peer.api_root for peer in found]
    is_unnamed = len(others) == 1 and not (others[0].set_id if set_id else others[0].instance_id)
    return [others[0].api_root] if is_unnamed else []


async def _ask(ctx: Context, root: str, context_id: Object) -> Object:
    query = {
        "context-ids": dump_json({"contextIds": [context_id]}),
        "req-context": dump_json(_WANTED),
    }
    uri = f"{root.rstrip('/')}/nnwdaf-analyticsinfo/v1/context?{urlencode(query, quote_via=quote)}"
    answer = await ctx.request("GetNwdafContext", "GET", uri)
    if answer.status != 200:
        raise NoContextError(f"its NWDAF has answered {answer.status}")
    for element in await asyncio.to_thread(_elements, ctx, answer):
        if element["contextId"]["subscriptionId"] == context_id["subscriptionId"]:
            return element
    raise NoContextError("its NWDAF has answered with the context of another subscription")


def _elements(ctx: Context, answer: Response) -> list[Object]:
    validator = ctx.validator(answer)
    try:
        validator.convert(document := validator.parse(answer.body), ContextData)
    except Problem as problem:
        raise NoContextError(f"the answer of its NWDAF is faulty: {problem.detail}") from None
    elements: list[Object] = document["contextElems"]
    return elements
