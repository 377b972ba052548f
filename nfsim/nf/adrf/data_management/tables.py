"""The SQL of Nadrf_DataManagement.

A record is stored twice: whole, as it came, in adrf_records, and as one row for each report in
adrf_reports. adrf_keys indexes the reports by UE and by data set. Report ids only ever grow, so a
retrieval subscription finds the new reports by remembering the last id that it has seen. A record
has the id of its first report, unless an earlier version stored it.

Readers use the views adrf_current_records and adrf_current_reports. They leave out what has been
removed or deleted but is not purged yet, and the reports of a record that is not yet stored whole.
"""

import contextlib
import heapq
import itertools
from collections.abc import Generator, Iterable, Iterator, Sequence

import msgspec

from nfsim.datatypes.base import Object
from nfsim.exposure import Report, ReportFilter, facts
from nfsim.nf.adrf.data_management.steps import SUBJECTS_WEIGHT, first_step
from nfsim.plugin import Reader, Transaction, dump_json, load_json

DATA_SET = "data-set"
"""The key under which a report's subjects name the data sets that it belongs to."""

# A search opens one cursor for each UE or data set. With more than this many, it reads all the
# reports of the event instead.
_MAX_KEYS = 200
_MAX_EVENTS = 500  # each takes a cursor too. With more, a search sorts all reports of its period.
# A report with more keys than this is indexed under _MANY alone, which each search by key reads.
_MAX_REPORT_KEYS = 5_000
_MANY = "many"
_SUBJECTS = msgspec.json.Decoder(list[facts.Facts])
_COLUMNS = "r.time, r.id, r.record, r.source, r.event, r.subjects, r.content"
_BY_KEY = (
    f"SELECT {_COLUMNS} FROM adrf_keys k CROSS JOIN adrf_current_reports r ON r.id = k.report"
    " WHERE k.key = :key AND (k.time, k.report) > (:time, :id) AND k.time <= :stop"
    " ORDER BY k.time, k.report"
)
# This takes two SELECTs because SQLite seeks by the row id at the end of an index only when all the
# columns before it are compared for equality.
_BY_EVENT = (
    f"SELECT {_COLUMNS} FROM adrf_current_reports r"
    " WHERE source = :source AND event = :event AND time = :time AND id > :id"
    f" UNION ALL SELECT {_COLUMNS} FROM adrf_current_reports r"
    " WHERE source = :source AND event = :event AND time > :time AND time <= :stop ORDER BY 1, 2"
)
_BY_TIME = (
    "SELECT id FROM adrf_reports WHERE (time, id) > (:time, :id) AND time <= :stop"
    " ORDER BY time, id"
)


class RecordHeader(msgspec.Struct, omit_defaults=True):
    """The attributes of a record that apply to all of its reports."""

    subscriptions: list[Object] = []
    """Its anaSub or dataSub items."""
    tags: list[Object] = []
    """Its DataSetTags. A record that is collected for several requests can have several."""
    dsc: str | None = None
    time_stamp: str | None = msgspec.field(default=None, name="stamp")
    """The timeStamp of its DataNotification."""


class UnparsedHeader(msgspec.Struct, gc=False):
    """A RecordHeader for an answer, which only passes its subscriptions on."""

    subscriptions: list[msgspec.Raw] = []
    tags: list[msgspec.Raw] = []
    dsc: str | None = None
    time_stamp: str | None = msgspec.field(default=None, name="stamp")


class ReportRow(msgspec.Struct):
    """A stored report. Matching does not need its content, so that is decoded only on demand."""

    time: int
    id: int
    record_id: int
    source: str
    event: str
    subjects: bytes
    content: bytes

    def without_content(self) -> Report:
        return Report(self.source, self.event, self.time, _SUBJECTS.decode(self.subjects), None, {})

    def report(self) -> Report:
        report = self.without_content()
        report.position, report.dated, report.envelope, report.document = load_json(self.content)
        report.message = self.record_id
        return report


class NewReport(msgspec.Struct, gc=False):
    """A report in the form that is stored, so that the writer has nothing to work out."""

    source: str
    event: str
    time: int
    subjects: bytes
    content: bytes
    keys: tuple[str, ...]

    @classmethod
    def of(cls, report: Report) -> "NewReport":
        subjects, content = dump_json(report.subjects), encode_content(report)
        keys = _keys_to_store(report.subjects)
        return cls(report.source, report.event, report.time, subjects, content, keys)

    def without_content(self) -> Report:
        return Report(self.source, self.event, self.time, _SUBJECTS.decode(self.subjects), None, {})

    def size(self) -> int:
        return SUBJECTS_WEIGHT * len(self.subjects) + len(self.content)


