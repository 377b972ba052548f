"""Starting, changing, firing and stopping timers (TS 29.598 6.2.6.2.2).

A timer has one deadline: its next expiry or, after the last, its deletion by `deleteAfter`.
"""

from typing import Any

from msgspec import UNSET

from nfsim.datatypes.base import Object, view
from nfsim.datatypes.times import SECOND
from nfsim.datatypes.udsf import Timer
from nfsim.nf.udsf.checks import changed_attributes, check_tags, optional_callback
from nfsim.nf.udsf.documents import members
from nfsim.nf.udsf.keys import Key
from nfsim.nf.udsf.patching import PatchWrite
from nfsim.nf.udsf.settings import Ctx
from nfsim.nf.udsf.timer import tables
from nfsim.nf.udsf.timer.errors import expires_not_allowed
from nfsim.nf.udsf.timer.tables import TIMER, TIMERS, StoredTimer
from nfsim.nf.udsf.timer.timer_service import TimerService
from nfsim.plugin import (
    Deadline,
    Problem,
    Reader,
    Transaction,
    Validator,
    apply_partially,
    checkpoint,
    dump_json,
    load_json,
)

_CALLBACK = "Nudsf_Timer_timerExpiry"

# The most missed expiries that one timer notifies. All other deadlines wait meanwhile, and a timer
# with a period of a second that is a year behind would take an hour.
_MAX_OVERDUE = 10_000


def repetitions(timer: Timer) -> int:
    """How often the timer expires after its first expiry."""
    return (timer.repetitionCount or 0) if timer.periodicRepetition else 0


def _period(timer: Timer) -> int:
    return (timer.periodicRepetition or 0) * SECOND


def check(ctx: Ctx, key: Key, timer: Timer, at: str = "") -> None:
    if timer.timerId not in (UNSET, key.name):
        raise Problem.incorrect(
            f"{at}/timerId", f"must be absent, or {key.name!r} as in the URI", optional=True
        )
    optional_callback(ctx, timer.callbackReference, f"{at}/callbackReference")
    if timer.metaTags:
        check_tags(ctx, key.storage, timer.metaTags, f"{at}/metaTags")
    if timer.repetitionCount == 0:
        raise Problem.incorrect(f"{at}/repetitionCount", "must be at least 1", optional=True)
    if timer.periodicRepetition is not UNSET:
        if timer.periodicRepetition < 1:
            raise Problem.incorrect(f"{at}/periodicRepetition", "must be at least 1", optional=True)
        if timer.repetitionCount is UNSET:
            raise Problem.missing(f"{at}/repetitionCount", "is required with periodicRepetition")


def report_unused(validator: Validator, timer: Timer) -> None:
    if timer.repetitionCount is not UNSET and timer.periodicRepetition is UNSET:
        validator.ignore("/repetitionCount", "repeats nothing without periodicRepetition")


def check_not_past(ctx: Ctx, time: int) -> None:
    if time < (now := ctx.now()):
        raise expires_not_allowed(now)


def start(tx: Transaction, ctx: Ctx, key: Key, document: Object, timer: Timer) -> bool:
    """Start a timer that has passed `check`, and return whether it replaces another."""
    old, target = tables.load(tx, key), optional_callback(ctx, timer.callbackReference)
    if old:
        _resume_notifications(ctx, tx, key, old, target)
    suffix = old.queue_suffix if old else f" {ctx.random.getrandbits(64):016x}"
    _save(ctx, tx, key, StoredTimer(_encoded(document), target, suffix), timer, timer.expires)
    return old is not None


def patch(
    ctx: Ctx,
    validator: Validator,
    tx: Transaction,
    key: Key,
    old: StoredTimer,
    write: PatchWrite,
) -> list[Object]:
    """Apply the items that fit, and return the report of the others.

    A new `expires` restarts the timer. After any other change it keeps its count of expiries.
    """
    before = old.timer()

    def check_patched(document: Any) -> None:
        checkpoint()
        after = validator.convert(document, Timer)
        check(ctx, key, after)
        if after.expires != before.expires:
            check_not_past(ctx, after.expires)

    def apply(db: Reader) -> tuple[bytes, Timer, list[Object]]:
        stored = load_json(old.document)
        new, report = apply_partially(
            stored, write.items, ctx.limits, check_patched, validator.deviations
        )
        timer = view(new, Timer)
        validator.check_uses(changed_attributes(stored, new), Timer)
        return _encoded(new), timer, report

    document, after, report = write.patched(tx, old.document, len(old.document), apply)
    report_unused(validator, after)
    same = after.callbackReference == before.callbackReference
    target = old.callback if same else optional_callback(ctx, after.callbackReference)
    _resume_notifications(ctx, tx, key, old, target)
    if after.expires != before.expires or not old.fired:
        _save(ctx, tx, key, StoredTimer(document, target, old.queue_suffix), after, after.expires)
        return report
    keeps_schedule = old.fired <= repetitions(before) and _period(after) == _period(before)
    due = ctx.deadlines.due(tx, TIMER, str(key)) if keeps_schedule else None
    if due is None:
        due = _next_expiry(old.fired_at, _period(after), ctx.now())
    _save(ctx, tx, key, old._replace(document=document, callback=target), after, due)
    return report


