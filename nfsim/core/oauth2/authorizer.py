"""OAuth2 on the way in (TS 29.500 6.7.3), and tokens for our NFs' own calls on the way out."""

import re
import time
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Any
from urllib.parse import urlencode

import msgspec

from nfsim.core.api.exchange import Exchange
from nfsim.core.http.address import Address
from nfsim.core.http.messages import Response, TransportError
from nfsim.core.http.problems import Problem
from nfsim.core.oauth2.tokens import BadToken, Tokens
from nfsim.datatypes.base import Object

if TYPE_CHECKING:
    from nfsim.core.plugins.context import Context
    from nfsim.core.plugins.plugin import Plugins

TOKEN_PATH = "/oauth2/token"
CONSUMER_TYPE = "consumerNfType"
"""A claim of our own: 3GPP's name the consumer only by its instance id."""

SERVICE_IN_PATH = re.compile(r"/(n([a-z0-9]+)-[a-z0-9_-]+)/v[0-9]+(?=[/?]|$)")
_RENEW_EARLY_SECONDS = 30
_MAX_SCOPES = 50
_NEEDED_SCOPE = re.compile(r'\bscope="([^"]*)"')
_USABLE_TOKEN = re.compile(r"[!-~]+")


class Authorizer:
    def __init__(
        self,
        tokens: Tokens,
        plugins: "Plugins",
        address: Address,
        type_of: Callable[[str], str | None],
    ) -> None:
        """`type_of` gives the NF type of an instance id that we know."""
        self._tokens = tokens
        self._plugins = plugins
        self._address = address
        self._type_of = type_of

    def admit(self, exchange: Exchange) -> None:
        mount, route = (
            (exchange.match.mount, exchange.match.route) if exchange.match else (None, None)
        )
        if not (mount and route and mount.api and mount.api.service) or route.public:
            return
        realm = f'Bearer realm="{self._address.root_for(exchange.request)}{mount.root}"'
        scheme, _, token = exchange.request.headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not token.strip():
            detail = f"{mount.api.name} needs an OAuth2 access token"
            raise Problem(401, None, detail, headers={"www-authenticate": realm})
        try:
            claims = self._tokens.verify(token.strip())
            _check_audience(claims["aud"], self._plugins[mount.nf].ctx)
        except BadToken as error:
            claim = error.missing_claim
            raise Problem(
                401,
                "ACCESS_TOKEN_CLAIM_MISSING" if claim else None,
                str(error),
                invalid=[(claim, "is required")] if claim else (),
                headers={"www-authenticate": f'{realm}, error="invalid_token"'},
            ) from None
        needed = [mount.api.name]
        if route.scope and self._tokens.settings.operation_scopes:
            needed.append(route.scope)
        if not set(needed) <= set(claims["scope"].split()):
            scope = " ".join(needed)
            challenge = f'{realm}, error="insufficient_scope", scope="{scope}"'
            detail = f"the token's scope must include {scope}"
            raise Problem(403, None, detail, headers={"www-authenticate": challenge})
        stated = claims.get(CONSUMER_TYPE)
        known = stated if isinstance(stated, str) else self._type_of(str(claims["sub"]))
        exchange.caller_id = str(claims["sub"])
        exchange.caller_type = known or "UNKNOWN"


def _check_audience(audience: Any, nf: "Context[Any]") -> None:
    # An NF type, a list of instance ids, or one id alone, as free5GC sends it.
    ids = audience if isinstance(audience, list) else [audience]
    if audience != nf.nf_type and nf.instance_id.lower() not in (str(i).lower() for i in ids):
        raise BadToken(f"the token's audience is neither {nf.nf_type} nor {nf.instance_id}")


class _Refused(TransportError):
    """No token is to be had."""


class _Grant(msgspec.Struct):
    """The token that one of our NFs holds for one service."""

    scopes: set[str]
    token: str = ""
    good_until: float = 0

    def header(self) -> dict[str, str]:
        return (
            {"authorization": f"Bearer {self.token}"} if self.good_until > time.monotonic() else {}
        )

    def keep(self, token: str, lifetime: float) -> None:
        self.token = token
        self.good_until = time.monotonic() + max(lifetime - _RENEW_EARLY_SECONDS, lifetime / 2, 1)

    def widen(self, response: Response) -> bool:
        """Take on the operation's scope that a 403 asks for, if it is a new one."""
        asked = _NEEDED_SCOPE.search(response.headers.get("www-authenticate", ""))
        service = min(self.scopes)
        needed = {s for s in asked[1].split() if s.startswith(f"{service}:")} if asked else set()
        if response.status != 403 or needed <= self.scopes or len(self.scopes) > _MAX_SCOPES:
            return False
        self.scopes |= needed
        return True


class Credentials:
    """Gets tokens from the NRF, or without one signs them, and keeps them until they expire."""

    def __init__(self, tokens: Tokens, nrf_root: str | None) -> None:
        self._tokens = tokens
        self._nrf_root = nrf_root
        self._grants: dict[tuple[str, str], _Grant] = {}

    async def authorized(
        self,
        sender: "Context[Any]",
        path: str,
        send: Callable[[dict[str, str]], Awaitable[Response]],
    ) -> Response:
        """Call `send` with the token that `path` needs, and again with a better one if refused."""
        service = SERVICE_IN_PATH.search(path)
        if service is None:
            return await send({})
        name, target_type = service[1], service[2].upper()
        grant = self._grants.setdefault((sender.instance_id, name), _Grant({name}))
        response = None
        # An NRF issues no token to an NF that has not registered, so it is first asked without.
        if grant.header() or target_type == "NRF":
            response = await send(grant.header())
        renewed = False
        while response is None or grant.widen(response) or (response.status == 401 and not renewed):
            try:
                grant.keep(*await self._obtain(sender, target_type, " ".join(sorted(grant.scopes))))
            except _Refused:
                grant.scopes = {name}
                # No NF offers such a scope if the URI is only a download, which needs none.
                response = response or await send({})
                if response.status == 401:
                    raise
                break
            response, renewed = await send(grant.header()), True
        return response

    async def _obtain(
        self, sender: "Context[Any]", target_type: str, scope: str
    ) -> tuple[str, float]:
        if self._nrf_root is None:
            if not self._tokens.can_sign:
                raise _Refused("no token: there is neither an NRF nor oauth2.private_key")
            claims = own_claims(sender.instance_id, sender.nf_type, target_type, scope)
            return self._tokens.sign(claims), self._tokens.settings.lifetime
        form = {
            "grant_type": "client_credentials",
            "nfInstanceId": sender.instance_id,
            "nfType": sender.nf_type,
            "targetNfType": target_type,
            "scope": scope,
        }
        headers = {"content-type": "application/x-www-form-urlencoded"}
        response = await sender.request(
            "AccessTokenRequest",
            "POST",
            self._nrf_root + TOKEN_PATH,
            urlencode(form).encode(),
            headers,
        )
        try:
            granted = response.json()
            if response.ok and _USABLE_TOKEN.fullmatch(granted["access_token"]):
                return granted["access_token"], float(granted.get("expires_in", 60))
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
            pass
        refusal = "no usable token" if response.ok else f"{response.status} {response.text[:200]}"
        raise _Refused(f"the NRF gave {refusal} for {scope}")


def own_claims(subject: str, consumer_type: str, audience: str | list[str], scope: str) -> Object:
    """The claims of a token that no NRF was asked for. Its issuer is its subject."""
    return {
        "iss": subject,
        "sub": subject,
        "aud": audience,
        "scope": scope,
        CONSUMER_TYPE: consumer_type,
    }
