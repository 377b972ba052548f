"""OpenAPI 3.0's dialect of JSON Schema, and the search for undeclared attributes."""

import functools
import re
from collections.abc import Iterator
from typing import Any

import jsonschema
from jsonschema import Draft4Validator, ValidationError

from nfsim.core.validation.violations import Violation, describe, time_format
from nfsim.datatypes.base import Object
from nfsim.rig.conformance.files import Files

_DRAFT = Draft4Validator.VALIDATORS
_UUID = re.compile(r"[0-9A-Fa-f]{8}(-[0-9A-Fa-f]{4}){3}-[0-9A-Fa-f]{12}")

Path = tuple[str | int, ...]


@functools.lru_cache(maxsize=1024)
def _regex(pattern: str) -> re.Pattern[str]:
    # As in ECMAScript: `$` is the very end, and `\d` is 0 to 9.
    return re.compile(re.sub(r"(?<!\\)\$(?=$|[|)])", r"\\Z", pattern), re.ASCII)


def _pattern(validator: Any, pattern: str, instance: Any, schema: Object) -> Iterator[Any]:
    if isinstance(instance, str) and not _regex(pattern).search(instance):
        yield ValidationError("does not match")


def _is_uuid(value: Any) -> bool:
    if isinstance(value, str) and not _UUID.fullmatch(value):
        raise ValueError("must be a UUID")
    return True


class Schemas:
    """Validates the documents that go one way: in requests, or in responses."""

    def __init__(self, files: Files, *, requests: bool) -> None:
        self._files = files
        self._not_sent = "readOnly" if requests else "writeOnly"
        keywords = {
            "$ref": self._reference,
            "pattern": _pattern,
            "required": self._required,
            "type": self._nullable("type"),
            "enum": self._nullable("enum"),
        }
        formats = time_format()
        formats.checks("uuid", raises=ValueError)(_is_uuid)
        dialect = jsonschema.validators.extend(Draft4Validator, keywords)  # type: ignore[no-untyped-call]
        self._validator = dialect({}, format_checker=formats)

    def _reference(self, validator: Any, _: str, instance: Any, schema: Object) -> Iterator[Any]:
        target = self._files.resolved(schema)
        if instance is not None or not target.get("nullable"):
            yield from validator.descend(instance, target)

    def _required(
        self, validator: Any, names: list[str], instance: Any, schema: Object
    ) -> Iterator[Any]:
        for name in names if isinstance(instance, dict) else ():
            declared = self._files.resolved(schema.get("properties", {}).get(name, {}))
            if name not in instance and not declared.get(self._not_sent):
                yield ValidationError("is required", validator="required", validator_value=[name])

    @staticmethod
    def _nullable(keyword: str) -> Any:
        def check(validator: Any, wanted: Any, instance: Any, schema: Object) -> Iterator[Any]:
            if instance is not None or not schema.get("nullable"):
                yield from _DRAFT[keyword](validator, wanted, instance, schema)

        return check

    def violations(self, document: Any, schema: Object) -> list[Violation]:
        return describe(self._validator.descend(document, schema))

    def undeclared(self, document: Any, schemas: list[Object], path: Path = ()) -> Iterator[Path]:
        """Yield the attributes that none of `schemas` declares. Free-form objects have none."""
        if not isinstance(document, dict | list):
            return
        alternatives = [option for schema in schemas for option in self._alternatives(schema)]
        if isinstance(document, list):
            items = [option["items"] for option in alternatives if "items" in option]
            for index, item in enumerate(document):
                yield from self.undeclared(item, items, (*path, index))
            return
        closed = any("properties" in option for option in alternatives)
        others = [
            option["additionalProperties"]
            for option in alternatives
            if option.get("additionalProperties")
        ]
        for name, value in document.items():
            declared = [
                option["properties"][name]
                for option in alternatives
                if name in option.get("properties", ())
            ]
            if closed and not (declared or others):
                yield (*path, name)
            else:
                yield from self.undeclared(value, declared or others, (*path, name))

    def _alternatives(self, schema: Any) -> Iterator[Object]:
        schema = self._files.resolved(schema)
        if isinstance(schema, dict):
            yield schema
            for keyword in ("allOf", "anyOf", "oneOf"):
                for branch in schema.get(keyword, ()):
                    yield from self._alternatives(branch)

    def kinds(self, schema: Object) -> set[str]:
        """The JSON types that a schema names."""
        return {option["type"] for option in self._alternatives(schema) if "type" in option}
