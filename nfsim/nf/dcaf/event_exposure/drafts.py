"""Makes the events of a report from records. It only reads, so it can run off the writer.

A user aggregation is held back until it covers two UEs. No reporting rule overrides that.
"""

import hashlib
from collections.abc import Callable, Iterable
from typing import NamedTuple

import msgspec

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import EARLIEST, LATEST
from nfsim.exposure import Retention
from nfsim.nf.dcaf.event_exposure import tables
from nfsim.nf.dcaf.event_exposure.aggregation import Aggregator, reveals_single_ue
from nfsim.nf.dcaf.event_exposure.policy import AggregationKey, Policy, policy_of
from nfsim.nf.dcaf.event_exposure.presentation import present
from nfsim.nf.dcaf.event_exposure.rendering import Entry, event_notifications
from nfsim.nf.dcaf.event_exposure.tasks import Answer
from nfsim.nf.dcaf.settings import DcafContext, microseconds
from nfsim.nf.dcaf.tables import Record, latest_records
from nfsim.plugin import Reader, checkpoint

_ALL_TIME = range(2 * EARLIEST, 2 * LATEST)  # a time's UTC offset can take it past either end

History = list[tuple[Policy, list[Record]]]


class Draft(NamedTuple):
    events: list[Object]
    """AfEventNotifications."""
    held: frozenset[str]
    """The names of the aggregates that are left out, since they cover one UE."""
    released: list[str]
    """The names of those whose held records are now in the events."""


def held_name(grant: bytes, key: AggregationKey) -> str:
    return hashlib.sha256(grant + msgspec.json.encode(key)).hexdigest()[:32]


class Drafts:
    def __init__(self, ctx: DcafContext, retention: Retention) -> None:
        self._ctx = ctx
        self._retention = retention

    def of_pending(
        self,
        db: Reader,
        subscription_id: str,
        grants: dict[str, bytes],
        records: Iterable[Record],
        limited: Callable[[Iterable[Record]], Iterable[Record]] = iter,
    ) -> Draft:
        """Records of other streams are passed over. All go through `limited`, held ones too."""
        by_grant: dict[bytes, Aggregator] = {}
        for record in limited(records):
            if grant := grants.get(record.stream):
                if grant not in by_grant:
                    by_grant[grant] = Aggregator(self._policy(subscription_id, grant))
                by_grant[grant].add(record.sample)
        held, released, cutoff = set[str](), list[str](), self._retention.cutoff
        for grant, aggregator in by_grant.items():
            for key in [key for key in aggregator.by_key if key.group is not None]:
                name, gathered = held_name(grant, key), aggregator.by_key[key]
                held_ue = tables.held_ue(db, subscription_id, name, cutoff)
                if held_ue and not reveals_single_ue(key, [held_ue, *gathered.ues]):
                    for record in limited(tables.held(db, subscription_id, [name], cutoff)):
                        aggregator.add(record.sample, [key])
                # Check again: a held record may show that two identities belong to one UE.
                if reveals_single_ue(key, gathered.ues):
                    held.add(name)
                elif held_ue:
                    released.append(name)
        in_order = (by_grant[each] for each in dict.fromkeys(grants.values()) if each in by_grant)
        return Draft(self._events(in_order), frozenset(held), released)

    def history(self, db: Reader, subscription_id: str, task: Answer) -> History:
        """The stored records for immRep that each policy exposes, if no partition hides them."""
        streams: dict[bytes, list[str]] = {}
        for stream, grant in tables.grants_of(db, subscription_id).items():
            streams.setdefault(grant, []).append(stream)
        history = []
        for grant, granted in streams.items():
            policy = self._policy(subscription_id, grant)
            latest = self._latest(db, policy, granted, task)
            history.append((policy, [record for record in latest if policy.keys(record.sample)]))
        return history

    def of_history(self, history: History) -> tuple[list[Object], frozenset[int]]:
        """The AfEventNotifications for immRep, and the ids of the records in them."""
        aggregators, ids = [], set[int]()
        for policy, records in history:
            aggregators.append(aggregator := Aggregator(policy))
            for record in records:
                checkpoint()
                aggregator.add(record.sample)
            shown = {k for k, v in aggregator.by_key.items() if not reveals_single_ue(k, v.ues)}
            ids.update(r.id for r in records if not shown.isdisjoint(policy.keys(r.sample)))
        return self._events(aggregators), frozenset(ids)

    def _latest(self, db: Reader, policy: Policy, streams: list[str], task: Answer) -> list[Record]:
        """The latest stored records, up to `immediate_records`, in whole and closed buckets."""
        limit, cutoff = self._ctx.settings.immediate_records, self._retention.cutoff
        first_open = policy.bucket_start(task.time - microseconds(self._ctx.settings.bucket_grace))
        span = range(_ALL_TIME.start, _ALL_TIME.stop if first_open is None else first_open)
        found = [
            record
            for stream in streams
            for record in latest_records(db, stream, span, cutoff, task.last_record, limit + 1)
        ]
        found.sort(key=lambda record: (record.sample.start, record.id))
        if len(found) <= limit:
            return found
        first_whole = policy.bucket_end(found[-limit - 1].sample.start)
        return [r for r in found[-limit:] if first_whole is None or r.sample.start >= first_whole]

    def _events(self, aggregators: Iterable[Aggregator]) -> list[Object]:
        entries: dict[str, list[Entry]] = {}
        for aggregator in aggregators:
            grant = aggregator.policy.grant
            shown = present(aggregator.entries(), grant.presentation)
            entries.setdefault(grant.event, []).extend(shown)
        return event_notifications(entries, self._ctx.now())

    def _policy(self, subscription_id: str, grant: bytes) -> Policy:
        return policy_of(grant, subscription_id, self._ctx.settings.groups)
