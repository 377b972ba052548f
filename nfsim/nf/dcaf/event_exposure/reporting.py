"""When the records of a subscription are queued and sent: its rules, applied to its backlog."""

from nfsim.datatypes.base import Object, view
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.exposure import (
    ReportingRules,
    ReportingSubscriptions,
    Retention,
    WaitingEvent,
)
from nfsim.nf.dcaf.event_exposure import splitting, tables, topics
from nfsim.nf.dcaf.event_exposure.allowance import Allowance, TooMuch
from nfsim.nf.dcaf.event_exposure.authorization import Consumer
from nfsim.nf.dcaf.event_exposure.backlog import Backlog
from nfsim.nf.dcaf.event_exposure.drafts import Drafts
from nfsim.nf.dcaf.event_exposure.large_reports import (
    EventSubscription,
    LargeReports,
)
from nfsim.nf.dcaf.event_exposure.pending import PendingRecords
from nfsim.nf.dcaf.event_exposure.tables import Pending
from nfsim.nf.dcaf.event_exposure.tasks import (
    Advance,
    Drop,
    Queue,
    RecordTask,
    Report,
    Task,
)
from nfsim.nf.dcaf.identity import Ue
from nfsim.nf.dcaf.settings import DcafContext
from nfsim.plugin import Reader, Transaction


class EventReporting(ReportingSubscriptions[ReportingRules, Consumer]):
    """Records wait in the DCAF's own table, so `hold` is not used."""

    ctx: DcafContext

    def __init__(self, ctx: DcafContext, retention: Retention) -> None:
        super().__init__(ctx)
        self._pending = PendingRecords(ctx, retention, self)
        self._drafts = Drafts(ctx, retention)
        self._large = LargeReports(self, self._pending, self._drafts, retention)
        self.backlog = Backlog(ctx, self._step, self._large.compute)

    def parse(self, document: Object, started: int) -> ReportingRules:
        return ReportingRules.read(view(document["eventsRepInfo"], ReportingInformation))

    def rules(self, subscription: EventSubscription) -> ReportingRules:
        return subscription.parsed

    def on_end(self, tx: Transaction, subscription: EventSubscription) -> None:
        tables.remove_grants_and_tasks(tx, subscription.id)
        self.backlog.submit(tx, subscription.id, [Drop(None)], Allowance())

    def on_records(
        self, tx: Transaction, ue: Ue, streams: list[str], ids: range, *, expedite: bool
    ) -> None:
        """Report the records of a data report now, or when each subscription's rules allow."""
        found = self.ids_with_topic(tx, *topics.of_report(ue, streams, self.ctx.settings.groups))
        if not found:
            return
        task, allowance = Queue(self.ctx.now(), ids[0], ids[0] - 1, ids[-1], expedite), Allowance()
        granted = (each for stream in streams for each in tables.granted(tx, stream, found))
        for subscription_id in dict.fromkeys(granted):
            self.backlog.submit(tx, subscription_id, [task], allowance)

    def advance(
        self, tx: Transaction, subscription: EventSubscription, *, at_once: bool = False
    ) -> None:
        self.backlog.submit(tx, subscription.id, [Advance(self.ctx.now(), at_once)], Allowance())

    def _step(
        self,
        tx: Transaction,
        subscription_id: str,
        task: RecordTask | Advance,
        allowance: Allowance,
    ) -> list[Task] | None:
        if not isinstance(task, Advance):
            return self._pending.step(tx, subscription_id, task, allowance)
        subscription = self.require(tx, subscription_id)
        following = self._advance_late(tx, subscription, task)
        return None if subscription.ended else following

    def _advance_late(
        self, tx: Transaction, subscription: EventSubscription, task: Advance
    ) -> list[Task]:
        """Advance as if the backlog had taken no time: it neither skips a report nor cuts one."""
        rules, now = subscription.parsed, self.ctx.now()
        since = None if rules.muted else self.waiting_since(tx, subscription)
        due = None if since is None else rules.due(subscription.started, since, task.time)
        if task.at_once and since is not None:
            due = task.time
        if (later := tables.next_tasks_time(tx, subscription.id)) is not None:
            # The later tasks end with an Advance too. It plans the next report, or the end.
            if due is None or later < due:
                return []
            if rules.expired(now):
                return [Report(self._ready_by(tx, subscription))]
        try:
            super().advance(tx, subscription, at_once=due is not None and due <= now)
        except TooMuch:
            return [Report(self._ready_by(tx, subscription), rules.muted), Advance(now)]
        return []

    def waiting_since(self, db: Reader, subscription: EventSubscription) -> int | None:
        return tables.first_ready(db, subscription.id)

    def take_waiting(self, tx: Transaction, subscription: EventSubscription) -> list[WaitingEvent]:
        """It is `notify` that removes them, since it may leave them to a Report after all."""
        if self.is_exhausted(subscription):  # a Report would leave them, and so come again for ever
            return []
        return self._pending.ready(tx, subscription.id, self._ready_by(tx, subscription))

    def _ready_by(self, db: Reader, subscription: EventSubscription) -> int:
        # A bucket is not sent if it was still open at monDur, which may be handled late. Nor is it
        # if it was open when records came that are still in the backlog.
        ends = subscription.parsed.until, tables.next_tasks_time(db, subscription.id)
        return min(time for time in (self.ctx.now(), *ends) if time is not None)

    def notify(
        self, tx: Transaction, subscription: EventSubscription, contents: list[list[Pending]]
    ) -> bool:
        records = [record for batch in contents for record in batch]
        grants, limited = tables.grants_of(tx, subscription.id), Allowance().take_all
        draft = self._drafts.of_pending(tx, subscription.id, grants, records, limited)
        self._pending.settle(tx, subscription.id, records, draft)
        for body in splitting.notifications(self.ctx, subscription.document, draft.events):
            self.send(tx, subscription, body)
        return bool(draft.events)
