"""The SQL for ML model records."""

import functools
from collections.abc import Collection

import msgspec

from nfsim.datatypes.base import Object
from nfsim.plugin import Reader, Transaction, dump_json, load_json

_FILE = "FROM adrf_model_files f WHERE f.secret = m.secret"
_SELECT = (
    f"SELECT m.model_id, m.info, CASE WHEN m.inline THEN (SELECT file {_FILE}) END, m.secret,"
    " m.inline, m.record FROM adrf_models m"
)
_FILE_SIZE = f"(SELECT length(file) {_FILE})"
_PURGED_FILES, _PURGED_BYTES = 1_000, 4_000_000  # in one write
_LISTED = "FROM adrf_models m WHERE id IN (SELECT value FROM json_each(:listed))"
_SIZE = (
    f"SELECT (SELECT total(length(info) + iif(inline, {_FILE_SIZE}, 0)) {_LISTED})"
    f" + total(length(body)) FROM adrf_model_records WHERE trans_id IN (SELECT record {_LISTED})"
)


class Model(msgspec.Struct):
    id: int
    info: Object
    """Its MLModelInfo."""
    file: bytes | None = None
    """Only that of an inline model."""
    secret: str | None = None
    """The unguessable last segment of the file's URL, if the ADRF holds the file."""
    inline: bool = False
    """Whether the file came in `mlModels`, and so is returned there."""


def has_record(db: Reader, trans_id: str) -> bool:
    return bool(db.value("SELECT 1 FROM adrf_model_records WHERE trans_id = ?", (trans_id,)))


def insert_record(tx: Transaction, trans_id: str, owner: Object, models: list[Model]) -> None:
    tx.execute("INSERT INTO adrf_model_records VALUES (?, ?)", (trans_id, dump_json(owner)))
    tx.execute_many(
        "INSERT INTO adrf_models (record, model_id, secret, inline, info) VALUES (?, ?, ?, ?, ?)",
        ((trans_id, m.id, m.secret, m.inline, dump_json(m.info)) for m in models),
    )


def insert_file(tx: Transaction, secret: str, file: bytes) -> None:
    tx.execute("INSERT INTO adrf_model_files VALUES (?, ?)", (secret, file))
    tx.execute("INSERT INTO adrf_unused_files VALUES (?)", (secret,))


def delete_unused_files(tx: Transaction, kept: list[str]) -> bool:
    """Delete some files that no model has, except those `kept`. Return False if there was none."""
    found = tx.all(
        "SELECT secret, length(file) FROM adrf_unused_files CROSS JOIN adrf_model_files"
        " USING (secret) WHERE secret NOT IN (SELECT value FROM json_each(?)) LIMIT ?",
        (dump_json(kept).decode(), _PURGED_FILES),
    )
    deleted_bytes = 0
    for secret, size in found:
        if deleted_bytes >= _PURGED_BYTES:
            break
        deleted_bytes += size
        tx.execute("DELETE FROM adrf_model_files WHERE secret = ?", (secret,))
        tx.execute("DELETE FROM adrf_unused_files WHERE secret = ?", (secret,))
    return bool(found)


def delete_record(tx: Transaction, trans_id: str) -> bool:
    return bool(tx.execute("DELETE FROM adrf_model_records WHERE trans_id = ?", (trans_id,)))


def delete_model(tx: Transaction, model_id: int) -> bool:
    """Delete a model from every record that has it, and delete the records that are left empty."""
    records = tx.all("DELETE FROM adrf_models WHERE model_id = ? RETURNING record", (model_id,))
    tx.execute_many(
        "DELETE FROM adrf_model_records WHERE trans_id = :record"
        " AND NOT EXISTS (SELECT 1 FROM adrf_models WHERE record = :record)",
        [{"record": row[0]} for row in records],
    )
    return bool(records)


def models_of_record(db: Reader, trans_id: str) -> list[tuple[Model, Object]]:
    """Return each model of a record with its owner."""
    return _select_models(db, " WHERE m.record = ? ORDER BY m.id", trans_id)


def some_models(db: Reader, trans_id: str, model_ids: Collection[int]) -> list[Model]:
    found = models_of_record(db, trans_id) if model_ids else []
    return [model for model, _ in found if model.id in model_ids]


def newest_models(
    db: Reader, model_ids: list[int], max_bytes: int
) -> list[tuple[Model, Object]] | None:
    """Return the model that was stored last under each id, with its owner.

    Return None if there are several, and they and their owners have more than `max_bytes`.
    """
    sql = "SELECT max(id) FROM adrf_models WHERE model_id = ?"
    newest = [found for each in dict.fromkeys(model_ids) if (found := db.value(sql, (each,)))]
    listed = dump_json(newest).decode()
    if len(newest) > 1 and db.value(_SIZE, {"listed": listed}) > max_bytes:
        return None
    return _select_models(db, " JOIN json_each(?) j ON j.value = m.id ORDER BY j.key", listed)


def _select_models(db: Reader, condition: str, value: str) -> list[tuple[Model, Object]]:
    @functools.cache
    def owner(trans_id: str) -> Object:
        sql = "SELECT body FROM adrf_model_records WHERE trans_id = ?"
        document: Object = load_json(db.value(sql, (trans_id,)))
        return document

    return [
        (Model(model_id, load_json(info), file, secret, bool(inline)), owner(record))
        for model_id, info, file, secret, inline, record in db.all(_SELECT + condition, (value,))
    ]


def file_of(db: Reader, secret: str) -> bytes | None:
    sql = "SELECT file FROM adrf_models JOIN adrf_model_files USING (secret) WHERE secret = ?"
    file: bytes | None = db.value(sql, (secret,))
    return file


def list_models(db: Reader, before: int, limit: int) -> list[tuple[int, int, str, int | None]]:
    """List the row id, modelUniqueId, storeTransId and file size of models, newest first."""
    return db.all(
        f"SELECT id, model_id, record, {_FILE_SIZE} FROM adrf_models m"
        " WHERE id < ? ORDER BY id DESC LIMIT ?",
        (before, limit),
    )
