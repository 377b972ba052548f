"""Indirect communication: requests that go through an SCP (TS 29.500 6.10)."""

import re
from dataclasses import replace

from nfsim.core.base.documents import member_of
from nfsim.core.base.settings import Settings
from nfsim.core.http.client import Client
from nfsim.core.http.messages import Request, Response, Undeliverable
from nfsim.datatypes.common import is_http_uri

_API_IN_PATH = re.compile(r"/(?:(?:n|3gpp-)[a-z0-9]+[-_][a-z0-9_-]+/v[0-9]+(?=/|$)|oauth2/token$)")
_MAX_SCPS = 5


class ScpSettings(Settings, frozen=True):
    uri: str | None = None
    """The apiRoot of the SCP that is to get every request which leaves this process."""

    def __post_init__(self) -> None:
        if self.uri is not None and not is_http_uri(self.uri):
            raise ValueError("uri must be an absolute http or https URI")


def split_at_api(url: str) -> tuple[str, str] | None:
    """A URL's apiRoot and the rest, or None if its path names no API."""
    api = _API_IN_PATH.search(url.partition("?")[0], len(origin_of(url)))
    return (url[: api.start()], url[api.start() :]) if api else None


def origin_of(url: str) -> str:
    return "/".join(url.partition("?")[0].split("/", 3)[:3])


def through(scp_root: str, request: Request) -> Request:
    """Address a request to the SCP, with the target's apiRoot in a header (6.10.2.4)."""
    # A callback URI does not show where its apiRoot ends, so its whole path is kept.
    api = None if "3gpp-sbi-callback" in request.headers else _API_IN_PATH.search(request.path)
    cut = api.start() if api else 0
    headers = request.headers | {"3gpp-sbi-target-apiroot": request.origin + request.target[:cut]}
    routed = Request.to(request.method, scp_root.rstrip("/") + request.target[cut:], headers)
    return replace(routed, body=request.body)


async def send_through(client: Client, scp_root: str, request: Request) -> Response:
    """Send a request via the SCP, following redirects to other SCPs (6.10.9.1)."""
    for _ in range(_MAX_SCPS):
        response = await client.send(through(scp_root, request))
        if response.status not in (307, 308) or response.cause != "SCP_REDIRECTION":
            return response
        scp_root = member_of(response.body, "targetScp", str)
        if not (isinstance(scp_root, str) and is_http_uri(scp_root)):
            raise Undeliverable("the SCP redirected without a usable targetScp")
    raise Undeliverable(f"more than {_MAX_SCPS} SCPs redirected in turn")
