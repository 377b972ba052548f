"""The records that subscriptions have yet to report, and the steps that add and remove them.

The subscription engine decides when a report leaves. This module decides what is ready for it: a
record is not before its time bucket has closed. No reporting rule overrides that.
"""

from collections.abc import Callable, Iterable
from typing import Any

from msgspec.structs import replace

from nfsim.exposure import ReportingRules, Retention, Subscriptions, WaitingEvent, facts
from nfsim.nf.dcaf import tables as shared_tables
from nfsim.nf.dcaf.event_exposure import tables
from nfsim.nf.dcaf.event_exposure.allowance import Allowance
from nfsim.nf.dcaf.event_exposure.drafts import Draft, held_name
from nfsim.nf.dcaf.event_exposure.policy import Policy, policy_of
from nfsim.nf.dcaf.event_exposure.tables import Pending
from nfsim.nf.dcaf.event_exposure.tasks import (
    LAST_BATCH,
    Advance,
    Deliver,
    Drop,
    Join,
    Queue,
    RecordTask,
    Requeue,
    Settle,
    Task,
)
from nfsim.nf.dcaf.settings import DcafContext, microseconds
from nfsim.nf.dcaf.tables import Record, Sample
from nfsim.plugin import Transaction

_NO_BATCH = 0  # for records that are grouped by the time at which they are ready alone


