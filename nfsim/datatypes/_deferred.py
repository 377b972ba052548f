"""Naming the types of a module in annotations, without importing it at the start."""

import importlib
from typing import Any


class DeferredModule:
    """Stands for a package or a module in annotations that are written as strings.

    msgspec reads those when it first checks a message. A name with a capital is a type, and
    asking for it imports its module.
    """

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name.islower():
            return DeferredModule(f"{self._name}.{name}")
        return getattr(importlib.import_module(self._name), name)
