"""The names in a query: other spellings of declared parameters, which must never be ignored."""

import functools
import re
from collections.abc import Mapping
from typing import Any

from msgspec import inspect

from nfsim.core.api.query import is_unset, style
from nfsim.core.api.routes import Required
from nfsim.core.base.errors import closest
from nfsim.core.http.messages import Problem

_ITEM = re.compile(r"(.+)\[[0-9]*\]")
_NAME = re.compile(r"[][\w.$-]*")

Given = dict[str, list[str]]
"""The values of each name, still percent-encoded."""


def with_lists_joined(given: Given, declared: Mapping[str, Any]) -> Given:
    """Read `name[]=a` and `name[0]=a` as `name=a`, where that is a list."""
    joined: Given = {}
    for name, values in given.items():
        item = _ITEM.fullmatch(name) if name not in declared else None
        is_item = item and item[1] in declared and style(_kind(declared[item[1]]))[1]
        joined.setdefault(item[1] if item and is_item else name, []).extend(values)
    return joined


def asks_for_nothing(name: str, values: list[str], declared: Mapping[str, Any]) -> bool:
    """Whether an undeclared parameter is empty, and no misspelling of one whose presence counts."""
    if not _NAME.fullmatch(name):  # a value without a name, or one that was escaped with its name
        return False
    flags = (each for each, kind in declared.items() if not is_unset([""], _kind(kind)))
    return not any(values) and closest(name, flags) is None


def refuse_other_spellings(unknown: list[str], declared: Mapping[str, Any]) -> None:
    """Raise a 400 for a name that stands for a declared parameter, or for a part of one."""
    spellings = {_plain(name): name for name in declared}
    parts = []
    for name in unknown:
        plain = _plain(re.split(r"[\[.=%]", name)[0])
        if plain in spellings:
            reason = f"is unknown; did you mean {spellings[plain]}?"
            raise Problem.at(f"query {name}", "INVALID_QUERY_PARAM", reason)
        if wholes := [each for each, kind in declared.items() if plain in _attributes(_kind(kind))]:
            parts.append((name, wholes))
    if parts:
        name, wholes = min(parts, key=lambda part: len(part[1]))  # the one that tells the most
        reason = f"is unknown; did you mean {' or '.join(wholes)}, whose value is JSON?"
        raise Problem.at(f"query {name}", "INVALID_QUERY_PARAM", reason)


def _plain(name: str) -> str:
    """The same for `tgt-ue`, `tgt_ue` and `tgtUe`, and for the singular and the plural."""
    return name.replace("-", "").replace("_", "").lower().removesuffix("s")


def _kind(declaration: Any) -> Any:
    return declaration.kind if isinstance(declaration, Required) else declaration


@functools.cache
def _attributes(kind: Any) -> tuple[str, ...]:
    """The names under which OpenAPI's default style sends the parts of a structure."""
    info = inspect.type_info(kind)
    info = info.types[0] if isinstance(info, inspect.UnionType) else info
    info = info.item_type if isinstance(info, inspect.ListType) else info
    info = info.value_type if isinstance(info, inspect.DictType) else info
    fields = info.fields if isinstance(info, inspect.StructType) else ()
    return tuple(_plain(field.encode_name) for field in fields)
