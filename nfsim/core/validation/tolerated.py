"""Finds the values that lenient mode keeps as they are, such as a host name without dots.

Their types let them into a typed view, since a stored document may hold them. So the stricter
pattern of 3GPP is checked here, on a walk that visits only the attributes that have such a type.
"""

import functools
import re
from collections.abc import Iterator
from typing import Any

import msgspec
from msgspec import inspect

from nfsim.core.base.conversion import type_info
from nfsim.core.validation.uses import Path
from nfsim.datatypes.base import TOLERATED, Object

_EACH = None  # in place of a name: every item of a list, or every value of a map


class _Node(msgspec.Struct, eq=False):
    schema: Object | None = None
    """Set for text of such a type."""
    children: list[tuple[str | None, "_Node"]] = msgspec.field(default_factory=list)


def find_tolerated(document: Any, kind: Any) -> list[tuple[Path, str, Object]]:
    """The path, value and schema of each such value, in a document that has a typed view."""
    root = _plan(kind)
    return list(_walk(root, document, ())) if root else []


def _walk(node: _Node, value: Any, path: Path) -> Iterator[tuple[Path, str, Object]]:
    if node.schema and isinstance(value, str) and not re.search(node.schema["pattern"], value):
        yield path, value, node.schema
    for name, child in node.children:
        if name is _EACH and isinstance(value, dict | list):
            for key, item in value.items() if isinstance(value, dict) else enumerate(value):
                yield from _walk(child, item, (*path, key))
        elif name is not _EACH and isinstance(value, dict) and name in value:
            yield from _walk(child, value[name], (*path, name))


@functools.cache
def _plan(kind: Any) -> _Node | None:
    """The parts of a type that lead to such text, or None if none does."""
    return _node(type_info(kind), {})


def _node(info: inspect.Type, structs: dict[type, _Node | None]) -> _Node | None:
    node = _Node()
    parts: list[tuple[str | None, inspect.Type]] = []
    if isinstance(info, inspect.Metadata):
        schema = info.extra_json_schema or {}
        return _Node(schema) if TOLERATED in schema else _node(info.type, structs)
    if isinstance(info, inspect.UnionType):
        return _either([found for each in info.types if (found := _node(each, structs))])
    if isinstance(info, inspect.StructType):
        if info.cls in structs:
            return structs[info.cls]
        structs[info.cls] = node  # first, since a type may hold itself
        parts = [(field.encode_name, field.type) for field in info.fields]
    elif isinstance(info, inspect.CollectionType):
        parts = [(_EACH, info.item_type)]
    elif isinstance(info, inspect.DictType):
        parts = [(_EACH, info.value_type)]
    node.children = [(name, child) for name, part in parts if (child := _node(part, structs))]
    if isinstance(info, inspect.StructType) and not node.children:
        structs[info.cls] = None
    return node if node.children else None


def _either(nodes: list[_Node]) -> _Node | None:
    if len(nodes) < 2:
        return nodes[0] if nodes else None
    schema = next((node.schema for node in nodes if node.schema), None)
    return _Node(schema, [child for node in nodes for child in node.children])
