"""The outbox table: notifications commit here with the change that causes them."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import msgspec

from nfsim.core.base.documents import dump_json, load_json
from nfsim.core.client.retry import DeliverySettings
from nfsim.core.http.messages import JSON, Headers, Response, check_outbound
from nfsim.store import Reader, Transaction

if TYPE_CHECKING:
    from nfsim.core.notifications.dispatcher import Dispatcher

log = logging.getLogger("nfsim.delivery")

ALONE = "\n"  # starts the queue name of a notification that belongs to no subscription

_SHARED = "nf, queue, callback, uri, headers, body, idempotency_key, data, marks, created"


class Delivery(msgspec.Struct):
    id: int
    nf: str
    queue: str
    callback: str
    uri: str
    headers: Headers
    body: bytes
    idempotency_key: str
    data: Any
    marks: str
    created: int
    attempts: int


@dataclass(frozen=True, slots=True)
class Outcome:
    """How a notification ended, for the handler that its NF declares in `outcomes`."""

    queue: str | None
    data: Any
    delivered: bool
    gone: bool = False
    """The consumer said that it no longer knows the subscription (TS 29.500 6.2.3)."""
    response: Response | None = None


class Outbox:
    """One NF's way to send notifications."""

    def __init__(
        self, nf: str, dispatcher: "Dispatcher", now: Callable[[], int], new_id: Callable[[], str]
    ) -> None:
        self._nf = nf
        self._dispatcher = dispatcher
        self._now = now
        self._new_id = new_id

    def send(
        self,
        tx: Transaction,
        callback: str,
        uri: str,
        body: Any,
        *,
        queue: str | None = None,
        headers: Mapping[str, str] | None = None,
        data: Any = None,
        marks: Sequence[str] = (),
    ) -> None:
        """POST `body` to `uri` at least once, if `tx` commits.

        `callback` comes from `Api.callback`. `body` is a plain document or bytes, and is JSON
        unless `headers` says otherwise. Notifications of one `queue` (a subscription) go out in
        order, one at a time. `data` is any plain document, for the outcome's handler.
        `marks` are words that label it in the journal.
        """
        all_headers = {"content-type": JSON, **(headers or {})}
        check_outbound(all_headers)
        key = self._new_id()
        # The time comes first so that the index grows at its end.
        queue = f"{ALONE}{self._now()} {key}" if queue is None else queue
        row = (
            self._nf,
            queue,
            callback,
            uri,
            dump_json(all_headers),
            body if isinstance(body, bytes) else dump_json(body),
            key,
            None if data is None else dump_json(data),
            " ".join(marks),
            self._now(),
        )
        self._dispatcher.enqueue(tx, row)

    def forget(self, tx: Transaction, queue: str, *, keep_pending: bool = False) -> None:
        """A subscription has ended, or starts anew under an old name.

        Drops its unsent notifications, and what its consumer's 308 or 404 has taught us.
        """
        if not keep_pending:
            tx.execute("DELETE FROM core_outbox WHERE nf = ? AND queue = ?", (self._nf, queue))
        tx.after_commit(self._dispatcher.forget, self._nf, queue)

    def pending(self, db: Reader, queue: str) -> int:
        sql = "SELECT count(*) FROM core_outbox WHERE nf = ? AND queue = ?"
        return int(db.value(sql, (self._nf, queue)))


def insert(tx: Transaction, row: tuple[Any, ...]) -> int:
    """Append to a queue, and return the place in it, which counts up while it is not empty."""
    sql = "SELECT position FROM core_outbox WHERE nf = ? AND queue = ? ORDER BY id DESC LIMIT 1"
    last = None if row[1].startswith(ALONE) else tx.value(sql, row[:2])
    position: int = (last or 0) + 1
    tx.execute(
        f"INSERT INTO core_outbox ({_SHARED}, position) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (*row, position),
    )
    return position


def head(db: Reader, nf: str, queue: str, after: int) -> Delivery | None:
    row = db.one(
        f"SELECT id, {_SHARED}, attempts FROM core_outbox"
        " WHERE nf = ? AND queue = ? AND id > ? ORDER BY id LIMIT 1",
        (nf, queue, after),
    )
    if row is None:
        return None
    delivery = Delivery(*row)
    delivery.headers = load_json(row[5])
    delivery.data = row[8] and load_json(row[8])
    return delivery


def position_of(db: Reader, delivery_id: int) -> int:
    return int(db.value("SELECT position FROM core_outbox WHERE id = ?", (delivery_id,)))


def queues(db: Reader, nf: str) -> list[tuple[Any, ...]]:
    """Each queue that holds something, with the URI of its oldest notification."""
    sql = "SELECT queue, uri, min(id) FROM core_outbox WHERE nf = ? GROUP BY queue ORDER BY 3"
    return [row[:2] for row in db.all(sql, (nf,))]


def note_attempt(tx: Transaction, delivery: Delivery, error: str) -> None:
    tx.execute(
        "UPDATE core_outbox SET attempts = ?, error = ? WHERE id = ?",
        (delivery.attempts, error, delivery.id),
    )


def remove(tx: Transaction, delivery: Delivery) -> bool:
    return bool(tx.execute("DELETE FROM core_outbox WHERE id = ?", (delivery.id,)))


def fail(tx: Transaction, delivery: Delivery, error: str, settings: DeliverySettings) -> bool:
    """Move a delivery to the failed list. False if it has left the outbox already."""
    tx.execute(
        f"INSERT INTO core_failed (id, {_SHARED}, attempts, error)"
        f" SELECT id, {_SHARED}, ?, ? FROM core_outbox WHERE id = ?",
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


def take_failed(tx: Transaction, delivery_id: int) -> tuple[Any, ...] | None:
    """Take a delivery off the failed list, as a row to enqueue again."""
    return tx.one(f"DELETE FROM core_failed WHERE id = ? RETURNING {_SHARED}", (delivery_id,))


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