def encode_content(report: Report) -> bytes:
    return dump_json((report.position, report.dated, report.envelope, report.document))


def _index_keys(subjects: Iterable[facts.Facts]) -> set[str]:
    keys: set[str] = set()
    for subject in subjects:
        keys.update(subject.get(facts.UE, ()))
        if DATA_SET in subject:
            keys.update(f"set:{name}" for name in subject[DATA_SET])
    return keys


def _keys_to_store(subjects: Iterable[facts.Facts]) -> tuple[str, ...]:
    keys = _index_keys(subjects)
    return tuple(keys) if len(keys) <= _MAX_REPORT_KEYS else (_MANY,)


def insert_record(
    tx: Transaction,
    record_id: int,
    trans_id: str,
    stored: int,
    origin: str | None,
    header: RecordHeader,
    body: bytes,
) -> None:
    tx.execute(
        "INSERT INTO adrf_records (id, trans_id, stored, origin, head, body)"
        " VALUES (?, ?, ?, ?, ?, ?)",
        (record_id, trans_id, stored, origin, dump_json(header), body),
    )


def insert_reports(
    tx: Transaction, record_id: int, first_id: int, reports: Sequence[NewReport]
) -> None:
    """No reader sees them before `set_last_report_id`."""
    numbered = list(enumerate(reports, first_id))
    tx.execute_many(
        "INSERT INTO adrf_reports (id, record, source, event, time, subjects, content)"
        " VALUES (?, ?, ?, ?, ?, ?, ?)",
        ((n, record_id, r.source, r.event, r.time, r.subjects, r.content) for n, r in numbered),
    )
    tx.execute_many(
        "INSERT INTO adrf_keys VALUES (?, ?, ?)",
        ((key, r.time, n) for n, r in numbered for key in r.keys),
    )


def record_id_of(db: Reader, trans_id: str) -> int | None:
    sql = "SELECT id FROM adrf_current_records WHERE trans_id = ?"
    found: int | None = db.value(sql, (trans_id,))
    return found


def record_body(db: Reader, trans_id: str) -> bytes | None:
    sql = "SELECT body FROM adrf_current_records WHERE trans_id = ?"
    body: bytes | None = db.value(sql, (trans_id,))
    return body


def trans_id_of(db: Reader, record_id: int) -> str:
    return str(db.value("SELECT trans_id FROM adrf_records WHERE id = ?", (record_id,)))


def encoded_header_of(db: Reader, record_id: int) -> bytes:
    head: bytes = db.value("SELECT head FROM adrf_records WHERE id = ?", (record_id,))
    return head


def header_of(db: Reader, record_id: int) -> RecordHeader:
    return msgspec.json.decode(encoded_header_of(db, record_id), type=RecordHeader)


def unparsed_header_of(db: Reader, record_id: int) -> UnparsedHeader:
    return msgspec.json.decode(encoded_header_of(db, record_id), type=UnparsedHeader)


def has_origin(db: Reader, origin: str) -> bool:
    return bool(db.value("SELECT 1 FROM adrf_records WHERE origin = ?", (origin,)))


def replace_body(tx: Transaction, trans_id: str, body: bytes) -> None:
    tx.execute("UPDATE adrf_records SET body = ? WHERE trans_id = ?", (body, trans_id))


def count_open_alerts(tx: Transaction, trans_id: str, change: int) -> int | None:
    """Add to the number of a record's deletion alerts that have not been declined, and return it.

    Return None if there is no such record.
    """
    sql = "UPDATE adrf_records SET holds = holds + ? WHERE trans_id = ? RETURNING holds"
    holds: int | None = tx.value(sql, (change, trans_id))
    return holds


def delete_record(tx: Transaction, record_id: int) -> bool:
    """Return False if some of its reports are only hidden, and left for `purge_deleted`."""
    tx.execute("DELETE FROM adrf_records WHERE id = ?", (record_id,))
    if _purge_some(tx, "record = ?", record_id):
        return True
    hide_reports(tx, record_id)
    return False


