"""The SQL of the notifications that a bulk deletion owes, until they are in the outbox."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from nfsim.nf.udsf.keys import Key
from nfsim.plugin import Reader, Transaction

_SELECT = "SELECT id, record, key, subscription FROM udsf_owed"


class Owed(NamedTuple):
    id: int
    record: int
    """The row of the deleted record, which is not purged meanwhile."""
    key: str
    subscription: str


def add(tx: Transaction, owed: Iterable[tuple[Key, str]]) -> None:
    """Each is a record that has just been marked as deleted, with the id of a subscription."""
    tx.execute_many(
        "INSERT INTO udsf_owed (record, key, subscription)"
        " SELECT id, ?, ? FROM udsf_records WHERE storage = ? AND name = ?",
        ((str(key), subscription, *key) for key, subscription in owed),
    )


def oldest(db: Reader, limit: int) -> list[Owed]:
    return [Owed(*row) for row in db.all(f"{_SELECT} ORDER BY id LIMIT ?", (limit,))]


def having(db: Reader, column: Literal["key", "subscription"], value: str) -> list[Owed]:
    return [Owed(*row) for row in db.all(f"{_SELECT} WHERE {column} = ? ORDER BY id", (value,))]


def remove(tx: Transaction, owed: Iterable[Owed]) -> None:
    tx.execute_many("DELETE FROM udsf_owed WHERE id = ?", ((each.id,) for each in owed))
