"""The setting `mocks`: names of APIs, each with stubs or without."""

from collections.abc import Iterable, Mapping
from typing import Any

from nfsim.core.base.errors import NfsimError, suggestion

_EMPTY = (None, "", "~", "null")


def mocks_in(layers: Iterable[Any]) -> dict[str, list[Any]]:
    """The last layer says which APIs are mocked. One that it only names keeps its earlier stubs."""
    stubs: dict[str, list[Any]] = {}
    names: list[str] = []
    for layer in layers:
        entries = _entries(layer)
        names = [name for name, _ in entries]
        given: dict[str, list[Any]] = {}
        for name, section in entries:
            if section not in _EMPTY:
                given[name] = given.get(name, []) + _stubs(name, section)
        stubs |= given
    return {name: stubs.get(name, []) for name in names}


def _entries(value: Any) -> list[tuple[str, Any]]:
    """Each API with its section, from any spelling: text with commas, a mapping, or a list."""
    if value in _EMPTY:
        return []
    if isinstance(value, str):
        return [(name.strip(), None) for name in value.split(",") if name.strip()]
    if isinstance(value, list | tuple):
        return [entry for item in value for entry in _entries(item)]
    if not isinstance(value, Mapping):
        raise NfsimError("setting mocks: must list names of APIs, such as [nudm-sdm, nausf-auth]")
    if isinstance(value.get("api"), str):
        return [(str(value["api"]), {key: value[key] for key in value if key != "api"} or None)]
    return [(str(name), section) for name, section in value.items()]


def _stubs(name: str, section: Any) -> list[Any]:
    if not isinstance(section, Mapping):
        raise NfsimError(f"setting mocks.{name}: must be empty or have the key stubs")
    for key in section:
        if key != "stubs":
            raise NfsimError(f"unknown setting mocks.{name}.{key}{suggestion(str(key), ['stubs'])}")
    stubs = section.get("stubs")
    if not (stubs in _EMPTY or isinstance(stubs, list | tuple)):
        raise NfsimError(f"setting mocks.{name}.stubs: must be a list")
    return [] if stubs in _EMPTY else list(stubs)
