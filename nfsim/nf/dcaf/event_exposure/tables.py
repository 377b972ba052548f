"""The SQL for each subscription's grants, the records that it has yet to report, and its tasks.

`dcaf_pending` holds a copy of each such record, so that sending it and forgetting it are one
transaction. A record is "held" while its user aggregation waits for a second UE.
"""

from collections.abc import Iterable, Iterator

import msgspec

from nfsim.nf.dcaf.event_exposure.tasks import FIRST, Position, Task
from nfsim.nf.dcaf.identity import Ue
from nfsim.nf.dcaf.tables import Record, load_sample
from nfsim.plugin import Reader, Transaction, dump_json

_EVER = FIRST[1]
_TASKS = msgspec.json.Decoder(list[Task])

# Grants


def set_grants(tx: Transaction, subscription_id: str, by_stream: dict[str, bytes]) -> None:
    tx.execute("DELETE FROM dcaf_grants WHERE subscription = ?", (subscription_id,))
    rows = ((subscription_id, stream, grant) for stream, grant in by_stream.items())
    tx.execute_many("INSERT INTO dcaf_grants VALUES (?, ?, ?)", rows)


def grants_of(db: Reader, subscription_id: str) -> dict[str, bytes]:
    """A subscription's encoded grants, by stream."""
    sql = "SELECT stream, body FROM dcaf_grants WHERE subscription = ? ORDER BY rowid"
    return dict(db.all(sql, (subscription_id,)))


def grant_on(db: Reader, subscription_id: str, stream: str) -> bytes | None:
    sql = "SELECT body FROM dcaf_grants WHERE subscription = ? AND stream = ?"
    grant: bytes | None = db.value(sql, (subscription_id, stream))
    return grant


def granted(db: Reader, stream: str, subscription_ids: list[str]) -> list[str]:
    """Those of these subscriptions that have a grant on a stream."""
    # CROSS JOIN makes SQLite start from the ids.
    sql = (
        "SELECT subscription FROM json_each(?) CROSS JOIN dcaf_grants g"
        " ON subscription = value AND stream = ? ORDER BY g.rowid"
    )
    return [row[0] for row in db.all(sql, (dump_json(subscription_ids).decode(), stream))]


def remove_grants_and_tasks(tx: Transaction, subscription_id: str) -> None:
    tx.execute("DELETE FROM dcaf_grants WHERE subscription = ?", (subscription_id,))
    tx.execute("DELETE FROM dcaf_tasks WHERE subscription = ?", (subscription_id,))


# Pending records


class Pending(Record, frozen=True, gc=False):
    """A record that a subscription has yet to report."""

    held_for: str
    """The aggregate in which it waits for a second UE, or ""."""
    ready: int
    """The time from which it may be sent, or since which it is held."""
    batch: int
    """Records that have the same `ready` and `batch` are never sent apart."""

    @property
    def position(self) -> Position:
        return self.held_for, self.ready, self.id


def add_pending(tx: Transaction, subscription_id: str, pending: Iterable[Pending]) -> None:
    rows = (
        (subscription_id, *each.position, each.batch, each.stream, dump_json(each.sample))
        for each in pending
    )
    tx.execute_many("INSERT OR IGNORE INTO dcaf_pending VALUES (?, ?, ?, ?, ?, ?, ?)", rows)


def copy_to_pending(tx: Transaction, subscription_id: str, pending: Iterable[Pending]) -> None:
    """Like `add_pending`, but in bulk. The records must still be in `dcaf_records`."""
    _execute_in_bulk(
        tx,
        "INSERT OR IGNORE INTO dcaf_pending SELECT ?, '', ?, id, ?, stream, sample"
        " FROM dcaf_records WHERE id IN (SELECT value FROM json_each(?))",
        (((subscription_id, each.ready, each.batch), each.id) for each in pending),
    )


def remove(tx: Transaction, subscription_id: str, pending: Iterable[Pending]) -> None:
    _execute_in_bulk(
        tx,
        "DELETE FROM dcaf_pending WHERE subscription = ? AND held_for = ? AND ready = ?"
        " AND record IN (SELECT value FROM json_each(?))",
        (((subscription_id, each.held_for, each.ready), each.id) for each in pending),
    )


def _execute_in_bulk(
    tx: Transaction, sql: str, records: Iterable[tuple[tuple[object, ...], int]]
) -> None:
    """Run `sql` once for all ids that have the same parameters. The ids are its last one."""
    ids: dict[tuple[object, ...], list[int]] = {}
    for parameters, record_id in records:
        ids.setdefault(parameters, []).append(record_id)
    if ids:
        tx.execute_many(sql, ((*same, dump_json(found).decode()) for same, found in ids.items()))


def has_pending(db: Reader, subscription_id: str) -> bool:
    sql = "SELECT 1 FROM dcaf_pending WHERE subscription = ? LIMIT 1"
    return db.value(sql, (subscription_id,)) is not None


