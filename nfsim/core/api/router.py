"""Finds the route for a method and a path, or the error that TS 29.500 5.2.7.2 prescribes."""

from collections.abc import Iterable, Sequence
from urllib.parse import unquote

import msgspec

from nfsim.core.api.routes import Api, RestOfPath, Route
from nfsim.core.base.errors import NfsimError
from nfsim.core.base.features import Features
from nfsim.core.http.messages import Problem

CONTROL_ROOT = "/nfsim/v1"


class Mount(msgspec.Struct, eq=False):
    """Routes below one root path."""

    root: str
    routes: Sequence[Route]
    nf: str = ""
    """The plugin that owns them."""
    api: Api | None = None
    """None for the control API, the console and the metrics."""
    prefix: str = ""
    owner: object = None
    """The first argument of the handlers, if no plugin owns them."""

    def negotiate(self, offered: str) -> Features | None:
        return self.api.negotiate(offered) if self.api else None


class Match(msgspec.Struct):
    """The result of routing: a route with its path variables, or the problem to answer with."""

    mount: Mount | None = None
    route: Route | None = None
    variables: dict[str, str] = msgspec.field(default_factory=dict)
    problem: Problem | None = None


class _Node(msgspec.Struct):
    fixed: dict[str, "_Node"] = msgspec.field(default_factory=dict)
    variable: "_Node | None" = None
    rest: "_Node | None" = None
    routes: dict[str, tuple[Route, list[tuple[str, int]]]] = msgspec.field(default_factory=dict)

    def find(self, segments: list[str], depth: int) -> "_Node | None":
        if depth == len(segments):
            return self if self.routes else None
        for child in (self.fixed.get(segments[depth]), segments[depth] and self.variable):
            if child and (found := child.find(segments, depth + 1)):
                return found
        return self.rest

    def passes_a_variable(self, segments: list[str]) -> bool:
        if segments and segments[0] in self.fixed:
            return self.fixed[segments[0]].passes_a_variable(segments[1:])
        return bool(segments and segments[0] and self.variable)


class Router:
    def __init__(self, mounts: Iterable[Mount]) -> None:
        self.serve(mounts)

    def serve(self, mounts: Iterable[Mount]) -> None:
        """Route to these mounts from now on, and to no others."""
        trees: dict[tuple[str, ...], tuple[Mount, _Node]] = {}
        for mount in mounts:
            key = tuple(mount.root.split("/")[1:])
            if key in trees:
                raise NfsimError(f"two plugins serve {mount.root}")
            trees[key] = mount, _tree(mount)
        self._trees = trees
        self._root_lengths = sorted({len(key) for key in self._trees}, reverse=True)
        self._served = sorted(m.root for m, _ in self._trees.values() if m.api and m.api.service)

    def match(self, method: str, path: str) -> Match:
        if not path.startswith("/"):
            return Match(problem=Problem(400, "INVALID_MSG_FORMAT", "the path must start with /"))
        segments = path.split("/")[1:]
        if "%" in path:
            segments = [unquote(segment, errors="surrogateescape") for segment in segments]
        for length in self._root_lengths:
            if found := self._trees.get(root := tuple(segments[:length])):
                mount, tree = found
                node = tree.find(segments, len(root))
                if node:
                    return _at_resource(mount, node, method, segments)
                if mount.root:
                    return Match(mount, problem=_no_resource(tree, segments[len(root) :], path))
        return Match(problem=self._no_api(segments))

    def _no_api(self, segments: list[str]) -> Problem:
        served = f"the APIs here are {', '.join(self._served) or 'none'}"
        if len(segments) < 2:
            return Problem(404, None, f"there is nothing at /{segments[0]}; {served}")
        return Problem(400, "INVALID_API", f"/{segments[0]}/{segments[1]} is not served; {served}")


def _tree(mount: Mount) -> _Node:
    root, gets = _Node(), []
    for route in mount.routes:
        node, variables = root, []
        for index, segment in enumerate(route.path.split("/")[1:], mount.root.count("/")):
            if segment.startswith("{"):
                variables.append((segment[1:-1], index))
                if route.variables.get(segment[1:-1]) is RestOfPath:
                    node.rest = node = node.rest or _Node()
                else:
                    node.variable = node = node.variable or _Node()
            else:
                node = node.fixed.setdefault(segment, _Node())
        if route.method in node.routes:
            raise NfsimError(f"{route.method} {mount.root}{route.path} is declared twice")
        node.routes[route.method] = route, variables
        if route.method == "GET" and mount.api is None:  # 3GPP's APIs define no HEAD
            gets.append(node)
    for node in gets:
        node.routes.setdefault("HEAD", node.routes["GET"])
    return root


def _at_resource(mount: Mount, node: _Node, method: str, segments: list[str]) -> Match:
    if method not in node.routes:
        allow = ", ".join(sorted(node.routes))
        if mount.api and all(route.method != method for route in mount.routes):
            problem = Problem(501, None, f"no resource of {mount.api.name} supports {method}")
        else:
            detail = f"this resource supports {allow}, not {method}"
            problem = Problem(405, None, detail, headers={"allow": allow})
        return Match(mount, problem=problem)
    route, positions = node.routes[method]
    variables = {name: segments[index] for name, index in positions}
    if positions and route.variables.get(positions[-1][0]) is RestOfPath:
        name, index = positions[-1]
        variables[name] = "/".join(segments[index:])
    for name, value in variables.items():
        if not value.isprintable() and any(c == "\0" or "\ud800" <= c <= "\udfff" for c in value):
            return Match(
                mount, route, problem=Problem.malformed(f"{{{name}}}", "must be UTF-8 without NUL")
            )
    return Match(mount, route, variables)


def _no_resource(tree: _Node, segments: list[str], path: str) -> Problem:
    cause = "RESOURCE_URI_STRUCTURE_NOT_FOUND" if tree.passes_a_variable(segments) else None
    return Problem(404, cause, f"this API has no resource of the form {path}")
