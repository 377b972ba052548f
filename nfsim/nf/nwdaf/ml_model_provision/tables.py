"""The SQL of model files, and of their ids."""

from nfsim.datatypes.base import Object
from nfsim.plugin import Reader, Transaction, dump_json, load_json

MAX_ID = 2**31 - 1  # consumers commonly keep a Uinteger in 32 bits with a sign


def file(db: Reader, secret: str) -> bytes | None:
    sql = "SELECT content FROM nwdaf_model_files WHERE secret = ?"
    content: bytes | None = db.value(sql, (secret,))
    return content


def put_file(tx: Transaction, secret: str, content: bytes) -> None:
    tx.execute("INSERT INTO nwdaf_model_files VALUES (?, ?)", (secret, content))


def delete_file(tx: Transaction, secret: str) -> None:
    tx.execute("DELETE FROM nwdaf_model_files WHERE secret = ?", (secret,))


def model(db: Reader, model_id: int) -> tuple[str, int, Object] | None:
    """Its subscription, the place of its event there, and its purpose."""
    sql = "SELECT subscription, place, purpose FROM nwdaf_model_ids WHERE id = ?"
    row = db.one(sql, (model_id,))
    return (row[0], row[1], load_json(row[2])) if row else None


def put_id(tx: Transaction, model_id: int, subscription: str, place: int, purpose: Object) -> None:
    row = model_id, subscription, place, dump_json(purpose)
    tx.execute("INSERT INTO nwdaf_model_ids VALUES (?, ?, ?, ?)", row)


def delete_id(tx: Transaction, model_id: int) -> None:
    tx.execute("DELETE FROM nwdaf_model_ids WHERE id = ?", (model_id,))
