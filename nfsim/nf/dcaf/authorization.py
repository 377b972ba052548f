"""Asking a configuration's authorizationURL about a consumer (TS 26.532 6.3.2.2).

The specification gives no protocol. nfsim posts the question as JSON: 2xx is yes and 4xx is no.
"""

from nfsim.datatypes.base import Object
from nfsim.nf.dcaf.grants import Question
from nfsim.nf.dcaf.settings import Ctx
from nfsim.plugin import Problem, TransportError

_NOT_AN_ANSWER = (408, 429)


async def ask(ctx: Ctx, question: Question, subscription: Object) -> bool:
    """Raises a 502 or 504 Problem where there is neither yes nor no."""
    body = question.about | {"subscription": subscription}
    try:
        response = await ctx.request("Authorize", "POST", question.uri, body)
    except TransportError as error:
        ctx.log.warning("the authorizationURL %s gave no answer: %s", question.uri, error)
        detail = "the provisioned authorizationURL gave no answer"
        raise Problem(504, "TARGET_NF_NOT_REACHABLE", detail) from None
    if response.ok or (400 <= response.status < 500 and response.status not in _NOT_AN_ANSWER):
        return response.ok
    detail = f"the provisioned authorizationURL answered {response.status}"
    raise Problem(502, "INBOUND_SERVER_ERROR", detail)
