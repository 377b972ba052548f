"""The server side of an HTTP/1.1 connection, on aiohttp's low-level server."""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterator
from typing import cast

from aiohttp import web
from aiohttp.http import HttpProcessingError, HttpVersion10
from aiohttp.http_exceptions import LineTooLong

from nfsim.core.base.settings import Limits
from nfsim.core.http.fields import ascii_target, read_http1_fields
from nfsim.core.http.messages import Abort, Handler, Problem, Request, Response
from nfsim.core.http.response_budget import ResponseBudget

log = logging.getLogger("nfsim.http")

_MAX_HEADERS = 256  # bounds the parser's memory, since we check the total size only afterwards
_WRITE_BYTES = 2**16  # the unit in which a slow reader must make progress
_LOOP_TURNS = 10  # aiohttp needs at most four to start the next request that it has parsed
_HALF_CLOSED_SHUTDOWN_SECONDS = 1  # such a client has most likely gone
_FRAMING_HEADERS = ("connection", "keep-alive", "transfer-encoding", "upgrade", "http2-settings")


def _is_too_many_headers(error: BaseException | None) -> bool:
    """aiohttp has no class or field for this error, so only its text identifies it."""
    return isinstance(error, HttpProcessingError) and error.message.startswith("Too many headers")


class H1Server(web.RequestHandler):
    def __init__(self, handler: Handler, limits: Limits, budget: ResponseBudget) -> None:
        self._handler = handler
        self._limits = limits
        self._budget = budget
        self._request_line_limit = limits.uri_bytes + limits.header_bytes
        self._event_loop = asyncio.get_running_loop()
        self._busy = self._shutting_down = self._body_unread = self._half_closed = False
        self._unanswered: web.BaseRequest | None = None
        self._closing: asyncio.Handle | None = None
        self._head_timer: asyncio.TimerHandle | None = None
        self.closed: asyncio.Future[None] = self._event_loop.create_future()
        super().__init__(
            web.Server(self._serve, handler_cancellation=True),
            loop=self._event_loop,
            access_log=None,  # type: ignore[arg-type]
            logger=log,
            keepalive_timeout=limits.idle_seconds,
            lingering_time=min(limits.slow_seconds, 5),
            max_line_size=self._request_line_limit,
            max_field_size=limits.header_bytes,
            max_headers=_MAX_HEADERS,
            auto_decompress=False,
        )

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        # Make each write wait until the kernel has all of it, so that closing loses no output.
        cast(asyncio.Transport, transport).set_write_buffer_limits(high=1, low=0)

    def data_received(self, data: bytes) -> None:
        if data and not (self._busy or self._body_unread or self._head_timer):
            self._head_timer = self._event_loop.call_later(
                self._limits.slow_seconds, self.force_close
            )
        super().data_received(data)

    def _stop_head_timer(self) -> None:
        if self._head_timer:
            self._head_timer.cancel()
            self._head_timer = None

    def eof_received(self) -> bool:  # type: ignore[override]
        """Keep writing to a client that has only ended its sending (RFC 9112 9.6)."""
        if self.transport is None or self.transport.get_extra_info("sslcontext"):
            return False  # asyncio cannot keep TLS half open
        self._half_closed = True
        self._plan_closing()
        return True

    def _plan_closing(self) -> None:
        """After a half-close, end the connection when it is idle or when an answer takes long.

        A client that has gone looks the same, and its handler must not wait for ever.
        """
        if not self._half_closed:
            return
        if self._closing:
            self._closing.cancel()
        if self._unanswered is not None:
            body = self._unanswered.content
            if not body.is_eof():
                body.set_exception(web.RequestPayloadError("it was cut short"))
                body.feed_eof()  # or aiohttp would wait for the rest
            self._closing = self._event_loop.call_later(self._limits.slow_seconds, self.abort)
        elif not self._busy:
            self._close_after(_LOOP_TURNS)

    def _close_after(self, turns: int) -> None:
        """aiohttp does not tell whether a request is queued, so give it the time to start one."""
        if turns:
            self._closing = self._event_loop.call_soon(self._close_after, turns - 1)
        else:
            self.force_close()

    def connection_lost(self, exc: BaseException | None) -> None:
        super().connection_lost(exc)
        self._stop_head_timer()
        self._half_closed = False
        if self._closing:
            self._closing.cancel()
        self.closed.set_result(None)

    async def _serve(self, incoming: web.BaseRequest) -> web.StreamResponse:
        self._stop_head_timer()
        self._busy, self._unanswered = True, incoming
        self._plan_closing()
        try:
            request = self._request(incoming)
            response = self._budget.admit(request, await self._handler(request))
            self._unanswered = None
            self._plan_closing()
            self._body_unread = not incoming.content.is_eof()
            return await self._respond(incoming, response)
        except (Abort, TimeoutError, ConnectionError):
            pass
        except Exception:
            log.exception("%s %s failed while answering", incoming.method, incoming.raw_path)
        finally:
            self._busy, self._unanswered = False, None
            self._plan_closing()
        self.abort()
        return web.Response()

    def _request(self, incoming: web.BaseRequest) -> Request:
        headers = read_http1_fields(incoming.raw_headers)
        for name in _FRAMING_HEADERS:
            headers.pop(name, None)
        target = ascii_target(incoming.raw_path.encode(errors="surrogateescape"))
        request = Request(
            incoming.method,
            target,
            incoming.scheme,
            headers.pop("host", ""),
            "HTTP/1.0" if incoming.version == HttpVersion10 else "HTTP/1.1",
            incoming.remote or "unknown",
            headers=headers,
        )
        if target.startswith(("http://", "https://")):  # RFC 9112 3.2.2
            request.authority, _, rest = target.partition("://")[2].partition("/")
            request.target = f"/{rest}"
        if incoming.body_exists:
            request.source = self._body(incoming)
        return request

    async def _body(self, incoming: web.BaseRequest) -> AsyncIterator[bytes]:
        expects = incoming.headers.get("expect", "").lower() == "100-continue"
        if expects and incoming.version > HttpVersion10 and self.transport:  # RFC 9110 10.1.1
            self.transport.write(b"HTTP/1.1 100 Continue\r\n\r\n")
        try:
            async for chunk in incoming.content.iter_any():
                yield chunk
        except (HttpProcessingError, web.RequestPayloadError) as error:
            raise Problem(400, "INVALID_MSG_FORMAT", "the body's framing is broken") from error

    async def _respond(self, incoming: web.BaseRequest, response: Response) -> web.StreamResponse:
        outgoing = web.StreamResponse(status=response.status, headers=response.headers)
        if response.stream is None:
            outgoing.content_length = len(response.body)
        if self._shutting_down or self._body_unread:
            outgoing.force_close()
        await outgoing.prepare(incoming)
        if incoming.method != "HEAD":
            await self._write(outgoing, response.body)
            if response.stream:
                async with contextlib.aclosing(response.stream) as chunks:
                    async for chunk in chunks:
                        await self._write(outgoing, chunk)
        if response.stream or self.writing_paused:
            # aiohttp would go on to the next request, and pile up small answers without bound.
            async with asyncio.timeout(self._limits.slow_seconds):
                await outgoing.write_eof()
                await incoming.writer.drain()
        if self._shutting_down:
            outgoing.force_close()
        return outgoing

    async def _write(self, outgoing: web.StreamResponse, data: bytes) -> None:
        self._budget.size += len(data)
        try:
            for start in range(0, len(data), _WRITE_BYTES):
                async with asyncio.timeout(self._limits.slow_seconds):
                    await outgoing.write(data[start : start + _WRITE_BYTES])
        finally:
            self._budget.size -= len(data)

    def handle_error(
        self,
        request: web.BaseRequest,
        status: int = 500,
        exc: BaseException | None = None,
        message: str | None = None,
    ) -> web.StreamResponse:
        """Answer with ProblemDetails when aiohttp's parser refuses a request."""
        # The second argument of LineTooLong is the limit that the line exceeded.
        if isinstance(exc, LineTooLong) and exc.args[1] == self._request_line_limit:
            problem = Problem.too_large("the URI", self._limits.uri_bytes, "uri_bytes", 414)
        elif isinstance(exc, LineTooLong) or _is_too_many_headers(exc):
            problem = Problem.too_large(
                "the header block", self._limits.header_bytes, "header_bytes", 431
            )
        else:
            reason = " ".join((message or "").split())
            problem = Problem(
                400, "INVALID_MSG_FORMAT", f"this is not HTTP/1.1 or HTTP/2: {reason}"
            )
        log.warning("malformed request from %s: %s", request.remote, problem.detail[:200])
        answer = problem.response()
        response = web.Response(status=answer.status, headers=answer.headers, body=answer.body)
        response.force_close()
        return response

    def abort(self) -> None:
        if self.transport:
            self.transport.abort()

    async def shut_down(self) -> None:
        """Finish the current request, if there is one, and close."""
        self._shutting_down = True
        if self._busy:
            seconds = self._limits.shutdown_seconds
            if self._half_closed:
                seconds = min(seconds, _HALF_CLOSED_SHUTDOWN_SECONDS)
            await asyncio.wait([self.closed], timeout=seconds)
        self.abort()
        await self.shutdown(1)
