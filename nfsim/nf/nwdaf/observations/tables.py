"""The SQL that writes observations.

Rows arrive in batches. A batch is staged over many writes, and made visible by a single one. If it
is refused or has expired, it is discarded: hidden by a single write, and deleted over many.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from nfsim.analytics import Kind
from nfsim.plugin import Reader, Row, Transaction

HIDDEN_BATCHES = "SELECT id FROM nwdaf_batches WHERE loaded IS NULL"

MIGRATIONS = (
    # True for a load or a seed, and false for rows that were made of another NF's reports.
    "ALTER TABLE nwdaf_batches ADD COLUMN is_load INTEGER NOT NULL DEFAULT 0;\n"
    "CREATE INDEX nwdaf_loads_by_kind ON nwdaf_batches (kind) WHERE is_load;",
    """
CREATE TABLE nwdaf_deletions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    kind TEXT NOT NULL,
    condition TEXT NOT NULL, -- SQL about a row that is called `own`
    reached INTEGER NOT NULL DEFAULT 0, -- the rows up to this id are purged
    last INTEGER NOT NULL -- the id at which it ends
);
CREATE TABLE nwdaf_removals (kind TEXT PRIMARY KEY, count INTEGER NOT NULL) WITHOUT ROWID;
""",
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
    """Columns that no row has are left out, since sqlite3 is slow to bind None."""
    table = zip(kind.columns, zip(*rows, strict=True), strict=bool(rows))
    given = {name: values for name, values in table if values.count(None) < len(rows)}
    tx.execute_many(
        f"INSERT INTO {table_of(kind.name)} ({', '.join(['batch', *given])})"
        f" VALUES (?{', ?' * len(given)})",
        zip([batch] * len(rows), *given.values(), strict=True),
    )


def publish(tx: Transaction, batch: int, since: int) -> None:
    """The batch's retention counts from `since`."""
    tx.execute("UPDATE nwdaf_batches SET upload = NULL, loaded = ? WHERE id = ?", (since, batch))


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
    kinds = tx.all(
        "UPDATE nwdaf_batches SET loaded = NULL WHERE id IN"
        " (SELECT id FROM nwdaf_batches WHERE loaded <= ? ORDER BY loaded LIMIT ?) RETURNING kind",
        (loaded_by, limit),
    )
    for (kind,) in set(kinds):
        _count_removal(tx, kind)


def _count_removal(tx: Transaction, kind: str) -> None:
    sql = "INSERT INTO nwdaf_removals VALUES (?, 1) ON CONFLICT DO UPDATE SET count = count + 1"
    tx.execute(sql, (kind,))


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


def condition_of(db: Reader, start: int, stop: int, values: Mapping[str, Any]) -> str:
    """SQL that is true of these rows, if they are visible now. A view can have no parameters."""
    last = db.value("SELECT coalesce(max(id), 0) FROM nwdaf_batches")
    hidden = ", ".join(str(batch) for (batch,) in db.all(HIDDEN_BATCHES))
    tests = [f"own.batch <= {last} AND own.batch NOT IN ({hidden})"]
    tests.append(f"own.time >= {start:d} AND own.time < {stop:d}")
    for column, value in values.items():
        tests.append(f"own.{column} IS {db.value('SELECT quote(?)', (value,))}")
    return " AND ".join(tests)


def add_deletion(tx: Transaction, kind: str, condition: str) -> int:
    _count_removal(tx, kind)
    return tx.insert(
        "INSERT INTO nwdaf_deletions (kind, condition, last)"
        f" SELECT ?, ?, coalesce(max(id), 0) FROM {table_of(kind)}",
        (kind, condition),
    )


def deletions(db: Reader) -> list[Row]:
    return db.all("SELECT id, kind FROM nwdaf_deletions")


def deletion_conditions(db: Reader, kind: str) -> list[str]:
    return [c for (c,) in db.all("SELECT condition FROM nwdaf_deletions WHERE kind = ?", (kind,))]


def purge(tx: Transaction, deletion: int, limit: int) -> int | None:
    """Go through the next `limit` rows, and return how many went. None ends the deletion."""
    sql = "SELECT kind, condition, reached, last FROM nwdaf_deletions WHERE id = ?"
    ((kind, condition, reached, last),) = tx.all(sql, (deletion,))
    table = table_of(kind)
    some = f"SELECT id FROM {table} WHERE id > ? AND id <= ? ORDER BY id LIMIT ?"
    if (until := tx.value(f"SELECT max(id) FROM ({some})", (reached, last, limit))) is None:
        tx.execute("DELETE FROM nwdaf_deletions WHERE id = ?", (deletion,))
        return None
    batches = tx.all(
        f"DELETE FROM {table} AS own WHERE id IN (SELECT id FROM {table} AS own NOT INDEXED"
        f" WHERE id > ? AND id <= ? AND {condition}) RETURNING batch",
        (reached, until),
    )
    tx.execute_many(
        "DELETE FROM nwdaf_batches WHERE id = ?"
        f" AND NOT EXISTS (SELECT 1 FROM {table} WHERE batch = nwdaf_batches.id)",
        set(batches),
    )
    tx.execute("UPDATE nwdaf_deletions SET reached = ? WHERE id = ?", (until, deletion))
    return len(batches)
