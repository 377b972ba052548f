"""Empties a small store by deleting its rows.

Copying an empty database over it does the same, but every connection must then parse the schema
and prepare its statements again, which takes several times as long.
"""

import sqlite3

from nfsim.store.transaction import Reader, Row, Transaction

_MAX_PAGES_OF_DATA = 256  # beyond this, the copy is quicker
_SCHEMA = "SELECT type, name, sql FROM sqlite_master ORDER BY name"


class EmptyContent:
    """The schema of an empty store, and the few rows that its migrations have inserted."""

    def __init__(self, image: sqlite3.Connection) -> None:
        db = Reader(image)
        self._schema = db.all(_SCHEMA)
        self._pages: int = db.value("PRAGMA page_count")
        # A virtual table keeps state that its rows do not show.
        self._is_plain = not any(
            (sql or "").startswith("CREATE VIRTUAL") for *_, sql in self._schema
        )
        tables = [
            _quoted(name) for kind, name, _ in self._schema if kind == "table" and self._is_plain
        ]
        self._rows = {table: db.all(f"SELECT * FROM {table}") for table in tables}

    def apply(self, connection: sqlite3.Connection) -> bool:
        """Give a store this content. Returns False, with nothing changed, if it needs the copy."""
        if not self._is_plain:
            return False
        tx = Transaction(connection)
        tx.execute("BEGIN IMMEDIATE")
        try:
            used = tx.value("PRAGMA page_count") - tx.value("PRAGMA freelist_count")
            if used > self._pages + _MAX_PAGES_OF_DATA or tx.all(_SCHEMA) != self._schema:
                return False
            if not self._replace_rows(tx):
                return False
            tx.execute("COMMIT")
            return True
        finally:
            connection.rollback()  # does nothing after the COMMIT

    def _replace_rows(self, tx: Transaction) -> bool:
        # A trigger may write to a table that has been done, so there is more than one round.
        for _ in range(3):
            changed = [table for table, rows in self._rows.items() if not _holds(tx, table, rows)]
            if not changed:
                return True
            try:
                for table in changed:
                    tx.execute(f"DELETE FROM {table}")
                    for row in self._rows[table]:
                        tx.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})", row)
            except sqlite3.Error as error:
                if tx.is_lost(error):
                    raise
                return False  # a plugin's foreign key or trigger forbids it
        return False


def _holds(db: Reader, table: str, rows: list[Row]) -> bool:
    return db.all(f"SELECT * FROM {table} LIMIT {len(rows) + 1}") == rows


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
