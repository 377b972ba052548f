"""Who may use the control API, the console and the metrics."""

import base64
import binascii
import hmac
import ipaddress
from collections.abc import Mapping
from typing import Any

from nfsim.core.api.exchange import Exchange
from nfsim.core.http.address import AUTHORITY
from nfsim.core.http.messages import Problem, Request
from nfsim.core.plugins.plugin import Plugin

HEALTH = "GetHealth"


def is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host.strip("[]"))
    except ValueError:
        return host.lower().rstrip(".") == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def _is_same_origin(request: Request) -> bool:
    return request.headers.get("origin", request.origin).lower() == request.origin.lower()


def refusal_reason(request: Request) -> str | None:
    """Say why a request needs the token, or return None if it is from a local user."""
    if not is_loopback(request.peer):
        return "the request does not come from loopback"
    # A web page can reach loopback too: under its own name (DNS rebinding), or across origins.
    authority = AUTHORITY.fullmatch(request.authority)
    if not (authority and is_loopback(authority[1])):
        return f"the Host {request.authority!r} is not a loopback name"
    if not _is_same_origin(request):
        return f"the Origin {request.headers['origin']!r} is not nfsim's own"
    return None


class Guard:
    def __init__(
        self, enabled: bool, token: str | None, plugins: Mapping[str, Plugin[Any]]
    ) -> None:
        self._enabled = enabled
        self._token = token
        self._plugins = plugins

    def admit(self, exchange: Exchange) -> None:
        if not exchange.is_control or (exchange.operation == HEALTH and not exchange.nf):
            return
        if not self._enabled:
            raise Problem(404, None, "the control API is switched off (control.enabled)")
        if exchange.match and exchange.match.route and exchange.match.route.public:
            return
        request = exchange.request
        agent = request.headers.get("user-agent")
        if not request.peer or any(agent == p.ctx.identity for p in self._plugins.values()):
            # Otherwise anyone who may subscribe could name /reset as the callback.
            raise Problem(403, None, "nfsim's own NFs may not call the control API")
        if self._has_token(request) or (reason := refusal_reason(request)) is None:
            return
        if self._token:
            detail = f"{reason}, so it needs the control token as a Bearer token"
            scheme = "Basic" if "text/html" in request.headers.get("accept", "") else "Bearer"
            raise Problem(
                401, None, detail, headers={"www-authenticate": f'{scheme} realm="nfsim"'}
            )
        raise Problem(403, None, f"{reason}; set NFSIM_CONTROL_TOKEN and send it as a Bearer token")

    def _has_token(self, request: Request) -> bool:
        scheme, _, credentials = request.headers.get("authorization", "").partition(" ")
        token = credentials.strip().encode("latin-1")
        # A browser cannot send a Bearer token for a page, so the token is also a Basic password.
        # Browsers add that password to other sites' requests too, so the Origin must be our own.
        if scheme.lower() == "basic" and _is_same_origin(request):
            try:
                token = base64.b64decode(token).partition(b":")[2]
            except binascii.Error:
                return False
        elif scheme.lower() != "bearer":
            return False
        return self._token is not None and hmac.compare_digest(token, self._token.encode())
