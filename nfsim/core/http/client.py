"""The HTTP client: pooled HTTP/2 connections, with a fall-back to HTTP/1.1."""

import asyncio
import contextlib
import ipaddress
import os
import socket
import ssl
from collections.abc import Callable
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

import msgspec

from nfsim.core.base.settings import Limits
from nfsim.core.http.engines import EngineName, load_engine
from nfsim.core.http.h2client import H2Client
from nfsim.core.http.messages import (
    NotSent,
    Request,
    Response,
    TransportError,
    Undeliverable,
    Unreachable,
    check_outbound,
)
from nfsim.datatypes.common import is_http_uri

if TYPE_CHECKING:
    from nfsim.core.http.h1client import H1Client

_REQUESTS_PER_PEER = 512  # further requests wait, so that one peer cannot take every socket
_HTTP1_REQUESTS_PER_PEER = 64  # each needs a socket of its own
_CONNECTIONS_PER_PEER = 8
_TRIES_IF_UNPROCESSED = 4  # after REFUSED_STREAM or GOAWAY (TS 29.500 5.2.8)

AddressCheck = Callable[[str, str, int], None]
"""Given a host name, one of its addresses and a port, raises Undeliverable to forbid them."""


class _Peer(msgspec.Struct):
    scheme: str
    host: str
    port: int
    connections: list[H2Client] = msgspec.field(default_factory=list)
    connecting: asyncio.Task[None] | None = None
    http1_address: str | None = None
    slots: asyncio.Semaphore = msgspec.field(
        default_factory=lambda: asyncio.Semaphore(_REQUESTS_PER_PEER)
    )
    http1_slots: asyncio.Semaphore = msgspec.field(
        default_factory=lambda: asyncio.Semaphore(_HTTP1_REQUESTS_PER_PEER)
    )
    request_ended: asyncio.Event = msgspec.field(default_factory=asyncio.Event)
    requests: int = 0


