"""The SQL of event exposure."""

from collections.abc import Iterable
from typing import NamedTuple

from nfsim.datatypes.base import Object
from nfsim.nf.dcaf.identity import Ue
from nfsim.nf.dcaf.tables import Record, load_sample
from nfsim.plugin import Reader, Row, Transaction, dump_json, load_json

# Subscriptions


class Subscription(NamedTuple):
    id: str
    document: Object
    uri: str
    consumer: str
    verdicts: dict[str, bool]
    """The answer to each question that was put to an authorizationURL."""
    started: int
    reports: int = 0


def _subscription(row: Row) -> Subscription:
    return Subscription(row[0], load_json(row[1]), row[2], row[3], load_json(row[4]), *row[5:])


def put_subscription(tx: Transaction, new: Subscription) -> None:
    row = (new.id, dump_json(new.document), new.uri, new.consumer, dump_json(new.verdicts))
    tx.execute("REPLACE INTO dcaf_subscriptions VALUES (?, ?, ?, ?, ?, ?, ?)", (*row, *new[5:]))


def subscription(db: Reader, subscription_id: str) -> Subscription | None:
    row = db.one("SELECT * FROM dcaf_subscriptions WHERE id = ?", (subscription_id,))
    return _subscription(row) if row else None


def subscriptions(db: Reader, after: str = "", limit: int = -1) -> list[Subscription]:
    sql = "SELECT * FROM dcaf_subscriptions WHERE id > ? ORDER BY id LIMIT ?"
    return [_subscription(row) for row in db.all(sql, (after, limit))]


def count_report(tx: Transaction, subscription_id: str) -> int:
    sql = "UPDATE dcaf_subscriptions SET reports = reports + 1 WHERE id = ? RETURNING reports"
    return int(tx.value(sql, (subscription_id,)))


def remove_subscription(tx: Transaction, subscription_id: str) -> None:
    tx.execute("DELETE FROM dcaf_waiting WHERE subscription = ?", (subscription_id,))
    tx.execute("DELETE FROM dcaf_grants WHERE subscription = ?", (subscription_id,))
    tx.execute("DELETE FROM dcaf_subscriptions WHERE id = ?", (subscription_id,))


def set_grants(tx: Transaction, subscription_id: str, by_stream: dict[str, bytes]) -> None:
    tx.execute("DELETE FROM dcaf_grants WHERE subscription = ?", (subscription_id,))
    rows = ((subscription_id, stream, grant) for stream, grant in by_stream.items())
    tx.execute_many("INSERT INTO dcaf_grants VALUES (?, ?, ?)", rows)


def grants_of(db: Reader, subscription_id: str) -> dict[str, bytes]:
    sql = "SELECT stream, body FROM dcaf_grants WHERE subscription = ? ORDER BY rowid"
    return dict(db.all(sql, (subscription_id,)))


def grants_on(db: Reader, stream: str) -> dict[str, bytes]:
    return dict(db.all("SELECT subscription, body FROM dcaf_grants WHERE stream = ?", (stream,)))


# Waiting samples. One that has a cell is held there until a second UE joins it.


def add_waiting(
    tx: Transaction, subscription_id: str, waiting: Iterable[tuple[int, Record]], cell: str = ""
) -> None:
    """Each record comes with the time from which it is ready to be sent."""
    rows = ((subscription_id, cell, at, r.id, r.stream, dump_json(r.sample)) for at, r in waiting)
    tx.execute_many("INSERT OR IGNORE INTO dcaf_waiting VALUES (?, ?, ?, ?, ?, ?)", rows)


def first_ready(db: Reader, subscription_id: str) -> int | None:
    sql = "SELECT min(ready) FROM dcaf_waiting WHERE subscription = ? AND cell = ''"
    ready: int | None = db.value(sql, (subscription_id,))
    return ready


def held_ue(db: Reader, subscription_id: str, cell: str) -> Ue | None:
    sql = "SELECT sample FROM dcaf_waiting WHERE subscription = ? AND cell = ? LIMIT 1"
    stored = db.value(sql, (subscription_id, cell))
    return None if stored is None else load_sample(stored).ue


def count_held(db: Reader, subscription_id: str) -> int:
    sql = "SELECT count(DISTINCT record) FROM dcaf_waiting WHERE subscription = ? AND cell > ''"
    return int(db.value(sql, (subscription_id,)))


def _take(tx: Transaction, condition: str, *parameters: object) -> list[Record]:
    sql = f"DELETE FROM dcaf_waiting WHERE {condition} RETURNING record, stream, sample"
    return [Record(row[0], row[1], load_sample(row[2])) for row in sorted(tx.all(sql, parameters))]


def take_ready(tx: Transaction, subscription_id: str, until: int) -> list[Record]:
    return _take(tx, "subscription = ? AND cell = '' AND ready <= ?", subscription_id, until)


def take_held(tx: Transaction, subscription_id: str, cell: str) -> list[Record]:
    return _take(tx, "subscription = ? AND cell = ?", subscription_id, cell)


def drop_waiting(tx: Transaction, subscription_id: str, until: int) -> None:
    """What has been ready, or held, since `until`."""
    sql = "DELETE FROM dcaf_waiting WHERE ready <= ? AND +subscription = ?"
    tx.execute(sql, (until, subscription_id))


def drop_reported(tx: Transaction, subscription_id: str, record_ids: list[int]) -> None:
    tx.execute(
        "DELETE FROM dcaf_waiting WHERE subscription = ?"
        " AND record IN (SELECT value FROM json_each(?))",
        (subscription_id, dump_json(record_ids).decode()),
    )


def take_stream(tx: Transaction, subscription_id: str, stream: str) -> list[Record]:
    """All that waits of one stream, apart from what is held."""
    return _take(tx, "subscription = ? AND cell = '' AND stream = ?", subscription_id, stream)


def drop_held(tx: Transaction, subscription_id: str, stream: str) -> None:
    sql = "DELETE FROM dcaf_waiting WHERE subscription = ? AND cell > '' AND stream = ?"
    tx.execute(sql, (subscription_id, stream))
