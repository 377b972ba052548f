"""Finding the attributes of a request that are unknown, refused or without effect."""

import functools
import threading
from collections.abc import Iterator, Mapping
from typing import Any

import msgspec
from msgspec import UNSET, inspect

from nfsim.core.base.conversion import type_info
from nfsim.core.base.errors import closest
from nfsim.datatypes.uses import Use, Uses

QUERY, BODY = "query", "body"

UsesByType = Mapping[Any, Uses]
"""By Message type. The key "query" is for parameters, and "body" for a body without a type."""

Path = tuple[str | int, ...]

_HONOURED = Use.honoured()
_LONGEST_SUGGESTED = 60  # characters of an unknown name; comparing longer ones is slow


class Attribute(msgspec.Struct, frozen=True):
    use: Use
    inner: "Shape | None" = None
    """Set if it is honoured and holds objects that have attributes of their own."""
    is_field: bool = True
    """Whether it is a field of its Message, and so is validated."""


class ObjectShape:
    """All the attributes that one type of object has in one operation."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.attributes: dict[str, Attribute] = {}
        self._plain: set[str] = set()
        """The attributes that there is nothing to report about, at any depth."""

    def add(self, name: str, attribute: Attribute) -> None:
        self.attributes[name] = attribute
        use = attribute.use
        silent = use.state in ("honoured", "stored") or use.by_handler or not use.reported
        if silent and not attribute.inner:
            self._plain.add(name)

    def findings(self, value: Any, path: Path = ()) -> Iterator["Finding"]:
        """Each attribute to report or refuse. `value` need not be valid."""
        if type(value) is not dict or self._plain.issuperset(value):
            return
        for name, member in value.items():
            if name in self._plain or member is None:
                continue
            attribute = self.attributes.get(name)
            if attribute is None:
                yield Finding((*path, name), self, None)
            elif attribute.inner:
                yield from attribute.inner.findings(member, (*path, name))
            elif attribute.use.default is UNSET or member != attribute.use.default:
                yield Finding((*path, name), self, attribute.use)


class Finding(msgspec.Struct, frozen=True):
    path: Path
    holder: ObjectShape
    use: Use | None
    """None if the attribute is unknown."""

    @property
    def reason(self) -> str:
        if self.use:
            return self.use.reason
        name = str(self.path[-1])
        meant = _closest(self.holder, name) if len(name) <= _LONGEST_SUGGESTED else None
        return f"unknown; did you mean {meant}?" if meant else "unknown"


@functools.lru_cache(maxsize=1_024)  # a client repeats its mistakes in every request
def _closest(shape: ObjectShape, name: str) -> str | None:
    return closest(name, shape.attributes)


class CollectionShape(msgspec.Struct, frozen=True):
    """A list or a map."""

    item: "Shape"
    is_map: bool

    def findings(self, value: Any, path: Path = ()) -> Iterator["Finding"]:
        if isinstance(value, dict if self.is_map else list):
            for key, item in value.items() if isinstance(value, dict) else enumerate(value):
                yield from self.item.findings(item, (*path, key))


Shape = ObjectShape | CollectionShape


class Shapes:
    """The shapes of the types in one operation. `overrides` take precedence over the types."""

    def __init__(self, overrides: UsesByType) -> None:
        self._overrides = overrides
        self._lock = threading.Lock()
        self._objects: dict[Any, ObjectShape] = {}
        self._by_kind: dict[Any, Shape | None] = {}

    def of(self, kind: Any) -> Shape | None:
        """None if a value of this type has no attributes that are told apart."""
        if kind not in self._by_kind:
            with self._lock:  # a write function, on another thread, may ask too
                self._by_kind[kind] = self._of_info(type_info(kind))
        return self._by_kind[kind]

    def untyped(self, key: str, kinds: Mapping[str, Any]) -> ObjectShape:
        """The shape of the query or of a body without a type. `kinds` are the declared members."""
        infos = {name: inspect.type_info(kind) for name, kind in kinds.items()}
        with self._lock:
            return self._object(key, key, infos, [])

    def _of_info(self, info: inspect.Type) -> Shape | None:
        if isinstance(info, inspect.Metadata):
            return self._of_info(info.type)
        if isinstance(info, inspect.UnionType):
            return next(filter(None, map(self._of_info, info.types)), None)
        if isinstance(info, inspect.CollectionType | inspect.DictType):
            is_map = isinstance(info, inspect.DictType)
            item = self._of_info(
                info.value_type if isinstance(info, inspect.DictType) else info.item_type
            )
            return item and CollectionShape(item, is_map)
        if not isinstance(info, inspect.StructType):
            return None
        fields = {field.encode_name: field.type for field in info.fields}
        known = self._objects.get(info.cls)
        return known or self._object(info.cls, info.cls.__name__, fields, info.cls.__mro__[::-1])

    def _object(
        self, key: Any, name: str, fields: Mapping[str, inspect.Type], classes: Any
    ) -> ObjectShape:
        shape = self._objects[key] = ObjectShape(name)  # first, since a type may hold itself
        uses = dict.fromkeys(fields, _HONOURED)
        declared = [vars(each).get("attribute_uses", {}) for each in classes]
        for table in (*declared, *(self._overrides.get(each, {}) for each in classes or [key])):
            uses |= {each: use for names, use in table.items() for each in names.split()}
        for attribute, use in uses.items():
            info = fields.get(attribute) if use.kind is None else inspect.type_info(use.kind)
            inner = self._of_info(info) if info and use.state == "honoured" else None
            shape.add(attribute, Attribute(use, inner, attribute in fields))
        return shape


def objects_in(shapes: list[Shape | None]) -> list[ObjectShape]:
    """Every type of object that honoured attributes lead to, the outermost first."""
    found: list[ObjectShape] = []
    pending = list(shapes)
    for shape in pending:
        if isinstance(shape, CollectionShape):
            pending.append(shape.item)
        elif shape and shape not in found:
            found.append(shape)
            pending += (attribute.inner for attribute in shape.attributes.values())
    return found
