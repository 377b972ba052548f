"""Reading the true incidents that detectors are scored against."""

from collections.abc import Collection
from typing import NamedTuple

from nfsim.analytics import Column, Kind
from nfsim.nf.nwdaf.observations.kinds.ue_location import KIND as UE_LOCATION
from nfsim.nf.nwdaf.observations.mapping import FileMapping
from nfsim.nf.nwdaf.observations.sources import Source, read_rows
from nfsim.plugin import NfsimError


class Incident(NamedTuple):
    start: int
    stop: int
    """The first time after it."""
    exception: str | None
    """None stands for any, here and in `supi`."""
    supi: str | None


def read_incidents(source: Source, exceptions: Collection[str]) -> list[Incident]:
    """The columns are `start`, and optionally `end`, `exception` and `supi`."""
    end = Column("end", "INTEGER", UE_LOCATION.columns["time"].read)
    columns = (end, Column.one_of("exception", *exceptions), "supi")
    kind = Kind("incident", required=(), optional=columns)
    try:
        rows, _ = read_rows(kind, source, FileMapping(map={"time": "start"}))
    except NfsimError as error:
        raise NfsimError(f"the incidents: {error}") from None
    incidents = []
    for number, (start, stop, exception, supi) in enumerate(rows, 1):
        if stop is not None and stop < start:
            raise NfsimError(f"the incidents: number {number} ends before it starts")
        incidents.append(Incident(start, max(stop or start, start + 1), exception, supi))
    return incidents
