"""Finds the schemas that apply to each value of a document that a test has written."""

from collections.abc import Callable, Mapping
from typing import Any

from nfsim.core.validation.uses import Path
from nfsim.rig.openapi.schemas import Schemas

Visit = Callable[[Any, set[str], Path], Any]
"""Is given a scalar, the JSON types that are declared for it, and its place."""


def map_scalars(
    value: Any, declared: list[Any], schemas: Schemas, visit: Visit, path: Path = ()
) -> Any:
    """Copy a document, with what `visit` returns for each scalar. Any of `declared` may apply."""
    options = [option for each in declared if each for option in schemas.alternatives(each)]
    if isinstance(value, Mapping):
        others = [option.get("additionalProperties") for option in options]
        others = [each for each in others if isinstance(each, dict)]
        tables = [option.get("properties", {}) for option in options]
        members = ((name, [t[name] for t in tables if name in t] or others) for name in value)
        return {n: map_scalars(value[n], own, schemas, visit, (*path, n)) for n, own in members}
    if isinstance(value, list | tuple):
        items = [option["items"] for option in options if "items" in option]
        return [map_scalars(v, items, schemas, visit, (*path, i)) for i, v in enumerate(value)]
    is_open = not all(options)  # an alternative that says nothing allows anything
    kinds = {kind for option in options for kind in schemas.kinds(option)}
    return visit(value, set() if is_open else kinds - {"null"}, path)
