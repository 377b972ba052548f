"""Every report that was collected, kept for as long as observations are."""

from collections.abc import Iterable
from dataclasses import replace

from nfsim.exposure import Report, Retention
from nfsim.nf.nwdaf.data_management import tables
from nfsim.plugin import Context, Transaction

_PER_WRITE = 1_000  # bounds how long other writes wait behind a sweep


class History:
    def __init__(self, ctx: Context, seconds: float) -> None:
        self._ctx = ctx
        self.retention = Retention(
            ctx,
            "sweep collected reports",
            seconds,
            tables.first_received,
            lambda tx, cutoff: tables.delete_reports(tx, cutoff, _PER_WRITE),
        )

    def keep(self, tx: Transaction, reports: Iterable[Report]) -> None:
        now = self._ctx.now()
        self.retention.note_arrival(tx)
        # With a position of its own, no notification is joined to another when it is replayed.
        first = tables.last_report(tx) + 1
        placed = (replace(report, position=first + report.position) for report in reports)
        tables.insert_reports(tx, ((r.source, r.time, now, r.pack()) for r in placed))


def recall_profiles(tx: Transaction, reports: list[Report]) -> None:
    """A report of the NRF without a profile gains the NF's type, set and services from its last.

    Else a subscription to one NF type would never hear of a deregistration.
    """
    for report in reports:
        document = report.document or {}
        uri = document["nfInstanceUri"]
        if "nfProfile" in document or "completeNfProfile" in document:
            tables.put_profile(tx, uri, replace(report, document=None).pack())
        elif earlier := tables.profile(tx, uri):
            report.subjects = Report.unpack(report.source, earlier).subjects
        if report.event == "NF_DEREGISTERED":
            tables.delete_profile(tx, uri)
