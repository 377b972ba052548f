"""The requests to a subscription that exists at another NF."""

from typing import Any, NamedTuple

from nfsim.core.http.messages import Response, Throttled, TransportError, Undeliverable
from nfsim.core.plugins.context import Context
from nfsim.core.timers.deadlines import Deadline, TryAgain
from nfsim.core.validation.patch import JSON_PATCH
from nfsim.datatypes.times import SECOND, format_time
from nfsim.exposure.upstream_answers import describe
from nfsim.exposure.upstream_bodies import inner_of
from nfsim.exposure.upstream_records import UpstreamRequest

_UNSUBSCRIBE_FOR = 86_400 * SECOND  # an NF that stays away longer has forgotten us


class Operation(NamedTuple):
    name: str
    method: str
    body: Any = None


CHECK = Operation("CheckSubscription", "GET")


def expiry_patch(request: UpstreamRequest, until: int) -> Operation | None:
    """The request that moves a subscription's end, if its API has a patch for that."""
    inner = inner_of(request)
    if not (inner and inner.is_direct and inner.source.expiry_patch):
        return None
    op, path = inner.source.expiry_patch
    patch = [{"op": op, "path": path, "value": format_time(until)}]
    return Operation("ProlongSubscription", "PATCH", patch)


async def call(
    ctx: Context, operation: Operation, location: str, fallback: str | None = None
) -> tuple[Response, str]:
    """The answer, and the URI to use next. `fallback` is tried if `location` leads nowhere."""
    name, method, body = operation
    headers = {"content-type": JSON_PATCH} if method == "PATCH" else {}
    try:
        response = await ctx.request(name, method, location, body, headers)
        if fallback is None or response.status not in (400, 404, 405, 502, 504):
            return response, ctx.address.relative(response._moved_to or location)
    except TransportError as error:
        if fallback is None or isinstance(error, Throttled):
            raise
    return await call(ctx, operation, fallback)


async def unsubscribe(ctx: Context, job: Deadline) -> None:
    """The job's data is the subscription's URI, that and its fallback, or a POST to send."""
    operation = Operation("Unsubscribe", "DELETE")
    uris = [job.data] if isinstance(job.data, str) else job.data
    if isinstance(job.data, dict):
        operation, uris = Operation("Unsubscribe", "POST", job.data["body"]), [job.data["uri"]]
    try:
        response, _ = await call(ctx, operation, *uris)
        if response.retryable:
            raise TryAgain(f"answered {response.status}")
        if not response.ok and response.status not in (404, 410):
            ctx.log.warning("%s cannot be removed: it %s", uris[0], describe(response))
    except (TransportError, TryAgain) as error:
        if not isinstance(error, Undeliverable) and ctx.now() < job.due + _UNSUBSCRIBE_FOR:
            raise
        ctx.log.warning("%s cannot be removed: %s", uris[0], error)
