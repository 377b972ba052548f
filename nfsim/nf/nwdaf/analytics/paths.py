"""Finding and removing attributes by path, such as "dnPerf/perfData/avgTrafficRate".

A path names no places in lists: it stands for that attribute of each item.
"""

from collections.abc import Callable, Iterator
from typing import Any


def find(value: Any, path: str, at: str = "") -> Iterator[tuple[str, Any]]:
    """Each value at `path`, with its own path, which has the places in lists."""
    if not path:
        yield at.removeprefix("/"), value
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from find(item, path, f"{at}/{index}")
    elif isinstance(value, dict):
        name, _, rest = path.partition("/")
        if value.get(name) is not None:
            yield from find(value[name], rest, f"{at}/{name}")


def changed(value: Any, path: str, change: Callable[[Any], Any]) -> Any:
    """A copy in which `change` has replaced each value at `path`, or with None removed it."""
    if not path:
        return change(value)
    if isinstance(value, list):
        return [changed(item, path, change) for item in value]
    name, _, rest = path.partition("/")
    if not isinstance(value, dict) or name not in value:
        return value
    if (inner := changed(value[name], rest, change)) is not None:
        return value | {name: inner}
    return {other: kept for other, kept in value.items() if other != name}


def without(value: Any, path: str) -> Any:
    return changed(value, path, lambda _: None)
