"""The SQL for each subscription's grants, and for the records that it has yet to report.

`dcaf_pending` holds a copy of each such record, so that sending it and forgetting it are one
transaction. A record is "held" while its user aggregation waits for a second UE.
"""

from collections.abc import Iterable

import msgspec

from nfsim.nf.dcaf.identity import Ue
from nfsim.nf.dcaf.tables import Record, load_sample
from nfsim.plugin import Reader, Transaction, dump_json

# Grants


def set_grants(tx: Transaction, subscription_id: str, by_stream: dict[str, bytes]) -> None:
    tx.execute("DELETE FROM dcaf_grants WHERE subscription = ?", (subscription_id,))
    rows = ((subscription_id, stream, grant) for stream, grant in by_stream.items())
    tx.execute_many("INSERT INTO dcaf_grants VALUES (?, ?, ?)", rows)


def grants_of(db: Reader, subscription_id: str) -> dict[str, bytes]:
    """A subscription's encoded grants, by stream."""
    sql = "SELECT stream, body FROM dcaf_grants WHERE subscription = ? ORDER BY rowid"
    return dict(db.all(sql, (subscription_id,)))


def grants_on(db: Reader, stream: str, subscription_ids: list[str]) -> dict[str, bytes]:
    """The encoded grants that these subscriptions have on a stream, by subscription."""
    # CROSS JOIN makes SQLite start from the ids.
    sql = (
        "SELECT subscription, body FROM json_each(?) CROSS JOIN dcaf_grants g"
        " ON subscription = value AND stream = ? ORDER BY g.rowid"
    )
    return dict(db.all(sql, (dump_json(subscription_ids).decode(), stream)))


def remove_subscription(tx: Transaction, subscription_id: str) -> None:
    tx.execute("DELETE FROM dcaf_pending WHERE subscription = ?", (subscription_id,))
    tx.execute("DELETE FROM dcaf_grants WHERE subscription = ?", (subscription_id,))


# Pending records


class Pending(msgspec.Struct, frozen=True, gc=False):
    """A record that a subscription has yet to report."""

    ready: int
    """The time from which it may be sent."""
    batch: int
    """Records that have the same `ready` and `batch` are never sent apart."""
    record: Record


def add_pending(
    tx: Transaction, subscription_id: str, pending: Iterable[Pending], held_for: str = ""
) -> None:
    rows = (
        (
            subscription_id,
            held_for,
            each.ready,
            each.record.id,
            each.batch,
            each.record.stream,
            dump_json(each.record.sample),
        )
        for each in pending
    )
    tx.execute_many("INSERT OR IGNORE INTO dcaf_pending VALUES (?, ?, ?, ?, ?, ?, ?)", rows)


def copy_to_pending(tx: Transaction, subscription_id: str, pending: Iterable[Pending]) -> None:
    """Like `add_pending`, but in bulk. The records must still be in `dcaf_records`."""
    ids: dict[tuple[int, int], list[int]] = {}
    for each in pending:
        ids.setdefault((each.ready, each.batch), []).append(each.record.id)
    tx.execute_many(
        "INSERT OR IGNORE INTO dcaf_pending SELECT ?, '', ?, id, ?, stream, sample"
        " FROM dcaf_records WHERE id IN (SELECT value FROM json_each(?))",
        ((subscription_id, *when, dump_json(found).decode()) for when, found in ids.items()),
    )


def first_ready(db: Reader, subscription_id: str) -> int | None:
    sql = "SELECT min(ready) FROM dcaf_pending WHERE subscription = ? AND held_for = ''"
    ready: int | None = db.value(sql, (subscription_id,))
    return ready


def take_ready(tx: Transaction, subscription_id: str, until: int) -> list[Pending]:
    """Remove and return the records that are ready by `until`, apart from held ones."""
    return _take(tx, "subscription = ? AND held_for = '' AND ready <= ?", subscription_id, until)


def take_stream(tx: Transaction, subscription_id: str, stream: str) -> list[Pending]:
    """Remove and return the records of one stream, ready or not, apart from held ones."""
    return _take(tx, "subscription = ? AND held_for = '' AND stream = ?", subscription_id, stream)


def drop_stream(tx: Transaction, subscription_id: str, stream: str) -> None:
    sql = "DELETE FROM dcaf_pending WHERE subscription = ? AND stream = ?"
    tx.execute(sql, (subscription_id, stream))


def drop_expired(tx: Transaction, subscription_id: str, cutoff: int) -> None:
    """Delete the records that have been ready, or held, since `cutoff`."""
    # The + makes SQLite use the index by age.
    sql = "DELETE FROM dcaf_pending WHERE ready <= ? AND +subscription = ?"
    tx.execute(sql, (cutoff, subscription_id))


def drop_records(tx: Transaction, subscription_id: str, record_ids: list[int]) -> None:
    tx.execute(
        "DELETE FROM dcaf_pending WHERE subscription = ?"
        " AND record IN (SELECT value FROM json_each(?))",
        (subscription_id, dump_json(record_ids).decode()),
    )


def _take(tx: Transaction, condition: str, *parameters: object) -> list[Pending]:
    # Not DELETE with RETURNING, which first copies all rows to a temporary table.
    sql = f"SELECT record, ready, batch, stream, sample FROM dcaf_pending WHERE {condition}"
    rows = sorted(tx.all(sql, parameters))
    if rows:
        tx.execute(f"DELETE FROM dcaf_pending WHERE {condition}", parameters)
    return [
        Pending(ready, batch, Record(record_id, stream, load_sample(sample)))
        for record_id, ready, batch, stream, sample in rows
    ]


# Held records


def held_ue(db: Reader, subscription_id: str, held_for: str) -> Ue | None:
    """The one UE whose records are held for an aggregate, if any are."""
    sql = "SELECT sample FROM dcaf_pending WHERE subscription = ? AND held_for = ? LIMIT 1"
    stored = db.value(sql, (subscription_id, held_for))
    return None if stored is None else load_sample(stored).ue


def count_held(db: Reader, subscription_id: str) -> int:
    sql = "SELECT count(DISTINCT record) FROM dcaf_pending WHERE subscription = ? AND held_for > ''"
    return int(db.value(sql, (subscription_id,)))


def take_held(tx: Transaction, subscription_id: str, held_for: str) -> list[Record]:
    held = _take(tx, "subscription = ? AND held_for = ?", subscription_id, held_for)
    return [each.record for each in held]


def drop_held(tx: Transaction, subscription_id: str, stream: str) -> None:
    sql = "DELETE FROM dcaf_pending WHERE subscription = ? AND held_for > '' AND stream = ?"
    tx.execute(sql, (subscription_id, stream))
