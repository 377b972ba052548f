"""The SQL of model files."""

from nfsim.plugin import Reader, Transaction


def file(db: Reader, secret: str) -> bytes | None:
    sql = "SELECT content FROM nwdaf_model_files WHERE secret = ?"
    content: bytes | None = db.value(sql, (secret,))
    return content


def put_file(tx: Transaction, secret: str, content: bytes) -> None:
    tx.execute("INSERT INTO nwdaf_model_files VALUES (?, ?)", (secret, content))


def delete_file(tx: Transaction, secret: str) -> None:
    tx.execute("DELETE FROM nwdaf_model_files WHERE secret = ?", (secret,))
