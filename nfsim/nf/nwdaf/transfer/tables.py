"""The SQL for what an NWDAF remembers for transfers."""

from nfsim.plugin import SECOND, Reader, Row, Transaction, dump_json, load_json

HISTORY_LENGTH = 10
"""The notifications of one subscription that are kept as its historical analytics."""
MAX_HISTORY_BYTES = 16_000
"""Of a larger notification only the time is kept, so that it is not written a second time."""
_RECEIPT_LIFETIME = 86_400 * SECOND

MIGRATIONS = (
    """
    CREATE TABLE nwdaf_outputs (
        subscription TEXT NOT NULL,
        slot INTEGER NOT NULL, -- the number modulo the length of the history
        number INTEGER NOT NULL,
        time INTEGER NOT NULL,
        notifications BLOB NOT NULL, -- a JSON list of EventNotifications
        PRIMARY KEY (subscription, slot)
    );
    -- As target: the transfers that were carried out, to recognise one that is sent again.
    CREATE TABLE nwdaf_transfer_receipts (
        digest BLOB PRIMARY KEY,
        time INTEGER NOT NULL,
        subscription TEXT NOT NULL,
        failed BLOB NOT NULL -- a JSON list of the events that were not accepted
    ) WITHOUT ROWID;
    CREATE INDEX nwdaf_transfer_receipts_by_time ON nwdaf_transfer_receipts (time);
    -- As source: the transfers that other NWDAFs have prepared.
    CREATE TABLE nwdaf_preparations (
        subscription TEXT NOT NULL,
        target TEXT NOT NULL, -- its apiRoot
        uri TEXT NOT NULL,
        PRIMARY KEY (subscription, target)
    ) WITHOUT ROWID;
    -- As source: the transfers that are under way, and the contexts of recent ones.
    CREATE TABLE nwdaf_handovers (
        id TEXT PRIMARY KEY,
        subscription TEXT NOT NULL,
        collected INTEGER NOT NULL, -- whether another NWDAF has the pending analytics
        record BLOB NOT NULL -- JSON
    );
    CREATE INDEX nwdaf_handovers_by_subscription ON nwdaf_handovers (subscription);
    """,
    # A JSON list of the events whose pending analytics another NWDAF has.
    "ALTER TABLE nwdaf_handovers ADD COLUMN fetched BLOB;",
)


def add_output(tx: Transaction, subscription_id: str, time: int, notifications: bytes) -> None:
    kept = notifications if len(notifications) <= MAX_HISTORY_BYTES else b"[]"
    tx.execute(
        "REPLACE INTO nwdaf_outputs SELECT :id, next % :length, next, :time, :kept FROM (SELECT"
        " coalesce(max(number), 0) + 1 AS next FROM nwdaf_outputs WHERE subscription = :id)",
        {"id": subscription_id, "length": HISTORY_LENGTH, "time": time, "kept": kept},
    )


def outputs(db: Reader, subscription_id: str) -> list[Row]:
    """The time and the notifications of each, oldest first."""
    sql = "SELECT time, notifications FROM nwdaf_outputs WHERE subscription = ? ORDER BY number"
    return db.all(sql, (subscription_id,))


def delete_outputs(tx: Transaction, subscription_id: str) -> None:
    """They stay while they are the context of a transfer."""
    tx.execute(
        "DELETE FROM nwdaf_outputs WHERE subscription = :id"
        " AND NOT EXISTS (SELECT 1 FROM nwdaf_handovers WHERE subscription = :id)",
        {"id": subscription_id},
    )


def add_receipt(
    tx: Transaction, digest: bytes, now: int, subscription_id: str, failed: list[str]
) -> None:
    tx.execute("DELETE FROM nwdaf_transfer_receipts WHERE time < ?", (now - _RECEIPT_LIFETIME,))
    sql = "REPLACE INTO nwdaf_transfer_receipts VALUES (?, ?, ?, ?)"
    tx.execute(sql, (digest, now, subscription_id, dump_json(failed)))


def receipt(db: Reader, digest: bytes) -> tuple[str, list[str]] | None:
    """The subscription that a transfer has made, and the events that have failed."""
    sql = "SELECT subscription, failed FROM nwdaf_transfer_receipts WHERE digest = ?"
    row = db.one(sql, (digest,))
    return (row[0], load_json(row[1])) if row else None


def put_preparation(tx: Transaction, subscription_id: str, target: str, uri: str) -> None:
    tx.execute("REPLACE INTO nwdaf_preparations VALUES (?, ?, ?)", (subscription_id, target, uri))


def preparations(db: Reader, subscription_id: str) -> dict[str, str]:
    """The URI of each prepared transfer, by the apiRoot of its target."""
    sql = "SELECT target, uri FROM nwdaf_preparations WHERE subscription = ?"
    return dict(db.all(sql, (subscription_id,)))


def delete_preparation(tx: Transaction, subscription_id: str, target: str) -> None:
    sql = "DELETE FROM nwdaf_preparations WHERE subscription = ? AND target = ?"
    tx.execute(sql, (subscription_id, target))


def put_handover(tx: Transaction, handover_id: str, subscription_id: str, record: bytes) -> None:
    tx.execute(
        "INSERT INTO nwdaf_handovers VALUES (?, ?, 0, ?, NULL)"
        " ON CONFLICT (id) DO UPDATE SET record = excluded.record",
        (handover_id, subscription_id, record),
    )


def handover(db: Reader, handover_id: str) -> Row | None:
    """Its record, and whether the target has taken its pending analytics from the request."""
    return db.one("SELECT record, collected FROM nwdaf_handovers WHERE id = ?", (handover_id,))


def handovers_of(db: Reader, subscription_id: str) -> list[Row]:
    """The id and the record of each, oldest first."""
    sql = "SELECT id, record FROM nwdaf_handovers WHERE subscription = ? ORDER BY rowid"
    return db.all(sql, (subscription_id,))


def set_collected(tx: Transaction, handover_id: str) -> None:
    tx.execute("UPDATE nwdaf_handovers SET collected = 1 WHERE id = ?", (handover_id,))


def fetched_events(db: Reader, handover_id: str) -> set[str]:
    listed = db.value("SELECT fetched FROM nwdaf_handovers WHERE id = ?", (handover_id,))
    return set(load_json(listed)) if listed else set()


def add_fetched_events(tx: Transaction, handover_id: str, names: set[str]) -> None:
    listed = dump_json(sorted(fetched_events(tx, handover_id) | names))
    tx.execute("UPDATE nwdaf_handovers SET fetched = ? WHERE id = ?", (listed, handover_id))


def delete_handover(tx: Transaction, handover_id: str) -> None:
    tx.execute("DELETE FROM nwdaf_handovers WHERE id = ?", (handover_id,))
