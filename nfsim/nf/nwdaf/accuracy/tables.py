"""The SQL of kept predictions."""

from collections.abc import Collection, Iterator
from typing import Literal, NamedTuple

from nfsim.plugin import Reader, Row, Transaction, dump_json

MAX_WAITING = 500  # predictions of one origin whose windows have yet to end
MAX_ENDED = 1_000  # of one origin
MAX_BYTES = 200_000_000  # that are written after a prediction before it is dropped
_ROW_BYTES = 1_000  # for a row and its index entries, so there are at most 200,000 rows
_MAX_SUBJECTS = 2_000  # of one event, the latest that are compared with a model
TRIAL_ORIGIN = "trial "
"""With a scope after it, the origin of the predictions that the NWDAF makes to try a model."""

MIGRATIONS = (
    """
    CREATE TABLE nwdaf_prediction_subjects (
        digest TEXT PRIMARY KEY,
        event TEXT NOT NULL,
        scope TEXT NOT NULL, -- a digest of the event and the selection
        kinds TEXT NOT NULL, -- those that it reads, each with a space on both sides
        selection BLOB NOT NULL, -- JSON: a digest of each filter and target
        subject BLOB NOT NULL -- JSON
    );
    CREATE TABLE nwdaf_predictions (
        id INTEGER PRIMARY KEY, -- the bytes that have been written up to and with this row
        subject TEXT NOT NULL,
        scope TEXT NOT NULL,
        origin TEXT NOT NULL, -- who it was made for
        made INTEGER NOT NULL,
        start INTEGER NOT NULL,
        stop INTEGER NOT NULL,
        unchecked INTEGER NOT NULL, -- 0, or a number that each late observation raises
        affected INTEGER NOT NULL, -- whether a consumer has acted on what was predicted
        correct REAL NOT NULL,
        samples INTEGER NOT NULL,
        deviation REAL NOT NULL, -- the sum of that of each sample
        predicted BLOB NOT NULL, -- JSON
        UNIQUE (origin, stop, made, start)
    );
    CREATE INDEX nwdaf_predictions_by_scope ON nwdaf_predictions (scope, stop);
    CREATE INDEX nwdaf_predictions_by_stop ON nwdaf_predictions (stop);
    CREATE INDEX nwdaf_predictions_by_subject ON nwdaf_predictions (subject);
    CREATE INDEX nwdaf_predictions_unchecked ON nwdaf_predictions (scope, stop) WHERE unchecked;
    CREATE TABLE nwdaf_refits (
        event TEXT PRIMARY KEY,
        time INTEGER NOT NULL -- when one of its models was last retrained for a fall in accuracy
    );
    """,
)

_KEPT = "id, subject, scope, made, start, stop, unchecked, correct, samples, deviation"
_LISTED = "(SELECT value FROM json_each(:names))"


class Kept(NamedTuple):
    id: int
    subject: str
    scope: str
    made: int
    start: int
    stop: int
    unchecked: int
    correct: float
    samples: int
    deviation: float


def has_subject(db: Reader, digest: str) -> bool:
    return bool(db.one("SELECT 1 FROM nwdaf_prediction_subjects WHERE digest = ?", (digest,)))


def put_subject(tx: Transaction, row: Row) -> None:
    tx.execute("INSERT INTO nwdaf_prediction_subjects VALUES (?, ?, ?, ?, ?, ?)", row)


def subject(db: Reader, digest: str) -> bytes:
    sql = "SELECT subject FROM nwdaf_prediction_subjects WHERE digest = ?"
    content: bytes = db.value(sql, (digest,))
    return content


def selections(db: Reader, event: str) -> list[Row]:
    """The scopes of an event, each with its selection."""
    sql = "SELECT scope, selection FROM nwdaf_prediction_subjects WHERE event = ?"
    return db.all(f"{sql} ORDER BY rowid DESC LIMIT ?", (event, _MAX_SUBJECTS))


def count_waiting(db: Reader, origin: str, now: int) -> int:
    sql = "SELECT count(*) FROM nwdaf_predictions WHERE origin = ? AND stop > ?"
    return int(db.value(sql, (origin, now)))


def insert(tx: Transaction, row: Row, size: int) -> bool:
    """`row` has the columns after the id. The oldest rows make room for `size` bytes.

    Returns False if its origin has that prediction already.
    """
    new_id = (tx.value("SELECT max(id) FROM nwdaf_predictions") or 0) + size + _ROW_BYTES
    sql = f"INSERT OR IGNORE INTO nwdaf_predictions VALUES (?{', ?' * 12})"
    if is_new := bool(tx.execute(sql, (new_id, *row))):
        _delete(tx, "id <= ?", (new_id - MAX_BYTES,))
    return is_new


