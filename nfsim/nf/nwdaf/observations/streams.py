"""Reading a load on the store's scan threads, so that it never blocks the event loop."""

import asyncio
import tempfile
from collections.abc import AsyncGenerator, AsyncIterable, AsyncIterator, Iterator

from nfsim.nf.nwdaf.observations.compression import PIECE_BYTES
from nfsim.nf.nwdaf.observations.formats import FileReader
from nfsim.nf.nwdaf.observations.rows import RowReader
from nfsim.nf.nwdaf.observations.sources import is_text, read_source
from nfsim.plugin import Context, Row


async def read_off_the_loop(
    ctx: Context, pieces: Iterator[list[Row]]
) -> AsyncGenerator[list[Row], None]:
    while (rows := await ctx.store.scan(lambda _: next(pieces, None))) is not None:
        yield rows


async def read_body(
    ctx: Context, reader: RowReader, chunks: AsyncIterable[bytes], is_csv: bool
) -> AsyncGenerator[list[Row], None]:
    """Text is read as it arrives. Anything else, or a trace to be shifted, is saved first."""
    pieces = _pieces(chunks)
    piece = await anext(pieces)
    if is_text(piece) and not reader.mapping.shift:
        content = FileReader(reader, is_csv=is_csv)
        while len(piece) == PIECE_BYTES:
            yield await ctx.store.scan(lambda _, data: content.feed(data), piece)
            piece = await anext(pieces)
        yield await ctx.store.scan(lambda _: content.feed(piece, last=True))
        return
    with tempfile.TemporaryFile() as file:
        while piece:
            await asyncio.to_thread(file.write, piece)
            piece = await anext(pieces, b"")
        file.seek(0)
        async for rows in read_off_the_loop(ctx, read_source(reader, file, is_csv=is_csv)):
            yield rows


async def _pieces(chunks: AsyncIterable[bytes]) -> AsyncIterator[bytes]:
    """Each has PIECE_BYTES, but for the last, which has fewer."""
    buffer = bytearray()
    async for chunk in chunks:
        buffer += chunk
        while len(buffer) >= PIECE_BYTES:
            yield bytes(buffer[:PIECE_BYTES])
            del buffer[:PIECE_BYTES]
    yield bytes(buffer)
