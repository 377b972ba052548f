"""Lists everything that is wrong with a document, using jsonschema, in plain words.

This takes a millisecond or more, so it runs only after msgspec's quick conversion has failed.
"""

import functools
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import jsonschema
from jsonschema import Draft202012Validator, ValidationError

from nfsim.core.base.documents import dump_json
from nfsim.core.validation import schema
from nfsim.core.validation.unset import Unset, blank_branches, is_blank
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import parse_time

MAX_VIOLATIONS = 200  # bounds the work and the answer for a document that is wrong all over

_BOUNDS = {
    "minimum": "must be at least {}",
    "maximum": "must be at most {}",
    "exclusiveMinimum": "must be more than {}",
    "exclusiveMaximum": "must be less than {}",
    "minItems": "must have at least {} item(s)",
    "maxItems": "must have at most {} item(s)",
    "minProperties": "must have at least {} attribute(s)",
    "maxProperties": "must have at most {} attribute(s)",
    "minLength": "must have at least {} character(s)",
    "maxLength": "must have at most {} character(s)",
    "uniqueItems": "must not repeat an item",
    "not": "has attributes that exclude each other",
}


@dataclass(frozen=True)
class Violation:
    path: tuple[str | int, ...]
    reason: str
    missing: bool = False
    value: Any = None
    schema: Any = None
    """The schema of the offending or missing value."""
    unset: tuple[Unset, ...] = ()
    """The blank optional attributes without which it would not arise."""
    absent_parameter: bool = False
    """Whether a whole query parameter is missing, rather than an attribute within a value."""


def time_format() -> jsonschema.FormatChecker:
    checker = jsonschema.FormatChecker(())

    @checker.checks("date-time", raises=ValueError)
    def _is_time(value: Any) -> bool:
        return not isinstance(value, str) or parse_time(value) is not None

    return checker


def _properties(validator: Any, properties: Object, instance: Any, parent: Object) -> Iterator[Any]:
    for error in Draft202012Validator.VALIDATORS["properties"](
        validator, properties, instance, parent
    ):
        if error.path[0] not in parent.get("required", ()):
            _note_blank(error, instance, properties[error.path[0]])
        yield error


def _values(validator: Any, wanted: Any, instance: Any, parent: Object) -> Iterator[Any]:
    """Check the values of a map. An empty list in it says the same as no entry."""
    for error in Draft202012Validator.VALIDATORS["additionalProperties"](
        validator, wanted, instance, parent
    ):
        if error.path and instance[error.path[0]] == [] and _is_list(wanted):
            _note_blank(error, instance, wanted)
        yield error


def _note_blank(error: Any, holder: Object, wanted: Any) -> None:
    """Note on an error the innermost blank attribute that it lies in, by its distance."""
    if not hasattr(error, "blank") and is_blank(holder[error.path[0]]):
        error.blank = holder, len(error.path) - 1, _is_list(wanted)


def _is_list(wanted: Any) -> bool:
    return isinstance(wanted, dict) and wanted.get("type") == "array"


def _unset(error: Any) -> tuple[Unset, ...]:
    while error is not None and not hasattr(error, "blank"):
        error = error.parent
    if error is None:
        return ()
    holder, distance, is_list = error.blank
    path = tuple(error.absolute_path)
    return (Unset(holder, path[: len(path) - distance], is_list=is_list),)


@functools.cache
def _validator(kind: Any) -> Any:
    # msgspec and OpenAPI 3.0 both refuse 1.0 for an integer.
    types = Draft202012Validator.TYPE_CHECKER.redefine("integer", lambda _, v: type(v) is int)
    keywords = {"properties": _properties, "additionalProperties": _values}
    strict = jsonschema.validators.extend(  # type: ignore[no-untyped-call]
        Draft202012Validator,
        keywords,
        type_checker=types,
    )
    return strict(schema.standalone(kind), format_checker=time_format())


def find_violations(document: Any, kind: Any) -> list[Violation]:
    return describe(_validator(kind).iter_errors(document))


def describe(errors: Iterable[ValidationError]) -> list[Violation]:
    found: dict[tuple[Any, str], Violation] = {}
    for error in itertools.islice(errors, MAX_VIOLATIONS):
        for violation in _violations(error):
            found.setdefault((violation.path, violation.reason), violation)
    return list(found.values())[:MAX_VIOLATIONS]


def _violations(error: Any) -> Iterator[Violation]:
    path, unset = tuple(error.absolute_path), _unset(error)
    if error.validator == "required":
        for name in error.validator_value:
            if name not in error.instance:
                wanted = error.schema.get("properties", {}).get(name, {})
                yield Violation((*path, name), "is required", True, None, wanted, unset)
    elif error.validator not in ("anyOf", "oneOf"):
        yield Violation(path, _reason(error), False, error.instance, error.schema, unset)
    elif names := _choice_of_attributes(error.validator_value):
        if not isinstance(error.instance, dict):
            return  # its wrong type is reported already
        count = "exactly" if error.validator == "oneOf" else "at least"
        reason = error.schema.get("description", "") if len(error.schema) == 2 else ""
        reason = reason or f"must have {count} one of {', '.join(names)}"
        if not error.context:  # it has too many
            unset = tuple(blank_branches(error.instance, path, names)) or unset
        yield Violation(path, reason, missing=bool(error.context), unset=unset)
    elif error.context:
        for cause in _closest_branch(error.context):
            yield from _violations(cause)
    else:
        yield Violation(path, "fits more than one of its alternatives")


def _choice_of_attributes(branches: list[Object]) -> list[str]:
    if not all(branch.keys() <= {"required", "not"} for branch in branches):
        return []
    return [" with ".join(branch["required"]) for branch in branches if "required" in branch]


def _closest_branch(causes: list[Any]) -> list[Any]:
    """The errors of the alternative that the sender most likely meant."""
    branches: dict[int, list[Any]] = {}
    for cause in causes:
        branches.setdefault(cause.relative_schema_path[0], []).append(cause)

    def distance(errors: list[Any]) -> tuple[bool, int]:
        return any(e.validator == "type" and not e.path for e in errors), len(errors)

    return min(branches.values(), key=distance)


def _reason(error: Any) -> str:
    keyword, wanted = error.validator, error.validator_value
    if keyword in _BOUNDS:
        return _BOUNDS[keyword].format(wanted)
    if keyword == "format":
        return str(error.cause)
    got = _shown(error.instance)
    if keyword == "type":
        article = "an" if str(wanted)[0] in "aeiou" else "a"
        return f"must be {article} {wanted}, not {got}"
    if keyword == "pattern":
        return mismatch(wanted, error.instance)
    if keyword == "enum":
        choices = ", ".join(str(choice) or '""' for choice in wanted)
        return f"must be one of {choices}, not {got}"
    return str(error.message)


def mismatch(pattern: str, value: str) -> str:
    plain = pattern.removeprefix("^(?:").removesuffix(r")$(?!\n)")
    return f"must match {plain}, which {_shown(value)} does not"


def _shown(value: Any) -> str:
    text = dump_json(value).decode()
    return text if len(text) <= 60 else text[:57] + "..."
