"""The server side of an HTTP/2 connection: a task for each request."""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterator

from nfsim.core.base.settings import Limits
from nfsim.core.base.tasks import Signal
from nfsim.core.http.engines.interface import Engine
from nfsim.core.http.fields import (
    REQUEST_PSEUDO,
    Fields,
    MalformedHeaders,
    ascii_target,
    declared_length,
    read_fields,
)
from nfsim.core.http.frames import (
    DEFAULT_WINDOW,
    MAX_CONCURRENT_STREAMS,
    MAX_HEADER_LIST_SIZE,
    ErrorCode,
    settings_frame,
)
from nfsim.core.http.h2protocol import H2Protocol, StreamGone
from nfsim.core.http.messages import Abort, Handler, Problem, Request, Response, has_body
from nfsim.core.http.response_budget import ResponseBudget

log = logging.getLogger("nfsim.http")

_LINGER_SECONDS = 0.25


class _Stream:
    __slots__ = ("answered", "arrival", "chunks", "ended", "expected_length", "received", "task")

    task: asyncio.Task[None]

    def __init__(self, expected_length: int | None) -> None:
        self.expected_length = expected_length
        self.received = 0
        self.ended = False
        self.answered = False
        self.chunks: list[bytes] = []
        self.arrival: asyncio.Future[None] | None = None

    def wake(self) -> None:
        if self.arrival and not self.arrival.done():
            self.arrival.set_result(None)


