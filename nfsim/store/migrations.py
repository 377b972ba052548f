"""Numbered migrations, counted separately for each owner of tables."""

import contextlib
import functools
import itertools
import re
import sqlite3
from collections.abc import Callable, Iterator, Mapping, Sequence

from nfsim.store import shortcuts
from nfsim.store.errors import StoreError
from nfsim.store.transaction import Reader, Transaction

Migration = str | Callable[[Transaction], None]
"""An SQL script, in which `:nf` stands for the plugin's name, or a function.

Once released it never changes: append another.
"""

Migrations = Mapping[str, Sequence[Migration]]
"""The migrations by owner. An owner is "core", "<plugin>" or "<plugin>.<service>"."""

APPLICATION_ID = int.from_bytes(b"nfsm")

_VARYING_SQL = re.compile(
    r"'now'|\b(random(blob)?\s*\(|current_(date|time|timestamp)\b"
    r"|(unixepoch|date|time|datetime|julianday)\s*\(\s*\))",
    re.IGNORECASE,
)


def check_application_id(db: Reader, path: object) -> None:
    """Refuse another program's database before anything is written to it."""
    foreign = db.value("PRAGMA application_id") != APPLICATION_ID
    if foreign and db.value("SELECT count(*) FROM sqlite_master"):
        raise StoreError(f"database {path} was not written by nfsim")


def applied(db: Reader, migrations: Migrations, path: object) -> dict[str, int]:
    """Return how many migrations each owner has had. Refuse a store from a later version."""
    versions: dict[str, int] = dict(db.all("SELECT owner, version FROM store_versions"))
    for owner, steps in migrations.items():
        if versions.get(owner, 0) > len(steps):
            raise StoreError(
                f"database {path} is from a later version of nfsim: its {owner} tables have "
                f"format {versions[owner]}, and this version reads up to {len(steps)}"
            )
    return versions


def migrate(connection: sqlite3.Connection, migrations: Migrations, path: object) -> None:
    """Bring every owner up to date, all or nothing."""
    tx = Transaction(connection)
    tx.execute("BEGIN IMMEDIATE")
    try:
        tx.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        tx.execute(
            "CREATE TABLE IF NOT EXISTS store_versions"
            " (owner TEXT PRIMARY KEY, version INTEGER NOT NULL)"
        )
        if not tx.value("SELECT count(*) FROM store_versions"):
            _create(tx, migrations, path)
        upgrade(tx, migrations, path)
        tx.execute("COMMIT")
    finally:
        if connection.in_transaction:
            tx.execute("ROLLBACK")


def _create(tx: Transaction, migrations: Migrations, path: object) -> None:
    """Make the tables of a new store, by a shortcut for each NF that has one."""
    for name, items in itertools.groupby(migrations.items(), lambda item: _nf_of(item[0])):
        own = dict(items)
        if script := shortcuts.find(name, own):
            _run(tx, name, 1, script)
        else:
            upgrade(tx, own, path)


def upgrade(tx: Transaction, migrations: Migrations, path: object) -> None:
    """Apply the migrations that their owners have not had, within a running transaction."""
    versions = applied(tx, migrations, path)
    for owner, steps in migrations.items():
        for number in range(versions.get(owner, 0) + 1, len(steps) + 1):
            _run(tx, owner, number, steps[number - 1])
            tx.execute(
                "INSERT INTO store_versions VALUES (?, ?)"
                " ON CONFLICT (owner) DO UPDATE SET version = excluded.version",
                (owner, number),
            )


def empty_store(migrations: Migrations) -> bytes | None:
    """The file of an empty store, made once in a process, since every test needs one.

    None if a migration may not give the same result each time.
    """
    return _empty_store(tuple((owner, tuple(steps)) for owner, steps in migrations.items()))


@functools.lru_cache(maxsize=32)
def _empty_store(owners: tuple[tuple[str, tuple[Migration, ...]], ...]) -> bytes | None:
    steps = (step for _, steps in owners for step in steps)
    if not all(isinstance(step, str) and not _VARYING_SQL.search(step) for step in steps):
        return None
    with contextlib.closing(sqlite3.connect(":memory:", isolation_level=None)) as connection:
        if not hasattr(connection, "serialize"):  # before SQLite 3.36
            return None
        connection.execute("PRAGMA foreign_keys = ON")
        migrate(connection, dict(owners), None)
        connection.execute("VACUUM")
        return connection.serialize()


def _nf_of(owner: str) -> str:
    return owner.partition(".")[0]


def _run(tx: Transaction, owner: str, number: int, step: Migration) -> None:
    try:
        if isinstance(step, str):
            for statement in _statements(step):
                tx.execute(statement, {"nf": _nf_of(owner)})
        else:
            step(tx)
    except Exception as error:
        if tx.is_lost(error):
            raise
        raise StoreError(f"migration {number} of {owner} failed: {error}") from error


def _statements(script: str) -> Iterator[str]:
    # sqlite3's executescript would commit the surrounding transaction.
    statement = ""
    for piece in script.split(";"):
        statement += piece + ";"
        if sqlite3.complete_statement(statement):
            yield statement
            statement = ""
    if statement:
        yield statement
