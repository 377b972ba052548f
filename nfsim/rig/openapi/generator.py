"""Makes a small, valid and repeatable value for a schema.

It makes candidates for each way through the schema's alternatives, and takes the first that the
validator accepts. So it need not understand `not`, or how the branches of a `oneOf` overlap.
"""

import itertools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import msgspec
from msgspec import UNSET
from msgspec.structs import replace

from nfsim.datatypes.base import Object
from nfsim.rig.openapi import scalars
from nfsim.rig.openapi.dialect import REFERENCE, name_of
from nfsim.rig.openapi.identifiers import (
    TRUE_FLAGS,
    USUAL_ATTRIBUTES,
    USUAL_CHOICES,
    Identifiers,
    map_key,
)
from nfsim.rig.openapi.scalars import least, stated
from nfsim.rig.openapi.schemas import Schemas, types_of

_MAX_CANDIDATES = 20_000  # for one whole value, in case a schema has no valid value
_MAX_WAYS = 64  # through the alternatives of one schema
_MAX_DEPTH = 40
_FILLED_DEPTH = 4  # down to this level, an object that could be empty gets an attribute
_IMPLIED_TYPES = {
    "object": ("properties", "required", "additionalProperties", "minProperties"),
    "array": ("items", "minItems"),
    "string": ("pattern", "format", "minLength", "maxLength"),
    "number": ("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf"),
}


class Generator:
    def __init__(
        self,
        schemas: Schemas,
        *,
        mcc: str,
        mnc: str,
        now: Callable[[], int],
        api_root: Callable[[], str],
    ) -> None:
        self._schemas = schemas
        self._identifiers = Identifiers(mcc, mnc, now, api_root)

    def value(
        self,
        schema: Any,
        given: Any = UNSET,
        *,
        request: bool = False,
        name: str = "",
        known: Mapping[str, Any] | None = None,
        keep_unknown: bool = False,
    ) -> Any:
        """Make a value for a response or a request. If none is valid, it is the best attempt.

        What fits of `given` is kept, and what is required is added. Attributes that the schema
        does not declare are kept only with `keep_unknown`, and then nothing optional is added.
        `known` has values by attribute name, which are used where they are valid. `name` is that
        of the attribute or header that the value is for.
        """
        search = _Search(self._schemas, self._identifiers, request, known or {}, keep_unknown)
        start = search.without_excess(given, [schema])
        found = search.value([schema], _Place(name, start))
        return {} if found is UNSET else found


class _Place(msgspec.Struct, frozen=True):
    """Where in the whole a value is needed."""

    name: str
    given: Any = UNSET
    variant: int = 0
    """Counts the items of a list or map, which should differ."""
    depth: int = 0
    within: tuple[str, ...] = ()
    """The references of the schemas around it for which values are being made up."""

    def below(self, name: str, given: Any = UNSET, variant: int = 0) -> "_Place":
        return _Place(name, given, self.variant + variant, self.depth + 1, self.within)


