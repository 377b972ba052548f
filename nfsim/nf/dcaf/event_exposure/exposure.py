"""From stored records to notifications: what waits for a subscription, and when it goes."""

import hashlib
from collections.abc import Iterable

import msgspec

from nfsim.core.reporting.rules import Rules, read_rules
from nfsim.datatypes.base import Object, view
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.datatypes.times import EARLIEST, LATEST
from nfsim.nf.dcaf import retention
from nfsim.nf.dcaf import tables as shared_tables
from nfsim.nf.dcaf.event_exposure import aggregation, rendering, splitting, tables
from nfsim.nf.dcaf.event_exposure.aggregation import RecordsByKey
from nfsim.nf.dcaf.event_exposure.policy import Grant, Policy
from nfsim.nf.dcaf.event_exposure.tables import Subscription
from nfsim.nf.dcaf.settings import DcafContext, microseconds
from nfsim.nf.dcaf.tables import Record
from nfsim.plugin import Deadline, Transaction

NOTIFICATION = "Naf_EventExposure_AfEventExposureNotif"
REPORT, END, AUTHORIZE = "report", "end", "authorize"
"""A subscription's deadlines."""

_ALL_TIME = range(2 * EARLIEST, 2 * LATEST)  # a time's offset can take it past either end


def rules_of(subscription: Subscription) -> Rules:
    return read_rules(view(subscription.document["eventsRepInfo"], ReportingInformation))


def _policy(ctx: DcafContext, subscription_id: str, grant: bytes) -> Policy:
    return Policy(msgspec.json.decode(grant, type=Grant), subscription_id, ctx.settings.groups)


def _by_grant(grants: dict[str, bytes]) -> dict[bytes, list[str]]:
    streams: dict[bytes, list[str]] = {}
    for stream, grant in grants.items():
        streams.setdefault(grant, []).append(stream)
    return streams


def offer(tx: Transaction, ctx: DcafContext, stream: str, records: list[Record]) -> list[str]:
    """Have new records wait for each subscription that may see them. Gives those that do."""
    return [
        subscription_id
        for subscription_id, grant in tables.grants_on(tx, stream).items()
        if _enqueue(tx, ctx, subscription_id, _policy(ctx, subscription_id, grant), records)
    ]


def _enqueue(
    tx: Transaction,
    ctx: DcafContext,
    subscription_id: str,
    policy: Policy,
    records: Iterable[Record],
) -> bool:
    now, grace = ctx.now(), microseconds(ctx.settings.bucket_grace)
    waiting = []
    for record in records:
        if policy.keys(record.sample):
            closes = policy.bucket_end(record.sample.start)
            waiting.append((now if closes is None else max(now, closes + grace), record))
    tables.add_waiting(tx, subscription_id, waiting)
    return bool(waiting)


def _first_open(ctx: DcafContext, policy: Policy) -> int:
    """Records from this time on are in buckets that are not ready yet."""
    bucket = policy.bucket_start(ctx.now() - microseconds(ctx.settings.bucket_grace))
    return _ALL_TIME.stop if bucket is None else bucket


def change_grants(
    tx: Transaction,
    ctx: DcafContext,
    subscription: Subscription,
    new: dict[str, bytes],
    *,
    deliver: bool,
) -> None:
    """What waits comes under the new grants. Where none follows, it goes now if `deliver`."""
    old = tables.grants_of(tx, subscription.id)
    changed = [stream for stream in old if old[stream] != new.get(stream)]
    taken = {stream: tables.take_stream(tx, subscription.id, stream) for stream in changed}
    tables.set_grants(tx, subscription.id, new)
    for stream in (stream for stream in new if new[stream] != old.get(stream)):
        policy = _policy(ctx, subscription.id, new[stream])
        # A bucket that is still open is sent whole, with what came before the grant.
        span = range(_first_open(ctx, policy), _ALL_TIME.stop)
        earlier = shared_tables.records(tx, stream, span, retention.horizon(ctx), -1)
        records = {record.id: record for record in [*taken.pop(stream, ()), *earlier]}
        _enqueue(tx, ctx, subscription.id, policy, records.values())
    if deliver and not rules_of(subscription).muted:
        _notify(tx, ctx, subscription, old, [r for records in taken.values() for r in records])
    for stream in changed:  # a record held in one cell may have left in another, and would repeat
        tables.drop_held(tx, subscription.id, stream)


def attend(
    tx: Transaction, ctx: DcafContext, subscription_id: str, *, expedite: bool = False
) -> None:
    """Something new waits: send it if the reporting rules say now, or see that it will be."""
    subscription = tables.subscription(tx, subscription_id)
    if subscription is None or (rules := rules_of(subscription)).muted:
        return
    ready, now = tables.first_ready(tx, subscription_id), ctx.now()
    if ready is None or rules.expired(now):
        return
    due = _due(rules, subscription, ready, now)
    if ready <= now and (expedite or (due is not None and due <= now)):
        report(tx, ctx, subscription)
    elif due is not None and due < (ctx.deadlines.due(tx, REPORT, subscription_id) or LATEST):
        ctx.deadlines.set(tx, REPORT, subscription_id, due)


def _due(rules: Rules, subscription: Subscription, ready: int, now: int) -> int | None:
    if rules.period is None:
        return rules.due_after_event(subscription.started, ready)
    # A bucket that ends on a tick goes with that tick.
    return rules.next_tick(subscription.started, max(ready - 1, now))


