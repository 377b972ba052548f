"""Requests to peers that speak only HTTP/1.1, through aiohttp."""

import ssl

import aiohttp
from yarl import URL

from nfsim.core.http.fields import read_http1_fields
from nfsim.core.http.messages import Request, Response, TransportError, Unreachable


class H1Client:
    def __init__(self, max_body: int) -> None:
        self._max_body = max_body
        self._session = aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(limit=0),
            cookie_jar=aiohttp.DummyCookieJar(),
            auto_decompress=False,
            skip_auto_headers=("Accept", "Accept-Encoding", "Content-Type", "User-Agent"),
            timeout=aiohttp.ClientTimeout(total=None),
        )

    async def send(self, request: Request, address: str, tls: ssl.SSLContext | None) -> Response:
        """Send to `address`, which the caller has resolved and checked."""
        try:
            url = URL(request.url, encoded=True)
            async with self._session.request(
                request.method,
                url.with_host(address),
                headers={"host": request.authority, **request.headers},
                data=request.body or None,
                allow_redirects=False,
                ssl=tls or True,
                server_hostname=url.host if tls else None,
            ) as incoming:
                body = bytearray()
                async for chunk in incoming.content.iter_any():
                    body += chunk
                    if len(body) > self._max_body:
                        raise TransportError(f"the response is larger than {self._max_body} bytes")
                headers = read_http1_fields(incoming.raw_headers)
                return Response(
                    incoming.status, version="HTTP/1.1", headers=headers, body=bytes(body)
                )
        except aiohttp.ClientConnectorError as error:
            raise Unreachable(f"HTTP/1.1 failed: {error}") from error
        except (aiohttp.ClientError, OSError, ValueError) as error:
            raise TransportError(f"HTTP/1.1 failed: {error or type(error).__name__}") from error

    async def close(self) -> None:
        await self._session.close()
