"""Rewrites the schemas of OpenAPI 3.0 and 3.1, however untidy, in one well-formed dialect.

A keyword whose value makes no sense is left out. References below `properties`, `items` and
`additionalProperties` stay. Those in `allOf`, `anyOf`, `oneOf` and `not` are replaced, and
one that leads back to a schema that contains it counts as anything.
"""

from typing import Any

from nfsim.datatypes.base import Object
from nfsim.rig.openapi.files import Files, mapping, sequence
from nfsim.rig.openapi.reading import absolute

REFERENCE = "x-reference"
"""The key under which a named schema has the reference that leads to it."""
COMBINATIONS = ("allOf", "anyOf", "oneOf")

_MAX_NESTING = 40  # schemas within schemas, without a reference that stays
_TYPES = ("string", "integer", "number", "boolean", "array", "object", "null")
_BOUNDS = ("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum")
_SIZES = ("minLength", "maxLength", "minItems", "maxItems", "minProperties", "maxProperties")
_PLAIN: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("nullable", "readOnly", "writeOnly", "uniqueItems", "deprecated"), (bool,)),
    **dict.fromkeys(("pattern", "format"), (str,)),
    **dict.fromkeys(("default", "example"), (str, int, float, bool)),
    **dict.fromkeys((*_BOUNDS, "multipleOf"), (int, float)),
    **dict.fromkeys(_SIZES, (int,)),
    "enum": (list,),
}


class Rewritten(dict[str, Any]):
    """A schema in this dialect."""


def name_of(schema: Object) -> str:
    """The name of a rewritten schema, or nothing if it has none."""
    return str(schema.get(REFERENCE, "")).rpartition("/")[2]


def rewritten(files: Files, node: Any, within: tuple[str, ...] = ()) -> Object:
    """`within` has one item for each schema that this one is part of: its reference, or ""."""
    raw, reference = files.followed(node)
    if not isinstance(raw, dict) or (reference and reference in within):
        return Rewritten()
    if len(within) > _MAX_NESTING:
        return Rewritten()
    within = (*within, reference)
    schema = _type(raw) | _plain_keywords(raw) | _members(files, raw, within)
    for keyword in COMBINATIONS:
        if branches := sequence(raw.get(keyword)):
            schema[keyword] = [rewritten(files, branch, within) for branch in branches]
            if keyword == "oneOf" and _overlap(schema[keyword]):
                schema.setdefault("allOf", []).append(Rewritten(anyOf=schema.pop(keyword)))
    if excluded := rewritten(files, raw.get("not"), within):
        schema["not"] = excluded
    if isinstance(name := mapping(raw.get("discriminator")).get("propertyName"), str):
        file = next((each for each in reversed(within) if each), "").partition("#")[0]
        targets = mapping(raw["discriminator"].get("mapping")).items()
        schema["discriminator"] = name, {tag: _target(str(to), file) for tag, to in targets}
    return Rewritten(schema | {REFERENCE: reference} if reference and schema else schema)


def _overlap(branches: list[Object]) -> bool:
    """Whether the values that a `oneOf` is meant for would fit two of its branches."""
    demands = {"required", "minProperties", "additionalProperties", "not", *COMBINATIONS}
    undemanding = [b for b in branches if b.get("type") == "object" and demands.isdisjoint(b)]
    return not all(branches) or len(undemanding) > 1


def _target(text: str, file: str) -> str:
    return absolute(text if "#" in text else f"#/components/schemas/{text}", file)


def _type(raw: Object) -> Object:
    named = sequence(raw.get("type")) or [raw.get("type")]
    types = [str(each).lower() for each in named if str(each).lower() in _TYPES]
    schema: Object = {"nullable": True} if "null" in types and types[1:] else {}
    types = [each for each in types if each != "null"] or types
    return schema | {"type": types if types[1:] else types[0]} if types else schema


def _plain_keywords(raw: Object) -> Object:
    schema = {key: value for key, value in raw.items() if type(value) in _PLAIN.get(key, ())}
    for bound, exclusive in zip(_BOUNDS[:2], _BOUNDS[2:], strict=True):
        if raw.get(exclusive) is True and bound in schema:
            schema[exclusive] = schema.pop(bound)
    if "const" in raw:
        schema["enum"] = [raw["const"]]
    if raw.get("type") == "string" and "enum" in schema:  # an unquoted 1 or TRUE is meant as text
        schema["enum"] = [each for value in schema["enum"] for each in _as_texts(value)]
    if schema.get("enum") == []:
        del schema["enum"]
    if schema.get("multipleOf", 1) <= 0:
        del schema["multipleOf"]
    return schema


def _as_texts(value: Any) -> list[Any]:
    if isinstance(value, bool):
        return [str(value).upper(), str(value).lower()]
    return [str(value) if isinstance(value, int | float) else value]


def _members(files: Files, raw: Object, within: tuple[str, ...]) -> Object:
    def member(node: Any) -> Object:
        is_reference = isinstance(mapping(node).get("$ref"), str)
        return node if is_reference else rewritten(files, node, ("",) * len(within))

    schema: Object = {}
    if properties := mapping(raw.get("properties")):
        schema["properties"] = {name: member(each) for name, each in properties.items()}
    if required := sequence(raw.get("required")):
        schema["required"] = list(dict.fromkeys(map(str, required)))
    if isinstance(raw.get("items"), dict):
        schema["items"] = member(raw["items"])
    others = True if "patternProperties" in raw else raw.get("additionalProperties")
    if isinstance(others, bool | dict):
        schema["additionalProperties"] = others if isinstance(others, bool) else member(others)
    # Errors are reported in the order of the keywords.
    return dict(sorted(schema.items(), key=lambda item: [*raw, item[0]].index(item[0])))
