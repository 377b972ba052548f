"""The SQL that writes observations.

Rows arrive in batches. A batch is staged over many writes, and made visible by a single one. If it
is refused or has expired, it is discarded: hidden by a single write, and deleted over many.
"""

from collections.abc import Sequence

from nfsim.analytics import Kind
from nfsim.plugin import Reader, Row, Transaction

HIDDEN_BATCHES = "SELECT id FROM nwdaf_batches WHERE loaded IS NULL"

MIGRATIONS = (
    # True for a load or a seed, and false for rows that were made of another NF's reports.
    "ALTER TABLE nwdaf_batches ADD COLUMN is_load INTEGER NOT NULL DEFAULT 0;\n"
    "CREATE INDEX nwdaf_loads_by_kind ON nwdaf_batches (kind) WHERE is_load;",
)


def table_of(kind: str) -> str:
    """The table behind a kind's view. It also holds the rows of hidden batches."""
    return f"nwdaf_{kind.replace('-', '_')}_rows"


def open_batch(tx: Transaction, kind: Kind, upload: str | None = None) -> int:
    return tx.insert("INSERT INTO nwdaf_batches (kind, upload) VALUES (?, ?)", (kind.name, upload))


def staged_batch(db: Reader, upload: str) -> int | None:
    batch: int | None = db.value(f"{HIDDEN_BATCHES} AND upload = ?", (upload,))
    return batch


def insert(tx: Transaction, kind: Kind, batch: int, rows: Sequence[Row]) -> None:
    tx.execute_many(
        f"INSERT INTO {table_of(kind.name)} (batch, {', '.join(kind.columns)})"
        f" VALUES (?{', ?' * len(kind.columns)})",
        ((batch, *row) for row in rows),
    )


def publish(tx: Transaction, batch: int, now: int) -> None:
    tx.execute("UPDATE nwdaf_batches SET upload = NULL, loaded = ? WHERE id = ?", (now, batch))


def mark_as_load(tx: Transaction, batch: int) -> None:
    tx.execute("UPDATE nwdaf_batches SET is_load = 1 WHERE id = ?", (batch,))


def abandon(tx: Transaction, upload: str | None = None) -> None:
    """Discard the batch of one upload, or with None every staged batch."""
    tx.execute(
        "UPDATE nwdaf_batches SET upload = NULL"
        " WHERE loaded IS NULL AND upload = coalesce(?, upload)",
        (upload,),
    )


def expire(tx: Transaction, loaded_by: int, limit: int) -> None:
    """Discard the oldest batches that were loaded by that time, up to `limit` of them."""
    tx.execute(
        "UPDATE nwdaf_batches SET loaded = NULL WHERE id IN"
        " (SELECT id FROM nwdaf_batches WHERE loaded <= ? ORDER BY loaded LIMIT ?)",
        (loaded_by, limit),
    )


def discarded_batches(db: Reader) -> list[Row]:
    return db.all("SELECT id, kind FROM nwdaf_batches WHERE loaded IS NULL AND upload IS NULL")


def delete_discarded(tx: Transaction, limit: int) -> None:
    """Delete up to `limit` rows of discarded batches, and the batches that this empties."""
    for batch, kind in discarded_batches(tx):
        table = table_of(kind)  # by name, since an earlier run may have had other kinds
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
