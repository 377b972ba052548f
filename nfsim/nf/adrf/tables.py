"""The ADRF's tables, and the SQL for records and their reports.

A record is kept whole, as it came, and once more as one row for each report. Report ids only
ever grow, so a subscription knows what is new by its last one.
"""

import contextlib
import heapq
import itertools
from collections.abc import Generator, Iterable, Iterator, Sequence

import msgspec

from nfsim.core.reporting.facts import UE, Facts
from nfsim.core.reporting.matching import Specification
from nfsim.core.reporting.reports import Report
from nfsim.datatypes.base import Object
from nfsim.plugin import Reader, Transaction, dump_json, load_json

MIGRATIONS = (
    """
    CREATE TABLE adrf_records (
        id INTEGER PRIMARY KEY,
        trans_id TEXT NOT NULL UNIQUE,
        stored INTEGER NOT NULL,
        origin TEXT,
        holds INTEGER NOT NULL DEFAULT 0,
        head BLOB NOT NULL,
        body BLOB NOT NULL
    );
    CREATE UNIQUE INDEX adrf_records_by_origin ON adrf_records (origin) WHERE origin IS NOT NULL;
    CREATE TABLE adrf_reports (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        record INTEGER NOT NULL,
        source TEXT NOT NULL,
        event TEXT NOT NULL,
        time INTEGER NOT NULL,
        subjects BLOB NOT NULL,
        content BLOB NOT NULL
    );
    CREATE INDEX adrf_reports_by_record ON adrf_reports (record);
    CREATE INDEX adrf_reports_by_event ON adrf_reports (source, event, time);
    CREATE TABLE adrf_keys (
        key TEXT NOT NULL,
        time INTEGER NOT NULL,
        report INTEGER NOT NULL,
        PRIMARY KEY (key, time, report)
    ) WITHOUT ROWID;
    CREATE TABLE adrf_retrievals (
        id TEXT PRIMARY KEY,
        state TEXT NOT NULL,
        horizon INTEGER NOT NULL,
        last_time INTEGER NOT NULL,
        last_report INTEGER NOT NULL,
        uri TEXT NOT NULL
    );
    CREATE INDEX adrf_retrievals_by_state ON adrf_retrievals (state, id);
    CREATE TABLE adrf_retrieval_bodies (
        id TEXT PRIMARY KEY REFERENCES adrf_retrievals ON DELETE CASCADE,
        body BLOB NOT NULL
    );
    CREATE TABLE adrf_fetches (id TEXT PRIMARY KEY, expiry INTEGER NOT NULL, content BLOB NOT NULL);
    CREATE TABLE adrf_upstreams (id TEXT PRIMARY KEY, upstream BLOB NOT NULL);
    CREATE TABLE adrf_storages (
        id INTEGER PRIMARY KEY,
        trans_ref TEXT NOT NULL UNIQUE,
        upstream TEXT NOT NULL,
        digest TEXT NOT NULL,
        data_set TEXT,
        body BLOB NOT NULL
    );
    CREATE INDEX adrf_storages_by_upstream ON adrf_storages (upstream);
    CREATE INDEX adrf_storages_by_digest ON adrf_storages (digest);
    CREATE TABLE adrf_model_records (trans_id TEXT PRIMARY KEY, body BLOB NOT NULL);
    CREATE TABLE adrf_models (
        id INTEGER PRIMARY KEY,
        record TEXT NOT NULL REFERENCES adrf_model_records ON DELETE CASCADE,
        model_id INTEGER NOT NULL,
        secret TEXT UNIQUE,
        inline INTEGER NOT NULL,
        info BLOB NOT NULL,
        file BLOB
    );
    CREATE INDEX adrf_models_by_record ON adrf_models (record);
    CREATE INDEX adrf_models_by_model_id ON adrf_models (model_id);
    """,
)

DATA_SET = "data-set"
"""An aspect of the ADRF's own: the data sets that a report belongs to."""

