"""The resources of all mocks, and the callback URIs that came with them."""

from typing import Any

import msgspec

from nfsim.core.base.documents import dump_json, load_json
from nfsim.store import Reader, Transaction
from nfsim.store.migrations import upgrade

# A path begins with its API's root, so the tables need no column for the API.
_MIGRATIONS = (
    """
    CREATE TABLE core_mock_resources (
        id INTEGER PRIMARY KEY,
        path TEXT NOT NULL UNIQUE,
        parent TEXT NOT NULL,
        operation TEXT NOT NULL,
        document BLOB,  -- NULL once it is deleted
        content_type TEXT NOT NULL,
        body BLOB NOT NULL
    );
    CREATE INDEX core_mock_resources_by_parent ON core_mock_resources (parent, id);

    CREATE TABLE core_mock_targets (
        path TEXT NOT NULL,
        callback TEXT NOT NULL,
        uri TEXT NOT NULL,
        operation TEXT NOT NULL,
        correlation BLOB NOT NULL,
        expiry INTEGER,
        PRIMARY KEY (path, callback)
    );
    """,
)
_COLUMNS = "path, operation, document, content_type, body"
_TARGET_COLUMNS = "path, callback, uri, operation, correlation, expiry"
# A path and all below it. "0" is the character after "/".
_SUBTREE = "(path = :path OR (path > :path || '/' AND path < :path || '0'))"


class Resource(msgspec.Struct, frozen=True):
    path: str
    operation: str
    """The operation that created it."""
    document: Any
    content_type: str = ""
    body: bytes = b""
    """The body as it came, if it was more than a JSON document."""


class Target(msgspec.Struct, frozen=True):
    """Where one callback of a resource goes."""

    path: str
    callback: str
    """As `targets.key_of` writes it."""
    uri: str
    operation: str
    """The operation that declares the callback."""
    correlation: dict[str, Any]
    """The ids that the consumer wants back in each notification."""
    expiry: int | None = None


def create(tx: Transaction) -> None:
    """Make the tables. Only a run with mocks does, so that other starts and resets stay fast."""
    upgrade(tx, {"core.mocks": _MIGRATIONS}, "in use")


def get(db: Reader, path: str) -> Resource | None:
    sql = f"SELECT {_COLUMNS} FROM core_mock_resources WHERE path = ? AND document IS NOT NULL"
    row = db.one(sql, (path,))
    return _resource(row) if row else None


def is_deleted(db: Reader, path: str) -> bool:
    sql = "SELECT 1 FROM core_mock_resources WHERE path = ? AND document IS NULL"
    return bool(db.value(sql, (path,)))


def children(db: Reader, path: str, limit: int) -> list[Resource]:
    sql = (
        f"SELECT {_COLUMNS} FROM core_mock_resources"
        " WHERE parent = ? AND document IS NOT NULL ORDER BY id LIMIT ?"
    )
    return [_resource(row) for row in db.all(sql, (path, limit))]


def below(db: Reader, path: str) -> list[Resource]:
    sql = (
        f"SELECT {_COLUMNS} FROM core_mock_resources WHERE {_SUBTREE}"
        " AND document IS NOT NULL ORDER BY id"
    )
    return [_resource(row) for row in db.each(sql, {"path": path})]


def _resource(row: tuple[Any, ...]) -> Resource:
    return Resource(row[0], row[1], load_json(row[2]), row[3], row[4])


def put(tx: Transaction, resource: Resource) -> None:
    path, operation, document, content_type, body = msgspec.structs.astuple(resource)
    tx.execute(
        f"INSERT INTO core_mock_resources (parent, {_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?)"
        " ON CONFLICT (path) DO UPDATE SET operation = excluded.operation,"
        " document = excluded.document, content_type = excluded.content_type, body = excluded.body",
        (path.rpartition("/")[0], path, operation, dump_json(document), content_type, body),
    )


def delete(tx: Transaction, path: str) -> list[Target]:
    """Delete a resource and all below it. Returns the targets that they had."""
    where = {"path": path}
    rows = tx.all(f"SELECT {_TARGET_COLUMNS} FROM core_mock_targets WHERE {_SUBTREE}", where)
    tx.execute(f"DELETE FROM core_mock_targets WHERE {_SUBTREE}", where)
    tx.execute(f"DELETE FROM core_mock_resources WHERE {_SUBTREE}", where)
    return [_target(row) for row in rows]


def note_deleted(tx: Transaction, path: str) -> None:
    """Remember a deletion, for a path that would otherwise get a generated answer."""
    sql = "INSERT INTO core_mock_resources VALUES (NULL, ?, ?, '', NULL, '', x'')"
    tx.execute(sql, (path, path.rpartition("/")[0]))


def targets_of(db: Reader, path: str) -> list[Target]:
    sql = f"SELECT {_TARGET_COLUMNS} FROM core_mock_targets WHERE path = ?"
    return [_target(row) for row in db.all(sql, (path,))]


def target(db: Reader, path: str, callback: str) -> Target | None:
    return next((each for each in targets_of(db, path) if each.callback == callback), None)


def targets_below(db: Reader, path: str, callback: str) -> list[Target]:
    sql = (
        f"SELECT {_TARGET_COLUMNS} FROM core_mock_targets"
        f" WHERE {_SUBTREE} AND callback = :callback ORDER BY rowid"
    )
    return [_target(row) for row in db.all(sql, {"path": path, "callback": callback})]


def _target(row: tuple[Any, ...]) -> Target:
    return Target(row[0], row[1], row[2], row[3], load_json(row[4]), row[5])


def put_target(tx: Transaction, target: Target) -> None:
    *key, correlation, expiry = msgspec.structs.astuple(target)
    tx.execute(
        "REPLACE INTO core_mock_targets VALUES (?, ?, ?, ?, ?, ?)",
        (*key, dump_json(correlation), expiry),
    )


def delete_target(tx: Transaction, path: str, callback: str) -> None:
    tx.execute("DELETE FROM core_mock_targets WHERE path = ? AND callback = ?", (path, callback))
