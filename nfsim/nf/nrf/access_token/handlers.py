"""The handler of Nnrf_AccessToken."""

from nfsim.nf.nrf.access_token import errors, form, grants
from nfsim.nf.nrf.matching import values
from nfsim.nf.nrf.matching.authorization import FOREIGN_FQDN
from nfsim.nf.nrf.settings import Ctx
from nfsim.plugin import Call, Problem, Response, json_response


async def issue_token(ctx: Ctx, call: Call[None]) -> Response:
    tokens = ctx.tokens
    if not tokens.can_sign:
        raise Problem(501, None, "this NRF issues no tokens: it has no oauth2.private_key")
    try:
        request = form.read_form(call.request.body, call.validator)
        requester = grants.requester_of(request)
        if requester.fqdn and requester.is_foreign(values.network(ctx.plmn)):
            call.validator.ignore("/requesterFqdn", FOREIGN_FQDN)
        claims = await ctx.store.scan(lambda db: grants.claims_for(db, request, ctx.plmn))
    except errors.TokenError as error:
        return json_response(400, {"error": error.code, "error_description": str(error)})
    granted = {
        "access_token": tokens.sign({"iss": ctx.instance_id.lower()} | claims),
        "token_type": "Bearer",
        "expires_in": tokens.settings.lifetime,
        "scope": claims["scope"],
    }
    return json_response(200, granted)
