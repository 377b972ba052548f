"""Reads YAML without guessing types: an unquoted value is converted by its setting's type.

So `mcc: 001`, `sd: 010203` and `id: no` stay text, rather than becoming numbers or a boolean.
"""

import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from msgspec import inspect

from nfsim.core.base.errors import NfsimError, suggestion

_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NULLS = ("", "~", "null", "Null", "NULL")
_INTEGER = re.compile(r"[-+]?[0-9][0-9_]{0,30}")
_FLOAT = re.compile(r"[-+]?([0-9][0-9_]*\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?")
_JSON_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,18})(\.[0-9]+)?")
_MAPPING_TYPES = (inspect.StructType, inspect.DictType)
_MAX_FILE_BYTES = 64_000_000
# Aliases can multiply a small file without end.
_MAX_NODES = 2_000_000
_MAX_CHARACTERS = 64_000_000


class Unquoted(str):
    """An unquoted scalar, or the value of an environment variable."""


def read_yaml(path: str | PathLike[str]) -> Any:
    import yaml  # imported when first needed

    try:
        with Path(path).open("rb") as file:
            raw = file.read(_MAX_FILE_BYTES + 1)
        if len(raw) > _MAX_FILE_BYTES:
            raise NfsimError(f"{path} is larger than {_MAX_FILE_BYTES} bytes")
        root = yaml.compose(raw, yaml.BaseLoader)
        if root is None:
            return None
        _expanded_size(root, path, {})
        return _from_node(root, path)
    except OSError as error:
        raise NfsimError(f"cannot read {path}: {error.strerror}") from error
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise NfsimError(f"{path}{line}: {error.problem}") from error
    except yaml.YAMLError as error:
        raise NfsimError(f"{path} is not text in UTF-8 or UTF-16") from error
    except RecursionError:
        raise NfsimError(f"{path} is nested too deeply") from None


def _expanded_size(node: Any, path: object, known: dict[Any, tuple[int, int]]) -> tuple[int, int]:
    """The values and characters that a node stands for. Raises if they are too many."""
    if node.id == "scalar":
        return 1, len(node.value)
    if node not in known:  # an alias is the same node as its anchor
        values, characters = 1, 0
        for item in node.value:
            if node.id == "mapping":
                key, item = item
                characters += len(key.value)
            size = _expanded_size(item, path, known)
            values, characters = values + size[0], characters + size[1]
        if values > _MAX_NODES:
            raise NfsimError(f"{path} has more than {_MAX_NODES} values")
        if characters > _MAX_CHARACTERS:
            raise NfsimError(f"{path} has aliases that expand to over {_MAX_CHARACTERS} characters")
        known[node] = values, characters
    return known[node]


def _from_node(node: Any, path: object) -> Any:
    if node.id == "scalar":
        return node.value if node.style else Unquoted(node.value)
    if node.id == "sequence":
        return [_from_node(item, path) for item in node.value]
    merged: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for key, value in node.value:
        where = f"{path}, line {key.start_mark.line + 1}"
        if key.id != "scalar":
            raise NfsimError(f"{where}: a key must be plain text")
        if key.value in own:
            raise NfsimError(f"{where}: the key {key.value} is given twice")
        if key.value == "<<" and value.id == "mapping":
            merged |= _from_node(value, path)
        else:
            own[key.value] = _from_node(value, path)
    return merged | own


def coerce(value: Any, info: inspect.Type, key: str) -> Any:
    """Convert each Unquoted in `value` to the type in `info`, and refuse unknown keys by name."""
    if isinstance(info, inspect.Metadata):
        return coerce(value, info.type, key)
    if isinstance(info, inspect.UnionType):
        return _coerce_union(value, info, key)
    if isinstance(info, inspect.LiteralType):
        return _choice(value, info, key)
    if isinstance(value, str) and isinstance(info, inspect.IntType | inspect.FloatType):
        return _number(value, key)  # also if quoted, since templates often quote numbers
    if isinstance(value, Unquoted):
        return _scalar(value, info, key)
    if isinstance(value, Mapping):
        if isinstance(info, inspect.StructType):
            return _coerce_struct(value, info, key)
        inner = info.value_type if isinstance(info, inspect.DictType) else inspect.AnyType()
        return {str(name): coerce(item, inner, f"{key}.{name}") for name, item in value.items()}
    if isinstance(value, list | tuple):
        inner = info.item_type if isinstance(info, inspect.CollectionType) else inspect.AnyType()
        return [coerce(item, inner, f"{key}[{index}]") for index, item in enumerate(value)]
    return str(value) if isinstance(value, PathLike) else value


def _coerce_union(value: Any, info: inspect.UnionType, key: str) -> Any:
    if value is None or (info.includes_none and isinstance(value, Unquoted) and value in _NULLS):
        return None
    options = [option for option in info.types if not isinstance(option, inspect.NoneType)]
    if len(options) > 1 and isinstance(value, Mapping | list):
        fitting = inspect.CollectionType if isinstance(value, list) else _MAPPING_TYPES
        options = [option for option in options if isinstance(option, fitting)]
    return coerce(value, options[0] if len(options) == 1 else inspect.AnyType(), key)


def _coerce_struct(value: Mapping[str, Any], info: inspect.StructType, key: str) -> dict[str, Any]:
    fields = {field.encode_name: field.type for field in info.fields}
    prefix = f"{key}." if key else ""
    for name in value:
        if name not in fields:  # also in a 3GPP type, where a typo could drop a restriction
            raise NfsimError(f"unknown setting {prefix}{name}{suggestion(str(name), list(fields))}")
    return {
        name: coerce(item, fields.get(name, inspect.AnyType()), prefix + name)
        for name, item in value.items()
    }


def _choice(value: Any, info: inspect.LiteralType, key: str) -> Any:
    for choice in info.values:
        if str(choice).lower() == str(value).lower():
            return choice
    choices = ", ".join(map(str, info.values))
    raise NfsimError(f"setting {key}: {str(value)!r} is not one of {choices}")


def _number(text: str, key: str) -> float:
    if _INTEGER.fullmatch(text):
        return int(text.replace("_", ""))
    if _FLOAT.fullmatch(text):
        return float(text.replace("_", ""))
    raise NfsimError(f"setting {key}: {str(text)!r} is not a number")


def _scalar(text: Unquoted, info: inspect.Type, key: str) -> Any:
    if isinstance(info, inspect.BoolType):
        return _BOOLEANS.get(text.lower(), {"1": True, "0": False}.get(text, str(text)))
    if isinstance(info, inspect.CollectionType):
        items = [] if text in _NULLS else [Unquoted(item.strip()) for item in text.split(",")]
        return coerce(items, info, key)
    if isinstance(info, inspect.StructType | inspect.DictType):
        return {} if text in _NULLS else str(text)
    return _untyped_scalar(text) if isinstance(info, inspect.AnyType) else str(text)


def _untyped_scalar(text: Unquoted) -> Any:
    """Convert only what JSON would read as a number, a boolean or null. The rest stays text."""
    if number := _JSON_NUMBER.fullmatch(text):
        return float(text) if number[2] else int(text)
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    return None if text in _NULLS else str(text)
