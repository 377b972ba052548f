"""A stored first-in, first-out list of what waits for one subscription."""

from collections.abc import Generator, Iterable
from typing import NamedTuple

from nfsim.store import Reader, Transaction
from nfsim.store.transaction import Row

TO_SEND = -1
"""The number of the buffer whose content waits only to be sent. Others wait to be processed."""

_ROWS = "FROM exposure_buffered WHERE owner = ? AND id = ? AND buffer = ?"


class Buffer(NamedTuple):
    owner: str
    subscription_id: str
    number: int = TO_SEND

    def append(self, tx: Transaction, rows: Iterable[tuple[int, bytes]]) -> None:
        """Each row is a time and a content."""
        numbered = enumerate(rows, self._last_position(tx) + 1)
        sql = "INSERT INTO exposure_buffered VALUES (?, ?, ?, ?, ?, ?)"
        tx.execute_many(sql, ((*self, position, *row) for position, row in numbered))

    def read(self, db: Reader, limit: int = -1) -> Generator[Row, None, None]:
        """The time and the content of each row, oldest first."""
        sql = f"SELECT time, content {_ROWS} ORDER BY position LIMIT ?"
        yield from db.each(sql, (*self, limit))

    def first_time(self, db: Reader) -> int | None:
        time: int | None = db.value(f"SELECT time {_ROWS} ORDER BY position LIMIT 1", self)
        return time

    def size(self, db: Reader) -> int:
        first = self._first_position(db)
        return self._last_position(db) - first + 1 if first else 0

    def size_before(self, db: Reader, time: int) -> int:
        """How many rows precede the first that has this time or a later one."""
        sql = f"SELECT position {_ROWS} AND time >= ? ORDER BY position LIMIT 1"
        later = db.value(sql, (*self, time))
        return int(later) - self._first_position(db) if later else self.size(db)

    def drop_oldest(self, tx: Transaction, count: int) -> None:
        if count > 0:
            end = self._first_position(tx) + count
            tx.execute(f"DELETE {_ROWS} AND position < ?", (*self, end))

    def clear(self, tx: Transaction) -> None:
        tx.execute(f"DELETE {_ROWS}", self)

    def _first_position(self, db: Reader) -> int:
        return int(db.value(f"SELECT min(position) {_ROWS}", self) or 0)

    def _last_position(self, db: Reader) -> int:
        return int(db.value(f"SELECT max(position) {_ROWS}", self) or 0)
