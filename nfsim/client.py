"""An HTTP/2 client for tests, with helpers for JSON queries and multipart records."""

import ssl
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from typing import Any, Self, TypedDict, Unpack
from urllib.parse import quote

from nfsim.core.base.documents import dump_json
from nfsim.core.base.errors import NfsimError
from nfsim.core.base.settings import Limits
from nfsim.core.http import client as transport
from nfsim.core.http.engines import EngineName
from nfsim.core.http.headers import AnyCaseHeaders
from nfsim.core.http.messages import JSON, Request, Response
from nfsim.core.http.multipart import Part, build_multipart
from nfsim.core.http.record import Record

__all__ = ["Client", "Record", "query_string"]

_JSON_PATCH = "application/json-patch+json"


def query_string(params: Mapping[str, Any]) -> str:
    """Encode query parameters. A structure becomes JSON, and a list of scalars gets commas."""
    return "&".join(f"{quote(name)}={_query_value(value)}" for name, value in params.items())


def _query_value(value: Any) -> str:
    if isinstance(value, list | tuple) and not any(isinstance(v, Mapping | list) for v in value):
        return ",".join(map(_query_value, value))
    if isinstance(value, datetime):
        value = value.isoformat()
    return quote(value if isinstance(value, str) else dump_json(value), safe="")


class _RequestOptions(TypedDict, total=False):
    """The keyword arguments of `Client.request`."""

    params: Mapping[str, Any] | None
    headers: Mapping[str, str] | None
    json: Any
    record: Record | None
    parts: Iterable[Part] | None
    content: bytes | str | None
    token: str | bool | None


class Client:
    """Sends requests to paths below `base_url`, or to absolute URLs. It follows no redirect."""

    def __init__(
        self,
        base_url: str = "",
        *,
        timeout: float = 60,
        tls: Callable[[], ssl.SSLContext] = ssl.create_default_context,
        engine: EngineName = "auto",
    ) -> None:
        self.base_url = base_url.rstrip("/")
        self.headers: dict[str, str] = AnyCaseHeaders()
        """These headers are sent with every request."""
        self.token: str | bool = False
        """The `token` of each request that gives none."""
        self._token_for: Callable[[str], str | None] | None = None
        self._client = transport.Client(
            Limits(), timeout=timeout, max_body=2**31, tls=tls, engine=engine
        )

    async def request(
        self,
        method: str,
        url: str,
        *,
        params: Mapping[str, Any] | None = None,
        headers: Mapping[str, str] | None = None,
        json: Any = None,
        record: Record | None = None,
        parts: Iterable[Part] | None = None,
        content: bytes | str | None = None,
        token: str | bool | None = None,
    ) -> Response:
        """Send a request with at most one body: `json`, `record`, `parts` or `content`.

        `json` together with `parts` makes a multipart/related body, as for N1 and N2 messages.
        `token` is an OAuth2 access token. With True, the simulator signs one for the NF that is
        called. Raises TransportError if no response comes.
        """
        if sum(body is not None for body in (parts if json is None else json, record, content)) > 1:
            raise TypeError("give only one of json, record, parts and content, or json with parts")
        implied, body = {}, content.encode() if isinstance(content, str) else content or b""
        if json is not None and parts is not None:
            media, body = build_multipart([Part(None, JSON, dump_json(json)), *parts], "related")
            implied["content-type"] = f'{media}; type="{JSON}"'  # RFC 2387 3.1
        elif json is not None:
            is_json_patch = method.upper() == "PATCH" and isinstance(json, list | tuple)
            implied["content-type"], body = _JSON_PATCH if is_json_patch else JSON, dump_json(json)
        elif record is not None or parts is not None:
            implied["content-type"], body = build_multipart(
                record.parts() if record else parts or ()
            )
        url = self.base_url + url if url.startswith("/") else url
        if params:
            url += ("&" if "?" in url else "?") + query_string(params)
        all_headers = AnyCaseHeaders(implied)
        all_headers.update(self.headers)
        if bearer := self._bearer(self.token if token is None else token, url):
            all_headers["authorization"] = f"Bearer {bearer}"
        all_headers.update(headers or {})
        response = await self._client.send(Request.to(method.upper(), url, all_headers, body))
        response.headers = AnyCaseHeaders(response.headers)
        return response

    def _bearer(self, token: str | bool, url: str) -> str | None:
        if token is not True:
            return token or None
        if self._token_for is None:
            raise NfsimError("only sim.client can sign a token; give this client one as text")
        return self._token_for(url)

    async def get(self, url: str, **options: Unpack[_RequestOptions]) -> Response:
        """Send a GET, as `request` does."""
        return await self.request("GET", url, **options)

    async def put(self, url: str, **options: Unpack[_RequestOptions]) -> Response:
        """Send a PUT, as `request` does."""
        return await self.request("PUT", url, **options)

    async def post(self, url: str, **options: Unpack[_RequestOptions]) -> Response:
        """Send a POST, as `request` does."""
        return await self.request("POST", url, **options)

    async def patch(self, url: str, **options: Unpack[_RequestOptions]) -> Response:
        """Send a PATCH, as `request` does. A list in `json` goes as a JSON Patch."""
        return await self.request("PATCH", url, **options)

    async def delete(self, url: str, **options: Unpack[_RequestOptions]) -> Response:
        """Send a DELETE, as `request` does."""
        return await self.request("DELETE", url, **options)

    async def close(self) -> None:
        """Close the connections. `async with` calls this."""
        await self._client.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
