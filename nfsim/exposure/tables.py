"""The SQL for subscriptions, their documents and their topics."""

import functools
from collections.abc import Iterable, Sequence

from nfsim.core.base.documents import dump_json
from nfsim.store import Reader, Transaction
from nfsim.store.transaction import Row

_COLUMNS = "id, revision, endpoints, started, reports, finished, state"
_ROWS = f"SELECT {_COLUMNS} FROM exposure_subscriptions WHERE owner = ?"


def row(db: Reader, owner: str, subscription_id: str) -> Row | None:
    return db.one(f"{_ROWS} AND id = ?", (owner, subscription_id))


def rows(db: Reader, owner: str, after: str, before: str | None, limit: int) -> list[Row]:
    if before is None:
        return db.all(f"{_ROWS} AND id > ? ORDER BY id LIMIT ?", (owner, after, limit))
    sql = f"{_ROWS} AND id > ? AND id < ? ORDER BY id LIMIT ?"
    return db.all(sql, (owner, after, before, limit))


def count(db: Reader, owner: str) -> int:
    return int(db.value("SELECT count(*) FROM exposure_subscriptions WHERE owner = ?", (owner,)))


def put_row(tx: Transaction, owner: str, columns: Row) -> None:
    sql = f"REPLACE INTO exposure_subscriptions (owner, {_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?)"
    tx.execute(sql, (owner, *columns))


def document(db: Reader, owner: str, subscription_id: str, revision: str) -> bytes | None:
    """None if another revision has been committed since the caller read this one."""
    content: bytes | None = db.value(
        "SELECT document FROM exposure_documents JOIN exposure_subscriptions USING (owner, id)"
        " WHERE owner = ? AND id = ? AND revision = ?",
        (owner, subscription_id, revision),
    )
    return content


def put_document(tx: Transaction, owner: str, subscription_id: str, content: bytes) -> None:
    sql = "REPLACE INTO exposure_documents VALUES (?, ?, ?)"
    tx.execute(sql, (owner, subscription_id, content))


def set_topics(tx: Transaction, owner: str, subscription_id: str, topics: Iterable[str]) -> None:
    tx.execute("DELETE FROM exposure_topics WHERE owner = ? AND id = ?", (owner, subscription_id))
    new = ((owner, topic, subscription_id) for topic in sorted(topics))  # as the indexes are
    tx.execute_many("INSERT OR IGNORE INTO exposure_topics VALUES (?, ?, ?)", new)


def ids_with_topics(db: Reader, owner: str, topics: Sequence[str]) -> list[str]:
    """Without `topics`, the ids that have any topic."""
    # Not DISTINCT, for which SQLite would scan the index by id.
    return list({found: None for (found,) in db.all(_topic_ids(len(topics)), (owner, *topics))})


def rows_with_topics(db: Reader, owner: str, topics: Sequence[str]) -> list[Row]:
    """Without `topics`, the rows that have any topic."""
    return db.all(f"{_ROWS} AND id IN ({_topic_ids(len(topics))})", (owner, owner, *topics))


def has_full_topic(
    db: Reader, owner: str, subscription_id: str, topics: Iterable[str], limit: int
) -> bool:
    having = "SELECT 1 FROM exposure_topics WHERE owner = :owner AND topic = value"
    sql = (
        f"SELECT 1 FROM json_each(:topics) WHERE ({having} LIMIT 1 OFFSET :limit - 1)"
        f" AND NOT EXISTS ({having} AND exposure_topics.id = :id)"
    )
    listed = dump_json(list(topics)).decode()
    names = {"owner": owner, "id": subscription_id, "topics": listed, "limit": limit}
    return bool(db.value(sql, names))


@functools.cache
def _topic_ids(topics: int) -> str:
    sql = "SELECT id FROM exposure_topics WHERE owner = ?"
    return f"{sql} AND topic IN ({', '.join('?' * topics)})" if topics else sql


def delete(tx: Transaction, owner: str, subscription_id: str) -> None:
    for table in ("subscriptions", "documents", "topics", "buffered", "partitions"):
        sql = f"DELETE FROM exposure_{table} WHERE owner = ? AND id = ?"
        tx.execute(sql, (owner, subscription_id))
