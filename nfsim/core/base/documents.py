"""Plain JSON documents: parsed once and strictly, then stored, patched and returned whole."""

import functools
import gc
import hashlib
import json
import math
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NoReturn

import msgspec

from nfsim.core.base.settings import JSON_VALUES

_POINTER = re.compile(r"(?:/(?:[^/~]|~[01])*+)*+")
_SURROGATE_ESCAPE = re.compile(rb"\\u[dD][89a-fA-F]")
_CONTAINERS = (dict, list)
_AS_ARRAYS = bytes.maketrans(b"{}", b"[]")
_COUNTED_AT_ONCE = 2**16  # bytes; it bounds the memory for counting
_NOT_OF_OBJECTS = bytes(set(range(256)) - set(b"{:}"))
_LARGE_BYTES = 100_000
_MAX_DIGITS = 309  # those of the largest float. An integer costs the square of its digits.
_AS_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_TOO_MANY_DIGITS = b"0" * (_MAX_DIGITS + 1)


class JsonError(ValueError):
    """A text is not acceptable JSON. The message lacks its subject, as in "is not JSON"."""


class TooManyValues(JsonError):
    def __init__(self, limit: int) -> None:
        super().__init__(f"has more than {limit} values (limits.json_values)")


class TooManyMembers(JsonError):
    def __init__(self, limit: int) -> None:
        super().__init__(f"has an object with more than {limit} members (limits.json_values)")


def _object_without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) != len(pairs):
        seen: set[str] = set()
        for name, _ in pairs:
            if name in seen:
                raise JsonError(f"has the name {name!r} twice in one object")
            seen.add(name)
    return members


def _finite_float(text: str) -> float:
    number = float(text)
    if math.isinf(number):
        raise JsonError(f"has the number {text[:40]}, which is out of range")
    return number


def _short_int(text: str) -> int:
    if len(text.lstrip("-")) > _MAX_DIGITS:
        reason = f"the integer {text[:20]}… has more than {_MAX_DIGITS} digits"
        raise JsonError(f"is not JSON within the limits: {reason}")
    return int(text)


def _refuse_constant(name: str) -> NoReturn:
    raise JsonError(f"has {name}, which is not JSON")


_decoder = functools.partial(
    json.JSONDecoder,
    object_pairs_hook=_object_without_duplicates,
    parse_float=_finite_float,
    parse_constant=_refuse_constant,
)
_DECODER = _decoder()
_SLOWER_DECODER = _decoder(parse_int=_short_int)


def has_more_values(raw: bytes, limit: int) -> bool:
    """Whether JSON text has more than `limit` objects, arrays and scalars. It is not parsed."""
    if len(raw) <= 2 * limit or raw.count(b",") + raw.count(b"[") + raw.count(b"{") < limit:
        return False
    return count_values(raw, limit) > limit


def count_values(raw: bytes, enough: float = math.inf) -> int:
    """The number of values in JSON text. Counting may stop once it is past `enough`.

    Each value but the outermost follows a comma, or the opening of a container that is not empty.
    """
    text = raw.translate(_AS_ARRAYS, b" \t\r\n").replace(b"[]", b"")
    count = 1
    for piece in _outside_strings(text):
        count += piece.count(b",") + piece.count(b"[")
        if count > enough:
            break
    return count


def _outside_strings(raw: bytes) -> Iterator[bytes]:
    """JSON text without its strings, in pieces."""
    text = raw.replace(b"\\\\", b"").replace(b'\\"', b"")  # now each quote starts or ends a string
    quotes = 0
    for start in range(0, len(text), _COUNTED_AT_ONCE):
        pieces = text[start : start + _COUNTED_AT_ONCE].split(b'"')
        yield b"".join(pieces[quotes % 2 :: 2])
        quotes += len(pieces) - 1


def max_members(max_values: int) -> int:
    """Of one object. No other thread can run while it is parsed, which takes 2 µs a member."""
    return max(max_values, JSON_VALUES) // 10


