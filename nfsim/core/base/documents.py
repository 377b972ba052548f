"""Plain JSON documents: parsed once and strictly, then stored, patched and returned whole."""

import json
import math
import re
from collections.abc import Iterable
from typing import Any, NoReturn

import msgspec

_POINTER = re.compile(r"(?:/(?:[^/~]|~[01])*+)*+")
_SURROGATE_ESCAPE = re.compile(rb"\\u[dD][89a-fA-F]")


class JsonError(ValueError):
    """A text is not acceptable JSON. The message lacks its subject, as in "is not JSON"."""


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


def _refuse_constant(name: str) -> NoReturn:
    raise JsonError(f"has {name}, which is not JSON")


_DECODER = json.JSONDecoder(
    object_pairs_hook=_object_without_duplicates,
    parse_float=_finite_float,
    parse_constant=_refuse_constant,
)


def parse_json(raw: bytes, max_depth: int) -> Any:
    """Parse untrusted JSON, refusing what could not be returned unchanged (TS 29.501 6.2)."""
    too_deep = f"is nested deeper than {max_depth} levels (limits.json_depth)"
    try:
        document = _DECODER.decode(raw.decode())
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
            if isinstance(node, dict | list)
            for child in (node.values() if isinstance(node, dict) else node)
            if isinstance(child, dict | list)
        ]
        if not level:
            return False
    return True


def dump_json(document: Any) -> bytes:
    return msgspec.json.encode(document)


def load_json(stored: bytes | str) -> Any:
    """Read JSON that nfsim wrote itself."""
    return msgspec.json.decode(stored)


def pointer(steps: Iterable[str | int]) -> str:
    """The JSON pointer (RFC 6901) for a path of names and indexes."""
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in steps)


def pointer_steps(text: str) -> list[str] | None:
    """The unescaped steps of a JSON pointer (RFC 6901), or None if it is not one."""
    if not _POINTER.fullmatch(text):
        return None
    return [step.replace("~1", "/").replace("~0", "~") for step in text.split("/")[1:]]