class _Search(msgspec.Struct):
    schemas: Schemas
    identifiers: Identifiers
    request: bool
    known: Mapping[str, Any]
    keep_unknown: bool
    candidates_left: int = _MAX_CANDIDATES

    def without_excess(self, value: Any, schemas: list[Any]) -> Any:
        """Copy a value without what this side does not send, and without what is undeclared."""
        if not isinstance(value, dict | list):
            return value
        parts = [part for schema in schemas for part in self.schemas.alternatives(schema)]
        if isinstance(value, list):
            return [self.without_excess(item, stated(parts, "items")) for item in value]
        is_open = not stated(parts, "properties") or any(stated(parts, "additionalProperties"))
        members = ((name, _declared(parts, name)) for name in value)
        return {
            name: self.without_excess(value[name], declared)
            for name, declared in members
            if (declared or is_open or self.keep_unknown) and self._is_sent(declared)
        }

    def value(self, wanted: list[Any], place: _Place) -> Any:
        """A value for all of `wanted`, else the first attempt, and else UNSET."""
        schemas = [self.schemas.resolved(each) for each in wanted]
        is_top = place.depth == 0 and not self.keep_unknown and isinstance(place.given, dict)
        if place.given is not UNSET and not is_top and self._fits(place.given, schemas):
            return place.given
        if place.name in self.known and self._fits(self.known[place.name], schemas):
            return self.known[place.name]
        if place.given is UNSET:
            references = stated(schemas, REFERENCE)
            is_recursion = any(each in place.within for each in references)
            self.candidates_left -= 1
            if is_recursion or place.depth > _MAX_DEPTH or self.candidates_left < 0:
                return None if all(each.get("nullable") for each in schemas) else UNSET
            place = replace(place, within=(*place.within, *references))
        first = UNSET
        for parts in itertools.islice(self._ways([], schemas, place.given), _MAX_WAYS):
            for candidate in self._candidates(parts, place):
                if self._fits(candidate, schemas):
                    return candidate
                first = candidate if first is UNSET else first
                self.candidates_left -= 1
                if self.candidates_left < 0:
                    return first
        return first

    def _fits(self, value: Any, schemas: list[Any]) -> bool:
        return value is not UNSET and all(
            self.schemas.is_valid(value, each, request=self.request) for each in schemas
        )

    def _is_sent(self, declared: list[Any]) -> bool:
        mark = "readOnly" if self.request else "writeOnly"
        return not any(self.schemas.resolved(each).get(mark) for each in declared)

    def _ways(self, done: list[Object], pending: list[Any], given: Any) -> Iterator[list[Object]]:
        """Each choice of alternatives, as the schemas that then apply. A list is a choice."""
        if not pending:
            yield done
            return
        first, *rest = pending
        if isinstance(first, list):
            for branch in sorted(first, key=lambda branch: self._distance(given, branch)):
                yield from self._ways(done, [branch, *rest], given)
        else:
            choices = [first[key] for key in ("oneOf", "anyOf") if key in first]
            yield from self._ways([*done, first], [*first.get("allOf", ()), *rest, *choices], given)

    def _distance(self, given: Any, branch: Object) -> tuple[int, int]:
        """How badly a branch suits the given value. Null is the last resort."""
        if not isinstance(given, dict):
            is_null = branch.get("enum") == [None] or branch.get("type") == "null"
            return is_null, name_of(branch) not in USUAL_CHOICES
        shared = given.keys() & self.schemas.properties(branch).keys()
        return -len(shared), len(self.schemas.violations(given, branch, request=self.request))

    def _candidates(self, parts: list[Object], place: _Place) -> Iterator[Any]:
        if enumerations := stated(parts, "enum"):
            values = sorted(enumerations[0], key=lambda v: (v is None, v not in USUAL_CHOICES))
            start = place.variant % len(values)
            yield from values[start:] + values[:start]
            return
        names, kind = [place.name, *filter(None, map(name_of, parts))], _kind(parts)
        if kind == "object":
            yield from self._objects(parts, place)
        elif kind == "array":
            yield from self._arrays(parts, place)
        elif kind == "null":
            yield None
        else:
            yield from () if place.variant else stated(parts, "default")
            if kind == "string":
                yield from scalars.texts(parts, names, place.variant, self.identifiers)
            elif kind == "boolean":
                first = place.name.lower().endswith(TRUE_FLAGS) != bool(place.variant % 2)
                yield from (first, not first)
            else:
                yield from scalars.numbers(parts, names, place.variant, self.identifiers)

    def _arrays(self, parts: list[Object], place: _Place) -> Iterator[list[Any]]:
        wanted = stated(parts, "items")
        given = place.given if isinstance(place.given, list) else []
        kept = (self._kept(wanted, place.below(place.name, item)) for item in given)
        items = [item for item in kept if item is not UNSET]
        for index in range(len(items), max(least(parts, "minItems"), 1)):
            items.append(self.value(wanted, place.below(place.name, variant=index)))
        if UNSET not in items:
            yield items[: min(stated(parts, "maxItems"), default=None)]
        yield []

    def _kept(self, wanted: list[Any], place: _Place) -> Any:
        """The given value, completed. UNSET if nothing of it fits."""
        if self._fits(place.given, wanted):
            return place.given
        if isinstance(place.given, dict | list) and place.given:
            found = self.value(wanted, place)
            if type(found) is type(place.given) and self._fits(found, wanted):
                return found
        return UNSET

    def _objects(self, parts: list[Object], place: _Place) -> Iterator[Object]:
        given = place.given if isinstance(place.given, dict) else {}
        kept = ((n, self._kept(_declared(parts, n), place.below(n, v))) for n, v in given.items())
        members = _tags(parts) | {name: value for name, value in kept if value is not UNSET}
        required = [name for names in stated(parts, "required") for name in names]
        for name in required:
            if name not in members and self._is_sent(declared := _declared(parts, name)):
                members[name] = self.value(declared, place.below(name))
                if members[name] is UNSET:
                    return
        optional = self._optional(parts, place, members)
        size = least(parts, "minProperties")
        members |= dict(itertools.islice(optional, max(size - len(members), 0)))
        if not (self.keep_unknown and given) and place.depth <= _FILLED_DEPTH:
            yield self._filled(parts, place, members)
        yield members
        spare = [name for name in members if name not in required]
        yield from ({k: v for k, v in members.items() if k != name} for name in spare[::-1][:50])
        yield {name: value for name, value in members.items() if name not in spare}
        yield from (members | {name: value} for name, value in itertools.islice(optional, 20))

    def _filled(self, parts: list[Object], place: _Place, members: Object) -> Object:
        """Add the usual attributes near the top, and any one if there would be none."""
        whole = parts[:1]
        names = (*self.known, *USUAL_ATTRIBUTES) if place.depth == 0 or place.name == "" else ()
        declared = {name for table in stated(parts, "properties") for name in table}
        usual = [name for name in names if name in declared]
        for name, value in self._optional(parts, place, members, usual):
            members = more if self._fits(more := members | {name: value}, whole) else members
        for name, value in () if members else self._optional(parts, place, members):
            if self._fits({name: value}, whole):
                return {name: value}
        return members

    def _optional(
        self, parts: list[Object], place: _Place, members: Object, names: list[str] | None = None
    ) -> Iterator[tuple[str, Any]]:
        """Valid attributes that could be added: the declared ones, then the entries of a map."""
        if is_any := names is None:
            names = [name for table in stated(parts, "properties") for name in table]
            names.sort(key=lambda name: (name not in USUAL_ATTRIBUTES, "feat" in name.lower()))
        for name in dict.fromkeys(names):
            if name in members or not self._is_sent(declared := _declared(parts, name)):
                continue
            if self._fits(value := self.value(declared, place.below(name)), declared):
                yield name, value
        size = least(parts, "minProperties")
        entries = _declared(parts, None)
        if is_any and (size or entries):
            for index in range(size + 1):
                key = map_key(place.name, index)
                if (
                    value := self.value(entries, place.below(place.name + "Entry", variant=index))
                ) is UNSET:
                    return
                if key not in members:
                    yield key, value


def _kind(parts: list[Object]) -> str:
    """The JSON type to make. Where anything will do, it is an object."""
    named = [kinds[0] for kinds in map(types_of, parts) if kinds]
    implied = (
        k for k, keywords in _IMPLIED_TYPES.items() if any(stated(parts, w) for w in keywords)
    )
    return "integer" if "integer" in named else next(itertools.chain(named, implied), "object")


def _declared(parts: list[Object], name: str | None) -> list[Any]:
    """The schemas of an attribute, or of a map's entries."""
    own = [table[name] for table in stated(parts, "properties") if name in table]
    return own or [each for each in stated(parts, "additionalProperties") if isinstance(each, dict)]


def _tags(parts: list[Object]) -> Object:
    """The values of the discriminators, which name the chosen one of the types."""
    tags = {}
    for part in parts:
        name, targets = part.get("discriminator", (None, {}))
        chosen = [each for each in parts if each is not part and name_of(each)]
        references = stated(chosen, REFERENCE)
        mapped = [tag for tag, target in targets.items() if target in references]
        if name and (found := mapped or [name_of(each) for each in chosen] or list(targets)):
            tags[name] = found[0]
    return tags
