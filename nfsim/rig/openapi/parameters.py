"""Reads the text of a parameter as the JSON value that its schema describes."""

import re
from typing import Any

from nfsim.core.api.query import list_items, unescape
from nfsim.core.base.documents import JsonError, parse_json
from nfsim.core.http.messages import Problem
from nfsim.core.validation.validator import Validator
from nfsim.datatypes.base import Object
from nfsim.rig.openapi.description import Parameter
from nfsim.rig.openapi.schemas import Schemas

_NUMBER = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?")
_STRUCTURES = {"object", "array"}


def text_value(text: str, schema: Object | None, schemas: Schemas) -> Any:
    """The value of a path variable, a header or a field of a form, whose text is unescaped."""
    kinds = schemas.kinds(schema)
    if "array" in kinds and not text.startswith("["):
        items = _items_of(schema, schemas)
        return [_scalar(item.strip(), schemas.kinds(items)) for item in text.split(",")]
    if kinds & _STRUCTURES and text.startswith(("{", "[")):
        try:
            return parse_json(text.encode(errors="replace"), 100)
        except JsonError:
            return text
    return _scalar(text, kinds)


def query_value(
    values: list[str], parameter: Parameter, schemas: Schemas, validator: Validator
) -> Any:
    """The value of a query parameter, in the spellings that the built-in NFs take."""
    name, at = parameter.name, f"query {parameter.name}"
    kinds = schemas.kinds(parameter.schema)
    inner = schemas.kinds(_items_of(parameter.schema, schemas))
    if "array" in kinds and not inner & _STRUCTURES:
        items = [item for value in values for item in list_items(name, value, free_text=False)]
        if not items:
            raise Problem.malformed(at, "has no item")
        return [_scalar(item, inner) for item in items]
    texts = list(dict.fromkeys(unescape(name, value) for value in values))
    if "array" in kinds and not parameter.is_json and texts[0].startswith("{"):
        return validator.parse(f"[{','.join(texts)}]".encode(), at)  # OpenAPI's style for a list
    if texts[1:]:
        raise Problem.malformed(at, "is given more than once")
    is_quoted = parameter.is_json and texts[0].startswith(('"', "{", "["))
    if is_quoted or (kinds & _STRUCTURES and (kinds <= _STRUCTURES or texts[0][:1] in "{[")):
        return validator.parse(texts[0].encode(), at)
    return _scalar(texts[0], kinds)


def _items_of(schema: Object | None, schemas: Schemas) -> Any:
    return next((each["items"] for each in schemas.alternatives(schema) if "items" in each), None)


def _scalar(text: str, kinds: set[str]) -> Any:
    if "string" in kinds:
        return text
    if kinds & {"integer", "number"} and (number := _NUMBER.fullmatch(text)):
        return float(text) if number[1] else int(text)
    return {"true": True, "false": False}.get(text, text) if "boolean" in kinds else text
