"""Checks documents against the schemas of a folder, and finds the attributes that they lack."""

from collections.abc import Iterator, Sequence
from typing import Any

from nfsim.core.validation.uses import Path
from nfsim.core.validation.violations import Violation, describe
from nfsim.datatypes.base import Object
from nfsim.rig.openapi.dialect import COMBINATIONS, REFERENCE, Rewritten, rewritten
from nfsim.rig.openapi.files import Files
from nfsim.rig.openapi.keywords import make_validator

_MAX_INLINE = 20_000  # rewritten schemas without a name that are remembered


class Schemas:
    """A schema may be given as it stands in a file, or as one of these methods has returned it."""

    def __init__(self, files: Files) -> None:
        self._files = files
        self._named: dict[str, Object] = {}
        self._inline: dict[int, tuple[Any, Object]] = {}
        """By identity. Each original is kept, so that its id is not used again."""
        self._validators = {
            True: make_validator(self.resolved, "readOnly"),
            False: make_validator(self.resolved, "writeOnly"),
        }

    def resolved(self, schema: Any) -> Object:
        """The schema that a reference leads to, or the schema itself, in well-formed keywords."""
        if isinstance(schema, Rewritten):
            return schema
        if isinstance(schema, dict) and isinstance(reference := schema.get("$ref"), str):
            if reference not in self._named:
                self._named[reference] = rewritten(self._files, schema)
            return self._named[reference]
        if not (known := self._inline.get(id(schema))):
            if len(self._inline) > _MAX_INLINE:
                self._inline.clear()
            known = self._inline[id(schema)] = schema, rewritten(self._files, schema)
        return known[1]

    def violations(self, document: Any, schema: Any, *, request: bool = False) -> list[Violation]:
        """A request may lack what is readOnly, and a response what is writeOnly."""
        return describe(self._validators[request].descend(document, self.resolved(schema)))

    def is_valid(self, document: Any, schema: Any, *, request: bool = False) -> bool:
        errors = self._validators[request].descend(document, self.resolved(schema))
        return next(errors, None) is None

    def same(self, one: Any, other: Any) -> bool:
        """Whether two schemas are the same type."""
        one, other = self.resolved(one), self.resolved(other)
        return one.get(REFERENCE, one) == other.get(REFERENCE, other)  # type: ignore[no-any-return]

    def alternatives(self, schema: Any) -> Iterator[Object]:
        """The schema and all that it is combined of."""
        yield (schema := self.resolved(schema))
        for keyword in COMBINATIONS:
            for branch in schema.get(keyword, ()):
                yield from self.alternatives(branch)

    def kinds(self, schema: Any) -> set[str]:
        """The JSON types that a schema names."""
        return {kind for option in self.alternatives(schema) for kind in types_of(option)}

    def properties(self, schema: Any) -> Object:
        """The schemas of the attributes that any alternative declares."""
        found: Object = {}
        for option in self.alternatives(schema):
            for name, declared in option.get("properties", {}).items():
                found.setdefault(name, declared)
        return found

    def undeclared(
        self, document: Any, schemas: Sequence[Any], path: Path = ()
    ) -> Iterator[tuple[Path, list[Object]]]:
        """Yield each attribute that none of `schemas` declares, with the schemas of its object.

        Free-form objects have none.
        """
        if not isinstance(document, dict | list) or not schemas:
            return
        options = [option for schema in schemas for option in self.alternatives(schema)]
        if isinstance(document, list):
            items = _distinct(option["items"] for option in options if "items" in option)
            for index, item in enumerate(document):
                yield from self.undeclared(item, items, (*path, index))
            return
        tables = [option["properties"] for option in options if "properties" in option]
        others = [o["additionalProperties"] for o in options if "additionalProperties" in o]
        others = [each for each in others if each is not False]
        is_closed = tables and not others and all(options)
        for name, value in document.items():
            if declared := _distinct(table[name] for table in tables if name in table) or others:
                yield from self.undeclared(value, declared, (*path, name))
            elif is_closed:
                yield (*path, name), options


def types_of(schema: Object) -> list[str]:
    named = schema.get("type", [])
    return [named] if isinstance(named, str) else named


def _distinct(schemas: Iterator[Object]) -> list[Object]:
    return list({schema.get("$ref", id(schema)): schema for schema in schemas}.values())
