"""Checking the OAuth2 access token of each request that comes in (TS 29.500 6.7.3)."""

from collections.abc import Callable
from typing import Any

from nfsim.core.api.exchange import Exchange
from nfsim.core.base.instance import NfInstance, RunningNfs
from nfsim.core.http.address import Address
from nfsim.core.http.messages import Problem
from nfsim.core.oauth2.tokens import CONSUMER_TYPE, BadToken, Tokens


class Authorizer:
    def __init__(
        self,
        tokens: Tokens,
        plugins: RunningNfs,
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
        replica = exchange.replica
        address = replica.address if replica else self._address
        realm = f'Bearer realm="{address.root_for(exchange.request)}{mount.root}"'
        scheme, _, token = exchange.request.headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not token.strip():
            detail = f"{mount.api.name} needs an OAuth2 access token"
            raise Problem(401, None, detail, headers={"www-authenticate": realm})
        try:
            claims = self._tokens.verify(token.strip())
            _check_audience(claims["aud"], replica.nf if replica else self._plugins[mount.nf].ctx)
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


def _check_audience(audience: Any, nf: NfInstance) -> None:
    # An NF type, a list of instance ids, or one id alone, as free5GC sends it.
    ids = audience if isinstance(audience, list) else [audience]
    if audience != nf.nf_type and nf.instance_id.lower() not in (str(i).lower() for i in ids):
        raise BadToken(f"the token's audience is neither {nf.nf_type} nor {nf.instance_id}")