class PendingRecords:
    def __init__(
        self, ctx: DcafContext, retention: Retention, subscriptions: Subscriptions[Any, Any]
    ) -> None:
        self._subscriptions = subscriptions
        self._ctx = ctx
        self._retention = retention
        self._grace = microseconds(ctx.settings.bucket_grace)

    def ready(self, tx: Transaction, subscription_id: str, until: int) -> list[WaitingEvent]:
        """The records that are ready by `until`, oldest first. Raises TooMuch if they are many.

        Each event holds the records of one data report, or of the buckets that closed at one
        time. So a limit on the number of reports never divides a bucket.
        """
        cutoff, batches = self._retention.cutoff, dict[tuple[int, int], list[Pending]]()
        found = list(Allowance().take_all(tables.ready(tx, subscription_id, (until, LAST_BATCH))))
        tables.remove(tx, subscription_id, (each for each in found if each.ready <= cutoff))
        for each in found:
            if each.ready > cutoff:
                batches.setdefault((each.ready, each.batch), []).append(each)
        return [WaitingEvent(ready, records) for (ready, _), records in sorted(batches.items())]

    def settle(
        self, tx: Transaction, subscription_id: str, used: list[Pending], draft: Draft
    ) -> None:
        """Do at once what the task Settle does, for a draft of few records."""
        tables.remove(tx, subscription_id, used)
        self._hold(tx, subscription_id, used, draft.held, self._ctx.now())
        tables.remove_held(tx, subscription_id, draft.released)

    def change_grants(
        self,
        tx: Transaction,
        subscription_id: str,
        new: dict[str, bytes],
        policies: dict[str, Policy],
        *,
        deliver: bool,
    ) -> list[Task]:
        """Replace a subscription's grants. The tasks put what is pending under the new ones.

        The records of a stream that has no grant any more are dropped. With `deliver` they are
        first sent under the grant that they had.
        """
        old, now, tasks = tables.grants_of(tx, subscription_id), self._ctx.now(), list[Task]()
        tables.set_grants(tx, subscription_id, new)
        changed = frozenset(stream for stream in old if old[stream] != new.get(stream))
        if changed and tables.has_pending(tx, subscription_id):
            if deliver and (lost := {s: grant for s, grant in old.items() if s not in new}):
                tasks.append(Deliver(lost))
            tasks.append(Requeue(now, changed))
        for stream, policy in policies.items():
            first_open = policy.bucket_start(now - self._grace)
            if first_open is not None and new[stream] != old.get(stream):
                tasks.append(Join(now, stream, (first_open, 0), shared_tables.last_record_id(tx)))
        return tasks

    def in_partition(
        self, tx: Transaction, subscription_id: str, policy: Policy, sample: Sample
    ) -> bool:
        """Whether the sample that is taken of each partition has this UE."""
        grant, ue = policy.grant, sample.ue
        rules = ReportingRules(ratio=grant.sampling_ratio, partition_by=grant.partition_by)
        subject = facts.facts_of({"supi": ue.supi})
        return self._subscriptions.in_sample(
            tx, subscription_id, rules, ue.key, subject, sample.location
        )

    # Steps. Each returns the tasks that take the place of its own.

    def step(
        self, tx: Transaction, subscription_id: str, task: RecordTask, allowance: Allowance
    ) -> list[Task]:
        match task:
            case Queue():
                return self._queue(tx, subscription_id, task, allowance)
            case Join():
                return self._join(tx, subscription_id, task, allowance)
            case Requeue():
                return self._requeue(tx, subscription_id, task, allowance)
            case Drop():
                return self._drop(tx, subscription_id, task, allowance)
            case Settle():
                return self._settle(tx, subscription_id, task, allowance)

    def _queue(
        self, tx: Transaction, subscription_id: str, task: Queue, allowance: Allowance
    ) -> list[Task]:
        as_pending = self._admission(tx, subscription_id, task.time)
        pending, after = list[Pending](), task.after
        for record in allowance.take(shared_tables.records_up_to(tx, after, task.last_record)):
            pending += as_pending(record, task.batch)
            after = record.id
        tables.copy_to_pending(tx, subscription_id, pending)
        queued_any = task.queued_any or bool(pending)
        if allowance.cut_short:
            return [replace(task, after=after, queued_any=queued_any)]
        return [Advance(task.time, at_once=task.expedite and queued_any)]

    def _join(
        self, tx: Transaction, subscription_id: str, task: Join, allowance: Allowance
    ) -> list[Task]:
        as_pending = self._admission(tx, subscription_id, task.time)
        pending, after = list[Pending](), task.after
        stored = shared_tables.records_by_start(tx, task.stream, after, self._retention.cutoff)
        for record in allowance.take(stored):
            pending += as_pending(record, _NO_BATCH) if record.id <= task.last_record else ()
            after = record.sample.start, record.id
        tables.copy_to_pending(tx, subscription_id, pending)
        return [replace(task, after=after)] if allowance.cut_short else []

    def _requeue(
        self, tx: Transaction, subscription_id: str, task: Requeue, allowance: Allowance
    ) -> list[Task]:
        """A later step may meet a record again, and then leaves it as it is."""
        as_pending = self._admission(tx, subscription_id, task.time, whole_buckets=True)
        old, new, after = [], list[Pending](), task.after
        for each in allowance.take(tables.pending_after(tx, subscription_id, after)):
            if each.stream in task.streams:
                old.append(each)
                # A record that is held for one aggregate may have been sent in another. Under a
                # new grant it would be sent again.
                new += () if each.held_for else as_pending(each, each.batch)
            after = each.position
        tables.remove(tx, subscription_id, old)
        tables.add_pending(tx, subscription_id, new)
        return [replace(task, after=after)] if allowance.cut_short else []

    def _drop(
        self, tx: Transaction, subscription_id: str, task: Drop, allowance: Allowance
    ) -> list[Task]:
        found = list(allowance.take(tables.pending_after(tx, subscription_id, task.after)))
        ids = task.records
        tables.remove(tx, subscription_id, (p for p in found if ids is None or p.id in ids))
        return [replace(task, after=found[-1].position)] if allowance.cut_short else []

    def _settle(
        self, tx: Transaction, subscription_id: str, task: Settle, allowance: Allowance
    ) -> list[Task]:
        used = allowance.take(tables.ready(tx, subscription_id, task.last))
        found = self._hold(tx, subscription_id, used, task.held, task.time)
        found += allowance.take(tables.held(tx, subscription_id, task.released))
        tables.remove(tx, subscription_id, found)
        return [task] if allowance.cut_short else []

    def _hold(
        self,
        tx: Transaction,
        subscription_id: str,
        records: Iterable[Pending],
        names: frozenset[str],
        time: int,
    ) -> list[Pending]:
        """Add a held copy of each record for those of its aggregates that have these names."""
        if not names:
            return list(records)
        grants, policies = tables.grants_of(tx, subscription_id), dict[str, Policy]()
        seen, copies, cutoff = [], list[Pending](), self._retention.cutoff
        for each in records:
            seen.append(each)
            grant = grants[each.stream]
            if each.stream not in policies:
                policies[each.stream] = self._policy(subscription_id, grant)
            keys = policies[each.stream].keys(each.sample) if each.ready > cutoff else ()
            for name in names.intersection(held_name(grant, key) for key in keys):
                copies.append(replace(each, held_for=name, ready=time, batch=_NO_BATCH))
        tables.add_pending(tx, subscription_id, copies)
        return seen

    def _admission(
        self, tx: Transaction, subscription_id: str, time: int, *, whole_buckets: bool = False
    ) -> Callable[[Record, int], list[Pending]]:
        """Make a function that gives a record of a batch as pending, or nothing if it is hidden.

        With `whole_buckets`, records that were ready one by one stay together in their bucket.
        """
        policies: dict[str, Policy | None] = {}
        sampled: dict[str, bool] = {}

        def as_pending(record: Record, batch: int) -> list[Pending]:
            stream, sample = record.stream, record.sample
            if stream not in policies:
                grant = tables.grant_on(tx, subscription_id, stream)
                policies[stream] = self._policy(subscription_id, grant) if grant else None
            if not ((policy := policies[stream]) and policy.keys(sample)):
                return []
            if policy.is_partitioned(sample.ue):
                if sample.ue.key not in sampled:
                    sampled[sample.ue.key] = self.in_partition(tx, subscription_id, policy, sample)
                if not sampled[sample.ue.key]:
                    return []
            ready = time
            if (end := policy.bucket_end(sample.start)) is not None:
                ready = max(time, end + self._grace)
                batch = _NO_BATCH if whole_buckets or ready > time else batch
            return [Pending(record.id, stream, sample, record.size, "", ready, batch)]

        return as_pending

    def _policy(self, subscription_id: str, grant: bytes) -> Policy:
        return policy_of(grant, subscription_id, self._ctx.settings.groups)
