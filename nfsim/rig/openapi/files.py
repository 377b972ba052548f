"""A folder of OpenAPI files, read as needed, with errata applied."""

import functools
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from nfsim.core.api.routes import Erratum
from nfsim.core.base.errors import NfsimError
from nfsim.datatypes.base import Object
from nfsim.rig.openapi.index import Entry, entry_of
from nfsim.rig.openapi.reading import read_document, with_file_names

log = logging.getLogger("nfsim")

METHODS = ("get", "put", "post", "patch", "delete", "options", "head")
MAX_FILE_BYTES = 16_000_000

_CACHED_FILES = 1_024  # a whole release of 3GPP's has about 500
_NAMED_IN_WARNING = 5
_NOTHING: Object = {}

_Stamp = tuple[int, ...]
"""What changes when a file is edited or replaced."""


def _steps(pointer: str) -> list[str]:
    return [unquote(s).replace("~1", "/").replace("~0", "~") for s in pointer.split("/")[1:]]


def _descend(node: Any, steps: Sequence[str]) -> Any:
    for step in steps:
        node = node[int(step)] if isinstance(node, list) else node[step]
    return node


def _stamp(path: Path) -> _Stamp:
    status = path.stat()
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino


def _text(path: Path) -> str:
    with path.open("rb") as file:
        raw = file.read(MAX_FILE_BYTES + 1)
    if len(raw) > MAX_FILE_BYTES:
        raise ValueError(f"it is larger than {MAX_FILE_BYTES} bytes")
    return raw.decode("utf-8-sig", errors="replace").replace("\r\n", "\n")


# Parsing takes up to a second, and a test run starts a simulator for each test.
@functools.lru_cache(maxsize=_CACHED_FILES)
def _load(path: Path, stamp: _Stamp, errata: tuple[Erratum, ...]) -> tuple[Object, list[Erratum]]:
    """Return the corrected document, and the errata whose pointer does not exist in it."""
    document = read_document(_text(path), path.name)
    if not isinstance(document, dict):
        raise ValueError("it is not an OpenAPI document")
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
                parent[key] = with_file_names(value, path.name)
        except (LookupError, TypeError, AttributeError):
            unplaced.append(erratum)  # the user's files may be of another version
    return document, unplaced


@functools.lru_cache(maxsize=_CACHED_FILES)
def _entry(path: Path, stamp: _Stamp) -> Entry | None:
    try:
        return entry_of(path.name, _text(path))
    except (OSError, ValueError):
        return None


def mapping(node: Any) -> Object:
    """The node if it is a mapping, and else an empty one."""
    return node if isinstance(node, dict) else {}


def sequence(node: Any) -> list[Any]:
    """The node if it is a list, and else an empty one."""
    return node if isinstance(node, list) else []


