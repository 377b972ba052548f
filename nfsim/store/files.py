"""The database as a file: the server's lock, and read-only access from other programs."""

import contextlib
import os
import sqlite3
import stat
import tempfile
from collections.abc import Iterator
from pathlib import Path

from nfsim.store.errors import StoreError, as_store_error, open_failure, primary_code
from nfsim.store.migrations import Migrations, applied, check_application_id
from nfsim.store.transaction import Reader

_OLDEST_SQLITE = (3, 35)  # the first with RETURNING


def check_sqlite_version() -> None:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        needed = ".".join(map(str, _OLDEST_SQLITE))
        raise StoreError(
            f"nfsim needs SQLite {needed} or later, but this Python has {sqlite3.sqlite_version}:"
            " upgrade the system's SQLite library, or use a Python that brings a newer one"
        )


def lock(path: Path) -> sqlite3.Connection:
    """Hold `<path>.lock` until the result is closed or the process dies.

    A second server on one database would fire every timer again. SQLite's own file lock
    works on every platform, and between two simulators in one process.
    """
    connection = None
    try:
        connection = sqlite3.connect(f"{path}.lock", timeout=0, isolation_level=None)
        connection.execute("PRAGMA journal_mode = OFF")
        connection.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        if connection:
            connection.close()
        if primary_code(error) == sqlite3.SQLITE_BUSY:
            raise StoreError(f"database {path} is locked: another nfsim is using it") from error
        raise open_failure(path, error) from error
    return connection


def connect_read_only(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(
        f"{path.resolve().as_uri()}?mode=ro",
        uri=True,
        isolation_level=None,
        check_same_thread=False,
        cached_statements=512,
    )


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    check_sqlite_version()
    try:
        found = stat.S_ISREG(path.stat().st_mode)  # `is_file` would hide errors such as EACCES
    except FileNotFoundError:
        found = False
    except OSError as error:
        raise open_failure(path, error) from error
    if not found:
        raise StoreError(f"database {path} does not exist")
    with as_store_error(path), contextlib.closing(connect_read_only(path)) as connection:
        connection.execute("BEGIN")
        if not Reader(connection).value("SELECT count(*) FROM sqlite_master"):
            raise StoreError(f"database {path} is empty")
        check_application_id(Reader(connection), path)
        yield connection


@contextlib.contextmanager
def read_store(path: Path, migrations: Migrations) -> Iterator[Reader]:
    """Open one consistent view of a store that may be in use, without locking or writing."""
    with _opened(path) as connection:
        db = Reader(connection)
        versions = applied(db, migrations, path)
        for owner, steps in migrations.items():
            if owner not in versions:
                raise StoreError(f"database {path} holds no {owner} data")
            if versions[owner] < len(steps):
                raise StoreError(f"database {path} is older: `nfsim run` on it upgrades it")
        yield db


def backup(path: Path, target: Path) -> None:
    """Copy a store that may be in use. `target` appears whole or not at all."""
    try:
        if target.exists():
            raise StoreError(f"{target} exists already")
        with _opened(path) as source, tempfile.TemporaryDirectory(dir=target.parent) as folder:
            partial = Path(folder, "partial")
            try:
                with contextlib.closing(sqlite3.connect(partial)) as copy:
                    copy.execute("PRAGMA fullfsync = ON")
                    source.backup(copy)
                    copy.execute("PRAGMA journal_mode = DELETE")
            except sqlite3.Error as error:
                raise StoreError(f"{path} cannot be copied to {target}: {error}") from error
            os.replace(partial, target)
    except OSError as error:
        raise StoreError(f"{target} cannot be written: {error.strerror}") from error
