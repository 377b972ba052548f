"""StoreError, and the translation of SQLite's errors into it."""

import contextlib
import sqlite3
from collections.abc import Iterator

_STORAGE_FAULTS = {
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_CORRUPT,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_NOMEM,
    sqlite3.SQLITE_NOTADB,
    sqlite3.SQLITE_READONLY,
}


class StoreError(Exception):
    """The database cannot be opened or written. A write that raises this left no trace."""

    def __init__(self, message: str, *, full: bool = False) -> None:
        super().__init__(message)
        self.full = full


def primary_code(error: BaseException) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def is_storage_fault(error: BaseException) -> bool:
    """Tell trouble with the disk or the file from a mistake in one statement."""
    return primary_code(error) in _STORAGE_FAULTS


def write_failure(error: BaseException) -> StoreError:
    full = primary_code(error) == sqlite3.SQLITE_FULL
    return StoreError(f"the store could not be written: {error}", full=full)


def open_failure(path: object, error: BaseException) -> StoreError:
    code = primary_code(error)
    if code == sqlite3.SQLITE_BUSY:
        return StoreError(f"database {path} is locked by another program")
    if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
        return StoreError(f"database {path} is damaged or not a database: {error}")
    return StoreError(f"database {path} cannot be opened: {error}")


@contextlib.contextmanager
def as_store_error(path: object) -> Iterator[None]:
    """Turn an error of the disk or the file into a StoreError that names the database."""
    try:
        yield
    except sqlite3.Error as error:
        if is_storage_fault(error):
            raise open_failure(path, error) from error
        raise
