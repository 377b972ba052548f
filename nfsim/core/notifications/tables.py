"""The SQL for the outbox, which holds the notifications that are owed, and for the failed list."""

import logging
from collections.abc import Callable
from typing import Any

import msgspec

from nfsim.core.base.documents import load_json
from nfsim.core.client.retry import DeliverySettings
from nfsim.core.http.messages import Headers
from nfsim.core.notifications.bodies import Bodies
from nfsim.store import Reader, Transaction

log = logging.getLogger("nfsim.delivery")

SINGLE_PREFIX = "\n"
"""A notification that belongs to no subscription has its own queue, whose name starts with this."""

_COLUMNS = (
    "nf, queue, callback, uri, headers, body, shared, body_end, idempotency_key, data, marks,"
    " created"
)
_INSERT = f"INSERT INTO core_outbox ({_COLUMNS}, position) VALUES ({', '.join('?' * 13)})"
_PIECES = (
    "SELECT body, coalesce(content, x''), body_end"
    " FROM core_outbox AS o LEFT JOIN core_shared_parts AS p ON p.id = o.shared"
)


class Delivery(msgspec.Struct):
    id: int
    nf: str
    queue: str
    callback: str
    uri: str
    headers: Headers
    body: bytes
    """Only its start, if it has a shared part. `whole_body` reads the rest."""
    shared: int | None
    body_end: bytes
    idempotency_key: str
    data: Any
    marks: str
    created: int
    attempts: int


def insert(tx: Transaction, row: tuple[Any, ...]) -> tuple[int, int]:
    """Append to a queue. Returns the row's id, and its position, which in an empty queue is 1."""
    sql = "SELECT position FROM core_outbox WHERE nf = ? AND queue = ? ORDER BY id DESC LIMIT 1"
    last = None if row[1].startswith(SINGLE_PREFIX) else tx.value(sql, row[:2])
    position: int = (last or 0) + 1
    return tx.insert(_INSERT, (*row, position)), position


def head(db: Reader, nf: str, queue: str, after: int) -> Delivery | None:
    row = db.one(
        f"SELECT id, {_COLUMNS}, attempts FROM core_outbox"
        " WHERE nf = ? AND queue = ? AND id > ? ORDER BY id LIMIT 1",
        (nf, queue, after),
    )
    if row is None:
        return None
    delivery = Delivery(*row)
    delivery.headers = load_json(row[5])
    delivery.data = row[10] and load_json(row[10])
    return delivery


def shared_size(db: Reader, delivery: Delivery) -> int:
    sql = "SELECT length(content) FROM core_shared_parts WHERE id = ?"
    return db.value(sql, (delivery.shared,)) or 0


def whole_body(db: Reader, delivery: Delivery) -> bytes | None:
    """None if the delivery has left its queue since it was read."""
    pieces = db.one(f"{_PIECES} WHERE o.id = ? AND queue = ?", (delivery.id, delivery.queue))
    return b"".join(pieces) if pieces else None


def position_of(db: Reader, delivery_id: int) -> int:
    return int(db.value("SELECT position FROM core_outbox WHERE id = ?", (delivery_id,)))


def queues(db: Reader, nf: str) -> list[tuple[Any, ...]]:
    """Each queue that holds something, with the URI of its oldest notification."""
    sql = "SELECT queue, uri, min(id) FROM core_outbox WHERE nf = ? GROUP BY queue ORDER BY 3"
    return [row[:2] for row in db.all(sql, (nf,))]


def pending(db: Reader, nf: str, queue: str) -> int:
    return int(db.value("SELECT count(*) FROM core_outbox WHERE nf = ? AND queue = ?", (nf, queue)))


def drop_queue(tx: Transaction, nf: str, queue: str) -> None:
    tx.execute("DELETE FROM core_outbox WHERE nf = ? AND queue = ?", (nf, queue))


def redirect(tx: Transaction, nf: str, queue: str, uri: str, data: bytes) -> None:
    """Give all of a queue this URI and this data. Attempts at another URI do not count."""
    names = {"nf": nf, "queue": queue, "uri": uri, "data": data}
    tx.execute(
        "UPDATE core_outbox SET uri = :uri, data = :data,"
        " attempts = iif(uri = :uri, attempts, 0), error = iif(uri = :uri, error, NULL)"
        " WHERE nf = :nf AND queue = :queue",
        names,
    )
    sql = "UPDATE core_failed SET data = :data WHERE nf = :nf AND queue = :queue AND uri = :uri"
    tx.execute(sql, names)


