"""A jsonschema validator for the schemas that `dialect` has rewritten."""

import re
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any

import jsonschema
import msgspec
from jsonschema import Draft202012Validator, ValidationError

from nfsim.core.validation.violations import _note_blank, time_format
from nfsim.datatypes.base import Object
from nfsim.rig.openapi.dialect import REFERENCE, name_of
from nfsim.rig.openapi.patterns import matches

_DRAFT = Draft202012Validator.VALIDATORS
_UUID = re.compile(r"[0-9A-Fa-f]{8}(-[0-9A-Fa-f]{4}){3}-[0-9A-Fa-f]{12}")

Errors = Iterator[Any]


class Budget(msgspec.Struct):
    """The work that the checks of one request may still do."""

    steps: int
    cancelled: bool = False


class OverBudget(Exception):
    """A check took too many steps, or its request has been cancelled."""


budget: ContextVar[Budget | None] = ContextVar("budget", default=None)


def make_validator(resolved: Callable[[Any], Object], not_sent: str) -> Any:
    """An attribute that is marked with `not_sent`, readOnly or writeOnly, is never required."""

    def reference(validator: Any, _: str, instance: Any, schema: Object) -> Errors:
        yield from validator.descend(instance, resolved(schema))

    def properties(validator: Any, declared: Object, instance: Any, schema: Object) -> Errors:
        _step()
        for name in filter(instance.__contains__, declared) if isinstance(instance, dict) else ():
            wanted = resolved(declared[name])
            for error in validator.descend(instance[name], wanted, path=name, schema_path=name):
                if name not in schema.get("required", ()):
                    _note_blank(error, instance, wanted)
                yield error

    def required(validator: Any, names: list[str], instance: Any, schema: Object) -> Errors:
        for name in names if isinstance(instance, dict) else ():
            declared = schema.get("properties", {}).get(name)
            if name not in instance and not (declared and resolved(declared).get(not_sent)):
                yield ValidationError("is required", validator="required", validator_value=[name])

    keywords = {name: _unless_null(_DRAFT[name]) for name in ("enum", "allOf", "not")}
    keywords |= {name: _unless_null(_discriminated(name)) for name in ("anyOf", "oneOf")}
    keywords |= {
        "$ref": reference,
        "properties": properties,
        "required": required,
        "type": _unless_null(_DRAFT["type"]),
        "pattern": _pattern,
        "uniqueItems": _unique_items,
        "additionalProperties": _additional_properties,
    }
    formats = time_format()
    formats.checks("uuid", raises=ValueError)(_is_uuid)
    types = Draft202012Validator.TYPE_CHECKER.redefine("integer", lambda _, v: type(v) is int)
    dialect = jsonschema.validators.extend(Draft202012Validator, keywords, type_checker=types)  # type: ignore[no-untyped-call]
    return dialect({}, format_checker=formats)


def _step() -> None:
    if left := budget.get():
        left.steps -= 1
        if left.steps < 0 or left.cancelled:
            raise OverBudget


def _unless_null(keyword: Callable[..., Errors]) -> Callable[..., Errors]:
    def check(validator: Any, wanted: Any, instance: Any, schema: Object) -> Errors:
        _step()
        if instance is not None or not schema.get("nullable"):
            yield from keyword(validator, wanted, instance, schema)

    return check


def _discriminated(keyword: str) -> Callable[..., Errors]:
    """Where a discriminator names one of the alternatives, only that one counts."""

    def check(validator: Any, branches: list[Object], instance: Any, schema: Object) -> Errors:
        name, targets = schema.get("discriminator", (None, {}))
        if isinstance(instance, dict) and isinstance(tag := instance.get(name), str):
            for branch in branches:
                if targets.get(tag, tag) in (branch.get(REFERENCE), name_of(branch) or None):
                    yield from validator.descend(instance, branch)
                    return
        yield from _DRAFT[keyword](validator, branches, instance, schema)

    return check


def _pattern(validator: Any, pattern: str, instance: Any, schema: Object) -> Errors:
    if isinstance(instance, str) and not matches(pattern, instance):
        yield ValidationError("does not match")


def _unique_items(validator: Any, unique: bool, instance: Any, schema: Object) -> Errors:
    """In linear time, while jsonschema compares each object with every other."""
    if unique and isinstance(instance, list):
        distinct = {msgspec.json.encode(item, order="sorted") for item in instance}
        if len(distinct) < len(instance):
            yield ValidationError("repeats an item")


def _additional_properties(validator: Any, wanted: Any, instance: Any, schema: Object) -> Errors:
    declared = schema.get("properties", ())
    for name in instance if isinstance(instance, dict) and wanted is not True else ():
        if name in declared:
            continue
        if wanted is False:
            yield ValidationError("is not allowed", path=[name])
        else:
            yield from validator.descend(instance[name], wanted, path=name)


def _is_uuid(value: Any) -> bool:
    if isinstance(value, str) and not _UUID.fullmatch(value):
        raise ValueError("must be a UUID")
    return True
