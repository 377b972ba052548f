"""The SQL of the timers."""

from typing import NamedTuple

from nfsim.datatypes.udsf import Timer
from nfsim.nf.udsf.documents import stored_view
from nfsim.nf.udsf.keys import Key
from nfsim.nf.udsf.tables import TagIndex
from nfsim.plugin import Reader, Transaction

TIMERS = TagIndex("udsf_timers", "udsf_timer_tags", "length(o.document) / 4096")

TIMER = "timer"
"""The kind of a timer's deadline."""

MIGRATIONS = (
    "ALTER TABLE udsf_timers ADD COLUMN queue_suffix TEXT NOT NULL DEFAULT ''",
    """
    ALTER TABLE udsf_timers ADD COLUMN deleted INTEGER NOT NULL DEFAULT 0;
    CREATE INDEX udsf_timers_deleted ON udsf_timers (id) WHERE deleted;
    """,
)

_COLUMNS = "document, callback, queue_suffix, fired, fired_at"


class StoredTimer(NamedTuple):
    document: bytes
    callback: str | None
    queue_suffix: str
    """Keeps its notifications apart from those of an earlier timer that had the same id."""
    fired: int = 0
    """How often it has expired."""
    fired_at: int = 0
    """When the latest expiry was due, however late it ran."""

    def timer(self) -> Timer:
        return stored_view(self.document, Timer)


def load(db: Reader, key: Key) -> StoredTimer | None:
    sql = f"SELECT {_COLUMNS} FROM udsf_timers WHERE storage = ? AND name = ? AND NOT deleted"
    row = db.one(sql, key)
    return StoredTimer(*row) if row else None


def insert(
    tx: Transaction, key: Key, timer: StoredTimer, ended: bool, schema_id: str | None
) -> int:
    return tx.insert(
        f"INSERT INTO udsf_timers (storage, name, ended, schema_id, {_COLUMNS})"
        " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (*key, ended, schema_id, *timer),
    )


def set_fired(tx: Transaction, key: Key, fired: int, fired_at: int, ended: bool) -> None:
    sql = "UPDATE udsf_timers SET fired = ?, fired_at = ?, ended = ? WHERE storage = ? AND name = ?"
    tx.execute(sql, (fired, fired_at, ended, *key))


def delete(tx: Transaction, key: Key) -> bool:
    """Free the key, also of a row that waits to be purged. Returns whether a timer had it."""
    sql = "DELETE FROM udsf_timers WHERE storage = ? AND name = ? RETURNING NOT deleted"
    return bool(tx.value(sql, key))


def page(db: Reader, after: Key, limit: int) -> list[tuple[Key, StoredTimer]]:
    rows = db.all(
        f"SELECT storage, name, {_COLUMNS} FROM udsf_timers"
        " WHERE NOT deleted AND (storage, name) > (?, ?) ORDER BY storage, name LIMIT ?",
        (*after, limit),
    )
    return [(Key(row[0], row[1]), StoredTimer(*row[2:])) for row in rows]
