"""Experiments that show an attribute to be honoured, and the walk through 3GPP's requests.

A module of `tests/attributes/` has one `Experiments` for an API:

    experiments = Experiments("nudsf-timer", nf=["udsf"])

    @experiments.add("Timer.expires", (at(10), 1), (at(99), 0))
    async def notifications_within_a_minute(sim, value): ...

The function sends the attribute with `value`, or without it for ABSENT, and returns what came of
that. A name is "Type.attribute" with nfsim's name of the type, or "query.name" or "body.part".
"""

import functools
import importlib
import json
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

from nfsim.core.validation.uses import CollectionShape, objects_in
from nfsim.generate import built_in_plugins
from nfsim.rig.openapi.errata import ERRATA
from nfsim.rig.openapi.files import Files
from tests.support import OPENAPI_DIR, ROOT


class _Absent:
    def __repr__(self):
        return "ABSENT"


ABSENT = _Absent()


def given(**attributes):
    """The attributes without those that are ABSENT."""
    return {name: value for name, value in attributes.items() if value is not ABSENT}


class Experiment(NamedTuple):
    api: str
    names: list[str]
    settings: dict
    run: Any
    trials: tuple
    """Each value, with the result that the specification gives for it."""

    def __str__(self):
        return f"{self.api}-{self.names[0]}"


class Experiments:
    def __init__(self, api, **settings):
        """`settings` are those of the simulator, whose clock is manual."""
        self.api, self.settings, self.all = api, settings, []

    def add(self, names, *trials, **settings):
        """`names` has spaces between several, such as an attribute and those that lead to it."""

        def decorate(run):
            merged = {"clock": "manual"} | self.settings | settings
            self.all.append(Experiment(self.api, names.split(), merged, run, trials))
            return run

        return decorate


@functools.cache
def all_experiments():
    files = sorted((ROOT / "tests" / "attributes").glob("*.py"))
    modules = [
        importlib.import_module(f"tests.attributes.{file.stem}")
        for file in files
        if not file.stem.startswith(("test_", "conftest"))
    ]
    groups = {each: None for m in modules for each in vars(m).values() if type(each) is Experiments}
    return [experiment for group in groups for experiment in group.all]


def served_apis():
    return [api for plugin in built_in_plugins() for api in plugin.apis if api._is_specified]


def honoured_in(api):
    shapes = [s for route in api.routes for s in (route._query_shape, route._body_shape)]
    return {
        f"{shape.name}.{name}"
        for shape in objects_in(shapes)
        for name, attribute in shape.attributes.items()
        if attribute.use.state == "honoured"
    }


def values_sent(sim, api, name):
    """Every value of an attribute, a parameter or a part in the journal's requests to an API."""
    holder, _, attribute = name.partition(".")
    found = []
    for entry in sim.journal.entries(direction="in"):
        request = entry.request
        if api.root not in request.path:
            continue
        query = parse_qsl(request.query, keep_blank_values=True)
        if holder == "query":
            found += [value for key, value in query if key == attribute]
        elif holder == "body":
            found += [request.body] if request.body else []
        else:
            multipart = request.headers.get("content-type", "").startswith("multipart/")
            bodies = [part.body for part in request.parts()] if multipart else [request.body]
            texts = [*bodies, *(value for _, value in query)]
            found += _values(attribute, [_json_or_none(text) for text in texts])
    return found


def _json_or_none(text):
    try:
        return json.loads(text)
    except ValueError:
        return None


def _values(name, node):
    if isinstance(node, dict):
        return ([node[name]] if name in node else []) + _values(name, list(node.values()))
    items = node if isinstance(node, list) else ()
    return [value for item in items for value in _values(name, item)]


class Walk:
    """Goes through the requests of an API in 3GPP's files, side by side with nfsim's types."""

    def __init__(self, api):
        errata = [*ERRATA, *(each for plugin in built_in_plugins() for each in plugin.errata)]
        self._files = Files(Path(OPENAPI_DIR), errata)
        self._visited = set()
        self.without_state = set()
        self.walked = 0
        """How many of the API's routes are in 3GPP's file."""
        for route in api.routes:
            if found := self._files.operation(route.method, api.root + route.path):
                self.walked += 1
                self._operation(route, found[0])

    def _operation(self, route, operation):
        for parameter in map(self._files.resolved, operation["parameters"]):
            if parameter["in"] == "query":
                content = parameter.get("content", {}).values()
                schemas = [each["schema"] for each in content] or [parameter["schema"]]
                self._attribute(route, route._query_shape, parameter["name"], schemas)
        content = self._files.resolved(operation.get("requestBody", {})).get("content", {})
        for media, declared in content.items():
            if route._body_shape:
                self._value(route, route._body_shape, [declared.get("schema", {})])
            elif any("properties" in each for each in self._options([declared.get("schema", {})])):
                self.without_state.add(f"{route.operation}: the body, as {media}")

    def _attribute(self, route, holder, name, schemas):
        if name not in holder.attributes:
            where = f" of {route.operation}" if holder.name in ("query", "body") else ""
            self.without_state.add(f"{holder.name}.{name}{where}")
        elif inner := holder.attributes[name].inner:
            self._value(route, inner, schemas)

    def _value(self, route, shape, schemas):
        options = self._options(schemas)
        if isinstance(shape, CollectionShape):
            keyword = "additionalProperties" if shape.is_map else "items"
            self._value(route, shape.item, [each[keyword] for each in options if keyword in each])
            return
        for option in options:
            if (shape, id(option)) not in self._visited:
                self._visited.add((shape, id(option)))
                for name, schema in option.get("properties", {}).items():
                    self._attribute(route, shape, name, [schema])

    def _options(self, schemas):
        """The schemas, and all that they combine with allOf, anyOf and oneOf."""
        resolved = [each for each in map(self._files.resolved, schemas) if isinstance(each, dict)]
        inner = [
            b for each in resolved for k in ("allOf", "anyOf", "oneOf") for b in each.get(k, ())
        ]
        return resolved + (self._options(inner) if inner else [])