_MOST_KEYS = 200  # a search holds a cursor open for each, so more UEs are found by event
_SUBJECTS = msgspec.json.Decoder(list[Facts])
_COLUMNS = "r.time, r.id, r.record, r.source, r.event, r.subjects, r.content"
_BY_KEY = (
    f"SELECT {_COLUMNS} FROM adrf_keys k CROSS JOIN adrf_reports r ON r.id = k.report"
    " WHERE k.key = :key AND (k.time, k.report) > (:time, :id) AND k.time <= :stop"
    " ORDER BY k.time, k.report"
)
# SQLite does not seek by the row id that ends an index, unless the columns before it are equal.
_BY_EVENT = (
    f"SELECT {_COLUMNS} FROM adrf_reports r"
    " WHERE source = :source AND event = :event AND time = :time AND id > :id"
    f" UNION ALL SELECT {_COLUMNS} FROM adrf_reports r"
    " WHERE source = :source AND event = :event AND time > :time AND time <= :stop ORDER BY 1, 2"
)


class Head(msgspec.Struct, omit_defaults=True):
    """What a record says about all of its reports."""

    subscriptions: list[Object] = []
    tags: list[Object] = []
    dsc: str | None = None
    stamp: str | None = None
    """The timeStamp of its DataNotification."""


class Row(msgspec.Struct):
    """A stored report. Matching needs only its `outline`, so the rest is decoded on demand."""

    time: int
    id: int
    record: int
    source: str
    event: str
    subjects: bytes
    content: bytes

    def outline(self) -> Report:
        return Report(self.source, self.event, self.time, _SUBJECTS.decode(self.subjects), None, {})

    def report(self) -> Report:
        report = self.outline()
        report.position, report.dated, report.envelope, report.document = load_json(self.content)
        report.message = self.record
        return report


def content_of(report: Report) -> bytes:
    return dump_json((report.position, report.dated, report.envelope, report.document))


def _keys(subjects: Iterable[Facts]) -> set[str]:
    keys: set[str] = set()
    for subject in subjects:
        keys.update(subject.get(UE, ()))
        if DATA_SET in subject:
            keys.update(f"set:{name}" for name in subject[DATA_SET])
    return keys


def insert_record(
    tx: Transaction, trans_id: str, stored: int, origin: str | None, head: Head, body: bytes
) -> int:
    return tx.insert(
        "INSERT INTO adrf_records (trans_id, stored, origin, head, body) VALUES (?, ?, ?, ?, ?)",
        (trans_id, stored, origin, dump_json(head), body),
    )


def insert_report(tx: Transaction, record: int, report: Report, content: bytes) -> int:
    report_id = tx.insert(
        "INSERT INTO adrf_reports (record, source, event, time, subjects, content)"
        " VALUES (?, ?, ?, ?, ?, ?)",
        (record, report.source, report.event, report.time, dump_json(report.subjects), content),
    )
    for key in _keys(report.subjects):
        tx.execute("INSERT INTO adrf_keys VALUES (?, ?, ?)", (key, report.time, report_id))
    return report_id


def record_id(db: Reader, trans_id: str) -> int | None:
    found: int | None = db.value("SELECT id FROM adrf_records WHERE trans_id = ?", (trans_id,))
    return found


def record_body(db: Reader, trans_id: str) -> bytes | None:
    body: bytes | None = db.value("SELECT body FROM adrf_records WHERE trans_id = ?", (trans_id,))
    return body


def trans_id_of(db: Reader, record: int) -> str:
    return str(db.value("SELECT trans_id FROM adrf_records WHERE id = ?", (record,)))


def head_of(db: Reader, record: int) -> Head:
    stored = db.value("SELECT head FROM adrf_records WHERE id = ?", (record,))
    return msgspec.json.decode(stored, type=Head)


def has_origin(db: Reader, origin: str) -> bool:
    return bool(db.value("SELECT 1 FROM adrf_records WHERE origin = ?", (origin,)))


def replace_body(tx: Transaction, record: int, body: bytes) -> None:
    tx.execute("UPDATE adrf_records SET body = ? WHERE id = ?", (body, record))


def add_holds(tx: Transaction, trans_id: str, change: int) -> int | None:
    """Count the deletion alerts that may yet be answered with retrievalInd."""
    sql = "UPDATE adrf_records SET holds = holds + ? WHERE trans_id = ? RETURNING holds"
    holds: int | None = tx.value(sql, (change, trans_id))
    return holds


