"""The tables of model subscriptions and model files, and their SQL."""

from typing import NamedTuple

from nfsim.plugin import Reader, Transaction


class Stored(NamedTuple):
    id: str
    uri: str
    document: bytes
    started: int
    trained: int
    reports: int
    kinds: str
    models: bytes


_STORED = f"SELECT {', '.join(Stored._fields)} FROM nwdaf_model_subscriptions"


def subscription(db: Reader, subscription_id: str) -> Stored | None:
    row = db.one(f"{_STORED} WHERE id = ?", (subscription_id,))
    return Stored(*row) if row else None


def subscriptions(db: Reader, after: str, limit: int) -> list[Stored]:
    rows = db.all(f"{_STORED} WHERE id > ? ORDER BY id LIMIT ?", (after, limit))
    return [Stored(*row) for row in rows]


def put_subscription(tx: Transaction, stored: Stored) -> None:
    tx.execute("REPLACE INTO nwdaf_model_subscriptions VALUES (?, ?, ?, ?, ?, ?, ?, ?)", stored)


def delete_subscription(tx: Transaction, subscription_id: str) -> None:
    tx.execute("DELETE FROM nwdaf_model_subscriptions WHERE id = ?", (subscription_id,))


def interested(db: Reader, kind: str | None) -> list[tuple[str, int]]:
    """Who waits for a kind of observation, or with None for any, and when it was last trained."""
    rows = db.all("SELECT id, trained, kinds FROM nwdaf_model_subscriptions WHERE kinds != ''")
    return [(row[0], row[1]) for row in rows if kind is None or kind in row[2].split()]


def file(db: Reader, secret: str) -> bytes | None:
    sql = "SELECT content FROM nwdaf_model_files WHERE secret = ?"
    content: bytes | None = db.value(sql, (secret,))
    return content


def put_file(tx: Transaction, secret: str, content: bytes) -> None:
    tx.execute("INSERT INTO nwdaf_model_files VALUES (?, ?)", (secret, content))


def delete_file(tx: Transaction, secret: str) -> None:
    tx.execute("DELETE FROM nwdaf_model_files WHERE secret = ?", (secret,))