class H2Server(H2Protocol):
    """Takes over a connection whose preface the listener has read."""

    def __init__(
        self, handler: Handler, limits: Limits, budget: ResponseBudget, engine: type[Engine]
    ) -> None:
        super().__init__(limits, engine, client_side=False, stream_window=DEFAULT_WINDOW)
        self._handler = handler
        self._budget = budget
        self._unsent_bytes = 0
        self._drained = Signal()
        self._streams: dict[int, _Stream] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._last_accepted: int | None = None  # set once either side has sent GOAWAY
        self._active_at = self.loop.time()
        self._blocked_since: float | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._peer = (transport.get_extra_info("peername") or ("unknown",))[0]
        self._scheme = "https" if transport.get_extra_info("ssl_object") else "http"
        settings = {
            MAX_CONCURRENT_STREAMS: self.limits.streams,
            MAX_HEADER_LIST_SIZE: self.limits.header_bytes + self.limits.uri_bytes,
        }
        self.start(transport, settings_frame(settings))
        self._check_timeouts()

    def on_block(self, stream_id: int, fields: Fields, ended: bool) -> None:
        if not ended and self.is_open(stream_id):  # trailers must end their stream
            self.stream_error(stream_id, ErrorCode.PROTOCOL_ERROR)
        else:
            self.engine.receive_headers(stream_id, fields, end=ended)

    def on_headers(self, stream_id: int, fields: Fields, ended: bool) -> None:
        self.last_stream_id = stream_id
        if self._last_accepted is not None or len(self._streams) >= self.limits.streams:
            return self.stream_error(stream_id, ErrorCode.REFUSED_STREAM)
        try:
            request = self._request(fields)
            stream = _Stream(declared_length(request.headers))
        except MalformedHeaders as error:
            return self._refuse(stream_id, Problem(400, "INVALID_MSG_FORMAT", str(error)))
        if not ended:
            request.source = self._body(stream_id, stream, request.headers.get("expect", ""))
        self._streams[stream_id] = stream
        stream.task = self.loop.create_task(self._serve(stream_id, stream, request))
        self._tasks.add(stream.task)
        stream.task.add_done_callback(self._tasks.discard)
        return None

    def _request(self, fields: Fields) -> Request:
        pseudo, headers = read_fields(fields, REQUEST_PSEUDO)
        for name in (":method", ":scheme", ":path"):
            if not pseudo.get(name):
                raise MalformedHeaders(f"{name} is missing or empty")
        host = headers.pop("host", None)
        authority = pseudo.get(":authority", host or "")
        if host is not None and host.lower() != authority.lower():
            raise MalformedHeaders("host and :authority differ")
        target = ascii_target(pseudo[":path"].encode("latin-1"))
        return Request(
            pseudo[":method"], target, self._scheme, authority, peer=self._peer, headers=headers
        )

    def on_data(self, stream_id: int, data: bytes, window_used: int) -> None:
        stream = self._streams.get(stream_id)
        if stream is None:
            return
        stream.received += len(data)
        if stream.answered:
            self.open_window(stream_id, window_used)
        elif stream.expected_length is not None and stream.received > stream.expected_length:
            self._wrong_length(stream_id, stream)
        else:
            self.open_window(stream_id, window_used - len(data))
            if data:
                stream.chunks.append(data)
                stream.wake()

    def on_trailers(self, stream_id: int, fields: Fields) -> None:
        try:
            read_fields(fields, frozenset())
        except MalformedHeaders:
            self.stream_error(stream_id, ErrorCode.PROTOCOL_ERROR)

    def on_end(self, stream_id: int) -> None:
        stream = self._streams.get(stream_id)
        if stream is None:
            return
        if stream.expected_length not in (None, stream.received) and not stream.answered:
            self._wrong_length(stream_id, stream)
        else:
            stream.ended = True
            stream.wake()

    def on_reset(self, stream_id: int, code: int) -> None:
        if stream := self._streams.get(stream_id):
            stream.task.cancel()
            self._remove_stream(stream_id)

    def on_goaway(self, last_stream_id: int, code: int) -> None:
        # The peer closes when it is done. Until then it may still use its streams and PING.
        pass

    def _wrong_length(self, stream_id: int, stream: _Stream) -> None:
        detail = f"content-length is {stream.expected_length}, but {stream.received} bytes arrived"
        self._refuse(stream_id, Problem(411, "INCORRECT_LENGTH", detail))

    def _refuse(self, stream_id: int, problem: Problem) -> None:
        """Answer a malformed request with an error, then reset its stream (RFC 9113 8.1.1)."""
        log.warning("malformed request from %s: %s", self._peer, problem.detail)
        response = problem.response()
        if self.engine.send_window(stream_id) >= len(response.body):
            self._send_head(stream_id, response, end=False)
            self.engine.send_data(stream_id, response.body, end=True)
        self.stream_error(stream_id, ErrorCode.PROTOCOL_ERROR)

    async def _body(self, stream_id: int, stream: _Stream, expect: str) -> AsyncIterator[bytes]:
        if expect.lower() == "100-continue" and self.is_open(stream_id):
            self.send_fields(stream_id, {":status": "100"}, end=False)
        # The window reopens only as the handler reads, which is the back-pressure.
        while stream.chunks or not stream.ended:
            if stream.chunks:
                yield self._take_chunks(stream_id, stream)
            else:
                stream.arrival = self.loop.create_future()
                await stream.arrival

    def _take_chunks(self, stream_id: int, stream: _Stream) -> bytes:
        data = b"".join(stream.chunks)
        stream.chunks.clear()
        if not stream.ended:
            self.open_window(stream_id, len(data))
        return data

    async def _serve(self, stream_id: int, stream: _Stream, request: Request) -> None:
        if stream.ended and request.source:  # the whole body arrived with the headers
            request.body, request.source = self._take_chunks(stream_id, stream), None
        try:
            # Handle no further request until the peer has read its earlier answers.
            while self._unsent_bytes > self.limits.body_bytes:
                await self._drained.wait()
            response = self._budget.admit(request, await self._handler(request))
            stream.answered = True
            await self._respond(stream_id, response, head_only=request.method == "HEAD")
            if not stream.ended:
                await self._discard_rest(stream_id, stream)
        except Abort as abort:
            self._abort(stream_id, abort)
        except (StreamGone, TimeoutError):
            self.reset(stream_id, ErrorCode.CANCEL)
        except Exception:
            log.exception("%s %s failed while answering", request.method, request.path)
        finally:
            self.reset(stream_id, ErrorCode.INTERNAL_ERROR)  # only if it was left unfinished
            self._remove_stream(stream_id)

    async def _respond(self, stream_id: int, response: Response, *, head_only: bool) -> None:
        if not self.is_open(stream_id):
            raise StreamGone
        if head_only or not (response.body or response.stream):
            self._send_head(stream_id, response, end=True)
        elif response.stream is None:
            self._send_head(stream_id, response, end=False)
            self._count_unsent(len(response.body))
            try:
                await self.send_body(stream_id, response.body, end=True)
            finally:
                self._count_unsent(-len(response.body))
                self._drained.fire()
        else:
            self._send_head(stream_id, response, end=False)
            async with contextlib.aclosing(response.stream) as chunks:
                async for chunk in chunks:
                    await self.send_body(stream_id, chunk, end=False)
            await self.send_body(stream_id, b"", end=True)

    def _count_unsent(self, size: int) -> None:
        self._unsent_bytes += size
        self._budget.size += size

    def _send_head(self, stream_id: int, response: Response, *, end: bool) -> None:
        fields = {":status": str(response.status), **response.headers}
        if response.stream is None and has_body(response.status):
            fields["content-length"] = str(len(response.body))
        self.send_fields(stream_id, fields, end=end)

    async def _discard_rest(self, stream_id: int, stream: _Stream) -> None:
        """Drain the body after an early answer, which several clients lose on a quick reset."""
        self._take_chunks(stream_id, stream)
        stream.arrival = self.loop.create_future()
        await asyncio.wait([stream.arrival], timeout=min(self.limits.slow_seconds, 5))
        self.reset(stream_id, ErrorCode.NO_ERROR)

    def _abort(self, stream_id: int, abort: Abort) -> None:
        if abort.how == "drop":
            self.abort()
        elif abort.how == "reset":
            self.reset(stream_id, abort.code)
        else:
            # GOAWAY may declare this stream unprocessed only if no later one has been accepted.
            newest = stream_id == self.last_stream_id
            self._go_away(max(stream_id - 2, 0) if newest else None, abort.code)
            self.reset(stream_id, ErrorCode.REFUSED_STREAM)

    def _remove_stream(self, stream_id: int) -> None:
        self._streams.pop(stream_id, None)
        self._active_at = self.loop.time()
        if self._last_accepted is not None and not self._streams and not self.closing:
            self._linger()

    def _linger(self) -> None:
        """Half-close first. A full close with unread input sends TCP RST, which loses answers."""
        self.flush()
        self.closing = True
        with contextlib.suppress(OSError, NotImplementedError):
            self.transport.write_eof()
        self.loop.call_later(_LINGER_SECONDS, self.transport.close)

    def _go_away(self, last: int | None = None, code: int = ErrorCode.NO_ERROR) -> None:
        if self._last_accepted is None and not self.closing:
            self._last_accepted = self.last_stream_id if last is None else last
            self.send_goaway(self._last_accepted, code)
            if not self._streams:
                self.close()

    async def shut_down(self) -> None:
        """Send GOAWAY, then finish the accepted streams (TS 29.500 5.2.6)."""
        self._go_away()
        deadline = self.loop.time() + self.limits.shutdown_seconds
        while (left := deadline - self.loop.time()) > 0:
            await asyncio.wait([self.closed], timeout=min(left, _LINGER_SECONDS))
            if self.closed.done() or self._has_sent_all():
                break
        self.abort()
        await self.closed
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def _has_sent_all(self) -> bool:
        """TLS then still waits for close_notify, which an idle blocking client never sends."""
        try:
            return self.transport.is_closing() and not self.transport.get_write_buffer_size()
        except AttributeError:  # a TLS transport that is closed already
            return True

    def _check_timeouts(self) -> None:
        now, slow = self.loop.time(), self.limits.slow_seconds
        self._timeout_timer = self.loop.call_later(
            min(self.limits.idle_seconds, slow) / 4, self._check_timeouts
        )
        if self.closing or (self._blocked_since and now - self._blocked_since > slow):
            # Output that the peer does not read would keep a closing transport open for ever.
            self._blocked_since = self._blocked_since or now
            if now - self._blocked_since > slow:
                self.abort()
        elif self.partial_since and now - self.partial_since > slow:
            self.fail(ErrorCode.ENHANCE_YOUR_CALM, "a frame or header block came too slowly")
        elif not self._streams and now - self._active_at > self.limits.idle_seconds:
            self._go_away()

    def pause_writing(self) -> None:
        # Stop reading requests while the peer does not read our answers.
        super().pause_writing()
        self._blocked_since = self.loop.time()
        self.transport.pause_reading()

    def resume_writing(self) -> None:
        super().resume_writing()
        self._blocked_since = self.partial_since = None
        self.transport.resume_reading()

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        self._timeout_timer.cancel()
        for task in self._tasks:
            task.cancel()
