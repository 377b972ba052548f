"""For each subscription at a producer, its latest report on each subject.

A consumer that joins the subscription gets its immediate report from them.
"""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

from nfsim.core.base.documents import dump_json
from nfsim.exposure.data_request import DataRequest
from nfsim.exposure.reports import Report
from nfsim.store import Reader, Transaction

_KEPT = 1_000  # the last reports of one subscription; older ones go, whatever their subject
_ITS_ROWS = "FROM exposure_latest WHERE upstream = ?"


class LatestReports(NamedTuple):
    upstream_id: str
    """A UUID, so the table needs no owner."""

    def add(self, tx: Transaction, reports: Sequence[Report]) -> None:
        last = tx.value(f"SELECT max(number) {_ITS_ROWS}", (self.upstream_id,)) or 0
        rows = [
            (self.upstream_id, _subject(report), number, report.source, report.pack())
            for number, report in enumerate(reports[-_KEPT:], last + 1)
        ]
        tx.execute_many("REPLACE INTO exposure_latest VALUES (?, ?, ?, ?, ?)", rows)
        newest_to_go = last + len(rows) - _KEPT
        tx.execute(f"DELETE {_ITS_ROWS} AND number <= ?", (self.upstream_id, newest_to_go))

    def clear(self, tx: Transaction) -> None:
        tx.execute(f"DELETE {_ITS_ROWS}", (self.upstream_id,))

    def exist(self, db: Reader) -> bool:
        return bool(db.value(f"SELECT 1 {_ITS_ROWS} LIMIT 1", (self.upstream_id,)))

    def wanted_by(self, db: Reader, request: DataRequest) -> list[Report]:
        """What a request gets of them, oldest first."""
        found: dict[bytes, Report] = {}
        sql = f"SELECT source, report {_ITS_ROWS} ORDER BY number DESC"
        for row in db.all(sql, (self.upstream_id,)):
            if part := request.part_of(Report.unpack(*row)):
                found.setdefault(_subject(part), part)
        return list(reversed(found.values()))


def _subject(report: Report) -> bytes:
    subjects = sorted(sorted((k, sorted(v)) for k, v in each.items()) for each in report.subjects)
    return hashlib.sha256(dump_json([report.event, subjects])).digest()[:16]
