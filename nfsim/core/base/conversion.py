"""What msgspec knows about a type, and the fields of a msgspec.ValidationError.

msgspec gives those fields only as text, and this is the only place that parses it.
"""

import functools
import re
from typing import Any

import msgspec
from msgspec import inspect

_MISSING_FIELD = re.compile(r"Object missing required field `(.*)`")


@functools.lru_cache(maxsize=256)  # inspecting a large type takes many milliseconds
def type_info(kind: Any) -> inspect.Type:
    return inspect.type_info(kind)


class ConversionFailure(msgspec.Struct, frozen=True):
    reason: str
    location: str
    """Where the value stands, such as `.peers[0].api_root`. A map's key is shown as `[...]`."""
    missing_field: str | None
    """The required field that the object at `location` lacks, if that is the failure."""

    @property
    def path(self) -> tuple[str, ...]:
        """The names and indexes in `location`, up to the first map."""
        return tuple(re.findall(r"[^.\[\]]+", self.location.partition("[...]")[0]))


def parse_failure(error: msgspec.ValidationError) -> ConversionFailure:
    reason, _, location = str(error).partition(" - at `$")
    missing = _MISSING_FIELD.fullmatch(reason)
    return ConversionFailure(reason, location.rstrip("`"), missing[1] if missing else None)
