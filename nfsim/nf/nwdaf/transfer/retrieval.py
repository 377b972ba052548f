"""Asking the source NWDAF for the context of a subscription (TS 23.288 6.1B.3)."""

import asyncio
from urllib.parse import quote, urlencode

from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf_transfer import ContextData
from nfsim.datatypes.times import parse_time
from nfsim.nf.nwdaf.transfer import progress
from nfsim.plugin import Context, Problem, Response, TransportError, dump_json

WAIT_SECONDS = 2
"""For a context, in real time. Whoever has asked for the transfer is waiting too."""

ANALYTICS = ("PENDING_ANALYTICS", "HISTORICAL_ANALYTICS")
DATA, ACCURACY = "DATA", "ANALYTICS_ACCU_INFO"
_CHECKED_LATER = ("histData", progress.ATTRIBUTE)  # so that faulty data loses no pending report

Producer = tuple[str | None, str | None]
"""The instance id and the set id of a source, as far as they are known."""


class NoContextError(Exception):
    """Its text says why the context cannot be had."""


class UnknownContextError(NoContextError):
    """The source, or the context, is not there. Asking for less would not help."""


async def fetch_context(
    ctx: Context, context_id: Object, producer: Producer, types: list[str], features: str
) -> Object:
    """Return the ContextElement, which is valid but for its data, or raise NoContextError."""
    query = _query(context_id, types, features)
    failure: NoContextError
    try:
        async with asyncio.timeout(WAIT_SECONDS):
            failure = UnknownContextError("its NWDAF is neither in peers nor known to an NRF")
            for root in await _sources(ctx, *producer):
                try:
                    return await _ask(ctx, root, query, context_id["subscriptionId"])
                except NoContextError as error:
                    failure = error
                except TransportError as error:
                    failure = NoContextError(str(error))
    except TimeoutError:
        failure = NoContextError(f"its NWDAF has not answered within {WAIT_SECONDS} s")
    except TransportError as error:
        failure = UnknownContextError(f"the NRF cannot be asked for its NWDAF: {error}")
    raise failure


async def _sources(ctx: Context, instance_id: str | None, set_id: str | None) -> list[str]:
    """The apiRoots to ask. A lone configured NWDAF counts unless it is known to be another."""
    others = [peer for peer in ctx.peers.known("NWDAF") if peer.api_root]
    if not (instance_id or set_id):
        return [others[0].api_root] if len(others) == 1 else []
    if found := await ctx.peers.find("NWDAF", instance_id=instance_id, set_id=set_id):
        return [peer.api_root for peer in found]
    is_unnamed = len(others) == 1 and not (others[0].set_id if set_id else others[0].instance_id)
    return [others[0].api_root] if is_unnamed else []


def _query(context_id: Object, types: list[str], features: str) -> str:
    extension: Object = {progress.ATTRIBUTE: {}} if DATA in types else {}
    parameters = {
        "context-ids": dump_json({"contextIds": [context_id]}),
        "req-context": dump_json({"contexts": types} | extension),
        "supported-features": features,
    }
    return urlencode(parameters, quote_via=quote)


async def _ask(ctx: Context, root: str, query: str, subscription_id: str) -> Object:
    uri = f"{root.rstrip('/')}/nnwdaf-analyticsinfo/v1/context?{query}"
    answer = await ctx.request("GetNwdafContext", "GET", uri)
    if answer.status != 200:
        kind = UnknownContextError if answer.status in (204, 404) else NoContextError
        raise kind(f"its NWDAF has answered {answer.status}")
    elements = await asyncio.to_thread(_elements, ctx, answer)
    own = [e for e in elements if e["contextId"]["subscriptionId"] == subscription_id]
    if not own:
        raise UnknownContextError("its NWDAF has answered with the context of another subscription")
    return _merged(own)


def _elements(ctx: Context, answer: Response) -> list[Object]:
    validator = ctx.validator(answer)
    try:
        document = validator.parse(answer.body)
        data = _taken_out(document)
        validator.convert(document, ContextData)
    except Problem as problem:
        raise NoContextError(f"the answer of its NWDAF is faulty: {problem.detail}") from None
    return [each | own for each, own in zip(document["contextElems"], data, strict=True)]


def _taken_out(document: object) -> list[Object]:
    """Remove the data from each element of a ContextData that may be faulty, and return it."""
    elements = document.get("contextElems") if isinstance(document, dict) else None
    return [
        {name: each.pop(name) for name in _CHECKED_LATER if isinstance(each, dict) and name in each}
        for each in (elements if isinstance(elements, list) else ())
    ]


def _merged(elements: list[Object]) -> Object:
    """A source may give an element for each event or UE of one subscription."""
    merged: Object = {}
    for element in elements:
        for name, value in element.items():
            if isinstance(value, list) and isinstance(merged.get(name), list):
                merged[name] += value
            elif name == "lastOutputTime":
                if name not in merged or parse_time(value) > parse_time(merged[name]):
                    merged[name] = value
            else:
                merged[name] = value
    return merged
