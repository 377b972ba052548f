"""CORS on provisioning and reporting (TS 26.532 5.3.2), for clients that run in a browser."""

import re
from collections.abc import Sequence
from typing import Protocol

from nfsim.nf.dcaf import errors
from nfsim.nf.dcaf.settings import DcafContext
from nfsim.plugin import Call, Request, Response, Route

_LOCALHOST = re.compile(r"https?://(localhost|127\.0\.0\.1|\[::1\])(:[0-9]{1,5})?")
_HEADER_VALUE = re.compile("[!-~]+")
_ALLOW_HEADERS = {
    "access-control-allow-methods": "GET, POST, PUT, PATCH, DELETE",
    "access-control-allow-headers": "Authorization, Content-Type, 3gpp-Sbi-Correlation-Info",
    "access-control-expose-headers": "Location",
}


class _Service(Protocol):
    ctx: DcafContext


def _is_allowed(origin: str, allowed: Sequence[str]) -> bool:
    if not _HEADER_VALUE.fullmatch(origin):
        return False
    if _LOCALHOST.fullmatch(origin) and "localhost" in allowed:
        return True
    return any(entry.lower() in ("*", origin.lower()) for entry in allowed)


def add_headers(service: _Service, request: Request, response: Response) -> None:
    headers = response.headers
    headers["vary"] = f"{headers['vary']}, Origin" if "vary" in headers else "Origin"
    origin = request.headers.get("origin")
    if origin and _is_allowed(origin, service.ctx.settings.cors_origins):
        headers.update(_ALLOW_HEADERS, **{"access-control-allow-origin": origin})


def with_preflight(*routes: Route) -> list[Route]:
    """Add an OPTIONS route for each path. It is public, since a preflight carries no token."""
    methods: dict[str, list[Route]] = {}
    for route in routes:
        methods.setdefault(route.path, []).append(route)
    return [*routes, *map(_preflight, methods.values())]


def _preflight(routes: list[Route]) -> Route:
    allow = ", ".join(sorted(["OPTIONS", *(route.method for route in routes)]))

    async def answer(service: _Service, call: Call[None]) -> Response:
        origin = call.headers.get("origin")
        if origin is not None and not _is_allowed(origin, service.ctx.settings.cors_origins):
            raise errors.forbidden("header Origin", f"is {origin!r}, not one of dcaf.cors_origins")
        return Response(204, headers={"allow": allow, "access-control-max-age": "600"})

    name = f"Preflight{routes[0].operation}"
    return Route("OPTIONS", routes[0].path, name, answer, responses={204: None}, public=True)
