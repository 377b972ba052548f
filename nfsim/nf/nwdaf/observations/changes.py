"""Finding out whether rows that were read earlier still stand. Run these in `Store.scan`."""

from typing import NamedTuple

from nfsim.analytics import Kind
from nfsim.datatypes.times import EARLIEST, LATEST
from nfsim.nf.nwdaf.observations import reading
from nfsim.nf.nwdaf.observations.tables import HIDDEN_BATCHES, table_of
from nfsim.plugin import Reader


class Version(NamedTuple):
    """The state of one kind's rows."""

    removals: int
    batch: int
    """No batch with a lower id can still become visible."""


def version(db: Reader, kind: Kind) -> Version:
    following = "SELECT coalesce(max(id), 0) + 1 FROM nwdaf_batches"
    batch = db.value(f"SELECT min(id) FROM ({HIDDEN_BATCHES} UNION ALL {following})")
    return Version(reading.removals(db, kind), batch)


def first_changed(db: Reader, kind: Kind, since: Version) -> int:
    """The rows that are dated before this time are the same as in that version."""
    if reading.removals(db, kind) != since.removals:
        return EARLIEST
    added = "SELECT id FROM nwdaf_batches WHERE id >= ? AND +loaded NOT NULL"
    # The + keeps SQLite from searching the index on time.
    sql = f"SELECT min(+time) FROM {table_of(kind.name)} WHERE batch IN ({added})"
    first: int | None = db.value(sql, (since.batch,))
    return LATEST if first is None else first
