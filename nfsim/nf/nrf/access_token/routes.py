"""The API of Nnrf_AccessToken (TS 29.510 6.3)."""

from nfsim.datatypes.nrf import AccessTokenErr, AccessTokenReq, AccessTokenRsp
from nfsim.datatypes.uses import Use
from nfsim.nf.nrf.access_token import handlers
from nfsim.nf.nrf.settings import Ctx
from nfsim.plugin import Api, Request, Response, Route

_FIELDS = dict.fromkeys(AccessTokenReq.__struct_fields__, Use.honoured())


def _forbid_caching(ctx: Ctx, request: Request, response: Response) -> None:
    response.headers |= {"cache-control": "no-store", "pragma": "no-cache"}  # RFC 6749 5.1


API = Api(
    "nnrf-oauth2",
    "Nnrf_AccessToken",
    (
        Route(
            "POST",
            "/token",
            "AccessTokenRequest",
            handlers.issue_token,
            media=("application/x-www-form-urlencoded",),
            uses={"body": {**_FIELDS, **AccessTokenReq.attribute_uses}},
            responses={200: AccessTokenRsp, 400: AccessTokenErr},
            public=True,
        ),
    ),
    version="1.3.1",
    specification="TS 29.510",
    path="/oauth2",
    service=False,
    finish=_forbid_caching,
)
