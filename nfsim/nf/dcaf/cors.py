"""CORS on provisioning and reporting (TS 26.532 5.3.2), for clients that run in a browser."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from nfsim.nf.dcaf import errors
from nfsim.plugin import Call, Request, Response, Route

if TYPE_CHECKING:
    from nfsim.nf.dcaf.plugin import Dcaf

_LOCAL = re.compile(r"https?://(localhost|127\.0\.0\.1|\[::1\])(:[0-9]{1,5})?")
_SENDABLE = re.compile("[!-~]+")
_GRANTED = {
    "access-control-allow-methods": "GET, POST, PUT, PATCH, DELETE",
    "access-control-allow-headers": "Authorization, Content-Type, 3gpp-Sbi-Correlation-Info",
    "access-control-expose-headers": "Location",
}


def is_allowed(origin: str, allowed: Sequence[str]) -> bool:
    if not _SENDABLE.fullmatch(origin):
        return False
    if _LOCAL.fullmatch(origin) and "localhost" in allowed:
        return True
    return any(entry.lower() in ("*", origin.lower()) for entry in allowed)


def finish(nf: "Dcaf", request: Request, response: Response) -> None:
    headers = response.headers
    headers["vary"] = f"{headers['vary']}, Origin" if "vary" in headers else "Origin"
    origin = request.headers.get("origin")
    if origin and is_allowed(origin, nf.ctx.settings.cors_origins):
        headers.update(_GRANTED, **{"access-control-allow-origin": origin})


def with_preflight(*routes: Route) -> list[Route]:
    """`routes`, and OPTIONS on each of their paths. A browser sends no token with it."""
    methods: dict[str, list[Route]] = {}
    for route in routes:
        methods.setdefault(route.path, []).append(route)
    return [*routes, *map(_preflight, methods.values())]


def _preflight(routes: list[Route]) -> Route:
    allow = ", ".join(sorted(["OPTIONS", *(route.method for route in routes)]))

    async def answer(nf: "Dcaf", call: Call) -> Response:
        origin = call.headers.get("origin")
        if origin is not None and not is_allowed(origin, nf.ctx.settings.cors_origins):
            raise errors.forbidden("header Origin", f"is {origin!r}, not one of dcaf.cors_origins")
        return Response(204, headers={"allow": allow, "access-control-max-age": "600"})

    name = f"Preflight{routes[0].operation}"
    return Route("OPTIONS", routes[0].path, name, answer, responses={204: None}, public=True)
