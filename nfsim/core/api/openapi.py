"""The OpenAPI documents of a served API and of the control API, made from routes and Structs."""

import inspect
import re
from collections.abc import Mapping, Sequence
from typing import Any

from nfsim.core.api.query import style
from nfsim.core.api.router import CONTROL_ROOT
from nfsim.core.api.routes import Api, Required, Route
from nfsim.core.http.messages import JSON, PHRASES, PROBLEM_JSON
from nfsim.core.validation import schema
from nfsim.datatypes.base import Object
from nfsim.datatypes.common import ProblemDetails

CONTROL_API = "nfsim-control"

_BYTES = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
_FOR_PYTHON = r"(?!\n)"  # ends our patterns; ECMAScript does not need it, and Go cannot read it


class _Schemas:
    """Returns an empty placeholder for each type's schema, and fills them all in at the end."""

    def __init__(self) -> None:
        self._placeholders: list[tuple[Any, Object]] = []

    def of(self, kind: Any) -> Object:
        self._placeholders.append((kind, {}))
        return self._placeholders[-1][1]

    def content(self, kinds: dict[str, Any]) -> Object:
        return {
            media: {} if kind is None else {"schema": self.of(kind)}
            for media, kind in kinds.items()
        }

    def components(self) -> Object:
        kinds = (kind for kind, _ in self._placeholders)
        schemas, components = schema.generate(kinds, "#/components/schemas/")
        for (_, placeholder), generated in zip(self._placeholders, schemas, strict=True):
            placeholder.update(generated)
        return dict(sorted(components.items()))


def openapi_document(api: Api) -> Object:
    schemas = _Schemas()
    paths: dict[str, Object] = {}
    for route in api.routes:
        paths.setdefault(route.path, {})[route.method.lower()] = _operation(route, schemas)
    _number_repeated_ids(paths)
    problem = _problem(schemas)
    return {
        "openapi": "3.1.0",
        "info": {
            "title": api.title,
            "version": api.version,
            "description": f"{api.specification or api.title}, as nfsim serves it.",
        },
        "servers": [{"url": prefix + api.root} for prefix in api.prefixes],
        "paths": paths,
        "webhooks": {name: _callback(kind, schemas) for name, kind in api.callbacks.items()},
        "components": {"responses": {"Problem": problem}, "schemas": schemas.components()},
    }


def control_document(routes: Sequence[Route], controls: Mapping[str, Sequence[Route]]) -> Object:
    """Describe the rig's own routes, and by NF those of the plugins."""
    schemas = _Schemas()
    paths: dict[str, Object] = {}
    mounts = {"": routes} | {f"/{nf}": controls[nf] for nf in sorted(controls)}
    for prefix, mounted in mounts.items():
        for route in mounted:
            path = prefix + route.path
            operation = {"tags": path.split("/")[1:2]} | _control_operation(route, schemas)
            paths.setdefault(path, {})[route.method.lower()] = operation
    _number_repeated_ids(paths)
    token = {"type": "http", "scheme": "bearer", "description": "NFSIM_CONTROL_TOKEN"}
    components = {"responses": {"Problem": _problem(schemas)}, "securitySchemes": {"token": token}}
    document = {
        "openapi": "3.1.0",
        "info": {
            "title": CONTROL_API,
            "version": "1.0.0",
            "description": "Watches and steers nfsim. A request from loopback needs no token.",
        },
        "servers": [{"url": CONTROL_ROOT}],
        "security": [{}, {"token": []}],
        "paths": paths,
        "components": components | {"schemas": schemas.components()},
    }
    _make_patterns_portable(document)
    return document


def _control_operation(route: Route, schemas: _Schemas) -> Object:
    operation = _operation(route, schemas)
    if description := inspect.isfunction(route.handler) and inspect.getdoc(route.handler):
        operation["description"] = description
    if "*/*" in route.accepted_media:  # a generated client has to name one type
        content = _BYTES if route.body is None else schemas.content({JSON: route.body})
        operation["requestBody"] = {"required": route.body is not None, "content": content}
    if not route.responses:
        operation["responses"]["2XX"] = {"description": "Done; the route declares no type"}
    for response in operation["responses"].values():
        for media, content in response.get("content", {}).items():
            if media.startswith("text/"):
                content["schema"] = {"type": "string"}
    return operation


def _make_patterns_portable(node: Any) -> None:
    if isinstance(node, dict) and isinstance(node.get("pattern"), str):
        node["pattern"] = node["pattern"].removesuffix(_FOR_PYTHON)
    if isinstance(node, dict | list):
        for member in node.values() if isinstance(node, dict) else node:
            _make_patterns_portable(member)


def _problem(schemas: _Schemas) -> Object:
    return {"description": "An error", "content": schemas.content({PROBLEM_JSON: ProblemDetails})}


def _operation(route: Route, schemas: _Schemas) -> Object:
    parameters = [
        {
            "name": name,
            "in": "path",
            "required": True,
            "schema": schemas.of(route.variables.get(name, str)),
        }
        for name in re.findall(r"{(.+?)}", route.path)
    ]
    parameters += [_query_parameter(name, kind, schemas) for name, kind in route.query.items()]
    operation: Object = {"operationId": route.operation, "parameters": parameters}
    if route.accepted_media:
        kinds = {m: route.body if m.endswith("json") else None for m in route.accepted_media}
        operation["requestBody"] = {
            "required": "*/*" not in kinds,
            "content": schemas.content(kinds),
        }
    responses: Object = {}
    for status in sorted(route.responses):
        kinds = route.response_kinds(status) | (
            {PROBLEM_JSON: ProblemDetails} if status >= 400 else {}
        )
        responses[str(status)] = {"description": PHRASES[status]}
        if kinds:
            responses[str(status)]["content"] = schemas.content(kinds)
    operation["responses"] = responses | {"default": {"$ref": "#/components/responses/Problem"}}
    return operation


def _query_parameter(name: str, declared: Any, schemas: _Schemas) -> Object:
    required = isinstance(declared, Required)
    kind = declared.kind if required else declared
    parameter: Object = {"name": name, "in": "query", "required": required}
    form, many = style(kind)
    if form == "json":
        return parameter | {"content": schemas.content({JSON: kind})}
    return parameter | {"schema": schemas.of(kind)} | ({"explode": False} if many else {})


def _callback(kind: Any, schemas: _Schemas) -> Object:
    content = schemas.content({kind: None} if isinstance(kind, str) else {JSON: kind})
    responses = {"2XX": {"description": "The notification was received"}}
    return {"post": {"requestBody": {"required": True, "content": content}, "responses": responses}}


def _number_repeated_ids(paths: dict[str, Object]) -> None:
    """One operation may be served on several paths, but OpenAPI wants each id once."""
    seen: dict[str, int] = {}
    for operation in (operation for item in paths.values() for operation in item.values()):
        name = operation["operationId"]
        seen[name] = seen.get(name, 0) + 1
        if seen[name] > 1:
            operation["operationId"] = f"{name}{seen[name]}"
