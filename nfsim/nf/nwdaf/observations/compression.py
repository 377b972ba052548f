"""Unpacking gzip, bzip2 and xz in bounded pieces. A file's first bytes tell which it is."""

import re
from collections.abc import Iterator
from typing import Any

from nfsim.plugin import Problem, checkpoint

MAX_BYTES = 4_000_000_000  # of a file, also unpacked; keeps a mistake from filling the disk
PIECE_BYTES = 2**17  # of a file, parsed at a time
HEAD_BYTES = 10  # are enough to tell a format
_MAX_STREAMS = 1_000  # empty streams cost time, and no size limit catches them
_MAX_XZ_MEMORY = 2**27  # twice what `xz -9` needs

_MAGIC = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bzip2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"),
    "xz": re.compile(rb"\xfd7zXZ\x00"),
}


def compression_of(head: bytes) -> str | None:
    return next((name for name, magic in _MAGIC.items() if magic.match(head)), None)


def too_large() -> Problem:
    return Problem(413, None, f"the file's size exceeds the limit of {MAX_BYTES} bytes, unpacked")


def unpack(name: str, pieces: Iterator[bytes]) -> Iterator[bytes]:
    size = 0
    for piece in _streams(name, pieces):
        checkpoint()
        if (size := size + len(piece)) > MAX_BYTES:
            raise too_large()
        yield piece


def _streams(name: str, pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Packed files may be joined, as parallel packers do, with zeros between them."""
    data = b""
    for _ in range(_MAX_STREAMS + 1):
        while not (data := data.lstrip(b"\0")):
            checkpoint()
            if not (data := next(pieces, b"")):
                return
        stream, errors = _decompressor(name)
        while not stream.eof:
            try:
                piece = stream.decompress(data, PIECE_BYTES)
            except errors as error:
                raise Problem.malformed("", f"is not valid {name}: {error}") from None
            yield piece
            data = getattr(stream, "unconsumed_tail", b"")  # only zlib hands it back
            needs_input = not (stream.eof or data or piece)
            if needs_input and not (data := next(pieces, b"")):
                raise Problem.malformed("", f"is {name} that was cut short")
        data = stream.unused_data
    raise Problem.malformed("", f"has more than {_MAX_STREAMS:,} {name} streams")


def _decompressor(name: str) -> tuple[Any, type[Exception]]:
    """A decompressor, and the error that it raises. Some builds of Python lack bz2 or lzma."""
    if name == "bzip2":
        import bz2

        return bz2.BZ2Decompressor(), OSError
    if name == "xz":
        import lzma

        return lzma.LZMADecompressor(lzma.FORMAT_XZ, _MAX_XZ_MEMORY), lzma.LZMAError
    import zlib

    return zlib.decompressobj(wbits=31), zlib.error
