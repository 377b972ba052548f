"""Which rows of a kind a user wants to read back or to delete."""

from collections.abc import Mapping
from typing import Any, Self

import msgspec

from nfsim.analytics import Kind
from nfsim.datatypes.times import EARLIEST, LATEST
from nfsim.nf.nwdaf.observations.fields import FieldReader, Invalid, conversion
from nfsim.nf.nwdaf.observations.mapping import AS_IT_IS, by_column, refused


class Selection(msgspec.Struct, frozen=True):
    """The rows from `start` up to but without `stop`, whose columns have these stored values."""

    kind: Kind
    start: int
    stop: int
    values: dict[str, Any]

    @classmethod
    def of(
        cls, kind: Kind, start: object, end: object, where: Mapping[str, Any] | None = None
    ) -> Self:
        """Values are written as in a load. Raises a 400 for one that its column cannot hold."""
        given = by_column(kind, "where", where or {})
        first = None if start is None else _stored(kind, "start", "time", start)
        stop = None if end is None else _stored(kind, "end", "time", end)
        if first is not None and stop is not None and stop < first:
            raise refused("end", "it is before start")
        return cls(
            kind,
            EARLIEST if first is None else first,
            LATEST + 1 if stop is None else stop,
            {name: _stored(kind, "where", name, value) for name, value in given.items()},
        )


def _stored(kind: Kind, option: str, name: str, value: object) -> Any:
    read = conversion(kind.columns[name], AS_IT_IS, lenient=True, is_load=True)
    (found,) = FieldReader(read, takes_gaps=False, dash_is_gap=False).read_all([value])
    if isinstance(found, Invalid):
        raise refused(option, f"{name} {found.reason}")
    if found is None and name == "time":
        raise refused(option, "it must be a time")
    return found
