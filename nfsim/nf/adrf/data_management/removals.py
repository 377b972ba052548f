"""Removal by specification: atomic, however much it takes, and without holding up other writes.

Scans work out the changes, and bounded writes stage them where no reader looks. One small write
commits them all, and from then on readers see them in place of the stored rows. Further bounded
writes apply them to those rows. A small removal does all of this in one scan and one write.
"""

import asyncio
import contextlib

from nfsim.exposure import Report, ReportFilter
from nfsim.nf.adrf.data_management import filters, removal_tables, shapes, tables
from nfsim.nf.adrf.data_management.records import LIFETIME
from nfsim.nf.adrf.data_management.removal_tables import Changes
from nfsim.plugin import Context, Deadline, Reader, Transaction, checkpoint, dump_json, load_json

_APPLY = "apply-removal"


class _Search:
    """Works out what one removal changes, a step at a time."""

    def __init__(self, db: Reader, wanted: ReportFilter) -> None:
        self._wanted = wanted
        self._removed = filters.item_filter(wanted.selectors)
        self.last_report_id = tables.last_report_id(db)
        self.record_ids = {row.record_id for row in tables.matching_reports(db, wanted)}
        """The records with matches up to `last_report_id` that are still to be worked out."""
        self.rounds = 0

    def catch_up(self, db: Reader) -> None:
        """Add the records that have been stored since the search last looked."""
        with contextlib.closing(tables.reports_after(db, self.last_report_id)) as rows:
            self.record_ids |= {
                row.record_id for row in rows if self._wanted.matches(row.without_content())
            }
        self.last_report_id = tables.last_report_id(db)
        self.rounds += 1

    def next_changes(self, db: Reader) -> Changes:
        if not self.record_ids and tables.last_report_id(db) > self.last_report_id:
            self.catch_up(db)
        changes, stored = Changes(), filters.StoredReports(db)
        while self.record_ids and not changes.fills_a_step:
            self._add_record(db, stored, self.record_ids.pop(), changes)
        return changes

    def _add_record(
        self, db: Reader, stored: filters.StoredReports, record_id: int, changes: Changes
    ) -> None:
        known = len(changes.reports)
        remaining: list[Report] = []
        for row in tables.reports_of(db, record_id):
            checkpoint()
            report = row.report()
            rest = stored.rest_of(report, self._removed) if self._wanted.matches(report) else report
            if rest is None:
                changes.reports.append((row.id, None, None))
                continue
            if rest is not report:
                content = tables.encode_content(rest)
                changes.reports.append((row.id, dump_json(rest.subjects), content))
                changes.size += len(content)
            remaining.append(shapes.encoded(rest, remaining[-1] if remaining else None))
        if len(changes.reports) == known:
            return
        trans_id = tables.trans_id_of(db, record_id)
        if all(report.document is None for report in remaining):
            del changes.reports[known:]
            changes.reports += ((row.id, None, None) for row in tables.reports_of(db, record_id))
            changes.records.append((trans_id, None))
            return
        record = load_json(tables.record_body(db, trans_id) or b"")
        body = dump_json(shapes.keep_only(record, tables.header_of(db, record_id), remaining))
        changes.records.append((trans_id, body))
        changes.size += len(body)


class Removals:
    def __init__(self, ctx: Context) -> None:
        self._ctx = ctx
        self._one_at_a_time = asyncio.Lock()
        self._nothing_staged = False
        """False if an earlier removal may have left changes, committed or not."""
        ctx.deadlines.handle(_APPLY, self._apply_the_rest)

    async def remove(self, wanted: ReportFilter) -> None:
        """Remove what matches from the records, and delete any record left empty."""
        store = self._ctx.store

        def begin(db: Reader) -> tuple[_Search, Changes]:
            search = _Search(db, wanted)
            return search, search.next_changes(db)

        async with self._one_at_a_time:
            while not self._nothing_staged:
                self._nothing_staged = await store.write_step(self._unstage_some)
            search, changes = await store.scan(begin)
            self._nothing_staged = False
            while True:
                *earlier, last = changes.in_steps()
                for step in earlier:
                    await store.write(removal_tables.stage, step)
                if await store.write(self._stage_and_commit, search, last):
                    break
                changes = await store.scan(search.next_changes)
            self._nothing_staged = not removal_tables.has_staged(store.read)

    def _stage_and_commit(self, tx: Transaction, search: _Search, changes: Changes) -> bool:
        """Return False, without committing, if there is more for a scan to work out."""
        removal_tables.stage(tx, changes)
        # The few reports that were stored since the last scan are searched here. The allowance
        # grows, so that steady storing cannot keep a removal from ending.
        unseen = tables.last_report_id(tx) - search.last_report_id
        if search.record_ids or unseen > 2**search.rounds:
            return False
        while (more := search.next_changes(tx)).records:
            removal_tables.stage(tx, more)
        if removal_tables.has_staged(tx):
            removal_tables.set_committed(tx, True)
            if not self._unstage_some(tx):
                self._ctx.deadlines.set(tx, _APPLY, "", self._ctx.now())
        return True

    async def _apply_the_rest(self, deadline: Deadline) -> None:
        def step(tx: Transaction) -> bool:
            return not removal_tables.is_committed(tx) or self._unstage_some(tx)

        while not await self._ctx.store.write_step(step):
            pass

    def _unstage_some(self, tx: Transaction) -> bool:
        """Apply some changes, or drop them if they were never committed. True if none is left."""
        reports, records = removal_tables.take_reports(tx), removal_tables.take_records(tx)
        if removal_tables.is_committed(tx):
            tables.delete_reports(tx, [row for row, _, content in reports if content is None])
            for row, subjects, content in reports:
                if subjects and content:
                    tables.replace_report(tx, row, subjects, content)
            for trans_id, body in records:
                if body is None:
                    tables.delete_empty_record(tx, trans_id)
                    self._ctx.deadlines.cancel(tx, LIFETIME, trans_id)
                else:
                    tables.replace_body(tx, trans_id, body)
        if removal_tables.has_staged(tx):
            return False
        removal_tables.set_committed(tx, False)
        return True