def on_report(tx: Transaction, ctx: DcafContext, deadline: Deadline) -> None:
    if subscription := tables.subscription(tx, deadline.key):
        report(tx, ctx, subscription)


def on_end(tx: Transaction, ctx: DcafContext, deadline: Deadline) -> None:
    last = ctx.deadlines.due(tx, REPORT, deadline.key)
    if last is not None and last <= deadline.due:
        on_report(tx, ctx, deadline)
    end(tx, ctx, deadline.key, keep_pending=True)


def report(tx: Transaction, ctx: DcafContext, subscription: Subscription) -> None:
    """Send all that is ready, as one report, and plan the next."""
    until = rules_of(subscription).until
    ctx.deadlines.cancel(tx, REPORT, subscription.id)
    tables.drop_waiting(tx, subscription.id, retention.horizon(ctx))
    ready = tables.take_ready(tx, subscription.id, min(ctx.now(), until or LATEST))
    _notify(tx, ctx, subscription, tables.grants_of(tx, subscription.id), ready)
    attend(tx, ctx, subscription.id)


def _notify(
    tx: Transaction,
    ctx: DcafContext,
    subscription: Subscription,
    grants: dict[str, bytes],
    records: list[Record],
) -> None:
    exposed = []
    for grant, streams in _by_grant(grants).items():
        if own := [record for record in records if record.stream in streams]:
            policy = _policy(ctx, subscription.id, grant)
            cells = aggregation.group_by_key(policy, own)
            _hold_or_release(tx, ctx, subscription.id, grant, cells)
            exposed.append((policy, cells))
    if events := _events(ctx, exposed):
        notification = {"notifId": subscription.document["notifId"], "eventNotifs": events}
        for body in splitting.bodies(notification, ctx.limits.body_bytes):
            ctx.outbox.send(tx, NOTIFICATION, subscription.uri, body, queue=subscription.id)
        count_report(tx, ctx, subscription)


def _hold_or_release(
    tx: Transaction, ctx: DcafContext, subscription_id: str, grant: bytes, cells: RecordsByKey
) -> None:
    """A user aggregation over one UE is held back, and joins the next that has another."""
    for cell in [cell for cell in cells if cell.group is not None]:
        name = hashlib.sha256(grant + msgspec.json.encode(cell)).hexdigest()[:32]
        ues = [record.sample.ue for record in cells[cell]]
        held = tables.held_ue(tx, subscription_id, name)
        if held and not aggregation.reveals_single_ue(cell, [held, *ues]):
            cells[cell] += tables.take_held(tx, subscription_id, name)
        # Even then it may be one UE, whose identities another held record links.
        if aggregation.reveals_single_ue(cell, (record.sample.ue for record in cells[cell])):
            waiting = ((ctx.now(), record) for record in cells.pop(cell))
            tables.add_waiting(tx, subscription_id, waiting, name)


def _events(ctx: DcafContext, exposed: list[tuple[Policy, RecordsByKey]]) -> list[Object]:
    entries: dict[str, list[rendering.Entry]] = {}
    for policy, cells in exposed:
        entries.setdefault(policy.grant.event, []).extend(aggregation.aggregate(policy, cells))
    return rendering.event_notifications(entries, ctx.now())


def report_history(tx: Transaction, ctx: DcafContext, subscription: Subscription) -> list[Object]:
    """The AfEventNotifications for immRep. What they cover no longer waits, and the rest does."""
    exposed = _history(tx, ctx, subscription.id)
    if events := _events(ctx, exposed):
        covered = [
            record.id
            for _, cells in exposed
            for cell, records in cells.items()
            if not aggregation.reveals_single_ue(cell, (record.sample.ue for record in records))
            for record in records
        ]
        tables.drop_reported(tx, subscription.id, covered)
        count_report(tx, ctx, subscription)
    return events


def _history(
    tx: Transaction, ctx: DcafContext, subscription_id: str
) -> list[tuple[Policy, RecordsByKey]]:
    """The latest stored records, in whole closed buckets."""
    limit, exposed = ctx.settings.immediate_records, []
    for grant, streams in _by_grant(tables.grants_of(tx, subscription_id)).items():
        policy = _policy(ctx, subscription_id, grant)
        span = range(_ALL_TIME.start, _first_open(ctx, policy))
        horizon = retention.horizon(ctx)
        found = [r for s in streams for r in shared_tables.records(tx, s, span, horizon, limit + 1)]
        found.sort(key=lambda record: (record.sample.start, record.id))
        if len(found) > limit:
            cut = policy.bucket_end(found[-limit - 1].sample.start)
            found = [r for r in found[-limit:] if cut is None or r.sample.start >= cut]
        exposed.append((policy, aggregation.group_by_key(policy, found)))
    return exposed


def count_report(tx: Transaction, ctx: DcafContext, subscription: Subscription) -> None:
    if rules_of(subscription).exhausted(tables.count_report(tx, subscription.id)):
        end(tx, ctx, subscription.id, keep_pending=True)


def end(
    tx: Transaction, ctx: DcafContext, subscription_id: str, *, keep_pending: bool = False
) -> None:
    for kind in (REPORT, END, AUTHORIZE):
        ctx.deadlines.cancel(tx, kind, subscription_id)
    ctx.outbox.forget(tx, subscription_id, keep_pending=keep_pending)
    tables.remove_subscription(tx, subscription_id)
