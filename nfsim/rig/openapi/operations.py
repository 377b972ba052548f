"""Builds the operations of an API from the path items in its file."""

import itertools
import re
from collections.abc import Iterator
from typing import Any

from nfsim.core.http.media import essence
from nfsim.core.http.messages import JSON
from nfsim.datatypes.base import Object
from nfsim.rig.openapi.callback_uris import attribute_of, suffix_of
from nfsim.rig.openapi.description import Answer, Callback, Content, Operation, Parameter
from nfsim.rig.openapi.files import Files, mapping, sequence
from nfsim.rig.openapi.schemas import Schemas

FORM = "application/x-www-form-urlencoded"

_URI_DEPTH = 3  # how deep in a subscription's schema a callback's URI is looked for
# OpenAPI has these headers described elsewhere, and ignores parameters of their names.
_RESERVED_HEADERS = ("accept", "content-type", "authorization")


class OperationReader:
    def __init__(self, files: Files, schemas: Schemas) -> None:
        self._files = files
        self._schemas = schemas

    def operations(self, paths: Object) -> tuple[Operation, ...]:
        """The first operation with an id keeps it. Of two with the same route, the first counts."""
        routes: dict[tuple[str, str], tuple[str, str, Object]] = {}
        for path, item in paths.items():
            for method, raw in self._files.operations_in(item):
                routes.setdefault((method, re.sub(r"\{[^/]*", "{}", path)), (method, path, raw))
        declared = {str(raw.get("operationId")) for _, _, raw in routes.values()}
        used: set[str] = set()
        found = []
        for method, path, raw in routes.values():
            name = str(raw.get("operationId") or "").strip()
            if not name or name in used:
                stem = _made_up_id(method, path)
                names = itertools.chain([stem], (f"{stem}{n}" for n in itertools.count(2)))
                name = next(each for each in names if each not in used and each not in declared)
            used.add(name)
            found.append(self.operation(name, method, path, raw))
        return tuple(found)

    def operation(
        self, name: str, method: str, path: str, raw: Object, *, callbacks: bool = True
    ) -> Operation:
        request = mapping(self._files.resolved(raw.get("requestBody")))
        body = self._contents(request)
        if raw.get("requestBody") and not request:  # its reference leads nowhere
            body = {JSON: Content(JSON, {}), "*/*": Content("*/*", None)}
        responses = mapping(self._files.resolved(raw.get("responses"))).items()
        needs = (each for need in sequence(raw.get("security")) for each in mapping(need).values())
        scopes = (str(scope) for need in needs for scope in sequence(need) if ":" in str(scope))
        return Operation(
            id=name,
            method=method,
            path=path,
            scopes=tuple(dict.fromkeys(scopes)),
            parameters=self._parameters(raw, path),
            body=body,
            body_required=request.get("required") is True,
            responses={key.replace("xx", "XX"): self._answer(key, each) for key, each in responses},
            callbacks=tuple(self._callbacks(raw, body)) if callbacks else (),
            schemas=self._schemas,
        )

    def _parameters(self, raw: Object, path: str) -> tuple[Parameter, ...]:
        variables = re.findall(r"\{([^/{}]*)\}", path)
        found = {("path", name): Parameter(name, "path", True, {}) for name in variables}
        for each in map(mapping, map(self._files.resolved, sequence(raw.get("parameters")))):
            name, location = str(each.get("name", "")).strip(), str(each.get("in"))
            is_header = location == "header" and name.lower() not in _RESERVED_HEADERS
            if name and (location == "query" or is_header or (location, name) in found):
                found[location, name] = self._parameter(name, location, each)
        return tuple(found.values())

    def _parameter(self, name: str, location: str, raw: Object) -> Parameter:
        content = next(iter(mapping(raw.get("content")).values()), None)
        schema = mapping(mapping(content or raw).get("schema"))
        required = location == "path" or raw.get("required") is True
        return Parameter(name, location, required, schema, bool(content))

    def _answer(self, status: str, node: Any) -> Answer:
        raw = mapping(self._files.resolved(node))
        if not raw and "$ref" in mapping(node) and status != "204":  # it leads nowhere
            return Answer({}, {JSON: Content(JSON, {}), "*/*": Content("*/*", None)})
        headers = {
            name.lower(): self._parameter(name, "header", mapping(self._files.resolved(each)))
            for name, each in mapping(raw.get("headers")).items()
            if name.lower() != "content-type"
        }
        return Answer(headers, self._contents(raw))

    def _contents(self, message: Object) -> dict[str, Content]:
        declared = mapping(message.get("content")).items()
        found = [self._content(essence(m).replace(" ", ""), mapping(each)) for m, each in declared]
        found.sort(key=lambda each: (each.media != JSON, not each.media.endswith("json")))
        return {content.media: content for content in found}

    def _content(self, media: str, raw: Object) -> Content:
        schema = mapping(raw.get("schema"))
        if not media.startswith("multipart/"):
            return Content(media, schema if media.endswith("json") or media == FORM else None)
        members, encoding = self._schemas.properties(schema), mapping(raw.get("encoding"))
        parts: dict[str, str] = {}
        for name, member in members.items():
            is_json = self._schemas.resolved(member).get("format") != "binary" and not parts
            default = JSON if is_json else "application/octet-stream"
            parts[name] = str(mapping(encoding.get(name)).get("contentType", default))
        # The leading JSON parts stand in the order of the schema's properties.
        leading = list(itertools.takewhile(lambda name: parts[name].endswith("json"), parts))
        if not leading:
            return Content(media, None, parts)
        del parts[leading[0]]
        return Content(
            media, members[leading[0]], parts, tuple(map(members.__getitem__, leading[1:]))
        )

    def _callbacks(self, raw: Object, body: dict[str, Content]) -> Iterator[Callback]:
        named = mapping(raw.get("callbacks"))
        roots = [content.schema for content in body.values() if content.schema and named]
        declared = frozenset(each for root in roots for each in self._pointers(root, ""))
        targets = {name: mapping(self._files.resolved(each)) for name, each in named.items()}
        taken = frozenset(attribute_of(each) for items in targets.values() for each in items)
        for name, items in targets.items():
            for expression, item in items.items():
                for method, request in self._files.operations_in(item):
                    operation = self.operation(name, method, "", request, callbacks=False)
                    suffix = suffix_of(expression)
                    yield Callback(name, expression, suffix, operation, declared, taken)

    def _pointers(self, schema: Object, above: str) -> Iterator[str]:
        for name, member in self._schemas.properties(schema).items():
            yield (pointer := f"{above}/{name}")
            if pointer.count("/") < _URI_DEPTH:
                yield from self._pointers(member, pointer)


def _made_up_id(method: str, path: str) -> str:
    """GET /things/{thingId} gives GetThingsByThingId."""
    words = re.findall(r"[A-Za-z0-9]+", path.replace("{", "/by/"))
    return method.title() + "".join(word[0].upper() + word[1:] for word in words)
