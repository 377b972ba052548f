"""A new store gets its tables from generated scripts, which must do what the migrations do."""

import contextlib
import sqlite3

import pytest

from nfsim.core.plugins.plugin import migrations_of
from nfsim.generate import built_in_plugins
from nfsim.store import Transaction
from nfsim.store.migrations import migrate, upgrade
from nfsim.wiring import SHARED_MIGRATIONS

ALL = dict(SHARED_MIGRATIONS)
for plugin in built_in_plugins():
    ALL |= migrations_of(plugin)


def new_store(migrations, *, step_by_step=False):
    """Its dump, and the statements that made it."""
    statements = []
    with contextlib.closing(sqlite3.connect(":memory:", isolation_level=None)) as db:
        db.set_trace_callback(statements.append)
        migrate(db, {} if step_by_step else migrations, None)
        upgrade(Transaction(db), migrations, None)
        return sorted(db.iterdump()), " ".join(statements)


def test_the_scripts_make_the_same_store_without_altering_a_table():
    content, statements = new_store(ALL)
    expected, slow_statements = new_store(ALL, step_by_step=True)
    assert content == expected
    assert "ALTER TABLE" in slow_statements
    assert "ALTER TABLE" not in statements


@pytest.mark.parametrize(
    "other",
    [
        {"udsf": [*ALL["udsf"], "CREATE TABLE later (x)"]},
        {"udsf": [*ALL["udsf"], lambda tx: tx.execute("CREATE TABLE later (x)")]},
        {"udsf.timer": ALL["udsf.timer"][:-1]},
    ],
    ids=["one more", "a function", "one fewer"],
)
def test_a_script_is_not_used_for_other_migrations(other):
    assert new_store(ALL | other)[0] == new_store(ALL | other, step_by_step=True)[0]
    assert new_store(ALL | other)[0] != new_store(ALL)[0]
