"""The SQL for the subscriptions at producers that can be shared.

An upstream's id is a UUID, so both kinds of subscription use the same tables.
"""

from collections.abc import Iterable

from nfsim.plugin import Reader, Row, Transaction

MIGRATIONS = (
    """
    CREATE TABLE dccf_shared (
        upstream TEXT PRIMARY KEY,
        asked BLOB NOT NULL, -- its dataSub or anaSub, whole also if it has been divided
        profile TEXT -- by which its producer was chosen
    );
    CREATE INDEX dccf_shared_by_profile ON dccf_shared (profile);
    CREATE TABLE dccf_keys (
        key TEXT NOT NULL, upstream TEXT NOT NULL, PRIMARY KEY (key, upstream)
    ) WITHOUT ROWID;
    CREATE INDEX dccf_keys_by_upstream ON dccf_keys (upstream);
    CREATE TABLE dccf_latest (
        upstream TEXT NOT NULL,
        subject BLOB NOT NULL, -- a digest of a report's event and of what it is about
        number INTEGER NOT NULL, -- counts up for each upstream
        source TEXT NOT NULL,
        report BLOB NOT NULL,
        PRIMARY KEY (upstream, subject)
    );
    CREATE INDEX dccf_latest_by_number ON dccf_latest (upstream, number);
    CREATE TABLE dccf_reservations (user TEXT PRIMARY KEY, api TEXT NOT NULL);
    """,
    """
    INSERT INTO exposure_latest SELECT upstream, subject, number, source, report FROM dccf_latest;
    DROP TABLE dccf_latest;
    DROP TABLE dccf_reservations;
    """,
)


def put_shared(
    tx: Transaction, upstream_id: str, asked: bytes, profile: str | None, keys: Iterable[str]
) -> None:
    tx.execute("DELETE FROM dccf_keys WHERE upstream = ?", (upstream_id,))
    tx.execute("REPLACE INTO dccf_shared VALUES (?, ?, ?)", (upstream_id, asked, profile))
    tx.execute_many("INSERT INTO dccf_keys VALUES (?, ?)", ((key, upstream_id) for key in keys))


def shared_with_key(db: Reader, key: str, limit: int) -> list[str]:
    sql = "SELECT upstream FROM dccf_keys WHERE key = ? LIMIT ?"
    return [row[0] for row in db.all(sql, (key, limit))]


def shared_by_profile(db: Reader, profile: str) -> list[Row]:
    """(upstream, asked)"""
    return db.all("SELECT upstream, asked FROM dccf_shared WHERE profile = ?", (profile,))


def has_any_key(db: Reader, upstream_id: str, keys: Iterable[str]) -> bool:
    sql = "SELECT 1 FROM dccf_keys WHERE key = ? AND upstream = ?"
    return any(db.value(sql, (key, upstream_id)) for key in keys)


def asked_of(db: Reader, upstream_id: str) -> bytes:
    asked: bytes = db.value("SELECT asked FROM dccf_shared WHERE upstream = ?", (upstream_id,))
    return asked


def delete_upstream(tx: Transaction, upstream_id: str) -> None:
    for table in ("shared", "keys"):
        tx.execute(f"DELETE FROM dccf_{table} WHERE upstream = ?", (upstream_id,))
