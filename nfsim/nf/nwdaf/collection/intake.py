"""Taking notifications in: what is new in them becomes observations, and goes to the listeners."""

import secrets
from collections.abc import Callable, Sequence
from typing import Any, Literal

from msgspec.structs import replace

from nfsim.analytics import Kind
from nfsim.datatypes.base import Object
from nfsim.exposure import (
    SOURCES,
    Backlog,
    NotificationPart,
    Report,
    Retention,
    SourceRequest,
    UpstreamSubscription,
    UpstreamSubscriptions,
    join_reports,
    split_reports,
)
from nfsim.nf.nwdaf.collection import from_af, from_amf, from_nrf, from_sessions, requests, tables
from nfsim.nf.nwdaf.collection.directory import Directory
from nfsim.nf.nwdaf.collection.duplicates import DuplicateFilter
from nfsim.nf.nwdaf.collection.positions import read_gmlc
from nfsim.nf.nwdaf.collection.rows import CollectedRows, Reason
from nfsim.nf.nwdaf.collection.settings import CollectionSettings
from nfsim.nf.nwdaf.observations.service import Observations
from nfsim.plugin import Context, Problem, Transaction

Listener = Callable[[Transaction, str, list[Object], Object], None]
"""Called as `listener(tx, source, notifications, subscription)` with each new report, once.

The notifications are in the form of their source. `subscription` is the DataSubscription that
brought them, which for a UPF's reports may be an smfDataSub. History from an ADRF is not passed on.
"""

LastPartListener = Callable[[Transaction, str, Object], None]
"""Called as `listener(tx, upstream_id, subscription)` after a divided notification's last part."""

Way = Literal["notification", "answer", "history"]
"""How reports have come. An answer is that to a subscription, and history is from an ADRF."""

_ROWS_PER_SWEEP = 1_000  # bounds how long other writes wait behind a sweep

READERS = {
    "af": from_af.read,
    "amf": from_amf.read,
    "smf": from_sessions.read_smf,
    "upf": from_sessions.read_upf,
    "nrf": from_nrf.read,
    "gmlc": read_gmlc,
}


class Intake:
    """The notifications that it is given have passed the types in messages.py."""

    def __init__(
        self,
        ctx: Context[CollectionSettings],
        upstreams: UpstreamSubscriptions,
        observations: Observations,
        directory: Directory,
        shared: Callable[[UpstreamSubscription, DuplicateFilter, list[Report]], list[Report]],
    ) -> None:
        """`shared` gets each notification's reports first, and returns those to go on with."""
        self._shared = shared
        self.listeners: list[Listener] = []
        self.last_part_listeners: list[LastPartListener] = []
        self.dividing: str | None = None
        """While listeners hear of one of several parts, the id of the subscription it came by."""
        self.only_ues: dict[str, frozenset[str]] = {}
        """By a subscription's id, the SUPIs that are wanted of a UPF that reports on any UE."""
        self._ctx = ctx
        self._upstreams = upstreams
        self.backlog = Backlog(ctx, "take collected reports", self._take_part)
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

    def is_new(
        self,
        tx: Transaction,
        upstream: UpstreamSubscription,
        key: str | None,
        content: bytes = b"",
        nf_instance: str | None = None,
    ) -> bool:
        """Whether a notification is no repeat, by its idempotency key or its content's digest.

        `nf_instance` is given for an NRF's. That has no time stamp, so it may rightly come again,
        but not twice in a row.
        """
        duplicates = self.duplicate_filter(tx, upstream)
        if nf_instance is not None and not key:
            return tables.note_last(tx, upstream.id, nf_instance, content)
        return duplicates.is_first(key or content.hex())

    def take(
        self,
        tx: Transaction,
        upstream: UpstreamSubscription,
        way: Way,
        parts: list[NotificationPart],
    ) -> None:
        """Take the parts of a notification or an answer. Several go to the backlog."""
        # The reports in an answer may be replays of any that have come before.
        sender = _sender(None if way == "answer" else upstream).hex()
        numbered = [(way, sender, n, len(parts), *part) for n, part in enumerate(parts, 1)]
        self.backlog.add(tx, upstream.id, numbered)
        if self.backlog.has_parts(tx, upstream.id):
            users = self._upstreams.users(tx, upstream.id)
            tables.put_origin(tx, upstream, users[0] if users else None)

    def _take_part(self, tx: Transaction, upstream_id: str, part: Sequence[Any]) -> None:
        way, sender, number, count, source, notifications, time = part
        upstream = self._upstreams.get(tx, upstream_id) or tables.origin(tx, upstream_id)
        self._retention.note_arrival(tx)
        duplicates = DuplicateFilter(tx, bytes.fromhex(sender), self._ctx.now())
        came = list(split_reports(SOURCES[source], notifications, time))
        if way == "history":
            self.observe(tx, upstream, source, list(duplicates.new_reports(came)))
        else:
            collected = replace(self._rows_for(tx, upstream), is_snapshot=way == "answer")
            self.dividing = upstream_id if count > 1 else None
            try:
                self._take(collected, duplicates, source, came)
            finally:
                self.dividing = None
            if number == count > 1:
                asked = SourceRequest.of_upstream(upstream.request)
                for listener in self.last_part_listeners:
                    listener(tx, upstream_id, asked.data_subscription)
        if number == count and not self.backlog.has_parts(tx, upstream_id):
            tables.delete_origin(tx, upstream_id)

    def _take(
        self, collected: CollectedRows, duplicates: DuplicateFilter, source: str, came: list[Report]
    ) -> None:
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

    def observe(
        self, tx: Transaction, upstream: UpstreamSubscription, source: str, reports: list[Report]
    ) -> None:
        """Reports that are known to be new, and that no listener is to hear."""
        self._observe(self._rows_for(tx, upstream), source, reports)

    def _observe(self, collected: CollectedRows, source: str, reports: list[Report]) -> None:
        tx = collected.tx
        for report in reports:
            READERS[source](collected, report, report.document or {})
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

    def duplicate_filter(self, tx: Transaction, upstream: UpstreamSubscription) -> DuplicateFilter:
        """The filter for what one subscription brings."""
        self._retention.note_arrival(tx)
        return DuplicateFilter(tx, _sender(upstream), self._ctx.now())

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


def _sender(upstream: UpstreamSubscription | None) -> bytes:
    """None stands for a new, unique sender."""
    return requests.digest(upstream.secret)[:8] if upstream else secrets.token_bytes(8)


def _is_valid(collected: CollectedRows, kind: Kind, row: Object) -> bool:
    from nfsim.nf.nwdaf.observations.rows import RowReader

    reader = RowReader(kind, 0, lenient=collected.ctx.lenient, is_load=False)
    reader.read_mappings([row])
    for fault in reader.report.faults[:1]:
        collected.skip(Reason.BAD_VALUE, f"{kind.name}, column {fault.column}: {fault.reason}")
    return not reader.report.is_refused
