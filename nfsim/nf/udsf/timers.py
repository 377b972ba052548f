"""Timers (TS 29.598 6.2.6.2.2). Each has one deadline: its next expiry, or else its removal."""

from collections.abc import Sequence
from typing import Any

from msgspec import UNSET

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
from nfsim.plugin import Deadline, Problem, Transaction, Validator, apply_partially

TIMER = "timer"

# All other deadlines wait while a timer catches up, and a year of seconds would take an hour.
_MOST_OVERDUE = 10_000


def repetitions(timer: Timer) -> int:
    return (timer.repetitionCount or 0) if timer.periodicRepetition else 0


def _period(timer: Timer) -> int:
    return (timer.periodicRepetition or 0) * SECOND


def check(ctx: Ctx, name: str, timer: Timer, at: str = "") -> None:
    if timer.timerId not in (UNSET, name):
        raise Problem.incorrect(
            f"{at}/timerId", f"must be absent, or {name!r} as in the URI", optional=True
        )
    callback(ctx, timer.callbackReference, f"{at}/callbackReference")
    if timer.metaTags:
        check_tags(ctx, timer.metaTags, f"{at}/metaTags")
    if timer.repetitionCount == 0:
        raise Problem.incorrect(f"{at}/repetitionCount", "must be at least 1", optional=True)
    if timer.periodicRepetition is not UNSET:
        if timer.periodicRepetition < 1:
            raise Problem.incorrect(f"{at}/periodicRepetition", "must be at least 1", optional=True)
        if timer.repetitionCount is UNSET:
            raise Problem.missing(f"{at}/repetitionCount", "is required with periodicRepetition")


def check_is_ahead(ctx: Ctx, time: int) -> None:
    if time < (now := ctx.now()):
        raise expires_not_allowed(now)


def start(tx: Transaction, ctx: Ctx, key: Key, document: Object, timer: Timer) -> bool:
    """Start a checked timer, and say whether it replaces another."""
    stored = StoredTimer(document, callback(ctx, timer.callbackReference))
    return _save(ctx, tx, key, stored, timer, timer.expires)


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

    def check_patched(document: Any) -> None:
        after = validator.convert(document, Timer)
        check(ctx, key.name, after)
        if after.expires != before.expires:
            check_is_ahead(ctx, after.expires)

    document, report = apply_partially(
        old.document, items, ctx.limits, check_patched, validator.deviations
    )
    after = view(document, Timer)
    same = after.callbackReference == before.callbackReference
    target = old.callback if same else callback(ctx, after.callbackReference)
    if after.expires != before.expires or not old.fired:
        _save(ctx, tx, key, StoredTimer(document, target), after, after.expires)
        return report
    runs_on = old.fired <= repetitions(before) and _period(after) == _period(before)
    due = ctx.deadlines.due(tx, TIMER, str(key)) if runs_on else None
    if due is None:
        due = _first_ahead(old.fired_at, _period(after), ctx.now())
    _save(ctx, tx, key, old._replace(document=document, callback=target), after, due)
    return report


def _first_ahead(fired_at: int, period: int, now: int) -> int:
    """A new period, or new life for a timer that had ended, owes nothing for the past."""
    return max(fired_at + period, now + (fired_at - now) % period) if period else fired_at


def _save(ctx: Ctx, tx: Transaction, key: Key, stored: StoredTimer, timer: Timer, due: int) -> bool:
    """`due` is the next expiry, if one is left."""
    stored.document.pop("timerId", None)  # only a notification has it
    replaced = table.delete(tx, key)
    schema_id = None if timer.schemaId is UNSET else timer.schemaId
    ended = stored.fired > repetitions(timer)
    row = table.insert(tx, key, stored, ended, schema_id)
    TIMERS.add_tags(tx, key.storage, row, timer.metaTags)
    if repetitions(timer):
        ctx.outbox.forget(tx, key.path("timers"), keep_pending=True)
    if ended:
        _end(ctx, tx, key, timer, stored.fired_at)
    else:
        ctx.deadlines.set(tx, TIMER, str(key), due)
    return replaced


def _end(ctx: Ctx, tx: Transaction, key: Key, timer: Timer, fired_at: int) -> None:
    removal = fired_at + (timer.deleteAfter or 0) * SECOND
    if timer.deleteAfter and removal > ctx.now():
        ctx.deadlines.set(tx, TIMER, str(key), removal)
    else:
        stop(tx, ctx, key)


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
    # Each expiry counts from when the one before was due, so lateness never adds up.
    skipped = _skip_overdue(nf.ctx, tx, key, stored, timer, deadline.due)
    fired, fired_at = stored.fired + skipped + 1, deadline.due + skipped * _period(timer)
    ended = fired > repetitions(timer)
    if ended and not timer.deleteAfter:
        table.delete(tx, key)
        return
    table.set_fired(tx, key, fired, fired_at, ended)
    if ended:
        _end(nf.ctx, tx, key, timer, fired_at)
    else:
        nf.ctx.deadlines.set(tx, TIMER, str(key), fired_at + _period(timer))


def _skip_overdue(
    ctx: Ctx, tx: Transaction, key: Key, stored: StoredTimer, timer: Timer, due: int
) -> int:
    """How many of the expiries after the one at `due` pass without a notification."""
    left = repetitions(timer) - stored.fired
    overdue = min(max(ctx.now() - due, 0) // _period(timer), left) if left else 0
    if not stored.callback:
        return overdue
    if skipped := max(overdue + 1 - _MOST_OVERDUE, 0):
        message = "timer %s is far behind: %d of its expiries are not notified"
        tx.after_commit(ctx.log.warning, message, key, skipped)
    return skipped
