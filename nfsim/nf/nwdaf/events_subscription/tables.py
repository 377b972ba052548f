"""The SQL of analytics subscriptions."""

from collections.abc import Iterable
from typing import NamedTuple

from nfsim.datatypes.base import Object
from nfsim.plugin import Reader, Transaction, dump_json, load_json


class Stored(NamedTuple):
    id: str
    uri: str
    document: bytes
    started: int
    progress: bytes


_STORED = f"SELECT {', '.join(Stored._fields)} FROM nwdaf_subscriptions"


def subscription(db: Reader, subscription_id: str) -> Stored | None:
    row = db.one(f"{_STORED} WHERE id = ?", (subscription_id,))
    return Stored(*row) if row else None


def subscriptions(db: Reader, after: str, limit: int) -> list[Stored]:
    rows = db.all(f"{_STORED} WHERE id > ? ORDER BY id LIMIT ?", (after, limit))
    return [Stored(*row) for row in rows]


def put_subscription(tx: Transaction, stored: Stored, topics: Iterable[str]) -> None:
    tx.execute(
        "INSERT INTO nwdaf_subscriptions VALUES (?, ?, ?, ?, ?) ON CONFLICT (id) DO UPDATE SET"
        " uri = excluded.uri, document = excluded.document, started = excluded.started,"
        " progress = excluded.progress",
        stored,
    )
    tx.execute("DELETE FROM nwdaf_interests WHERE subscription = ?", (stored.id,))
    tx.execute_many("INSERT INTO nwdaf_interests VALUES (?, ?)", ((t, stored.id) for t in topics))


def set_progress(tx: Transaction, subscription_id: str, progress: bytes) -> None:
    sql = "UPDATE nwdaf_subscriptions SET progress = ? WHERE id = ?"
    tx.execute(sql, (progress, subscription_id))


def delete_subscription(tx: Transaction, subscription_id: str) -> bool:
    return bool(tx.execute("DELETE FROM nwdaf_subscriptions WHERE id = ?", (subscription_id,)))


def interested(db: Reader, topic: str | None) -> list[str]:
    """The subscriptions that wait for `topic`, or with None for anything."""
    if topic is None:
        return [row[0] for row in db.all("SELECT DISTINCT subscription FROM nwdaf_interests")]
    sql = "SELECT subscription FROM nwdaf_interests WHERE topic = ?"
    return [row[0] for row in db.all(sql, (topic,))]


def hold(
    tx: Transaction, subscription_id: str, notifications: list[Object], scripted: bool, limit: int
) -> None:
    """Keep a report for later, and no more than the newest `limit`."""
    tx.execute(
        "INSERT INTO nwdaf_held_reports (subscription, notifications, scripted) VALUES (?, ?, ?)",
        (subscription_id, dump_json(notifications), scripted),
    )
    tx.execute(
        "DELETE FROM nwdaf_held_reports WHERE id IN (SELECT id FROM nwdaf_held_reports"
        " WHERE subscription = ? ORDER BY id DESC LIMIT -1 OFFSET ?)",
        (subscription_id, limit),
    )


def take_held(tx: Transaction, subscription_id: str) -> tuple[list[Object], bool]:
    """The EventNotifications that were kept, oldest first, and whether any is scripted."""
    rows = tx.all(
        "DELETE FROM nwdaf_held_reports WHERE subscription = ?"
        " RETURNING id, notifications, scripted",
        (subscription_id,),
    )
    notifications = [each for row in sorted(rows) for each in load_json(row[1])]
    return notifications, any(row[2] for row in rows)
