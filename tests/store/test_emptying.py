"""`Store.clear` gives the content of a new store, whether it deletes rows or copies a database."""

import pytest

from nfsim.store import Store

TABLES = """
CREATE TABLE parents (id INTEGER PRIMARY KEY AUTOINCREMENT, data BLOB);
CREATE TABLE counter (value INTEGER);
INSERT INTO counter VALUES (7);
"""
LOG_OF_DELETIONS = """
CREATE TABLE a_log (id INTEGER);
CREATE TRIGGER logged AFTER DELETE ON parents BEGIN INSERT INTO a_log VALUES (old.id); END;
"""
CHILDREN = "CREATE TABLE the_children (parent INTEGER REFERENCES parents);"
GUARD = "CREATE TRIGGER kept BEFORE DELETE ON parents BEGIN SELECT raise(ABORT, 'no'); END;"
ENDLESS = (
    "CREATE TRIGGER back AFTER DELETE ON parents BEGIN INSERT INTO parents VALUES (1, 1); END;"
)


def content(db):
    schema = db.all("SELECT type, name, sql FROM sqlite_master ORDER BY name")
    return schema, [db.all(f"SELECT * FROM {name}") for kind, name, _ in schema if kind == "table"]


@pytest.mark.parametrize(
    ("migration", "change", "is_copied"),
    [
        ("", "SELECT 1", False),
        (LOG_OF_DELETIONS, "SELECT 1", False),
        (CHILDREN, "INSERT INTO the_children VALUES (1)", True),
        (GUARD, "SELECT 1", True),
        (ENDLESS, "SELECT 1", True),
        ("", "CREATE TABLE later (x)", True),
        ("", "INSERT INTO parents (data) VALUES (zeroblob(2000000))", True),
        ("CREATE VIRTUAL TABLE words USING fts5(x);", "INSERT INTO words VALUES ('a')", True),
    ],
    ids=["plain", "trigger", "foreign key", "guard", "endless", "schema", "large", "virtual"],
)
async def test_clear_gives_a_new_store(migration, change, is_copied, tmp_path):
    def fill(tx):
        tx.execute("UPDATE counter SET value = 8")
        row_id = tx.insert("INSERT INTO parents (data) VALUES (1)")
        tx.execute(change)
        return row_id

    store = Store(tmp_path / "a.db", {"test": [TABLES + migration]})
    await store.open()
    try:
        new = content(store.read)
        for _ in range(2):
            assert await store.write(fill) == 1
            version = store.read.value("PRAGMA schema_version")
            await store.clear()
            assert content(store.read) == new
            assert (store.read.value("PRAGMA schema_version") != version) == is_copied
    finally:
        await store.close()
