"""The runtime's own tables, and access to its key-value table."""

from typing import Any

from nfsim.core.base.documents import dump_json, load_json
from nfsim.store import Reader, Transaction

MIGRATIONS = (
    """
    CREATE TABLE core_values (name TEXT PRIMARY KEY, value BLOB NOT NULL);

    CREATE TABLE core_deadlines (
        id INTEGER PRIMARY KEY AUTOINCREMENT,  -- never reused: a moved deadline is a new one
        nf TEXT NOT NULL,
        kind TEXT NOT NULL,
        key TEXT NOT NULL,
        due INTEGER NOT NULL,
        is_job INTEGER NOT NULL,
        data BLOB,
        UNIQUE (nf, kind, key)
    );
    CREATE INDEX core_deadlines_by_due ON core_deadlines (nf, is_job, due);

    CREATE TABLE core_outbox (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        nf TEXT NOT NULL,
        queue TEXT NOT NULL,
        position INTEGER NOT NULL,
        callback TEXT NOT NULL,
        uri TEXT NOT NULL,
        headers BLOB NOT NULL,
        body BLOB NOT NULL,
        idempotency_key TEXT NOT NULL,
        data BLOB,
        marks TEXT NOT NULL,
        created INTEGER NOT NULL,
        attempts INTEGER NOT NULL DEFAULT 0,
        error TEXT
    );
    CREATE INDEX core_outbox_by_queue ON core_outbox (nf, queue, id);

    CREATE TABLE core_failed (
        number INTEGER PRIMARY KEY,  -- the order of failing
        id INTEGER NOT NULL UNIQUE,
        nf TEXT NOT NULL,
        queue TEXT NOT NULL,
        callback TEXT NOT NULL,
        uri TEXT NOT NULL,
        headers BLOB NOT NULL,
        body BLOB NOT NULL,
        idempotency_key TEXT NOT NULL,
        data BLOB,
        marks TEXT NOT NULL,
        created INTEGER NOT NULL,
        attempts INTEGER NOT NULL,
        error TEXT
    );
    """,
    # Subscriptions have moved to shared tables. This makes a release that lacks them refuse.
    "SELECT 1",
    "CREATE TABLE core_bindings (uri TEXT PRIMARY KEY, binding TEXT NOT NULL)",
    """
    CREATE TABLE core_shared_parts (
        id INTEGER PRIMARY KEY,
        digest BLOB NOT NULL UNIQUE,
        content BLOB NOT NULL
    );

    ALTER TABLE core_outbox ADD COLUMN shared INTEGER;
    ALTER TABLE core_outbox ADD COLUMN body_end BLOB NOT NULL DEFAULT x'';
    CREATE INDEX core_outbox_by_shared ON core_outbox (shared) WHERE shared IS NOT NULL;

    ALTER TABLE core_failed ADD COLUMN shared INTEGER;
    ALTER TABLE core_failed ADD COLUMN body_end BLOB NOT NULL DEFAULT x'';
    CREATE INDEX core_failed_by_shared ON core_failed (shared) WHERE shared IS NOT NULL;
    """
    + "".join(
        f"""
        CREATE TRIGGER {name} AFTER {change} WHEN old.shared IS NOT NULL BEGIN
            DELETE FROM core_shared_parts WHERE id = old.shared
                AND NOT EXISTS (SELECT 1 FROM core_outbox WHERE shared = old.shared)
                AND NOT EXISTS (SELECT 1 FROM core_failed WHERE shared = old.shared);
        END;
        """
        for name, change in (
            ("core_outbox_deleted", "DELETE ON core_outbox"),
            ("core_outbox_edited", "UPDATE OF shared ON core_outbox"),
            ("core_failed_deleted", "DELETE ON core_failed"),
        )
    ),
)


def get_value(db: Reader, name: str, default: Any = None) -> Any:
    stored = db.value("SELECT value FROM core_values WHERE name = ?", (name,))
    return default if stored is None else load_json(stored)


def set_value(tx: Transaction, name: str, value: Any) -> None:
    tx.execute(
        "INSERT INTO core_values VALUES (?, ?)"
        " ON CONFLICT (name) DO UPDATE SET value = excluded.value",
        (name, dump_json(value)),
    )
