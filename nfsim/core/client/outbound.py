"""Requests that NFs send: to the first place that answers, in memory or over the network."""

import asyncio
import contextlib
import functools
import logging
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import replace
from urllib.parse import urljoin, urlsplit

from nfsim.core.api.exchange import Exchange, Middleware, Observer, chain, finish
from nfsim.core.base.instance import NfInstance
from nfsim.core.client.binding import ROUTING_BINDING
from nfsim.core.client.known_bindings import KnownBindings
from nfsim.core.client.overload import Overload
from nfsim.core.client.reselection import Reselection
from nfsim.core.client.retry import DeliverySettings
from nfsim.core.client.scp import send_through
from nfsim.core.http.address import Address
from nfsim.core.http.bodies import decompressed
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

log = logging.getLogger("nfsim")


class Outbound:
    def __init__(
        self,
        *,
        client: Client,
        local: Handler,
        address: Address,
        settings: DeliverySettings,
        max_body: int,
        overload: Overload,
        bindings: KnownBindings,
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
        self._max_body = max_body
        self._overload = overload
        self.bindings = bindings
        self.reselection = Reselection(settings.longest_wait)

    def forget_peers(self) -> None:
        """Forget what has been learnt about other NFs, as a reset must."""
        self._overload.clear()
        self.reselection.clear()

    def forget_overload(self) -> None:
        """Forget each Retry-After and 3gpp-Sbi-Oci that holds requests back."""
        self._overload.clear()

    def forget_retry_after(self, callback_uri: str) -> None:
        self._overload.lift(self._address.absolute(callback_uri))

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
        """Send a request, and if it gets no answer, send it wherever else it can go.

        `on_moved` is called with the URI to use from now on: after a 308, or if another NF has
        answered. Raises Throttled if every place has asked us to wait.
        """
        url = self._address.absolute(uri)
        headers = {"user-agent": sender.identity} | {k.lower(): v for k, v in headers.items()}
        if "content-location" in headers:
            headers["content-location"] = self._address.absolute(headers["content-location"])
        if bound := self.bindings.get(url) or headers.get(ROUTING_BINDING):
            headers[ROUTING_BINDING] = bound

        def send_to(target: str) -> Awaitable[Response]:
            return self._follow(sender, operation, method, target, headers, body, marks, on_moved)

        if not self.reselection.has_candidates(url, bound):
            return await send_to(url)
        is_callback = "3gpp-sbi-callback" in headers
        may_repeat = is_callback or method != "POST"  # a notification has an idempotency key
        errors: dict[str, TransportError] = {}
        candidates = self.reselection.candidates(
            sender.name, method, url, bound, is_callback=is_callback
        )
        async with contextlib.aclosing(candidates):
            async for target, is_same_nf in candidates:
                try:
                    response = await send_to(target)
                except TransportError as error:
                    if not (may_repeat or error.unprocessed):
                        raise
                    errors[target] = error
                    continue
                # That another NF does not know a resource says nothing about the one that had it.
                if is_same_nf or target == url or response.status != 404:
                    if target != url and response.ok and not response._moved_to:
                        response._moved_to = target
                        self.bindings.set(target, self.bindings.get(target) or bound)
                        if on_moved:
                            on_moved(target)
                    return response
        errors[url].unprocessed = all(each.unprocessed for each in errors.values())
        raise errors[url]

    async def _follow(
        self,
        sender: NfInstance,
        operation: str,
        method: str,
        url: str,
        headers: Mapping[str, str],
        body: bytes,
        marks: tuple[str, ...],
        on_moved: Callable[[str], None] | None,
    ) -> Response:
        """Send a request, and follow 307 and 308 (TS 29.500 6.4.2.4)."""
        visited = []
        permanent, moved_to = True, ""
        while True:
            if not is_http_uri(url):
                raise Undeliverable(f"{url!r} is not an absolute http or https URI")
            visited.append(url)
            request = Request.to(method, url, headers, body)
            identity = functools.partial(
                self.reselection.identity, url, headers.get(ROUTING_BINDING)
            )
            self._overload.admit(request, identity)
            exchange = Exchange("out", request, self._now(), sender.name, operation, marks=marks)
            response = await self._hop(exchange)
            response.url, response._moved_to = url, moved_to
            if response.status not in (307, 308) or "location" not in response.headers:
                return response
            url = _redirected(url, response.headers["location"])
            if url in visited:
                raise Undeliverable(f"redirected in a loop, back to {url}")
            if len(visited) > self._settings.redirects:
                raise Undeliverable(f"more than {self._settings.redirects} redirects")
            permanent &= response.status == 308
            moved_to = url if permanent else moved_to
            if permanent and on_moved:
                on_moved(url)

    async def _hop(self, exchange: Exchange) -> Response:
        try:
            exchange.response = await self._run(exchange)
            exchange.response._deviations = exchange.deviations
        except TransportError as error:
            exchange.error = str(error)
            self.reselection.note_response(exchange.request, None)
            raise
        except asyncio.CancelledError:
            exchange.error = "cancelled before it was answered"
            raise
        finally:
            finish(exchange, self._observers)
        self._overload.note_response(exchange.request, exchange.response)
        self.reselection.note_response(exchange.request, exchange.response)
        self.bindings.note_response(exchange.request, exchange.response)
        return exchange.response

    async def _transmit(self, exchange: Exchange) -> Response:
        request = exchange.request
        target = self._address.relative(request.url)
        if target.startswith("/"):
            return await self._in_memory(replace(request, target=target))
        is_callback = "3gpp-sbi-callback" in request.headers
        if not is_callback:
            request.headers.setdefault("accept-encoding", "gzip")
        response = await self._over_the_network(request)
        if "content-encoding" in response.headers:
            try:
                response.body = decompressed(response, self._max_body)
            except ValueError as error:
                if response.status == 200 and not is_callback:
                    raise TransportError(f"the answer cannot be read: {error}") from None
                # Its status and its Location still count.
                log.warning("the answer of %s cannot be read: %s", request.url, error)
                response.body = b""
            del response.headers["content-encoding"]
            response.headers.pop("content-length", None)
        return response

    def _over_the_network(self, request: Request) -> Awaitable[Response]:
        if self._scp is None:
            return self._client.send(request)
        # The SCP resolves the target's name, so the policy sees only what the URI itself says.
        url = urlsplit(request.origin)
        host = url.hostname or ""
        self._check_address(host, host, url.port or (443 if url.scheme == "https" else 80))
        return send_through(self._client, self._scp, request)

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
