"""Timers."""

from typing import NamedTuple

from nfsim.core.documents import dump_json, load_json
from nfsim.datatypes.base import Object
from nfsim.nf.udsf.keys import Key
from nfsim.store import Reader, Transaction


class StoredTimer(NamedTuple):
    document: Object
    fired: int
    callback: str | None


def load(db: Reader, key: Key) -> StoredTimer | None:
    sql = "SELECT document, fired, callback FROM udsf_timers WHERE storage = ? AND name = ?"
    row = db.one(sql, key)
    return StoredTimer(load_json(row[0]), row[1], row[2]) if row else None


def insert(
    tx: Transaction, key: Key, timer: StoredTimer, ended: bool, schema_id: str | None
) -> int:
    return tx.insert(
        "INSERT INTO udsf_timers (storage, name, fired, ended, callback, schema_id, document)"
        " VALUES (?, ?, ?, ?, ?, ?, ?)",
        (*key, timer.fired, ended, timer.callback, schema_id, dump_json(timer.document)),
    )


def set_fired(tx: Transaction, key: Key, fired: int, ended: bool) -> None:
    sql = "UPDATE udsf_timers SET fired = ?, ended = ? WHERE storage = ? AND name = ?"
    tx.execute(sql, (fired, ended, *key))


def delete(tx: Transaction, key: Key) -> bool:
    return bool(tx.execute("DELETE FROM udsf_timers WHERE storage = ? AND name = ?", key))


def page(db: Reader, after: Key, limit: int) -> list[tuple[Key, StoredTimer]]:
    rows = db.all(
        "SELECT storage, name, document, fired, callback FROM udsf_timers"
        " WHERE (storage, name) > (?, ?) ORDER BY storage, name LIMIT ?",
        (*after, limit),
    )
    return [(Key(row[0], row[1]), StoredTimer(load_json(row[2]), row[3], row[4])) for row in rows]