def first_ready(db: Reader, subscription_id: str) -> int | None:
    sql = "SELECT min(ready) FROM dcaf_pending WHERE subscription = ? AND held_for = ''"
    ready: int | None = db.value(sql, (subscription_id,))
    return ready


def ready(
    db: Reader, subscription_id: str, last: tuple[int, int], cutoff: int = _EVER
) -> Iterator[Pending]:
    """The records up to this `ready` and `batch`, apart from held ones."""
    condition = "held_for = '' AND ready > ? AND ready <= ? AND (ready < ? OR batch <= ?)"
    return _pending(db, subscription_id, condition, cutoff, last[0], *last)


def batches(db: Reader, subscription_id: str, cutoff: int, until: int) -> list[tuple[int, int]]:
    """Each `ready` and `batch` up to a time, in order."""
    return db.all(
        "SELECT DISTINCT ready, batch FROM dcaf_pending WHERE subscription = ? AND held_for = ''"
        " AND ready > ? AND ready <= ? ORDER BY ready, batch",
        (subscription_id, cutoff, until),
    )


def unheld(db: Reader, subscription_id: str) -> Iterator[Pending]:
    return _pending(db, subscription_id, "held_for = ''")


def pending_after(db: Reader, subscription_id: str, after: Position) -> Iterator[Pending]:
    return _pending(db, subscription_id, "(held_for, ready, record) > (?, ?, ?)", *after)


def _pending(
    db: Reader, subscription_id: str, condition: str, *parameters: object
) -> Iterator[Pending]:
    rows = db.each(
        "SELECT record, stream, sample, held_for, ready, batch FROM dcaf_pending"
        f" WHERE subscription = ? AND {condition} ORDER BY held_for, ready, record",
        (subscription_id, *parameters),
    )
    for record_id, stream, sample, held_for, ready, batch in rows:
        yield Pending(record_id, stream, load_sample(sample), len(sample), held_for, ready, batch)


# Held records


def held(
    db: Reader, subscription_id: str, names: list[str], cutoff: int = _EVER
) -> Iterator[Pending]:
    condition = "held_for IN (SELECT value FROM json_each(?)) AND ready > ?"
    return _pending(db, subscription_id, condition, dump_json(names).decode(), cutoff)


def held_ue(db: Reader, subscription_id: str, held_for: str, cutoff: int) -> Ue | None:
    """The one UE whose records are held for an aggregate, if any are."""
    stored = db.value(
        "SELECT sample FROM dcaf_pending"
        " WHERE subscription = ? AND held_for = ? AND ready > ? LIMIT 1",
        (subscription_id, held_for, cutoff),
    )
    return None if stored is None else load_sample(stored).ue


def count_held(db: Reader, subscription_id: str) -> int:
    sql = "SELECT count(DISTINCT record) FROM dcaf_pending WHERE subscription = ? AND held_for > ''"
    return int(db.value(sql, (subscription_id,)))


def remove_held(tx: Transaction, subscription_id: str, names: list[str]) -> None:
    for name in names:
        sql = "DELETE FROM dcaf_pending WHERE subscription = ? AND held_for = ?"
        tx.execute(sql, (subscription_id, name))


# Tasks. A row has those that one request or deadline has left.

_TASK_ROWS = "FROM dcaf_tasks WHERE subscription = ? ORDER BY id LIMIT 1"


def add_tasks(tx: Transaction, subscription_id: str, time: int, tasks: list[Task]) -> None:
    row = (subscription_id, time, msgspec.json.encode(tasks))
    tx.execute("INSERT INTO dcaf_tasks VALUES (NULL, ?, ?, ?)", row)


def replace_tasks(tx: Transaction, row_id: int, tasks: list[Task]) -> None:
    if tasks:
        sql = "UPDATE dcaf_tasks SET tasks = ? WHERE id = ?"
        tx.execute(sql, (msgspec.json.encode(tasks), row_id))
    else:
        tx.execute("DELETE FROM dcaf_tasks WHERE id = ?", (row_id,))


def has_tasks(db: Reader, subscription_id: str) -> bool:
    return db.value(f"SELECT 1 {_TASK_ROWS}", (subscription_id,)) is not None


def first_tasks(db: Reader, subscription_id: str) -> tuple[int, list[Task]] | None:
    """The id of a subscription's first row, and its tasks."""
    row = db.one(f"SELECT id, tasks {_TASK_ROWS}", (subscription_id,))
    return (row[0], _TASKS.decode(row[1])) if row else None


def next_tasks_time(db: Reader, subscription_id: str) -> int | None:
    """When the tasks arose that wait behind those being done."""
    time: int | None = db.value(f"SELECT time {_TASK_ROWS} OFFSET 1", (subscription_id,))
    return time


def last_tasks_id(db: Reader) -> int:
    return int(db.value("SELECT max(id) FROM dcaf_tasks") or 0)
