"""The forms that the setting `seed` takes for one kind."""

from collections.abc import Mapping
from typing import Any

from nfsim.analytics import Kind
from nfsim.nf.nwdaf.observations.mapping import AS_IT_IS, FileMapping
from nfsim.nf.nwdaf.observations.sources import Source
from nfsim.plugin import NfsimError


def parts_of(kind: Kind, entry: Any) -> list[tuple[Source, FileMapping]]:
    """An entry is rows, a path, a `file` with the options of a load, or a list of such files."""
    items = entry if isinstance(entry, list) else [entry]
    if items and all(_is_file(kind, item) for item in items):
        return [_file(item) if isinstance(item, Mapping) else (item, AS_IT_IS) for item in items]
    return [(_as_written(entry), AS_IT_IS)]


def _is_file(kind: Kind, item: object) -> bool:
    if isinstance(item, Mapping):
        return "file" in item and not item.keys() <= kind.columns.keys()
    return isinstance(item, str)


def _file(item: Mapping[str, Any]) -> tuple[Source, FileMapping]:
    options = {str(name): value for name, value in item.items() if name != "file"}
    for name in options.keys() & {"map", "set"}:
        options[name] = _as_written(options[name])
    try:
        return item["file"], FileMapping.of(**options)
    except TypeError as error:
        raise NfsimError(str(error)) from None


def _as_written(value: Any) -> Any:
    """Seed data with its integers as text again: in YAML, `tac: 1000` spells four hex digits."""
    if isinstance(value, Mapping):
        return {name: str(item) if type(item) is int else item for name, item in value.items()}
    return [_as_written(row) for row in value] if isinstance(value, list) else value
