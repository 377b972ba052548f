"""Query strings, decoded by the types that a route declares."""

import contextlib
import functools
import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote

import msgspec
from msgspec import inspect

from nfsim.core.api.routes import Required
from nfsim.core.http.messages import Problem
from nfsim.core.validation.validator import Validator

# A plus stands for a space, unless it starts the UTC offset of a time.
_COLON = "(?::|%3[Aa])"
_TIME_WITH_OFFSET = (
    rf"\d\d{_COLON}\d\d(?:\.\d+)?\+\d\d{_COLON}\d\d"
    rf"|T\d\d{_COLON}\d\d{_COLON}\d\d(?:\.\d+)?\+\d\d"
)
_PLUS_FOR_SPACE = re.compile(rf"({_TIME_WITH_OFFSET})|\+")
# No item of a list in a 3GPP API holds any of these, so they can only stand between items.
_SEPARATORS = re.compile(r"(?:[,|\s]|%2[Cc])+")
_NO_ITEM = re.compile(r"""null|None|undefined|<nil>|.*[][{}()"';].*""")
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


@functools.cache
def _takes_empty_text(kind: Any) -> bool:
    """Whether a type says that it may be empty, as a feature mask does."""
    info = inspect.type_info(kind)
    info = info.type if isinstance(info, inspect.Metadata) else info
    if isinstance(info, inspect.LiteralType):
        return "" in info.values
    return isinstance(info, inspect.StrType) and bool(info.pattern and re.search(info.pattern, ""))


@functools.cache
def _may_be_a_list(kind: Any) -> bool:
    info = inspect.type_info(kind)
    options = info.types if isinstance(info, inspect.UnionType) else (info,)
    return any(isinstance(each, inspect.ListType) for each in options)


def is_unset(values: list[str], kind: Any) -> bool:
    """Whether a parameter has the empty value that clients send for one that was not set."""
    if _may_be_a_list(kind):
        return all(unquote(value) in ("", "[]") for value in values)
    return not any(values) and not _takes_empty_text(kind)


def decode_query(
    given: Mapping[str, list[str]],
    declared: Mapping[str, Any],
    validator: Validator,
    *,
    free_text: bool = True,
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Decode the declared parameters that are present, as typed views and as plain documents.

    `free_text` is for an API that is not 3GPP's, where text may be empty or hold any character.
    """
    views, documents = {}, {}
    for name, declaration in declared.items():
        required = isinstance(declaration, Required)
        kind = declaration.kind if required else declaration
        values = given.get(name)
        if values and is_unset(values, kind) and not (free_text and kind is str):
            form, many = style(kind)
            if validator.removal and (many or form == "json"):
                reason = "is empty, and without it more might be removed"
                raise Problem.malformed(f"query {name}", reason)
            values = None
        if values:
            document = documents[name] = _document(name, values, kind, validator, free_text)
            views[name] = validator.convert(document, kind, f"query {name}")
        elif required:
            raise Problem.missing(f"query {name}")
    return views, documents


def _document(
    name: str, values: list[str], kind: Any, validator: Validator, free_text: bool
) -> Any:
    form, many = style(kind)
    if many:
        free_text = free_text and form == "text"
        items = [item for value in values for item in list_items(name, value, free_text=free_text)]
        if not items:
            raise Problem.malformed(f"query {name}", "has no item")
        return [_scalar(name, item, form, validator) for item in items]
    texts = {unescape(name, value) for value in values}
    if len(texts) > 1:
        raise Problem.malformed(f"query {name}", "is given more than once")
    if form == "json":
        return validator.parse(texts.pop().encode(), f"query {name}")
    return _scalar(name, texts.pop(), form, validator)


def list_items(name: str, value: str, *, free_text: bool) -> list[str]:
    """Split one percent-encoded value of a list, in any spelling that has only one reading."""
    text = unescape(name, value)
    if free_text:
        with contextlib.suppress(msgspec.DecodeError):
            return msgspec.json.decode(text, type=list[str])
        # A sender that leaves some commas bare has encoded the others because they are text.
        items = [unescape(name, i) for i in value.split(",")] if "," in value else text.split(",")
        return items if text else []
    if text.startswith("[") and text.endswith("]"):  # as JSON, Go, Java and Python print a list
        text = text[1:-1]
    items = [_unquoted(item) for item in _SEPARATORS.split(text) if item]
    if not all(items) or any(map(_NO_ITEM.fullmatch, items)):
        raise Problem.malformed(f"query {name}", "must be a list with commas between its items")
    return items


def _unquoted(item: str) -> str:
    return item[1:-1] if len(item) > 1 and item[0] == item[-1] and item[0] in "\"'" else item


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
