"""The SQL for upstream subscriptions, and for the users that share them."""

from nfsim.store import Reader, Transaction
from nfsim.store.transaction import Row

_UPSTREAMS = "SELECT upstream FROM exposure_upstreams WHERE owner = :owner"
_USERS = "FROM exposure_upstream_users WHERE owner = ?"


def upstream(db: Reader, owner: str, upstream_id: str) -> bytes | None:
    stored: bytes | None = db.value(
        f"{_UPSTREAMS} AND id = :id", {"owner": owner, "id": upstream_id}
    )
    return stored


def parts(db: Reader, owner: str, upstream_id: str) -> list[bytes]:
    """The rows whose id is `upstream_id`, or starts with it and a dot."""
    sql = f"{_UPSTREAMS} AND id >= :id AND id < :id || '/' AND (id = :id OR id > :id || '.')"
    return [row[0] for row in db.all(sql, {"owner": owner, "id": upstream_id})]


def all_upstreams(db: Reader, owner: str) -> list[bytes]:
    return [row[0] for row in db.all(f"{_UPSTREAMS} ORDER BY id", {"owner": owner})]


def put_upstream(tx: Transaction, owner: str, upstream_id: str, content: bytes) -> None:
    tx.execute("REPLACE INTO exposure_upstreams VALUES (?, ?, ?)", (owner, upstream_id, content))


def delete_upstream(tx: Transaction, owner: str, upstream_id: str) -> None:
    tx.execute("DELETE FROM exposure_upstreams WHERE owner = ? AND id = ?", (owner, upstream_id))


def use(db: Reader, owner: str, user: str) -> Row | None:
    """A user's key, and the id of the subscription that it shares."""
    return db.one(f"SELECT key, upstream {_USERS} AND user = ?", (owner, user))


def users(db: Reader, owner: str, upstream_id: str) -> list[str]:
    sql = f"SELECT user {_USERS} AND upstream = ? ORDER BY number"
    return [row[0] for row in db.all(sql, (owner, upstream_id))]


def all_users(db: Reader, owner: str) -> list[str]:
    return [row[0] for row in db.all(f"SELECT user {_USERS}", (owner,))]


def has_users(db: Reader, owner: str, upstream_id: str) -> bool:
    return bool(db.value(f"SELECT 1 {_USERS} AND upstream = ? LIMIT 1", (owner, upstream_id)))


def latest_with_key(db: Reader, owner: str, key: str) -> str | None:
    sql = f"SELECT upstream {_USERS} AND key = ? ORDER BY number DESC LIMIT 1"
    upstream_id: str | None = db.value(sql, (owner, key))
    return upstream_id


def add_use(tx: Transaction, owner: str, user: str, key: str, upstream_id: str) -> None:
    sql = "INSERT INTO exposure_upstream_users (owner, user, key, upstream) VALUES (?, ?, ?, ?)"
    tx.execute(sql, (owner, user, key, upstream_id))


def delete_use(tx: Transaction, owner: str, user: str) -> str | None:
    """Returns the id of the subscription that the user shared."""
    sql = f"DELETE {_USERS} AND user = ? RETURNING upstream"
    upstream_id: str | None = tx.value(sql, (owner, user))
    return upstream_id
