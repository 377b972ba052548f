"""Access tokens for the requests that our NFs send (TS 29.500 6.7.3)."""

import re
import time
from collections.abc import Awaitable, Callable, Mapping
from urllib.parse import urlencode

import msgspec

from nfsim.core.base.instance import NfInstance
from nfsim.core.http.messages import Response, TransportError
from nfsim.core.oauth2.tokens import Tokens, own_claims

TOKEN_PATH = "/oauth2/token"
SERVICE_IN_PATH = re.compile(r"/(n([a-z0-9]+)-[a-z0-9_-]+)/v[0-9]+(?=[/?]|$)")
_RENEW_EARLY_SECONDS = 30
_MAX_SCOPES = 50
_NEEDED_SCOPE = re.compile(r'\bscope="([^"]*)"')
_USABLE_TOKEN = re.compile(r"[!-~]+")


Caller = Callable[[NfInstance, str, str, str, Mapping[str, str], bytes], Awaitable[Response]]
"""Sends a request: the sender, operation, method, URI, headers and body."""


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
        sender: NfInstance,
        path: str,
        send: Callable[[dict[str, str]], Awaitable[Response]],
        call: Caller,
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
                grant.keep(
                    *await self._obtain(call, sender, target_type, " ".join(sorted(grant.scopes)))
                )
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
        self, call: Caller, sender: NfInstance, target_type: str, scope: str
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
        response = await call(
            sender,
            "AccessTokenRequest",
            "POST",
            self._nrf_root + TOKEN_PATH,
            headers,
            urlencode(form).encode(),
        )
        try:
            granted = response.json()
            if response.ok and _USABLE_TOKEN.fullmatch(granted["access_token"]):
                return granted["access_token"], float(granted.get("expires_in", 60))
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
            pass
        refusal = "no usable token" if response.ok else f"{response.status} {response.text[:200]}"
        raise _Refused(f"the NRF gave {refusal} for {scope}")