def hide_reports(tx: Transaction, record_id: int) -> None:
    tx.execute("INSERT INTO adrf_deleted_records VALUES (?)", (record_id,))


def purge_deleted(tx: Transaction) -> bool:
    """Delete some reports of the deleted records. Return False if there was no such record."""
    record_id = tx.value("SELECT id FROM adrf_deleted_records LIMIT 1")
    if record_id and _purge_some(tx, "record = ?", record_id):
        tx.execute("DELETE FROM adrf_deleted_records WHERE id = ?", (record_id,))
    return bool(record_id)


def purge_unfinished(tx: Transaction) -> bool:
    """Delete some reports of a record that was never stored whole. True if none is left."""
    return _purge_some(tx, "id > ?", last_report_id(tx))


def _purge_some(tx: Transaction, condition: str, value: int) -> bool:
    """Delete one step of the reports that meet a condition. Return whether none is left."""
    step = first_step(
        tx,
        "SELECT time, id, record, source, event, subjects, x'',"
        f" {SUBJECTS_WEIGHT} * length(subjects) + length(content)"
        f" FROM adrf_reports WHERE {condition}",
        (value,),
    )
    delete_reports(tx, [ReportRow(*row[:-1]) for row in step])
    return not tx.value(f"SELECT 1 FROM adrf_reports WHERE {condition} LIMIT 1", (value,))


def delete_empty_record(tx: Transaction, trans_id: str) -> None:
    tx.execute("DELETE FROM adrf_records WHERE trans_id = ?", (trans_id,))


def delete_reports(tx: Transaction, rows: Sequence[ReportRow]) -> None:
    _delete_keys(tx, rows)
    tx.execute_many("DELETE FROM adrf_reports WHERE id = ?", ((row.id,) for row in rows))


def _delete_keys(tx: Transaction, rows: Sequence[ReportRow]) -> None:
    """An earlier version stored each key of a report, however many it had."""
    sql = "DELETE FROM adrf_keys WHERE key = ? AND time = ? AND report = ?"
    keys = [
        (key, row.time, row.id)
        for row in rows
        if len(row.subjects) < _MAX_REPORT_KEYS or not tx.execute(sql, (_MANY, row.time, row.id))
        for key in _index_keys(row.without_content().subjects)
    ]
    tx.execute_many(sql, keys)


def reports_of(db: Reader, record_id: int) -> Iterator[ReportRow]:
    sql = f"SELECT {_COLUMNS} FROM adrf_current_reports r WHERE record = ? ORDER BY id"
    return itertools.starmap(ReportRow, db.each(sql, (record_id,)))


def reports_by_id(db: Reader, ids: Sequence[int]) -> Iterator[ReportRow]:
    sql = f"SELECT {_COLUMNS} FROM json_each(?) CROSS JOIN adrf_current_reports r ON r.id = value"
    return itertools.starmap(ReportRow, db.each(sql, (dump_json(ids).decode(),)))


def size_after(db: Reader, after: int) -> int:
    """The bytes of the reports with a higher id, each with its record's header."""
    sql = (
        "SELECT total(length(subjects) + length(content) + length(head))"
        " FROM adrf_reports r CROSS JOIN adrf_records c ON c.id = r.record"
        " WHERE r.id > ? AND r.id <= (SELECT id FROM adrf_last_report)"
    )
    return int(db.value(sql, (after,)))


def last_report_id(db: Reader) -> int:
    return int(db.value("SELECT id FROM adrf_last_report"))


def set_last_report_id(tx: Transaction, report_id: int) -> None:
    tx.execute("UPDATE adrf_last_report SET id = ?", (report_id,))


def reports_after(db: Reader, after: int) -> Generator[ReportRow, None, None]:
    """Yield the reports with a higher id, in the order of storing."""
    sql = f"SELECT {_COLUMNS} FROM adrf_current_reports r WHERE id > ? ORDER BY id"
    yield from itertools.starmap(ReportRow, db.each(sql, (after,)))


