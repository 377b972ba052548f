"""Taking notifications in: what is new in them becomes observations, and goes to the listeners."""

import secrets
from collections.abc import Callable

from msgspec.structs import replace

from nfsim.analytics import Kind
from nfsim.datatypes.base import Object
from nfsim.exposure import (
    SOURCES,
    Report,
    Retention,
    SourceRequest,
    UpstreamSubscription,
    join_reports,
    split_reports,
)
from nfsim.nf.nwdaf.collection import from_af, from_amf, from_nrf, from_sessions, requests, tables
from nfsim.nf.nwdaf.collection.directory import Directory
from nfsim.nf.nwdaf.collection.duplicates import DuplicateFilter
from nfsim.nf.nwdaf.collection.rows import CollectedRows, Reason
from nfsim.nf.nwdaf.collection.settings import CollectionSettings
from nfsim.nf.nwdaf.observations.rows import RowError, RowReader
from nfsim.nf.nwdaf.observations.service import Observations
from nfsim.plugin import Context, Problem, Transaction

Listener = Callable[[Transaction, str, list[Object], Object], None]
"""Called as `listener(tx, source, notifications, subscription)` with each new report, once.

The notifications are in the form of their source. `subscription` is the DataSubscription that
brought them, which for a UPF's reports may be an smfDataSub. History from an ADRF is not passed on.
"""

_ROWS_PER_SWEEP = 1_000  # bounds how long other writes wait behind a sweep

_READERS = {
    "af": from_af.read,
    "amf": from_amf.read,
    "smf": from_sessions.read_smf,
    "upf": from_sessions.read_upf,
    "nrf": from_nrf.read,
}


class Intake:
    """The notifications that it is given have passed the types in messages.py."""

    def __init__(
        self,
        ctx: Context[CollectionSettings],
        observations: Observations,
        directory: Directory,
        shared: Callable[[UpstreamSubscription, DuplicateFilter, list[Report]], list[Report]],
    ) -> None:
        """`shared` gets each notification's reports first, and returns those to go on with."""
        self._shared = shared
        self.listeners: list[Listener] = []
        self.only_ues: dict[str, frozenset[str]] = {}
        """By a subscription's id, the SUPIs that are wanted of a UPF that reports on any UE."""
        self._ctx = ctx
        self._observations = observations
        self._directory = directory
        self._retention = Retention(
            ctx,
            "sweep digests and sessions",
            ctx.settings.retention_days * 86_400,
            tables.oldest,
            lambda tx, cutoff: tables.delete_old(tx, cutoff, _ROWS_PER_SWEEP),
            pause_seconds=60,
        )

    def take_notification(
        self,
        tx: Transaction,
        upstream: UpstreamSubscription,
        source: str,
        document: Object,
        key: str | None,
    ) -> None:
        """`key` is the notification's idempotency key, if it has one."""
        duplicates, content = self.duplicate_filter(tx, upstream), requests.digest(document)
        if source == "nrf" and not key:
            # It has no time stamp, so it may rightly come again, but not twice in a row.
            is_new = tables.note_last(tx, upstream.id, from_nrf.instance_of(document), content)
        else:
            is_new = duplicates.is_first(key or content.hex())
        if is_new:
            self._take(self._rows_for(tx, upstream), duplicates, source, document)

    def take_answer(
        self, tx: Transaction, upstream: UpstreamSubscription, source: str, document: Object
    ) -> None:
        """The reports in the answer to a subscription, as a notification. They may be replays."""
        collected = replace(self._rows_for(tx, upstream), is_snapshot=True)
        self._take(collected, self.duplicate_filter(tx, None), source, document)

    def _take(
        self, collected: CollectedRows, duplicates: DuplicateFilter, source: str, document: Object
    ) -> None:
        came = list(split_reports(SOURCES[source], [document], duplicates.now))
        if wanted := self.only_ues.get(collected.upstream.id.partition(".")[0]):
            came = [report for report in came if from_sessions.is_about(collected, report, wanted)]
        shared = self._shared(collected.upstream, duplicates, came)
        if reports := list(duplicates.new_reports(shared)):
            self._observe(collected, source, reports)
            asked = SourceRequest.of_upstream(collected.upstream.request)
            for listener in self.listeners:
                listener(collected.tx, source, join_reports(reports), asked.data_subscription)
        else:
            self._count(collected, source)

    def take_history(
        self,
        tx: Transaction,
        upstream: UpstreamSubscription,
        batches: list[tuple[str, list[Object], int]],
        key: str,
    ) -> None:
        """Each batch has a source, its notifications, and the time of reports that have none."""
        duplicates = self.duplicate_filter(tx, upstream)
        if duplicates.is_first(key):
            for source, notifications, time in batches:
                self.observe(
                    tx, upstream, source, _new_reports(duplicates, source, notifications, time)
                )

    def observe(
        self, tx: Transaction, upstream: UpstreamSubscription, source: str, reports: list[Report]
    ) -> None:
        """Reports that are known to be new, and that no listener is to hear."""
        self._observe(self._rows_for(tx, upstream), source, reports)

    def _observe(self, collected: CollectedRows, source: str, reports: list[Report]) -> None:
        tx = collected.tx
        for report in reports:
            _READERS[source](collected, report, report.document or {})
        for kind, rows in collected.rows.items():
            try:
                self._observations.add(tx, kind, rows)
            except Problem:
                known = self._observations.kinds[kind]
                self._observations.add(
                    tx, kind, [r for r in rows if _is_valid(collected, known, r)]
                )
        self._count(collected, source)

    def count_malformed(
        self, tx: Transaction, upstream: UpstreamSubscription, source: str, why: str
    ) -> None:
        """Count what is malformed, where no answer can tell its sender so."""
        collected = self._rows_for(tx, upstream)
        collected.skip(Reason.BAD_VALUE, why)
        self._count(collected, source)

    def duplicate_filter(
        self, tx: Transaction, upstream: UpstreamSubscription | None
    ) -> DuplicateFilter:
        """The filter for what one subscription brings. None stands for a new, unique sender."""
        self._retention.note_arrival(tx)
        sender = requests.digest(upstream.secret)[:8] if upstream else secrets.token_bytes(8)
        return DuplicateFilter(tx, sender, self._ctx.now())

    def _rows_for(self, tx: Transaction, upstream: UpstreamSubscription) -> CollectedRows:
        subscription = SourceRequest.of_upstream(upstream.request).document
        return CollectedRows(self._ctx, tx, self._directory, upstream, subscription)

    def _count(self, collected: CollectedRows, source: str) -> None:
        """Logs the first of each kind, then the 10th, the 100th and so on."""
        tx, now = collected.tx, self._ctx.now()
        for reason, (count, example) in collected.unmapped.items():
            total = tables.count_unmapped(tx, source, reason, count, now, example)
            if total == count or len(str(total)) > len(str(total - count)):
                message = "%s data cannot be mapped: %s, such as %r (%d so far)"
                tx.after_commit(
                    self._ctx.log.warning, message, source.upper(), reason.value, example, total
                )


def _new_reports(
    duplicates: DuplicateFilter, source: str, notifications: list[Object], time: int
) -> list[Report]:
    return list(duplicates.new_reports(split_reports(SOURCES[source], notifications, time)))


def _is_valid(collected: CollectedRows, kind: Kind, row: Object) -> bool:
    try:
        RowReader(kind, 0).from_mappings([row])
    except RowError as error:
        collected.skip(Reason.BAD_VALUE, f"{kind.name}, column {error.column}: {error.reason}")
        return False
    return True