def delete_record(tx: Transaction, record: int) -> None:
    delete_reports(tx, reports_of(tx, record))
    tx.execute("DELETE FROM adrf_records WHERE id = ?", (record,))


def delete_reports(tx: Transaction, rows: Sequence[Row]) -> None:
    keys = ((key, row.time, row.id) for row in rows for key in _keys(row.outline().subjects))
    tx.execute_many("DELETE FROM adrf_keys WHERE key = ? AND time = ? AND report = ?", keys)
    tx.execute_many("DELETE FROM adrf_reports WHERE id = ?", ((row.id,) for row in rows))


def reports_of(db: Reader, record: int) -> list[Row]:
    sql = f"SELECT {_COLUMNS} FROM adrf_reports r WHERE record = ? ORDER BY id"
    return [Row(*row) for row in db.all(sql, (record,))]


def reports_by_id(db: Reader, ids: Iterable[int]) -> Iterator[Row]:
    sql = f"SELECT {_COLUMNS} FROM adrf_reports r WHERE id = ?"
    return (Row(*row) for report_id in ids for row in db.all(sql, (report_id,)))


def last_report(db: Reader) -> int:
    return int(db.value("SELECT max(id) FROM adrf_reports") or 0)


def arrivals(db: Reader, after: int) -> Generator[Row, None, None]:
    """The reports stored since that one, in the order of storing."""
    sql = f"SELECT {_COLUMNS} FROM adrf_reports r WHERE id > ? ORDER BY id"
    yield from itertools.starmap(Row, db.each(sql, (after,)))


def candidates(
    db: Reader, wanted: Specification, after: tuple[int, int] | None = None
) -> Generator[Row, None, None]:
    """What the indexes cannot rule out, by time and id, from `after` on. The caller closes it."""
    time, last_id = after or (wanted.start, 0)
    bounds = {"time": time, "id": last_id, "stop": wanted.stop}
    keys, events = _access_paths(db, wanted)
    cursors = [db.each(_BY_KEY, {"key": key, **bounds}) for key in keys]
    cursors += (db.each(_BY_EVENT, {"source": s, "event": e, **bounds}) for s, e in events)
    for _, same in itertools.groupby(heapq.merge(*cursors), lambda row: row[1]):
        yield Row(*next(same))


def matches(db: Reader, wanted: Specification) -> Generator[Row, None, None]:
    with contextlib.closing(candidates(db, wanted)) as rows:
        yield from (row for row in rows if wanted.matches(row.outline()))


def _access_paths(db: Reader, wanted: Specification) -> tuple[set[str], set[tuple[str, str]]]:
    keys: set[str] = set()
    kinds: set[tuple[str | None, str | None]] = set()
    for clause in wanted.clauses:
        aspect = UE if UE in clause.filters else DATA_SET
        named = clause.filters.get(aspect, frozenset())
        if named and len(keys) + len(named) <= _MOST_KEYS:
            keys |= _keys([{aspect: named}])
        else:
            kinds.add((clause.source, clause.event))
    events = {(source, event) for source, event in kinds if source and event is not None}
    if open_ended := kinds - events:
        events.update(
            (source, event)
            for source, event in _stored_events(db)
            if open_ended & {(source, None), (None, event), (None, None)}
        )
    return keys, events


def _stored_events(db: Reader) -> Iterator[tuple[str, str]]:
    """Each source and event that has a report, by skipping through the index."""
    sql = "SELECT source, event FROM adrf_reports WHERE {} ORDER BY source, event LIMIT 1"
    next_event, next_source = sql.format("source = ? AND event > ?"), sql.format("source > ?")
    row = db.one(next_source, ("",))
    while row:
        yield row[0], row[1]
        row = db.one(next_event, row) or db.one(next_source, row[:1])


def list_records(db: Reader, before: int, limit: int) -> list[tuple[int, str, int, str, int, int]]:
    """Newest first: id, storeTransId, time of storing, source, number of reports, bytes."""
    return db.all(
        "SELECT id, trans_id, stored,"
        " (SELECT source FROM adrf_reports WHERE record = c.id LIMIT 1),"
        " (SELECT count(*) FROM adrf_reports WHERE record = c.id), length(body)"
        " FROM adrf_records c WHERE id < ? ORDER BY id DESC LIMIT ?",
        (before, limit),
    )
