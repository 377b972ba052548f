"""Tells which API a file describes, and at which root, without parsing the whole file."""

import re
from typing import Any

import msgspec

from nfsim.rig.openapi.reading import read_document

_FIRST_PATH = re.compile(
    r"""^paths *:[^/\n]*(?:\n[ \t]*(?:#.*)?)*['"]?(/[^\s'",]*)""", re.MULTILINE
)
_NEXT_SECTION = re.compile(r"""^[A-Za-z"']""", re.MULTILINE)
_ORIGIN = re.compile(r"^(?:[^/]*://)?[^/]*")
_VARIABLE = re.compile(r"\{([^{}/]*)\}|<([^<>/]*)>")
_VERSIONED = re.compile(r"(.*/([^/]+)/v([0-9]{1,9})[^/]*)(?:/.*)?")


class Entry(msgspec.Struct, frozen=True):
    """One API of a folder."""

    name: str
    root: str
    version: tuple[int, ...]
    """The number in the URI, then the numbers of the file's own version."""
    file: str
    in_paths: str = ""
    """The start of each of the file's paths that belongs to the root."""


def entry_of(file: str, text: str) -> Entry | None:
    """None for a file that only lends its schemas or path items to others."""
    version = str(_section(text, "info", dict).get("version", "")).partition("-")[0]
    numbers = tuple(map(int, re.findall(r"[0-9]{1,9}", version)))
    servers = [s for s in _section(text, "servers", list) if isinstance(s, dict) and "url" in s]
    root, in_paths = _server_path(servers[0], numbers) if servers else "", ""
    if not root and (first := _FIRST_PATH.search(text)):
        # The root stands in the paths, as in /oauth2/token.
        versioned = _VERSIONED.fullmatch(first[1].removesuffix(":"))
        if versioned or servers:
            root = in_paths = versioned[1] if versioned else "/" + re.split("[/:]", first[1])[1]
    if not root.strip("/") or "{" in root:
        return None
    if versioned := _VERSIONED.fullmatch(root):
        return Entry(versioned[2], root, (int(versioned[3]), *numbers), file, in_paths)
    return Entry(root.rpartition("/")[2], root, (0, *numbers), file, in_paths)


def _server_path(server: dict[str, Any], version: tuple[int, ...]) -> str:
    """The path of a server's URL, with the defaults of its variables."""
    variables = server["variables"] if isinstance(server.get("variables"), dict) else {}

    def value(found: re.Match[str]) -> str:
        name = found[1] or found[2] or ""
        if isinstance(variable := variables.get(name), dict) and "default" in variable:
            return str(variable["default"])
        return f"v{version[0] if version else 1}" if "version" in name.lower() else name

    path = _VARIABLE.sub(value, _ORIGIN.sub("", str(server["url"]).strip()))
    return "".join(f"/{segment}" for segment in path.split("/") if segment)


def _section(text: str, name: str, kind: type) -> Any:
    """The value of one key at the top of a file, or an empty one if it is absent or broken."""
    start = re.search(rf"""^["']?{name}["']? *:""", text, re.MULTILINE)
    if not start:
        return kind()
    end = _NEXT_SECTION.search(text, start.end())
    try:
        value = read_document(text[start.start() : end.start() if end else None], "")[name]
    except (ValueError, LookupError, TypeError):
        return kind()
    return value if isinstance(value, kind) else kind()
