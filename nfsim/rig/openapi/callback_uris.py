"""Finds a callback's URI in a subscription, by an expression that may be misspelt.

3GPP's files have `{request.body#/x}`, `{x}`, `{$request.body#x}`, wrong case, a level too many or
too few, and names that the schema does not have.
"""

import difflib
import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from nfsim.core.base.documents import pointer
from nfsim.core.validation.uses import Path

_MAX_DEPTH = 4
_MAX_MEMBERS = 5_000  # that are looked at in one subscription
_EXPRESSION = re.compile(r"\s*\{?([^{}]*)\}*(.*)", re.DOTALL)
_SOURCE = re.compile(r"^\$?(?:request|response)[./]?(?:body|query|header|path)?")
_CALLBACK_NAME = re.compile(r"notif|callback|cbur[il]", re.IGNORECASE)


def suffix_of(expression: str) -> str:
    """The path that an expression appends to the URI."""
    return _parts(expression)[1]


def attribute_of(expression: str) -> str:
    """The name that an expression ends with, in lower case and without hyphens."""
    steps = _parts(expression)[0]
    return _plain(steps[-1]) if steps else ""


def find_uri(
    expression: str,
    document: Any,
    query: Mapping[str, Any],
    declared: Collection[str],
    taken: Collection[str],
) -> tuple[str, str] | None:
    """Return the place and the value.

    `declared` has the pointers that the subscription's schema knows, and `taken` the attributes
    that the operation's callbacks name.
    """
    steps, wanted = _parts(expression)[0], attribute_of(expression)
    texts = dict(_texts(document))
    if tuple(steps) in texts:
        return pointer(steps), texts[tuple(steps)]
    for name, value in query.items():
        if _plain(name) == wanted and isinstance(value, str):
            return f"query {name}", value
    if pointer(steps) in declared:
        return None  # the expression is right, and the subscriber does not want this callback
    found = [path for path in texts if _plain(_name(path)) == wanted]
    if not found and not any(_plain(each.rpartition("/")[2]) == wanted for each in declared):
        found = [p for p in texts if _CALLBACK_NAME.search(_name(p)) and "://" in texts[p]]
        found = [path for path in found if _plain(_name(path)) not in taken]
        found.sort(key=lambda path: -_likeness(_plain(_name(path)), wanted))
    return (pointer(found[0]), texts[found[0]]) if found else None


def _parts(expression: str) -> tuple[list[str], str]:
    found = _EXPRESSION.fullmatch(expression)
    assert found  # it matches any text
    place, suffix = _SOURCE.sub("", found[1].strip()), found[2].strip()
    return [step for step in re.split(r"[#/.$\s]+", place) if step], suffix


def _texts(document: Any) -> Iterator[tuple[Path, str]]:
    """The members that are text, the outermost first."""
    pending: list[tuple[Path, Any]] = [((), document)]
    for path, value in pending:
        if isinstance(value, str) and value and path:
            yield path, value
        elif isinstance(value, dict | list) and len(path) < _MAX_DEPTH:
            members = value.items() if isinstance(value, dict) else enumerate(value[:10])
            room = range(_MAX_MEMBERS - len(pending))
            pending += (((*path, key), each) for (key, each), _ in zip(members, room, strict=False))


def _name(path: Path) -> str:
    return next((step[:100] for step in reversed(path) if isinstance(step, str)), "")


def _plain(name: str) -> str:
    return name.replace("-", "").replace("_", "").lower()


def _likeness(one: str, other: str) -> float:
    return difflib.SequenceMatcher(None, one, other).quick_ratio()
