"""The SQL for the changes that a removal has staged. See removals.py.

The views adrf_current_reports and adrf_current_records show them once they are committed.
"""

from collections.abc import Iterator

import msgspec

from nfsim.nf.adrf.data_management import steps
from nfsim.nf.adrf.data_management.tables import ReportRow
from nfsim.plugin import Reader, Transaction


class Changes(msgspec.Struct):
    """None in place of the new values means that a report or a record goes."""

    reports: list[tuple[int, bytes | None, bytes | None]] = []
    """The id, the subjects and the content of each."""
    records: list[tuple[str, bytes | None]] = []
    """The storeTransId and the body of each."""
    size: int = 0

    @property
    def fills_a_step(self) -> bool:
        return steps.fills_a_step(len(self.reports), self.size)

    def in_steps(self) -> Iterator["Changes"]:
        """Those of one record can be many. There is at least one step, which has the records."""
        parts = steps.in_steps(self.reports, lambda row: len(row[1] or b"") + len(row[2] or b""))
        yield Changes(next(parts, []), self.records)
        yield from map(Changes, parts)


def stage(tx: Transaction, changes: Changes) -> None:
    tx.execute_many("REPLACE INTO adrf_staged_reports VALUES (?, ?, ?)", changes.reports)
    tx.execute_many("REPLACE INTO adrf_staged_records VALUES (?, ?)", changes.records)


def has_staged(db: Reader) -> bool:
    sql = "SELECT 1 FROM adrf_staged_records UNION ALL SELECT 1 FROM adrf_staged_reports LIMIT 1"
    return bool(db.value(sql))


def is_committed(db: Reader) -> bool:
    return bool(db.value("SELECT 1 FROM adrf_removal_committed"))


def set_committed(tx: Transaction, committed: bool) -> None:
    tx.execute("DELETE FROM adrf_removal_committed")
    if committed:
        tx.execute("INSERT INTO adrf_removal_committed VALUES (1)")


def take_reports(tx: Transaction) -> list[tuple[ReportRow, bytes | None, bytes | None]]:
    """Unstage one step's reports. Return those that are still stored, with their new values."""
    rows = steps.first_step(
        tx,
        "SELECT r.time, s.id, r.record, r.source, r.event, r.subjects, x'', s.subjects, s.content,"
        f" {steps.SUBJECTS_WEIGHT} * length(r.subjects) + length(r.content)"
        " FROM adrf_staged_reports s LEFT JOIN adrf_reports r USING (id) ORDER BY s.id",
    )
    if rows:
        tx.execute("DELETE FROM adrf_staged_reports WHERE id <= ?", (rows[-1][1],))
    return [(ReportRow(*row[:7]), row[7], row[8]) for row in rows if row[2] is not None]


def take_records(tx: Transaction) -> list[tuple[str, bytes | None]]:
    """Unstage one step's records, once no report is staged. Return each with its new body."""
    if tx.value("SELECT 1 FROM adrf_staged_reports LIMIT 1"):
        return []
    rows = steps.first_step(
        tx,
        "SELECT trans_id, s.body, length(r.body) FROM adrf_staged_records s"
        " LEFT JOIN adrf_records r USING (trans_id)",
    )
    tx.execute_many("DELETE FROM adrf_staged_records WHERE trans_id = ?", (r[:1] for r in rows))
    return [(row[0], row[1]) for row in rows]
