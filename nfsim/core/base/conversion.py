"""What msgspec knows about a type, and the fields of a msgspec.ValidationError.

msgspec gives those fields only as text, and this is the only place that parses it.
"""

import functools
import re
from typing import Any, TypeVar

import msgspec
from msgspec import inspect

from nfsim.datatypes.base import view

T = TypeVar("T")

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


def view_stored(document: Any, kind: type[T]) -> T:
    """Like `view`, but first takes out of `document` whatever does not fit its type.

    An earlier release has stored unchecked the attributes that it did not serve. Those had no
    effect, and may be malformed.
    """
    while True:
        try:
            return view(document, kind)
        except msgspec.ValidationError as error:
            if not (path := parse_failure(error).path):
                raise
            holder = document
            for step in path[:-1]:
                holder = holder[int(step) if isinstance(holder, list) else step]
            del holder[int(path[-1]) if isinstance(holder, list) else path[-1]]
