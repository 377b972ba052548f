"""The SQL for scripted answers, and for the times at which a fall in accuracy caused a new fit."""

from collections.abc import Iterator
from typing import Any

from nfsim.datatypes.base import Object
from nfsim.plugin import Reader, Row, Transaction, dump_json, load_json


def put_override(tx: Transaction, event: str, selector: bytes, document: Object) -> None:
    sql = "REPLACE INTO nwdaf_overrides (event, selector, document) VALUES (?, ?, ?)"
    tx.execute(sql, (event, selector, dump_json(document)))


def delete_overrides(tx: Transaction, event: str, selector: bytes | None) -> None:
    sql = "DELETE FROM nwdaf_overrides WHERE event = ? AND selector = coalesce(?, selector)"
    tx.execute(sql, (event, selector))


def size(db: Reader, event: str) -> int:
    sql = "SELECT total(length(document)) FROM nwdaf_overrides WHERE event = ?"
    return int(db.value(sql, (event,)))


def selectors(db: Reader, event: str) -> Iterator[tuple[int, Any]]:
    """Each scripted answer's id and selector, newest first."""
    sql = "SELECT id, selector FROM nwdaf_overrides WHERE event = ? ORDER BY id DESC"
    return ((number, load_json(selector)) for number, selector in db.each(sql, (event,)))


def document(db: Reader, number: int) -> Any:
    return load_json(db.value("SELECT document FROM nwdaf_overrides WHERE id = ?", (number,)))


def documents(db: Reader, event: str) -> list[bytes]:
    """As JSON, newest first."""
    sql = "SELECT document FROM nwdaf_overrides WHERE event = ? ORDER BY id DESC"
    return [content for (content,) in db.all(sql, (event,))]


def all_overrides(db: Reader, after: int, limit: int) -> list[Row]:
    sql = "SELECT id, event, document FROM nwdaf_overrides WHERE id > ? ORDER BY id LIMIT ?"
    return db.all(sql, (after, limit))


def put_refit(tx: Transaction, event: str, time: int) -> None:
    tx.execute("REPLACE INTO nwdaf_refits VALUES (?, ?)", (event, time))


def refit_time(db: Reader, event: str, now: int) -> int | None:
    """None if there has been none by `now`, which is in the past for histAnaTimePeriod."""
    sql = "SELECT time FROM nwdaf_refits WHERE event = ? AND time <= ?"
    time: int | None = db.value(sql, (event, now))
    return time