def candidate_reports(
    db: Reader, wanted: ReportFilter, after: tuple[int, int] | None = None
) -> Generator[ReportRow, None, None]:
    """Yield the reports that the indexes find for `wanted`, in order of time and id.

    Not all of them need match. `after` is the time and id of a report to continue after. The
    caller must close the generator.
    """
    time, last_id = after or (wanted.start, 0)
    bounds = {"time": time, "id": last_id, "stop": wanted.stop}
    keys, events = _index_ranges(db, wanted)
    if events is None:
        in_order = (report_id for (report_id,) in db.each(_BY_TIME, bounds))
        while ids := list(itertools.islice(in_order, 100)):
            yield from reports_by_id(db, ids)
        return
    cursors = [db.each(_BY_KEY, {"key": key, **bounds}) for key in keys]
    cursors += (db.each(_BY_EVENT, {"source": s, "event": e, **bounds}) for s, e in events)
    for _, same in itertools.groupby(heapq.merge(*cursors), lambda row: row[1]):
        yield ReportRow(*next(same))


def matching_reports(db: Reader, wanted: ReportFilter) -> Generator[ReportRow, None, None]:
    with contextlib.closing(candidate_reports(db, wanted)) as rows:
        yield from (row for row in rows if wanted.matches(row.without_content()))


def _index_ranges(db: Reader, wanted: ReportFilter) -> tuple[set[str], set[tuple[str, str]] | None]:
    """Choose what a search reads: keys of adrf_keys, and pairs of source and event or None."""
    keys: set[str] = set()
    kinds: set[tuple[str | None, str | None]] = set()
    for selector in wanted.selectors:
        aspect = facts.UE if facts.UE in selector.filters else DATA_SET
        named = selector.filters.get(aspect, frozenset())
        if named and len(keys) + len(named) <= _MAX_KEYS:
            keys |= _index_keys([{aspect: named}])
        else:
            kinds.add((selector.source, selector.event))
    events = {(source, event) for source, event in kinds if source and event is not None}
    if kinds != events or len(events) > _MAX_EVENTS:
        stored = list(itertools.islice(_stored_events(db), _MAX_EVENTS + 1))
        if len(stored) > _MAX_EVENTS:
            return keys, None
        events = {
            (source, event)
            for source, event in stored
            if kinds & {(source, event), (source, None), (None, event), (None, None)}
        }
    return (keys | {_MANY} if keys else keys), events


def _stored_events(db: Reader) -> Iterator[tuple[str, str]]:
    """Yield each pair of source and event that has a report, with one index seek for each."""
    sql = "SELECT source, event FROM adrf_reports WHERE {} ORDER BY source, event LIMIT 1"
    next_event, next_source = sql.format("source = ? AND event > ?"), sql.format("source > ?")
    row = db.one(next_source, ("",))
    while row:
        yield row[0], row[1]
        row = db.one(next_event, row) or db.one(next_source, row[:1])


def list_records(db: Reader, before: int, limit: int) -> list[tuple[int, str, int, str, int, int]]:
    """List the id, storeTransId, time of storing, source, report count and size, newest first."""
    return db.all(
        "SELECT id, trans_id, stored,"
        " (SELECT source FROM adrf_current_reports WHERE record = c.id LIMIT 1),"
        " (SELECT count(*) FROM adrf_current_reports WHERE record = c.id), size"
        " FROM adrf_current_records c WHERE id < ? ORDER BY id DESC LIMIT ?",
        (before, limit),
    )


def take_records_to_reindex(tx: Transaction) -> list[int]:
    return [
        record_id for (record_id,) in tx.all("DELETE FROM adrf_records_to_reindex RETURNING id")
    ]


def replace_subjects(tx: Transaction, row: ReportRow, subjects: list[facts.Facts]) -> None:
    _delete_keys(tx, [row])
    tx.execute("UPDATE adrf_reports SET subjects = ? WHERE id = ?", (dump_json(subjects), row.id))
    keys = ((key, row.time, row.id) for key in _keys_to_store(subjects))
    tx.execute_many("INSERT INTO adrf_keys VALUES (?, ?, ?)", keys)


def replace_report(tx: Transaction, row: ReportRow, subjects: bytes, content: bytes) -> None:
    replace_subjects(tx, row, _SUBJECTS.decode(subjects))
    tx.execute("UPDATE adrf_reports SET content = ? WHERE id = ?", (content, row.id))


def supply_missing_view(db: Reader) -> None:
    """Let a connection of its own read the reports of a store that has not been upgraded."""
    if not db.value("SELECT 1 FROM sqlite_master WHERE name = 'adrf_current_reports'"):
        db.all("CREATE TEMP VIEW adrf_current_reports AS SELECT * FROM adrf_reports")
