"""Bodies: read within their limits, and gunzipped (TS 29.500 6.9)."""

import asyncio
import gzip
import zlib
from collections.abc import AsyncIterator, Iterator

from nfsim.core.base.settings import Limits
from nfsim.core.http.media import accepts_gzip
from nfsim.core.http.messages import Problem, Request, Response, overloaded

_INFLATE_STEP = 2**18  # decompression stops at most this many bytes past the limit
_GZIP_FROM = 1_024  # below this, compressing an answer gains nothing
_GZIP_UP_TO = 2**20  # above this, it would hold up the event loop


class BodyReader:
    """Reads request bodies, and limits how many bytes of them are in memory at once."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._buffered = 0

    async def read(self, request: Request) -> None:
        """Move the whole body into `request.body`. `release` must follow if this succeeds."""
        if not (request.source or "content-encoding" in request.headers):  # it is here already
            if max(_declared_size(request), len(request.body)) > self._limits.body_bytes:
                raise _too_large(self._limits.body_bytes, is_setting=True)
            self._reserve(len(request.body), 0)
            return
        pieces = []
        size = 0
        try:
            async for piece in self.chunks(request, self._limits.body_bytes, whole=True):
                self._reserve(len(piece), size)
                pieces.append(piece)
                size += len(piece)
        except BaseException:
            self._buffered -= size
            raise
        request.body = b"".join(pieces)

    def _reserve(self, size: int, earlier: int) -> None:
        """Count more bytes of one body. A body that is alone in memory may exceed the limit."""
        if self._buffered + size > max(self._limits.buffered_bytes, earlier + size):
            raise overloaded("too many request bodies in memory (limits.buffered_bytes)")
        self._buffered += size

    def release(self, request: Request) -> None:
        self._buffered -= len(request.body)

    async def chunks(
        self, request: Request, limit: int, *, whole: bool = False
    ) -> AsyncIterator[bytes]:
        """Yield the decoded body. The time limit is for all of it if `whole`, else per chunk."""
        if _declared_size(request) > limit:
            raise _too_large(limit, whole)
        inflater = _inflater(request.headers.get("content-encoding", ""))
        source, request.source = request.source, None
        loop = asyncio.get_running_loop()
        deadline = loop.time() + self._limits.slow_seconds
        raw: bytes | None = request.body
        raw_size = size = 0
        while raw is not None:
            raw_size += len(raw)
            for piece in inflater.feed(raw) if inflater else (raw,):
                size += len(piece)
                if max(size, raw_size) > limit:
                    raise _too_large(limit, whole)
                if piece:
                    yield piece
            if not whole:
                deadline = loop.time() + self._limits.slow_seconds
            raw = await self._next(source, deadline) if source else None
        if inflater and raw_size:
            inflater.finish()

    async def _next(self, source: AsyncIterator[bytes], deadline: float) -> bytes | None:
        try:
            async with asyncio.timeout_at(deadline):
                return await anext(source, None)
        except TimeoutError:
            detail = (
                f"the body took more than {self._limits.slow_seconds:g} s (limits.slow_seconds)"
            )
            raise Problem(408, None, detail) from None


def _declared_size(request: Request) -> int:
    declared = request.headers.get("content-length", "")
    return int(declared[:30]) if declared.isdecimal() else 0


def _too_large(limit: int, is_setting: bool) -> Problem:
    if is_setting:
        return Problem.too_large("the body's size", limit, "body_bytes")
    return Problem(413, None, f"the body's size exceeds this operation's limit of {limit}")


class _Inflater:
    def __init__(self) -> None:
        self._zlib = zlib.decompressobj(wbits=31)
        self._members = 1

    def feed(self, data: bytes) -> Iterator[bytes]:
        piece = b""
        while data or len(piece) == _INFLATE_STEP:
            if self._zlib.eof:
                if not data:
                    return
                self._next_member()
            try:
                piece = self._zlib.decompress(data, _INFLATE_STEP)
            except zlib.error as error:
                raise Problem.malformed("", f"is not valid gzip: {error}") from None
            data = self._zlib.unused_data if self._zlib.eof else self._zlib.unconsumed_tail
            yield piece

    def _next_member(self) -> None:
        self._members += 1
        if self._members > 1_000:  # empty members cost time, and no size limit catches them
            raise Problem.malformed("", "has more than 1,000 gzip members")
        self._zlib = zlib.decompressobj(wbits=31)

    def finish(self) -> None:
        if not self._zlib.eof:
            raise Problem.malformed("", "is gzip that was cut short")


def _inflater(content_encoding: str) -> _Inflater | None:
    coding = content_encoding.strip().lower()
    if coding in ("", "identity"):
        return None
    if coding in ("gzip", "x-gzip"):
        return _Inflater()
    detail = f"the content coding {coding!r} is not supported; gzip is"
    raise Problem(415, None, detail, headers={"accept-encoding": "gzip"})


def decompressed(response: Response, limit: int) -> bytes:
    """A response's body without its content coding. Raises ValueError if it cannot be had."""
    body = bytearray()
    try:
        inflater = _inflater(response.headers.get("content-encoding", ""))
        if inflater is None or not response.body:
            return response.body
        for piece in inflater.feed(response.body):
            body += piece
            if len(body) > limit:
                raise ValueError(f"the body is larger than {limit} bytes")
        inflater.finish()
    except Problem as problem:
        raise ValueError(problem.detail) from None
    return bytes(body)


def compressed(request: Request, response: Response) -> Response:
    """Compress the answer if the client accepts gzip and it is worth the time."""
    headers = response.headers
    if (
        not _GZIP_FROM <= len(response.body) <= _GZIP_UP_TO
        or not accepts_gzip(request.headers.get("accept-encoding", ""))
        or "etag" in headers  # a strong ETag is valid only for these exact bytes
        or "content-encoding" in headers
    ):
        return response
    vary = ", ".join(filter(None, (headers.get("vary"), "Accept-Encoding")))
    headers = headers | {"content-encoding": "gzip", "vary": vary}
    return Response(response.status, headers=headers, body=gzip.compress(response.body, 1, mtime=0))
