"""Subscriptions, and the changes that each one watches for."""

from collections.abc import Iterable
from typing import NamedTuple

from nfsim.datatypes.base import Object
from nfsim.nf.udsf.data_repository.conditions import Version
from nfsim.nf.udsf.keys import Key
from nfsim.plugin import Reader, Transaction, dump_json, load_json

ALL_RECORDS = ""


class Subscription(NamedTuple):
    document: Object
    version: Version
    callback: str
    expiry_callback: str | None


def load(db: Reader, key: Key) -> Subscription | None:
    row = db.one(
        "SELECT document, etag, modified, callback, expiry_callback FROM udsf_subscriptions"
        " WHERE storage = ? AND name = ?",
        key,
    )
    return Subscription(load_json(row[0]), Version(row[1], row[2]), row[3], row[4]) if row else None


def documents(db: Reader, storage: str, limit: int | None) -> list[Object]:
    sql = "SELECT document FROM udsf_subscriptions WHERE storage = ? ORDER BY name LIMIT ?"
    return [load_json(row[0]) for row in db.each(sql, (storage, -1 if limit is None else limit))]


def save(
    tx: Transaction, key: Key, subscription: Subscription, watches: Iterable[tuple[str, str]]
) -> None:
    """A watch is an operation and a record's id."""
    document, version, callback, expiry_callback = subscription
    delete(tx, key)
    row = tx.insert(
        "INSERT INTO udsf_subscriptions (storage, name, etag, modified, callback, expiry_callback,"
        " document) VALUES (?, ?, ?, ?, ?, ?, ?)",
        (*key, *version, callback, expiry_callback, dump_json(document)),
    )
    tx.execute_many(
        "INSERT INTO udsf_watches (storage, operation, record, subscription) VALUES (?, ?, ?, ?)",
        ((key.storage, *watch, row) for watch in watches),
    )


def delete(tx: Transaction, key: Key) -> None:
    tx.execute("DELETE FROM udsf_subscriptions WHERE storage = ? AND name = ?", key)


def subscribers_to(db: Reader, record: Key, operation: str) -> list[tuple[str, ...]]:
    """The id, callback and entity tag of each subscription that this change concerns."""
    return db.all(
        "SELECT s.name, s.callback, s.etag"
        " FROM udsf_watches AS w JOIN udsf_subscriptions AS s ON s.id = w.subscription"
        " WHERE w.storage = ? AND w.operation = ? AND w.record IN (?, ?)",
        (record.storage, operation, ALL_RECORDS, record.name),
    )


def page(db: Reader, after: Key, limit: int) -> list[tuple[Key, Object]]:
    rows = db.all(
        "SELECT storage, name, document FROM udsf_subscriptions WHERE (storage, name) > (?, ?)"
        " ORDER BY storage, name LIMIT ?",
        (*after, limit),
    )
    return [(Key(storage, name), load_json(document)) for storage, name, document in rows]
