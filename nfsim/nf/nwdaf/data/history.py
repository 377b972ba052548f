"""Every report that was collected, kept for as long as observations are."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from nfsim.core.reporting.reports import Report
from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.data import tables
from nfsim.plugin import Context, Reader, Transaction, dump_json, load_json

SWEEP = "sweep collected reports"

_PER_WRITE = 1_000  # bounds how long other writes wait behind a sweep or a replay
_SEARCHED = 10_000  # for an immediate report

Cursor = tuple[int, int]
"""The time and the id of the last report that was read."""


def pack(report: Report) -> bytes:
    subjects = [{aspect: list(names) for aspect, names in s.items()} for s in report.subjects]
    parts = report.event, report.time, subjects, report.document, report.envelope
    return dump_json((*parts, report.position, report.dated))


def unpack(source: str, content: bytes) -> Report:
    event, time, subjects, *rest = load_json(content)
    facts = [{aspect: frozenset(names) for aspect, names in s.items()} for s in subjects]
    return Report(source, event, time, facts, *rest)


class History:
    def __init__(self, ctx: Context[Any]) -> None:
        self._ctx = ctx
        self.retention: int = round(ctx.settings.retention_days * 86_400 * SECOND)

    def keep(self, tx: Transaction, reports: Iterable[Report]) -> None:
        now = self._ctx.now()
        if tables.first_received(tx) is None:
            self._ctx.deadlines.set(tx, SWEEP, "", now + self.retention)
        # With a position of its own, no notification is joined to another when it is replayed.
        first = tables.last_report(tx) + 1
        placed = (replace(report, position=first + report.position) for report in reports)
        tables.insert_reports(tx, ((r.source, r.time, now, pack(r)) for r in placed))

    def sweep(self, tx: Transaction) -> None:
        """One bounded step. It sets the deadline again, for now if more has expired."""
        tables.delete_reports(tx, self._ctx.now() - self.retention, _PER_WRITE)
        if (received := tables.first_received(tx)) is not None:
            # Not at once for each report that expires: a steady flow would keep the store busy.
            due = received + self.retention
            self._ctx.deadlines.set(tx, SWEEP, "", due if due <= self._ctx.now() else due + SECOND)


def recall_profiles(tx: Transaction, reports: list[Report]) -> None:
    """A report of the NRF without a profile gains the NF's type, set and services from its last.

    Else a subscription to one NF type would never hear of a deregistration.
    """
    for report in reports:
        document = report.document or {}
        uri = document["nfInstanceUri"]
        if "nfProfile" in document or "completeNfProfile" in document:
            tables.put_profile(tx, uri, pack(replace(report, document=None)))
        elif earlier := tables.profile(tx, uri):
            report.subjects = unpack(report.source, earlier).subjects
        if report.event == "NF_DEREGISTERED":
            tables.delete_profile(tx, uri)


def page(db: Reader, cursor: Cursor, stop: int) -> tuple[list[Report], Cursor | None]:
    """The next reports in order of time, and the cursor behind them unless they are the last."""
    rows = tables.reports_after(db, cursor, stop, _PER_WRITE)
    return [unpack(*row[2:]) for row in rows], rows[-1][:2] if len(rows) == _PER_WRITE else None


def latest(db: Reader, wanted: Callable[[Report], Report | None]) -> list[Report]:
    """What is wanted of the newest report of each event and subject, oldest first."""
    found: dict[Any, Report] = {}
    for row in tables.newest_reports(db, _SEARCHED):
        if report := wanted(unpack(*row)):
            subjects = frozenset(frozenset(subject.items()) for subject in report.subjects)
            found.setdefault((report.source, report.event, subjects), report)
    return list(reversed(found.values()))
