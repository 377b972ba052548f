"""Requests that NFs send: through middleware, in memory or over the network, with redirects."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from urllib.parse import urljoin, urlsplit

from nfsim.core.api.exchange import Exchange, Middleware, Observer, chain, finish
from nfsim.core.base.instance import NfInstance
from nfsim.core.client.retry import DeliverySettings
from nfsim.core.client.scp import send_through
from nfsim.core.http.address import Address
from nfsim.core.http.client import AddressCheck, Client
from nfsim.core.http.messages import (
    Abort,
    Handler,
    Request,
    Response,
    TransportError,
    Undeliverable,
)
from nfsim.core.oauth2.credentials import Credentials
from nfsim.datatypes.common import is_http_uri


class Outbound:
    def __init__(
        self,
        *,
        client: Client,
        local: Handler,
        address: Address,
        settings: DeliverySettings,
        now: Callable[[], int],
        check_address: AddressCheck,
        scp: str | None,
        credentials: Credentials | None,
        middleware: Sequence[Middleware],
        observers: Sequence[Observer],
    ) -> None:
        self._client = client
        self._local = local
        self._address = address
        self._settings = settings
        self._now = now
        self._check_address = check_address
        self._scp = scp
        self._credentials = credentials
        self._run = chain(middleware, self._transmit)
        self._observers = observers

    async def call(
        self,
        sender: NfInstance,
        operation: str,
        method: str,
        uri: str,
        headers: Mapping[str, str],
        body: bytes,
    ) -> Response:
        """Send a service request, with an access token if OAuth2 is on."""

        async def send(authorization: dict[str, str]) -> Response:
            return await self.send(
                sender, operation, method, uri, {**authorization, **headers}, body
            )

        if self._credentials is None or any(h.lower() == "3gpp-sbi-callback" for h in headers):
            return await send({})
        return await self._credentials.authorized(sender, uri, send, self.call)

    async def send(
        self,
        sender: NfInstance,
        operation: str,
        method: str,
        uri: str,
        headers: Mapping[str, str],
        body: bytes,
        *,
        marks: tuple[str, ...] = (),
        on_moved: Callable[[str], None] | None = None,
    ) -> Response:
        """Send a request, and follow 307 and 308 (TS 29.500 6.4.2.4).

        `on_moved` is called with the new URI after each redirect, as long as all were 308.
        """
        url = self._address.absolute(uri)
        headers = {"user-agent": sender.identity, **headers}
        visited = []
        permanent = True
        while True:
            if not is_http_uri(url):
                raise Undeliverable(f"{url!r} is not an absolute http or https URI")
            visited.append(url)
            request = Request.to(method, url, headers, body)
            exchange = Exchange("out", request, self._now(), sender.name, operation, marks=marks)
            response = await self._hop(exchange)
            if response.status not in (307, 308) or "location" not in response.headers:
                return response
            url = _redirected(url, response.headers["location"])
            if url in visited:
                raise Undeliverable(f"redirected in a loop, back to {url}")
            if len(visited) > self._settings.redirects:
                raise Undeliverable(f"more than {self._settings.redirects} redirects")
            permanent &= response.status == 308
            if permanent and on_moved:
                on_moved(url)

    async def _hop(self, exchange: Exchange) -> Response:
        try:
            exchange.response = await self._run(exchange)
        except TransportError as error:
            exchange.error = str(error)
            raise
        except asyncio.CancelledError:
            exchange.error = "cancelled before it was answered"
            raise
        finally:
            finish(exchange, self._observers)
        return exchange.response

    async def _transmit(self, exchange: Exchange) -> Response:
        request = exchange.request
        target = self._address.relative(request.url)
        if target.startswith("/"):
            return await self._in_memory(replace(request, target=target))
        if self._scp is None:
            return await self._client.send(request)
        # The SCP resolves the target's name, so the policy sees only what the URI itself says.
        url = urlsplit(request.origin)
        host = url.hostname or ""
        self._check_address(host, host, url.port or (443 if url.scheme == "https" else 80))
        return await send_through(self._client, self._scp, request)

    async def _in_memory(self, request: Request) -> Response:
        try:
            async with asyncio.timeout(self._settings.timeout):
                response = await self._local(request)
                if response.stream:
                    # Return a copy: the journal holds the original, and has counted its size.
                    body = b"".join([chunk async for chunk in response.stream])
                    return replace(response, body=body, stream=None)
                return response
        except TimeoutError:
            raise TransportError(f"no response within {self._settings.timeout:g} s") from None
        except Abort as abort:
            raise TransportError(f"ended by a fault ({abort.how})") from None


def _redirected(url: str, location: str) -> str:
    try:
        return urljoin(url, location)
    except ValueError:
        raise Undeliverable(f"redirected to {location!r}, which is not a URI") from None
