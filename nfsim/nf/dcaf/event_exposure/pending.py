"""The records that subscriptions have yet to report, and the events that are made of them.

The subscription engine decides when a report leaves. This module decides what it may contain:
a record is not ready before its time bucket has closed, and a user aggregation is held back
until it covers two UEs. No reporting rule overrides either.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import msgspec

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import EARLIEST, LATEST
from nfsim.exposure import ReportingRules, Retention, Subscriptions, WaitingEvent, facts
from nfsim.nf.dcaf.event_exposure import tables
from nfsim.nf.dcaf.event_exposure.aggregation import (
    RecordsByKey,
    aggregate,
    group_by_key,
    reveals_single_ue,
)
from nfsim.nf.dcaf.event_exposure.policy import Grant, Policy
from nfsim.nf.dcaf.event_exposure.presentation import present
from nfsim.nf.dcaf.event_exposure.rendering import Entry, event_notifications
from nfsim.nf.dcaf.event_exposure.tables import Pending
from nfsim.nf.dcaf.settings import DcafContext, microseconds
from nfsim.nf.dcaf.tables import Record, Sample, latest_records
from nfsim.plugin import Reader, Transaction

_ALL_TIME = range(2 * EARLIEST, 2 * LATEST)  # a time's UTC offset can take it past either end
_NO_BATCH = 0  # for records that are grouped by the time at which they are ready alone


class PendingRecords:
    def __init__(
        self, ctx: DcafContext, retention: Retention, subscriptions: Subscriptions[Any, Any]
    ) -> None:
        self._subscriptions = subscriptions
        self._ctx = ctx
        self._retention = retention
        self._grace = microseconds(ctx.settings.bucket_grace)

    def policies(self, subscription_id: str, grants: dict[str, bytes]) -> dict[str, Policy]:
        return {stream: self._policy(subscription_id, grant) for stream, grant in grants.items()}

    def add_report(
        self, tx: Transaction, by_stream: dict[str, list[Record]], candidates: list[str]
    ) -> list[str]:
        """Queue a data report's records for those candidates that may see them, and name those."""
        receivers: dict[str, None] = {}
        batch = _NO_BATCH
        for stream, records in by_stream.items():
            batch = batch or records[0].id
            for subscription_id, grant in tables.grants_on(tx, stream, candidates).items():
                policy = self._policy(subscription_id, grant)
                in_batch = ((batch, record) for record in records)
                if pending := self._as_pending(tx, subscription_id, policy, in_batch):
                    tables.copy_to_pending(tx, subscription_id, pending)
                    receivers[subscription_id] = None
        return list(receivers)

    def take_ready(self, tx: Transaction, subscription_id: str, until: int) -> list[WaitingEvent]:
        """Remove the records that are ready by `until`, and return them oldest first.

        Each event holds the records of one data report, or of the buckets that closed at one
        time. So a limit on the number of reports never divides a bucket.
        """
        tables.drop_expired(tx, subscription_id, self._retention.cutoff)
        batches: dict[tuple[int, int], list[Record]] = {}
        for each in tables.take_ready(tx, subscription_id, until):
            batches.setdefault((each.ready, each.batch), []).append(each.record)
        return [WaitingEvent(ready, records) for (ready, _), records in sorted(batches.items())]

    def events(self, tx: Transaction, subscription_id: str, records: list[Record]) -> list[Object]:
        """Make AfEventNotifications of records that `take_ready` has returned."""
        return self._events(tx, subscription_id, tables.grants_of(tx, subscription_id), records)

    def change_grants(
        self, tx: Transaction, subscription_id: str, new: dict[str, bytes], *, deliver: bool
    ) -> list[Object]:
        """Replace a subscription's grants, and put what is pending under the new ones.

        The records of a stream that has no grant any more are dropped. With `deliver` they are
        returned as AfEventNotifications instead, made under the grant that they had.
        """
        old = tables.grants_of(tx, subscription_id)
        changed = [stream for stream in old if old[stream] != new.get(stream)]
        taken = {}
        for stream in changed:
            if deliver or stream in new:
                taken[stream] = tables.take_stream(tx, subscription_id, stream)
            else:
                tables.drop_stream(tx, subscription_id, stream)
        tables.set_grants(tx, subscription_id, new)
        for stream, grant in new.items():
            if grant != old.get(stream):
                self._requeue(tx, subscription_id, stream, grant, taken.pop(stream, []))
        ungranted = [each.record for pending in taken.values() for each in pending]
        events = self._events(tx, subscription_id, old, ungranted) if deliver else []
        # A record that is held for one aggregate may have been sent in another. Under a new grant
        # it would be sent again.
        for stream in changed:
            tables.drop_held(tx, subscription_id, stream)
        return events

    def immediate_report(self, tx: Transaction, subscription_id: str) -> list[Object]:
        """Make the AfEventNotifications for immRep. The records in them stop being pending."""
        selections = []
        for grant, streams in _streams_by_grant(tables.grants_of(tx, subscription_id)).items():
            policy = self._policy(subscription_id, grant)
            history = self._history(tx, policy, streams)
            is_exposed = self._exposure_test(tx, subscription_id, policy)
            exposed = [record for record in history if is_exposed(record.sample)]
            selections.append((policy, group_by_key(policy, exposed)))
        if events := self._render(selections):
            reported = [i for _, by_key in selections for i in _exposed_record_ids(by_key)]
            tables.drop_records(tx, subscription_id, reported)
        return events

    def _policy(self, subscription_id: str, grant: bytes) -> Policy:
        decoded = msgspec.json.decode(grant, type=Grant)
        return Policy(decoded, subscription_id, self._ctx.settings.groups)

    def _exposure_test(
        self, tx: Transaction, subscription_id: str, policy: Policy
    ) -> Callable[[Sample], bool]:
        """Make a function that tells whether a sample is exposed. It looks each UE up once."""
        grant, in_sample = policy.grant, dict[str, bool]()

        def is_exposed(sample: Sample) -> bool:
            ue = sample.ue
            if not policy.keys(sample):
                return False
            if not grant.partition_by or ue.is_among(policy.requested_ues):
                return True
            if ue.key not in in_sample:
                rules = ReportingRules(ratio=grant.sampling_ratio, partition_by=grant.partition_by)
                subject = facts.facts_of({"supi": ue.supi})
                in_sample[ue.key] = self._subscriptions.in_sample(
                    tx, subscription_id, rules, ue.key, subject, sample.location
                )
            return in_sample[ue.key]

        return is_exposed

    def _as_pending(
        self,
        tx: Transaction,
        subscription_id: str,
        policy: Policy,
        records: Iterable[tuple[int, Record]],
    ) -> list[Pending]:
        """Those of the (batch, record) pairs that the policy exposes, with when they are ready."""
        now, pending = self._ctx.now(), []
        is_exposed = self._exposure_test(tx, subscription_id, policy)
        for batch, record in records:
            if is_exposed(record.sample):
                end = policy.bucket_end(record.sample.start)
                if end is not None and end + self._grace > now:
                    pending.append(Pending(end + self._grace, _NO_BATCH, record))
                else:
                    pending.append(Pending(now, batch, record))
        return pending

    def _requeue(
        self, tx: Transaction, subscription_id: str, stream: str, grant: bytes, taken: list[Pending]
    ) -> None:
        """Queue under a new grant what was pending, and all records of the open buckets."""
        policy = self._policy(subscription_id, grant)
        # Records that were ready one by one may now share a bucket, which must stay whole.
        in_buckets = policy.duration is not None
        records = {p.record.id: (_NO_BATCH if in_buckets else p.batch, p.record) for p in taken}
        span = range(self._first_open_bucket(policy), _ALL_TIME.stop)
        stored = {r.id: r for r in latest_records(tx, stream, span, self._retention.cutoff, -1)}
        records |= ((record.id, (_NO_BATCH, record)) for record in stored.values())
        pending = self._as_pending(tx, subscription_id, policy, records.values())
        tables.copy_to_pending(tx, subscription_id, (p for p in pending if p.record.id in stored))
        tables.add_pending(tx, subscription_id, (p for p in pending if p.record.id not in stored))

    def _first_open_bucket(self, policy: Policy) -> int:
        """The start of the first bucket that has not closed. Without buckets, the end of time."""
        start = policy.bucket_start(self._ctx.now() - self._grace)
        return _ALL_TIME.stop if start is None else start

    def _history(self, db: Reader, policy: Policy, streams: list[str]) -> list[Record]:
        """The latest stored records, up to `immediate_records`, in whole and closed buckets."""
        limit, cutoff = self._ctx.settings.immediate_records, self._retention.cutoff
        span = range(_ALL_TIME.start, self._first_open_bucket(policy))
        found = [r for s in streams for r in latest_records(db, s, span, cutoff, limit + 1)]
        found.sort(key=lambda record: (record.sample.start, record.id))
        if len(found) <= limit:
            return found
        first_whole = policy.bucket_end(found[-limit - 1].sample.start)
        return [r for r in found[-limit:] if first_whole is None or r.sample.start >= first_whole]

    def _events(
        self, tx: Transaction, subscription_id: str, grants: dict[str, bytes], records: list[Record]
    ) -> list[Object]:
        selections = []
        for grant, streams in _streams_by_grant(grants).items():
            if granted := [record for record in records if record.stream in streams]:
                policy = self._policy(subscription_id, grant)
                by_key = group_by_key(policy, granted)
                self._hold_back_single_ues(tx, subscription_id, grant, by_key)
                selections.append((policy, by_key))
        return self._render(selections)

    def _hold_back_single_ues(
        self, tx: Transaction, subscription_id: str, grant: bytes, by_key: RecordsByKey
    ) -> None:
        """Take each user aggregation over one UE out of `by_key`, and hold its records.

        Held records are put back into `by_key` when another UE has records with the same key.
        """
        for key in [key for key in by_key if key.group is not None]:
            held_for = hashlib.sha256(grant + msgspec.json.encode(key)).hexdigest()[:32]
            ues = [record.sample.ue for record in by_key[key]]
            held_ue = tables.held_ue(tx, subscription_id, held_for)
            if held_ue and not reveals_single_ue(key, [held_ue, *ues]):
                by_key[key] += tables.take_held(tx, subscription_id, held_for)
            # Check again: a held record may show that two identities belong to one UE.
            if reveals_single_ue(key, (record.sample.ue for record in by_key[key])):
                held = (Pending(self._ctx.now(), _NO_BATCH, record) for record in by_key.pop(key))
                tables.add_pending(tx, subscription_id, held, held_for)

    def _render(self, selections: list[tuple[Policy, RecordsByKey]]) -> list[Object]:
        entries: dict[str, list[Entry]] = {}
        for policy, by_key in selections:
            shown = present(aggregate(policy, by_key), policy.grant.presentation)
            entries.setdefault(policy.grant.event, []).extend(shown)
        return event_notifications(entries, self._ctx.now())


def _streams_by_grant(grants: dict[str, bytes]) -> dict[bytes, list[str]]:
    streams: dict[bytes, list[str]] = {}
    for stream, grant in grants.items():
        streams.setdefault(grant, []).append(stream)
    return streams


def _exposed_record_ids(by_key: RecordsByKey) -> Iterator[int]:
    for key, records in by_key.items():
        if not reveals_single_ue(key, (record.sample.ue for record in records)):
            yield from (record.id for record in records)
