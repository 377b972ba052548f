"""The client side of an HTTP/2 connection."""

import asyncio
import contextlib

import msgspec

from nfsim.core.base.settings import Limits
from nfsim.core.http.engines.interface import Engine
from nfsim.core.http.fields import (
    RESPONSE_PSEUDO,
    Fields,
    MalformedHeaders,
    declared_length,
    read_fields,
)
from nfsim.core.http.frames import (
    ENABLE_PUSH,
    INITIAL_WINDOW_SIZE,
    PREFACE,
    SETTINGS,
    ErrorCode,
    settings_frame,
)
from nfsim.core.http.h2protocol import H2Protocol, StreamGone
from nfsim.core.http.messages import Request, Response, TransportError, has_body

_MAX_STREAMS = 64  # h2 recounts the open streams for each new one, so many at once are slow
_LAST_STREAM_ID = 2**31 - 2 * _MAX_STREAMS - 1
_STREAM_WINDOW = 2**20


class _Exchange(msgspec.Struct):
    method: str
    outcome: asyncio.Future[Response | TransportError]
    response: Response | None = None
    expected_length: int | None = None
    body: bytearray = msgspec.field(default_factory=bytearray)


def _code_name(code: int) -> str:
    return next((known.name for known in ErrorCode if known == code), str(code))


