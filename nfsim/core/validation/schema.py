"""JSON Schema generated from the Structs, which are the one definition of each message."""

from collections.abc import Iterable, Iterator
from typing import Any

import msgspec
from msgspec import inspect

from nfsim.datatypes.base import Choice, Message, Object
from nfsim.datatypes.times import DateTime


def generate(kinds: Iterable[Any], ref_prefix: str = "#/$defs/") -> tuple[list[Object], Object]:
    """Return a schema for each type, and the named schemas that those refer to."""
    kinds = list(kinds)
    schemas, components = msgspec.json.schema_components(
        kinds, schema_hook=_custom, ref_template=ref_prefix + "{name}"
    )
    # Components are renamed when two classes share a name, so find each by its title and fields.
    choices = {
        (struct.__name__, struct.__struct_encode_fields__): struct.choices
        for struct in _messages(inspect.multi_type_info(kinds), set())
    }
    for component in components.values():
        key = (component.get("title", ""), tuple(component.get("properties", ())))
        if choices.get(key):
            component["allOf"] = [_choice_schema(choice) for choice in choices[key]]
    return list(schemas), components


def standalone(kind: Any) -> Object:
    (schema,), components = generate([kind])
    return schema | {"$defs": components}


def _custom(kind: type) -> Object:
    if kind is not DateTime:
        raise NotImplementedError(kind)
    return {"type": "string", "format": "date-time"}


def _choice_schema(choice: Choice) -> Object:
    options: list[Object] = [{"required": [name]} for name in choice.names]
    if not choice.required:
        options.append({"not": {"anyOf": list(options)}})
    return {"description": str(choice), "oneOf" if choice.exclusive else "anyOf": options}


def _messages(infos: Iterable[Any], seen: set[type]) -> Iterator[type[Message]]:
    for info in infos:
        if isinstance(info, inspect.StructType):
            if info.cls not in seen:
                seen.add(info.cls)
                if issubclass(info.cls, Message):
                    yield info.cls
                yield from _messages((field.type for field in info.fields), seen)
        elif isinstance(info, inspect.UnionType):
            yield from _messages(info.types, seen)
        else:
            inner = (getattr(info, name, None) for name in ("type", "item_type", "value_type"))
            yield from _messages(filter(None, inner), seen)