def has_wider_object(raw: bytes, limit: int) -> bool:
    """Whether an object in JSON text has more than `limit` members. It is not parsed."""
    if raw.count(b":") <= limit:
        return False
    marks = b"".join(piece.translate(None, _NOT_OF_OBJECTS) for piece in _outside_strings(raw))
    members = [0]  # so far, in each object that is open
    for first_part in marks.split(b"{"):
        own, *later_parts = first_part.split(b"}")
        members.append(len(own))
        for part in later_parts:  # each follows the end of an object, and is its parent's
            if members.pop() > limit:
                return True
            members[-1:] = [sum(members[-1:]) + len(part)]
    return max(members) > limit


def _decode(decode: Callable[[Any], Any], text: bytes | str) -> Any:
    """Parsing makes many containers and no garbage. Collecting meanwhile would triple its time."""
    if len(text) < _LARGE_BYTES or not gc.isenabled():
        return decode(text)
    gc.disable()
    try:
        return decode(text)
    finally:
        gc.enable()


def parse_json(raw: bytes, max_depth: int, max_values: int = JSON_VALUES) -> Any:
    """Parse untrusted JSON, refusing what could not be returned unchanged (TS 29.501 6.2)."""
    if has_more_values(raw, max_values):
        raise TooManyValues(max_values)
    if len(raw) > _LARGE_BYTES and has_wider_object(raw, max_members(max_values)):
        raise TooManyMembers(max_members(max_values))
    too_deep = f"is nested deeper than {max_depth} levels (limits.json_depth)"
    decoder = _SLOWER_DECODER if _TOO_MANY_DIGITS in raw.translate(_AS_ZEROS) else _DECODER
    try:
        document = _decode(decoder.decode, raw.decode())
    except JsonError:
        raise
    except RecursionError:
        raise JsonError(too_deep) from None
    except UnicodeDecodeError as error:
        raise JsonError(f"is not UTF-8 at byte {error.start}") from None
    except ValueError as error:
        raise JsonError(f"is not JSON: {error}") from None
    if raw.count(b"{") + raw.count(b"[") > max_depth and deeper_than(document, max_depth):
        raise JsonError(too_deep)
    if _SURROGATE_ESCAPE.search(raw):
        try:
            dump_json(document)
        except UnicodeEncodeError:
            raise JsonError("has a lone surrogate in a string") from None
    return document


def deeper_than(document: Any, limit: int) -> bool:
    level = [document]
    for _ in range(limit):
        level = [
            child
            for node in level
            if isinstance(node, _CONTAINERS)
            for child in (node.values() if isinstance(node, dict) else node)
            if isinstance(child, _CONTAINERS)
        ]
        if not level:
            return False
    return True


def member_of(raw: bytes, name: str, kind: Any) -> Any:
    """One scalar member of a peer's JSON object, or None if it has none of that type.

    The other members are skipped, so that it does not matter how many values they hold.
    """
    try:
        return _member_decoder(name, kind).decode(raw).value
    except (ValueError, RecursionError):
        return None


@functools.cache
def _member_decoder(name: str, kind: Any) -> msgspec.json.Decoder[Any]:
    holder = msgspec.defstruct("Holder", [("value", kind)], rename={"value": name})
    return msgspec.json.Decoder(holder)


def dump_json(document: Any) -> bytes:
    """Encode a plain document as compact JSON."""
    return msgspec.json.encode(document)


def load_json(stored: bytes | str) -> Any:
    """Read JSON that nfsim wrote itself."""
    return _decode(msgspec.json.decode, stored)


def digest_json(document: Any) -> bytes:
    """The SHA-256 of a JSON document, whatever the order of its members. It may be stored."""
    return hashlib.sha256(json.dumps(document, sort_keys=True, default=str).encode()).digest()


def pointer(steps: Iterable[str | int]) -> str:
    """The JSON pointer (RFC 6901) for a path of names and indexes."""
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in steps)


def pointer_steps(text: str) -> list[str] | None:
    """The unescaped steps of a JSON pointer (RFC 6901), or None if it is not one."""
    if not _POINTER.fullmatch(text):
        return None
    return [step.replace("~1", "/").replace("~0", "~") for step in text.split("/")[1:]]
