"""Timers (TS 29.598 6.2.6.2.2). Each has one deadline: its next expiry, or else its removal."""

from collections.abc import Sequence
from typing import Any

from msgspec import UNSET

from nfsim.core.deadlines import Deadline
from nfsim.core.patch import apply_partially
from nfsim.core.problems import incorrect, missing
from nfsim.core.validation import Validator
from nfsim.datatypes.base import Object, view
from nfsim.datatypes.times import SECOND
from nfsim.datatypes.udsf import Timer
from nfsim.nf.udsf.errors import expires_not_allowed
from nfsim.nf.udsf.expressions import Term
from nfsim.nf.udsf.keys import Key, callback, check_tags
from nfsim.nf.udsf.protocol import TIMER_EXPIRY
from nfsim.nf.udsf.settings import Ctx, Nf
from nfsim.nf.udsf.tables import timers as table
from nfsim.nf.udsf.tables.index import TIMERS
from nfsim.nf.udsf.tables.timers import StoredTimer
from nfsim.store import Transaction

TIMER = "timer"


def repetitions(timer: Timer) -> int:
    return (timer.repetitionCount or 0) if timer.periodicRepetition else 0


def expiry(timer: Timer, number: int) -> int:
    """The time of an expiry, from 0. Each counts from the first, so lateness never adds up."""
    return timer.expires + number * (timer.periodicRepetition or 0) * SECOND


def check(ctx: Ctx, name: str, timer: Timer, at: str = "") -> None:
    if timer.timerId not in (UNSET, name):
        raise incorrect(
            f"{at}/timerId", f"must be absent, or {name!r} as in the URI", optional=True
        )
    callback(ctx, timer.callbackReference, f"{at}/callbackReference")
    if timer.metaTags:
        check_tags(ctx, timer.metaTags, f"{at}/metaTags")
    if timer.repetitionCount == 0:
        raise incorrect(f"{at}/repetitionCount", "must be at least 1", optional=True)
    if timer.periodicRepetition is not UNSET:
        if timer.periodicRepetition < 1:
            raise incorrect(f"{at}/periodicRepetition", "must be at least 1", optional=True)
        if timer.repetitionCount is UNSET:
            raise missing(f"{at}/repetitionCount", "is required with periodicRepetition")


def check_is_ahead(ctx: Ctx, time: int) -> None:
    if time < (now := ctx.now()):
        raise expires_not_allowed(now)


def start(tx: Transaction, ctx: Ctx, key: Key, document: Object, timer: Timer) -> bool:
    """Start a checked timer, and say whether it replaces another."""
    stored = StoredTimer(document, 0, callback(ctx, timer.callbackReference))
    if repetitions(timer):
        ctx.outbox.forget(tx, key.path("timers"), keep_pending=True)
    return _save(ctx, tx, key, stored, timer)


def patch(
    ctx: Ctx,
    validator: Validator,
    tx: Transaction,
    key: Key,
    old: StoredTimer,
    items: Sequence[Object],
) -> list[Object]:
    """A new `expires` starts the timer again. Otherwise it goes on from where it is."""
    before = view(old.document, Timer)

    def fired(after: Timer) -> int:
        if after.expires != before.expires:
            return 0
        if not (old.fired and after.periodicRepetition):
            return old.fired
        same_period = after.periodicRepetition == before.periodicRepetition
        if same_period and old.fired <= repetitions(before):
            return old.fired
        # A new period, or new life for a timer that had ended, owes nothing for the past.
        return max((ctx.now() - after.expires) // (after.periodicRepetition * SECOND), 0) + 1

    def check_patched(document: Any) -> None:
        after = validator.convert(document, Timer)
        check(ctx, key.name, after)
        if after.expires != before.expires:
            check_is_ahead(ctx, after.expires)

    document, report = apply_partially(old.document, items, ctx.limits, check_patched)
    after = view(document, Timer)
    same = after.callbackReference == before.callbackReference
    target = old.callback if same else callback(ctx, after.callbackReference)
    _save(ctx, tx, key, StoredTimer(document, fired(after), target), after)
    return report


def _save(ctx: Ctx, tx: Transaction, key: Key, stored: StoredTimer, timer: Timer) -> bool:
    stored.document.pop("timerId", None)  # only a notification has it
    replaced = table.delete(tx, key)
    schema_id = None if timer.schemaId is UNSET else timer.schemaId
    row = table.insert(tx, key, stored, stored.fired > repetitions(timer), schema_id)
    TIMERS.add_tags(tx, key.storage, row, timer.metaTags)
    _schedule(ctx, tx, key, timer, stored.fired)
    return replaced


def _schedule(ctx: Ctx, tx: Transaction, key: Key, timer: Timer, fired: int) -> None:
    if fired <= repetitions(timer):
        due = expiry(timer, fired)
    else:
        due = expiry(timer, repetitions(timer)) + (timer.deleteAfter or 0) * SECOND
        if due <= ctx.now():
            stop(tx, ctx, key)
            return
    ctx.deadlines.set(tx, TIMER, str(key), due)


def stop(tx: Transaction, ctx: Ctx, key: Key) -> bool:
    ctx.deadlines.cancel(tx, TIMER, str(key))
    return table.delete(tx, key)


def stop_matching(tx: Transaction, ctx: Ctx, storage: str, term: Term) -> list[str]:
    names = TIMERS.names(tx, storage, term)
    for name in names:
        stop(tx, ctx, Key(storage, name))
    return names


def on_due(nf: Nf, tx: Transaction, deadline: Deadline) -> None:
    key = Key.parse(deadline.key)
    stored = table.load(tx, key)
    assert stored  # a timer and its deadline go together
    timer = view(stored.document, Timer)
    if stored.fired > repetitions(timer):
        table.delete(tx, key)
        return
    if stored.callback:
        body = {"timerId": key.name} | stored.document
        del body["callbackReference"]
        # The expiries of a periodic timer go out in order, and only one at a time waits on a peer.
        queue = key.path("timers") if repetitions(timer) else None
        nf.ctx.outbox.send(tx, TIMER_EXPIRY, stored.callback, body, queue=queue)
    table.set_fired(tx, key, stored.fired + 1, stored.fired == repetitions(timer))
    _schedule(nf.ctx, tx, key, timer, stored.fired + 1)
