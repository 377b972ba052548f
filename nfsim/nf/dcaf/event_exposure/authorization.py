"""Asks a configuration's authorizationURL whether a consumer may subscribe (TS 26.532 6.3.2.2).

The specification gives no protocol. nfsim posts JSON, and takes 2xx for yes and 4xx for no.
"""

import msgspec

from nfsim.datatypes.base import Object
from nfsim.nf.dcaf.settings import DcafContext
from nfsim.plugin import Problem, TransportError


class Consumer(msgspec.Struct):
    """Who holds a subscription. It is stored as the subscription's state."""

    type: str
    """The EventConsumerType."""
    decisions: dict[str, bool] = msgspec.field(default_factory=dict)
    """Whether each AuthorizationRequest for it was granted, by the request's `key`."""


class AuthorizationRequest(msgspec.Struct, frozen=True):
    uri: str
    attributes: Object
    """What is posted beside the subscription: the application, event, profile and consumer type."""

    @property
    def key(self) -> str:
        """Identifies the request in stored decisions, so its form must not change."""
        return msgspec.json.encode([self.uri, self.attributes]).decode()


async def is_authorized(
    ctx: DcafContext, request: AuthorizationRequest, subscription: Object
) -> bool:
    """Post the request. Raises a 502 or 504 Problem if the answer is neither yes nor no."""
    body = request.attributes | {"subscription": subscription}
    try:
        response = await ctx.request("Authorize", "POST", request.uri, body)
    except TransportError as error:
        ctx.log.warning("the authorizationURL %s gave no answer: %s", request.uri, error)
        detail = "the provisioned authorizationURL gave no answer"
        raise Problem(504, "TARGET_NF_NOT_REACHABLE", detail) from None
    if response.ok or (400 <= response.status < 500 and not response.retryable):
        return response.ok
    detail = f"the provisioned authorizationURL answered {response.status}"
    raise Problem(502, "INBOUND_SERVER_ERROR", detail)