class H2Client(H2Protocol):
    def __init__(self, limits: Limits, max_body: int, engine: type[Engine]) -> None:
        super().__init__(limits, engine, client_side=True, stream_window=_STREAM_WINDOW)
        self._max_body = max_body
        self._exchanges: dict[int, _Exchange] = {}
        self._first_bytes = b""
        self._retiring = False
        self._idle_timer: asyncio.TimerHandle | None = None
        self.speaks_http2: asyncio.Future[bool] = self.loop.create_future()
        """True after the peer's SETTINGS; False after any other first bytes, or a close."""

    @property
    def usable(self) -> bool:
        return not (self.closing or self._retiring)

    @property
    def busy(self) -> bool:
        return bool(self._exchanges)

    @property
    def has_room(self) -> bool:
        allowed = min(self.engine.peer_stream_limit(), _MAX_STREAMS)
        return self.usable and len(self._exchanges) < allowed

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = transport  # type: ignore[assignment]
        tls = transport.get_extra_info("ssl_object")
        if tls and tls.selected_alpn_protocol() != "h2":
            self._set_speaks_http2(False)
            return
        settings = {ENABLE_PUSH: 0, INITIAL_WINDOW_SIZE: _STREAM_WINDOW}
        self.start(transport, PREFACE + settings_frame(settings))
        self._on_idle()

    def data_received(self, data: bytes) -> None:
        if len(self._first_bytes) < 4:
            self._first_bytes += data[:4]
            if self._first_bytes[0] != 0 or self._first_bytes[3:4] not in (b"", bytes([SETTINGS])):
                self._set_speaks_http2(False)
                return
        super().data_received(data)

    def _set_speaks_http2(self, speaks_http2: bool) -> None:
        if not self.speaks_http2.done():
            self.speaks_http2.set_result(speaks_http2)
            if not speaks_http2:
                self.abort()

    async def send(self, request: Request) -> Response:
        stream_id = self.last_stream_id = self.engine.next_stream_id()
        self._retiring |= stream_id >= _LAST_STREAM_ID
        exchange = self._exchanges[stream_id] = _Exchange(request.method, self.loop.create_future())
        fields = {
            ":method": request.method,
            ":scheme": request.scheme,
            ":authority": request.authority,
            ":path": request.target,
            **request.headers,
        }
        if request.body:
            fields["content-length"] = str(len(request.body))
        try:
            self.send_fields(stream_id, fields, end=not request.body)
            if request.body:
                with contextlib.suppress(StreamGone):  # the outcome says why
                    await self.send_body(stream_id, request.body, end=True)
            outcome = await exchange.outcome
        finally:
            self.reset(stream_id, ErrorCode.CANCEL)  # only if it was left unfinished
            del self._exchanges[stream_id]
            if not self._exchanges:
                self._on_idle()
        if isinstance(outcome, TransportError):
            raise outcome
        return outcome

    def _on_idle(self) -> None:
        if self._retiring:
            self.close_now()
        elif self._idle_timer is None and not self.closing:
            self._idle_timer = self.loop.call_later(
                self.limits.idle_seconds, self._check_idle, self.last_stream_id
            )

    def _check_idle(self, last_stream_id: int) -> None:
        self._idle_timer = None
        if not self._exchanges:
            self._retiring |= self.last_stream_id == last_stream_id
            self._on_idle()

    def retire(self) -> None:
        """Start no more requests here, and close when those under way have ended."""
        self._retiring = True
        if not self._exchanges:
            self.close_now()

    def close_now(self) -> None:
        if not self.closing:
            self.send_goaway(0)
            self.abort()

    def on_settings(self) -> None:
        super().on_settings()
        self._set_speaks_http2(True)

    def on_block(self, stream_id: int, fields: Fields, ended: bool) -> None:
        exchange = self._exchanges.get(stream_id)
        if exchange and exchange.response:
            if not ended:
                why = "the response is malformed: its trailers do not end it"
                return self._fail(stream_id, why, ErrorCode.PROTOCOL_ERROR)
        elif fields and fields[0][0] == b":status" and fields[0][1].startswith(b"1"):
            if ended:
                self._fail(stream_id, "the response is incomplete", ErrorCode.PROTOCOL_ERROR)
            return None  # an interim response
        return self.engine.receive_headers(stream_id, fields, end=ended)

    def on_headers(self, stream_id: int, fields: Fields, ended: bool) -> None:
        exchange = self._exchanges.get(stream_id)
        if exchange is None:
            return
        try:
            pseudo, headers = read_fields(fields, RESPONSE_PSEUDO)
            status = pseudo.get(":status", "")
            if not (len(status) == 3 and status.isascii() and status.isdigit()):
                raise MalformedHeaders(f":status is {status!r}")
            exchange.response = Response(int(status), headers=headers)
            if has_body(int(status)) and exchange.method != "HEAD":
                exchange.expected_length = declared_length(headers)
        except MalformedHeaders as error:
            self._fail(stream_id, f"the response is malformed: {error}", ErrorCode.PROTOCOL_ERROR)

    def on_data(self, stream_id: int, data: bytes, window_used: int) -> None:
        exchange = self._exchanges.get(stream_id)
        if exchange and exchange.method == "HEAD" and data:
            self.reset(stream_id, ErrorCode.PROTOCOL_ERROR)
            self.on_reset(stream_id, ErrorCode.PROTOCOL_ERROR)
        elif exchange:
            exchange.body += data
            if len(exchange.body) > self._max_body:
                self._fail(stream_id, f"the response is larger than {self._max_body} bytes")
            self.open_window(stream_id, window_used)

    def on_end(self, stream_id: int) -> None:
        exchange = self._exchanges.get(stream_id)
        if exchange is None or exchange.outcome.done():
            return
        if exchange.response is None or exchange.expected_length not in (None, len(exchange.body)):
            self._fail(stream_id, "the response is incomplete", ErrorCode.PROTOCOL_ERROR)
            return
        exchange.response.body = bytes(exchange.body)
        exchange.outcome.set_result(exchange.response)
        self.reset(stream_id, ErrorCode.CANCEL)  # after an early answer, stop sending our body
        self.wake_senders(stream_id)

    def on_reset(self, stream_id: int, code: int) -> None:
        refused = code == ErrorCode.REFUSED_STREAM
        self._fail(stream_id, f"the stream was reset ({_code_name(code)})", unprocessed=refused)

    def on_goaway(self, last_stream_id: int, code: int) -> None:
        for stream_id in self._exchanges:
            if stream_id > last_stream_id:
                self._fail(
                    stream_id, f"the peer sent GOAWAY ({_code_name(code)})", unprocessed=True
                )
        self.retire()

    def _fail(
        self, stream_id: int, why: str, code: int = ErrorCode.CANCEL, *, unprocessed: bool = False
    ) -> None:
        exchange = self._exchanges.get(stream_id)
        if exchange and not exchange.outcome.done():
            exchange.outcome.set_result(TransportError(why, unprocessed=unprocessed))
        self.reset(stream_id, code)
        self.wake_senders(stream_id)

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        self._set_speaks_http2(False)
        if self._idle_timer:
            self._idle_timer.cancel()
        for stream_id in self._exchanges:
            self._fail(stream_id, f"the connection was lost{f': {exc}' if exc else ''}")