class Files:
    """The files as they are when first read. A new instance sees what has been edited since."""

    def __init__(self, folder: Path, errata: Sequence[Erratum]) -> None:
        self.folder = folder.resolve()
        self._errata = errata
        paths = (path for pattern in ("*.yaml", "*.yml") for path in self.folder.glob(pattern))
        self._stamps = {path.name: _stamp(path) for path in sorted(paths) if path.is_file()}
        if not self._stamps:
            raise NfsimError(f"--openapi: {folder} is not a folder with .yaml files in it")
        entries = filter(None, (_entry(self.folder / n, s) for n, s in self._stamps.items()))
        self.apis = {entry.root: entry for entry in sorted(entries, key=lambda e: e.version)}
        """By root. Of several releases of one API, the newest."""
        self._documents: dict[str, Object] = {}
        self._templates: dict[str, list[tuple[str, Any]]] = {}
        """By root, the path items in the order in which they are tried."""
        self._unreadable: dict[str, str] = {}
        self._reported: set[str] = set()

    def _loaded(self, name: str) -> tuple[Object, list[Erratum]]:
        if name not in self._stamps:
            raise NfsimError(f"--openapi: {self.folder} lacks {name}")
        errata = tuple(dict.fromkeys(each for each in self._errata if each.file == name))
        try:
            return _load(self.folder / name, self._stamps[name], errata)
        except (OSError, ValueError) as error:
            raise NfsimError(f"cannot read {self.folder / name}: {error}") from error

    def document(self, name: str) -> Object:
        if name not in self._documents:
            self._documents[name] = self._loaded(name)[0]
        return self._documents[name]

    def unplaced_errata(self) -> list[Erratum]:
        return [e for name in {e.file for e in self._errata} for e in self._loaded(name)[1]]

    def resolved(self, node: Any) -> Any:
        """What a reference stands for: an empty mapping, so anything, if it leads nowhere."""
        return self.followed(node)[0]

    def followed(self, node: Any) -> tuple[Any, str]:
        """The same as `resolved`, with the last reference on the way."""
        try:
            return self._follow(node)
        except LookupError as error:
            self.warn("--openapi", [error.args[0]])
            return _NOTHING, ""

    def _follow(self, node: Any) -> tuple[Any, str]:
        """Raises LookupError with what is lacking."""
        seen = [""]
        while isinstance(node, dict) and isinstance(reference := node.get("$ref"), str):
            name, _, pointer = reference.partition("#")
            if name not in self._stamps or name in self._unreadable:
                raise LookupError(self._unreadable.get(name, name))
            if reference in seen:
                raise LookupError(reference)
            seen.append(reference)
            try:
                node = _descend(self.document(name), _steps(pointer))
            except NfsimError as error:
                self._unreadable[name] = f"{name} ({error.__cause__})"
                raise LookupError(self._unreadable[name]) from None
            except (LookupError, TypeError, ValueError):
                raise LookupError(reference) from None
        return node, seen[-1]

    def reached(self, start: Any, lacking: list[str]) -> Iterator[Object]:
        """Yield each mapping that `start` holds or refers to, and note what cannot be resolved."""
        pending, seen = [start], set()
        while pending:
            node = pending.pop()
            if isinstance(node, list):
                pending += node
            elif isinstance(node, dict) and (key := str(node.get("$ref", id(node)))) not in seen:
                seen.add(key)
                try:
                    target = self._follow(node)[0]
                except LookupError as error:
                    lacking.append(error.args[0])
                    continue
                pending += node.values() if target is node else [target]
                yield node

    def warn(self, subject: str, lacking: Sequence[str]) -> None:
        """Log in one line what counts as anything, unless all of it has been reported."""
        if new := sorted(set(lacking) - self._reported):
            self._reported.update(new)
            named, more = ", ".join(new[:_NAMED_IN_WARNING]), len(new) - _NAMED_IN_WARNING
            named += f" and {more} more" if more > 0 else ""
            log.warning("%s: what cannot be resolved is treated as anything: %s", subject, named)

    def has_api(self, root: str) -> bool:
        return root in self.apis

    def operations_in(self, path_item: Any) -> Iterator[tuple[str, Object]]:
        """Each method of a path item with its operation, which also has the item's parameters."""
        item = mapping(self.resolved(path_item))
        for method in item:
            if method in METHODS and isinstance(operation := self.resolved(item[method]), dict):
                parameters = sequence(item.get("parameters")) + sequence(
                    operation.get("parameters")
                )
                yield method.upper(), operation | {"parameters": parameters}

    def paths(self, api: Entry) -> Object:
        """The path items of an API, by their templates below its root."""
        paths = mapping(self.resolved(self.document(api.file).get("paths")))
        below = (path for path in paths if f"{path}/".startswith(f"{api.in_paths}/"))
        return {path.strip().removeprefix(api.in_paths).rstrip("/"): paths[path] for path in below}

    def operation(self, method: str, path: str) -> tuple[Object, dict[str, str]] | None:
        """The operation for a request, with the values of its path variables."""
        for root, api in self.apis.items():
            _, found, rest = path.partition(root + "/")
            if not found:
                continue
            if root not in self._templates:
                by_variables = sorted(self.paths(api).items(), key=lambda item: item[0].count("{"))
                self._templates[root] = by_variables
            for template, item in self._templates[root]:
                variables = _variables(template, rest)
                if variables is not None:
                    operations = dict(self.operations_in(item))
                    if method in operations:
                        return operations[method], variables
        return None

    def callbacks(self, header: str) -> dict[str, list[Object]]:
        """Find the API that a 3gpp-Sbi-Callback value belongs to, and return all its callbacks.

        One name may stand for several requests.
        """
        found: dict[str, list[Object]] = {}
        for api in self.apis.values():
            title = api.file.rpartition(".")[0].partition("_")[2] + "_"
            if header.startswith(title):
                for name, each in self._callbacks(self.paths(api), 0):
                    found.setdefault(title + name, []).append(each)
        return found

    def _callbacks(self, path_items: Object, depth: int) -> Iterator[tuple[str, Object]]:
        for item in path_items.values():
            for _, operation in self.operations_in(item):
                for name, callback in mapping(operation.get("callbacks")).items():
                    targets = mapping(self.resolved(callback))
                    for target in targets.values():
                        yield from ((name, each) for _, each in self.operations_in(target))
                    if depth < 2:  # a callback may have its own, and references may form a circle
                        yield from self._callbacks(targets, depth + 1)


def _variables(template: str, rest: str) -> dict[str, str] | None:
    wanted, given = template.strip("/").split("/"), rest.removesuffix("/").split("/")
    if len(wanted) != len(given):
        return None
    pairs = list(zip(wanted, map(unquote, given), strict=True))
    if any(name != value for name, value in pairs if not name.startswith("{")):
        return None
    return {name[1:-1]: value for name, value in pairs if name.startswith("{")}
