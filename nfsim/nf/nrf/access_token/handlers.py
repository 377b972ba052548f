"""The handler of Nnrf_AccessToken."""

from nfsim.nf.nrf.access_token import errors, grants
from nfsim.nf.nrf.settings import Ctx
from nfsim.plugin import Call, Problem, Response, json_response


async def issue_token(ctx: Ctx, call: Call[None]) -> Response:
    tokens = ctx.tokens
    if not tokens.can_sign:
        raise Problem(501, None, "this NRF issues no tokens: it has no oauth2.private_key")
    try:
        request = grants.read_form(call.request.body)
        claims = await ctx.store.scan(lambda db: grants.claims_for(db, request))
    except errors.TokenError as error:
        return json_response(400, {"error": error.code, "error_description": str(error)})
    granted = {
        "access_token": tokens.sign({"iss": ctx.instance_id.lower()} | claims),
        "token_type": "Bearer",
        "expires_in": tokens.settings.lifetime,
        "scope": claims["scope"],
    }
    return json_response(200, granted)
