"""The documents that a mock answers with: the consumer's own values, completed from a schema."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote

from msgspec import UNSET

from nfsim.core.api.call import Call
from nfsim.core.base.documents import dump_json
from nfsim.core.base.merge_patch import MERGE_PATCH, merge_patch
from nfsim.core.base.settings import Limits
from nfsim.core.http.messages import Problem
from nfsim.core.validation.patch import JSON_PATCH, apply_patch
from nfsim.core.validation.validator import Validator, refusal
from nfsim.datatypes.base import Object
from nfsim.datatypes.common import Patch
from nfsim.rig.mocks import bodies
from nfsim.rig.mocks.layout import Layout, answer_schema, request_schema
from nfsim.rig.mocks.tables import Resource
from nfsim.rig.openapi.description import Operation, Parameter
from nfsim.rig.openapi.dialect import REFERENCE
from nfsim.rig.openapi.generator import Generator
from nfsim.store.scans import checkpoint

_URI_TYPE = re.compile(r"/(Uri|Link|Url|AbsoluteUrl)$")


class Documents:
    def __init__(self, layout: Layout, generator: Generator, limits: Limits) -> None:
        self._schemas = layout.schemas
        self._layout = layout
        self._generator = generator
        self._limits = limits

    def answer(
        self,
        schema: Any,
        given: Any,
        known: Mapping[str, Any],
        creator: Operation | None = None,
        *,
        as_it_is: bool = False,
    ) -> Any:
        """Fit `given` to a schema. `creator` is the operation that it came from, if it is kept."""
        types = _types_of(creator) if creator else []
        if types and self._schemas.same(schema, types[0]):
            return self._generator.value(schema, given, known=known, keep_unknown=True)
        given = bodies.without_references(given)
        if isinstance(given, dict):
            # An SmPolicyControl holds the request as `context`, and the answer as `policy`.
            for name, inner in self._schemas.properties(schema).items():
                if name not in given and any(self._schemas.same(inner, each) for each in types):
                    given = given | {name: self._fitted(inner, given, known)}
        if as_it_is:
            return self._fitted(schema, given, known)
        return self._generator.value(schema, given, known=known)

    def _fitted(self, schema: Any, stored: Any, known: Mapping[str, Any]) -> Any:
        """What a schema declares of a stored document. Only what it requires is made up."""
        checkpoint()
        if isinstance(stored, dict) and (declared := self._schemas.properties(schema)):
            stored = {name: value for name, value in stored.items() if name in declared}
        return self._generator.value(schema, stored, known=known, keep_unknown=True)

    def header(self, header: Parameter) -> str:
        value = self._generator.value(header.schema, name=header.name)
        return value if isinstance(value, str) else dump_json(value).decode()

    def is_type_of(self, schema: Any, resource: Resource) -> bool:
        """Whether a resource was created from a request of this type."""
        creator = self._layout.operations.get(resource.operation)
        return creator is not None and self._schemas.same(schema, request_schema(creator))

    def identity(self, schema: Any, template: str, uri: str) -> Object:
        """The attributes with which the resource at `uri`, a path of `template`, names itself."""
        variable, value = template.rpartition("/")[2][1:-1], unquote(uri.rpartition("/")[2])
        below = self._layout.names_below(template)
        found: Object = {}
        for name, inner in self._schemas.properties(schema).items():
            if name == "self" or name.lower() == variable.lower():
                is_uri = name == "self" or _URI_TYPE.search(
                    self._schemas.resolved(inner).get(REFERENCE, "")
                )
                found[name] = uri if is_uri else value
            elif name == "_links":
                # The relation "5g-aka" leads to /5g-aka-confirmation (TS 29.509 6.1.6.2.3).
                links = {each.removesuffix("-confirmation"): f"{uri}/{each}" for each in below}
                found[name] = {rel: {"href": to} for rel, to in (links or {"self": uri}).items()}
        return found

    def resembles(self, schema: Any, document: Any) -> bool:
        """Whether a schema is one for this document, unlike a PatchResult for instance."""
        if not isinstance(document, dict):
            return "array" in self._schemas.kinds(schema)
        return bool(self._schemas.properties(schema).keys() & document.keys())

    def listing(self, schema: Any, items: list[Any], known: Mapping[str, Any]) -> Any:
        """A collection's answer that holds these items. UNSET if it has no place for them."""
        if "array" in self._schemas.kinds(schema):
            inner = self._schemas.resolved(schema).get("items", {})
            return [self._fitted(inner, item, known) for item in items]
        arrays = [
            (name, inner)
            for name, inner in self._schemas.properties(schema).items()
            if "array" in self._schemas.kinds(inner)
        ]
        if len(arrays) != 1:
            return UNSET
        name, inner = arrays[0]
        if "object" not in self._schemas.kinds(self._schemas.resolved(inner).get("items", {})):
            return UNSET
        listed = self.listing(inner, items, known)
        return self._fitted(schema, {name: listed}, known) if items else []

    def patched(self, document: Any, call: Call[Any], schema: Any) -> Any:
        """Apply a JSON Patch or a merge patch. The result must still fit `schema`, if it did."""
        is_list = isinstance(call.document, list) and call.media_type != MERGE_PATCH
        if is_list or call.media_type == JSON_PATCH:
            result = self._with_items(document, call.document, schema, call.validator)
        else:
            result = merge_patch(document, call.document)
        violations = self._schemas.violations(result, schema, request=True) if schema else []
        if violations and self._schemas.is_valid(document, schema, request=True):
            problem = refusal([("", each) for each in violations])
            detail = f"the patched resource would be invalid: {problem.detail}"
            raise Problem(400, "MANDATORY_IE_INCORRECT", detail, invalid=problem.invalid)
        return result

    def _with_items(self, document: Any, items: Any, schema: Any, validator: Validator) -> Any:
        # Some APIs have item types of their own, with the value under another name.
        items = [_with_value(item) for item in items] if isinstance(items, list) else items
        Validator(False, validator.max_depth, validator.now).convert(items, Patch)
        member = self._patched_member(items, schema)
        if member and isinstance(document, dict) and member in document:
            return document | {member: apply_patch(document[member], items, self._limits)}
        return apply_patch(document, items, self._limits)

    def _patched_member(self, items: list[Object], schema: Any) -> str | None:
        """Namf_EventExposure's paths start at the member `subscription`, not at the root."""
        own = self._schemas.properties(schema) if schema else {}
        names = {item["path"].split("/")[1] for item in items if "/" in item["path"]}
        if names & own.keys():
            return None
        fitting = (n for n, inner in own.items() if names <= self._schemas.properties(inner).keys())
        return next(fitting, None) if names else None


def _types_of(creator: Operation) -> list[Any]:
    """The schemas of what an operation takes, and of what it answers with."""
    schemas = [request_schema(creator), *(answer_schema(creator, s) for s in creator.successes)]
    return [schema for schema in schemas if schema is not None]


def _with_value(item: Any) -> Any:
    if not isinstance(item, dict) or "value" in item:
        return item
    others = [value for name, value in item.items() if name not in ("op", "path", "from")]
    return item | {"value": others[0]} if len(others) == 1 else item