def _encoded(document: Object) -> bytes:
    """The timer as it is stored. Only a notification has the timerId."""
    return dump_json({name: value for name, value in document.items() if name != "timerId"})


def _queue(key: Key, stored: StoredTimer) -> str:
    return key.path("timers") + stored.queue_suffix


def _resume_notifications(
    ctx: Ctx, tx: Transaction, key: Key, old: StoredTimer, callback: str | None
) -> None:
    """After an update, forget the consumer's 404, and send unsent expiries to a new callback."""
    if callback and callback != old.callback:
        ctx.outbox.redirect(tx, _queue(key, old), callback)
    else:
        ctx.outbox.forget(tx, _queue(key, old), keep_pending=True)


def _next_expiry(fired_at: int, period: int, now: int) -> int:
    """The first time that is whole periods after `fired_at` and not in the past.

    So a timer with a new period, or with more repetitions after it has ended, does not catch up.
    """
    return max(fired_at + period, now + (fired_at - now) % period) if period else fired_at


def _save(ctx: Ctx, tx: Transaction, key: Key, stored: StoredTimer, timer: Timer, due: int) -> None:
    """Store the timer and set its deadline. `due` is its next expiry, if any."""
    tables.delete(tx, key)
    schema_id = None if timer.schemaId is UNSET else timer.schemaId
    ended = stored.fired > repetitions(timer)
    row = tables.insert(tx, key, stored, ended, schema_id)
    TIMERS.add_tags(tx, key.storage, row, timer.metaTags)
    if ended:
        _delete_when_due(ctx, tx, key, timer, stored.fired_at)
    else:
        ctx.deadlines.set(tx, TIMER, str(key), due)


def _delete_when_due(ctx: Ctx, tx: Transaction, key: Key, timer: Timer, fired_at: int) -> None:
    """Delete a timer that has ended: at once, or when its `deleteAfter` has passed."""
    removal = fired_at + (timer.deleteAfter or 0) * SECOND
    if timer.deleteAfter and removal > ctx.now():
        ctx.deadlines.set(tx, TIMER, str(key), removal)
    else:
        stop(tx, ctx, key)


def stop(tx: Transaction, ctx: Ctx, key: Key) -> bool:
    ctx.deadlines.cancel(tx, TIMER, str(key))
    return tables.delete(tx, key)


def on_due(service: TimerService, tx: Transaction, deadline: Deadline) -> None:
    ctx, key = service.ctx, Key.parse(deadline.key)
    service.changes.note(key)
    stored = tables.load(tx, key)
    if stored is None:  # it has been deleted in bulk, and waits to be purged
        return
    timer = stored.timer()
    if stored.fired > repetitions(timer):
        tables.delete(tx, key)
        return
    if stored.callback:
        body = {"timerId": key.name} | members(stored.document)
        del body["callbackReference"]
        # The expiries of a periodic timer share a queue, so they are sent in order, one at a time.
        queue = _queue(key, stored) if repetitions(timer) else None
        ctx.outbox.send(tx, _CALLBACK, stored.callback, body, queue=queue)
    # Each expiry counts from when the one before was due, so lateness never adds up.
    skipped = _skip_overdue(ctx, tx, key, stored, timer, deadline.due)
    fired, fired_at = stored.fired + skipped + 1, deadline.due + skipped * _period(timer)
    ended = fired > repetitions(timer)
    if ended and not timer.deleteAfter:
        tables.delete(tx, key)
        return
    tables.set_fired(tx, key, fired, fired_at, ended)
    if ended:
        _delete_when_due(ctx, tx, key, timer, fired_at)
    else:
        ctx.deadlines.set(tx, TIMER, str(key), fired_at + _period(timer))


def _skip_overdue(
    ctx: Ctx, tx: Transaction, key: Key, stored: StoredTimer, timer: Timer, due: int
) -> int:
    """How many of the overdue expiries after the one at `due` get no notification."""
    left = repetitions(timer) - stored.fired
    overdue = min(max(ctx.now() - due, 0) // _period(timer), left) if left else 0
    if not stored.callback:
        return overdue
    if skipped := max(overdue + 1 - _MAX_OVERDUE, 0):
        message = "timer %s is far behind: %d of its expiries are not notified"
        tx.after_commit(ctx.log.warning, message, key, skipped)
    return skipped
