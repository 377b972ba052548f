"""The SQL for ML model records."""

import functools
from collections.abc import Collection

import msgspec

from nfsim.datatypes.base import Object
from nfsim.plugin import Reader, Transaction, dump_json, load_json

_SELECT = (
    "SELECT m.model_id, m.info, CASE WHEN m.inline THEN m.file END, m.secret, m.inline, m.record"
    " FROM adrf_models m"
)
_LISTED = "FROM adrf_models WHERE id IN (SELECT value FROM json_each(:listed))"
_SIZE = (
    f"SELECT (SELECT total(length(info) + iif(inline, length(file), 0)) {_LISTED})"
    f" + total(length(body)) FROM adrf_model_records WHERE trans_id IN (SELECT record {_LISTED})"
)


class Model(msgspec.Struct):
    id: int
    info: Object
    """Its MLModelInfo."""
    file: bytes | None = None
    """A query loads the file only for an inline model."""
    secret: str | None = None
    """The unguessable last segment of the file's URL, if the ADRF holds the file."""
    inline: bool = False
    """Whether the file came in `mlModels`, and so is returned there."""


def has_record(db: Reader, trans_id: str) -> bool:
    return bool(db.value("SELECT 1 FROM adrf_model_records WHERE trans_id = ?", (trans_id,)))


def insert_record(tx: Transaction, trans_id: str, owner: Object, models: list[Model]) -> None:
    tx.execute("INSERT INTO adrf_model_records VALUES (?, ?)", (trans_id, dump_json(owner)))
    tx.execute_many(
        "INSERT INTO adrf_models (record, model_id, secret, inline, info, file)"
        " VALUES (?, ?, ?, ?, ?, ?)",
        ((trans_id, m.id, m.secret, m.inline, dump_json(m.info), m.file) for m in models),
    )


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


def whole_models(db: Reader, trans_id: str, model_ids: Collection[int]) -> list[Model]:
    """Return these models of a record, each with its file."""
    models = [model for model, _ in models_of_record(db, trans_id) if model.id in model_ids]
    for model in models:
        model.file = file_of(db, model.secret) if model.secret else None
    return models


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
    file: bytes | None = db.value("SELECT file FROM adrf_models WHERE secret = ?", (secret,))
    return file


def list_models(db: Reader, before: int, limit: int) -> list[tuple[int, int, str, int | None]]:
    """List the row id, modelUniqueId, storeTransId and file size of models, newest first."""
    return db.all(
        "SELECT id, model_id, record, length(file) FROM adrf_models"
        " WHERE id < ? ORDER BY id DESC LIMIT ?",
        (before, limit),
    )