class Client:
    def __init__(
        self,
        limits: Limits,
        *,
        timeout: float,
        max_body: int,
        tls: Callable[[], ssl.SSLContext] = ssl.create_default_context,
        check_address: AddressCheck | None = None,
        engine: EngineName = "auto",
    ) -> None:
        self._limits = limits
        self._engine = load_engine(engine)
        self._timeout = timeout
        self._max_body = max_body
        self._make_tls = tls
        self._tls: dict[bool, ssl.SSLContext] = {}
        self._check_address = check_address
        self._peers: dict[str, _Peer] = {}
        self._http1: H1Client | None = None

    async def send(self, request: Request, timeout: float | None = None) -> Response:
        """Send one request and return its response, without following redirects."""
        peer = self._peer(request)
        timeout = timeout or self._timeout
        peer.requests += 1
        try:
            async with peer.slots:
                for _ in range(_TRIES_IF_UNPROCESSED - 1):
                    try:
                        return await self._attempt(peer, request, timeout)
                    except NotSent:
                        raise  # another try at once would fail in the same way
                    except TransportError as error:
                        if not error.unprocessed:
                            raise
                return await self._attempt(peer, request, timeout)
        finally:
            peer.requests -= 1
            peer.request_ended.set()

    def _peer(self, request: Request) -> _Peer:
        try:
            check_outbound(request.headers)
        except ValueError as error:
            raise Undeliverable(str(error)) from None
        if not is_http_uri(request.url):
            raise Undeliverable(f"{request.url!r} is not an absolute http or https URI")
        if request.origin not in self._peers:
            self._forget_unused_peers()
            url = urlsplit(request.origin)
            port = url.port or (443 if url.scheme == "https" else 80)
            self._peers[request.origin] = _Peer(url.scheme, url.hostname or "", port)
        return self._peers[request.origin]

    def _forget_unused_peers(self) -> None:
        if len(self._peers) % 256 == 255:
            self._peers = {
                origin: peer
                for origin, peer in self._peers.items()
                if peer.requests or peer.connecting or any(not c.closing for c in peer.connections)
            }

    async def _attempt(self, peer: _Peer, request: Request, timeout: float) -> Response:
        connection = await self._connection(peer)
        try:
            if connection is None:
                return await self._send_http1(peer, request, timeout)
            frames_before = connection.frames_seen
            async with asyncio.timeout(timeout):
                return await connection.send(request)
        except TimeoutError:
            if connection and connection.frames_seen == frames_before:
                connection.retire()  # no frame arrived in all that time, so it may be dead
            raise TransportError(f"no response within {timeout:g} s") from None

    async def _send_http1(self, peer: _Peer, request: Request, timeout: float) -> Response:
        if self._http1 is None:
            from nfsim.core.http.h1client import H1Client

            self._http1 = H1Client(self._max_body)
        address = peer.http1_address
        assert address
        try:
            async with peer.http1_slots, asyncio.timeout(timeout):
                return await self._http1.send(
                    request, address, self._tls_context(peer, http2=False)
                )
        except (TransportError, TimeoutError):
            peer.http1_address = None  # a fall-back is remembered only while it works
            raise

    async def _connection(self, peer: _Peer) -> H2Client | None:
        """Get a connection with a free stream, or None if the peer speaks only HTTP/1.1."""
        futile_connects = 0
        while peer.http1_address is None:
            peer.connections = [c for c in peer.connections if not c.closing]
            for connection in peer.connections:
                if connection.has_room:
                    return connection
            at_limit = sum(c.usable for c in peer.connections) >= _CONNECTIONS_PER_PEER
            if any(c.busy for c in peer.connections):
                # Other requests took the streams, and each of them ends within its timeout.
                futile_connects = 0
                if at_limit:
                    peer.request_ended.clear()
                    await peer.request_ended.wait()
                    continue
            if at_limit or futile_connects >= _CONNECTIONS_PER_PEER:
                raise Unreachable("the peer accepts connections, but no stream on them")
            if peer.connecting is None:
                peer.connecting = asyncio.create_task(self._connect(peer), name="nfsim-connect")
                # Retrieve the exception, in case every waiter is cancelled before the task fails.
                peer.connecting.add_done_callback(lambda t: t.cancelled() or t.exception())
            await asyncio.shield(peer.connecting)
            futile_connects += 1
        return None

    async def _connect(self, peer: _Peer) -> None:
        where = f"{peer.host}:{peer.port}"
        try:
            async with asyncio.timeout(self._timeout):
                addresses = await self._addresses(peer)
                # Each gets a share of the time, so that a silent one cannot use it all up.
                for address in addresses[:-1]:
                    with contextlib.suppress(OSError):
                        async with asyncio.timeout(self._timeout / len(addresses)):
                            return await self._open(peer, address)
                return await self._open(peer, addresses[-1])
        except TimeoutError:
            raise Unreachable(f"{where} did not answer within {self._timeout:g} s") from None
        except (OSError, UnicodeError) as error:
            plain = isinstance(error, ConnectionError) and error.errno
            why = os.strerror(error.errno) if plain else error  # type: ignore[union-attr,arg-type]
            raise Unreachable(f"cannot connect to {where}: {why}") from None
        finally:
            peer.connecting = None

    async def _addresses(self, peer: _Peer) -> list[str]:
        try:
            addresses = [str(ipaddress.ip_address(peer.host))]
        except ValueError:
            loop = asyncio.get_running_loop()
            found = await loop.getaddrinfo(peer.host, peer.port, type=socket.SOCK_STREAM)
            addresses = list(dict.fromkeys(str(entry[4][0]) for entry in sorted(found)))
        if self._check_address:
            for address in addresses:
                self._check_address(peer.host, address, peer.port)
        return addresses

    async def _open(self, peer: _Peer, address: str) -> None:
        tls = self._tls_context(peer, http2=True)
        _, connection = await asyncio.get_running_loop().create_connection(
            lambda: H2Client(self._limits, self._max_body, self._engine),
            address,
            peer.port,
            ssl=tls,
            server_hostname=peer.host if tls else None,
        )
        try:
            speaks_http2 = await asyncio.shield(connection.speaks_http2)
        except BaseException:
            connection.abort()
            raise
        if speaks_http2:
            peer.connections.append(connection)
        else:
            peer.http1_address = address

    def _tls_context(self, peer: _Peer, *, http2: bool) -> ssl.SSLContext | None:
        if peer.scheme != "https":
            return None
        if http2 not in self._tls:
            self._tls[http2] = self._make_tls()
            self._tls[http2].set_alpn_protocols(["h2", "http/1.1"] if http2 else ["http/1.1"])
        return self._tls[http2]

    async def close(self) -> None:
        peers, self._peers = list(self._peers.values()), {}
        attempts = [peer.connecting for peer in peers if peer.connecting]
        for attempt in attempts:
            attempt.cancel()
        await asyncio.gather(*attempts, return_exceptions=True)
        connections = [connection for peer in peers for connection in peer.connections]
        for connection in connections:
            connection.close_now()
            connection.abort()
        await asyncio.gather(*(connection.closed for connection in connections))
        if self._http1:
            await self._http1.close()
            self._http1 = None
        await asyncio.sleep(0)  # let the aborted transports release their sockets