def rename_queue(tx: Transaction, nf: str, queue: str, name: str) -> None:
    tx.execute("UPDATE core_outbox SET queue = ? WHERE nf = ? AND queue = ?", (name, nf, queue))


def edit_bodies(tx: Transaction, nf: str, queue: str, edit: Callable[[bytes], bytes]) -> None:
    """Replace each body of a queue with what `edit` makes of it."""
    _edit(tx, tx.all("SELECT id FROM core_outbox WHERE nf = ? AND queue = ?", (nf, queue)), edit)


def edit_bodies_with(
    tx: Transaction, nf: str, callback: str, text: bytes, edit: Callable[[bytes], bytes]
) -> None:
    """Like `edit_bodies`, for those bodies of one callback that may contain `text`."""
    sql = (
        "SELECT id FROM core_outbox"
        " WHERE nf = ? AND callback = ? AND (shared IS NOT NULL OR instr(body, ?))"
    )
    _edit(tx, tx.all(sql, (nf, callback, text)), edit)


def _edit(tx: Transaction, ids: list[tuple[Any, ...]], edit: Callable[[bytes], bytes]) -> None:
    bodies = Bodies()
    for (delivery_id,) in ids:  # one at a time, since a backlog may not fit into memory
        start, shared, end = tx.all(f"{_PIECES} WHERE o.id = ?", (delivery_id,))[0]
        body = start + shared + end
        if (edited := edit(body)) != body:
            bodies.expect(shared)
            tx.execute(
                "UPDATE core_outbox SET body = ?, shared = ?, body_end = ? WHERE id = ?",
                (*bodies.store(tx, edited), delivery_id),
            )


def has_moved(db: Reader, delivery: Delivery) -> bool:
    """Tell whether a delivery has been given another URI since it was read."""
    uri = db.value("SELECT uri FROM core_outbox WHERE id = ?", (delivery.id,))
    return uri not in (None, delivery.uri)


def note_attempt(tx: Transaction, delivery: Delivery, error: str) -> None:
    tx.execute(
        "UPDATE core_outbox SET attempts = ?, error = ? WHERE id = ? AND uri = ?",
        (delivery.attempts, error, delivery.id, delivery.uri),
    )


def remove(tx: Transaction, delivery: Delivery) -> bool:
    return bool(tx.execute("DELETE FROM core_outbox WHERE id = ?", (delivery.id,)))


def fail(tx: Transaction, delivery: Delivery, error: str, settings: DeliverySettings) -> bool:
    """Move a delivery to the failed list. False if it has left the outbox already."""
    tx.execute(
        f"INSERT INTO core_failed (id, {_COLUMNS}, attempts, error)"
        f" SELECT id, {_COLUMNS}, ?, ? FROM core_outbox WHERE id = ?",
        (delivery.attempts, error, delivery.id),
    )
    tx.execute(
        "DELETE FROM core_failed WHERE number <= (SELECT max(number) FROM core_failed) - ?",
        (settings.failed,),
    )
    if removed := remove(tx, delivery):
        message = "%s to %s has failed: %s"
        tx.after_commit(log.warning, message, delivery.callback, delivery.uri, error)
    return removed


def failed_row(db: Reader, delivery_id: int) -> tuple[Any, ...] | None:
    """A delivery of the failed list, as a row to enqueue again."""
    return db.one(f"SELECT {_COLUMNS} FROM core_failed WHERE id = ?", (delivery_id,))


def remove_failed(tx: Transaction, delivery_id: int) -> None:
    tx.execute("DELETE FROM core_failed WHERE id = ?", (delivery_id,))


def listed(db: Reader, *, failed: bool, after: int, limit: int) -> list[dict[str, Any]]:
    names = ("id", "nf", "queue", "callback", "uri", "created", "attempts", "error")
    rows = db.all(
        f"SELECT {', '.join(names)} FROM {_table(failed)} WHERE id > ? ORDER BY id LIMIT ?",
        (after, limit),
    )
    return [dict(zip(names, row, strict=True)) for row in rows]


def count(db: Reader, *, failed: bool) -> int:
    return int(db.value(f"SELECT count(*) FROM {_table(failed)}"))


def _table(failed: bool) -> str:
    return "core_failed" if failed else "core_outbox"
