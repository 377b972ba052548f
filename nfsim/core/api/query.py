"""Query strings, decoded by the types that a route declares."""

import functools
import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote

from msgspec import inspect

from nfsim.core.api.routes import Required
from nfsim.core.http.messages import Problem
from nfsim.core.validation.validator import Validator

# A plus stands for a space, unless it starts the UTC offset of a time.
_PLUS_FOR_SPACE = re.compile(r"(\d\d(?::|%3[Aa])\d\d(?:\.\d+)?\+\d\d(?::|%3[Aa])\d\d)|\+")
_NUMBER = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?")


def split_query(query: str) -> dict[str, list[str]]:
    """Group the values by name. The values stay percent-encoded."""
    found: dict[str, list[str]] = {}
    for pair in filter(None, query.split("&")):
        name, _, value = pair.partition("=")
        found.setdefault(unquote(name), []).append(value)
    return found


def unescape(name: str, value: str) -> str:
    if '"' not in value:  # JSON with bare quotes was not form-encoded, so its pluses are literal
        value = _PLUS_FOR_SPACE.sub(lambda found: found[1] or " ", value)
    try:
        return unquote(value, errors="strict")
    except UnicodeDecodeError:
        raise Problem.malformed(f"query {name}", "is not UTF-8") from None


@functools.cache
def style(kind: Any) -> tuple[str, bool]:
    """Tell how a type is written ("text", "number", "boolean" or "json"), and if it is a list."""
    info = inspect.type_info(kind)
    many = isinstance(info, inspect.ListType)
    item = info.item_type if isinstance(info, inspect.ListType) else info
    item = item.type if isinstance(item, inspect.Metadata) else item
    if isinstance(item, inspect.StrType | inspect.LiteralType | inspect.CustomType):
        return "text", many
    if isinstance(item, inspect.IntType | inspect.FloatType):
        return "number", many
    return ("boolean", many) if isinstance(item, inspect.BoolType) else ("json", False)


def decode_query(
    given: Mapping[str, list[str]], declared: Mapping[str, Any], validator: Validator
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Decode the declared parameters that are present, as typed views and as plain documents."""
    views, documents = {}, {}
    for name, declaration in declared.items():
        required = isinstance(declaration, Required)
        kind = declaration.kind if required else declaration
        if name in given:
            document = documents[name] = _document(name, given[name], kind, validator)
            views[name] = validator.convert(document, kind, f"query {name}")
        elif required:
            raise Problem.missing(f"query {name}")
    return views, documents


def _document(name: str, values: list[str], kind: Any, validator: Validator) -> Any:
    form, many = style(kind)
    if many:
        items = [item for value in values for item in value.split(",")]
        return [_scalar(name, unescape(name, item), form, validator) for item in items]
    if len(set(values)) > 1:
        raise Problem.malformed(f"query {name}", "is given more than once")
    text = unescape(name, values[0])
    if form == "json":
        return validator.parse(text.encode(), f"query {name}")
    return _scalar(name, text, form, validator)


def _scalar(name: str, text: str, form: str, validator: Validator) -> Any:
    if form == "number" and (number := _NUMBER.fullmatch(text)):
        return float(text) if number[1] else int(text)
    if form == "boolean" and text.lower() in ("true", "false"):
        if not text.islower():
            problem = Problem.malformed(f"query {name}", f"must be true or false, not {text}")
            validator.tolerate("boolean-as-text", problem)
        return text.lower() == "true"
    if name == "supported-features" and text == "{}":
        validator.tolerate(
            "features-as-object", Problem.malformed(f"query {name}", "must be hex digits")
        )
        return ""
    return text
