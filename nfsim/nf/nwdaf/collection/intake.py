"""Taking notifications in: what is new in them becomes observations, and goes to the listeners."""

import secrets
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from nfsim.analytics import Kind
from nfsim.core.reporting.reports import SOURCES, Report, join, split
from nfsim.core.reporting.upstream import Upstream
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.collection import from_af, from_amf, from_nrf, from_sessions, orders, tables
from nfsim.nf.nwdaf.collection.directory import Directory
from nfsim.nf.nwdaf.collection.harvest import Harvest, Reason
from nfsim.nf.nwdaf.collection.repeats import Sieve
from nfsim.nf.nwdaf.observations.rows import RowReader
from nfsim.nf.nwdaf.observations.service import Observations
from nfsim.plugin import Context, Problem, Transaction

Listener = Callable[[Transaction, str, list[Object], Object], None]

YIELDS = {
    ("af", "SVC_EXPERIENCE"): "service-experience",
    ("af", "UE_MOBILITY"): "ue-location",
    ("af", "UE_COMM"): "ue-traffic",
    ("amf", "LOCATION_REPORT"): "ue-location",
    ("amf", "CONNECTIVITY_STATE_REPORT"): "ue-event",
    ("amf", "COMMUNICATION_FAILURE_REPORT"): "ue-event",
    ("smf", "PDU_SES_EST"): "ue-event",
    ("smf", "COMM_FAIL"): "ue-event",
    ("upf", "USER_DATA_USAGE_MEASURES"): "ue-traffic",
    ("nrf", "NF_REGISTERED"): "nf-load",
    ("nrf", "NF_PROFILE_CHANGED"): "nf-load",
    ("nrf", "NF_DEREGISTERED"): "nf-load",
}
"""The kind of observation that each event of a source gives."""

_READERS = {
    "af": from_af.read,
    "amf": from_amf.read,
    "smf": from_sessions.read_smf,
    "upf": from_sessions.read_upf,
    "nrf": from_nrf.read,
}


class Intake:
    """The notifications that it is given have passed the types in messages.py."""

    def __init__(self, ctx: Context[Any], observations: Observations, directory: Directory) -> None:
        self.listeners: list[Listener] = []
        self._ctx = ctx
        self._observations = observations
        self._directory = directory

    def live(
        self, tx: Transaction, upstream: Upstream, source: str, document: Object, key: str | None
    ) -> None:
        """`key` is the notification's idempotency key, if it has one."""
        sieve, content = self._sieve(tx, upstream), orders.digest(document)
        if source == "nrf" and not key:
            # It has no time stamp, so it may rightly come again, but not twice in a row.
            is_new = tables.note_last(tx, upstream.id, from_nrf.instance_of(document), content)
        else:
            is_new = sieve.is_first(key or content.hex())
        if is_new:
            self._take(self._harvest(tx, upstream), sieve, source, document)

    def answered(self, tx: Transaction, upstream: Upstream, source: str, document: Object) -> None:
        """The reports in the answer to a subscription, as a notification. They may be replays."""
        harvest = replace(self._harvest(tx, upstream), is_snapshot=True)
        self._take(harvest, Sieve(tx, secrets.token_bytes(8), self._ctx.now()), source, document)

    def _take(self, harvest: Harvest, sieve: Sieve, source: str, document: Object) -> None:
        if reports := self._new(sieve, source, [document], sieve.now):
            self._observe(harvest, source, reports)
            name, subscription = orders.content(harvest.upstream.order)
            for listener in self.listeners:
                listener(harvest.tx, source, join(reports), {f"{name}DataSub": subscription})

    def history(
        self,
        tx: Transaction,
        upstream: Upstream,
        batches: list[tuple[str, list[Object], int]],
        key: str,
    ) -> None:
        """Each batch has a source, its notifications, and the time of reports that have none."""
        sieve = self._sieve(tx, upstream)
        if sieve.is_first(key):
            for source, notifications, time in batches:
                self.observe(tx, upstream, source, self._new(sieve, source, notifications, time))

    def observe(
        self, tx: Transaction, upstream: Upstream, source: str, reports: list[Report]
    ) -> None:
        """Reports that are known to be new, and that no listener is to hear."""
        self._observe(self._harvest(tx, upstream), source, reports)

    def _observe(self, harvest: Harvest, source: str, reports: list[Report]) -> None:
        tx = harvest.tx
        for report in reports:
            _READERS[source](harvest, report, report.document or {})
        for kind, rows in harvest.rows.items():
            try:
                self._observations.add(tx, kind, rows)
            except Problem:
                known = self._observations.kinds[kind]
                self._observations.add(tx, kind, [r for r in rows if _is_sound(harvest, known, r)])
        self._count(harvest, source)

    def refuse(self, tx: Transaction, upstream: Upstream, source: str, why: str) -> None:
        """Count what is malformed, where no answer can tell its sender so."""
        harvest = self._harvest(tx, upstream)
        harvest.skip(Reason.BAD_VALUE, why)
        self._count(harvest, source)

    def _horizon(self) -> int:
        days: float = self._ctx.settings.retention_days
        return self._ctx.now() - round(days * 86_400 * SECOND)

    def _harvest(self, tx: Transaction, upstream: Upstream) -> Harvest:
        subscription = orders.content(upstream.order)[1]
        return Harvest(tx, self._directory, upstream, subscription, self._horizon())

    def _sieve(self, tx: Transaction, upstream: Upstream) -> Sieve:
        return Sieve(tx, orders.digest(upstream.secret)[:8], self._ctx.now())

    def _new(self, sieve: Sieve, source: str, documents: list[Object], time: int) -> list[Report]:
        reports = list(sieve.new(split(SOURCES[source], documents, time)))
        tables.prune(sieve.tx, self._horizon(), 2 * sieve.counted)  # faster than it grows
        return reports

    def _count(self, harvest: Harvest, source: str) -> None:
        """Logs the first of each kind, then the 10th, the 100th and so on."""
        tx, now = harvest.tx, self._ctx.now()
        for reason, (count, example) in harvest.unmapped.items():
            total = tables.count_unmapped(tx, source, reason, count, now, example)
            if total == count or len(str(total)) > len(str(total - count)):
                message = "%s data cannot be mapped: %s, such as %r (%d so far)"
                tx.after_commit(
                    self._ctx.log.warning, message, source.upper(), reason.value, example, total
                )


def _is_sound(harvest: Harvest, kind: Kind, row: Object) -> bool:
    try:
        RowReader(kind, 0).from_mappings([row])
    except Problem as problem:
        harvest.skip(Reason.BAD_VALUE, f"{kind.name}, {problem.detail.removeprefix('row 1, ')}")
        return False
    return True
