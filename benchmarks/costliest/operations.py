"""The operations that nfsim serves, from `schemas/`, so that none goes unmeasured."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

SCHEMAS = Path(__file__).parents[2] / "schemas"
METHODS = ("get", "put", "post", "patch", "delete", "options")


@dataclass(frozen=True)
class Operation:
    name: str
    method: str
    pattern: str

    def matches(self, method: str, path: str) -> bool:
        return method == self.method and bool(re.fullmatch(self.pattern, path))


def operations() -> Iterator[Operation]:
    for file in sorted(SCHEMAS.glob("*.json")):
        if file.stem == "nfsim-control":  # control.py chooses its costly operations
            continue
        document = json.loads(file.read_text())
        for path, item in document.get("paths", {}).items():
            pattern = re.sub(r"\{[^}]*\}", "[^/]+", document["servers"][0]["url"] + path)
            for method in item.keys() & METHODS:
                name = f"{file.stem} {item[method]['operationId']}"
                yield Operation(name, method.upper(), pattern)
