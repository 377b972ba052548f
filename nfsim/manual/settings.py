"""settings.md: every key of the configuration, from the Structs that define them."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import msgspec
from msgspec import inspect

from nfsim.config import NRF, Config
from nfsim.core.base.settings import Settings
from nfsim.core.nrf.settings import NrfClientSettings
from nfsim.core.plugins.context import NfSettings
from nfsim.core.plugins.registry import PluginClass
from nfsim.datatypes.times import DateTime
from nfsim.demo.settings import DemoSettings
from nfsim.manual import source
from nfsim.manual.page import Page

_HEADER = ("Key", "Type", "Default", "Meaning")
_NO_REAL_BOUND = 10**9  # a maximum from here on only keeps a number within its machine type

Key = tuple[type, inspect.Field]
"""A field, with the Struct that has it."""


def settings_page(plugins: Sequence[PluginClass]) -> Page:
    page = Page("settings.md")
    sections = _Sections(page)
    own = ", ".join(f"[`{name}`](#{name})" for name in [*(p.name for p in plugins), "demo"])
    page.add(f"[The top level](#top-level) links to the general sections. The others are {own}.")
    sections.add("", _keys(Config, without=[NRF]), title="Top level")
    sections.add("<nf>", _keys(NfSettings), title="Every NF")
    for plugin in plugins:
        keys = _keys(plugin.settings_type, without=NfSettings.__struct_fields__)
        sections.add(plugin.name, _keys(NrfClientSettings) + keys if plugin.name == NRF else keys)
    sections.add("demo", _keys(DemoSettings))
    return page


class _Sections:
    """Writes a table for each section, and then one for each section inside it."""

    def __init__(self, page: Page) -> None:
        self._page = page
        self._paths: dict[type, str] = {}
        """Where each Struct is first used, which is where it is described."""

    def add(self, path: str, keys: Iterable[Key], title: str = "") -> None:
        rows, inner = [], []
        for owner, field in keys:
            name = f"{path}.{field.name}".lstrip(".")
            if (kind := _struct_in(field.type)) and kind not in self._paths:
                self._paths[kind] = name
                inner.append((name, kind))
            definitions = source.all_members(source.get(owner.__module__, owner.__name__))
            meaning = self._page.describe(name, definitions[field.name].docstring)
            rows.append((f"`{name}`", self._type(field.type), _default(field), meaning))
        self._page.add(f"{'###' if '.' in path else '##'} {title or path}")
        self._page.add_table(_HEADER, rows)
        for name, kind in inner:
            self.add(name, _keys(kind))

    def _type(self, info: inspect.Type) -> str:
        match info:
            case inspect.Metadata():
                return self._type(info.type)
            case inspect.UnionType():
                options = (each for each in info.types if not isinstance(each, inspect.NoneType))
                return " or ".join(map(self._type, options))
            case inspect.LiteralType():
                return ", ".join(f"`{value}`" for value in sorted(info.values, key=str))
            case inspect.IntType() | inspect.FloatType():
                return _number(info)
            case inspect.CollectionType():
                most = f", up to {info.max_length}" if info.max_length else ""
                return f"list of {self._type(info.item_type)}{most}"
            case inspect.DictType():
                is_free = isinstance(info.value_type, inspect.AnyType)
                return "mapping" if is_free else f"mapping to {self._type(info.value_type)}"
            case inspect.StructType() if info.cls in self._paths:
                return f"[section](#{self._paths[info.cls].replace('.', '')})"
            case inspect.StructType():
                return "mapping"
            case inspect.CustomType() if info.cls is DateTime:
                return "RFC 3339 time"
        return {inspect.StrType: "text", inspect.BoolType: "boolean"}.get(type(info), "any")


def _keys(kind: type, without: Sequence[str] = ()) -> list[Key]:
    info = inspect.type_info(kind)
    assert isinstance(info, inspect.StructType)
    return [(kind, field) for field in info.fields if field.name not in without]


def _struct_in(info: Any) -> type | None:
    """Find the section that a key takes, also in a list or a mapping. 3GPP's types are none."""
    if isinstance(info, inspect.StructType):
        return info.cls if issubclass(info.cls, Settings) else None
    inner = [getattr(info, name, None) for name in ("type", "item_type", "value_type")]
    found = map(_struct_in, filter(None, [*inner, *getattr(info, "types", ())]))
    return next(filter(None, found), None)


def _number(info: inspect.IntType | inspect.FloatType) -> str:
    name = "integer" if isinstance(info, inspect.IntType) else "number"
    if info.le is None or info.le >= _NO_REAL_BOUND:
        return name
    lowest = "up" if info.ge is None else f"{info.ge:g}"
    return f"{name}, {lowest} to {info.le:,.10g}"


def _default(field: inspect.Field) -> str:
    if field.required:
        return "required"
    has_factory = field.default_factory is not msgspec.NODEFAULT
    match field.default_factory() if has_factory else field.default:
        case bool(value):
            return f"`{json.dumps(value)}`"
        case int(value) | float(value):
            return f"{value:,}" if value >= 10_000 else str(value)
        case str(value):
            return f"`{value}`"
        case [_, *_] as items:
            return ", ".join(f"`{item}`" for item in items)
        case dict(mapping) if mapping:
            return f"`{json.dumps(mapping)}`"
    return ""
