"""The route that issues an OAuth2 access token for a test."""

from typing import Annotated

from msgspec import Meta

from nfsim.core.api.call import Call
from nfsim.core.api.routes import Route
from nfsim.core.base.settings import Settings
from nfsim.core.http.messages import Response, json_response
from nfsim.rig.control.documents import Document
from nfsim.rig.control.parameters import ANY_MEDIA
from nfsim.rig.rig import Rig

_Claim = Annotated[str, Meta(max_length=100_000)]  # more than a header can carry by default


class TokenRequest(Settings, frozen=True, rename="camel"):
    nf: str
    scope: _Claim | None = None
    consumer_type: _Claim = "AF"


class Token(Document, rename=None):
    access_token: str
    token_type: str


async def mint_token(rig: Rig, call: Call) -> Response:
    """Signs an OAuth2 access token for a running NF."""
    wanted: TokenRequest = call.body
    token = rig.token(wanted.nf, wanted.scope, wanted.consumer_type, {})
    return json_response(200, {"access_token": token, "token_type": "Bearer"})


ROUTES = (
    Route(
        "POST",
        "/token",
        "MintToken",
        mint_token,
        body=TokenRequest,
        responses={200: Token},
        **ANY_MEDIA,
    ),
)
