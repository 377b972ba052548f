"""Answers whose JSON holds a long array. They are encoded off the loop, a piece at a time."""

import asyncio
from collections.abc import AsyncGenerator, Iterable, Iterator, Mapping
from typing import Any

from nfsim.core.base.documents import dump_json
from nfsim.core.http.messages import Response, json_response
from nfsim.datatypes.base import Object

_PIECE_BYTES = 1_000_000  # an answer of one piece is sent whole, with a Content-Length
_SLICE_CHARACTERS = 2**18  # each may take six bytes


async def array_response(
    document: Object, items: Iterable[Object], headers: Mapping[str, str] | None = None
) -> Response:
    """`document`, with `items` in its only array, which is empty. They are read on a thread."""
    start, end = dump_json(document).split(b"[]")
    texts = _texts(start, items, end)
    first, is_last = await asyncio.to_thread(_next_piece, texts)
    if is_last:
        return json_response(200, first, headers)

    async def pieces(piece: bytes) -> AsyncGenerator[bytes, None]:
        while piece:
            yield piece
            del piece  # before the next one is made, since each may be large
            piece, _ = await asyncio.to_thread(_next_piece, texts)

    response = json_response(200, b"", headers)
    response.stream = pieces(first)
    return response


def _texts(start: bytes, items: Iterable[Object], end: bytes) -> Iterator[bytes]:
    yield start + b"["
    separator = b""
    for item in items:
        yield separator
        yield from _encoded(item)
        separator = b","
        del item  # before the next one is made, since each may be large
    yield b"]" + end


def _encoded(value: Any) -> Iterator[bytes]:
    """A value as JSON, with long texts in slices: no other thread runs while one is encoded."""
    if not ((isinstance(value, list) and value) or _has_long_text(value)):
        yield dump_json(value)
    elif isinstance(value, str):
        yield b'"'
        for start in range(0, len(value), _SLICE_CHARACTERS):
            yield dump_json(value[start : start + _SLICE_CHARACTERS])[1:-1]
        yield b'"'
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield b"," if index else b"["
            yield from _encoded(item)
        yield b"]"
    else:
        for index, (name, member) in enumerate(value.items()):
            yield b"%b%b:" % (b"," if index else b"{", dump_json(name))
            yield from _encoded(member)
        yield b"}"


def _has_long_text(value: Any) -> bool:
    if isinstance(value, dict | list):
        return any(map(_has_long_text, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str) and len(value) > _SLICE_CHARACTERS


def _next_piece(texts: Iterator[bytes]) -> tuple[bytes, bool]:
    """The piece, and whether it is known to be the last."""
    taken, size = [], 0
    for text in texts:
        taken.append(text)
        size += len(text)
        if size > _PIECE_BYTES:
            return b"".join(taken), False
    return b"".join(taken), True
