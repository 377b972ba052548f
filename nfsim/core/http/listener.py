"""One port for both protocols: the first bytes of a connection decide."""

import asyncio
import contextlib
import errno
import importlib
import logging
import os
import socket
import ssl
import sys
from typing import Protocol, cast

from nfsim.core.base.errors import NfsimError
from nfsim.core.base.settings import Limits
from nfsim.core.http.engines import EngineName, load_engine
from nfsim.core.http.frames import PREFACE
from nfsim.core.http.h2server import H2Server
from nfsim.core.http.messages import Handler, Request, Response, overloaded
from nfsim.core.http.response_budget import ResponseBudget

log = logging.getLogger("nfsim.http")

_EXCESS_CONNECTIONS = 32  # connections over the limit that get a 503; any more are just closed
_EXCESS_SECONDS = 1  # the idle and slow timeouts of those connections
_HTTP1_MODULE = "nfsim.core.http.h1server"


class _Connection(Protocol):
    closed: asyncio.Future[None]

    async def shut_down(self) -> None: ...

    def abort(self) -> None: ...


class Listener:
    def __init__(self, handler: Handler, limits: Limits, engine: EngineName = "auto") -> None:
        self._handler = handler
        self._limits = limits
        self.engine = load_engine(engine)
        self.response_budget = ResponseBudget(limits.buffered_bytes)
        self._connections: set[_Connection] = set()
        self._server: asyncio.Server | None = None
        self._stopping = False

    async def bind(self, host: str, port: int, tls: ssl.SSLContext | None) -> tuple[str, int]:
        """Take the port and return the bound address. Connections wait until `serve`."""
        try:
            family, _, _, _, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
            dual = address[0] == "::" and socket.has_dualstack_ipv6()
            sock = socket.create_server(address, family=family, backlog=1024, dualstack_ipv6=dual)
        except (OSError, UnicodeError) as error:
            raise NfsimError(f"cannot listen on {host}:{port}: {_bind_failure(error)}") from error
        self._bound = family, sock.getsockname()
        self._server = await asyncio.get_running_loop().create_server(
            lambda: _ProtocolSniffer(self),
            sock=sock,
            backlog=1024,
            ssl=tls,
            ssl_handshake_timeout=self._limits.slow_seconds if tls else None,
            start_serving=False,
        )
        return cast(tuple[str, int], sock.getsockname()[:2])

    async def serve(self) -> None:
        assert self._server
        await self._server.start_serving()

    async def close(self) -> None:
        """Stop accepting, and let accepted requests finish."""
        self._stopping = True
        if self._server:
            self._server.close()
            await asyncio.sleep(0)  # let a connection that was just accepted register itself
        while self._connections:
            await asyncio.gather(*(self._shut_down(c) for c in list(self._connections)))

    async def crash(self) -> socket.socket:
        """Drop all connections, and return a socket that keeps the port but refuses new ones."""
        assert self._server
        self._server.close()
        for connection in list(self._connections):
            connection.abort()
        family, address = self._bound
        reserved = socket.socket(family)
        reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        with contextlib.suppress(OSError):  # the next `bind` reports it
            reserved.bind(address)
        await self.close()
        return reserved

    async def _shut_down(self, connection: _Connection) -> None:
        await connection.shut_down()
        self._connections.discard(connection)

    def admit(self, connection: _Connection) -> tuple[Handler, Limits] | None:
        """Return the handler and limits for a new connection, or None if it must be closed."""
        excess = len(self._connections) - self._limits.connections
        if self._stopping or excess >= _EXCESS_CONNECTIONS:
            return None
        self.track(connection)
        if excess < 0:
            return self._handler, self._limits
        seconds = _EXCESS_SECONDS
        return self._answer_overloaded, Limits(idle_seconds=seconds, slow_seconds=seconds)

    def track(self, connection: _Connection, instead_of: _Connection | None = None) -> None:
        if instead_of:
            self._connections.discard(instead_of)
        self._connections.add(connection)
        connection.closed.add_done_callback(lambda _: self._connections.discard(connection))

    async def _answer_overloaded(self, request: Request) -> Response:
        limit = self._limits.connections
        if len(self._connections) <= limit:  # other connections have closed since it was accepted
            return await self._handler(request)
        return overloaded(f"more than {limit} connections (limits.connections)").response()


def _bind_failure(error: Exception) -> str:
    if isinstance(error, socket.gaierror | UnicodeError):
        return "the host name is unknown"
    code = getattr(error, "errno", 0)
    return "the port is in use" if code == errno.EADDRINUSE else os.strerror(code)


class _ProtocolSniffer(asyncio.Protocol):
    """Reads a new connection's first bytes, and hands it to the HTTP/2 or HTTP/1.1 server."""

    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self._seen = b""
        self._timer: asyncio.TimerHandle | None = None
        self.closed: asyncio.Future[None] = asyncio.get_running_loop().create_future()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        if sock := transport.get_extra_info("socket"):
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        admitted = self._listener.admit(self)
        if admitted is None:
            self._transport.abort()
            return
        self._handler, self._limits = admitted
        timeout = min(self._limits.idle_seconds, self._limits.slow_seconds)
        self._timer = asyncio.get_running_loop().call_later(timeout, self._transport.abort)

    def data_received(self, data: bytes) -> None:
        self._seen += data
        if self._timer is None:
            return
        if self._seen.startswith(PREFACE):
            parts = self._handler, self._limits, self._listener.response_budget
            self._hand_over(H2Server(*parts, self._listener.engine), self._seen[len(PREFACE) :])
        elif PREFACE.startswith(self._seen):
            return
        elif hasattr(sys.modules.get(_HTTP1_MODULE), "H1Server"):
            self._hand_over_to_http1()
        else:
            # aiohttp takes longer to import than nfsim to start, and would hold up the loop.
            self._transport.pause_reading()
            loop = asyncio.get_running_loop()
            importing = loop.run_in_executor(None, importlib.import_module, _HTTP1_MODULE)
            importing.add_done_callback(lambda _: self._hand_over_to_http1())

    def _hand_over_to_http1(self) -> None:
        from nfsim.core.http.h1server import H1Server

        if not (self.closed.done() or self._transport.is_closing()):
            self._transport.resume_reading()
            server = H1Server(self._handler, self._limits, self._listener.response_budget)
            self._hand_over(server, self._seen)

    def _hand_over(self, server: _Connection, data: bytes) -> None:
        assert self._timer
        self._timer.cancel()
        self._listener.track(server, instead_of=self)
        protocol = cast(asyncio.Protocol, server)
        self._transport.set_protocol(protocol)
        protocol.connection_made(self._transport)
        protocol.data_received(data)
        self.closed.set_result(None)

    def connection_lost(self, exc: Exception | None) -> None:
        if self._timer:
            self._timer.cancel()
        self.closed.set_result(None)

    def abort(self) -> None:
        self._transport.abort()

    async def shut_down(self) -> None:
        if not self.closed.done():
            self.abort()
            await self.closed
