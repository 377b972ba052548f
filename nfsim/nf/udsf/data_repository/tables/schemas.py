"""The SQL of meta schemas."""

from nfsim.nf.udsf.data_repository.conditions import Version
from nfsim.nf.udsf.data_repository.content import Content
from nfsim.nf.udsf.keys import Key
from nfsim.plugin import Reader, Transaction


def load(db: Reader, key: Key) -> Content | None:
    sql = "SELECT document, etag, modified FROM udsf_schemas WHERE storage = ? AND name = ?"
    row = db.one(sql, key)
    return Content("application/json", row[0], Version(row[1], row[2])) if row else None


def save(tx: Transaction, key: Key, schema: Content) -> None:
    tx.execute(
        "REPLACE INTO udsf_schemas (storage, name, etag, modified, document)"
        " VALUES (?, ?, ?, ?, ?)",
        (*key, *schema.version, schema.body),
    )


def delete(tx: Transaction, key: Key) -> None:
    tx.execute("DELETE FROM udsf_schemas WHERE storage = ? AND name = ?", key)
