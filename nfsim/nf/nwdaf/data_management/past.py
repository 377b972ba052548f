"""Reading what has been collected and what has been loaded, together and in order of time."""

from collections.abc import Mapping
from typing import NamedTuple

from nfsim.analytics import Kind
from nfsim.exposure import DataRequest, Report
from nfsim.nf.nwdaf.collection.directory import Directory
from nfsim.nf.nwdaf.data_management import loaded, tables
from nfsim.nf.nwdaf.data_management.selection import parts_for
from nfsim.plugin import Reader, Row

PAGE = 1_000  # bounds how long other writes wait behind a replay
_SEARCHED = 10_000  # of the collected reports and of each kind, for an immediate report

COLLECTED = ""
Cursors = dict[str, tuple[int, int]]
"""For COLLECTED and for each kind, the time and the id of the last row that was read."""


class Past(NamedTuple):
    directory: Directory
    kinds: Mapping[str, Kind]

    def page(
        self, db: Reader, request: DataRequest, cursors: Cursors
    ) -> tuple[list[Report], Cursors | None]:
        """What a request gets of the next rows, and the cursors unless those were the last."""
        wanted = request.wanted
        found: list[tuple[int, str, int, Row]] = []
        for name in (COLLECTED, *loaded.kinds_held(db, request)):
            cursor = cursors.get(name, (wanted.start, 0))
            if name == COLLECTED:
                rows = tables.reports_after(db, cursor, wanted.stop, PAGE)
                found += ((row[0], name, row[1], row[2:]) for row in rows)
            else:
                kind = self.kinds[name]
                columns = loaded.columns_of(kind)
                rows = tables.observations_after(db, kind.view, columns, cursor, wanted.stop, PAGE)
                found += ((row[1], name, row[0], row) for row in rows)
        reports, cursors = [], dict(cursors)
        for time, name, row_id, row in sorted(found, key=lambda each: each[:3])[:PAGE]:
            cursors[name] = time, row_id
            if name == COLLECTED:
                reports.append(Report.unpack(*row))
            elif row[-1]:
                reports += loaded.reports_of(self.directory, request, self.kinds[name], [row[:-1]])
        return parts_for(db, request, reports), cursors if len(found) >= PAGE else None

    def latest(self, db: Reader, request: DataRequest, with_loaded: bool) -> list[Report]:
        """What a request gets of the newest report of each event and subject, oldest first."""
        reports = [Report.unpack(*row) for row in tables.newest_reports(db, _SEARCHED)]
        for name in loaded.kinds_held(db, request) if with_loaded else ():
            kind = self.kinds[name]
            rows = tables.newest_loaded(db, kind.view, loaded.columns_of(kind), _SEARCHED)
            reports += loaded.reports_of(self.directory, request, kind, rows)
        found: dict[object, Report] = {}
        for report in parts_for(db, request, sorted(reports, key=lambda each: -each.time)):
            subjects = frozenset(frozenset(subject.items()) for subject in report.subjects)
            found.setdefault((report.source, report.event, subjects), report)
        return list(reversed(found.values()))
