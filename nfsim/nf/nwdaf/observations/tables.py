"""The observations' tables, and the SQL that writes them.

Rows arrive in batches. A batch is staged over many writes, made visible by one, and when it is
refused or has expired it is dead: hidden by one write and deleted over many.
"""

from collections.abc import Iterator, Sequence

from nfsim.nf.nwdaf.observations.kinds import KINDS, TYPES, Kind
from nfsim.plugin import Reader, Row, Transaction

_BATCHES = """
CREATE TABLE nwdaf_batches (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    kind TEXT NOT NULL,
    upload TEXT, -- who is staging it; NULL once it is visible or dead
    loaded INTEGER -- when it became visible; NULL while it is staged or dead
);
CREATE INDEX nwdaf_batches_by_loaded ON nwdaf_batches (loaded);
"""
_HIDDEN = "SELECT id FROM nwdaf_batches WHERE loaded IS NULL"


def _table(kind: Kind) -> Iterator[str]:
    columns = ", ".join(f"{name} {TYPES[name].sql}" for name in kind.columns)
    yield f"CREATE TABLE {kind.table} (id INTEGER PRIMARY KEY, batch INTEGER NOT NULL, {columns});"
    for name in ("batch", "time"):
        yield f"CREATE INDEX {kind.table}_by_{name} ON {kind.table} ({name});"
    for name in kind.indexed:
        yield f"CREATE INDEX {kind.table}_by_{name} ON {kind.table} ({name}, time);"
    if kind.name == "ue-location":  # tells that a UE was never in a cell, without reading its past
        yield f"CREATE INDEX {kind.table}_by_visit ON {kind.table} (supi, cellId, time);"


def _view(kind: Kind) -> str:
    columns = [f"own.{name} AS {name}" for name in ("id", *kind.columns)]
    columns += [f"place.{name} AS {name}" for name in kind.inherited]
    source = f"{kind.table} AS own"
    if kind.inherited:
        # Joined when read, so the order in which the kinds are loaded does not matter.
        places = KINDS["ue-location"]
        source += (
            f" LEFT JOIN {places.table} AS place ON place.id = (SELECT id FROM {places.view}"
            " WHERE supi = own.supi AND time <= own.time ORDER BY time DESC, id DESC LIMIT 1)"
        )
    return (
        f"CREATE VIEW {kind.view} AS SELECT {', '.join(columns)} FROM {source}"
        f" WHERE own.batch NOT IN ({_HIDDEN});"
    )


SCHEMA = _BATCHES + "\n".join(
    statement for kind in KINDS.values() for statement in (*_table(kind), _view(kind))
)
"""A released migration never changes, so a test pins this text against changes to the kinds."""


def open_batch(tx: Transaction, kind: Kind, upload: str | None = None) -> int:
    return tx.insert("INSERT INTO nwdaf_batches (kind, upload) VALUES (?, ?)", (kind.name, upload))


def staged_batch(db: Reader, upload: str) -> int | None:
    batch: int | None = db.value(f"{_HIDDEN} AND upload = ?", (upload,))
    return batch


def insert(tx: Transaction, kind: Kind, batch: int, rows: Sequence[Row]) -> None:
    tx.execute_many(
        f"INSERT INTO {kind.table} (batch, {', '.join(kind.columns)})"
        f" VALUES (?{', ?' * len(kind.columns)})",
        ((batch, *row) for row in rows),
    )


def publish(tx: Transaction, batch: int, now: int) -> None:
    tx.execute("UPDATE nwdaf_batches SET upload = NULL, loaded = ? WHERE id = ?", (now, batch))


def abandon(tx: Transaction, upload: str | None = None) -> None:
    """Declare one upload's batch dead, or with None every staged batch."""
    tx.execute(
        "UPDATE nwdaf_batches SET upload = NULL"
        " WHERE loaded IS NULL AND upload = coalesce(?, upload)",
        (upload,),
    )


def expire(tx: Transaction, loaded_by: int, limit: int) -> None:
    """Declare the oldest batches dead, up to `limit` of them."""
    tx.execute(
        "UPDATE nwdaf_batches SET loaded = NULL WHERE id IN"
        " (SELECT id FROM nwdaf_batches WHERE loaded <= ? ORDER BY loaded LIMIT ?)",
        (loaded_by, limit),
    )


def dead_batches(db: Reader) -> list[Row]:
    return db.all("SELECT id, kind FROM nwdaf_batches WHERE loaded IS NULL AND upload IS NULL")


def delete_dead(tx: Transaction, limit: int) -> None:
    """Delete up to `limit` rows of dead batches, and the batches that this empties."""
    for batch, kind in dead_batches(tx):
        table = KINDS[kind].table
        limit -= tx.execute(
            f"DELETE FROM {table} WHERE id IN (SELECT id FROM {table} WHERE batch = ? LIMIT ?)",
            (batch, limit),
        )
        if not limit:
            return
        tx.execute("DELETE FROM nwdaf_batches WHERE id = ?", (batch,))


def first_loaded(db: Reader) -> int | None:
    loaded: int | None = db.value("SELECT min(loaded) FROM nwdaf_batches")
    return loaded