def trim(tx: Transaction, origin: str, now: int) -> None:
    ended = "SELECT id FROM nwdaf_predictions WHERE origin = ? AND stop <= ? ORDER BY stop DESC"
    _delete(tx, f"id IN ({ended} LIMIT -1 OFFSET ?)", (origin, now, MAX_ENDED))


def _delete(tx: Transaction, where: str, parameters: Row) -> None:
    if subjects := set(tx.all(f"SELECT subject FROM nwdaf_predictions WHERE {where}", parameters)):
        tx.execute(f"DELETE FROM nwdaf_predictions WHERE {where}", parameters)
        tx.execute_many(
            "DELETE FROM nwdaf_prediction_subjects WHERE digest = ?"
            " AND NOT EXISTS (SELECT 1 FROM nwdaf_predictions WHERE subject = digest)",
            subjects,
        )


def predicted(db: Reader, prediction_id: int) -> bytes:
    sql = "SELECT predicted FROM nwdaf_predictions WHERE id = ?"
    content: bytes = db.value(sql, (prediction_id,))
    return content


def of_origin(db: Reader, origin: str) -> Iterator[Kept]:
    """Those that count, the latest first."""
    sql = f"SELECT {_KEPT} FROM nwdaf_predictions WHERE origin = ? AND NOT affected"
    return map(Kept._make, db.each(f"{sql} ORDER BY stop DESC, made DESC", (origin,)))


def ended(
    db: Reader, column: Literal["origin", "scope"], names: Collection[str], first: int, last: int
) -> Iterator[Kept]:
    """Those that count and end between two times, the latest first.

    A trial does not count if a consumer's prediction covers any of its window.
    """
    sql = f"""
        SELECT {_KEPT} FROM nwdaf_predictions AS kept
        WHERE {column} IN {_LISTED} AND stop BETWEEN :first AND :last
        AND NOT affected AND (samples OR unchecked)
        AND (origin != :trial || scope OR NOT EXISTS (
            SELECT 1 FROM nwdaf_predictions
            WHERE scope IN {_LISTED} AND stop > kept.start AND stop <= :last
            AND start < kept.stop AND origin != :trial || scope
        ))
        ORDER BY stop DESC, made DESC
    """
    listed = dump_json(list(names)).decode()
    parameters = {"names": listed, "first": first, "last": last, "trial": TRIAL_ORIGIN}
    return map(Kept._make, db.each(sql, parameters))


def unchecked(db: Reader, scope: str, until: int, limit: int) -> list[Kept]:
    """The first of a scope that have yet to be checked, and end by a time."""
    sql = (
        f"SELECT {_KEPT} FROM nwdaf_predictions INDEXED BY nwdaf_predictions_unchecked"
        " WHERE scope = ? AND stop <= ? AND unchecked ORDER BY stop LIMIT ?"
    )
    return list(map(Kept._make, db.all(sql, (scope, until, limit))))


def put_score(tx: Transaction, kept: Kept) -> None:
    """It stays unchecked if observations have come for it since it was read."""
    tx.execute(
        "UPDATE nwdaf_predictions SET unchecked = iif(unchecked = ?, 0, unchecked),"
        " correct = ?, samples = ?, deviation = ? WHERE id = ?",
        (kept.unchecked, kept.correct, kept.samples, kept.deviation, kept.id),
    )


def has_ended_since(db: Reader, after: int, now: int) -> bool:
    sql = "SELECT 1 FROM nwdaf_predictions WHERE stop > ? AND stop <= ? LIMIT 1"
    return bool(db.one(sql, (after, now)))


def ended_since(db: Reader, kind: str, after: int, now: int) -> list[Row]:
    """The id and the scope of each that has ended since a time, and reads this kind."""
    sql = (
        "SELECT id, kept.scope FROM nwdaf_predictions AS kept"
        " JOIN nwdaf_prediction_subjects ON digest = kept.subject"
        " WHERE stop > ? AND stop <= ? AND instr(kinds, ?)"
    )
    return db.all(sql, (after, now, f" {kind} "))


def mark_unchecked(tx: Transaction, ids: Collection[int]) -> None:
    sql = "UPDATE nwdaf_predictions SET unchecked = unchecked + 1 WHERE id = ?"
    tx.execute_many(sql, ((each,) for each in ids))


def mark_affected(tx: Transaction, origin: str, times: Collection[int]) -> None:
    """Leave out the predictions that had been made, and were not over, at one of these times."""
    tx.execute(
        "UPDATE nwdaf_predictions SET affected = 1 WHERE origin = :origin AND stop > :first"
        " AND EXISTS (SELECT 1 FROM json_each(:times) WHERE value >= made AND value < stop)",
        {"origin": origin, "first": min(times), "times": dump_json(list(times)).decode()},
    )
