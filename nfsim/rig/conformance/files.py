"""A folder of 3GPP's OpenAPI files, read as needed, with errata applied."""

import functools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import yaml

from nfsim.core.api.routes import Erratum
from nfsim.core.base.errors import NfsimError
from nfsim.core.oauth2.credentials import TOKEN_PATH
from nfsim.datatypes.base import Object

_SERVER = re.compile(r"url: *['\"]?\{apiRoot\}(/[^/\s'\"]+/v\d+)")
_METHODS = ("get", "put", "post", "patch", "delete", "options")


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """OpenAPI is YAML 1.2, in which ON, NO and a date are plain text."""

    def construct_yaml_bool(self, node: yaml.ScalarNode) -> Any:
        return {"true": True, "false": False}.get(node.value.lower(), node.value)


_Loader.add_constructor("tag:yaml.org,2002:bool", _Loader.construct_yaml_bool)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", _Loader.construct_yaml_str)


def _steps(pointer: str) -> list[str]:
    return [unquote(s).replace("~1", "/").replace("~0", "~") for s in pointer.split("/")[1:]]


def _descend(node: Any, steps: Sequence[str]) -> Any:
    for step in steps:
        node = node[int(step)] if isinstance(node, list) else node[step]
    return node


def _normalized(node: Any, file: str) -> Any:
    """Copy a node so that each reference names its file, and each key is a string."""
    if isinstance(node, list):
        return [_normalized(item, file) for item in node]
    if not isinstance(node, dict):
        return node
    if isinstance(reference := node.get("$ref"), str):
        return {"$ref": file + reference if reference.startswith("#") else reference}
    return {str(key): _normalized(value, file) for key, value in node.items()}


# Parsing takes up to a second, and a test run starts a simulator for each test.
@functools.lru_cache(maxsize=256)
def _load(path: Path, errata: tuple[Erratum, ...]) -> tuple[Object, list[Erratum]]:
    """Return the corrected document, and the errata whose pointer does not exist in it."""
    try:
        text = path.read_text(encoding="utf-8-sig").replace("\t", " ")
        document = _normalized(yaml.load(text, _Loader), path.name)
    except (OSError, UnicodeDecodeError, yaml.YAMLError) as error:
        raise NfsimError(f"cannot read {path}: {' '.join(str(error).split())}") from error
    unplaced = []
    for erratum in errata:
        *steps, last = _steps(erratum.pointer)
        try:
            parent = _descend(document, steps)
            key = int(last) if isinstance(parent, list) else last
            if erratum.value is None:
                del parent[key]
            else:
                value = erratum.value(parent[key]) if callable(erratum.value) else erratum.value
                parent[key] = _normalized(value, path.name)
        except (LookupError, TypeError):
            unplaced.append(erratum)  # the user's files may be of another version
    return document, unplaced


@functools.lru_cache(maxsize=8)
def _api_roots(folder: Path, names: tuple[str, ...]) -> dict[str, str]:
    roots = {}
    for name in names:
        with (folder / name).open(encoding="utf-8", errors="replace") as file:
            head = file.read(4_000)
        if found := _SERVER.search(head):
            roots[found[1]] = name
        elif f"  {TOKEN_PATH}:" in head:  # the one API whose path has no name and version
            roots[TOKEN_PATH.rpartition("/")[0]] = name
    return roots


class Files:
    def __init__(self, folder: Path, errata: Sequence[Erratum]) -> None:
        self._folder = folder.resolve()
        self._errata = errata
        self._names = tuple(sorted(path.name for path in self._folder.glob("*.yaml")))
        if not self._names:
            raise NfsimError(f"--openapi: {folder} is not a folder with .yaml files in it")
        self._roots = _api_roots(self._folder, self._names)
        self._documents: dict[str, Object] = {}

    def _loaded(self, name: str) -> tuple[Object, list[Erratum]]:
        if name not in self._names:
            raise NfsimError(f"--openapi: {self._folder} lacks {name}")
        return _load(self._folder / name, tuple(e for e in self._errata if e.file == name))

    def document(self, name: str) -> Object:
        if name not in self._documents:
            self._documents[name] = self._loaded(name)[0]
        return self._documents[name]

    def unplaced_errata(self) -> list[Erratum]:
        return [e for name in {e.file for e in self._errata} for e in self._loaded(name)[1]]

    def resolved(self, node: Any) -> Any:
        while isinstance(node, dict) and "$ref" in node:
            name, _, pointer = node["$ref"].partition("#")
            try:
                node = _descend(self.document(name), _steps(pointer))
            except LookupError:
                raise NfsimError(f"--openapi: {name} has nothing at {pointer}") from None
        return node

    def has_api(self, root: str) -> bool:
        return root in self._roots

    def operation(self, method: str, path: str) -> tuple[Object, dict[str, str]] | None:
        """The operation for a request, with the values of its path variables."""
        for root, name in self._roots.items():
            _, found, rest = path.partition(root + "/")
            if not found:
                continue
            paths = self.document(name)["paths"]
            for template in sorted(paths, key=lambda template: template.count("{")):
                variables = _variables(template.removeprefix(root), rest)
                if variables is not None and method.lower() in paths[template]:
                    operation = paths[template][method.lower()]
                    shared = paths[template].get("parameters", [])
                    return operation | {
                        "parameters": shared + operation.get("parameters", [])
                    }, variables
        return None

    def callbacks(self, header: str) -> dict[str, Object]:
        """Find the API that a 3gpp-Sbi-Callback value belongs to, and return all its callbacks."""
        for name in self._roots.values():
            title = name.removesuffix(".yaml").partition("_")[2] + "_"
            if header.startswith(title):
                found = self._callbacks(self.document(name)["paths"].values())
                return {title + callback: operation for callback, operation in found}
        return {}

    def _callbacks(self, path_items: Any) -> Iterator[tuple[str, Object]]:
        for item in path_items:
            for operation in (item[method] for method in _METHODS if method in item):
                for name, callback in operation.get("callbacks", {}).items():
                    targets = list(self.resolved(callback).values())
                    yield from ((name, target["post"]) for target in targets if "post" in target)
                    yield from self._callbacks(targets)


def _variables(template: str, rest: str) -> dict[str, str] | None:
    wanted, given = template.strip("/").split("/"), rest.removesuffix("/").split("/")
    if len(wanted) != len(given):
        return None
    pairs = list(zip(wanted, map(unquote, given), strict=True))
    if any(name != value for name, value in pairs if not name.startswith("{")):
        return None
    return {name[1:-1]: value for name, value in pairs if name.startswith("{")}
