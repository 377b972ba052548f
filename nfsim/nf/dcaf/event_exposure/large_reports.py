"""Computes reports off the writer. Each method returns the change that is then to be written."""

import functools
import weakref
from typing import TypeAlias

from nfsim.datatypes.base import Object
from nfsim.exposure import ReportingRules, ReportingSubscriptions, Retention, Subscription
from nfsim.nf.dcaf.event_exposure import allowance, splitting, tables
from nfsim.nf.dcaf.event_exposure.authorization import Consumer
from nfsim.nf.dcaf.event_exposure.backlog import Change
from nfsim.nf.dcaf.event_exposure.drafts import Drafts, History
from nfsim.nf.dcaf.event_exposure.pending import PendingRecords
from nfsim.nf.dcaf.event_exposure.policy import Policy
from nfsim.nf.dcaf.event_exposure.tasks import (
    FIRST,
    LAST_BATCH,
    Answer,
    Deliver,
    Drop,
    Report,
    ScanTask,
    Settle,
    Task,
)
from nfsim.nf.dcaf.tables import Sample
from nfsim.plugin import Reader, Transaction

EventSubscription: TypeAlias = Subscription[ReportingRules, Consumer]

_NO_RECORDS = FIRST[1:]  # as the `last` of a Settle


class ImmediateReport:
    """Where a request gets the events for its answer."""

    def __init__(self) -> None:
        self.events: list[Object] = []


class LargeReports:
    def __init__(
        self,
        subscriptions: ReportingSubscriptions[ReportingRules, Consumer],
        pending: PendingRecords,
        drafts: Drafts,
        retention: Retention,
    ) -> None:
        self._ctx = subscriptions.ctx
        self._subscriptions = subscriptions
        self._pending = pending
        self._drafts = drafts
        self._retention = retention
        self.answers = weakref.WeakValueDictionary[str, ImmediateReport]()
        """By the subscription's revision, for as long as its request lasts."""

    async def compute(self, subscription_id: str, task: ScanTask) -> Change:
        subscription = await self._ctx.store.scan(self._subscriptions.get, subscription_id)
        if subscription is None:
            return _no_change
        match task:
            case Report():
                return await self._ctx.store.scan(self._report, subscription, task)
            case Deliver():
                return await self._ctx.store.scan(self._deliver, subscription, task)
            case Answer():
                return await self._answer(subscription, task)

    def _report(self, db: Reader, subscription: EventSubscription, task: Report) -> Change:
        if self._subscriptions.is_exhausted(subscription):
            return _no_change
        rules, cutoff = subscription.parsed, self._retention.cutoff
        last, reports = (task.until, LAST_BATCH), 1
        if task.was_muted:  # the records count as the reports that they would have made
            batches = tables.batches(db, subscription.id, cutoff, task.until)
            sizes = rules.report_sizes(subscription.started, [ready for ready, _ in batches])
            reports = len(sizes)
            room = rules.max_reports and rules.max_reports - subscription.reports.get("", 0)
            if room and room < reports:
                last, reports = batches[sum(sizes[:room]) - 1], room
        grants = tables.grants_of(db, subscription.id)
        records = tables.ready(db, subscription.id, last, cutoff)
        draft = self._drafts.of_pending(db, subscription.id, grants, records)
        following: list[Task] = [Settle(self._ctx.now(), last, draft.held, draft.released)]
        if not draft.events and last[1] != LAST_BATCH:  # that was no report, so there is room
            following.append(task)
        return self._sending(subscription, draft.events, reports, following)

    def _deliver(self, db: Reader, subscription: EventSubscription, task: Deliver) -> Change:
        records = tables.unheld(db, subscription.id)
        draft = self._drafts.of_pending(db, subscription.id, task.grants, records)
        # Held records of other streams may be in it. The Requeue that follows removes the rest.
        settle = Settle(self._ctx.now(), _NO_RECORDS, frozenset(), draft.released)
        return self._sending(subscription, draft.events, 1, [settle])

    def _sending(
        self, read: EventSubscription, events: list[Object], reports: int, following: list[Task]
    ) -> Change:
        bodies = splitting.notifications(self._ctx, read.document, events)

        def change(tx: Transaction) -> list[Task]:
            subscription = self._subscriptions.require(tx, read.id)
            for body in bodies:
                self._subscriptions.send(tx, subscription, body)
            for _ in range(reports if bodies else 0):
                self._subscriptions.count_report(subscription)
            self._subscriptions.save(tx, subscription)
            return following

        return change

    async def _answer(self, read: EventSubscription, task: Answer) -> Change:
        if (answer := self.answers.get(read.revision)) is None:
            return _no_change
        history = await self._ctx.store.scan(self._drafts.history, read.id, task)
        history = await self._in_partitions(read.id, history)
        events, ids = await self._ctx.store.scan(lambda _: self._drafts.of_history(history))

        def change(tx: Transaction) -> list[Task]:
            subscription = self._subscriptions.require(tx, read.id)
            if not (events and self._subscriptions.report_in_answer(tx, subscription, events)):
                return []
            self._subscriptions.save(tx, subscription)
            tx.after_commit(answer.events.extend, events)
            return [Drop(ids)] if tables.has_pending(tx, read.id) else []

        return change

    async def _in_partitions(self, subscription_id: str, history: History) -> History:
        """The history without the UEs that the samples of their partitions lack."""
        first: dict[str, tuple[Policy, Sample]] = {}
        for policy, records in history:
            for record in records if policy.grant.partition_by else ():
                if policy.is_partitioned(record.sample.ue):
                    first.setdefault(record.sample.ue.key, (policy, record.sample))

        def left_out(tx: Transaction, some: list[tuple[Policy, Sample]]) -> set[str]:
            if not self._subscriptions.get(tx, subscription_id):
                return set()
            has = functools.partial(self._pending.in_partition, tx, subscription_id)
            return {sample.ue.key for policy, sample in some if not has(policy, sample)}

        hidden, ues = set[str](), list(first.values())
        for start in range(0, len(ues), allowance.RECORDS):
            hidden |= await self._ctx.store.write(left_out, ues[start : start + allowance.RECORDS])

        def is_shown(policy: Policy, sample: Sample) -> bool:
            return not (sample.ue.key in hidden and policy.is_partitioned(sample.ue))

        if not hidden:
            return history
        return [(p, [r for r in records if is_shown(p, r.sample)]) for p, records in history]


def _no_change(tx: Transaction) -> list[Task]:
    return []
