"""Access tokens for the requests that our NFs send (TS 29.500 6.7.3)."""

import re
import time
from collections.abc import Awaitable, Callable, Mapping
from urllib.parse import urlencode

import msgspec

from nfsim.core.base.documents import has_more_values
from nfsim.core.base.instance import NfInstance
from nfsim.core.base.settings import JSON_VALUES
from nfsim.core.http.messages import NotSent, Response, TransportError
from nfsim.core.oauth2.tokens import Tokens, own_claims

TOKEN_PATH = "/oauth2/token"
SERVICE_IN_PATH = re.compile(r"/(n([a-z0-9]+)-[a-z0-9_-]+)/v[0-9]+(?=[/?]|$)")
_RENEW_EARLY_SECONDS = 30
_MAX_SCOPES = 50
_NEEDED_SCOPE = re.compile(r'\bscope="([^"]*)"')
_USABLE_TOKEN = re.compile(r"[!-~]+")


SendRequest = Callable[[NfInstance, str, str, str, Mapping[str, str], bytes], Awaitable[Response]]
"""Sends a request: the sender, operation, method, URI, headers and body."""


class _NoToken(NotSent):
    """No access token could be obtained."""


class _CachedToken(msgspec.Struct):
    """The token that one of our NFs holds for one service."""

    scopes: set[str]
    token: str = ""
    renew_at: float = 0

    def header(self) -> dict[str, str]:
        return {"authorization": f"Bearer {self.token}"} if self.renew_at > time.monotonic() else {}

    def store(self, token: str, lifetime: float) -> None:
        self.token = token
        self.renew_at = time.monotonic() + max(lifetime - _RENEW_EARLY_SECONDS, lifetime / 2, 1)

    def add_required_scope(self, response: Response) -> bool:
        """Add the operation scope that a 403 asks for. Return False if it asks for none new."""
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
        self._cache: dict[tuple[str, str], _CachedToken] = {}

    async def authorized(
        self,
        sender: NfInstance,
        path: str,
        send: Callable[[dict[str, str]], Awaitable[Response]],
        call: SendRequest,
    ) -> Response:
        """Call `send` with the token that `path` needs, and retry with a new one if refused."""
        service = SERVICE_IN_PATH.search(path)
        if service is None:
            return await send({})
        name, target_type = service[1], service[2].upper()
        cached = self._cache.setdefault((sender.instance_id, name), _CachedToken({name}))
        response = None
        # An NRF issues no token to an unregistered NF, so call the NRF without a token first.
        if cached.header() or target_type == "NRF":
            response = await send(cached.header())
        renewed = False
        while (
            response is None
            or cached.add_required_scope(response)
            or (response.status == 401 and not renewed)
        ):
            try:
                cached.store(
                    *await self._obtain(call, sender, target_type, " ".join(sorted(cached.scopes)))
                )
            except _NoToken:
                cached.scopes = {name}
                # Try without a token: the URI may be a download, which has no scope and needs none.
                response = response or await send({})
                if response.status == 401:
                    raise
                break
            except TransportError as error:
                error.unprocessed = True  # only the request for a token is without an answer
                raise
            response, renewed = await send(cached.header()), True
        return response

    async def _obtain(
        self, call: SendRequest, sender: NfInstance, target_type: str, scope: str
    ) -> tuple[str, float]:
        if self._nrf_root is None:
            if not self._tokens.can_sign:
                raise _NoToken("no token: there is neither an NRF nor oauth2.private_key")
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
            granted = {} if has_more_values(response.body, JSON_VALUES) else response.json()
            if response.ok and _USABLE_TOKEN.fullmatch(granted["access_token"]):
                return granted["access_token"], float(granted.get("expires_in", 60))
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
            pass
        refusal = "no usable token" if response.ok else f"{response.status} {response.text[:200]}"
        raise _NoToken(f"the NRF gave {refusal} for {scope}")
