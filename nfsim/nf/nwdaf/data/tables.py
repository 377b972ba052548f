"""The tables of data management, and their SQL."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from nfsim.plugin import Reader, Row, Transaction

FETCHES, UPSTREAMS = "nwdaf_data_fetches", "nwdaf_data_upstreams"


# Collected reports


def insert_reports(tx: Transaction, rows: Iterable[tuple[str, int, int, bytes]]) -> None:
    sql = "INSERT INTO nwdaf_data_reports (source, time, received, content) VALUES (?, ?, ?, ?)"
    tx.execute_many(sql, rows)


def reports_after(db: Reader, cursor: tuple[int, int], stop: int, limit: int) -> list[Row]:
    """(time, id, source, content), in that order, after a time and an id."""
    select = "SELECT time, id, source, content FROM nwdaf_data_reports"
    # Two ranges, since SQLite would go through all rows of one time for each page.
    rows = db.all(f"{select} WHERE time = ? AND id > ? ORDER BY id LIMIT ?", (*cursor, limit))
    later = f"{select} WHERE time > ? AND time <= ? ORDER BY time, id LIMIT ?"
    return rows + db.all(later, (cursor[0], stop, limit - len(rows)))


def newest_reports(db: Reader, limit: int) -> list[Row]:
    """(source, content), newest first."""
    sql = "SELECT source, content FROM nwdaf_data_reports ORDER BY time DESC, id DESC LIMIT ?"
    return db.all(sql, (limit,))


def last_report(db: Reader) -> int:
    return int(db.value("SELECT max(id) FROM nwdaf_data_reports") or 0)


def first_received(db: Reader) -> int | None:
    received: int | None = db.value("SELECT received FROM nwdaf_data_reports ORDER BY id LIMIT 1")
    return received


def delete_reports(tx: Transaction, until: int, limit: int) -> None:
    tx.execute(
        "DELETE FROM nwdaf_data_reports WHERE received <= ?"
        " AND id IN (SELECT id FROM nwdaf_data_reports ORDER BY id LIMIT ?)",
        (until, limit),
    )


def profile(db: Reader, uri: str) -> bytes | None:
    facts: bytes | None = db.value("SELECT facts FROM nwdaf_data_profiles WHERE uri = ?", (uri,))
    return facts


def put_profile(tx: Transaction, uri: str, facts: bytes) -> None:
    tx.execute("REPLACE INTO nwdaf_data_profiles VALUES (?, ?)", (uri, facts))


def delete_profile(tx: Transaction, uri: str) -> None:
    tx.execute("DELETE FROM nwdaf_data_profiles WHERE uri = ?", (uri,))


# Subscriptions


class Stored(NamedTuple):
    id: str
    revision: str
    progress: bytes


_STORED = "SELECT id, revision, progress FROM nwdaf_data_subscriptions"


def subscription(db: Reader, subscription_id: str) -> Stored | None:
    row = db.one(f"{_STORED} WHERE id = ?", (subscription_id,))
    return Stored(*row) if row else None


def subscriptions(db: Reader, after: str, limit: int) -> list[Stored]:
    rows = db.all(f"{_STORED} WHERE id > ? ORDER BY id LIMIT ?", (after, limit))
    return [Stored(*row) for row in rows]


def document(db: Reader, subscription_id: str) -> bytes:
    sql = "SELECT document FROM nwdaf_data_subscriptions WHERE id = ?"
    return bytes(db.value(sql, (subscription_id,)))


def listening(db: Reader) -> list[Row]:
    """(id, revision)"""
    return db.all("SELECT id, revision FROM nwdaf_data_subscriptions WHERE listening")


def dependents(db: Reader, subscription_id: str) -> list[str]:
    sql = "SELECT id FROM nwdaf_data_subscriptions WHERE depends_on = ?"
    return [row[0] for row in db.all(sql, (subscription_id,))]


def put_subscription(
    tx: Transaction, subscription_id: str, revision: str, depends_on: str | None, content: bytes
) -> None:
    """What waits for it stays. `set_progress` has to follow."""
    tx.execute(
        "INSERT INTO nwdaf_data_subscriptions VALUES (?, ?, 0, ?, '', ?) ON CONFLICT (id) DO UPDATE"
        " SET revision = excluded.revision, depends_on = excluded.depends_on,"
        " document = excluded.document",
        (subscription_id, revision, depends_on, content),
    )


def set_progress(tx: Transaction, subscription_id: str, listens: bool, progress: bytes) -> None:
    sql = "UPDATE nwdaf_data_subscriptions SET listening = ?, progress = ? WHERE id = ?"
    tx.execute(sql, (listens, progress, subscription_id))


def delete_subscription(tx: Transaction, subscription_id: str) -> None:
    tx.execute("DELETE FROM nwdaf_data_subscriptions WHERE id = ?", (subscription_id,))


# What waits for a consumer


class Lane(NamedTuple):
    """One queue of a subscription. Its positions have no gaps."""

    subscription: str
    number: int


_IN_LANE = "FROM nwdaf_data_waiting WHERE subscription = ? AND lane = ?"


def first_waiting(db: Reader, lane: Lane) -> Row | None:
    """(position, time)"""
    return db.one(f"SELECT position, time {_IN_LANE} ORDER BY position LIMIT 1", lane)


def last_position(db: Reader, lane: Lane) -> int:
    return int(db.value(f"SELECT max(position) {_IN_LANE}", lane) or 0)


def count_waiting(db: Reader, lane: Lane) -> int:
    first = first_waiting(db, lane)
    return int(last_position(db, lane) - first[0] + 1) if first else 0


def append(tx: Transaction, lane: Lane, rows: Iterable[tuple[int, bytes]]) -> None:
    """Each row is a time and a content."""
    numbered = enumerate(rows, last_position(tx, lane) + 1)
    sql = "INSERT INTO nwdaf_data_waiting VALUES (?, ?, ?, ?, ?)"
    tx.execute_many(sql, ((*lane, position, *row) for position, row in numbered))


def waiting(db: Reader, lane: Lane, limit: int) -> Iterator[Row]:
    """(time, content), oldest first."""
    return db.each(f"SELECT time, content {_IN_LANE} ORDER BY position LIMIT ?", (*lane, limit))


def count_before(db: Reader, lane: Lane, time: int) -> int:
    """How many rows precede the first that has this time or a later one."""
    sql = f"SELECT position {_IN_LANE} AND time >= ? ORDER BY position LIMIT 1"
    first, later = first_waiting(db, lane), db.value(sql, (*lane, time))
    return int(later - first[0]) if first and later else count_waiting(db, lane)


def drop_first(tx: Transaction, lane: Lane, count: int) -> None:
    if first := first_waiting(tx, lane):
        tx.execute(f"DELETE {_IN_LANE} AND position < ?", (*lane, first[0] + count))


def drop_waiting(tx: Transaction, subscription_id: str) -> None:
    tx.execute("DELETE FROM nwdaf_data_waiting WHERE subscription = ?", (subscription_id,))


# Records for an ADRF


def insert_record(tx: Transaction, adrf: str, received: int, content: bytes) -> None:
    sql = "INSERT INTO nwdaf_data_records (adrf, received, content) VALUES (?, ?, ?)"
    tx.execute(sql, (adrf, received, content))


def first_record(db: Reader, adrf: str) -> Row | None:
    """(id, content)"""
    sql = "SELECT id, content FROM nwdaf_data_records WHERE adrf = ? ORDER BY id LIMIT 1"
    return db.one(sql, (adrf,))


def delete_record(tx: Transaction, record_id: int) -> None:
    tx.execute("DELETE FROM nwdaf_data_records WHERE id = ?", (record_id,))


def delete_records(tx: Transaction, adrf: str, until: int) -> int:
    sql = "DELETE FROM nwdaf_data_records WHERE adrf = ? AND received <= ?"
    return tx.execute(sql, (adrf, until))
