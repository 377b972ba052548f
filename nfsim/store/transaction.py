"""The objects through which read and write functions run their SQL."""

import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar, TypeVarTuple

from nfsim.store.errors import is_storage_fault

T = TypeVar("T")
Args = TypeVarTuple("Args")
Parameters = Sequence[Any] | Mapping[str, Any]
Row = tuple[Any, ...]
"""One row of a query's result."""


class Reader:
    """Runs SQL queries. `store.read` is one, and so is the `db` that a scan is given."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def all(self, sql: str, parameters: Parameters = ()) -> list[Row]:
        """All rows of a query."""
        return self._connection.execute(sql, parameters).fetchall()

    def one(self, sql: str, parameters: Parameters = ()) -> Row | None:
        """The first row of a query, or None."""
        # A cursor left half read would pin its snapshot and hide later commits.
        rows = self._connection.execute(sql, parameters).fetchall()
        return rows[0] if rows else None

    def value(self, sql: str, parameters: Parameters = ()) -> Any:
        """The first column of the first row, or None."""
        rows = self._connection.execute(sql, parameters).fetchall()
        return rows[0][0] if rows else None

    def each(self, sql: str, parameters: Parameters = ()) -> Iterator[Row]:
        """Yield rows one at a time. Use it in scans and transactions, never on `store.read`."""
        cursor = self._connection.execute(sql, parameters)
        try:
            yield from cursor
        finally:
            cursor.close()


class Transaction(Reader):
    """One atomic change. It runs on the store's thread, so it must not use the event loop."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        super().__init__(connection)
        self.hooks: list[tuple[Callable[..., object], tuple[Any, ...]]] = []

    def execute(self, sql: str, parameters: Parameters = ()) -> int:
        """Run a statement and return the number of rows that it changed."""
        return self._connection.execute(sql, parameters).rowcount

    def execute_many(self, sql: str, rows: Iterable[Parameters]) -> None:
        """Run a statement once for each row of parameters."""
        self._connection.executemany(sql, rows)

    def insert(self, sql: str, parameters: Parameters = ()) -> int:
        """Run an INSERT and return the new row's integer key."""
        return self._connection.execute(sql, parameters).lastrowid or 0

    def after_commit(self, hook: Callable[[*Args], object], *args: *Args) -> None:
        """Call `hook` on the event loop once this change is durable, and only then."""
        self.hooks.append((hook, args))

    def attempt(self, function: Callable[["Transaction", *Args], T], *args: *Args) -> T:
        """Run `function(self, *args)`. If it raises, undo its part alone and raise again."""
        kept_hooks = len(self.hooks)
        self._connection.execute("SAVEPOINT attempt")
        try:
            result = function(self, *args)
        except BaseException as error:
            del self.hooks[kept_hooks:]
            if not self.is_lost(error):
                self._connection.execute("ROLLBACK TO attempt")
                self._connection.execute("RELEASE attempt")
            raise
        self._connection.execute("RELEASE attempt")
        return result

    def is_lost(self, error: BaseException) -> bool:
        """Whether `error` ended the whole transaction, as a full disk does."""
        return is_storage_fault(error) or not self._connection.in_transaction
