"""The observations' tables, and the SQL that writes them.

Rows arrive in batches. A batch is staged over many writes, made visible by one, and when it is
refused or has expired it is dead: hidden by one write and deleted over many.
"""

from collections.abc import Sequence

from nfsim.nf.nwdaf.observations.kinds import KINDS, Kind
from nfsim.plugin import Reader, Row, Transaction

_HIDDEN = "SELECT id FROM nwdaf_batches WHERE loaded IS NULL"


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
